#include "control/cli/lab/traffic.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>

#include "control/cli/lab/clock.h"
#include "control/cli/lab/sink.h"
#include "control/cli/lab/source.h"
#include "control/cli/lab/wires.h"
#include "lb/random.h"

#define FLOW_PPS 5.0
#define QUIET_S 1.0 /* without an arrival, after which the rest is lost */

enum {
	TICKS_PER_SECOND = 500,
	/* After a pause the ticks are made up for, some at a time, unless they are too old. */
	MOST_TICKS_AT_ONCE = 16,
	MOST_TICKS_BEHIND = TICKS_PER_SECOND,
	LEAST_FLOWS = 4,
};

struct stream {
	double packets_per_tick, owed;
	uint32_t n_flows, next_flow;
	uint32_t n_copies; /* of each packet that should arrive */
	uint32_t *newest;  /* for each flow, the last sequence number */
	uint64_t arrived_at_ns;
	struct traffic_tally tally;
};

struct ledger {
	uint32_t second;
	uint64_t sent;
	int32_t missing[TICKS_PER_SECOND];
};

struct traffic {
	const struct blueprint *blueprint;
	struct source_socket *source;
	double start, flow_pps;
	uint32_t history;
	pthread_t thread;
	atomic_bool ending;

	pthread_mutex_t lock; /* for the rest */
	struct sink sink;
	uint64_t next_tick, end_tick;
	struct receivers *receivers;
	struct stream *streams; /* by demand */
	struct stream *tails;   /* by receiver: the arrivals of the trees */
	struct ledger *ledgers;
	struct traffic_faults faults;
};

static struct ledger *ledger_of(struct traffic *traffic, uint64_t second)
{
	struct ledger *ledger = &traffic->ledgers[second % traffic->history];

	return ledger->second == second ? ledger : NULL;
}

static void send_tick(struct traffic *traffic, uint64_t tick)
{
	uint32_t second = (uint32_t)(tick / TICKS_PER_SECOND);
	struct ledger *ledger = &traffic->ledgers[second % traffic->history];

	if (ledger->second != second)
		*ledger = (struct ledger){.second = second};
	for (uint32_t i = 0; i < demands_count(traffic->blueprint->demands); i++) {
		struct stream *stream = &traffic->streams[i];

		stream->owed += stream->packets_per_tick;
		while (stream->owed >= 1) {
			stream->owed--;
			stream->next_flow = (stream->next_flow + 1) % stream->n_flows;
			source_send(traffic->source,
			            &(struct stamp){i, stream->next_flow, tick,
			                            (uint32_t)++stream->tally.sent});
			ledger->missing[tick % TICKS_PER_SECOND] += (int32_t)stream->n_copies;
			ledger->sent += stream->n_copies;
		}
	}
}

static void skip_to(struct traffic *traffic, uint64_t tick)
{
	double packets_per_tick = 0;

	for (uint32_t i = 0; i < demands_count(traffic->blueprint->demands); i++)
		packets_per_tick += traffic->streams[i].packets_per_tick;
	traffic->faults.unsent +=
		(uint64_t)(packets_per_tick * (double)(tick - traffic->next_tick));
	traffic->next_tick = tick;
}

static void arrive(struct traffic *traffic, struct stream *stream, const struct stamp *stamp,
                   uint64_t at_ns)
{
	struct ledger *ledger = ledger_of(traffic, stamp->tick / TICKS_PER_SECOND);
	uint32_t *newest = &stream->newest[stamp->flow % SOURCE_MAX_FLOWS];

	stream->tally.received++;
	if (*newest && (int32_t)(stamp->sequence - *newest) < 0)
		stream->tally.reordered++;
	else
		*newest = stamp->sequence;
	if (stream->arrived_at_ns && at_ns > stream->arrived_at_ns)
		stream->tally.longest_gap_ms = fmax(stream->tally.longest_gap_ms,
		                                    (double)(at_ns - stream->arrived_at_ns) / 1e6);
	stream->arrived_at_ns = at_ns;
	if (ledger)
		ledger->missing[stamp->tick % TICKS_PER_SECOND]--;
}

static void take(void *context, const struct arrival *arrival)
{
	struct traffic *traffic = context;
	struct stamp stamp;

	if (!source_recognize(traffic->source, arrival->packet, arrival->size, &stamp))
		return;
	if (arrival->device == wires_host_index(traffic->blueprint->demands->list[stamp.demand].to))
		arrive(traffic, &traffic->streams[stamp.demand], &stamp, arrival->at_ns);
	else
		traffic->faults.misdelivered++;
}

