/*
 * A router's configuration while it is being read. Private to config/router/.
 *
 * Loading has two passes. Each section's `read` takes entries as they come, and stores a symbol
 * wherever an entry names another. When the file has ended, each `finish` turns symbols into
 * indexes, fills in defaults and checks entries against each other.
 *
 * A wrong entry keeps its place, so that what refers to it raises no second error.
 */
#ifndef SHUNT_CONFIG_ROUTER_LOADER_H
#define SHUNT_CONFIG_ROUTER_LOADER_H

#include <limits.h>

#include "config/bundle.h"
#include "config/router.h"
#include "config/store/array.h"
#include "config/symbols.h"
#include "config/yaml/keys.h"

#define DEFAULT_IDLE_SLEEP_US UINT64_C(1000)
#define DEFAULT_GROUP_INTERVAL_US UINT64_C(1000000)
#define DEFAULT_LSP_INTERVAL_US UINT64_C(10000000)
#define DEFAULT_REOPTIMIZE_US UINT64_C(60000000)
#define DEFAULT_FRR_INTERVAL_US UINT64_C(1000000)
#define DEFAULT_FRR_HOLD_US UINT64_C(90000000)
#define DEFAULT_BFD_INTERVAL_US UINT64_C(300000)
#define DEFAULT_REPORT_INTERVAL_US UINT64_C(200000)
#define DEFAULT_REPORT_BANDWIDTH_BPS 900e3
#define DEFAULT_HOLD_TIME_US UINT64_C(1000000)
#define DEFAULT_MAX_HOLD_TIME_US UINT64_C(60000000)
#define MIN_INTERVAL_US UINT64_C(1000)
#define MAX_INTERVAL_US UINT64_C(86400000000)

enum {
	DEFAULT_MTU = 1500,
	DEFAULT_ICMP_RATE = 1000,
	DEFAULT_BFD_MULTIPLIER = 3,
	DEFAULT_SETUP_PRIORITY = 7,
	DEFAULT_GROUP_PATHS = LB_MAX_PATHS,
	DEFAULT_PIPE_TTL = 255
};

/* Two values that only a configuration in the making has. */
enum {
	TARGET_WRONG = UINT8_MAX,
	TTL_MODEL_NOT_GIVEN = UINT8_MAX
};

struct loader {
	struct router_config *config;
	const struct source *source;
	struct source network_source;

	struct symbols port_names, lsp_names, group_names, node_names, class_names;
	uint32_t name_line, id_line, network_line; /* 0 if the key is not given */
	bool has_hash_seed;
	bool network_unknown;     /* the key that names it is wrong */
	uint32_t n_instant_links; /* the network's first, which are known to have no delay */

	bool port_is_wrong[CONFIG_MAX_PORTS];
	uint32_t n_devices;

	struct intern_table nexthop_keys; /* numbered as config->nexthops */
	struct nexthop_origin *nexthop_origins;
	uint32_t n_nexthop_origins;

	uint32_t class_number_lines[CONFIG_CLASS_COUNT]; /* where a TC is first used; or 0 */
	uint32_t n_steers, n_steered_routes;

	uint32_t n_out_labels;
	uint32_t n_members, n_balanced_groups, n_groups_with_to;
	uint32_t *label_places;       /* by label: its index in config->labels plus one, or 0 */
	struct intern_table prefixes; /* numbered as config->routes */
};

/* load.c. Each gives NULL, and stops the source, if there is no memory. */
void *loader_alloc(struct loader *loader, size_t count, size_t size);
const char *loader_copy(struct loader *loader, const char *text);
/* Defines the name that is the key of `entry`, and copies it; NULL after an error. */
const char *loader_define(struct loader *loader, struct symbols *symbols, const struct value *entry,
                          uint32_t index);
/* The symbol of the name in `value`; SYMBOL_NONE if that is absent or wrong. */
uint32_t loader_refer(struct loader *loader, struct symbols *symbols, const struct value *value);

/* files.c. The path of a name that is relative to this file; NULL if there is no memory. */
const char *loader_path(struct loader *loader, const char *name);

/* settings.c */
void settings_read_router(void *context, const struct value *entry);
void settings_read_workers(void *context, const struct value *entry);
void settings_read_control(void *context, const struct value *entry);
void settings_finish(struct loader *loader);
uint64_t settings_default_hash_seed(const struct ip_address *id);
bool settings_read_ttl_model(struct loader *loader, const struct value *value, uint32_t *model);

void icmp_read(void *context, const struct value *entry);
void http_read(void *context, const struct value *entry);
void balancing_read(void *context, const struct value *entry);

/* classes.c */
void classes_read(void *context, const struct value *entry);
void classes_read_settings(struct loader *loader, const struct value *model,
                           const struct value *bypass_tc);
/* A reference to the class that `value` names or numbers; SYMBOL_NONE if it is absent or wrong. */
uint32_t classes_refer(struct loader *loader, const struct value *value);
/* Its TC, once the file has ended; CONFIG_NONE if it was absent, or after an error. */
uint32_t classes_resolve(const struct loader *loader, uint32_t reference);
void classes_finish(struct loader *loader);

