/*
 * `shunt apply`: reads a configuration and the files that it names, and hands them to the router,
 * which may have no way to read them itself.
 */
#include <sodium.h>
#include <stddef.h>
#include <string.h>
#include <sys/param.h>

#include "config/bundle.h"
#include "config/router.h"
#include "config/store/array.h"
#include "config/units.h"
#include "control/changes/limits.h"
#include "control/cli/flags.h"
#include "control/cli/outcome.h"
#include "control/clock.h"
#include "control/findings.h"

enum {
	PIECE_SIZE = 32 * 1024 /* in base64, and with two paths, it fits in a request */
};

struct options {
	bool check;
	uint64_t confirm_us;
	uint32_t limit;
};

static bool parse_confirm(const struct flag *flag, const char *text, void *field,
                          struct phrase *advice)
{
	uint64_t *us = field;
	const char *rest;
	double seconds = 0;

	if (number_parse(text, &seconds, &rest) != 0 || *rest)
		seconds = duration_parse(text, us, &rest) == 0 ? (double)*us / US_PER_SECOND : 0;
	snprintf(advice->text, sizeof(advice->text), "use %g to %g seconds, or a time such as 5min",
	         flag->least, flag->most);
	*us = (uint64_t)(MIN(seconds, flag->most) * US_PER_SECOND);
	return seconds >= flag->least && seconds <= flag->most;
}

static const struct flag flags[] = {
	{.name = "check",
         .help = "only show what would change",
         .parse = flag_switch,
         .offset = offsetof(struct options, check)},
	{.name = "confirm",
         .argument = "SECONDS",
         .help = "roll back after so long, unless 'shunt confirm' is run",
         .parse = parse_confirm,
         .offset = offsetof(struct options, confirm_us),
         .least = 1,
         .most = CHANGE_MAX_CONFIRM_S},
	{.name = "limit",
         .argument = "N",
         .help = "entries to list of each section and kind (default: 20)",
         .parse = flag_count,
         .offset = offsetof(struct options, limit),
         .most = CHANGE_MAX_LIMIT},
};

static const struct flag_table table = {&command_apply, flags, ARRAY_LENGTH(flags)};

/* Reading it is the way to learn which files it names. Returns an exit status. */
static int gather(const char *path, struct bundle *bundle, bool as_json)
{
	struct report report = {.bundle = bundle};
	struct router_config *config;
	int status = EXIT_SUCCESS;

	if (router_config_read(path, &report, &config) != 0) {
		json_t *refusal = json_pack("{ss sb}", "error", "the configuration has errors",
		                            "applied", false);

		findings_to_json(refusal, &report);
		status = outcome_print(refusal, as_json, NULL);
	}
	router_config_free(config);
	report_release(&report);
	return status;
}

static bool upload(struct client *client, const struct bundle_file *file)
{
	char text[sodium_base64_ENCODED_LEN(PIECE_SIZE, sodium_base64_VARIANT_ORIGINAL)];

	if (!text_is_printable(file->path) || !text_is_printable(file->absolute)) {
		fputs("shunt: a file's path has characters that cannot be shown; rename it\n",
		      stderr);
		return false;
	}
	for (size_t sent = 0; sent < file->size; sent += PIECE_SIZE) {
		sodium_bin2base64(text, sizeof(text), (const uint8_t *)file->bytes + sent,
		                  MIN(file->size - sent, PIECE_SIZE),
		                  sodium_base64_VARIANT_ORIGINAL);

		json_t *answer =
			client_ask(client, json_pack("{ss ss ss sb ss}", "command", "upload",
		                                     "path", file->path, "absolute", file->absolute,
		                                     "exposed", file->is_exposed, "base64", text));

		if (!answer)
			return false;
		json_decref(answer);
	}
	return true;
}

static void conclude(const json_t *answer)
{
	const bool applied = json_is_true(json_object_get(answer, "applied"));
	const uint64_t confirm_us =
		json_integer_value(json_object_get(answer, "confirm_within_us"));
	char time[DURATION_TEXT_SIZE];

	if (!outcome_print_counts(answer, applied ? "Applied" : "Checked, and not applied"))
		puts("No difference from the configuration in force.");
	if (!confirm_us)
		return;
	printf("Run 'shunt confirm' within %s, or it will be rolled back.\n",
	       duration_format(confirm_us, time));
	if (!json_is_true(json_object_get(answer, "stored")))
		puts("This router has no --state: if it restarts, it takes its --config file as it is.");
}

static int apply(struct client *client, const char *path, const struct options *options,
                 bool as_json)
{
	struct bundle bundle = {0};
	int status = gather(path, &bundle, as_json);

	for (uint32_t i = 0; status == EXIT_SUCCESS && i < bundle.n_files; i++)
		status = upload(client, &bundle.files[i]) ? EXIT_SUCCESS : EXIT_FAILURE;
	bundle_release(&bundle);
	if (status != EXIT_SUCCESS)
		return status;
	return outcome_await(client,
	                     json_pack("{ss sb si so*}", "command", "apply", "check",
	                               options->check, "limit", (int)options->limit, "confirm_us",
	                               options->confirm_us
	                                       ? json_integer((json_int_t)options->confirm_us)
	                                       : NULL),
	                     as_json, conclude);
}

static int run(const struct global_options *global, int argc, char **argv)
{
	struct options options = {.limit = CHANGE_DEFAULT_LIMIT};
	struct word_list files = {0};
	bool given[ARRAY_LENGTH(flags)] = {0};
	struct client client;
	int status = flags_read(&table, argc, argv, &options, given, &files);

	if (status != EXIT_SUCCESS)
		return status;
	if (files.count != 1)
		return command_usage_error(&command_apply, "apply takes one file");
	if (options.check && options.confirm_us)
		return command_usage_error(&command_apply, "--check leaves nothing to --confirm");
	if (client_open(&client, global->socket) != 0)
		return EXIT_FAILURE;
	status = apply(&client, strcmp(files.words[0], "-") == 0 ? "/dev/stdin" : files.words[0],
	               &options, global->json);
	client_close(&client);
	return status;
}

static void print_flags(void)
{
	flags_print_help(&table, 0);
}

const struct command command_apply = {
	.name = "apply",
	.arguments = "FILE [--check] [--confirm SECONDS] [--limit N]",
	.summary = "change a running router's configuration",
	.help = "Shows how FILE differs from the configuration in force, and puts all of it in force\n"
		"or none. Entries that stay the same lose no packet. A change that needs a restart is\n"
		"refused. Only you need to be able to read FILE, and the files that it names.\n"
		"A FILE of - is standard input.\n"
		"\n",
	.print_more_help = print_flags,
	.run = run,
};
