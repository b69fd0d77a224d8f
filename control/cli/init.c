/*
 * `shunt init`: writes a commented configuration to start from, with what this machine offers.
 */
#include <fcntl.h>
#include <jansson.h>
#include <sys/mman.h>
#include <unistd.h>

#include "config/router.h"
#include "config/store/array.h"
#include "control/cli/doctor/machine.h"
#include "control/cli/flags.h"

enum {
	MAX_SUGGESTED_WORKERS = 4,
	SUBNET_SIZE = 4, /* a /30 of 192.0.2.0/24, which RFC 5737 keeps for examples */
};

struct options {
	const char *name, *id, *root;
	struct word_list devices;
};

static bool flag_id(const struct flag *flag, const char *text, void *field, struct phrase *advice)
{
	struct ip_address address;

	(void)flag;
	*(const char **)field = text;
	return ip_address_parse(text, &address) == 0 ||
	       flag_advise(advice, "use an IP address, like 10.255.0.1");
}

static bool flag_name(const struct flag *flag, const char *text, void *field, struct phrase *advice)
{
	(void)flag;
	*(const char **)field = text;
	return (*text && text_is_printable(text)) || flag_advise(advice, "use printable text");
}

static bool flag_device(const struct flag *flag, const char *text, void *field,
                        struct phrase *advice)
{
	return text_is_printable(text) ? flag_word(flag, text, field, advice)
	                               : flag_advise(advice, "use printable text");
}

#define FLAG(name_, argument_, help_, parse_, field)                                          \
	{                                                                                     \
		.name = (name_), .argument = (argument_), .help = (help_), .parse = (parse_), \
		.offset = offsetof(struct options, field)                                     \
	}

static const struct flag flags[] = {
	FLAG("name", "NAME", "the router's (this machine's)", flag_name, name),
	FLAG("id", "ADDRESS", "the address that identifies it (198.51.100.1)", flag_id, id),
	FLAG("device", "DEVICE", "a port's, like pci:03:00.0 or af-xdp:eth1; repeatable",
             flag_device, devices),
	FLAG("root", "DIR", "read sys and proc under this folder (/)", flag_path, root),
};
static const struct flag_table table = {&command_init, flags, ARRAY_LENGTH(flags)};

/* As a JSON string, which YAML reads as it stands. */
static void print_quoted(FILE *out, const char *prefix, const char *text)
{
	json_t *string = json_sprintf("%s%s", prefix, text);

	json_dumpf(string, out, JSON_ENCODE_ANY);
	json_decref(string);
}

static void print_port(FILE *out, uint32_t index, const char *kind, const char *device)
{
	fprintf(out, "  port%u:\n    device: ", index + 1);
	print_quoted(out, kind, device);
	fprintf(out, "\n    addresses: [192.0.2.%u/30]\n", index * SUBNET_SIZE + 1);
	fputs(index > 0
	              ? "    mpls: true\n"
	              : "    mpls: true         # accept labeled packets; leave it out toward customers\n"
	                "    # bandwidth: 10G   # what the balancer takes as full; else the link's speed\n"
	                "    # mtu: 1500\n",
	      out);
}

/* Those given; else the NICs that DPDK has; else taps. Returns how many, and the NICs' node. */
static uint32_t print_ports(FILE *out, const struct options *options, const struct machine *machine,
                            long *node)
{
	uint32_t n = 0;

	fputs("# Replace the addresses, which are examples. A device is one of\n"
	      "#   pci:ADDRESS       a NIC that DPDK takes from Linux; `shunt doctor` says how\n"
	      "#   af-xdp:INTERFACE  an interface that Linux goes on using\n"
	      "#   tap:NAME          a new Linux interface, for trying things out\n"
	      "ports:\n",
	      out);
	for (; n < options->devices.count; n++)
		print_port(out, n, "", options->devices.words[n]);
	for (uint32_t i = 0; options->devices.count == 0 && i < machine->n_nics; i++) {
		const struct nic *nic = &machine->nics[i];

		if (!machine_driver_is_dpdks(nic->driver.text) || n == CONFIG_MAX_DEVICES)
			continue;
		if (n == 0)
			*node = nic->node;
		print_port(out, n++, "pci:", nic->address.text);
	}
	if (n == 0) {
		print_port(out, n++, "tap:", "shunt1");
		print_port(out, n++, "tap:", "shunt2");
	}
	return n;
}

static void print_cores(FILE *out, const struct machine *machine, long node, uint32_t n_ports)
{
	const cpu_set_t cores = machine_suggest_cores(
		machine, node,
		n_ports < MAX_SUGGESTED_WORKERS ? (int)n_ports : MAX_SUGGESTED_WORKERS);
	cpu_set_t isolated;

	CPU_AND(&isolated, &cores, &machine->isolated);
	fprintf(out,
	        "\n# A core for each forwarding thread. Without this there is one, unpinned.\n"
	        "%sworkers: [%s]\n",
	        CPU_COUNT(&isolated) > 0 ? "" : "# ",
	        CPU_COUNT(&cores) > 0 ? cores_as_list(&cores).text : "0");
}

