#include "control/trace/steps.h"

#include <inttypes.h>

#include "control/api/view_queues.h"
#include "control/api/view_trees.h"
#include "control/rib/rib.h"
#include "control/tables/entries.h"
#include "control/tables/lsps.h"
#include "control/tables/nexthops.h"
#include "control/tables/policing.h"
#include "control/tables/static_routes.h"
#include "control/trace/outcome.h"

/* What the steps so far have led to. Learned groups and paths have no names. */
struct telling {
	const struct router *router;
	const uint8_t *frame;
	uint32_t group, lsp; /* or CONFIG_NONE */
	uint32_t member;
};

static uint32_t find_group(const struct router *router, uint32_t slot)
{
	for (uint32_t i = 0; i < router->config->n_groups; i++) {
		if (router->groups[i].slot == slot)
			return i;
	}
	return CONFIG_NONE;
}

static uint32_t find_lsp(const struct router *router, uint32_t path)
{
	for (uint32_t i = 0; i < router->config->n_lsps; i++) {
		if (router->lsps[i].direct.path == path)
			return i;
	}
	return CONFIG_NONE;
}

static const char *lsp_name(const struct router *router, uint32_t lsp)
{
	return lsp == CONFIG_NONE ? NULL : router->config->lsps[lsp].name;
}

static const char *action_name(const struct telling *telling, struct action action, bool of_label)
{
	switch (action_kind(action)) {
	case ACTION_NONE:
		return "none";
	case ACTION_SEND_BARE:
		return of_label ? "pop" : "send";
	case ACTION_PATH:
		return telling->lsp == CONFIG_NONE ? "send" : "lsp";
	case ACTION_GROUP:
		return "group";
	case ACTION_POP:
		return "lookup";
	case ACTION_TREE:
		return "replicate";
	case ACTION_ALERT:
		return "alert";
	case ACTION_POP_ENTROPY:
		return "entropy";
	case ACTION_LOCAL:
		return "deliver";
	case ACTION_DROP:
		return action_operand(action) == DROP_NO_NEIGHBOR ? "resolve" : "drop";
	default:
		return of_label ? "swap" : "push";
	}
}

static json_t *with_action(json_t *row, struct telling *telling, const struct step *step)
{
	if (action_kind(step->action) == ACTION_PATH)
		telling->lsp = find_lsp(telling->router, action_operand(step->action));
	row = with_count(row, "ttl", step->ttl);
	return with_field(
		row, "action",
		json_string(action_name(telling, step->action, step->kind == STEP_LABEL)));
}

static const char *label_origin(const struct router *router, uint32_t label)
{
	if (label < LABEL_FIRST_ORDINARY)
		return "built-in";

	const struct rib_entry *learned = rib_find_label(router, RIB_INSTALLED, label);
	const struct config_label *configured = entries_find_label(router->config, label);

	if (learned)
		return rib_origin_name(learned->origin);
	if (!configured)
		return NULL;
	return configured->origin == CONFIG_ORIGIN_NETWORK ? "network" : "configured";
}

static json_t *tell_vlan(struct telling *telling, const struct step *step)
{
	const struct config_port *port = &telling->router->config->ports[step->index];

	return json_pack("{ss si ss}", "step", "vlan", "vlan", port->vlan, "port", port->name);
}

static json_t *tell_label(struct telling *telling, const struct step *step)
{
	const struct router_config *config = telling->router->config;
	uint32_t label = step->entry >> ENTRY_LABEL_SHIFT;
	const struct config_label *configured = entries_find_label(config, label);
	json_t *row = json_pack("{ss si ss?}", "step", "label", "label", label, "origin",
	                        label_origin(telling->router, label));

	if (configured && configured->target.kind == CONFIG_TARGET_TREE)
		row = with_tree(row, config, configured->target.index);
	return with_action(row, telling, step);
}

static json_t *tell_entropy(struct telling *telling, const struct step *step)
{
	(void)telling;
	if (action_kind(step->action) != ACTION_POP)
		return json_null();
	return json_pack("{ss si}", "step", "entropy", "label", step->entry >> ENTRY_LABEL_SHIFT);
}

/* The longest that holds the address, which is known to have one. */
static struct ip_prefix find_prefix(const struct router *router, const struct ip_address *address)
{
	struct ip_prefix prefix = {*address, address->version == 6 ? 128 : 32};

	while (prefix.length > 0 &&
	       action_kind(dataplane_get_route(router->dataplane, address->version == 6,
	                                       address->bytes, prefix.length)) == ACTION_NONE)
		prefix.length--;
	return ip_prefix_network(&prefix);
}

static const char *route_origin(const struct router *router, const struct ip_prefix *prefix,
                                struct action action)
{
	const struct rib_entry *learned = rib_find_route(router, RIB_INSTALLED, prefix);
	uint32_t nexthop = nexthop_of_slot(action_nexthop(action));

