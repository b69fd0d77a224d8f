/*
 * Demand files, in every format. Those that are accepted have nodes and rates.
 */
#include "config/demands.h"

#include <math.h>

#include "tests/fuzz/support.h"

static struct network *network;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	(void)argc;
	(void)argv;
	REQUIRE(network_load("network.yaml", stdout, &network) == 0);
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct complaints complaints;
	struct demands *demands = NULL;

	complaints_open(&complaints);
	complaints_close(&complaints,
	                 demands_load(as_file(data, size), network, complaints.stream, &demands));
	if (demands)
		demands_select(demands, demands->n_slots - 1);
	for (uint32_t i = 0; demands && i < demands->n; i++) {
		const struct demand *demand = &demands->list[i];

		REQUIRE(demand->from < network->graph.n_nodes &&
		        demand->to < network->graph.n_nodes);
		REQUIRE(isfinite(demand->rate_bps) && demand->rate_bps >= 0);
	}
	demands_free(demands);
	return 0;
}
