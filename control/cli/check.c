/*
 * `shunt check`: reads a configuration as the router would, and says what is wrong with it.
 */
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "config/router.h"
#include "control/cli/command.h"
#include "control/findings.h"

enum {
	MAX_TALLIES = 5
};

struct tally {
	const char *key, *noun;
	uint32_t count;
};

/* What a file holds. All is zero if it was refused. */
struct contents {
	const char *router;                    /* NULL for a network file */
	struct tally tallies[MAX_TALLIES + 1]; /* up to the first without a key */
};

static struct contents router_contents(const struct router_config *config)
{
	return (struct contents){
		.router = config->name,
		.tallies = {{"ports", "port", config->n_ports},
	                    {"lsps", "LSP", config->n_named_lsps},
	                    {"groups", "group", config->n_groups},
	                    {"labels", "label", config->n_labels},
	                    {"routes", "route", config->n_routes}},
	};
}

static struct contents network_contents(const struct network *network)
{
	return (struct contents){
		.tallies = {{"nodes", "node", network->graph.n_nodes},
	                    {"links", "link", network->graph.n_links / 2}},
	};
}

static int print_json(const struct report *report, const struct contents *contents)
{
	json_t *result = json_object();
	int status = 0;

	status |= json_object_set_new(result, "valid", json_boolean(report_status(report) == 0));
	status |= findings_to_json(result, report);
	if (contents->router)
		status |= json_object_set_new(result, "router", json_string(contents->router));
	for (const struct tally *tally = contents->tallies; tally->key; tally++)
		status |= json_object_set_new(result, tally->key, json_integer(tally->count));
	status |= json_dumpf(result, stdout, JSON_INDENT(2));
	putchar('\n');
	json_decref(result);
	return status;
}

static void print_summary(const char *path, const struct contents *contents)
{
	if (contents->router)
		printf("%s is valid: router %s with ", path, contents->router);
	else
		printf("%s is valid: a network with ", path);
	for (const struct tally *tally = contents->tallies; tally->key; tally++) {
		if (tally != contents->tallies)
			fputs(tally[1].key ? ", " : " and ", stdout);
		printf("%u %s%s", tally->count, tally->noun, tally->count == 1 ? "" : "s");
	}
	putchar('\n');
}

static int check(const char *path, bool json)
{
	struct report report = {0};
	struct router_config *config = NULL;
	struct network *network = NULL;
	struct contents contents = {0};
	int status;

	if (network_recognize(path)) {
		const struct source source = report_source(&report, path);

		status = network_read(&source, &network);
	} else {
		status = router_config_read(path, &report, &config);
	}
	if (config)
		contents = router_contents(config);
	else if (network)
		contents = network_contents(network);

	report_print(&report, stderr);
	if (json)
		status |= print_json(&report, &contents);
	else if (status == 0)
		print_summary(path, &contents);
	router_config_free(config);
	network_free(network);
	report_release(&report);
	return status == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run(const struct global_options *options, int argc, char **argv)
{
	int first = argc > 1 && strcmp(argv[1], "--") == 0 ? 2 : 1;

	for (int i = 1; first == 1 && i < argc; i++)
		if (argv[i][0] == '-')
			return command_usage_error(&command_check, "unknown option '%s'", argv[i]);
	if (argc != first + 1)
		return command_usage_error(&command_check, "check takes one file");
	return check(argv[first], options->json);
}

const struct command command_check = {
	.name = "check",
	.arguments = "FILE [--json]",
	.summary = "validate a router's configuration, or a network file",
	.help = "Reads a router's configuration with the network file that it names, or a network\n"
		"file alone, and lists what is wrong as FILE:LINE on standard error. It needs no\n"
		"router, devices or root.\n",
	.run = run,
};
