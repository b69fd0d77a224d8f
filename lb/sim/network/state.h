/*
 * The parts of a simulated network. Private to lb/.
 */
#ifndef SHUNT_LB_SIM_NETWORK_STATE_H
#define SHUNT_LB_SIM_NETWORK_STATE_H

#include "lb/agent/route.h"
#include "lb/flood.h"
#include "lb/meter.h"
#include "lb/random.h"
#include "lb/sim/agenda.h"
#include "lb/sim/network.h"

/* A demand, and the group that carries it. */
struct lb_sim_group {
	double rate_bps;
	uint16_t *flows; /* each one's bucket */
	uint32_t next_flow;

	struct lb_kept_route route; /* its paths are the table's members */
	struct lb_buckets buckets;
	double shares[LB_MAX_PATHS]; /* of the flows, and so of the traffic */
	struct lb_meter meter;
	uint32_t packets[LB_BUCKETS]; /* in this round */
};

enum {
	LB_SIM_TENTHS = 10
};

struct lb_sim_wire {
	bool failed, muted;
	uint32_t peer; /* its number in the sender's flood */
	uint64_t report_bytes;
	uint64_t tenth; /* of a second, in which it last sent */
	uint32_t tenth_bytes[LB_SIM_TENTHS];

	double cross_bps, load_bps;
	double passing; /* the share of its load that gets through */
	double packets; /* since it was last measured */
	uint64_t measured_us;
};

struct lb_sim_node {
	struct lb_sim_network *network;
	uint32_t index;
	uint64_t zero_us; /* what its clock showed as the simulation began */
	struct lb_flood *flood;
	struct lb_agent *agent;
	bool woken, stopped;
	uint64_t due_us;

	struct lb_agent_job *job;
	bool lends; /* it solved that job itself */
	uint64_t solved_us;

	uint32_t *demands, n_demands;
	uint32_t *peer_links;
};

struct lb_sim_parcel {
	uint32_t link; /* or the next free parcel */
	uint32_t size;
	uint8_t bytes[LB_FLOOD_MAX_DATAGRAM];
};

struct lb_sim_network {
	struct lb_sim_network_setup setup;
	uint64_t now_us;
	int error;
	struct lb_random random, arrivals;
	struct lb_agenda agenda;

	struct lb_sim_node *nodes;
	struct lb_sim_wire *wires;
	struct lb_sim_group *groups;
	double *next_packet_us; /* of each demand */
	uint32_t *node_ids, *link_keys, *demand_order, *peer_links;

	struct lb_sim_parcel *parcels;
	size_t n_parcels, max_parcels;
	uint32_t free_parcel;

	double moved_bps, peak_report_bps;
	struct lb_sim_network_step step;
};

/* traffic.c */
int lb_sim_traffic_init(struct lb_sim_network *network);
void lb_sim_traffic_release(struct lb_sim_network *network);
/* Counts the packets up to now. Call it before anything changes their way. */
void lb_sim_traffic_advance(struct lb_sim_network *network);
void lb_sim_traffic_sum_loads(struct lb_sim_network *network);
void lb_sim_traffic_forget(struct lb_sim_node *node);
/* An agent's hooks, whose context is a node. */
void lb_sim_traffic_measure(void *context, struct lb_agent_link_sample *links,
                            struct lb_agent_demand_sample *demands);
void lb_sim_traffic_decide(void *context, const struct lb_agent_decision *decision);

/* routers.c. An event's subject is a node, and its route a parcel or LB_NONE. */
void lb_sim_node_schedule(struct lb_sim_node *node, uint64_t due_us);
void lb_sim_node_handle(struct lb_sim_network *network, const struct lb_event *event);

#endif
