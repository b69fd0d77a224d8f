/*
 * A router's configuration, checked: every reference is an index, and every default is filled in.
 *
 * It is immutable once loaded, so any thread may read it. One call frees all of it.
 */
#ifndef SHUNT_CONFIG_ROUTER_H
#define SHUNT_CONFIG_ROUTER_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#include "config/address.h"
#include "config/channel.h"
#include "config/classes.h"
#include "config/fec.h"
#include "config/key.h"
#include "config/label.h"
#include "config/network.h"
#include "config/report.h"
#include "config/store/arena.h"
#include "lb/paths.h"
#include "lb/split.h"

#define CONFIG_NONE UINT32_MAX
#define CONFIG_MIN_MOVE 0.001 /* about one bucket */

enum {
	CONFIG_MAX_WORKERS = 64,
	CONFIG_MAX_DEVICES = 32,
	CONFIG_MAX_PORTS = 1024, /* VLAN sub-ports included */
	CONFIG_MAX_QUEUES = 16,
	CONFIG_MAX_NEXTHOPS = 65535,
	CONFIG_MAX_BFD_PEERS = 1024,
	CONFIG_MAX_REPORT_PEERS = 256, /* that are routed to */
	CONFIG_MAX_LSPS = 1 << 20,
	CONFIG_MAX_GROUPS = 1 << 18,
	CONFIG_MAX_BALANCED_GROUPS = 1 << 14,
	CONFIG_MAX_MEMBERS = 64,
	CONFIG_MAX_TOTAL_MEMBERS = 1 << 21,
	CONFIG_MAX_FLOWLET_DEADLINE_US = 5000000,
	CONFIG_MAX_ROUTES = 1 << 21,
	CONFIG_MAX_STEERED_ROUTES = 1 << 18,
	CONFIG_MAX_TREES = 1 << 16,
	CONFIG_MAX_BRANCHES = 64,
	CONFIG_MAX_PORT_ADDRESSES = 64,
	CONFIG_MAX_CORE = 1023,
	CONFIG_MIN_MTU = 68,
	CONFIG_MAX_MTU = 9216,
	CONFIG_ENTROPY_DEPTH = 2,   /* label 7, and the entropy label */
	CONFIG_INTERFACE_SIZE = 16, /* of a Linux interface's name */
};

enum config_device_kind {
	CONFIG_DEVICE_NONE, /* a VLAN sub-port */
	CONFIG_DEVICE_PCI,
	CONFIG_DEVICE_TAP,
	CONFIG_DEVICE_AF_PACKET,
	CONFIG_DEVICE_VIRTIO_USER,
	CONFIG_DEVICE_VHOST_USER,
	CONFIG_DEVICE_MEMIF,
	CONFIG_DEVICE_VDEV,
	CONFIG_DEVICE_AF_XDP, /* Linux keeps the interface, `target`, which is its own twin */
};

enum config_ttl_model {
	CONFIG_TTL_UNIFORM,
	CONFIG_TTL_PIPE,
	CONFIG_TTL_SHORT_PIPE
};

/* What may lie beneath a label that is the last of its stack. */
enum config_payload {
	CONFIG_PAYLOAD_IP,
	CONFIG_PAYLOAD_IPV4,
	CONFIG_PAYLOAD_IPV6
};

enum config_origin {
	CONFIG_ORIGIN_CONFIGURED,
	CONFIG_ORIGIN_NETWORK
};

/* KIND:TARGET[,OPTIONS] */
struct config_device {
	enum config_device_kind kind;
	const char *text;    /* all of it */
	const char *target;  /* PCI address, interface, socket or DPDK device name */
	const char *options; /* for the driver; "" if there are none */
};

struct config_port {
	const char *name;
	uint32_t line;
	struct config_device device;
	uint32_t parent; /* of a VLAN sub-port; otherwise CONFIG_NONE */
	uint16_t vlan;
	uint16_t mtu;      /* of an IP packet; a sub-port inherits its parent's */
	uint16_t mpls_mtu; /* of labels and packet */
	uint16_t queues;   /* 0: left to the router */
	bool mpls;
	bool has_spread, spread; /* whether its frames are handed to all the workers */
	bool has_mac;            /* a sub-port inherits its parent's */
	struct mac_address mac;
	double bandwidth_bps; /* as given, else the network file's for this port, else 0 */
	struct ip_prefix *addresses;
	uint32_t n_addresses;
	const char *twin; /* the name that `host` gives; or NULL */
	bool no_twin;
	struct config_shape *shape; /* or NULL; see config/shape.h */
};

/* One for each distinct port and address in `neighbors`, `bfd`, a `via` or its own links. */
struct config_nexthop {
	uint32_t port;
	struct ip_address address;
	bool has_mac; /* it is listed in `neighbors` */
	struct mac_address mac;
};

struct config_bfd_peer {
	uint32_t nexthop;
	uint32_t line;
	struct ip_address source; /* one of the port's addresses */
	uint64_t interval_us;     /* the shortest between packets, either way */
	uint32_t multiplier;
};

