#include "dataplane/shaping/queues.h"

#include <errno.h>
#include <stdlib.h>

#include <rte_mbuf.h>

enum {
	CONTROL_FRAMES = 128,
	LEAST_FRAMES = 4, /* of the longest, for which a queue has room however slow its port */
	COST_OF_A_BYTE = 1 << 24, /* at weight 1 */
};

int queues_init(struct queues *queues, uint32_t buffers)
{
	*queues = (struct queues){.buffers = buffers};
	for (unsigned i = 0; i < SHAPER_CLASSES; i++) {
		queues->queues[i].frames = calloc(buffers, sizeof(struct rte_mbuf *));
		if (!queues->queues[i].frames)
			return -ENOMEM;
	}
	return 0;
}

static struct rte_mbuf *pop(struct queues *queues, unsigned index)
{
	struct class_queue *queue = &queues->queues[index];
	struct rte_mbuf *mbuf = queue->frames[queue->first];

	queue->first = queue->first + 1 == queues->buffers ? 0 : queue->first + 1;
	queue->bytes -= mbuf->pkt_len;
	queues->n_frames--;
	if (--queue->count == 0)
		queues->busy &= ~(1U << index);
	return mbuf;
}

void queues_release(struct queues *queues)
{
	for (unsigned i = 0; i < SHAPER_CLASSES; i++) {
		while (queues->queues[i].count > 0)
			rte_pktmbuf_free(pop(queues, i));
		free(queues->queues[i].frames);
	}
}

/* A queue that no class uses any more is left to empty, with the least weight. */
void queues_configure(struct queues *queues, const struct shaper_settings *settings)
{
	const uint64_t most_bytes = RTE_MAX(shaper_bytes_in(settings, settings->depth_us),
	                                    LEAST_FRAMES * settings->longest_frame);
	unsigned n_used = 1;

	memset(queues->members, 0, sizeof(queues->members));
	for (unsigned tc = 0; tc < SHAPER_CONTROL; tc++) {
		const struct shaper_service *service = &settings->services[tc];

		queues->queue_of[tc] = service->priority || service->weight ? tc : 0;
		n_used += queues->queue_of[tc] != 0;
		queues->members[service->priority ?: SHAPER_WEIGHTED] |= 1U << tc;
		queues->queues[tc].cost = COST_OF_A_BYTE / (service->weight ?: 1);
		queues->queues[tc].debt = 0;
	}
	for (unsigned i = 0; i < SHAPER_CONTROL; i++) {
		queues->queues[i].most_frames = (queues->buffers - CONTROL_FRAMES) / n_used;
		queues->queues[i].most_bytes = most_bytes;
	}
	queues->queue_of[SHAPER_CONTROL] = SHAPER_CONTROL;
	queues->members[0] = 1U << SHAPER_CONTROL;
	queues->queues[SHAPER_CONTROL].most_frames = CONTROL_FRAMES;
	queues->queues[SHAPER_CONTROL].most_bytes = UINT64_MAX;
}

/* A frame's own size does not count, or short ones would keep long ones out of a full queue. */
bool queues_put(struct queues *queues, unsigned class, struct rte_mbuf *mbuf)
{
	const unsigned index = queues->queue_of[class];
	struct class_queue *queue = &queues->queues[index];
	const uint32_t end = queue->first + queue->count;

	if (queue->count >= queue->most_frames || queue->bytes >= queue->most_bytes ||
	    queues->n_frames == queues->buffers)
		return false;
	queue->frames[end < queues->buffers ? end : end - queues->buffers] = mbuf;
	queue->count++;
	queue->bytes += mbuf->pkt_len;
	queues->n_frames++;
	queues->busy |= 1U << index;
	return true;
}

static unsigned least_in_debt(const struct queues *queues, uint32_t candidates)
{
	unsigned least = __builtin_ctz(candidates);

	for (uint32_t rest = candidates & (candidates - 1); rest; rest &= rest - 1) {
		if (queues->queues[__builtin_ctz(rest)].debt < queues->queues[least].debt)
			least = __builtin_ctz(rest);
	}
	return least;
}

struct rte_mbuf *queues_take(struct queues *queues, unsigned level)
{
	const unsigned index = least_in_debt(queues, queues->busy & queues->members[level]);
	struct class_queue *served = &queues->queues[index];
	struct rte_mbuf *mbuf = pop(queues, index);
	const uint64_t forgiven = served->debt;

	if (level != SHAPER_WEIGHTED)
		return mbuf;
	for (struct class_queue *queue = queues->queues; queue < queues->queues + SHAPER_CONTROL;
	     queue++)
		queue->debt -= RTE_MIN(queue->debt, forgiven);
	served->debt = served->cost * mbuf->pkt_len;
	return mbuf;
}
