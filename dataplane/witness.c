#include "dataplane/witness.h"

#include <rte_mbuf.h>

#include "dataplane/capture_state.h"
#include "dataplane/counters.h"

/* A frame of `size` bytes, of which `length` are at hand. */
struct view {
	const uint8_t *frame;
	size_t size, length;
};

/* The captures that want what is seen at one place and time. */
struct audience {
	unsigned count;
	struct capture *captures[MAX_CAPTURES];
	uint64_t now_ns;
};

static struct capture_lane *lane_of(struct capture *capture, struct sighting sighting)
{
	return &capture->lanes[RTE_MIN(sighting.witness, capture->n_lanes - 1)];
}

static bool wants_place(const struct tables *tables, const struct capture_settings *settings,
                        struct sighting sighting)
{
	if (!(settings->directions & sighting.direction))
		return false;
	if (settings->reasons ? !(settings->reasons >> sighting.reason & 1)
	                      : sighting.reason != NOT_DROPPED)
		return false;
	return settings->interface == CAPTURE_ANY ||
	       tables->interfaces[settings->interface].parent ==
	               tables->interfaces[sighting.interface].parent;
}

static struct audience find_audience(const struct tables *tables, struct sighting sighting)
{
	struct audience audience = {0};

	for (unsigned i = 0; i < MAX_CAPTURES; i++) {
		struct capture *capture = __atomic_load_n(&tables->captures[i], __ATOMIC_ACQUIRE);

		if (!capture || !wants_place(tables, &capture->settings, sighting) ||
		    lane_of(capture, sighting)->taken == capture->settings.count)
			continue;
		audience.now_ns = audience.now_ns ?: capture_clock_ns(CLOCK_MONOTONIC);
		if (audience.now_ns < capture->end_ns)
			audience.captures[audience.count++] = capture;
	}
	return audience;
}

/* Where its tags end, and in `vlan` the first that is more than a priority, if it has one. */
static size_t skip_tags(struct view view, unsigned *vlan)
{
	size_t at = ETHER_HEADER_SIZE;

	for (; at + VLAN_TAG_SIZE <= view.length && is_vlan_tag(load_be16(view.frame + at - 2));
	     at += VLAN_TAG_SIZE)
		*vlan = *vlan ?: load_be16(view.frame + at) & VLAN_ID;
	return at;
}

static bool has_label(struct view view, size_t at, uint32_t label)
{
	uint16_t type = at <= view.length ? load_be16(view.frame + at - 2) : 0;
	bool more = type == TYPE_MPLS || type == TYPE_MPLS_UPSTREAM;

	for (; more && at + ENTRY_SIZE <= view.length; at += ENTRY_SIZE) {
		uint32_t entry = load_be32(view.frame + at);

		if (entry >> ENTRY_LABEL_SHIFT == label)
			return true;
		more = !(entry & ENTRY_BOTTOM);
	}
	return false;
}

/* A frame that software has had is without its tag, but its interface is known. */
static bool wants_frame(const struct tables *tables, const struct capture *capture,
                        struct sighting sighting, struct view view)
{
	const struct capture_settings *settings = &capture->settings;
	unsigned vlan = tables->interfaces[sighting.interface].vlan;
	size_t payload = skip_tags(view, &vlan);

	if (settings->interface != CAPTURE_ANY && tables->interfaces[settings->interface].vlan &&
	    tables->interfaces[settings->interface].vlan != vlan)
		return false;
	if (settings->label != CAPTURE_ANY && !has_label(view, payload, settings->label))
		return false;
	return settings->n_instructions == 0 ||
	       bpf_filter(capture->program, view.frame, view.size, view.length) != 0;
}

static void show(const struct tables *tables, const struct audience *audience,
                 struct sighting sighting, struct view view)
{
	for (unsigned i = 0; i < audience->count; i++) {
		struct capture *capture = audience->captures[i];
		struct capture_lane *lane = lane_of(capture, sighting);

		if (lane->taken == capture->settings.count ||
		    !wants_frame(tables, capture, sighting, view))
			continue;

		size_t length = RTE_MIN(view.length, (size_t)capture->settings.snapshot);
		struct captured *copy = ring_reserve(lane->ring, sizeof(*copy) + length);

		if (!copy) {
			counter_add(&lane->missed, 1);
			continue;
		}
		*copy = (struct captured){.time_ns = capture->epoch_ns + audience->now_ns,
		                          .missed = lane->missed - lane->missed_then,
		                          .size = view.size,
		                          .length = length,
		                          .interface =
		                                  tables->interfaces[sighting.interface].parent,
		                          .direction = sighting.direction,
		                          .reason = sighting.reason};
		memcpy(copy->frame, view.frame, length);
		ring_commit(lane->ring);
		lane->missed_then = lane->missed;
		lane->taken++;
	}
}

void witness_mbufs(const struct tables *tables, struct sighting sighting,
                   struct rte_mbuf *const *mbufs, unsigned n)
{
	const struct audience audience = find_audience(tables, sighting);
	uint8_t joined[MAX_FRAME]; /* for one that is in pieces */

	for (unsigned i = 0; audience.count > 0 && i < n; i++) {
		size_t length = RTE_MIN((size_t)mbufs[i]->pkt_len, sizeof(joined));
		const uint8_t *frame = rte_pktmbuf_read(mbufs[i], 0, length, joined);

		show(tables, &audience, sighting, (struct view){frame, mbufs[i]->pkt_len, length});
	}
}

void witness_frame(const struct tables *tables, struct sighting sighting, const uint8_t *frame,
                   size_t size)
{
	const struct audience audience = find_audience(tables, sighting);

	show(tables, &audience, sighting, (struct view){frame, size, size});
}
