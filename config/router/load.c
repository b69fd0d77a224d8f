/*
 * The sections of a router's configuration, and the order of the work on them.
 */
#include <errno.h>
#include <malloc.h>

#include "config/router/loader.h"
#include "config/yaml/document.h"

void *loader_alloc(struct loader *loader, size_t count, size_t size)
{
	return source_allocated(loader->source, arena_alloc(&loader->config->arena, count * size));
}

const char *loader_copy(struct loader *loader, const char *text)
{
	return source_allocated(loader->source,
	                        arena_copy(&loader->config->arena, text, strlen(text)));
}

const char *loader_define(struct loader *loader, struct symbols *symbols, const struct value *entry,
                          uint32_t index)
{
	const struct value key = value_key(entry, "a name");
	const char *name;

	if (!value_name(loader->source, &key, &name) ||
	    !symbols_define(symbols, name, entry->line, index))
		return NULL;
	return loader_copy(loader, name);
}

uint32_t loader_refer(struct loader *loader, struct symbols *symbols, const struct value *value)
{
	const char *name;

	if (!value_name(loader->source, value, &name))
		return SYMBOL_NONE;
	return symbols_use(symbols, name, value->line);
}

static void read_version(void *context, const struct value *entry)
{
	const struct loader *loader = context;

	document_check_version(loader->source, entry);
}

enum {
	VERSION,
	ROUTER,
	WORKERS,
	CONTROL,
	NETWORK,
	PORTS,
	NEIGHBORS,
	BFD,
	CLASSES,
	LSPS,
	GROUPS,
	LABELS,
	ROUTES,
	CHANNELS,
	ICMP,
	BALANCING,
	REPORTS,
	FRR,
	HTTP,
	N_SECTIONS,
};

static const struct section sections[N_SECTIONS] = {
	[VERSION] = {{.name = "version", .example = "1"}, SECTION_WHOLE, read_version},
	[ROUTER] = {{.name = "router", .example = "{name: pe1, id: 10.255.0.1}"},
                    SECTION_WHOLE,
                    settings_read_router},
	[WORKERS] = {{.name = "workers"}, SECTION_WHOLE, settings_read_workers},
	[CONTROL] = {{.name = "control"}, SECTION_WHOLE, settings_read_control},
	[NETWORK] = {{.name = "network"}, SECTION_WHOLE, topology_read_path},
	[PORTS] = {{.name = "ports"}, SECTION_MAP, ports_read},
	[NEIGHBORS] = {{.name = "neighbors"}, SECTION_LIST, nexthops_read_neighbor},
	[BFD] = {{.name = "bfd"}, SECTION_LIST, bfd_read_peer},
	[CLASSES] = {{.name = "classes"}, SECTION_MAP, classes_read},
	[LSPS] = {{.name = "lsps"}, SECTION_MAP, lsps_read},
	[GROUPS] = {{.name = "groups"}, SECTION_MAP, groups_read},
	[LABELS] = {{.name = "labels"}, SECTION_MAP, labels_read},
	[ROUTES] = {{.name = "routes"}, SECTION_MAP, routes_read},
	[CHANNELS] = {{.name = "channels"}, SECTION_LIST, channels_read},
	[ICMP] = {{.name = "icmp"}, SECTION_WHOLE, icmp_read},
	[BALANCING] = {{.name = "balancing"}, SECTION_WHOLE, balancing_read},
	[REPORTS] = {{.name = "reports"}, SECTION_WHOLE, reports_read},
	[FRR] = {{.name = "frr"}, SECTION_WHOLE, frr_read},
	[HTTP] = {{.name = "http"}, SECTION_WHOLE, http_read},
};

/* Each may rely on those before it. */
static void (*const finishers[])(struct loader *) = {
	settings_finish, ports_finish,    subnets_finish, topology_finish,     nexthops_finish,
	lsps_finish,     groups_finish,   labels_finish,  routes_finish,       trees_finish,
	channels_finish, ipv6_mtu_finish, twins_finish,   frr_finish,          bfd_finish,
	reports_finish,  classes_finish,  shape_finish,   reservations_finish,
};