/* They are right as they stand, once the "# " is gone. */
static void print_examples(FILE *out, uint32_t n_ports)
{
	const uint32_t second = n_ports > 1;

	fprintf(out,
	        "\n# The rest are examples. Neighbors are found by ARP and ND.\n"
	        "\n# Paths that start here. `out` is the labels to push, top first.\n"
	        "# lsps:\n"
	        "#   upper: {port: port1, via: 192.0.2.2, out: [201]}\n"
	        "#   lower: {port: port%u, via: 192.0.2.%u, out: [202, 900]}\n",
	        second + 1, second * SUBNET_SIZE + 2);
	fputs("\n# A group splits flows among LSPs. `balance: auto` moves them until the load is level.\n"
	      "# groups:\n"
	      "#   to-core: {members: {upper: 50, lower: 50}, balance: auto}\n"
	      "\n# Where unlabeled packets go.\n"
	      "# routes:\n"
	      "#   203.0.113.0/24: {group: to-core}\n"
	      "\n# Where labeled packets go. The incoming label comes off, and `out` goes on.\n"
	      "# labels:\n"
	      "#   100: {port: port1, via: 192.0.2.2, out: [200]}   # swap\n"
	      "#   101: {port: port1, via: 192.0.2.2, out: []}      # pop and send\n"
	      "#   102: {lookup: true}                              # pop and look beneath\n"
	      "\n# Find a dead neighbor within a second.\n"
	      "# bfd:\n"
	      "#   - {port: port1, address: 192.0.2.2}\n"
	      "\n# Metrics and the dashboard, for this machine alone.\n"
	      "# http: {listen: 9470}\n",
	      out);
}

static void print_config(FILE *out, const struct options *options, const struct machine *machine)
{
	const struct phrase host = sysfs_line(machine->root, "proc/sys/kernel/hostname");
	const bool usable = host.text[0] && text_is_printable(host.text);
	long node = MACHINE_ANY_NODE;

	fputs("# A Shunt router. The manual's configuration.md has every key. After an edit:\n"
	      "#   shunt check FILE    finds mistakes\n"
	      "#   shunt doctor FILE   says what this machine lacks for it\n"
	      "#   shunt apply FILE    changes the running router\n"
	      "version: 1\n\nrouter:\n  name: ",
	      out);
	print_quoted(out, "", options->name ?: usable ? host.text : "router");
	fputs("\n  id: ", out);
	print_quoted(out, "", options->id);
	fputs("   # each router needs its own\n"
	      "  # idle-sleep: 0   # never sleep, on cores that are the router's alone\n\n",
	      out);

	const uint32_t n_ports = print_ports(out, options, machine, &node);

	print_cores(out, machine, node, n_ports);
	print_examples(out, n_ports);
}

/* The router's own reader judges the options, by reading what they have led to. */
static int check_draft(const char *text)
{
	const int fd = memfd_create("draft", MFD_CLOEXEC);
	struct router_config *config = NULL;
	struct report report = {0};
	char path[32];
	int status = EXIT_SUCCESS;

	if (fd < 0 || dprintf(fd, "%s", text) < 0) {
		perror("shunt");
		status = EXIT_FAILURE;
	}
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	if (status == EXIT_SUCCESS && router_config_read(path, &report, &config) != 0)
		status = command_usage_error(&command_init, "%s",
		                             report.errors.n_kept
		                                     ? report.errors.kept[0].text
		                                     : strerror(-report_status(&report)));
	router_config_free(config);
	report_release(&report);
	if (fd >= 0)
		close(fd);
	return status;
}

static int write_file(const char *path, const char *text)
{
	const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
	const int error = fd < 0 || dprintf(fd, "%s", text) < 0 || fsync(fd) != 0 ? errno : 0;

	if (fd >= 0)
		close(fd);
	if (!error) {
		printf("Wrote %s. Edit it, and then run 'shunt doctor' on it.\n", path);
		return EXIT_SUCCESS;
	}
	if (fd >= 0)
		unlink(path);
	fprintf(stderr, "%s: %s\n", path,
	        error == EEXIST ? "it exists; remove it, or choose another name" : strerror(error));
	return EXIT_FAILURE;
}

/* For the caller to free; NULL after saying why not. */
static char *draft(const struct options *options)
{
	struct machine machine;
	char *text = NULL;
	size_t size;

	if (machine_read(options->root, &machine) == 0) {
		FILE *out = open_memstream(&text, &size);

		if (out)
			print_config(out, options, &machine);
		if (!out || fclose(out) != 0) {
			perror("shunt");
			free(text);
			text = NULL;
		}
	}
	machine_release(&machine);
	return text;
}

static int run(const struct global_options *global, int argc, char **argv)
{
	struct options options = {.id = "198.51.100.1", .root = "/"};
	bool given[ARRAY_LENGTH(flags)] = {false};
	struct word_list files = {.count = 0};
	int status = flags_read(&table, argc, argv, &options, given, &files);

	(void)global;
	if (status != EXIT_SUCCESS)
		return status;
	if (files.count > 1)
		return command_usage_error(&command_init, "init takes one file at most");
	if (options.devices.count > CONFIG_MAX_DEVICES)
		return command_usage_error(&command_init, "a router has at most %d devices",
		                           CONFIG_MAX_DEVICES);

	char *text = draft(&options);

	status = text ? check_draft(text) : EXIT_FAILURE;
	if (status == EXIT_SUCCESS && files.count == 1)
		status = write_file(files.words[0], text);
	else if (status == EXIT_SUCCESS)
		fputs(text, stdout);
	free(text);
	return status;
}

static void print_more_help(void)
{
	flags_print_help(&table, 0);
}

const struct command command_init = {
	.name = "init",
	.arguments = "[FILE] [OPTION...]",
	.summary = "write a commented configuration to start from",
	.help = "Writes a configuration that runs as it stands, with examples in comments, to FILE,\n"
		"which must not exist, or to standard output. Without --device, its ports are the\n"
		"NICs that have been given to DPDK, or else two taps.\n\n",
	.print_more_help = print_more_help,
	.run = run,
};
