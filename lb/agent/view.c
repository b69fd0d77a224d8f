/*
 * What the agent believes about each link of the graph, from the records that links.c writes.
 *
 * A link that has been reported stays stale for as long as its reporter is silent, even once the
 * record has expired: silence is no reason to take it for idle.
 */
#include "lb/agent/state.h"

struct entry {
	uint32_t link; /* LB_NONE if this graph lacks it */
	uint32_t flags, mtu;
	uint64_t age_us;
	double load_bps, background_bps, error_bps;
};

static bool next_entry(const struct lb_atlas *atlas, uint32_t node, struct lb_unpacker *scan,
                       struct entry *entry)
{
	if (!lb_unpack_more(scan))
		return false;
	*entry = (struct entry){.flags = (uint32_t)lb_unpack_fixed(scan, 1)};
	if (entry->flags & LB_LINK_FED) {
		node = lb_atlas_scan_node(atlas, scan);
		entry->age_us = 1000 * lb_unpack_fixed(scan, 4);
	}
	entry->link = lb_atlas_scan_link(atlas, scan, node);
	entry->mtu = lb_scan_number(scan);
	entry->load_bps = lb_rate_unpack((uint16_t)lb_unpack_fixed(scan, 2));
	entry->background_bps = lb_rate_unpack((uint16_t)lb_unpack_fixed(scan, 2));
	entry->error_bps = lb_rate_unpack((uint16_t)lb_unpack_fixed(scan, 2));
	if (entry->flags & LB_LINK_NEGATIVE && entry->background_bps > 0)
		entry->background_bps = -entry->background_bps;
	return !scan->failed;
}

/* Digests all but the loads. False if the record is malformed. */
static bool digest_states(const struct lb_atlas *atlas, uint32_t node,
                          const struct lb_record *record, uint64_t *digest)
{
	struct lb_unpacker scan = lb_scan_start(record->data, record->size);
	struct entry entry;

	*digest = record->reachable;
	while (next_entry(atlas, node, &scan, &entry)) {
		*digest = lb_digest_add(*digest, (uint64_t)entry.link << 32 | entry.mtu);
		*digest = lb_digest_add(*digest, entry.flags & ~(uint32_t)LB_LINK_NEGATIVE);
	}
	return !scan.failed;
}

void lb_view_notice(struct lb_agent *agent, const struct lb_record *record)
{
	uint32_t node = lb_atlas_node(&agent->atlas, record->origin);
	uint64_t digest;

	if (node == LB_NONE || node == agent->atlas.self)
		return;
	digest_states(&agent->atlas, node, record, &digest);
	agent->view_old |= digest != agent->peers[node].link_states;
	agent->peers[node].link_states = digest;
}

/* Fresh beats stale, then a link's own router beats a feed. Of equals, the first read stands. */
static int trust(enum lb_agent_source source, bool stale)
{
	return source == LB_AGENT_UNKNOWN ? 0 : 1 + 2 * !stale + (source != LB_AGENT_FED);
}

static void believe(struct lb_agent *agent, uint32_t node, const struct lb_record *record,
                    const struct entry *entry)
{
	struct lb_viewed_link *link = &agent->view[entry->link];
	bool stale = !record->reachable || entry->flags & LB_LINK_STALE;
	enum lb_agent_source source = entry->flags & LB_LINK_FED  ? LB_AGENT_FED
	                              : node == agent->atlas.self ? LB_AGENT_OWN
	                                                          : LB_AGENT_REPORTED;

	if (trust(source, stale) <= link->trust)
		return;
	link->trust = trust(source, stale);
	link->shown.source = source;
	link->shown.reporter = node;
	link->shown.stale = stale;
	link->shown.load_bps = entry->load_bps;
	link->said_failed = entry->flags & LB_LINK_FAILED;
	link->said_mtu = entry->mtu;
	link->heard = record->reachable;
	link->vouched_us = (int64_t)record->published_us - (int64_t)entry->age_us;
	link->background_bps = entry->background_bps;
	link->error_bps = entry->error_bps;
}

