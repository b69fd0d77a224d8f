#include "dataplane/shaping/shaper.h"

#include <errno.h>
#include <stdlib.h>

#include <rte_cycles.h>
#include <rte_mbuf.h>

#include "dataplane/shaping/pacer.h"
#include "dataplane/shaping/queues.h"

/* Settings, and a pacer that was made for them: rte_sched cannot be changed while it is in use. */
struct regime {
	struct shaper_settings settings;
	struct pacer pacer;
	struct regime *former; /* which the worker has left, and the control thread frees */
};

struct shaper {
	/* The control thread's. */
	int node;
	struct shaper_settings committed;
	struct regime *prepared;

	struct regime *next; /* belongs to whichever thread takes it from here */

	/* The worker's. */
	struct regime *regime;
	uint64_t idle_until; /* in cycles */
	struct queues queues;
	struct {
		uint64_t queued;
		struct traffic sent, dropped;
	} classes[SHAPER_CLASSES];
};

static void regime_free(struct regime *regime)
{
	while (regime) {
		struct regime *former = regime->former;

		pacer_release(&regime->pacer);
		free(regime);
		regime = former;
	}
}

static struct regime *regime_create(const struct shaper_settings *settings, int node)
{
	struct regime *regime = calloc(1, sizeof(*regime));

	if (!regime)
		return NULL;
	regime->settings = *settings;
	if (pacer_init(&regime->pacer, settings, node) == 0)
		return regime;
	regime_free(regime);
	return NULL;
}

uint32_t shaper_buffers(uint32_t queued)
{
	return queued + SHAPER_LEVELS * PACER_WINDOW_FRAMES;
}

int shaper_create(const struct shaper_settings *settings, uint32_t queued, int node,
                  struct shaper **result)
{
	struct shaper *shaper = malloc(sizeof(*shaper));

	if (!shaper)
		return -ENOMEM;
	*shaper = (struct shaper){
		.node = node, .committed = *settings, .regime = regime_create(settings, node)};
	if (!shaper->regime || queues_init(&shaper->queues, queued) != 0) {
		shaper_free(shaper);
		return -ENOMEM;
	}
	queues_configure(&shaper->queues, settings);
	*result = shaper;
	return 0;
}

void shaper_free(struct shaper *shaper)
{
	if (!shaper)
		return;
	regime_free(shaper->prepared);
	regime_free(shaper->next);
	regime_free(shaper->regime);
	queues_release(&shaper->queues);
	free(shaper);
}

int shaper_prepare(struct shaper *shaper, const struct shaper_settings *settings)
{
	struct regime *in_force = __atomic_load_n(&shaper->regime, __ATOMIC_ACQUIRE);

	regime_free(in_force->former);
	regime_free(shaper->prepared);
	in_force->former = shaper->prepared = NULL;
	if (memcmp(settings, &shaper->committed, sizeof(*settings)) == 0)
		return 0;
	shaper->prepared = regime_create(settings, shaper->node);
	return shaper->prepared ? 0 : -ENOMEM;
}

void shaper_commit(struct shaper *shaper)
{
	if (!shaper->prepared)
		return;
	shaper->committed = shaper->prepared->settings;
	regime_free(__atomic_exchange_n(&shaper->next, shaper->prepared, __ATOMIC_ACQ_REL));
	shaper->prepared = NULL;
}

static struct traffic traffic_read(const struct traffic *traffic)
{
	return (struct traffic){counter_read(&traffic->packets), counter_read(&traffic->bytes)};
}

struct shaper_counters shaper_count(const struct shaper *shaper, unsigned class)
{
	const struct traffic sent = traffic_read(&shaper->classes[class].sent);
	const uint64_t queued = counter_read(&shaper->classes[class].queued);

	return (struct shaper_counters){sent, traffic_read(&shaper->classes[class].dropped),
	                                queued - RTE_MIN(queued, sent.packets)};
}

/* Unlike frame_class(), it knows SHAPER_CONTROL. */
static unsigned class_of(const struct rte_mbuf *mbuf)
{
	const unsigned class = rte_mbuf_sched_traffic_class_get(mbuf);

	return class < SHAPER_CLASSES ? class : 0;
}

unsigned shaper_put(struct shaper *shaper, struct rte_mbuf **mbufs, unsigned n)
{
	unsigned n_refused = 0;

	for (unsigned i = 0; i < n; i++) {
		const unsigned class = class_of(mbufs[i]);

		if (queues_put(&shaper->queues, class, mbufs[i])) {
			counter_add(&shaper->classes[class].queued, 1);
		} else {
			traffic_add(&shaper->classes[class].dropped, 1, mbufs[i]->pkt_len);
			mbufs[n_refused++] = mbufs[i];
		}
	}
	return n_refused;
}

bool shaper_is_empty(const struct shaper *shaper)
{
	return shaper->queues.n_frames == 0 && shaper->regime->pacer.n_frames == 0;
}

/* Returns false while the pacer that is to be left still has frames. */
static bool follow_changes(struct shaper *shaper)
{
	if (likely(!__atomic_load_n(&shaper->next, __ATOMIC_RELAXED)))
		return true;
	if (shaper->regime->pacer.n_frames > 0)
		return false;

	struct regime *next = __atomic_exchange_n(&shaper->next, NULL, __ATOMIC_ACQ_REL);

	next->former = shaper->regime;
	queues_configure(&shaper->queues, &next->settings);
	__atomic_store_n(&shaper->regime, next, __ATOMIC_RELEASE);
	return true;
}

/* Only the highest level that has frames is fed. So no more than a window of each overtakes it. */
static void feed(struct queues *queues, struct pacer *pacer)
{
	for (unsigned level = 0; level < SHAPER_LEVELS; level++) {
		while (queues_have(queues, level) && pacer_has_room(pacer, level))
			pacer_put(pacer, level, queues_take(queues, level));
		if (pacer->levels[level].frames > 0)
			return;
	}
}

/* An empty pacer is still shown the clock, once a millisecond. */
static bool may_rest(struct shaper *shaper)
{
	if (!shaper_is_empty(shaper))
		return false;

	const uint64_t now = rte_rdtsc();

	if (now < shaper->idle_until)
		return true;
	shaper->idle_until = now + rte_get_tsc_hz() / MS_PER_S;
	return false;
}

unsigned shaper_take(struct shaper *shaper, struct rte_mbuf **mbufs, unsigned most)
{
	unsigned n = 0, n_more;

	if (may_rest(shaper))
		return 0;
	do {
		if (follow_changes(shaper))
			feed(&shaper->queues, &shaper->regime->pacer);
		n_more = pacer_take(&shaper->regime->pacer, mbufs + n, most - n);
		n += n_more;
	} while (n_more > 0 && n < most && shaper->queues.n_frames > 0);
	for (unsigned i = 0; i < n; i++)
		traffic_add(&shaper->classes[class_of(mbufs[i])].sent, 1, mbufs[i]->pkt_len);
	return n;
}
