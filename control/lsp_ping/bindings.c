#include "control/lsp_ping/bindings.h"

#include <stdlib.h>

#include "control/bindings/bindings.h"
#include "control/lsp_ping/addresses.h"
#include "control/rib/names.h"
#include "control/tables/entries.h"
#include "control/tables/nexthops.h"

/* Like traffic, this takes a next hop that is held only for want of a better. */
static void add_exit(const struct router *router, const struct lsp_exit *exit,
                     struct binding *binding)
{
	enum standing standing = nexthop_standing(router, exit->nexthop);

	if (standing > binding->standing) {
		binding->standing = standing;
		binding->n_exits = 0;
	}
	if (standing == binding->standing && standing != STANDING_DOWN &&
	    binding->n_exits < ECHO_MAX_MAPPINGS)
		binding->exits[binding->n_exits++] = *exit;
}

static void add_labels(const struct router *router, uint32_t nexthop, const uint32_t *labels,
                       uint32_t n_labels, struct binding *binding)
{
	struct lsp_exit exit = {.nexthop = nexthop};

	for (; exit.n_labels < n_labels; exit.n_labels++)
		exit.labels[exit.n_labels] = labels[exit.n_labels];
	add_exit(router, &exit, binding);
}

static void add_lsp(const struct router *router, uint32_t lsp, struct binding *binding)
{
	struct lsp_exit exit;

	lsp_find_exit(router, lsp_carrier(router, lsp), &exit);
	add_exit(router, &exit, binding);
}

void binding_of_target(const struct router *router, const struct config_target *target,
                       struct binding *binding)
{
	const struct router_config *config = router->config;

	*binding = (struct binding){.operation = BINDING_SWITCH, .protocol = ECHO_PROTOCOL_STATIC};
	switch ((enum config_target_kind)target->kind) {
	case CONFIG_TARGET_NEXTHOP:
		add_labels(router, nexthop_configured(router, target->index),
		           target->n_out ? &config->out_labels[target->out] : NULL, target->n_out,
		           binding);
		break;
	case CONFIG_TARGET_LSP:
		add_lsp(router, target->index, binding);
		break;
	case CONFIG_TARGET_GROUP:
		for (uint32_t i = 0; i < config->groups[target->index].n_members; i++)
			add_lsp(router, config->groups[target->index].members[i].lsp, binding);
		break;
	case CONFIG_TARGET_TREE:
		for (uint32_t i = 0; i < config->trees[target->index].n_lsps; i++)
			add_lsp(router, config->trees[target->index].lsps[i], binding);
		if (config->trees[target->index].is_bud)
			binding->operation = BINDING_POP;
		break;
	case CONFIG_TARGET_LOOKUP:
	case CONFIG_TARGET_COMPUTED:
		binding->operation = BINDING_POP;
	}
}

/* A label that is popped only because the next hop gave none is a hole in the LSP, not its end. */
void binding_of_entry(const struct router *router, const struct rib_entry *entry,
                      struct binding *binding)
{
	const struct rib_target *target = entry->target;
	bool ends = target->action == RIB_LOOKUP &&
	            (!entry->prefix.address.version || addresses_end_fec(router, &entry->prefix));

	*binding = (struct binding){.operation = ends ? BINDING_POP : BINDING_SWITCH};
	if (entry->origin == RIB_LDP) {
		binding->fec = (struct fec){entry->prefix, FEC_LDP};
		binding->protocol = ECHO_PROTOCOL_LDP;
	} else if (entry->origin == RIB_SR) {
		binding->fec = (struct fec){entry->prefix, FEC_SR};
	} else if (rib_is_named(target)) {
		const struct config_target named = rib_resolve(router, target);

		if (named.index != CONFIG_NONE)
			binding_of_target(router, &named, binding);
	} else if (entry->origin == RIB_API) {
		binding->protocol = ECHO_PROTOCOL_STATIC;
	} else if (entry->origin == RIB_BINDING) {
		struct lsp_exit exit;

		bindings_find_exit(router, entry->label, &exit);
		add_exit(router, &exit, binding);
	}
	for (uint32_t i = 0; target->action == RIB_SEND && i < target->n_hops; i++) {
		const struct rib_hop *hop = &target->hops[i];
		uint32_t labels[CONFIG_MAX_PUSH];
		const unsigned n_labels = rib_hop_labels(target, hop, labels);

		add_labels(router, nexthop_find(router, hop->port, &hop->via), labels, n_labels,
		           binding);
	}
}

void binding_of_label(const struct router *router, uint32_t label, struct binding *binding)
{
	const struct router_config *config = router->config;
	const struct rib_entry *learned = rib_find_label(router, RIB_INSTALLED, label);
	const struct config_label *configured = entries_find_label(config, label);

	if (configured) {
		binding_of_target(router, &configured->target, binding);
		if (configured->fec)
			binding->fec = *router_config_fec(config, configured->fec);
	} else if (learned) {
		binding_of_entry(router, learned, binding);
	} else {
		binding->operation = BINDING_NONE;
	}
}

void exit_map(const struct router *router, const struct lsp_exit *exit,
              struct echo_mapping *mapping)
{
	const struct neighbor *neighbor = &router->nexthops[exit->nexthop];

	*mapping = (struct echo_mapping){
		.interface = {.router = neighbor->address, .address = neighbor->address},
		.mtu = router->ports[neighbor->port].facts.mpls_mtu,
		.n_labels = exit->n_labels ?: 1,
		.labels = {CONFIG_LABEL_IMPLICIT_NULL}};
	memcpy(mapping->labels, exit->labels, exit->n_labels * sizeof(*exit->labels));
}