	if (learned)
		return rib_origin_name(learned->origin);
	if (action_kind(action) == ACTION_LOCAL)
		return rib_origin_name(RIB_LOCAL);
	if (action_kind(action) == ACTION_DROP)
		return action_operand(action) == DROP_NO_NEIGHBOR ? rib_origin_name(RIB_CONNECTED)
		                                                  : "built-in";
	if (action_kind(action) == ACTION_SEND_BARE &&
	    ip_address_equal(&router->nexthops[nexthop].address, &prefix->address) &&
	    static_routes_find(router->routes, prefix).kind != STATIC_CONFIGURED)
		return rib_origin_name(RIB_NEIGHBOR);
	return "configured";
}

/* `field` is the place of an address in the step's IP header. */
static struct ip_address address_at(const struct telling *telling, const struct step *step,
                                    size_t field)
{
	struct ip_address address = {.version = step->ipv6 ? 6 : 4};

	memcpy(address.bytes, telling->frame + step->offset + field, step->ipv6 ? 16 : 4);
	return address;
}

static struct ip_address destination_of(const struct telling *telling, const struct step *step)
{
	return address_at(telling, step, step->ipv6 ? IPV6_DESTINATION : IPV4_DESTINATION);
}

static json_t *tell_route(struct telling *telling, const struct step *step)
{
	const struct ip_address address = destination_of(telling, step);
	char address_text[IP_TEXT_SIZE], prefix_text[IP_TEXT_SIZE];
	bool found = action_kind(step->action) != ACTION_NONE;
	const struct ip_prefix prefix = find_prefix(telling->router, &address);
	json_t *row =
		json_pack("{ss ss ss? ss?}", "step", "route", "destination",
	                  ip_address_format(&address, address_text), "prefix",
	                  found ? ip_prefix_format(&prefix, prefix_text) : NULL, "origin",
	                  found ? route_origin(telling->router, &prefix, step->action) : NULL);

	if (step->steered)
		row = with_field(row, "steered", json_true());
	return with_action(row, telling, step);
}

static json_t *class_step(const struct telling *telling, const char *name, const struct step *step)
{
	json_t *row = json_pack("{ss ss si}", "step", name, "class",
	                        config_class_name(&telling->router->config->classes, step->index),
	                        "tc", step->index);

	if (!step->labeled)
		return with_count(row, "dscp", step->dscp);
	return with_count(row, "label", step->entry >> ENTRY_LABEL_SHIFT);
}

static json_t *tell_class(struct telling *telling, const struct step *step)
{
	json_t *row = class_step(telling, "class", step);

	return step->beneath ? with_field(row, "bypass", json_true()) : row;
}

static json_t *tell_remark(struct telling *telling, const struct step *step)
{
	return class_step(telling, "remark", step);
}

static json_t *tell_channel(struct telling *telling, const struct step *step)
{
	const struct router_config *config = telling->router->config;
	const struct ip_channel addresses = {
		address_at(telling, step, step->ipv6 ? IPV6_SOURCE : IPV4_SOURCE),
		destination_of(telling, step)};
	const struct config_channel *channel = router_config_find_channel(config, &addresses);
	json_t *row = with_channel(json_pack("{ss}", "step", "channel"), &addresses);

	return with_action(channel ? with_tree(row, config, channel->tree) : row, telling, step);
}

static json_t *tell_branch(struct telling *telling, const struct step *step)
{
	const struct router *router = telling->router;

	if (!step->index)
		return json_pack("{ss ss}", "step", "branch", "port",
		                 router->config->ports[step->interface].name);
	telling->lsp = find_lsp(router, step->index);
	return json_pack("{ss ss?}", "step", "branch", "lsp", lsp_name(router, telling->lsp));
}

static json_t *tell_copy(struct telling *telling, const struct step *step)
{
	telling->lsp = CONFIG_NONE;
	return with_outcome(json_pack("{ss}", "step", "copy"), telling->router, &step->end);
}

static json_t *with_member(json_t *row, struct telling *telling, const struct step *step)
{
	const struct router_config *config = telling->router->config;
	const struct config_group *group =
		telling->group == CONFIG_NONE ? NULL : &config->groups[telling->group];

	telling->lsp = group && step->member < group->n_members ? group->members[step->member].lsp
	                                                        : CONFIG_NONE;
	telling->member = step->member;
	row = with_count(row, "member", step->member);
	return with_field(row, "lsp", json_pack("s?", lsp_name(telling->router, telling->lsp)));
}

static json_t *tell_group(struct telling *telling, const struct step *step)
{
	const struct router *router = telling->router;
	uint32_t group = telling->group = find_group(router, step->index);
	json_t *row = json_pack("{ss ss? so si sb}", "step", "group", "group",
	                        group == CONFIG_NONE ? NULL : router->config->groups[group].name,
	                        "hash", json_sprintf("%016" PRIx64, step->hash), "bucket",
	                        step->bucket, "flowlets", step->flowlets);

	return with_member(row, telling, step);
}

static json_t *tell_detour(struct telling *telling, const struct step *step)
{
	if (step->member == telling->member)
		return json_null();
	return with_member(json_pack("{ss}", "step", "detour"), telling, step);
}

