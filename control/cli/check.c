/*
 * `shunt check`: reads a configuration as the router would, and says what is wrong with it.
 */
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "config/router.h"
#include "control/cli/command.h"

static json_t *findings_json(const struct findings *findings)
{
	json_t *list = json_array();

	for (uint32_t i = 0; i < findings->n_kept; i++) {
		const struct finding *finding = &findings->kept[i];

		json_array_append_new(
			list, json_pack("{s:s, s:o, s:s}", "file", finding->path, "line",
		                        finding->line ? json_integer(finding->line) : json_null(),
		                        "message", finding->text));
	}
	return list;
}

/* `config` is NULL if the file was refused. */
static int print_json(const struct report *report, const struct router_config *config)
{
	json_t *result = json_pack("{s:b, s:o, s:I, s:o, s:I}", "valid", config != NULL, "errors",
	                           findings_json(&report->errors), "error_count",
	                           (json_int_t)report->errors.total, "warnings",
	                           findings_json(&report->warnings), "warning_count",
	                           (json_int_t)report->warnings.total);
	int status;

	if (config)
		json_object_update_new(
			result, json_pack("{s:s, s:i, s:i, s:i, s:i, s:i}", "router", config->name,
		                          "ports", config->n_ports, "lsps", config->n_lsps,
		                          "groups", config->n_groups, "labels", config->n_labels,
		                          "routes", config->n_routes));
	status = json_dumpf(result, stdout, JSON_INDENT(2));
	putchar('\n');
	json_decref(result);
	return status;
}

static void print_count(uint32_t count, const char *noun, const char *after)
{
	printf("%u %s%s%s", count, noun, count == 1 ? "" : "s", after);
}

static void print_summary(const struct router_config *config)
{
	printf("%s is valid: router %s with ", config->path, config->name);
	print_count(config->n_ports, "port", ", ");
	print_count(config->n_lsps, "LSP", ", ");
	print_count(config->n_groups, "group", ", ");
	print_count(config->n_labels, "label", " and ");
	print_count(config->n_routes, "route", "\n");
}

static int run(const struct global_options *options, int argc, char **argv)
{
	int first = argc > 1 && strcmp(argv[1], "--") == 0 ? 2 : 1;
	struct report report = {0};
	struct router_config *config;
	int status;

	for (int i = 1; first == 1 && i < argc; i++)
		if (argv[i][0] == '-')
			return command_usage_error(&command_check, "unknown option '%s'", argv[i]);
	if (argc != first + 1)
		return command_usage_error(&command_check, "check takes one file");

	status = router_config_read(argv[first], &report, &config);
	report_print(&report, stderr);
	if (options->json)
		status |= print_json(&report, config);
	else if (config)
		print_summary(config);
	router_config_free(config);
	report_release(&report);
	return status == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command command_check = {
	.name = "check",
	.arguments = "FILE [--json]",
	.summary = "validate a router's configuration",
	.help = "Reads a router's configuration and the network file that it names, and lists what\n"
		"is wrong as FILE:LINE on standard error. It needs no router, devices or root.\n",
	.run = run,
};
