/*
 * One trial: warm up, measure, then wait for the frames still in flight.
 *
 * Without a rate the loop is closed: no more frames are in flight than a ring holds, so the device
 * sets the pace and has no reason to drop any. With a rate it is open, like a wire: a frame that
 * finds the device's ring full is lost.
 */
#ifndef SHUNT_BENCH_TRIAL_H
#define SHUNT_BENCH_TRIAL_H

#include "tests/bench/generator/histogram.h"
#include "tests/bench/generator/link.h"
#include "tests/bench/generator/traffic.h"

enum {
	TRIAL_BURST = 64
};

struct trial_spec {
	double warmup_s, measure_s;
	double patience_s;    /* frames are lost once the device has been silent for this long */
	double rate_pps;      /* 0 closes the loop */
	double surge_s;       /* if not 0, how often the traffic's surge moves to the next path */
	uint32_t check_every; /* check one received burst in this many */
	/* Load the headers of the other frames too, which costs the device a cache miss later. */
	bool read_all;
	bool timed; /* send frames singly and time each; the device must keep their order */
};

struct trial_result {
	/* Of the measured phase. */
	uint64_t measured, elapsed_ns, idle_ns;
	struct histogram latency_ns;
	struct histogram cross_core_ns; /* to load a line that the device wrote */

	/* Of the whole trial. */
	uint64_t sent, received, overflowed;
	uint64_t checked, wrong;
	uint64_t by_path[TRAFFIC_MAX_PATHS];
	uint8_t first_wrong[TRAFFIC_HEADER_ROOM];
	uint32_t first_wrong_size; /* of what was kept */
};

void trial_run(struct link *link, struct traffic_source *traffic, const struct trial_spec *spec,
               struct trial_result *result);

/* Ends the warm-up or the measurement early. A signal handler may call it. */
void trial_end_phase(void);

#endif
