#include "control/cli/traffic/recipe.h"

#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/text.h"
#include "config/units.h"
#include "control/cli/command.h"
#include "control/cli/traffic/frame.h"

enum {
	DEFAULT_FLOWS = 1 << 16,
	MAX_FRAMES = 100000000,
	MAX_ZIPF = 4
};

/* The "simple IMIX". */
static const char imix[] = "64,594,64,1518,64,594,64,594,64,64,594,64";

static const struct option options[] = {
	{"port", required_argument, NULL, 'p'},  {"out", required_argument, NULL, 'o'},
	{"flows", required_argument, NULL, 'f'}, {"frames", required_argument, NULL, 'n'},
	{"zipf", required_argument, NULL, 'z'},  {"size", required_argument, NULL, 's'},
	{"depth", required_argument, NULL, 'd'}, {"only", required_argument, NULL, 'O'},
	{"ip", required_argument, NULL, 'i'},    {"mac", required_argument, NULL, 'm'},
	{"seed", required_argument, NULL, 'S'},  {0},
};

static int refuse(const struct option *option, const char *text, const char *advice)
{
	return command_usage_error(&command_traffic, "--%s cannot be %s: %s", option->name,
	                           text_quote(text).text, advice);
}

static bool parse_number(const char *text, double least, double most, double *number)
{
	const char *rest;

	return number_parse(text, number, &rest) == 0 && !*rest && *number >= least &&
	       *number <= most;
}

static int set_count(const struct option *option, const char *text, uint32_t least, uint32_t most,
                     uint32_t *count)
{
	struct phrase advice;
	double number;

	if (parse_number(text, least, most, &number) && number == floor(number)) {
		*count = (uint32_t)number;
		return EXIT_SUCCESS;
	}
	snprintf(advice.text, sizeof(advice.text), "use a whole number from %u to %u", least, most);
	return refuse(option, text, advice.text);
}

static int set_sizes(struct recipe *recipe, const struct option *option, const char *text)
{
	const char *rest = strcasecmp(text, "imix") == 0 ? imix : text;
	int status;

	recipe->n_sizes = 0;
	do {
		int length = (int)strcspn(rest, ",");
		struct phrase size;

		if (recipe->n_sizes == RECIPE_MAX_SIZES)
			return refuse(option, text, "list 64 sizes at most");
		snprintf(size.text, sizeof(size.text), "%.*s", length, rest);
		status = set_count(option, size.text + strspn(size.text, " "), FRAME_MIN_SIZE,
		                   FRAME_MAX_SIZE, &recipe->sizes[recipe->n_sizes++]);
		rest += length;
	} while (status == EXIT_SUCCESS && *rest++);
	return status;
}

static int set(struct recipe *recipe, const struct option *option, const char *text)
{
	switch (option->val) {
	case 'p':
		recipe->port = text;
		return EXIT_SUCCESS;
	case 'o':
		recipe->out = text;
		return EXIT_SUCCESS;
	case 'f':
		return set_count(option, text, 1, FLOW_MAX_COUNT, &recipe->n_flows);
	case 'n':
		return set_count(option, text, 1, MAX_FRAMES, &recipe->n_frames);
	case 'd':
		return set_count(option, text, 1, RECIPE_MAX_DEPTH, &recipe->depth);
	case 'S':
		return set_count(option, text, 0, UINT32_MAX, &recipe->seed);
	case 's':
		return set_sizes(recipe, option, text);
	case 'z':
		return parse_number(text, 0, MAX_ZIPF, &recipe->zipf)
		               ? EXIT_SUCCESS
		               : refuse(option, text, "use a number from 0 to 4");
	case 'O':
		recipe->labels = strcasecmp(text, "labels") == 0;
		recipe->routes = strcasecmp(text, "routes") == 0;
		return recipe->labels || recipe->routes
		               ? EXIT_SUCCESS
		               : refuse(option, text, "use labels or routes");
	case 'i':
		recipe->ip_version = strcmp(text, "4") == 0 ? 4 : strcmp(text, "6") == 0 ? 6 : 0;
		return recipe->ip_version ? EXIT_SUCCESS : refuse(option, text, "use 4 or 6");
	default:
		recipe->has_mac = mac_address_parse(text, &recipe->mac) == 0;
		return recipe->has_mac ? EXIT_SUCCESS
		                       : refuse(option, text, "write it as 02:00:00:00:01:0a");
	}
}

int recipe_parse(struct recipe *recipe, int argc, char **argv)
{
	*recipe = (struct recipe){.n_flows = DEFAULT_FLOWS,
	                          .seed = 1,
	                          .sizes = {FRAME_MIN_SIZE},
	                          .n_sizes = 1,
	                          .depth = 1,
	                          .labels = true,
	                          .routes = true};
	for (int found, index; (found = getopt_long(argc, argv, "-:", options, &index)) != -1;) {
		if (found == 1 && !recipe->config)
			recipe->config = optarg;
		else if (found == 1 || found == ':' || found == '?')
			return command_usage_error(&command_traffic, "%s %s",
			                           found == ':' ? "a value is needed after"
			                                        : "unexpected",
			                           text_quote(argv[optind - 1]).text);
		else if (set(recipe, &options[index], optarg) != EXIT_SUCCESS)
			return EXIT_USAGE;
	}
	if (!recipe->config || !recipe->port || !recipe->out || !*recipe->out)
		return command_usage_error(&command_traffic,
		                           "a configuration file, --port and --out are all needed");
	recipe->n_frames = recipe->n_frames ?: recipe->n_flows;
	return EXIT_SUCCESS;
}
