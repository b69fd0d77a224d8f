/*
 * The command line of `shunt plan`. A flag's tag is the feature that it calls for.
 */
#include <strings.h>

#include "config/store/array.h"
#include "config/suggest.h"
#include "control/cli/command.h"
#include "control/cli/plan/views.h"
#include "lb/optimal.h"

enum {
	DEFAULT_ROUNDS = 500
};

static bool parse_view(const struct flag *flag, const char *text, void *field,
                       struct phrase *advice)
{
	struct suggestion suggestion = {.word = text};

	(void)flag;
	for (const struct view *const *view = views; *view; view++) {
		*(const struct view **)field = *view;
		if (strcasecmp(text, (*view)->name) == 0)
			return true;
		suggestion_consider(&suggestion, (*view)->name);
	}
	*advice = suggestion_phrase(&suggestion, "see --help");
	return false;
}

static bool add_algorithm(struct plan_options *options, const char *name, struct phrase *advice)
{
	struct suggestion suggestion = {.word = name};
	struct plan_algorithm algorithm;

	if (!algorithm_find(name, &algorithm)) {
		for (size_t i = 0; algorithm_at(i, &algorithm); i++)
			suggestion_consider(&suggestion, algorithm.name);
		*advice = suggestion_phrase(&suggestion, "--help lists the algorithms");
		return false;
	}
	for (uint32_t i = 0; i < options->n_algorithms; i++)
		if (options->algorithms[i].name == algorithm.name)
			return true;
	if (options->n_algorithms == PLAN_MAX_ALGORITHMS)
		return flag_advise(advice, "there are too many");
	options->algorithms[options->n_algorithms++] = algorithm;
	return true;
}

static bool parse_algorithms(const struct flag *flag, const char *text, void *options,
                             struct phrase *advice)
{
	struct plan_algorithm algorithm;
	bool right = true;

	(void)flag;
	if (strcasecmp(text, "all") == 0) {
		for (size_t i = 0; right && algorithm_at(i, &algorithm); i++)
			right = add_algorithm(options, algorithm.name, advice);
		return right;
	}
	text += strspn(text, ", ");
	do {
		size_t length = strcspn(text, ", ");
		struct phrase name;

		snprintf(name.text, sizeof(name.text), "%.*s", (int)length, text);
		right = add_algorithm(options, name.text, advice);
		text += length + strspn(text + length, ", ");
	} while (right && *text);
	return right;
}

#define AT(member) .offset = offsetof(struct plan_options, member)

/* clang-format off */
static const struct flag flags[] = {
	{"network", "FILE", "the nodes and links", flag_path, AT(network)},
	{"demands", "FILE", "who sends how much to whom", flag_path, AT(demands)},
	{"algorithm", "NAMES", "from the list below, with commas between; or all",
	 parse_algorithms, .offset = 0},
	{"default-bandwidth", "RATE", "for links that have no capacity",
	 flag_default_bandwidth, AT(defaults)},
	{"slot", "N", "which matrix of a series, from 0", flag_count, AT(slot), 0, UINT32_MAX},
	{"scale", "FACTOR", "multiply every demand", flag_number, AT(scale), 1e-9, 1e9},
	{"avoid", "NAME", "use no path through this link or node; repeatable",
	 flag_word, AT(avoid)},
	{"max-hops", "N", "the most links in a path",
	 flag_count, AT(max_hops), 1, NETWORK_MAX_NODES, FEATURE_PATH_BOUNDS},
	{"max-delay", "TIME", "the most delay along a path",
	 flag_duration, AT(max_delay_us), 0, 0, FEATURE_PATH_BOUNDS},
	{"max-paths", "N", "the most paths for a demand",
	 flag_count, AT(max_paths), 1, DEMAND_MAX_PATHS_LIMIT, FEATURE_MAX_PATHS},
	{"max-cost", "METRIC", "lc: the most that a path's metrics add up to",
	 flag_number, AT(max_cost), 1e-9, 1e15, FEATURE_MAX_COST},
	{"gap", "FRACTION", "optimal: stop this near the lower bound (1%)",
	 flag_number, AT(gap), LB_OPTIMAL_LEAST_GAP, 1, FEATURE_GAP},
	{"rounds", "N", "splitting: give up after this many (500)",
	 flag_count, AT(max_rounds), 1, 1e6, FEATURE_ROUNDS},
	{"seed", "N", "for algorithms that draw at random (0)",
	 flag_count, AT(seed), 0, UINT32_MAX},
	{"step", "RATE", "olp-e: the unit in which LSPs grow (1M)",
	 flag_rate, AT(olp.step_bps), 0, 0, FEATURE_OLP},
	{"alpha", "X", "olp-e: an LSP's cost for each hop, where IP's is 1 (0.5)",
	 flag_number, AT(olp.alpha), 0.001, 0.999, FEATURE_OLP},
	{"beta", "X", "olp-e: an LSP's cost at its ends (1.2)",
	 flag_number, AT(olp.beta), 0, 1000, FEATURE_OLP},
	{"prune", NULL, "olp-e: pass over links too small for a flow's last piece",
	 flag_switch, AT(olp.prune_links), 0, 0, FEATURE_OLP},
	{"leftovers", NULL, "olp-e: hand what is still free to the LSPs",
	 flag_switch, AT(olp.leftovers), 0, 0, FEATURE_OLP},
	{"fail", "NAME", "plan without this link or node; repeatable", flag_word, AT(fail)},
	{"fail-each", NULL, "plan without each link in turn, and list the worst",
	 flag_switch, AT(fail_each)},
	{"show", "TABLE", "in full: summary, lsps, trees, links, rejections or failures",
	 parse_view, AT(show)},
	{"csv", NULL, "print one table as CSV", flag_switch, AT(csv)},
	{"emit", "DIR", "write a configuration for each router", flag_path, AT(emit)},
	{"report", "FILE", "write an HTML page with maps of the load", flag_path, AT(report)},
};
/* clang-format on */