/* BFD tells the workers of a failure first. */
static const char *trouble_of(const struct telling *telling, const struct step *step)
{
	const char *trouble = NULL;

	if (telling->lsp != CONFIG_NONE)
		trouble = lsp_down_reason(telling->router, telling->lsp);
	else if (step->own_nexthop != NEXTHOP_NONE)
		trouble = nexthop_trouble(telling->router, nexthop_of_slot(step->own_nexthop));
	return trouble || !step->backup ? trouble : "its next hop has just failed";
}

static json_t *tell_path(struct telling *telling, const struct step *step)
{
	const struct router *router = telling->router;
	uint32_t lsp = telling->lsp, backup = CONFIG_NONE;
	const char *takes = "own";

	if (lsp == CONFIG_NONE && !step->backup)
		return json_null();
	if (step->backup) {
		backup = lsp == CONFIG_NONE ? CONFIG_NONE : router->config->lsps[lsp].backup;
		takes = backup == CONFIG_NONE ? "bypass" : "backup";
	}

	json_t *row = json_pack("{ss ss? ss ss* ss*}", "step", "lsp", "lsp", lsp_name(router, lsp),
	                        "takes", takes, "backup", lsp_name(router, backup), "trouble",
	                        trouble_of(telling, step));
	const struct lb_path *path =
		lsp == CONFIG_NONE ? NULL : lsp_path(router, backup == CONFIG_NONE ? lsp : backup);

	return path ? with_field(row, "path", node_names(router->topology, path)) : row;
}

static json_t *tell_police(struct telling *telling, const struct step *step)
{
	(void)step;
	if (telling->lsp == CONFIG_NONE)
		return json_null();

	json_t *row = with_rate(json_pack("{ss}", "step", "police"), "bandwidth_bps",
	                        policing_rate_bps(telling->router, telling->lsp));

	return with_count(row, "burst_bytes", policing_burst_bytes(telling->router, telling->lsp));
}

static json_t *tell_narrow(struct telling *telling, const struct step *step)
{
	(void)telling;
	return json_pack("{ss si si}", "step", "path-mtu", "bytes", step->length, "mtu",
	                 step->index);
}

static json_t *tell_nexthop(struct telling *telling, const struct step *step)
{
	const struct router *router = telling->router;
	uint32_t index = nexthop_of_slot(step->index);
	const struct neighbor *neighbor = &router->nexthops[index];
	const struct port_facts *facts = &router->ports[neighbor->port].facts;
	char address[IP_TEXT_SIZE], mac[MAC_TEXT_SIZE];

	return json_pack("{ss ss ss ss? si si ss*}", "step", "next-hop", "port",
	                 router->config->ports[neighbor->port].name, "via",
	                 ip_address_format(&neighbor->address, address), "mac",
	                 neighbor->has_mac ? mac_address_format(&neighbor->mac, mac) : NULL,
	                 "bytes", step->length, "mtu", step->labeled ? facts->mpls_mtu : facts->mtu,
	                 "trouble", nexthop_trouble(router, index));
}

/* A sub-port's, and then its parent's. */
static json_t *with_queues(json_t *rows, const struct router_config *config,
                           const struct trace_end *end)
{
	if (end->outcome != TRACE_SENT)
		return rows;
	for (uint32_t port = end->interface; port != CONFIG_NONE;
	     port = config->ports[port].parent) {
		if (config->ports[port].shape)
			rows = with_item(rows, with_field(queue_describe(config, port, end->class),
			                                  "step", json_string("queue")));
	}
	return rows;
}

json_t *steps_describe(const struct router *router, const struct trace *trace, const uint8_t *frame)
{
	/* A JSON null stands for a step that is not worth telling. */
	static json_t *(*const tellers[])(struct telling *, const struct step *) = {
		[STEP_VLAN] = tell_vlan,       [STEP_LABEL] = tell_label,
		[STEP_ENTROPY] = tell_entropy, [STEP_ROUTE] = tell_route,
		[STEP_GROUP] = tell_group,     [STEP_DETOUR] = tell_detour,
		[STEP_PATH] = tell_path,       [STEP_NARROW] = tell_narrow,
		[STEP_NEXTHOP] = tell_nexthop, [STEP_CLASS] = tell_class,
		[STEP_REMARK] = tell_remark,   [STEP_CHANNEL] = tell_channel,
		[STEP_BRANCH] = tell_branch,   [STEP_COPY] = tell_copy,
		[STEP_POLICE] = tell_police,
	};
	struct telling telling = {
		.router = router, .frame = frame, .group = CONFIG_NONE, .lsp = CONFIG_NONE};
	json_t *rows = json_array();

	for (unsigned i = 0; i < trace->n_steps; i++) {
		json_t *row = tellers[trace->steps[i].kind](&telling, &trace->steps[i]);

		if (trace->steps[i].kind == STEP_COPY)
			rows = with_queues(rows, router->config, &trace->steps[i].end);
		if (!json_is_null(row))
			rows = with_item(rows, row);
	}
	return with_queues(rows, router->config, &trace->end);
}
