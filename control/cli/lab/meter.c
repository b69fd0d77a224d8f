#include "control/cli/lab/meter.h"

#include <math.h>

#include "control/cli/lab/clock.h"

#define SHORTEST_S 0.5 /* between two counts */

int meter_start(struct meter *meter, const struct wires *wires, uint32_t history)
{
	uint32_t n_links = wires->blueprint->graph.n_links;
	struct arena *arena = &meter->arena;

	*meter = (struct meter){.wires = wires, .history = history};
	meter->readings = arena_alloc(arena, history * sizeof(*meter->readings));
	meter->first = arena_alloc(arena, n_links * sizeof(struct link_count));
	meter->latest = arena_alloc(arena, n_links * sizeof(struct link_count));
	meter->fresh = arena_alloc(arena, n_links * sizeof(struct link_count));
	if (!meter->readings || !meter->first || !meter->latest || !meter->fresh)
		return -ENOMEM;
	for (uint32_t i = 0; i < history; i++) {
		meter->readings[i].carried = arena_alloc(arena, n_links * sizeof(double));
		meter->readings[i].offered = arena_alloc(arena, n_links * sizeof(double));
		if (!meter->readings[i].carried || !meter->readings[i].offered)
			return -ENOMEM;
	}

	int status = wires_count(wires, meter->first);

	memcpy(meter->latest, meter->first, n_links * sizeof(struct link_count));
	return status;
}

static int count(struct meter *meter, struct reading *reading)
{
	const struct lb_graph *graph = &meter->wires->blueprint->graph;
	struct link_count *then = meter->latest, *now = meter->fresh;
	int status = wires_count(meter->wires, now);
	double at = lab_now();

	if (status < 0)
		return status;
	for (uint32_t i = 0; i < graph->n_links; i++) {
		double full_bytes = graph->links[i].capacity_bps / 8 * (at - meter->counted_at);

		reading->carried[i] =
			(double)(now[i].carried_bytes - then[i].carried_bytes) / full_bytes;
		reading->offered[i] =
			(double)(now[i].offered_bytes - then[i].offered_bytes) / full_bytes;
	}
	meter->latest = now;
	meter->fresh = then;
	meter->counted_at = at;
	return 0;
}

int meter_read_links(struct meter *meter, double optimum)
{
	size_t size = meter->wires->blueprint->graph.n_links * sizeof(double);
	uint32_t second = meter->n_seconds++;
	struct reading *reading = &meter->readings[second % meter->history];

	reading->optimum = optimum;
	reading->moved = NAN;
	if (second == 0 || lab_now() - meter->counted_at >= SHORTEST_S)
		return count(meter, reading);
	/* The last count came so late that it covers most of this second too. */
	memcpy(reading->carried, meter_reading(meter, second - 1)->carried, size);
	memcpy(reading->offered, meter_reading(meter, second - 1)->offered, size);
	return 0;
}

static double growth(const json_t *then, const json_t *now, const char *counter)
{
	return json_number_value(json_object_get(now, counter)) -
	       json_number_value(json_object_get(then, counter));
}

void meter_read_routers(struct meter *meter, struct routers *routers)
{
	const struct blueprint *blueprint = meter->wires->blueprint;
	double moved_bytes = 0, bytes = 0;

	for (uint32_t node = 0; node < blueprint->graph.n_nodes; node++) {
		json_t *groups = blueprint->deployment.routers[node].n_sent > 0
		                         ? routers_show(routers, node, "groups")
		                         : NULL;

		for (size_t i = 0; i < json_array_size(groups); i++) {
			const json_t *now = json_array_get(groups, i),
				     *then = json_array_get(meter->groups[node], i);

			/* A restart sets the counters back. */
			if (then && growth(then, now, "bytes") >= 0 &&
			    growth(then, now, "moved_bytes") >= 0) {
				bytes += growth(then, now, "bytes");
				moved_bytes += growth(then, now, "moved_bytes");
			}
		}
		if (groups) {
			json_decref(meter->groups[node]);
			meter->groups[node] = groups;
		}
	}
	if (bytes > 0 && meter->n_seconds > 0)
		meter->readings[(meter->n_seconds - 1) % meter->history].moved =
			moved_bytes / bytes;
}

int meter_stop(struct meter *meter)
{
	return wires_count(meter->wires, meter->latest);
}

uint64_t meter_dropped(const struct meter *meter, uint32_t link)
{
	uint64_t offered = meter->latest[link].offered_packets - meter->first[link].offered_packets;
	uint64_t carried = meter->latest[link].carried_packets - meter->first[link].carried_packets;

	return offered > carried ? offered - carried : 0;
}
