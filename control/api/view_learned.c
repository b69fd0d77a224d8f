#include "control/api/view_learned.h"

#include <string.h>

#include "control/bindings/bindings.h"
#include "control/rib/names.h"
#include "control/tables/lsps.h"
#include "dataplane/totals.h"

static const char *action_name(const struct rib_entry *entry)
{
	static const char *const names[] = {
		[RIB_DELIVER] = "deliver", [RIB_ON_LINK] = "send",  [RIB_DISCARD] = "discard",
		[RIB_REJECT] = "reject",   [RIB_LOOKUP] = "lookup", [RIB_PATH] = "swap",
		[RIB_LSP] = "lsp",         [RIB_GROUP] = "group",
	};
	const struct rib_target *target = entry->target;

	if (target->action != RIB_SEND)
		return names[target->action];
	if (target->n_hops > 1)
		return "ecmp";
	if (target->hops[0].n_labels + target->n_beneath > 0)
		return entry->label ? "swap" : "push";
	return entry->label ? "pop" : "send";
}

static json_t *with_hop(json_t *object, const struct router *router,
                        const struct rib_target *target, const struct rib_hop *hop)
{
	char text[IP_TEXT_SIZE];

	object = with_field(object, "port", json_string(router->config->ports[hop->port].name));
	if (!hop->via.version)
		return object;

	uint32_t labels[CONFIG_MAX_PUSH];
	const unsigned n_labels = rib_hop_labels(target, hop, labels);
	json_t *out = json_array();

	for (unsigned i = 0; i < n_labels; i++)
		out = with_item(out, json_integer(labels[i]));
	object = with_field(object, "via", json_string(ip_address_format(&hop->via, text)));
	return with_field(object, "out", out);
}

static json_t *with_hops(json_t *row, const struct router *router, const struct rib_target *target)
{
	if (rib_is_named(target))
		return with_field(row, target->action == RIB_LSP ? "lsp" : "group",
		                  json_string(target->name));
	if (target->entropy)
		row = with_field(row, "entropy", json_true());
	if (target->n_hops <= 1)
		return target->n_hops ? with_hop(row, router, target, target->hops) : row;

	json_t *hops = json_array();

	for (uint32_t i = 0; i < target->n_hops; i++) {
		json_t *hop = with_hop(json_object(), router, target, &target->hops[i]);

		hops = with_item(hops, with_count(hop, "weight", target->hops[i].weight));
	}
	return with_field(row, "hops", hops);
}

static json_t *with_bound_exit(json_t *row, const struct router *router, uint32_t label)
{
	struct lsp_exit exit;

	bindings_find_exit(router, label, &exit);
	return with_exit(row, router, exit.nexthop, exit.labels, exit.n_labels);
}

static const char *state_name(const struct router *router, const struct rib_entry *entry)
{
	if (rib_is_stale(router, entry))
		return "stale";
	if (rib_is_named(entry->target) && rib_resolve(router, entry->target).index == CONFIG_NONE)
		return "unresolved";
	return "installed";
}

json_t *with_loss(json_t *row, const char *winner)
{
	row = with_field(row, "state", json_string("lost"));
	return with_field(row, "lost_to", json_string(winner));
}

/* Linux reports the ports' own addresses back, and those are listed already. */
static bool repeats_a_port(const struct router *router, const struct rib_entry *entry)
{
	return !entry->installed && entry->origin <= RIB_CONNECTED &&
	       strcmp(rib_winner_name(router, entry), rib_origin_name(entry->origin)) == 0;
}

json_t *learned_row(const struct router *router, const struct rib_entry *entry)
{
	char text[IP_TEXT_SIZE];

	if (!entry || repeats_a_port(router, entry))
		return json_null();

	json_t *row =
		entry->label ? with_count(json_object(), "label", entry->label) : json_object();

	if (entry->prefix.address.version)
		row = with_field(row, entry->label ? "fec" : "prefix",
		                 json_string(ip_prefix_format(&entry->prefix, text)));
	row = with_field(row, "origin", json_string(rib_origin_name(entry->origin)));
	row = with_field(row, "action", json_string(action_name(entry)));
	row = entry->origin == RIB_BINDING ? with_bound_exit(row, router, entry->label)
	                                   : with_hops(row, router, entry->target);
	if (!entry->installed)
		return with_loss(row, rib_winner_name(router, entry));
	row = with_field(row, "state", json_string(state_name(router, entry)));
	if (!entry->label)
		return row;

	struct traffic traffic = totals_label(router->dataplane, entry->label);

	return with_count(with_count(row, "packets", traffic.packets), "bytes", traffic.bytes);
}
