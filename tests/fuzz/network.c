/*
 * Network files, in every format. The links of one that is accepted can all be used.
 */
#include "config/network.h"

#include <math.h>

#include "tests/fuzz/support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct network_defaults defaults = {.bandwidth = 1e9};
	struct complaints complaints;
	struct network *network;

	complaints_open(&complaints);
	complaints_close(&complaints, network_load_with(as_file(data, size), &defaults,
	                                                complaints.stream, &network));
	for (uint32_t i = 0; network && i < network->graph.n_links; i++) {
		const struct lb_link *link = &network->graph.links[i];

		REQUIRE(link->from < network->graph.n_nodes && link->to < network->graph.n_nodes);
		REQUIRE(isfinite(link->capacity_bps) && link->capacity_bps > 0);
	}
	network_free(network);
	return 0;
}
