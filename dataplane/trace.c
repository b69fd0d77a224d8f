/*
 * One more build of the stages: the full lane alone, with its notes kept.
 */
#define SHUNT_TRACING

#include "dataplane/trace.h"

#include <errno.h>

#include "dataplane/heap_buffers.h"
#include "dataplane/sort.h"
#include "dataplane/stages/classify.h"
#include "dataplane/state.h"

static_assert(TRACE_HEADROOM == RTE_PKTMBUF_HEADROOM, "new labels must have the same room");

struct tracer {
	struct burst burst; /* first, so that one leads to the other */
	struct trace *trace;
};

/* As stop_settle() would, while no rate limit has been reached. */
static void settle(const struct burst *burst, const struct stop *stop, struct trace_end *end)
{
	struct punt punt;

	end->reason = stop->verdict;
	if (!sort_stop(burst, stop, &punt))
		return;
	end->mtu = punt.mtu;
	if (punt.kind >= PUNT_DELIVERED_KINDS && !burst->mailbox.exchange->kinds[punt.kind].take)
		return;
	end->punt = punt.kind;
	if (punt.kind < PUNT_DELIVERED_KINDS)
		end->outcome = TRACE_DELIVERED;
	else if (punt.kind != PUNT_ERROR)
		end->outcome = punt.kind == PUNT_FRAGMENT ? TRACE_FRAGMENTED : TRACE_HELD;
}

/* Of the frame that the burst's next stop describes. */
static struct trace_end find_end(struct burst *burst, unsigned verdict, unsigned interface)
{
	struct stop *stop = stop_of(full_context(burst));
	struct trace_end end = {.outcome = TRACE_DROPPED, .punt = PUNT_KIND_COUNT};

	if (verdict == VERDICT_SENT) {
		end.outcome = TRACE_SENT;
		end.interface = interface;
		end.class = frame_class(stop->mbuf);
		end.frame = rte_pktmbuf_mtod(stop->mbuf, uint8_t *);
		end.size = stop->mbuf->data_len;
	} else {
		stop->verdict = verdict;
		settle(burst, stop, &end);
	}
	return end;
}

static void note_step(struct burst *burst, struct step step)
{
	struct trace *trace = ((struct tracer *)burst)->trace;

	if (step.kind == STEP_PATH) {
		struct action own = burst->tables->paths[step.index];

		step.backup = own.word != step.action.word;
		step.own_nexthop = action_nexthop(own);
	}
	if (step.kind == STEP_COPY)
		step.end = find_end(burst, step.verdict, step.interface);
	if (trace->n_steps < TRACE_MAX_STEPS)
		trace->steps[trace->n_steps++] = step;
}

static void follow(struct burst *burst, unsigned interface, struct rte_mbuf *mbuf,
                   struct trace *trace)
{
	const struct context c = full_context(burst);

	*stop_of(c) = (struct stop){.mbuf = mbuf, .mode = INJECT_RESUMED};

	struct fate fate = classify_fully(c, &c.tables->interfaces[interface], mbuf);

	trace->end = find_end(burst, fate.verdict, fate.interface);
}

int trace_frame(struct dataplane *dataplane, unsigned interface, const uint8_t *frame, size_t size,
                struct trace *trace)
{
	trace->n_steps = 0;
	trace->end = (struct trace_end){
		.outcome = TRACE_DROPPED, .reason = DROP_FRAME_TOO_LONG, .punt = PUNT_KIND_COUNT};
	trace->copies = heap_copier_create();
	if (!trace->copies)
		return -ENOMEM;
	if (size > MAX_FRAME)
		return 0;

	/* It takes memory only for the few counters that one frame touches. */
	struct tracer *tracer = region_reserve(sizeof(*tracer), REGION_ANY_NODE);
	struct rte_mbuf mbuf = {.buf_addr = trace->room,
	                        .buf_len = sizeof(trace->room),
	                        .data_off = TRACE_HEADROOM,
	                        .nb_segs = 1};

	if (!tracer)
		return -ENOMEM;
	tracer->trace = trace;
	tracer->burst.tables = dataplane->tables;
	tracer->burst.replication.copier = &trace->copies->copier;
	tracer->burst.mailbox.exchange = &dataplane->exchange;
	memcpy(trace->room + TRACE_HEADROOM, frame, size);
	mbuf.pkt_len = mbuf.data_len = size;
	follow(&tracer->burst, interface, &mbuf, trace);
	region_release(tracer, sizeof(*tracer));
	return 0;
}

void trace_release(struct trace *trace)
{
	heap_copier_free(trace->copies);
}
