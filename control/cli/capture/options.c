#include "control/cli/capture/options.h"

#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/label.h"
#include "config/store/array.h"
#include "config/units.h"
#include "control/capture/limits.h"

#define DEFAULT_BYTES 100e6
#define LEAST_BYTES 1e4 /* with room for the file's headers */

static bool parse_direction(const struct flag *flag, const char *text, void *field,
                            struct phrase *advice)
{
	(void)flag;
	*(const char **)field = text;
	return strcmp(text, "in") == 0 || strcmp(text, "out") == 0 ||
	       flag_advise(advice, "use in or out");
}

static bool parse_seconds(const struct flag *flag, const char *text, void *field,
                          struct phrase *advice)
{
	double *us = field;
	const char *rest;

	if (number_parse(text, us, &rest) == 0 && !*rest)
		*us *= 1e6;
	else if (!flag_duration(flag, text, field, advice))
		return false;
	return (*us >= 1 && *us <= (double)CAPTURE_MAX_DURATION_US) ||
	       flag_advise(advice, "it must be above 0, and at most 30 days");
}

static bool parse_bytes(const struct flag *flag, const char *text, void *field,
                        struct phrase *advice)
{
	double *bytes = field;
	const char *rest;

	(void)flag;
	if (number_parse(text, bytes, &rest) != 0 || *rest) {
		if (size_parse(text, bytes, &rest) != 0)
			return flag_advise(advice, rest);
		*bytes /= 8;
	}
	return *bytes >= LEAST_BYTES || flag_advise(advice, "use 10kB or more");
}

enum {
	CHOOSING = 1,
	KEEPING
};

#define AT(field) .offset = offsetof(struct capture_options, field)

/* clang-format off */
static const struct flag flags[] = {
	{"port", "PORT", "on this port (all)", flag_text, AT(port), .tags = CHOOSING},
	{"direction", "in|out", "(both)", parse_direction, AT(direction), .tags = CHOOSING},
	{"label", "N", "with this label, at any depth",
	 flag_count, AT(label), .most = CONFIG_MAX_LABEL, .tags = CHOOSING},
	{"filter", "EXPRESSION", "as for tcpdump: 'mpls and udp port 53'",
	 flag_text, AT(filter), .tags = CHOOSING},
	{"drops", "REASON,...", "that are dropped for one of these reasons, or for 'any'",
	 flag_word, AT(drops), .tags = CHOOSING},

	{"out", "FILE", "write pcapng; - is standard output", flag_path, AT(out), .tags = KEEPING},
	{"snapshot", "BYTES", "keep only so much of each frame", flag_count, AT(snapshot),
	 .least = CAPTURE_MIN_SNAPSHOT, .most = CAPTURE_MAX_SNAPSHOT, .tags = KEEPING},
	{"count", "N", "end after so many frames",
	 flag_count, AT(count), .least = 1, .most = UINT32_MAX, .tags = KEEPING},
	{"seconds", "N", "end after so long", parse_seconds, AT(duration_us), .tags = KEEPING},
	{"bytes", "SIZE", "end before the pcapng grows larger (100MB)",
	 parse_bytes, AT(bytes), .tags = KEEPING},
};
/* clang-format on */

static const struct flag_table table = {&command_capture, flags, ARRAY_LENGTH(flags)};

void capture_options_print_help(void)
{
	puts("Which frames; each must meet all that are given:");
	flags_print_help(&table, CHOOSING);
	puts("\nWhere they go, and for how long:");
	flags_print_help(&table, KEEPING);
}

static json_t *list_reasons(const struct word_list *words)
{
	json_t *names = words->count ? json_array() : NULL;

	for (uint32_t i = 0; i < words->count; i++) {
		for (const char *word = words->words[i], *end; word; word = *end ? end + 1 : NULL) {
			end = strchrnul(word, ',');
			json_array_append_new(names, json_stringn(word, end - word));
		}
	}
	return names;
}

/* Here and not in the router, since an expression may name a host that has to be looked up. */
static int compile(const char *filter, json_t **list)
{
	pcap_t *pcap = pcap_open_dead(DLT_EN10MB, CAPTURE_MAX_SNAPSHOT);
	struct bpf_program program;
	int status = EXIT_SUCCESS;

	if (!pcap)
		return EXIT_FAILURE;
	if (pcap_compile(pcap, &program, filter, true, PCAP_NETMASK_UNKNOWN) == 0) {
		*list = json_array();
		for (const struct bpf_insn *each = program.bf_insns;
		     each < program.bf_insns + program.bf_len; each++)
			json_array_append_new(*list, json_pack("[iiiI]", each->code, each->jt,
			                                       each->jf, (json_int_t)each->k));
		if (program.bf_len > CAPTURE_MAX_PROGRAM)
			status = command_usage_error(
				&command_capture,
				"--filter takes %u instructions, and may take %d at most",
				program.bf_len, CAPTURE_MAX_PROGRAM);
		pcap_freecode(&program);
	} else {
		status = command_usage_error(&command_capture, "--filter cannot be %s; %s",
		                             text_quote(filter).text, pcap_geterr(pcap));
	}
	pcap_close(pcap);
	return status;
}

static int check(const struct capture_options *options)
{
	if (options->port && !text_is_printable(options->port))
		return command_usage_error(&command_capture, "there is no port %s",
		                           text_quote(options->port).text);
	if (options->out && strcmp(options->out, "-") == 0 && isatty(STDOUT_FILENO))
		return command_usage_error(
			&command_capture,
			"pcapng is not for a terminal; pipe it, name a file, or leave out --out");
	return EXIT_SUCCESS;
}

int capture_options_read(int argc, char **argv, struct capture_options *options, json_t **request)
{
	bool given[ARRAY_LENGTH(flags)] = {0};
	json_t *program = NULL;

	*options = (struct capture_options){
		.label = CAPTURE_ANY, .snapshot = CAPTURE_MAX_SNAPSHOT, .bytes = DEFAULT_BYTES};

	int status = flags_read(&table, argc, argv, options, given, NULL) ?: check(options);

	if (status == EXIT_SUCCESS && options->filter)
		status = compile(options->filter, &program);
	if (status == EXIT_SUCCESS)
		*request = json_pack(
			"{ss ss* ss* so* so* sO* si sI sI}", "command", "capture", "port",
			options->port, "direction", options->direction, "label",
			options->label == CAPTURE_ANY ? NULL : json_integer(options->label),
			"drops", list_reasons(&options->drops), "program", program, "snapshot",
			options->snapshot, "count", (json_int_t)options->count, "duration_us",
			(json_int_t)options->duration_us);
	json_decref(program);
	return status;
}
