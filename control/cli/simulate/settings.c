#include "control/cli/simulate/settings.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/suggest.h"
#include "config/units.h"
#include "control/cli/command.h"

enum kind {
	FLAG,
	TEXT,
	COUNT,
	NUMBER,
	SECONDS,
	DEFAULT_BANDWIDTH,
	RATE_RANGE,
	PARTITION,
};

enum {
	EXPERIMENTS = MODE_REQUESTS | MODE_ROUNDS | MODE_BURSTS | MODE_NETWORK
};

#define AT(field) offsetof(struct settings, field)

static const struct option {
	const char *name;
	unsigned modes;
	enum kind kind;
	size_t offset;
	double least, most;
} options[] = {
	{"--network", EXPERIMENTS, TEXT, AT(network), 0, 0},
	{"--demands", EXPERIMENTS, TEXT, AT(demands), 0, 0},
	{"--algorithm", EXPERIMENTS, TEXT, AT(algorithms), 0, 0},
	{"--default-bandwidth", EXPERIMENTS, DEFAULT_BANDWIDTH, AT(defaults), 0, 0},
	{"--scale", EXPERIMENTS, NUMBER, AT(scale), 1e-6, 1e6},
	{"--runs", EXPERIMENTS, COUNT, AT(n_runs), 1, 1000},
	{"--details", EXPERIMENTS, FLAG, AT(details), 0, 0},
	{"--seed", EXPERIMENTS | MODE_PAPERS, COUNT, AT(seed), 0, UINT32_MAX},
	{"--csv", EXPERIMENTS, FLAG, AT(csv), 0, 0},
	{"--report", EXPERIMENTS | MODE_PAPERS, TEXT, AT(report), 0, 0},
	{"--requests", MODE_REQUESTS, COUNT, AT(n_requests), 1, 1e7},
	{"--bandwidth", MODE_REQUESTS, RATE_RANGE, AT(bandwidth), 0, 0},
	{"--lifetime", MODE_REQUESTS, NUMBER, AT(lifetime), 1e-3, 1e7},
	{"--points", MODE_REQUESTS, COUNT, AT(n_points), 1, 1e4},
	{"--rounds", MODE_ROUNDS, COUNT, AT(n_rounds), 1, 1e5},
	{"--paths", MODE_ROUNDS | MODE_BURSTS | MODE_NETWORK, COUNT, AT(n_paths), 1, LB_MAX_PATHS},
	{"--slots", MODE_ROUNDS, COUNT, AT(n_slots), 1, 1e5},
	{"--lateness", MODE_ROUNDS, COUNT, AT(lateness), 0, 20},
	{"--noise", MODE_ROUNDS, NUMBER, AT(noise), 0, 0.5},
	{"--load", MODE_ROUNDS | MODE_NETWORK, NUMBER, AT(load), 0.001, 10},
	{"--surge", MODE_ROUNDS | MODE_NETWORK, NUMBER, AT(surge), 0.01, 1000},
	{"--surge-share", MODE_ROUNDS | MODE_NETWORK, NUMBER, AT(surge_share), 1e-6, 1},
	{"--duration", MODE_BURSTS | MODE_NETWORK, SECONDS, AT(duration_s), 1e-3, 86400},
	{"--buffer", MODE_BURSTS, SECONDS, AT(buffer_s), 1e-6, 10},
	{"--on", MODE_BURSTS, SECONDS, AT(on_s), 1e-4, 3600},
	{"--packet-size", MODE_BURSTS, COUNT, AT(packet_bytes), 20, 1e9},
	{"--peak-ratio", MODE_BURSTS, NUMBER, AT(peak_ratio), 1, 1e4},
	{"--loss", MODE_BURSTS, NUMBER, AT(loss), 1e-12, 0.5},
	{"--beta", MODE_BURSTS, NUMBER, AT(beta), 0, 1000},
	{"--shape", MODE_BURSTS, FLAG, AT(shape), 0, 0},
	{"--largest", MODE_NETWORK, COUNT, AT(n_largest), 1, 1e7},
	{"--flows", MODE_NETWORK, COUNT, AT(n_flows), 1, 10000},
	{"--pps", MODE_NETWORK, NUMBER, AT(pps), 1, 1e8},
	{"--random-arrivals", MODE_NETWORK, FLAG, AT(random_arrivals), 0, 0},
	{"--interval", MODE_NETWORK, SECONDS, AT(interval_s), 0.02, 10},
	{"--solve-time", MODE_NETWORK, SECONDS, AT(solve_s), 1e-3, 60},
	{"--report-loss", MODE_NETWORK, NUMBER, AT(report_loss), 0, 1},
	{"--fail", MODE_NETWORK, TEXT, AT(fail), 0, 0},
	{"--partition", MODE_NETWORK, PARTITION, AT(partition), 0, 0},
	{"--only", MODE_PAPERS, TEXT, AT(paper), 0, 0},
	{"--kl-network", MODE_PAPERS, TEXT, AT(kl_network), 0, 0},
	{0},
};

bool settings_parse_number(const char *text, double *number)
{
	const char *rest;

	if (number_parse(text, number, &rest) != 0)
		return false;
	if (strcmp(rest, "%") != 0)
		return *rest == '\0';
	*number /= 100;
	return true;
}

static int refuse(const struct option *option, const char *text, const char *advice)
{
	return command_usage_error(&command_simulate, "%s cannot be %s: %s", option->name,
	                           text_quote(text).text, advice);
}

