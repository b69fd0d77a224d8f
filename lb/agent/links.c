/*
 * The links that this router reports: its own, and those whose loads are fed in.
 *
 * Beside a link's load it tells the background: the load less what the published demands put there.
 * That doesn't change when traffic moves, so a late or smoothed report can't cause an oscillation.
 */
#include <errno.h>
#include <math.h>

#include "lb/agent/state.h"
#include "lb/search/reserve.h"

#define LOAD_BAND 0.002 /* of the capacity */
#define ERROR_BAND 1.4  /* a factor */
#define ERROR_IN_DEVIATIONS 1
#define MOST_MISSED 2 /* cycles */

struct lb_watched_link *lb_links_watch(struct lb_agent *agent, uint32_t link)
{
	if (agent->watched_index[link] == LB_NONE) {
		if (LB_RESERVE(agent->watched, agent->max_watched, agent->n_watched + 1) != 0)
			return NULL;
		agent->watched[agent->n_watched] = (struct lb_watched_link){
			.link = link,
			.fed = agent->atlas.graph.links[link].from != agent->atlas.self,
		};
		agent->watched_index[link] = (uint32_t)agent->n_watched++;
	}
	return &agent->watched[agent->watched_index[link]];
}

int lb_links_init(struct lb_agent *agent)
{
	const struct lb_graph *graph = &agent->atlas.graph;

	agent->watched_index = calloc((size_t)graph->n_links + 1, sizeof(*agent->watched_index));
	agent->link_samples = calloc((size_t)graph->n_links + 1, sizeof(*agent->link_samples));
	if (!agent->watched_index || !agent->link_samples)
		return -ENOMEM;
	for (uint32_t l = 0; l < graph->n_links; l++) {
		agent->watched_index[l] = LB_NONE;
		if (graph->links[l].from == agent->atlas.self && !lb_links_watch(agent, l))
			return -ENOMEM;
	}
	return 0;
}

void lb_agent_set_link(struct lb_agent *agent, uint32_t link, bool failed, uint32_t mtu)
{
	const struct lb_graph *graph = &agent->atlas.graph;

	if (link >= graph->n_links || graph->links[link].from != agent->atlas.self)
		return;

	struct lb_watched_link *own = &agent->watched[agent->watched_index[link]];

	agent->links_untold |= own->failed != failed || own->mtu != mtu;
	own->failed = failed;
	own->mtu = mtu;
}

/* A fed load is a mean since the last one, so it is set against the demands' mean over that time.
 */
int lb_agent_feed(struct lb_agent *agent, uint32_t link, double load_bps, bool failed,
                  uint64_t now_us, uint64_t until_us)
{
	const struct lb_graph *graph = &agent->atlas.graph;

	if (link >= graph->n_links || graph->links[link].from == agent->atlas.self ||
	    !isfinite(load_bps) || load_bps < 0)
		return -EINVAL;

	struct lb_watched_link *fed = lb_links_watch(agent, link);

	if (!fed)
		return -ENOMEM;
	agent->links_untold |=
		!fed->until_us || !until_us || fed->n_missed || fed->failed != failed;
	fed->failed = failed;
	fed->fed_us = now_us;
	fed->until_us = until_us;
	fed->n_missed = 0;
	fed->load.told_bps = load_bps;
	fed->background.told_bps = load_bps - fed->modeled_bps;
	fed->n_modeled = 0;
	return 0;
}

void lb_links_count(struct lb_agent *agent, uint64_t elapsed_us, uint64_t now_us)
{
	for (size_t w = 0; w < agent->n_watched; w++) {
		struct lb_watched_link *link = &agent->watched[w];
		const struct lb_agent_link_sample *sample = &agent->link_samples[link->link];

		if (link->fed) {
			link->n_missed = now_us > link->until_us ? MOST_MISSED + 1 : 0;
		} else if (!sample->missing) {
			link->count.bytes += sample->offered_bytes;
			link->count.packets += sample->packets;
			link->count.elapsed_us += elapsed_us;
		}
	}
}

static void tell_loads(struct lb_watched_link *link, double capacity_bps, bool refine)
{
	double least_bps = LOAD_BAND * capacity_bps;
	double error_bps = ERROR_IN_DEVIATIONS * lb_gauge_error_bps(&link->background);

	lb_gauge_tell(&link->load, fmax(lb_gauge_error_bps(&link->load), least_bps), true);
	lb_gauge_tell(&link->background, fmax(error_bps, least_bps), refine);
	if (error_bps < least_bps)
		error_bps = 0;
	if (link->error_bps > ERROR_BAND * error_bps ||
	    (refine && error_bps > ERROR_BAND * fmax(link->error_bps, least_bps)))
		link->error_bps = error_bps;
}

void lb_links_sample(struct lb_agent *agent, bool refine)
{
	for (size_t w = 0; w < agent->n_watched; w++) {
		struct lb_watched_link *link = &agent->watched[w];

		if (link->fed)
			continue;
		link->last = link->count;
		link->count = (struct lb_count){0};
		if (link->last.elapsed_us == 0) {
			link->n_missed += link->n_missed <= MOST_MISSED;
			continue;
		}
		link->n_missed = 0;
		lb_gauge_add(&link->load, &link->last, 0);
		tell_loads(link, agent->atlas.graph.links[link->link].capacity_bps, refine);
	}
}

void lb_links_draft(struct lb_agent *agent, uint64_t now_us)
{
	const struct lb_atlas *atlas = &agent->atlas;
	struct lb_writer *writer = &agent->links_record;

	agent->links_drafted_us = now_us;
	lb_write_start(writer);
	for (size_t w = 0; w < agent->n_watched; w++) {
		const struct lb_watched_link *link = &agent->watched[w];
		double background_bps = link->background.told_bps;

		if (link->fed && !link->until_us)
			continue;
		lb_write_fixed(writer,
		               (link->failed ? LB_LINK_FAILED : 0) | (link->fed ? LB_LINK_FED : 0) |
		                       (link->n_missed > MOST_MISSED ? LB_LINK_STALE : 0) |
		                       (background_bps < 0 ? LB_LINK_NEGATIVE : 0),
		               1);
		if (link->fed) {
			lb_atlas_write_node(atlas, writer, atlas->graph.links[link->link].from);
			lb_write_fixed(writer,
			               (uint64_t)fmin((now_us - link->fed_us) / 1e3, UINT32_MAX),
			               4);
		}
		lb_atlas_write_link(atlas, writer, link->link);
		lb_write_number(writer, link->mtu);
		lb_write_fixed(writer, lb_rate_pack(link->load.told_bps), 2);
		lb_write_fixed(writer, lb_rate_pack(fabs(background_bps)), 2);
		lb_write_fixed(writer, lb_rate_pack(link->error_bps), 2);
	}
}
