/*
 * The host stack's state, and the calls between its parts. Private to this folder.
 *
 *     twins.c ---> Linux <--> relay.c <--> workers ---> held.c
 *                    |                                    |
 *                monitor.c -> links.c, objects.c, routes.c, neighbors.c
 */
#ifndef SHUNT_CONTROL_HOST_STATE_H
#define SHUNT_CONTROL_HOST_STATE_H

#include <sys/queue.h>

#include "control/host/host.h"
#include "control/host/messages.h"
#include "dataplane/punt.h"

/* A Linux interface that has the router's addresses. */
struct twin {
	struct host *host;
	uint32_t port;  /* CONFIG_NONE for the router's own */
	unsigned index; /* 0 if there is no interface */
	char name[CONFIG_INTERFACE_SIZE];
	int fd; /* -1 without an interface, and for one that the port shares with Linux */
	struct event *readable;
	uint64_t added; /* a bit for each address that a shared one did not have before */
	bool carrier;   /* as it was last set */
	bool running;   /* as Linux last said */
	struct twin_counters counters;
};

enum {
	N_SHIELD_SETTINGS = 3,
	N_ROUTE_LISTS = 1024,
};

/* The Linux interface beneath a device. */
struct underlay {
	unsigned index; /* 0 if there is none */
	const struct config_port *port;
	uint32_t mark;
	int former[N_SHIELD_SETTINGS]; /* the values that settings_shield() replaced */
	unsigned replaced;             /* a bit for each of them */
};

struct host {
	struct router *router;
	struct devices *devices;
	struct event_base *events;
	struct event *timer;
	struct mnl_socket *requests;

	bool has_twins;
	struct twin *twins; /* by port */
	struct twin self;   /* has the router's id, and leads to its configured routes */
	struct underlay underlays[CONFIG_MAX_DEVICES];

	/* Each resync has a new mark, which it puts on all that Linux still has. */
	uint32_t mark;
	struct monitor *monitor;
	void *object_tree, *destination_tree;
	LIST_HEAD(, object) objects;
	LIST_HEAD(route_list, route) routes[N_ROUTE_LISTS]; /* by a hash of their object */
	uint32_t n_of_length[2][129]; /* how many IPv4 and IPv6 destinations have each length */
	bool routes_changed;          /* since the neighbors last looked */

	struct acquaintance *acquaintances; /* by next hop */
	uint32_t next_to_tend;
	TAILQ_HEAD(, wait) waits; /* oldest first */
	uint32_t n_waits[2];      /* for next hops, and for hosts on a subnet */
	size_t held_bytes;

	struct host_counters counters;
};

/* twins.c. What Linux refuses is logged, and the router goes on without it. */
int twins_create(struct host *host);
void twins_free(struct host *host);
/* For an interface that is gone. */
void twin_lose(struct twin *twin);
/* For a tap that has been lost. */
void twin_make_again(struct twin *twin);
/* Gives it the addresses of a new configuration. */
void twin_follow(struct twin *twin, const struct router_config *former);
void twin_set_carrier(struct twin *twin, bool up);

/* exports.c: the configured routes that Linux gets, each of which has a place. */
uint32_t exports_places(const struct router_config *config);
bool exports_need_ipv6(const struct router_config *config);
void exports_add_all(struct host *host);
/* Each of these leaves alone a route that both configurations have. */
void exports_add(struct host *host, const struct router_config *former_or_null, uint32_t place);
void exports_withdraw(struct host *host, const struct router_config *former, uint32_t former_place);

/* settings.c: an interface's sysctls. */
int settings_for_twin(const char *name, bool ipv6);
void settings_enable_ipv6(const char *name);
void settings_for_far_end(const char *tap);
/* Keeps Linux from answering by an af-packet device's interface, which sees the twin's frames. */
void settings_shield(struct underlay *underlay);
void settings_unshield(const struct underlay *underlay);

/* relay.c */
int relay_start(struct host *host);
int relay_watch(struct twin *twin);

/* monitor.c. Its start returns once all that Linux has is learned. */
int monitor_start(struct host *host);
void monitor_free(struct host *host);
/* For changes that Linux makes, or may have made, without a word. */
void monitor_resync(struct host *host);
/* The answer comes as news. */
void monitor_ask(struct host *host, const struct nlmsghdr *question);

/* Each of the next four takes its kind of message, and sweeps away what lacks the present mark. */

/* links.c */
void links_find_underlays(struct host *host);
void links_take(struct host *host, const struct message *message);
void links_sweep(struct host *host);

/* objects.c */
void objects_take(struct host *host, const struct message *message);
void objects_sweep(struct host *host);
void objects_free(struct host *host);
const struct linux_object *objects_find(const struct host *host, uint32_t id);

/* routes.c */
void routes_take(struct host *host, const struct message *message);
void routes_sweep(struct host *host);
void routes_free(struct host *host);
/* For a nexthop object that has changed or gone, or one of whose members has changed. */
void routes_follow_object(struct host *host, uint32_t id);
/* The port on which Linux's longest route takes an address to be a neighbor; or CONFIG_NONE. */
uint32_t routes_port_on_link(const struct host *host, const struct ip_address *address);

/* neighbors.c */
int neighbors_create(struct host *host);
void neighbors_take(struct host *host, const struct message *message);
void neighbors_sweep(struct host *host);
/* Asks after the next hops whose MAC is missing or stale, and pins the configured ones. */
void neighbors_tend(struct host *host, uint64_t now_us);
/* For a next hop that had a configured MAC, which may have changed or gone. */
void neighbors_review_pin(struct host *host, const struct config_nexthop *former);
void neighbors_ask(struct host *host, uint32_t port, const struct ip_address *address);
/* Gives a neighbor its host route, if it should have one. */
void neighbors_route(struct host *host, uint32_t nexthop);
/* Whether packets for an address stop for want of a host route. */
bool neighbors_lack_route(const struct host *host, const struct ip_address *address);

/* held.c */
void held_take(void *host, const struct punt *punt, uint64_t now_us);
/* For a neighbor whose MAC has come. */
void held_release(struct host *host, uint32_t nexthop);
void held_expire(struct host *host, uint64_t now_us);
void held_free(struct host *host);

#endif
