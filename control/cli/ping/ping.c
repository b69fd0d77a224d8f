/*
 * `shunt ping`: does an LSP reach its egress?
 */
#include <math.h>
#include <stdlib.h>

#include "control/api/probe_limits.h"
#include "control/cli/ping/probing.h"
#include "control/clock.h"
#include "control/lsp_ping/codes.h"

enum {
	DEFAULT_COUNT = 5
};

static void print_summary(const struct probing *probing)
{
	const json_t *answers = json_object_get(probing->report, "probes");
	double least_ms = INFINITY, most_ms = 0, total_ms = 0;

	for (size_t i = 0; i < json_array_size(answers); i++) {
		const json_t *answer = json_array_get(answers, i);
		double ms = json_number_value(json_object_get(answer, "rtt_us")) / 1000;

		if (probe_code(answer) != ECHO_EGRESS)
			continue;
		least_ms = fmin(least_ms, ms);
		most_ms = fmax(most_ms, ms);
		total_ms += ms;
	}
	printf("%u sent, %u answered, %u by the egress", probing->n_sent, probing->n_answered,
	       probing->n_egress);
	if (probing->n_egress > 0)
		printf("; least/mean/most %.3f/%.3f/%.3f ms", least_ms,
		       total_ms / probing->n_egress, most_ms);
	putchar('\n');
}

static int run(const struct global_options *global, int argc, char **argv)
{
	struct probe_options options = {
		.count = DEFAULT_COUNT, .ttl = PROBE_MAX_TTL, .interval_us = US_PER_SECOND};
	struct probing probing;
	const json_t *answer;

	if (probe_options_parse(&command_ping, argc, argv, &options) != EXIT_SUCCESS)
		return EXIT_USAGE;
	if (probing_open(&probing, global, &options) != 0)
		return EXIT_FAILURE;
	while (probing.n_sent < options.count &&
	       (answer = probing_send(&probing, options.ttl, json_object()))) {
		if (global->json)
			continue;
		printf("%3u  ", probing.n_sent);
		probe_print(answer);
	}
	if (!global->json && probing.n_sent > 0)
		print_summary(&probing);
	return probing_close(&probing);
}

const struct command command_ping = {
	.name = "ping",
	.arguments = "LSP|PREFIX [OPTION...]",
	.summary = "check that an LSP reaches its egress",
	.help = "Has a running router send MPLS echo requests into an LSP, or along a labeled route.\n"
		"It fails unless the egress answers at least one.\n\n"
		"  -c, --count N        how many to send (5)\n"
		"  -i, --interval TIME  the least time from one to the next (1s)\n"
		"  -t, --ttl N          the top label's TTL (255)\n" PROBE_OPTIONS_HELP,
	.run = run,
};
