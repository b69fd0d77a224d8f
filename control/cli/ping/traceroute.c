/*
 * `shunt traceroute`: asks each router of an LSP in turn what it does with the LSP's packets.
 */
#include <stdlib.h>

#include "control/cli/ping/probing.h"
#include "control/lsp_ping/codes.h"

enum {
	DEFAULT_MAX_TTL = 30,
	MAX_SILENT_HOPS = 3,
};

/* Returns the first answer with a reply, or else the last; NULL if the trace is to stop. */
static const json_t *ask_hop(struct probing *probing, uint32_t ttl, json_t *expected)
{
	const json_t *answer;
	uint32_t tries = 0;

	do {
		answer = probing_send(probing, ttl,
		                      json_pack("{sb sO*}", "trace", true, "expect", expected));
	} while (answer && probe_code(answer) < 0 && ++tries < probing->options->count);

	if (answer && !probing->json) {
		printf("%3u  ", ttl);
		probe_print(answer);
	}
	return answer;
}

static bool leads_on(int code)
{
	return code == ECHO_SWITCHED || code == ECHO_FEC_CHANGED || code == ECHO_UPSTREAM_UNKNOWN;
}

/* Each hop is told what the hop before it expects, unless that is not known (RFC 8029 4.8). */
static void trace(struct probing *probing)
{
	json_t *expected = json_object_get(probing->report, "downstream");
	uint32_t n_silent = 0;

	for (uint32_t ttl = 1; ttl <= probing->options->ttl && n_silent < MAX_SILENT_HOPS; ttl++) {
		const json_t *answer = ask_hop(probing, ttl, expected);

		/* A tunnel may have hidden some hops, so go on from where the probe came out. */
		if (probe_code(answer) == ECHO_MAPPING_MISMATCH && expected)
			answer = ask_hop(probing, ttl, NULL);

		const json_t *downstream = json_object_get(answer, "downstream");
		int code = probe_code(answer);

		if (!answer || (code >= 0 && !leads_on(code)))
			return;
		n_silent = code < 0 ? n_silent + 1 : 0;
		expected = json_array_size(downstream) == 1 ? json_array_get(downstream, 0) : NULL;
	}
}

static int run(const struct global_options *global, int argc, char **argv)
{
	struct probe_options options = {.count = 1, .ttl = DEFAULT_MAX_TTL};
	struct probing probing;

	if (probe_options_parse(&command_traceroute, argc, argv, &options) != EXIT_SUCCESS)
		return EXIT_USAGE;
	if (probing_open(&probing, global, &options) != 0)
		return EXIT_FAILURE;
	trace(&probing);
	return probing_close(&probing);
}

const struct command command_traceroute = {
	.name = "traceroute",
	.arguments = "LSP|PREFIX [OPTION...]",
	.summary = "list the routers and labels of an LSP, and find where it breaks",
	.help = "Has a running router send MPLS echo requests with a growing TTL into an LSP, or\n"
		"along a labeled route. It stops at the egress, and fails at a router that reports a\n"
		"fault, or after three in a row that are silent.\n\n"
		"  -c, --count N        how often to try a silent hop (1)\n"
		"  -i, --interval TIME  the least time from one probe to the next (0)\n"
		"  -t, --ttl N          the most hops (30)\n" PROBE_OPTIONS_HELP,
	.run = run,
};