static void read_router(struct lb_agent *agent, uint32_t node)
{
	struct lb_record record = lb_records_get(agent, node, LB_TOPIC_LINKS);
	struct lb_unpacker scan = lb_scan_start(record.data, record.size);
	struct entry entry;
	uint64_t digest;

	agent->peers[node].reporting = false;
	if (!digest_states(&agent->atlas, node, &record, &digest)) {
		lb_records_reject(agent, node, &record);
		return;
	}
	if (node == agent->atlas.self)
		record.published_us = agent->links_drafted_us;
	agent->peers[node].reporting = record.reachable;
	agent->status.n_routers += record.reachable;
	while (next_entry(&agent->atlas, node, &scan, &entry))
		if (entry.link != LB_NONE)
			believe(agent, node, &record, &entry);
}

/* For a link that no record mentions. */
static void lose_sight(const struct lb_agent *agent, struct lb_viewed_link *link)
{
	link->heard = false;
	link->background_bps = link->error_bps = 0;
	if (link->shown.reporter != LB_NONE && !agent->peers[link->shown.reporter].reporting) {
		link->shown.stale = true;
		return;
	}
	link->shown.source = LB_AGENT_UNKNOWN;
	link->shown.reporter = LB_NONE;
	link->shown.stale = link->said_failed = false;
	link->said_mtu = 0;
}

/* An end that has fallen silent is believed only while the other is silent too. */
static bool has_failed(const struct lb_agent *agent, uint32_t l)
{
	uint32_t reverse = agent->atlas.reverse[l];
	const struct lb_viewed_link *a = &agent->view[l];
	const struct lb_viewed_link *b = reverse == LB_NONE ? a : &agent->view[reverse];

	return (a->said_failed && (a->heard || !b->heard)) ||
	       (b->said_failed && (b->heard || !a->heard));
}

void lb_view_refresh(struct lb_agent *agent)
{
	const struct lb_graph *graph = &agent->atlas.graph;
	bool changed = false;

	agent->view_old = false;
	agent->status.n_routers = 0;
	for (uint32_t l = 0; l < graph->n_links; l++)
		agent->view[l].trust = 0;
	for (uint32_t n = 0; n < graph->n_nodes; n++)
		read_router(agent, n);
	for (uint32_t l = 0; l < graph->n_links; l++)
		if (agent->view[l].trust == 0)
			lose_sight(agent, &agent->view[l]);
	for (uint32_t l = 0; l < graph->n_links; l++) {
		struct lb_viewed_link *link = &agent->view[l];
		bool failed = has_failed(agent, l);

		changed |= link->shown.failed != failed || link->shown.mtu != link->said_mtu;
		link->shown.failed = failed;
		link->shown.mtu = link->said_mtu;
		if (link->shown.source == LB_AGENT_REPORTED || link->shown.source == LB_AGENT_FED)
			agent->isolated = false;
	}
	if (!changed)
		return;
	agent->standing = false;
	agent->routes_unchecked = true;
	if (agent->hooks.links_changed)
		agent->hooks.links_changed(agent->hooks.context);
}

void lb_view_resume(struct lb_agent *agent, const struct lb_record *record)
{
	struct lb_unpacker scan = lb_scan_start(record->data, record->size);
	struct entry entry;

	while (next_entry(&agent->atlas, agent->atlas.self, &scan, &entry)) {
		if (entry.link == LB_NONE || entry.flags & LB_LINK_FED)
			continue;

		struct lb_watched_link *own = &agent->watched[agent->watched_index[entry.link]];

		own->load.told_bps = entry.load_bps;
		own->background.told_bps = entry.background_bps;
		own->error_bps = entry.error_bps;
	}
}

struct lb_agent_link lb_agent_link(const struct lb_agent *agent, uint32_t link, uint64_t now_us)
{
	const struct lb_viewed_link *viewed = &agent->view[link];
	struct lb_agent_link shown = viewed->shown;

	if (shown.source == LB_AGENT_UNKNOWN)
		shown.load_bps = viewed->routed_bps;
	else if ((int64_t)now_us > viewed->vouched_us)
		shown.age_us = (uint64_t)((int64_t)now_us - viewed->vouched_us);
	return shown;
}

void lb_agent_set_drained(struct lb_agent *agent, uint32_t link, bool drained)
{
	if (link >= agent->atlas.graph.n_links || agent->view[link].shown.drained == drained)
		return;
	agent->view[link].shown.drained = drained;
	agent->standing = false;
	agent->routes_unchecked = true;
}