static int set_number(const struct option *option, const char *text, void *field)
{
	struct phrase advice;
	double number;

	if (!settings_parse_number(text, &number) || number < option->least ||
	    number > option->most || (option->kind == COUNT && number != floor(number))) {
		snprintf(advice.text, sizeof(advice.text), "use a %snumber from %.10g to %.10g",
		         option->kind == COUNT ? "whole " : "", option->least, option->most);
		return refuse(option, text, advice.text);
	}
	if (option->kind == COUNT)
		*(uint32_t *)field = (uint32_t)number;
	else
		*(double *)field = number;
	return EXIT_SUCCESS;
}

static int set_seconds(const struct option *option, const char *text, double *seconds)
{
	char least[DURATION_TEXT_SIZE], most[DURATION_TEXT_SIZE];
	struct phrase range;
	const char *advice;
	uint64_t us;

	if (duration_parse(text, &us, &advice) != 0)
		return refuse(option, text, advice);
	*seconds = (double)us / 1e6;
	if (*seconds >= option->least && *seconds <= option->most)
		return EXIT_SUCCESS;
	snprintf(range.text, sizeof(range.text), "use a time from %s to %s",
	         duration_format(llround(option->least * 1e6), least),
	         duration_format(llround(option->most * 1e6), most));
	return refuse(option, text, range.text);
}

static bool parse_rate(const char *text, struct typed_rate *rate, const char **advice)
{
	struct network_defaults parsed = {0};
	int error = network_defaults_parse_bandwidth(&parsed, text, advice);

	*rate = (struct typed_rate){parsed.bandwidth, parsed.bandwidth_is_bare};
	return error == 0;
}

/* "2M", or "1M..3M". */
static int set_rate_range(const struct option *option, const char *text, struct typed_rate *range)
{
	const char *dots = strstr(text, ".."), *advice = "";
	struct phrase least;

	snprintf(least.text, sizeof(least.text), "%.*s", dots ? (int)(dots - text) : -1, text);
	if (!parse_rate(least.text, &range[0], &advice) ||
	    !parse_rate(dots ? dots + 2 : text, &range[1], &advice))
		return refuse(option, text, advice);
	if (range[0].bare != range[1].bare)
		return refuse(option, text, "give both ends a unit, or neither");
	if (range[0].value > range[1].value)
		return refuse(option, text, "put the smaller rate first");
	return EXIT_SUCCESS;
}

static int set(struct settings *settings, const struct option *option, const char *text)
{
	void *field = (char *)settings + option->offset;
	const char *advice;

	if (option->kind == FLAG && text)
		return command_usage_error(&command_simulate, "%s takes no value", option->name);
	if (option->kind != FLAG && (!text || !text[0]))
		return command_usage_error(&command_simulate, "%s needs a value", option->name);

	switch (option->kind) {
	case FLAG:
		*(bool *)field = true;
		break;
	case TEXT:
		*(const char **)field = text;
		break;
	case COUNT:
	case NUMBER:
		return set_number(option, text, field);
	case SECONDS:
		return set_seconds(option, text, field);
	case RATE_RANGE:
		return set_rate_range(option, text, field);
	case PARTITION:
		if (strcmp(text, "links") != 0 && strcmp(text, "reports") != 0)
			return refuse(option, text, "say what it cuts: links or reports");
		*(enum partition *)field = text[0] == 'l' ? PARTITION_LINKS : PARTITION_REPORTS;
		break;
	case DEFAULT_BANDWIDTH:
		if (network_defaults_parse_bandwidth(field, text, &advice) != 0)
			return refuse(option, text, advice);
		break;
	}
	return EXIT_SUCCESS;
}

/* NULL after saying what is wrong. */
static const struct option *find(const char *word, enum mode_flag mode, const char *mode_name)
{
	struct suggestion suggestion = {.word = word};

	for (const struct option *option = options; option->name; option++) {
		if (strcmp(option->name, word) == 0 && !(option->modes & mode)) {
			command_usage_error(&command_simulate,
			                    "%s is not an option of 'simulate %s'", word,
			                    mode_name);
			return NULL;
		}
		if (strcmp(option->name, word) == 0)
			return option;
		if (option->modes & mode)
			suggestion_consider(&suggestion, option->name);
	}
	command_usage_error(&command_simulate, "unknown option %s: %s", text_quote(word).text,
	                    suggestion_phrase(&suggestion, "see the help").text);
	return NULL;
}

int settings_parse(struct settings *settings, enum mode_flag mode, int argc, char **argv)
{
	bool given[sizeof(options) / sizeof(options[0])] = {0};

	*settings = SETTINGS_DEFAULTS;
	for (int i = 1; i < argc; i++) {
		char *value = argv[i];
		const struct option *option = find(strsep(&value, "="), mode, argv[0]);

		if (!option)
			return EXIT_USAGE;
		if (given[option - options])
			return command_usage_error(&command_simulate, "%s is given twice",
			                           option->name);
		given[option - options] = true;
		if (!value && option->kind != FLAG && i + 1 < argc &&
		    strncmp(argv[i + 1], "--", 2) != 0)
			value = argv[++i];
		if (set(settings, option, value) != EXIT_SUCCESS)
			return EXIT_USAGE;
	}
	if (mode != MODE_PAPERS && (!settings->network || !settings->demands))
		return command_usage_error(&command_simulate, "%s FILE is needed",
		                           settings->network ? "--demands" : "--network");
	if (settings->load > 0 && settings->scale != 1)
		return command_usage_error(&command_simulate, "give --load or --scale, not both");
	if (settings->surge == 0 && settings->surge_share != SETTINGS_DEFAULTS.surge_share)
		return command_usage_error(&command_simulate, "--surge-share needs --surge");
	return EXIT_SUCCESS;
}