/* device.c */
#define INTERFACE_NAME_RULE \
	"an interface name of at most 15 characters, without spaces, '/', ':' or '%'"
bool device_is_interface_name(const char *text);
void device_read(struct loader *loader, const struct value *value, struct config_device *device);
bool device_same(const struct config_device *a, const struct config_device *b);

/* ports.c and subnets.c */
void ports_read(void *context, const struct value *entry);
void ports_finish(struct loader *loader);
void subnets_read(struct loader *loader, const struct value *list, struct config_port *port);
void subnets_finish(struct loader *loader);

/* shape.c */
void shape_read(struct loader *loader, const struct value *value, struct config_port *port);
void shape_finish(struct loader *loader);

/* twins.c */
void twins_read(struct loader *loader, const struct value *value, struct config_port *port);
void twins_finish(struct loader *loader);

/* nexthops.c */
void nexthops_read_neighbor(void *context, const struct value *entry);
/* The index for a port's symbol and an address; CONFIG_NONE if loading has stopped. */
uint32_t nexthops_use(struct loader *loader, uint32_t port, const struct ip_address *address,
                      const struct source *source, uint32_t line);
void nexthops_finish(struct loader *loader);

/* bfd.c */
void bfd_read_peer(void *context, const struct value *entry);
void bfd_finish(struct loader *loader);

/* target.c: the keys that LSPs, labels and routes share. Each one's table has some of them. */
enum {
	TARGET_PORT,
	TARGET_VIA,
	TARGET_OUT,
	TARGET_LSP,
	TARGET_GROUP,
	TARGET_LOOKUP,
	TARGET_TO,
	TARGET_REPLICATE,
	TARGET_TTL_MODEL,
	TARGET_PAYLOAD,
	TARGET_ENTROPY,
	N_TARGET_KEYS,
};

/* Like keys_read, and also reads the shared keys. */
bool target_read(struct loader *loader, const struct value *entry, const struct key_table *table,
                 const struct value **given, struct config_target *target);
void target_finish(struct loader *loader, struct config_target *target);
/* For a target whose packets are meant to be labeled. */
void target_check_pipe(struct loader *loader, const struct config_target *target, uint32_t line);

/* fecs.c. The number for router_config_fec(); 0 if the value is absent or wrong. */
uint32_t fecs_read(struct loader *loader, const struct value *value);

void lsps_read(void *context, const struct value *entry);
void lsps_finish(struct loader *loader);
/* For one that has `to`. */
void lsps_finish_computed(struct loader *loader, struct config_lsp *lsp);

/* slots.c: makes the members of a group that has `to`. */
void slots_finish(struct loader *loader, struct config_group *group);

/* limits.c. NULL if none of the three keys is given. */
struct config_limits *limits_read(struct loader *loader, const struct value *avoid,
                                  const struct value *max_hops, const struct value *max_delay);
/* For a computed LSP that has limits, once there is a network. */
void limits_finish(struct loader *loader, const struct config_lsp *lsp);

/* reservations.c. `bursty` sets the LSP's bandwidth, and `police` needs that to be known. */
void reservations_read_bursty(struct loader *loader, const struct value *value,
                              struct config_lsp *lsp);
void reservations_read_police(struct loader *loader, const struct value *value,
                              struct config_lsp *lsp);
/* Once there is a network: it must agree with `classes`. */
void reservations_finish(struct loader *loader);

void groups_read(void *context, const struct value *entry);
void groups_finish(struct loader *loader);
/* Once the group's `balance` is known. */
void flowlets_read(const struct source *source, const struct value *value,
                   struct config_group *group);

void labels_read(void *context, const struct value *entry);
/* Adds a label that the network file gives this router. */
void labels_install(struct loader *loader, const struct config_label *label);
void labels_finish(struct loader *loader);

void routes_read(void *context, const struct value *entry);
void routes_finish(struct loader *loader);
void steers_read(struct loader *loader, const struct value *map, struct config_route *route);
void steers_finish(struct loader *loader, const struct config_route *route);

/* trees.c. Any of the values may be NULL. */
struct tree_keys {
	const struct value *from, *lsps, *ports;
	bool is_bud;
};

/* The new tree's index; CONFIG_NONE if loading has stopped. */
uint32_t trees_read(struct loader *loader, uint32_t line, struct tree_keys keys);
void trees_finish(struct loader *loader);

void channels_read(void *context, const struct value *entry);
void channels_finish(struct loader *loader);

void ipv6_mtu_finish(struct loader *loader);

void reports_read(void *context, const struct value *entry);
void reports_finish(struct loader *loader);

void frr_read(void *context, const struct value *entry);
void frr_finish(struct loader *loader);

/* topology.c: the router's place in the network file. */
void topology_read_path(void *context, const struct value *entry);
void topology_finish(struct loader *loader);

/* learned.c: in its place, a network that is to come from FRR. */
void learned_read(struct loader *loader, const struct value *entry);
void learned_finish(struct loader *loader);

#endif
