#include "control/cli/lab/options.h"

#include <strings.h>

#include "config/store/array.h"
#include "config/suggest.h"
#include "control/cli/plan/algorithms.h"
#include "lb/split.h"

enum {
	DEFAULT_PACKET_BYTES = 1500
};

static bool parse_name(const struct flag *flag, const char *text, void *field,
                       struct phrase *advice)
{
	size_t length = strspn(text, LAB_NAME_CHARACTERS);

	(void)flag;
	*(const char **)field = text;
	return (length > 0 && length <= LAB_MAX_NAME && !text[length]) ||
	       flag_advise(advice, "use up to 64 letters, digits, dots, dashes and underscores");
}

static bool parse_balance(const struct flag *flag, const char *text, void *field,
                          struct phrase *advice)
{
	struct lab_options *options = field;
	struct suggestion suggestion = {.word = text};
	struct plan_algorithm algorithm;

	(void)flag;
	if (strcasecmp(text, "auto") == 0) {
		options->balance = "auto";
		options->live = true;
		return true;
	}
	if (algorithm_find(text, &algorithm)) {
		options->balance = algorithm.name;
		options->live = algorithm.family == &family_splitters;
		return true;
	}
	suggestion_consider(&suggestion, "auto");
	for (size_t i = 0; algorithm_at(i, &algorithm); i++)
		suggestion_consider(&suggestion, algorithm.name);
	*advice = suggestion_phrase(&suggestion, "--help lists the algorithms");
	return false;
}

#define AT(member) .offset = offsetof(struct lab_options, member)
#define BUILD .tags = LAB_FLAGS_BUILD

/* clang-format off */
static const struct flag flags[] = {
	{"name", "NAME", "which lab, where there are several (" LAB_DEFAULT_NAME ")",
	 parse_name, AT(name), .tags = LAB_FLAGS_NAME},
	{"seconds", "N", "how long to run (20) or to watch (without end)",
	 flag_count, AT(seconds), 1, 3600, LAB_FLAGS_TIME},
	{"network", "FILE", "the nodes and links, in any form that plan reads",
	 flag_path, AT(network), BUILD},
	{"demands", "FILE", "who sends how much to whom", flag_path, AT(demands), BUILD},
	{"default-bandwidth", "RATE", "for links that have no capacity",
	 flag_default_bandwidth, AT(defaults), BUILD},
	{"slot", "N", "which matrix of a series, from 0",
	 flag_count, AT(slot), 0, UINT32_MAX, BUILD},
	{"balance", "NAME", "from the lists below (auto)", parse_balance, .offset = 0, BUILD},
	{"interval", "TIME", "between rounds of balancing", flag_duration, AT(interval_us), BUILD},
	{"paths", "N", "the most paths for a demand", flag_count, AT(max_paths), 1, 64, BUILD},
	{"flowlets", "GAP", "move buckets in pauses of this length",
	 flag_duration, AT(flowlet_gap_us), BUILD},
	{"section", "YAML", "add this line to each router's file; repeatable",
	 flag_word, AT(sections), BUILD},
	{"load", "FRACTION", "multiply the demands so that this is the optimum",
	 flag_number, AT(load), 0.001, 10, BUILD},
	{"pps", "N", "scale all rates so that the demands add up to this",
	 flag_number, AT(pps), 1, LAB_MAX_PPS, BUILD},
	{"scale", "FACTOR", "or scale them by this (default: to suit the machine)",
	 flag_number, AT(scale), 1e-12, 1e12, BUILD},
	{"packet-size", "BYTES", "of a frame without labels (1500)",
	 flag_count, AT(packet_bytes), 64, 1514, BUILD},
	{"flows", "N", "in all (one for each 5 packets a second)",
	 flag_count, AT(n_flows), 1, 1e6, BUILD},
	{"seed", "N", "for other flows, which hash differently (0)",
	 flag_count, AT(seed), 0, UINT32_MAX, BUILD},
	{"at", "TIME:EVENT", "such as 10s:fail=a-b; repeatable", flag_word, AT(script), BUILD},
	{"keep", "DIR", "put the routers' files and logs here", flag_path, AT(keep), BUILD},
};
/* clang-format on */

static const struct flag_table table = {&command_lab, flags, ARRAY_LENGTH(flags)};

static const char *find_fault(const struct lab_options *options)
{
	if (!options->network || !options->demands)
		return "--network and --demands are both needed";
	if (options->pps > 0 && options->scale > 0)
		return "give --pps or --scale, not both";
	if (!options->live && (options->interval_us > 0 || options->flowlet_gap_us > 0))
		return "--interval and --flowlets are for the algorithms that routers run";
	return NULL;
}

int lab_options_parse(int argc, char **argv, unsigned kinds, struct lab_options *options)
{
	bool given[ARRAY_LENGTH(flags)] = {0};
	const char *fault;
	int status;

	*options = (struct lab_options){
		.balance = "auto", .live = true, .packet_bytes = DEFAULT_PACKET_BYTES};
	status = flags_read(&table, argc, argv, options, given, &options->operands);
	if (status != EXIT_SUCCESS)
		return status;
	for (size_t i = 0; i < ARRAY_LENGTH(flags); i++)
		if (given[i] && !(flags[i].tags & kinds))
			return command_usage_error(&command_lab, "lab %s takes no --%s", argv[0],
			                           flags[i].name);
	fault = kinds & LAB_FLAGS_BUILD ? find_fault(options) : NULL;
	return fault ? command_usage_error(&command_lab, "%s", fault) : EXIT_SUCCESS;
}

static void print_algorithms(bool live)
{
	struct plan_algorithm algorithm;
	int width = printf("\n %s", live ? " auto" : "");

	for (size_t i = 0; algorithm_at(i, &algorithm); i++) {
		if ((algorithm.family == &family_splitters) != live)
			continue;
		if (width > 70)
			width = printf("\n ");
		width += printf(" %s", algorithm.name);
	}
	putchar('\n');
}

void lab_options_print_help(void)
{
	putchar('\n');
	flags_print_help(&table, LAB_FLAGS_NAME);
	flags_print_help(&table, LAB_FLAGS_TIME);
	puts("\nFor run and up:");
	flags_print_help(&table, LAB_FLAGS_BUILD);
	fputs("\nAlgorithms that the routers run:", stdout);
	print_algorithms(true);
	fputs("Algorithms of `shunt plan`, whose paths and splits the routers are given:", stdout);
	print_algorithms(false);
}