static void read_and_finish(struct loader *loader)
{
	static const struct document_format format = {"a router configuration", sections,
	                                              N_SECTIONS};
	bool damaged[N_SECTIONS];

	document_read(loader->source, &format, loader, damaged);
	if (source_stopped(loader->source))
		return;
	if (!damaged[PORTS])
		symbols_check(&loader->port_names);
	if (!damaged[LSPS])
		symbols_check(&loader->lsp_names);
	if (!damaged[GROUPS])
		symbols_check(&loader->group_names);
	if (!damaged[CLASSES])
		symbols_check(&loader->class_names);
	loader->network_unknown |= damaged[NETWORK];
	for (size_t i = 0; i < ARRAY_LENGTH(finishers) && !source_stopped(loader->source); i++)
		finishers[i](loader);
}

static void release_loader(struct loader *loader)
{
	symbols_release(&loader->port_names);
	symbols_release(&loader->lsp_names);
	symbols_release(&loader->group_names);
	symbols_release(&loader->node_names);
	symbols_release(&loader->class_names);
	intern_release(&loader->nexthop_keys);
	intern_release(&loader->prefixes);
	free(loader->nexthop_origins);
	free(loader->label_places);
}

int router_config_read(const char *path, struct report *report, struct router_config **config)
{
	const struct source source = report_source(report, path);
	struct loader loader = {
		.config = source_allocated(&source, malloc(sizeof(struct router_config))),
		.source = &source,
		.port_names = {.source = &source, .noun = "port", .section = "ports"},
		.lsp_names = {.source = &source, .noun = "LSP", .section = "lsps"},
		.group_names = {.source = &source, .noun = "group", .section = "groups"},
		.node_names = {.source = &source, .noun = "node", .section = "nodes"},
		.class_names = {.source = &source, .noun = "class", .section = "classes"},
	};
	int status;

	*config = NULL;
	if (!loader.config)
		return -ENOMEM;
	*loader.config = (struct router_config){
		.ttl_model = CONFIG_TTL_UNIFORM,
		.pipe_ttl = DEFAULT_PIPE_TTL,
		.hash_payload = true,
		.hash_ports = true,
		.accept_entropy = true,
		.icmp_rate = DEFAULT_ICMP_RATE,
		.icmp_extensions = true,
		.max_move = 1,
		.host_stack = true,
		.bypass = true,
		.classes.bypass_tc = CONFIG_DEFAULT_BYPASS_TC,
		.idle_sleep_us = DEFAULT_IDLE_SLEEP_US,
		.hold_time_us = DEFAULT_HOLD_TIME_US,
		.max_hold_time_us = DEFAULT_MAX_HOLD_TIME_US,
		.control_core = CONFIG_NONE,
		.node = CONFIG_NONE,
	};
	loader.config->path = loader_copy(&loader, path);
	read_and_finish(&loader);
	release_loader(&loader);

	status = report_status(report);
	if (status < 0)
		router_config_free(loader.config);
	else
		*config = loader.config;
	/* The loader's tables can outweigh the result, and glibc would keep their pages. */
	malloc_trim(0);
	return status;
}

int router_config_load(const char *path, FILE *report, struct router_config **config)
{
	struct report findings = {0};
	int status = router_config_read(path, &findings, config);

	report_print(&findings, report);
	report_release(&findings);
	return status;
}

void router_config_free(struct router_config *config)
{
	if (!config)
		return;
	network_free(config->network);
	free(config->ports);
	free(config->nexthops);
	free(config->bfd_peers);
	free(config->lsps);
	free(config->groups);
	free(config->labels);
	free(config->routes);
	free(config->steers);
	free(config->trees);
	free(config->channels);
	free(config->out_labels);
	free(config->fecs);
	arena_release(&config->arena);
	explicit_bzero(&config->reports, sizeof(config->reports));
	free(config);
}
