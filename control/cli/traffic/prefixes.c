#include "control/cli/traffic/prefixes.h"

#include <stdlib.h>

enum {
	IPV4_BITS = 32,
	IPV6_BITS = 128
};

/* Of two entries for one prefix, the later kind wins, as in control/tables/entries.c. */
enum rank {
	SUBNET,
	ROUTE,
	OWN_ADDRESS
};

struct entry {
	struct ip_prefix prefix;
	uint8_t rank;
	const struct config_route *route;
};

struct prefixes {
	bool has_length[2][IPV6_BITS + 1]; /* for IPv4, and for IPv6 */
	size_t count;
	struct entry entries[]; /* sorted */
};

static void add(struct prefixes *prefixes, struct ip_prefix prefix, enum rank rank,
                const struct config_route *route)
{
	prefixes->entries[prefixes->count++] =
		(struct entry){ip_prefix_network(&prefix), rank, route};
	prefixes->has_length[prefix.address.version == 6][prefix.length] = true;
}

static void add_own(struct prefixes *prefixes, struct ip_address address)
{
	add(prefixes, (struct ip_prefix){address, address.version == 6 ? IPV6_BITS : IPV4_BITS},
	    OWN_ADDRESS, NULL);
}

/* Three entries at most. A /31 has no broadcast address (RFC 3021). */
static void add_subnet(struct prefixes *prefixes, struct ip_prefix subnet)
{
	add(prefixes, subnet, SUBNET, NULL);
	add_own(prefixes, subnet.address);
	if (subnet.address.version == 4 && subnet.length < IPV4_BITS - 1)
		add_own(prefixes, ip_prefix_last(&subnet));
}

static void keep_winners(struct prefixes *prefixes)
{
	struct entry *last = prefixes->entries;

	qsort(prefixes->entries, prefixes->count, sizeof(struct entry), ip_prefix_compare);
	for (size_t i = 1; i < prefixes->count; i++) {
		if (ip_prefix_compare(last, &prefixes->entries[i]) != 0)
			*++last = prefixes->entries[i];
		else if (prefixes->entries[i].rank > last->rank)
			*last = prefixes->entries[i];
	}
	prefixes->count = last + 1 - prefixes->entries;
}

struct prefixes *prefixes_create(const struct router_config *config)
{
	size_t most = 1 + config->n_routes;

	for (uint32_t i = 0; i < config->n_ports; i++)
		most += 3 * (size_t)config->ports[i].n_addresses;

	struct prefixes *prefixes = calloc(1, sizeof(*prefixes) + most * sizeof(struct entry));

	if (!prefixes)
		return NULL;
	add_own(prefixes, config->id);
	for (uint32_t i = 0; i < config->n_ports; i++) {
		for (uint32_t j = 0; j < config->ports[i].n_addresses; j++)
			add_subnet(prefixes, config->ports[i].addresses[j]);
	}
	for (uint32_t i = 0; i < config->n_routes; i++)
		add(prefixes, config->routes[i].prefix, ROUTE, &config->routes[i]);
	keep_winners(prefixes);
	return prefixes;
}

const struct config_route *prefixes_match(const struct prefixes *prefixes,
                                          const struct ip_address *address)
{
	if (!ip_address_is_unicast(address) || ip_address_is_link_local(address))
		return NULL;
	for (int length = IPV6_BITS; length >= 0; length--) {
		if (!prefixes->has_length[address->version == 6][length])
			continue;

		struct ip_prefix key = ip_prefix_network(&(struct ip_prefix){*address, length});
		const struct entry *found = bsearch(&key, prefixes->entries, prefixes->count,
		                                    sizeof(struct entry), ip_prefix_compare);

		if (found)
			return found->route;
	}
	return NULL;
}
