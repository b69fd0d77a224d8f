#include "dataplane/shaping/pacer.h"

#include <errno.h>

#include <rte_sched.h>

enum {
	WINDOW_US = 100,
	BUCKET_US = 4000, /* longer than a worker sleeps */
	BUCKET_LEAST_FRAMES = 2,
	/*
	 * rte_sched also advances its clock by what it sends, so a bucket that is as fast as the
	 * line limits nothing. At this ratio, a burst is a third longer than the bucket.
	 */
	LINE_PER_RATE = 4,
	CLASS_PERIOD_MS = 3600000,
};

_Static_assert(SHAPER_LEVELS <= RTE_SCHED_TRAFFIC_CLASS_BE, "each level has a strict priority");

/* One subport of one pipe. Each class must have a quota too, and gets the whole rate. */
int pacer_init(struct pacer *pacer, const struct shaper_settings *settings, int node)
{
	const uint64_t rate = settings->rate_bps / 8;
	const uint64_t bucket = RTE_MAX(shaper_bytes_in(settings, BUCKET_US),
	                                BUCKET_LEAST_FRAMES * settings->longest_frame);
	struct rte_sched_subport_profile_params profile = {
		.tb_rate = rate, .tb_size = bucket, .tc_period = CLASS_PERIOD_MS};
	struct rte_sched_pipe_params pipe = {.tb_rate = rate,
	                                     .tb_size = bucket,
	                                     .tc_period = CLASS_PERIOD_MS,
	                                     .tc_ov_weight = 1,
	                                     .wrr_weights = {1, 1, 1, 1}};
	struct rte_sched_subport_params subport = {.n_pipes_per_subport_enabled = 1,
	                                           .pipe_profiles = &pipe,
	                                           .n_pipe_profiles = 1,
	                                           .n_max_pipe_profiles = 1};
	struct rte_sched_port_params port = {.name = "pacer",
	                                     .socket = RTE_MAX(node, 0),
	                                     .rate = LINE_PER_RATE * rate,
	                                     .mtu = settings->longest_frame,
	                                     .n_subports_per_port = 1,
	                                     .subport_profiles = &profile,
	                                     .n_subport_profiles = 1,
	                                     .n_max_subport_profiles = 1,
	                                     .n_pipes_per_subport = 1};

	for (unsigned i = 0; i < RTE_SCHED_TRAFFIC_CLASSES_PER_PIPE; i++) {
		profile.tc_rate[i] = pipe.tc_rate[i] = rate;
		/* When it is freed, it takes a full queue for an empty one. */
		subport.qsize[i] = 2 * PACER_WINDOW_FRAMES;
	}
	*pacer = (struct pacer){.port = rte_sched_port_config(&port),
	                        .window_bytes = shaper_bytes_in(settings, WINDOW_US)};
	if (pacer->port && (rte_sched_subport_config(pacer->port, 0, &subport, 0) != 0 ||
	                    rte_sched_pipe_config(pacer->port, 0, 0, 0) != 0))
		pacer->port = NULL; /* which either has freed */
	return pacer->port ? 0 : -ENOMEM;
}

void pacer_release(struct pacer *pacer)
{
	rte_sched_port_free(pacer->port);
}

void pacer_put(struct pacer *pacer, unsigned level, struct rte_mbuf *mbuf)
{
	const uint8_t class = rte_mbuf_sched_traffic_class_get(mbuf);

	rte_sched_port_pkt_write(pacer->port, mbuf, 0, 0, level, 0, RTE_COLOR_GREEN);
	rte_mbuf_sched_traffic_class_set(mbuf, class);
	pacer->levels[level].frames++;
	pacer->levels[level].bytes += mbuf->pkt_len;
	pacer->n_frames++;
	rte_sched_port_enqueue(pacer->port, &mbuf, 1);
}

unsigned pacer_take(struct pacer *pacer, struct rte_mbuf **mbufs, unsigned most)
{
	const unsigned n = rte_sched_port_dequeue(pacer->port, mbufs, most);

	for (unsigned i = 0; i < n; i++) {
		uint32_t subport, pipe, level, queue;

		rte_sched_port_pkt_read_tree_path(pacer->port, mbufs[i], &subport, &pipe, &level,
		                                  &queue);
		pacer->levels[level].frames--;
		pacer->levels[level].bytes -= mbufs[i]->pkt_len;
	}
	pacer->n_frames -= n;
	return n;
}
