/*
 * After a restart, the others still count this router's former claims. Taking them up again, with
 * their tickets, moves nobody.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "control/te/placement/record.h"
#include "control/te/placement/state.h"
#include "lb/flood.h"

/* The search starts at `*next`, since the record was written in the file's order. */
static uint32_t find_lsp(const struct placement *placement, uint64_t name_hash, uint32_t *next)
{
	for (uint32_t i = 0; i < placement->n_bookings; i++) {
		uint32_t lsp = (*next + i) % placement->n_bookings;

		if (record_hash_name(config_of(placement, lsp)->name) == name_hash) {
			*next = lsp + 1;
			return is_computed(placement, lsp) ? lsp : LB_NONE;
		}
	}
	return LB_NONE;
}

/* One that now asks for more, or with another priority or class, is placed like a new LSP. */
static void resume(struct placement *placement, uint32_t lsp, const struct lb_claim *former)
{
	const struct config_lsp *config = config_of(placement, lsp);
	struct router *router = placement->router;
	struct lb_request request = request_for(placement, lsp, true);
	struct lb_constraints limits = request.constraints;

	/* Links that are closed for now are left later, as by any LSP. */
	limits.avoid = router->topology->unusable;
	if (config->auto_bandwidth)
		request.bandwidth_bps = fmin(fmax(former->bandwidth_bps, config->min_bandwidth_bps),
		                             config->max_bandwidth_bps);
	if (request.bandwidth_bps > former->bandwidth_bps ||
	    request.hold_priority != former->hold_priority ||
	    request.traffic_class != former->traffic_class ||
	    request.placer->overbooks != former->overbooks ||
	    !lb_constraints_allow(&router->topology->network->graph, &limits, &former->path) ||
	    lb_ledger_adopt(router->ledger, lsp, &request, &former->path) != 0)
		return;
	change_begin(placement, lsp, words_for_resuming(placement, lsp), former->ticket);
}

void resume_paths(struct placement *placement)
{
	const struct topology *topology = placement->router->topology;
	struct lb_record record;

	if (!lb_flood_get(placement->flood, lb_flood_settings(placement->flood)->id,
	                  LB_TOPIC_RESERVATIONS, &record) ||
	    !record_is_valid(record.data, record.size))
		return;

	/* Asking for binding labels publishes, and a record does not outlast that. */
	uint8_t *data = malloc(record.size);
	uint32_t *links = calloc(record.size / RECORD_LINK_SIZE + 1, sizeof(*links));
	struct record_entry entry;
	uint32_t next = 0;
	size_t offset = 0;

	if (data)
		memcpy(data, record.data, record.size);
	while (data && links && record_read(topology, data, record.size, &offset, &entry, links)) {
		uint32_t lsp = entry.claim.stage == LB_CLAIM_LEAVING || entry.partial
		                       ? LB_NONE
		                       : find_lsp(placement, entry.name_hash, &next);

		placement->latest_ticket = MAX(placement->latest_ticket, entry.claim.ticket);
		if (lsp != LB_NONE)
			resume(placement, lsp, &entry.claim);
	}
	free(links);
	free(data);
}