enum config_target_kind {
	CONFIG_TARGET_NEXTHOP, /* port, via and out */
	CONFIG_TARGET_LSP,
	CONFIG_TARGET_GROUP,
	CONFIG_TARGET_LOOKUP,
	CONFIG_TARGET_COMPUTED, /* an LSP's `to` */
	CONFIG_TARGET_TREE,     /* a label's `replicate` */
};

/* Where a label, a route or an LSP sends its packets. */
struct config_target {
	uint8_t kind;        /* enum config_target_kind */
	uint8_t ttl_model;   /* enum config_ttl_model; toward an LSP or group, the LSP's applies */
	uint8_t payload : 7; /* enum config_payload */
	bool entropy : 1;    /* label 7 and an entropy label are pushed too, if any label is */
	uint8_t n_out;       /* implicit nulls are already gone */
	uint32_t out;        /* where the labels start in `out_labels`, top first */
	uint32_t index;      /* of the next hop, LSP, group, network node or tree */
};

/* A node or a link, as the file names it. */
struct config_avoided {
	const char *name;
	uint32_t line;
};

/* What a computed LSP's path must keep to. */
struct config_limits {
	struct lb_constraints constraints;
	struct config_avoided *avoided;
	uint32_t n_avoided;
};

/* An on/off source, from which an LSP's bandwidth is worked out. 0 means "not given". */
struct config_bursty {
	double peak_bps, buffer_bits, loss;
	uint64_t on_us, off_us, queue_delay_us;
};

struct config_lsp {
	const char *name;
	uint32_t line;
	struct config_target target;  /* CONFIG_TARGET_NEXTHOP or CONFIG_TARGET_COMPUTED */
	double bandwidth_bps;         /* 0 if not given */
	uint32_t fec;                 /* for router_config_fec() */
	uint32_t backup;              /* another LSP, or CONFIG_NONE */
	uint32_t traffic_class;       /* that its reservation counts toward */
	struct config_bursty *bursty; /* or NULL */
	bool police;
	uint32_t burst_bytes; /* of its policer; 0 if that is left to the router */
	/* The rest is for computed LSPs. */
	const char *placement;        /* a name from the table of algorithms in lb/ */
	struct config_limits *limits; /* or NULL */
	uint8_t setup_priority, hold_priority;
	bool auto_bandwidth;
	double min_bandwidth_bps; /* auto-bandwidth's floor */
	double max_bandwidth_bps; /* and its ceiling; infinity if there is none */
	uint64_t interval_us;     /* between auto-bandwidth's adjustments */
	uint64_t reoptimize_us;   /* between looks for a shorter path; 0: never */
};

struct config_member {
	uint32_t lsp;
	double weight;        /* a fraction; a group's add up to 1 */
	double stated_weight; /* as in the file, or the LSP's bandwidth */
};

/* Both are 0 if buckets move at once. */
struct config_flowlets {
	uint64_t gap_us;
	uint64_t deadline_us; /* so long after a table, its buckets may still use their old members
	                       */
};

struct config_group {
	const char *name;
	uint32_t line;
	struct config_member *members;
	uint32_t n_members;
	/*
	 * With `to`, the router chooses up to `max_paths` paths at once. The members are then slots
	 * for them: copies of this LSP, and twice as many, so that a path can come before one goes.
	 */
	struct config_lsp *to; /* or NULL */
	uint32_t max_paths;
	const char *balance; /* "auto", or a name from the table of algorithms in lb/ */
	const struct lb_splitter *splitter; /* NULL if the weights are static */
	double parameters[LB_MAX_SPLIT_PARAMETERS];
	struct config_flowlets flowlets;
	uint64_t interval_us;
};

struct config_label {
	uint32_t label;
	uint32_t line;
	struct config_target target;
	uint32_t fec;   /* for router_config_fec() */
	uint8_t origin; /* enum config_origin */
};

/* Where a route sends one class, which is never class 0. */
struct config_steer {
	uint32_t tc;
	uint32_t line;
	struct config_target target; /* CONFIG_TARGET_LSP or CONFIG_TARGET_GROUP */
};

struct config_route {
	struct ip_prefix prefix;
	uint8_t n_steers;
	uint32_t first_steer; /* in `steers` */
	uint32_t line;
	struct config_target target;
};

/* This router's part of a point-to-multipoint LSP. Each label or channel has its own. */
struct config_tree {
	uint32_t line;
	uint32_t from;          /* the port that it must come by; or CONFIG_NONE */
	uint32_t *lsps, *ports; /* its branches; only a channel has ports */
	uint32_t n_lsps, n_ports;
	bool is_bud; /* of a label: what is beneath it is looked up too */
};

struct config_channel {
	struct ip_channel addresses; /* first, so that they are its key */
	uint32_t line;
	uint32_t tree;
};

struct config_frr {
	const char *sockets;   /* the folder; NULL if FRR is not used */
	const char *pathspace; /* if that gives the folder; or NULL */
	uint32_t line;
	uint64_t interval_us, hold_us;
};

