#include "control/cli/outcome.h"

#include <stdlib.h>
#include <string.h>

#include "config/report.h"

enum {
	PATIENCE_SECONDS = 600
};

static const char *text_of(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

static json_int_t count_of(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

static json_int_t total_of(const json_t *counts)
{
	return count_of(counts, "added") + count_of(counts, "changed") +
	       count_of(counts, "removed");
}

static void print_findings(const json_t *answer)
{
	const bool failed = count_of(answer, "error_count") > 0;
	const json_t *list = json_object_get(answer, failed ? "errors" : "warnings");
	struct report report = {0};
	struct findings *findings = failed ? &report.errors : &report.warnings;

	findings->total = count_of(answer, failed ? "error_count" : "warning_count");
	for (size_t i = 0; i < json_array_size(list) && i < REPORT_MAX_ERRORS; i++) {
		const json_t *item = json_array_get(list, i);

		findings->kept[findings->n_kept++] =
			(struct finding){.path = (char *)text_of(item, "file"),
		                         .text = (char *)text_of(item, "message"),
		                         .line = count_of(item, "line")};
	}
	report_print(&report, stderr);
}

static void print_side(const json_t *entry, char sign, const char *side)
{
	const char *name = text_of(entry, "name"), *value = text_of(entry, side);

	if (!value)
		return;
	/* The entries of a list are named by what they start with. */
	if (name && strncmp(value + 1, name, strlen(name)) == 0 && strstr(name, ": "))
		name = NULL;
	printf("%c %s%s%s\n", sign, name ?: "", name ? ": " : "", value);
}

static void print_section(const json_t *section)
{
	const json_t *entries = json_object_get(section, "entries");
	const json_int_t left_out = total_of(section) - (json_int_t)json_array_size(entries);

	printf("%s:\n", text_of(section, "section"));
	for (size_t i = 0; i < json_array_size(entries); i++) {
		print_side(json_array_get(entries, i), '-', "old");
		print_side(json_array_get(entries, i), '+', "new");
	}
	if (left_out > 0)
		printf("  and %lld more, of %lld added, %lld changed and %lld removed\n", left_out,
		       count_of(section, "added"), count_of(section, "changed"),
		       count_of(section, "removed"));
}

bool outcome_print_counts(const json_t *answer, const char *lead)
{
	if (total_of(answer) > 0)
		printf("%s: %lld added, %lld changed, %lld removed.\n", lead,
		       count_of(answer, "added"), count_of(answer, "changed"),
		       count_of(answer, "removed"));
	return total_of(answer) > 0;
}

int outcome_print(json_t *answer, bool as_json, void (*conclude)(const json_t *answer))
{
	const json_t *sections = json_object_get(answer, "sections");
	const char *refusal = text_of(answer, "error"), *lost = text_of(answer, "store_error");
	const int status = !answer || refusal || lost ? EXIT_FAILURE : EXIT_SUCCESS;

	if (answer && as_json) {
		json_dumpf(answer, stdout, JSON_INDENT(2));
		putchar('\n');
	} else if (answer) {
		for (size_t i = 0; i < json_array_size(sections); i++)
			print_section(json_array_get(sections, i));
		if (!refusal)
			conclude(answer);
	}
	fflush(stdout);
	print_findings(answer);
	if (refusal)
		fprintf(stderr, "shunt: nothing has changed: %s\n", refusal);
	if (lost)
		fprintf(stderr,
		        "shunt: the change is in force, but a restart may undo it, as it cannot be "
		        "stored: %s\n",
		        lost);
	json_decref(answer);
	return status;
}

int outcome_await(struct client *client, json_t *request, bool as_json,
                  void (*conclude)(const json_t *answer))
{
	client_set_timeout(client, PATIENCE_SECONDS);

	json_t *answer = client_exchange(client, request);

	json_decref(request);
	if (!answer)
		fputs("shunt: 'shunt show changes' tells which configuration is in force\n",
		      stderr);
	return outcome_print(answer, as_json, conclude);
}

int outcome_command(const struct global_options *options, json_t *request,
                    void (*conclude)(const json_t *answer))
{
	struct client client;

	if (client_open(&client, options->socket) != 0) {
		json_decref(request);
		return EXIT_FAILURE;
	}

	int status = outcome_await(&client, request, options->json, conclude);

	client_close(&client);
	return status;
}
