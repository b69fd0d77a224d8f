/*
 * `shunt traffic`: writes a capture of many flows that a configuration forwards, for a traffic
 * generator to play.
 */
#include <errno.h>
#include <jansson.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "config/suggest.h"
#include "control/cli/command.h"
#include "control/cli/traffic/capture.h"
#include "control/ports/identity.h"

static const struct config_port *find_port(const struct router_config *config, const char *name)
{
	uint32_t index = router_config_find_port(config, name);
	struct suggestion suggestion = {.word = name};

	if (index != CONFIG_NONE)
		return &config->ports[index];
	for (uint32_t i = 0; i < config->n_ports; i++)
		suggestion_consider(&suggestion, config->ports[i].name);
	fprintf(stderr, "%s: there is no port %s; %s\n", config->path, text_quote(name).text,
	        suggestion_phrase(&suggestion, "name one of `ports`").text);
	return NULL;
}

static struct frame_link link_to(const struct ways *ways)
{
	const struct router_config *config = ways->config;
	const struct config_port *port = ways->port;

	if (ways->recipe->has_mac)
		return (struct frame_link){ways->recipe->mac, port->vlan};
	if (!port->has_mac && port->parent != CONFIG_NONE)
		port = &config->ports[port->parent];
	if (!port->has_mac && (port->device.kind == CONFIG_DEVICE_PCI ||
	                       port->device.kind == CONFIG_DEVICE_AF_PACKET))
		fprintf(stderr,
		        "%s:%u: warning: port %s will have its device's MAC, so these frames suit "
		        "only `shunt replay`; set its `mac`, or give --mac\n",
		        config->path, port->line, port->name);
	return (struct frame_link){port_default_mac(config, port - config->ports),
	                           ways->port->vlan};
}

static bool is_same_file(const char *path, const char *other)
{
	struct stat a, b;

	return other && stat(path, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
	       a.st_ino == b.st_ino;
}

/* A file is replaced only by a whole capture. A pipe, a device or a link is written through. */
static int save(const struct ways *ways, const struct frame_link *link,
                struct capture_totals *totals)
{
	const char *path = ways->recipe->out;
	struct stat status;
	bool direct = lstat(path, &status) == 0 && !S_ISREG(status.st_mode);
	char draft[PATH_MAX + sizeof(".4294967295.part")];

	snprintf(draft, sizeof(draft), "%s.%d.part", path, getpid());

	FILE *out = direct ? fopen(path, "wbe") : fopen(draft, "wbxe");

	if (!out)
		return -errno;

	int error = capture_write(ways, link, out, totals);

	if (fclose(out) != 0 && !error)
		error = -errno;
	if (!direct && !error && rename(draft, path) != 0)
		error = -errno;
	if (!direct && error)
		unlink(draft);
	return error;
}

static void warn(const struct ways *ways, const struct capture_totals *totals)
{
	if (ways->n_left_out > 0)
		fprintf(stderr,
		        "shunt: warning: labels and routes left out, since they would not forward "
		        "these frames: %u\n",
		        ways->n_left_out);
	if (ways->computed)
		fputs("shunt: warning: computed LSPs are taken to be placed\n", stderr);
	if (totals->n_grown > 0)
		fprintf(stderr, "shunt: warning: frames made longer, to hold their headers: %u\n",
		        totals->n_grown);
	if (totals->n_cut > 0)
		fprintf(stderr, "shunt: warning: frames made shorter, to fit an MTU: %u\n",
		        totals->n_cut);
}

static int print_summary(const struct ways *ways, const struct frame_link *link,
                         const struct capture_totals *totals, bool json)
{
	const struct recipe *recipe = ways->recipe;
	char mac[MAC_TEXT_SIZE];

	mac_address_format(&link->destination, mac);
	if (!json) {
		printf("%s: %u frames of %.1f bytes on average, in %u flows, for %s (%s)\n",
		       recipe->out, recipe->n_frames, (double)totals->bytes / recipe->n_frames,
		       totals->n_flows, ways->port->name, mac);
		return EXIT_SUCCESS;
	}

	json_t *summary = json_pack("{si si sI ss si si si}", "frames", recipe->n_frames, "flows",
	                            totals->n_flows, "bytes", (json_int_t)totals->bytes, "mac", mac,
	                            "left_out", ways->n_left_out, "lengthened", totals->n_grown,
	                            "shortened", totals->n_cut);
	int error = json_dumpf(summary, stdout, 0);

	putchar('\n');
	json_decref(summary);
	return error ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int generate(struct ways *ways, bool json)
{
	const struct router_config *config = ways->config;
	const char *path = ways->recipe->out;

	if (is_same_file(path, config->path) || is_same_file(path, config->network_path)) {
		fprintf(stderr, "%s: the capture would replace this input: give it another name\n",
		        path);
		return EXIT_FAILURE;
	}
	if (ways_find(ways) != 0) {
		fputs("shunt: out of memory\n", stderr);
		return EXIT_FAILURE;
	}
	if (ways->count == 0) {
		fprintf(stderr,
		        "%s:%u: no label or route would forward such frames from port %s; %s\n",
		        config->path, ways->port->line, ways->port->name,
		        ways->recipe->labels && config->n_labels > 0 && !ways->port->mpls
		                ? "labels need `mpls: true` on it"
		                : "check `neighbors` and MTUs, and --only, --ip and --depth");
		return EXIT_FAILURE;
	}

	struct frame_link link = link_to(ways);
	struct capture_totals totals = {0};
	int error = save(ways, &link, &totals);

	if (error) {
		fprintf(stderr, "%s: cannot write the capture: %s\n", path, strerror(-error));
		return EXIT_FAILURE;
	}
	warn(ways, &totals);
	/* A capture on standard output must have nothing after it. */
	return is_same_file(path, "/dev/stdout") ? EXIT_SUCCESS
	                                         : print_summary(ways, &link, &totals, json);
}

static int run(const struct global_options *options, int argc, char **argv)
{
	struct router_config *config;
	struct recipe recipe;

	if (recipe_parse(&recipe, argc, argv) != EXIT_SUCCESS)
		return EXIT_USAGE;
	if (router_config_load(recipe.config, stderr, &config) != 0)
		return EXIT_FAILURE;

	struct ways ways = {
		.config = config, .port = find_port(config, recipe.port), .recipe = &recipe};
	int status = ways.port ? generate(&ways, options->json) : EXIT_FAILURE;

	ways_release(&ways);
	router_config_free(config);
	return status;
}

const struct command command_traffic = {
	.name = "traffic",
	.arguments = "FILE --port PORT --out CAPTURE [OPTION...]",
	.summary = "write a capture of many flows that a configuration forwards",
	.help = "Writes a pcap file of UDP flows, spread over the labels and routes of FILE, for\n"
		"Pktgen or `shunt replay` to send to a port.\n\n"
		"  --port PORT           where they arrive; a VLAN sub-port's frames are tagged\n"
		"  --out CAPTURE         the file to write\n"
		"  --flows N             how many flows (65536)\n"
		"  --frames N            how many frames (as many as flows)\n"
		"  --zipf S              a heavy tail: flow n sends in proportion to 1/n^S (0)\n"
		"  --size LIST           sizes with the FCS, used in turn, or 'imix' (64)\n"
		"  --depth N             the labels in a labeled frame (1)\n"
		"  --only labels|routes  labeled frames alone, or plain IP alone\n"
		"  --ip 4|6              one version of IP alone\n"
		"  --mac MAC             the port's address, if FILE does not give it\n"
		"  --seed N              the same seed gives the same file (1)\n",
	.run = run,
};
