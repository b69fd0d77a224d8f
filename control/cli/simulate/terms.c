#include "control/cli/simulate/terms.h"

#include <errno.h>

static int list_avoided(const struct experiment *experiment, const struct demand_terms *terms,
                        struct arena *arena, struct lb_constraints *constraints)
{
	uint32_t *nodes = arena_alloc(arena, 3 * sizeof(*nodes) * terms->n_avoid);

	if (!nodes)
		return -ENOMEM;

	uint32_t *links = nodes + terms->n_avoid;

	constraints->avoid_nodes = nodes;
	constraints->avoid_links = links;
	for (const struct network_part *part = terms->avoid; part < terms->avoid + terms->n_avoid;
	     part++) {
		if (part->node != LB_NONE) {
			nodes[constraints->n_avoid_nodes++] = part->node;
			continue;
		}
		links[constraints->n_avoid_links++] = part->link;
		if (experiment->network->links[part->link].reverse != LB_NONE)
			links[constraints->n_avoid_links++] =
				experiment->network->links[part->link].reverse;
	}
	return 0;
}

int terms_request(const struct experiment *experiment, const struct demand *demand,
                  struct arena *arena, struct lb_request *request)
{
	const struct demand_terms *terms = demand->terms;

	*request = (struct lb_request){
		.from = demand->from,
		.to = demand->to,
		.bandwidth_bps = demand->rate_bps * experiment->settings->scale,
		.constraints = {.max_hops = terms->max_hops, .max_delay_us = terms->max_delay_us},
		.setup_priority = (uint8_t)terms->setup_priority,
		.traffic_class = terms->traffic_class,
		.hold_priority = (uint8_t)terms->hold_priority,
	};
	return terms->n_avoid > 0 ? list_avoided(experiment, terms, arena, &request->constraints)
	                          : 0;
}

struct lb_olp_flow terms_flow(const struct settings *settings, const struct demand *demand)
{
	const struct demand_terms *terms = demand->terms;
	struct lb_olp_flow flow = {
		.from = demand->from,
		.to = demand->to,
		.peak_bps = terms->peak_bps * settings->scale,
		.on_s = terms->on_us / 1e6,
		.off_s = terms->off_us / 1e6,
		.buffer_bits = terms->buffer_bits,
		.max_loss = terms->loss,
		.max_delay_s = terms->queue_delay_us / 1e6,
		.max_paths = terms->max_paths ? terms->max_paths : settings->n_paths,
	};

	if (flow.peak_bps == 0) {
		flow.peak_bps = demand->rate_bps * settings->scale * settings->peak_ratio;
		flow.on_s = settings->on_s;
		flow.off_s = settings->on_s * (settings->peak_ratio - 1);
	}
	if (flow.buffer_bits == 0)
		flow.buffer_bits = flow.peak_bps * settings->buffer_s;
	if (flow.max_loss == 0 && flow.max_delay_s == 0)
		flow.max_loss = settings->loss;
	return flow;
}

void terms_warn_of_limits(const struct experiment *experiment, const char *ignorer)
{
	for (uint32_t i = 0; i < experiment->demands->n; i++) {
		const struct demand_terms *terms = experiment->demands->list[i].terms;

		if (terms->max_hops > 0 || terms->max_delay_us > 0 || terms->n_avoid > 0) {
			fprintf(stderr,
			        "shunt: warning: %s ignores the demands' own avoid, max-hops and "
			        "max-delay\n",
			        ignorer);
			return;
		}
	}
}

void terms_warn_of_series(const struct experiment *experiment)
{
	if (experiment->demands->n_slots > 1)
		fprintf(stderr,
		        "shunt: warning: 'simulate %s' uses only the first of the %u traffic "
		        "matrices\n",
		        experiment->mode->name, experiment->demands->n_slots);
}
