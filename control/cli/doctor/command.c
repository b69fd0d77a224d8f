/*
 * `shunt doctor`: says whether a machine is fit for the router, and how to make it so.
 */
#include "config/store/array.h"
#include "control/cli/doctor/checkup.h"
#include "control/cli/flags.h"

static const struct check {
	const char *subject, *help;
	void (*run)(struct checkup *checkup);
} checks[] = {
	{"cpu", "the instructions that the forwarding loop uses", check_cpu},
	{"huge-pages", "that there are enough, on the NICs' nodes", check_huge_pages},
	{"iommu", "that it is on, as vfio-pci needs", check_iommu},
	{"default-route", "that its NIC is not taken from Linux", check_default_route},
	{"drivers", "who has each NIC, and the rest of its IOMMU group", check_drivers},
	{"numa", "that workers are near their NICs", check_numa},
	{"cores", "that workers have whole, isolated cores at full speed", check_cores},
};

struct options {
	const char *root;
};

static const struct flag flags[] = {
	{.name = "root",
         .argument = "DIR",
         .help = "read sys, proc and dev under this folder (/)",
         .parse = flag_path,
         .offset = offsetof(struct options, root)},
};
static const struct flag_table table = {&command_doctor, flags, ARRAY_LENGTH(flags)};

static const char *field(const json_t *finding, const char *key)
{
	return json_string_value(json_object_get(finding, key));
}

static void print_text(const struct checkup *checkup)
{
	const unsigned problems = checkup->counts[VERDICT_PROBLEM];
	const unsigned warnings = checkup->counts[VERDICT_WARNING];
	bool any_fix = false;
	json_t *finding;
	size_t i;

	json_array_foreach(checkup->findings, i, finding) {
		printf("%-8s %-14s %s\n", field(finding, "verdict"), field(finding, "check"),
		       field(finding, "message"));
		if (field(finding, "fix")) {
			printf("%-8s %-14s %s\n", "", "  fix:", field(finding, "fix"));
			any_fix = true;
		}
	}
	printf("\n%u problem%s and %u warning%s.%s\n", problems, problems == 1 ? "" : "s", warnings,
	       warnings == 1 ? "" : "s",
	       any_fix ? " Nothing was changed; the fixes are for a root shell." : "");
}

static int print_json(const struct checkup *checkup)
{
	json_t *result = json_pack("{si si sO}", "problems", (int)checkup->counts[VERDICT_PROBLEM],
	                           "warnings", (int)checkup->counts[VERDICT_WARNING], "findings",
	                           checkup->findings);
	const int status = json_dumpf(result, stdout, JSON_INDENT(2));

	putchar('\n');
	json_decref(result);
	return status;
}

static bool examine(const struct machine *machine, const struct router_config *config, bool json)
{
	struct checkup checkup = {.machine = machine, .config = config, .findings = json_array()};

	for (const struct check *check = checks; check < checks + ARRAY_LENGTH(checks); check++) {
		checkup.subject = check->subject;
		check->run(&checkup);
	}

	bool fit = !checkup.out_of_memory && checkup.counts[VERDICT_PROBLEM] == 0;

	if (checkup.out_of_memory)
		fprintf(stderr, "shunt: %s\n", strerror(ENOMEM));
	else if (json)
		fit &= print_json(&checkup) == 0;
	else
		print_text(&checkup);
	json_decref(checkup.findings);
	return fit;
}

static int run(const struct global_options *global, int argc, char **argv)
{
	struct options options = {.root = "/"};
	bool given[ARRAY_LENGTH(flags)] = {false};
	struct word_list files = {.count = 0};
	struct router_config *config = NULL;
	struct machine machine;
	const int status = flags_read(&table, argc, argv, &options, given, &files);

	if (status != EXIT_SUCCESS)
		return status;
	if (files.count > 1)
		return command_usage_error(&command_doctor, "doctor takes one file at most");
	if (files.count == 1 && router_config_load(files.words[0], stderr, &config) != 0)
		return EXIT_FAILURE;

	const bool fit = machine_read(options.root, &machine) == 0 &&
	                 examine(&machine, config, global->json);

	machine_release(&machine);
	router_config_free(config);
	return fit ? EXIT_SUCCESS : EXIT_FAILURE;
}

static void print_more_help(void)
{
	flags_print_help(&table, 0);
	puts("\nChecks:");
	for (size_t i = 0; i < ARRAY_LENGTH(checks); i++)
		printf("  %-14s %s\n", checks[i].subject, checks[i].help);
}

const struct command command_doctor = {
	.name = "doctor",
	.arguments = "[FILE] [--root DIR]",
	.summary = "check this machine for the router, and say how to fix it",
	.help = "Checks this machine, and prints a command for what can be fixed with one. With a\n"
		"configuration it checks that router's ports and cores; without, every NIC. It\n"
		"changes nothing, needs no root, and fails if it finds a problem.\n\n",
	.print_more_help = print_more_help,
	.run = run,
};
