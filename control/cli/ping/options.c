#include "control/cli/ping/options.h"

#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/fec.h"
#include "config/text.h"
#include "config/units.h"
#include "control/api/probe_limits.h"
#include "control/clock.h"

#define MAX_INTERVAL_US UINT64_C(3600000000)

enum {
	MAX_COUNT = 100000
};

static const struct option known[] = {
	{"count", required_argument, NULL, 'c'},   {"interval", required_argument, NULL, 'i'},
	{"timeout", required_argument, NULL, 'W'}, {"size", required_argument, NULL, 's'},
	{"ttl", required_argument, NULL, 't'},     {"source", required_argument, NULL, 'S'},
	{"fec", required_argument, NULL, 'F'},     {0},
};

/* Each of these returns false after writing what would be right. */

static bool read_whole(const char *text, uint32_t most, uint32_t *whole, struct phrase *advice)
{
	const char *rest;
	double number;

	snprintf(advice->text, sizeof(advice->text), "a whole number from 1 to %u", most);
	if (number_parse(text, &number, &rest) != 0 || *rest || number < 1 || number > most ||
	    number != floor(number))
		return false;
	*whole = (uint32_t)number;
	return true;
}

static bool read_time(const char *text, uint64_t least_us, uint64_t most_us, uint64_t *us,
                      struct phrase *advice)
{
	char least[DURATION_TEXT_SIZE], most[DURATION_TEXT_SIZE];
	const char *rest;
	double seconds;

	snprintf(advice->text, sizeof(advice->text), "a time from %s to %s",
	         duration_format(least_us, least), duration_format(most_us, most));
	if (number_parse(text, &seconds, &rest) == 0 && !*rest)
		*us = (uint64_t)fmin(round(seconds * US_PER_SECOND), (double)most_us + 1);
	else if (duration_parse(text, us, &rest) != 0)
		return false;
	return *us >= least_us && *us <= most_us;
}

static bool read_option(int letter, const char *text, struct probe_options *options,
                        struct phrase *advice)
{
	switch (letter) {
	case 'c':
		return read_whole(text, MAX_COUNT, &options->count, advice);
	case 's':
		return read_whole(text, PROBE_MAX_SIZE, &options->size, advice);
	case 't':
		return read_whole(text, PROBE_MAX_TTL, &options->ttl, advice);
	case 'i':
		return read_time(text, 0, MAX_INTERVAL_US, &options->interval_us, advice);
	case 'W':
		return read_time(text, PROBE_MIN_TIMEOUT_US, PROBE_MAX_TIMEOUT_US,
		                 &options->timeout_us, advice);
	case 'S':
		options->source = text;
		*advice = (struct phrase){"one of the router's IP addresses"};
		return ip_address_parse(text, &(struct ip_address){0}) == 0;
	default:
		options->fec = text;
		*advice = (struct phrase){FEC_SYNTAX};
		return fec_parse(text, &(struct fec){0}) == 0;
	}
}

static const char *name_of(int letter)
{
	const struct option *option = known;

	while (option->val != letter)
		option++;
	return option->name;
}

int probe_options_parse(const struct command *command, int argc, char **argv,
                        struct probe_options *options)
{
	struct phrase advice;

	options->timeout_us = PROBE_DEFAULT_TIMEOUT_US;
	for (int letter; (letter = getopt_long(argc, argv, ":c:i:W:s:t:", known, NULL)) != -1;) {
		if (letter == ':')
			return command_usage_error(command, "--%s needs a value", name_of(optopt));
		if (letter == '?' && optopt)
			return command_usage_error(command, "unknown option '-%c'", optopt);
		if (letter == '?')
			return command_usage_error(command, "unknown option %s",
			                           text_quote(argv[optind - 1]).text);
		if (!read_option(letter, optarg, options, &advice))
			return command_usage_error(command, "--%s cannot be %s: use %s",
			                           name_of(letter), text_quote(optarg).text,
			                           advice.text);
	}
	if (optind + 1 != argc || !text_is_printable(argv[optind]))
		return command_usage_error(command, "name one LSP, address or prefix");
	options->target = argv[optind];
	return EXIT_SUCCESS;
}
