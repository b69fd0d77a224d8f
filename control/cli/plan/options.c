/*
 * The command line of `shunt plan`. Parsing and help both come from one table.
 */
#include <getopt.h>
#include <math.h>
#include <strings.h>

#include "config/store/array.h"
#include "config/suggest.h"
#include "config/units.h"
#include "control/cli/command.h"
#include "control/cli/plan/views.h"
#include "lb/optimal.h"

enum {
	DEFAULT_ROUNDS = 500,
	FIRST_OPTION = 256, /* past what getopt returns for itself */
	HELP_INDENT = 27,
};

struct setting {
	const char *name, *argument, *help;
	/* False, with advice, if the text won't do. */
	bool (*parse)(const struct setting *setting, const char *text, void *field,
	              struct phrase *advice);
	size_t offset;
	double least, most;
	enum feature feature; /* that one of the algorithms must have */
};

static bool advise(struct phrase *advice, const char *text)
{
	snprintf(advice->text, sizeof(advice->text), "%s", text);
	return false;
}

static bool parse_flag(const struct setting *setting, const char *text, void *field,
                       struct phrase *advice)
{
	(void)setting, (void)text, (void)advice;
	*(bool *)field = true;
	return true;
}

static bool parse_path(const struct setting *setting, const char *text, void *field,
                       struct phrase *advice)
{
	(void)setting;
	*(const char **)field = text;
	return *text || advise(advice, "give a path");
}

static bool parse_word(const struct setting *setting, const char *text, void *field,
                       struct phrase *advice)
{
	struct word_list *list = field;

	(void)setting;
	if (list->count == ARRAY_LENGTH(list->words))
		return advise(advice, "the option is given too many times");
	list->words[list->count++] = text;
	return text_is_printable(text) || advise(advice, "remove the invisible characters");
}

static bool parse_number(const struct setting *setting, const char *text, void *field,
                         struct phrase *advice)
{
	double *number = field;
	const char *unused;

	snprintf(advice->text, sizeof(advice->text), "use a number from %g to %g", setting->least,
	         setting->most);
	return share_parse(text, number, &unused) == 0 && *number >= setting->least &&
	       *number <= setting->most;
}

static bool parse_count(const struct setting *setting, const char *text, void *field,
                        struct phrase *advice)
{
	double number = 0;
	bool right = parse_number(setting, text, &number, advice) && number == floor(number);

	snprintf(advice->text, sizeof(advice->text), "use a whole number from %.0f to %.0f",
	         setting->least, setting->most);
	*(uint32_t *)field = right ? (uint32_t)number : 0;
	return right;
}

static bool parse_duration(const struct setting *setting, const char *text, void *field,
                           struct phrase *advice)
{
	const char *why;
	uint64_t us;

	(void)setting;
	if (duration_parse(text, &us, &why) < 0)
		return advise(advice, why);
	*(double *)field = (double)us;
	return us > 0 || advise(advice, "it must be above 0");
}

static bool parse_rate(const struct setting *setting, const char *text, void *field,
                       struct phrase *advice)
{
	const char *why;

	(void)setting;
	if (rate_parse(text, field, &why) < 0)
		return advise(advice, why);
	return *(double *)field > 0 || advise(advice, "it must be above 0");
}

static bool parse_default_bandwidth(const struct setting *setting, const char *text, void *field,
                                    struct phrase *advice)
{
	const char *why;

	(void)setting;
	return network_defaults_parse_bandwidth(field, text, &why) == 0 || advise(advice, why);
}

static bool parse_view(const struct setting *setting, const char *text, void *field,
                       struct phrase *advice)
{
	struct suggestion suggestion = {.word = text};

	(void)setting;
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
		return advise(advice, "there are too many");
	options->algorithms[options->n_algorithms++] = algorithm;
	return true;
}

static bool parse_algorithms(const struct setting *setting, const char *text, void *options,
                             struct phrase *advice)
{
	struct plan_algorithm algorithm;
	bool right = true;