static const struct flag_table table = {&command_plan, flags, ARRAY_LENGTH(flags)};

static int check_features(const struct plan_options *options, const bool *given)
{
	struct plan_algorithm able;
	unsigned features = 0;

	for (uint32_t i = 0; i < options->n_algorithms; i++)
		features |= options->algorithms[i].features;
	for (size_t i = 0; i < ARRAY_LENGTH(flags); i++) {
		if (!given[i] || !(flags[i].tags & ~features))
			continue;
		for (size_t j = 0; algorithm_at(j, &able) && !(able.features & flags[i].tags);)
			j++;
		return command_usage_error(
			&command_plan, "%s cannot take --%s, which is for algorithms such as %s",
			options->algorithms[0].name, flags[i].name, able.name);
	}
	return EXIT_SUCCESS;
}

int plan_options_parse(int argc, char **argv, bool json, struct plan_options *options)
{
	bool given[ARRAY_LENGTH(flags)] = {0};
	const char *fault = NULL;
	int status;

	*options = (struct plan_options){.scale = 1,
	                                 .gap = LB_OPTIMAL_GAP,
	                                 .max_rounds = DEFAULT_ROUNDS,
	                                 .olp = LB_OLP_DEFAULTS,
	                                 .json = json};
	status = flags_read(&table, argc, argv, options, given, NULL);
	if (status != EXIT_SUCCESS)
		return status;
	for (size_t i = 0; i < ARRAY_LENGTH(flags); i++)
		options->features |= given[i] ? flags[i].tags : 0;
	if (!options->network || !options->demands || options->n_algorithms == 0)
		fault = "--network, --demands and --algorithm are all needed";
	else if (options->json && options->csv)
		fault = "give --json or --csv, not both";
	else if (options->emit && options->n_algorithms > 1)
		fault = "--emit takes the plan of one algorithm";
	else if (options->show == &view_failures && !options->fail_each)
		fault = "--show failures needs --fail-each";
	return fault ? command_usage_error(&command_plan, "%s", fault)
	             : check_features(options, given);
}

void plan_options_print_help(void)
{
	const struct family *family = NULL;
	struct plan_algorithm algorithm;

	putchar('\n');
	flags_print_help(&table, 0);
	for (size_t i = 0; algorithm_at(i, &algorithm); family = algorithm.family, i++) {
		if (algorithm.family != family)
			printf("\n%s:\n", algorithm.family->title);
		printf("  %-12s %s\n", algorithm.name, algorithm.summary);
	}
}
