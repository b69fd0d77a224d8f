/*
 * Between an agent and its flood, which it may lack.
 */
#include "lb/agent/state.h"

void lb_records_publish(struct lb_agent *agent, enum lb_topic topic, const struct lb_writer *writer,
                        unsigned flags, uint64_t now_us)
{
	/* One that is refused is tried again in the next cycle. */
	if (agent->flood && agent->started && !writer->failed)
		lb_flood_publish(agent->flood, topic, writer->data, writer->size, flags, now_us);
}

static const struct lb_writer *draft_of(const struct lb_agent *agent, enum lb_topic topic)
{
	switch (topic) {
	case LB_TOPIC_LINKS:
		return &agent->links_record;
	case LB_TOPIC_DEMANDS:
		return &agent->demands_record;
	case LB_TOPIC_PATHS:
		return &agent->paths_record;
	default:
		return &agent->vote_record;
	}
}

struct lb_record lb_records_get(const struct lb_agent *agent, uint32_t node, enum lb_topic topic)
{
	struct lb_record record;

	if (node == agent->atlas.self) {
		const struct lb_writer *writer = draft_of(agent, topic);

		return (struct lb_record){.topic = topic,
		                          .data = writer->data,
		                          .size = writer->size,
		                          .reachable = true};
	}
	if (agent->flood && agent->atlas.node_ids[node] &&
	    lb_flood_get(agent->flood, agent->atlas.node_ids[node], topic, &record))
		return record;
	return (struct lb_record){.topic = topic};
}

void lb_records_reject(struct lb_agent *agent, uint32_t node, const struct lb_record *record)
{
	uint32_t mark = (uint32_t)lb_digest_add(record->version, record->topic);
	uint32_t *last = &agent->peers[node].rejected[record->topic];

	agent->status.bad_records += *last != mark;
	*last = mark;
}
