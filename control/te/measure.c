#include "control/te/measure.h"

#include <math.h>

#include "control/tables/lsps.h"
#include "dataplane/totals.h"

enum {
	LSPS_READ_TOGETHER = 1024
};

static void measure_ports(struct router *router, uint64_t now_us)
{
	for (uint32_t i = 0; i < router->config->n_ports; i++) {
		struct interface_counters counters = totals_interface(router->dataplane, i);

		rate_update(&router->ports[i].received, counters.received.bytes, now_us);
		rate_update(&router->ports[i].offered, counters.offered.bytes, now_us);
	}
}

static void measure_workers(struct router *router, uint64_t now_us)
{
	for (uint32_t i = 0; i < (router->config->n_worker_cores ?: 1); i++) {
		struct busyness *busyness = &router->busyness[i];
		const uint64_t busy_ns = totals_worker(router->dataplane, i).busy_ns;
		const double busy_us = (double)(busy_ns - busyness->busy_ns) / 1000;

		if (busyness->at_us > 0 && now_us > busyness->at_us)
			busyness->share = fmin(1, busy_us / (double)(now_us - busyness->at_us));
		busyness->busy_ns = busy_ns;
		busyness->at_us = now_us;
	}
}

/* A small router is all in the first slice, so that its rates are of the same second. */
void measure_slice(struct router *router, unsigned slice, unsigned n_slices, uint64_t now_us)
{
	const uint32_t n_lsps = router->config->n_lsps;
	const uint32_t size = n_lsps / n_slices + LSPS_READ_TOGETHER;

	if (slice == 0) {
		measure_ports(router, now_us);
		measure_workers(router, now_us);
	}
	for (uint32_t i = slice * size; i < (slice + 1) * size && i < n_lsps; i++) {
		for (struct lsp_use *use = &router->lsps[i].direct; use; use = use->next)
			rate_update(&use->rate, lsp_use_traffic(router, use).bytes, now_us);
	}
}