static void take_from_channel(void *context, const struct reception *reception)
{
	struct traffic *traffic = context;
	struct stream *stream = &traffic->tails[reception->receiver];

	if (reception->is_duplicate)
		stream->tally.duplicates++;
	else
		arrive(traffic, stream, &reception->stamp, reception->at_ns);
}

/* Ticks fall between whole seconds, where the links' counters are read. */
static uint64_t ticks_due(const struct traffic *traffic)
{
	return (uint64_t)((lab_now() - traffic->start) * TICKS_PER_SECOND + 0.5);
}

static void *work(void *context)
{
	struct traffic *traffic = context;

	while (!atomic_load(&traffic->ending)) {
		uint64_t due = ticks_due(traffic);

		pthread_mutex_lock(&traffic->lock);
		if (due > traffic->next_tick + MOST_TICKS_BEHIND &&
		    traffic->next_tick < traffic->end_tick)
			skip_to(traffic, MIN(due - MOST_TICKS_BEHIND, traffic->end_tick));
		due = MIN(MIN(due, traffic->end_tick), traffic->next_tick + MOST_TICKS_AT_ONCE);
		while (traffic->next_tick < due)
			send_tick(traffic, traffic->next_tick++);
		source_flush(traffic->source);
		sink_drain(&traffic->sink, take, traffic);
		receivers_drain(traffic->receivers, take_from_channel, traffic);
		pthread_mutex_unlock(&traffic->lock);
		lab_sleep_until(traffic->start +
		                ((double)ticks_due(traffic) + 0.5) / TICKS_PER_SECOND);
	}
	return NULL;
}

/* A demand grows by gaining flows, but a channel is one. */
void traffic_set_rates(struct traffic *traffic, const double *rates_bps)
{
	pthread_mutex_lock(&traffic->lock);
	for (uint32_t i = 0; i < demands_count(traffic->blueprint->demands); i++) {
		struct stream *stream = &traffic->streams[i];
		double pps = blueprint_pps(traffic->blueprint, rates_bps[i]);
		double least = traffic->blueprint->options->n_flows ? 1 : LEAST_FLOWS;

		stream->packets_per_tick = pps / TICKS_PER_SECOND;
		stream->n_flows = (uint32_t)fmin(fmax(round(pps / traffic->flow_pps), least),
		                                 SOURCE_MAX_FLOWS);
		if (demands_tree(traffic->blueprint->demands, i))
			stream->n_flows = 1;
		if (pps == 0)
			stream->arrived_at_ns = 0;
	}
	for (uint32_t i = 0; i < traffic->blueprint->plan.n_tails; i++)
		if (rates_bps[traffic->blueprint->plan.tails[i].demand] == 0)
			traffic->tails[i].arrived_at_ns = 0;
	pthread_mutex_unlock(&traffic->lock);
}