	(void)setting;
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
static const struct setting settings[] = {
	{"network", "FILE", "the nodes and links", parse_path, AT(network)},
	{"demands", "FILE", "who sends how much to whom", parse_path, AT(demands)},
	{"algorithm", "NAMES", "from the list below, with commas between; or all",
	 parse_algorithms, .offset = 0},
	{"default-bandwidth", "RATE", "for links that have no capacity",
	 parse_default_bandwidth, AT(defaults)},
	{"slot", "N", "which matrix of a series, from 0", parse_count, AT(slot), 0, UINT32_MAX},
	{"scale", "FACTOR", "multiply every demand", parse_number, AT(scale), 1e-9, 1e9},
	{"avoid", "NAME", "use no path through this link or node; repeatable",
	 parse_word, AT(avoid)},
	{"max-hops", "N", "the most links in a path",
	 parse_count, AT(max_hops), 1, NETWORK_MAX_NODES, FEATURE_PATH_BOUNDS},
	{"max-delay", "TIME", "the most delay along a path",
	 parse_duration, AT(max_delay_us), 0, 0, FEATURE_PATH_BOUNDS},
	{"max-paths", "N", "the most paths for a demand",
	 parse_count, AT(max_paths), 1, DEMAND_MAX_PATHS_LIMIT, FEATURE_MAX_PATHS},
	{"max-cost", "METRIC", "lc: the most that a path's metrics add up to",
	 parse_number, AT(max_cost), 1e-9, 1e15, FEATURE_MAX_COST},
	{"gap", "FRACTION", "optimal: stop this near the lower bound (1%)",
	 parse_number, AT(gap), LB_OPTIMAL_LEAST_GAP, 1, FEATURE_GAP},
	{"rounds", "N", "splitting: give up after this many (500)",
	 parse_count, AT(max_rounds), 1, 1e6, FEATURE_ROUNDS},
	{"seed", "N", "for algorithms that draw at random (0)",
	 parse_count, AT(seed), 0, UINT32_MAX},
	{"step", "RATE", "olp-e: the unit in which LSPs grow (1M)",
	 parse_rate, AT(olp.step_bps), 0, 0, FEATURE_OLP},
	{"alpha", "X", "olp-e: an LSP's cost for each hop, where IP's is 1 (0.5)",
	 parse_number, AT(olp.alpha), 0.001, 0.999, FEATURE_OLP},
	{"beta", "X", "olp-e: an LSP's cost at its ends (1.2)",
	 parse_number, AT(olp.beta), 0, 1000, FEATURE_OLP},
	{"prune", NULL, "olp-e: pass over links too small for a flow's last piece",
	 parse_flag, AT(olp.prune_links), 0, 0, FEATURE_OLP},
	{"leftovers", NULL, "olp-e: hand what is still free to the LSPs",
	 parse_flag, AT(olp.leftovers), 0, 0, FEATURE_OLP},
	{"fail", "NAME", "plan without this link or node; repeatable", parse_word, AT(fail)},
	{"fail-each", NULL, "plan without each link in turn, and list the worst",
	 parse_flag, AT(fail_each)},
	{"show", "TABLE", "in full: summary, lsps, links, rejections or failures",
	 parse_view, AT(show)},
	{"csv", NULL, "print one table as CSV", parse_flag, AT(csv)},
	{"emit", "DIR", "write a configuration for each router", parse_path, AT(emit)},
	{"report", "FILE", "write an HTML page with maps of the load", parse_path, AT(report)},
};
/* clang-format on */

static int read_words(int argc, char **argv, struct plan_options *options, bool *given)
{
	struct option table[ARRAY_LENGTH(settings) + 1] = {0};

	for (int i = 0; i < (int)ARRAY_LENGTH(settings); i++)
		table[i] = (struct option){settings[i].name, settings[i].argument != NULL, NULL,
		                           FIRST_OPTION + i};
	for (int found; (found = getopt_long(argc, argv, "-:", table, NULL)) != -1;) {
		const struct setting *setting;
		struct phrase advice;

		if (found < FIRST_OPTION)
			return command_usage_error(&command_plan, "%s %s",
			                           found == ':' ? "a value is needed after"
			                                        : "unexpected",
			                           text_quote(argv[optind - 1]).text);
		setting = &settings[found - FIRST_OPTION];
		if (given[setting - settings] && setting->parse == parse_path)
			return command_usage_error(&command_plan, "--%s is given twice",
			                           setting->name);
		given[setting - settings] = true;
		if (!setting->parse(setting, optarg, (char *)options + setting->offset, &advice))
			return command_usage_error(&command_plan, "--%s cannot be %s; %s",
			                           setting->name, text_quote(optarg).text,
			                           advice.text);
		options->features |= setting->feature;
	}
	if (optind < argc)
		return command_usage_error(&command_plan, "unexpected %s",
		                           text_quote(argv[optind]).text);
	return EXIT_SUCCESS;
}

static int check_features(const struct plan_options *options, const bool *given)
{
	struct plan_algorithm able;
	unsigned features = 0;

	for (uint32_t i = 0; i < options->n_algorithms; i++)
		features |= options->algorithms[i].features;
	for (size_t i = 0; i < ARRAY_LENGTH(settings); i++) {
		if (!given[i] || !(settings[i].feature & ~features))
			continue;
		for (size_t j = 0;
		     algorithm_at(j, &able) && !(able.features & settings[i].feature);)
			j++;
		return command_usage_error(
			&command_plan, "%s cannot take --%s, which is for algorithms such as %s",
			options->algorithms[0].name, settings[i].name, able.name);
	}
	return EXIT_SUCCESS;
}

int plan_options_parse(int argc, char **argv, bool json, struct plan_options *options)
{
	bool given[ARRAY_LENGTH(settings)] = {0};
	const char *fault = NULL;
	int status;

	*options = (struct plan_options){.scale = 1,
	                                 .gap = LB_OPTIMAL_GAP,
	                                 .max_rounds = DEFAULT_ROUNDS,
	                                 .olp = LB_OLP_DEFAULTS,
	                                 .json = json};
	status = read_words(argc, argv, options, given);
	if (status != EXIT_SUCCESS)
		return status;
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
	for (const struct setting *each = settings; each < settings + ARRAY_LENGTH(settings);
	     each++) {
		int width = printf("  --%s %s", each->name, each->argument ? each->argument : "");

		printf("%*s %s\n", HELP_INDENT - width, "", each->help);
	}
	for (size_t i = 0; algorithm_at(i, &algorithm); family = algorithm.family, i++) {
		if (algorithm.family != family)
			printf("\n%s:\n", algorithm.family->title);
		printf("  %-12s %s\n", algorithm.name, algorithm.summary);
	}
}
