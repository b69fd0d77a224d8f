#include "dataplane/replicate.h"

#include <rte_mbuf.h>

struct copy copy_begin(struct copier *copier, struct rte_mbuf *original, size_t headers)
{
	struct copy copy = {copier->allocate(copier, original), original, NULL, headers};

	if (copy.mbuf) {
		copy.frame = rte_pktmbuf_mtod(copy.mbuf, uint8_t *);
		copy.mbuf->pkt_len = copy.mbuf->data_len = original->data_len;
		memcpy(copy.frame, rte_pktmbuf_mtod(original, uint8_t *), headers);
	}
	return copy;
}

bool copy_share_payload(const struct copier *copier, const struct copy *copy, unsigned device,
                        size_t end)
{
	if (!(copier->sharing_devices >> device & 1) || end < copy->headers + LEAST_SHARED_PAYLOAD)
		return false;

	struct rte_mbuf *link = rte_pktmbuf_alloc(copier->links);

	if (!link)
		return false;
	rte_pktmbuf_attach(link, copy->original);
	link->data_off += copy->headers;
	link->pkt_len = link->data_len = end - copy->headers;
	copy->mbuf->data_len -= link->data_len;
	copy->mbuf->next = link;
	copy->mbuf->nb_segs = 2;
	return true;
}

void copy_fill_payload(const struct copy *copy)
{
	memcpy(copy->frame + copy->headers,
	       rte_pktmbuf_mtod_offset(copy->original, uint8_t *, copy->headers),
	       copy->original->data_len - copy->headers);
}

/*
 * A received frame has one fate, and the other copies are generated. So if its own branch has
 * failed and another has not, they change places. `failed` is its stop, if it has one.
 */
static void count_generated(struct burst *burst, enum inject_mode mode, struct stop *failed)
{
	unsigned generated = burst->replication.n_sent + (!failed && mode != INJECT_RESUMED);

	if (failed && generated > 0 && mode == INJECT_RESUMED && failed->verdict != VERDICT_LOCAL) {
		failed->mode = INJECT_COPY;
		generated--;
	}
	counter_add(&burst->counters.worker.generated, generated);
}

unsigned burst_replicate(struct burst *burst, const struct fast_path *fast_path,
                         const struct stop *stop, struct copier *copier)
{
	const unsigned first = burst->n_stops;

	burst->replication = (struct replication){.copier = copier, .resumes = stop->leg};
	burst->stops[first] = *stop;
	burst->stops[first].leg = (struct tree_leg){0};
	fast_path->forward_again(burst);
	burst->replication.copier = NULL;

	/* The frame itself goes last. */
	struct stop *last = burst->n_stops > first ? &burst->stops[burst->n_stops - 1] : NULL;

	count_generated(burst, stop->mode, last && last->mbuf == stop->mbuf ? last : NULL);
	return burst->replication.n_sent + burst->n_stops - first + 1;
}