static int prepare(struct traffic *traffic)
{
	const struct blueprint *blueprint = traffic->blueprint;
	struct lb_random random = {blueprint->options->seed};
	uint32_t n_demands = demands_count(blueprint->demands);
	uint32_t n_streams = n_demands + blueprint->plan.n_tails;
	/* Only the pages that flows use take memory. */
	uint32_t(*newest)[SOURCE_MAX_FLOWS] =
		mmap(NULL, (n_streams + 1) * sizeof(*newest), PROT_READ | PROT_WRITE,
	             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	traffic->streams = calloc(n_streams + 1, sizeof(*traffic->streams));
	traffic->ledgers = calloc(traffic->history, sizeof(*traffic->ledgers));
	if (newest == MAP_FAILED || !traffic->streams || !traffic->ledgers)
		return -ENOMEM;
	madvise(newest, n_streams * sizeof(*newest), MADV_NOHUGEPAGE);
	for (uint32_t i = 0; i < n_streams; i++)
		traffic->streams[i] = (struct stream){.owed = lb_random_unit(&random),
		                                      .n_copies = i < blueprint->demands->n,
		                                      .newest = newest[i]};
	traffic->tails = traffic->streams + n_demands;
	for (uint32_t i = 0; i < blueprint->plan.n_tails; i++)
		traffic->streams[blueprint->plan.tails[i].demand].n_copies++;
	traffic->flow_pps = blueprint->options->n_flows && blueprint->pps > 0
	                            ? blueprint->pps / blueprint->options->n_flows
	                            : FLOW_PPS;
	traffic_set_rates(traffic, blueprint->rates_bps);
	traffic->source = source_open(blueprint);
	return traffic->source ? sink_open(&traffic->sink) : -errno;
}

int traffic_start(struct traffic **started, const struct blueprint *blueprint,
                  struct receivers *receivers, uint32_t history, double *start)
{
	struct traffic *traffic = *started = malloc(sizeof(*traffic));
	uint32_t n_seconds = blueprint->options->seconds;
	int status = -ENOMEM;

	if (traffic) {
		*traffic = (struct traffic){.blueprint = blueprint,
		                            .receivers = receivers,
		                            .history = history,
		                            .lock = PTHREAD_MUTEX_INITIALIZER,
		                            .end_tick = n_seconds ? (uint64_t)n_seconds *
		                                                            TICKS_PER_SECOND
		                                                  : UINT64_MAX};
		status = prepare(traffic);
	}
	if (status == 0) {
		*start = traffic->start = lab_now();
		status = -pthread_create(&traffic->thread, NULL, work, traffic);
	}
	if (status < 0)
		fprintf(stderr, "shunt: cannot start the lab's traffic: %s\n", strerror(-status));
	return status;
}

void traffic_stop(struct traffic *traffic)
{
	uint64_t received = 0;
	bool sending = true;

	pthread_mutex_lock(&traffic->lock);
	traffic->end_tick = MIN(traffic->end_tick, ticks_due(traffic));
	pthread_mutex_unlock(&traffic->lock);
	for (double arrived = lab_now(); sending || lab_now() < arrived + QUIET_S;) {
		lab_sleep_until(lab_now() + 0.01);
		pthread_mutex_lock(&traffic->lock);
		sending = traffic->next_tick < traffic->end_tick;
		pthread_mutex_unlock(&traffic->lock);

		struct traffic_tally all = traffic_tally(traffic, LB_NONE);

		if (!sending && all.received >= all.sent)
			break;
		if (all.received > received)
			arrived = lab_now();
		received = all.received;
	}
	atomic_store(&traffic->ending, true);
	pthread_join(traffic->thread, NULL);
}

static void add_up(struct traffic_tally *sum, const struct traffic_tally *tally)
{
	sum->sent += tally->sent;
	sum->received += tally->received;
	sum->reordered += tally->reordered;
	sum->duplicates += tally->duplicates;
	sum->longest_gap_ms = fmax(sum->longest_gap_ms, tally->longest_gap_ms);
}

static struct traffic_tally receiver_tally(const struct traffic *traffic, uint32_t receiver)
{
	struct traffic_tally tally = traffic->tails[receiver].tally;

	tally.sent = traffic->streams[traffic->blueprint->plan.tails[receiver].demand].tally.sent;
	return tally;
}

static struct traffic_tally total(const struct traffic *traffic)
{
	struct traffic_tally sum = {0};

	for (uint32_t i = 0; i < traffic->blueprint->demands->n; i++)
		add_up(&sum, &traffic->streams[i].tally);
	for (uint32_t i = 0; i < traffic->blueprint->plan.n_tails; i++) {
		const struct traffic_tally tally = receiver_tally(traffic, i);

		add_up(&sum, &tally);
	}
	return sum;
}

struct traffic_tally traffic_tally(struct traffic *traffic, uint32_t demand)
{
	struct traffic_tally tally;

	pthread_mutex_lock(&traffic->lock);
	tally = demand == LB_NONE ? total(traffic) : traffic->streams[demand].tally;
	pthread_mutex_unlock(&traffic->lock);
	return tally;
}

struct traffic_tally traffic_receiver_tally(struct traffic *traffic, uint32_t receiver)
{
	struct traffic_tally tally;

	pthread_mutex_lock(&traffic->lock);
	tally = receiver_tally(traffic, receiver);
	pthread_mutex_unlock(&traffic->lock);
	return tally;
}

struct traffic_second traffic_second(struct traffic *traffic, uint32_t second)
{
	struct traffic_second result = {0};

	pthread_mutex_lock(&traffic->lock);

	const struct ledger *ledger = ledger_of(traffic, second);

	for (uint32_t i = 0; ledger && i < TICKS_PER_SECOND; i++) {
		result.sent = ledger->sent;
		if (ledger->missing[i] > 0) {
			result.lost += ledger->missing[i];
			result.loss_ms += 1000 / TICKS_PER_SECOND;
		}
	}
	pthread_mutex_unlock(&traffic->lock);
	return result;
}

struct traffic_faults traffic_faults(struct traffic *traffic)
{
	pthread_mutex_lock(&traffic->lock);
	traffic->faults.overflows =
		sink_overflows(&traffic->sink) + receivers_overflows(traffic->receivers);

	struct traffic_faults faults = traffic->faults;

	pthread_mutex_unlock(&traffic->lock);
	return faults;
}
