#include "control/frr/install.h"

#include <string.h>

#include "control/rib/rib.h"

/* Where one prefix or label is sent. */
struct exits {
	struct rib_hop hops[RIB_MAX_HOPS];
	uint32_t count;
};

static const struct rib_target lookup = {.action = RIB_LOOKUP};

/* Those past the limit are left unused. */
static void add_exit(struct exits *exits, const struct rib_hop *hop)
{
	if (exits->count < RIB_MAX_HOPS)
		exits->hops[exits->count++] = *hop;
}

static void add_labeled_exit(struct exits *exits, struct rib_hop hop, uint32_t label)
{
	hop.labels[0] = label;
	hop.n_labels = label != CONFIG_LABEL_IMPLICIT_NULL;
	if (label != FRR_NO_LABEL)
		add_exit(exits, &hop);
}

static struct rib_target send_to(const struct exits *exits)
{
	return (struct rib_target){.action = RIB_SEND, .n_hops = exits->count, .hops = exits->hops};
}

static bool has_own_label(const struct frr_record *record)
{
	return record->in >= CONFIG_MIN_LABEL && record->in != FRR_NO_LABEL;
}

/*
 * A daemon that restarts hands out its labels anew, while neighbors still send the old ones. Until
 * all agree, a label with two meanings is popped, and what is beneath decides: that suits both.
 */
static bool bind_label(const struct installer *installer, enum rib_origin origin,
                       const struct frr_record *record, const struct rib_target *target)
{
	const struct rib_entry *held = rib_find_label(installer->router, origin, record->in);
	struct ip_prefix fec = record->prefix;

	if (!has_own_label(record))
		return true;
	if (installer->holding && held && memcmp(&held->prefix, &fec, sizeof(fec)) != 0) {
		fec = held->prefix;
		target = &lookup;
	}
	return rib_set_label(installer->router, origin, record->in,
	                     fec.address.version ? &fec : NULL, target) == 0;
}

/* The swap for the record's label, and the push for its prefix. */
static bool bind_exits(const struct installer *installer, enum rib_origin origin,
                       const struct frr_record *record, const struct exits *exits)
{
	const struct rib_target target = send_to(exits);

	return bind_label(installer, origin, record, &target) &&
	       (!record->prefix.address.version ||
	        rib_set_route(installer->router, origin, &record->prefix, &target) == 0);
}

static bool install_sid(const struct installer *installer, const struct frr_record *run, uint32_t n)
{
	struct exits exits = {.count = 0};

	for (uint32_t i = 0; i < n; i++) {
		if (!run[i].via.version)
			return bind_label(installer, RIB_SR, run, &lookup);

		const struct rib_hop hop = {
			.port = host_port_by_name(installer->host, run[i].interface),
			.via = run[i].via,
		};

		if (hop.port != CONFIG_NONE)
			add_labeled_exit(&exits, hop, run[i].out);
	}
	return exits.count > 0 && bind_exits(installer, RIB_SR, run, &exits);
}

uint32_t install_sr(const struct installer *installer, const struct frr_records *sids)
{
	uint32_t failures = 0;

	for (uint32_t i = 0, n; i < sids->count; i += n) {
		n = frr_run_length(sids, i);
		failures += !install_sid(installer, &sids->items[i], n);
	}
	return failures;
}

/* The LDP router that sends hellos from a next hop's address, or NULL. */
static const struct ip_address *find_peer(const struct installer *installer,
                                          const struct rib_hop *hop)
{
	for (uint32_t i = 0; i < installer->adjacencies->count; i++) {
		const struct frr_record *adjacency = &installer->adjacencies->items[i];

		if (ip_address_equal(&adjacency->via, &hop->via) &&
		    host_port_by_name(installer->host, adjacency->interface) == hop->port)
			return &adjacency->peer;
	}
	return NULL;
}

/* A peer that has restarted too needs a round of its own before it forwards by a new label. */
static bool is_ripe(const struct installer *installer, const struct frr_record *binding)
{
	return !installer->holding || frr_has_binding(installer->former_bindings, binding);
}

/*
 * LDP has every peer's label for a prefix, and the route says whose to use. Where no next hop has
 * given one, the LSP ends here (a proxy egress: RFC 3031 section 4.1.2).
 */
static bool install_fec(const struct installer *installer, const struct frr_record *run, uint32_t n)
{
	const struct rib_entry *route = rib_find_route(installer->router, RIB_KERNEL, &run->prefix);
	struct exits exits = {.count = 0};

	if (!route)
		return !has_own_label(run);
	for (uint32_t h = 0; h < route->target->n_hops; h++) {
		const struct rib_hop *hop = &route->target->hops[h];
		const struct ip_address *peer = find_peer(installer, hop);

		for (uint32_t i = 0; peer && i < n; i++) {
			if (ip_address_equal(&run[i].peer, peer) && is_ripe(installer, &run[i]))
				add_labeled_exit(&exits, *hop, run[i].out);
		}
	}
	return exits.count > 0 ? bind_exits(installer, RIB_LDP, run, &exits)
	                       : bind_label(installer, RIB_LDP, run, &lookup);
}

uint32_t install_ldp(const struct installer *installer, const struct frr_records *bindings)
{
	uint32_t failures = 0;

	for (uint32_t i = 0, n; i < bindings->count; i += n) {
		n = frr_run_length(bindings, i);
		failures += !install_fec(installer, &bindings->items[i], n);
	}
	return failures;
}

/* The labeled route, if any, for the prefix by which Linux reaches an address. */
static const struct rib_entry *find_lsp(const struct installer *installer,
                                        const struct ip_address *address)
{
	const struct rib_entry *route = rib_match_route(installer->router, RIB_KERNEL, address);

	for (int origin = RIB_SR; route && origin <= RIB_LDP; origin++) {
		const struct rib_entry *lsp =
			rib_find_route(installer->router, origin, &route->prefix);

		if (lsp && (installer->holding || !rib_is_stale(installer->router, lsp)))
			return lsp;
	}
	return NULL;
}

uint32_t install_recursive(const struct installer *installer, const struct frr_records *routes)
{
	uint32_t failures = 0;

	for (uint32_t i = 0, n; i < routes->count; i += n) {
		struct exits exits = {.count = 0};

		n = frr_run_length(routes, i);
		for (uint32_t j = i; j < i + n; j++) {
			const struct rib_entry *lsp = find_lsp(installer, &routes->items[j].via);

			for (uint32_t h = 0; lsp && h < lsp->target->n_hops; h++)
				add_exit(&exits, &lsp->target->hops[h]);
		}

		const struct rib_target target = send_to(&exits);

		if (exits.count > 0)
			failures += rib_set_route(installer->router, RIB_RECURSIVE,
			                          &routes->items[i].prefix, &target) != 0;
	}
	return failures;
}