struct config_http {
	const char *listen; /* "127.0.0.1:9470" or "[::1]:9470"; NULL if nothing is served */
	uint32_t line;
};

/* A router that reports are routed to. */
struct config_report_peer {
	struct ip_address address, source;
	uint32_t line;
};

struct config_reports {
	bool enabled;
	const char *key_file; /* absolute */
	struct shared_key key;
	const char *accepted_key_file; /* likewise, or NULL: of a key that peers may use too */
	struct shared_key accepted_key;
	uint64_t interval_us;
	double bandwidth_bps; /* the most for each peer */
	struct config_report_peer *peers;
	uint32_t n_peers;
};

struct router_config {
	const char *path;

	const char *name;
	struct ip_address id;
	enum config_ttl_model ttl_model;
	uint8_t pipe_ttl;
	uint64_t hash_seed;
	bool hash_payload, hash_ports;
	bool accept_entropy;
	uint32_t icmp_rate; /* errors a second; 0: none are sent */
	bool icmp_extensions;
	bool observe;    /* the router says what it would move, and moves nothing */
	double max_move; /* in a round, as a fraction of the traffic that is being balanced */
	uint64_t idle_sleep_us; /* the longest that an idle worker sleeps; 0: it never does */
	bool host_stack;
	bool bypass; /* its links in the network are protected */
	struct config_classes classes;
	struct config_frr frr;
	struct config_http http;
	struct config_reports reports;
	uint64_t hold_time_us, max_hold_time_us; /* before a next hop that failed is used again */

	uint32_t *worker_cores;
	uint32_t n_worker_cores; /* 0: one worker, unpinned */
	uint32_t control_core;   /* or CONFIG_NONE */

	/* In file order, except for the labels, which ascend. */
	struct config_port *ports;
	struct config_nexthop *nexthops;
	struct config_lsp *lsps;
	struct config_group *groups;
	struct config_label *labels; /* those that the network file gives this router included */
	struct config_route *routes;
	struct config_steer *steers;
	uint32_t *out_labels;
	struct fec *fecs;
	uint32_t n_ports, n_nexthops, n_lsps, n_groups, n_labels, n_routes, n_fecs;
	uint32_t n_named_lsps; /* those in the file; the slots of `to` groups follow them */

	struct config_tree *trees;
	struct config_channel *channels; /* in the order of ip_channel_compare() */
	uint32_t n_trees, n_channels;

	struct config_bfd_peer *bfd_peers;
	uint32_t n_bfd_peers;

	/* Or NULL. If FRR gives it, this has no links, and only the nodes that the file names. */
	struct network *network;
	bool network_from_frr;
	uint32_t node; /* this router in it */
	/* For each of its links, the next hop if the link leaves by a port here; else CONFIG_NONE.
	 */
	uint32_t *link_nexthops;
	const char *network_path; /* absolute; NULL if there is no such file */

	struct arena arena; /* holds the names and the short arrays */
};

/*
 * Reads FILE and the network file that it names, and writes every error and warning to `report` as
 * "FILE:LINE: ...". Returns -EINVAL if the text is wrong, or another negative errno.
 */
int router_config_load(const char *path, FILE *report, struct router_config **config);

/* The same, for a caller that presents the findings itself. */
int router_config_read(const char *path, struct report *report, struct router_config **config);

void router_config_free(struct router_config *config);

/* Writes YAML that loads as the same configuration. */
int router_config_print(const struct router_config *config, FILE *out);

/* The port's index, or CONFIG_NONE. */
uint32_t router_config_find_port(const struct router_config *config, const char *name);
/* NULL if there is none. */
const struct config_channel *router_config_find_channel(const struct router_config *config,
                                                        const struct ip_channel *addresses);

/* What a port's twin is called: its `host`, else PORT-host, or portN-host where that will not do.
 */
void router_config_twin_name(const struct router_config *config, uint32_t port,
                             char name[CONFIG_INTERFACE_SIZE]);

/* Its address in the peer's subnet, or else its first of that family and scope, or else NULL. */
const struct ip_address *config_port_source(const struct config_port *port,
                                            const struct ip_address *peer);
/* The larger of its two MTUs: what its device has to carry. */
uint16_t config_port_largest_mtu(const struct config_port *port);
/* How many labels a target pushes, an entropy pair included; but not those of a computed path. */
uint32_t config_target_depth(const struct config_target *target);

/* Where a route sends a class: its own target, unless it steers that class. */
const struct config_target *config_route_target(const struct router_config *config,
                                                const struct config_route *route, uint32_t tc);

/* Of a label or an LSP; NULL if it names none. */
static inline const struct fec *router_config_fec(const struct router_config *config, uint32_t fec)
{
	return fec ? &config->fecs[fec - 1] : NULL;
}

/* As written in the file: "short-pipe". */
const char *config_ttl_model_name(enum config_ttl_model model);
const char *config_payload_name(enum config_payload payload);

#endif
