#include "control/bfd/roster.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

struct key {
	uint32_t port;
	const struct ip_address *address;
};

static int compare_with_key(const void *left, const void *right)
{
	const struct key *key = left;
	const struct bfd_peer *peer = *(struct bfd_peer *const *)right;

	if (key->port != peer->port)
		return key->port < peer->port ? -1 : 1;
	return memcmp(key->address, &peer->udp.ip.destination, sizeof(struct ip_address));
}

static int compare(const void *left, const void *right)
{
	const struct bfd_peer *peer = *(struct bfd_peer *const *)left;

	return compare_with_key(&(struct key){peer->port, &peer->udp.ip.destination}, right);
}

struct bfd_peer *bfd_roster_find(const struct bfd_roster *roster, uint32_t port,
                                 const struct ip_address *address)
{
	if (!roster)
		return NULL;

	struct bfd_peer *const *found =
		bsearch(&(struct key){port, address}, roster->sorted, roster->n_peers,
	                sizeof(struct bfd_peer *), compare_with_key);

	return found ? *found : NULL;
}

/* They start at random, so that a packet meant for an earlier session matches none. */
struct numbers {
	uint32_t last;
	bool taken[BFD_SOURCE_PORTS];
};

static int begin_numbers(struct numbers *numbers, const struct bfd_roster *former)
{
	*numbers = (struct numbers){0};
	for (uint32_t i = 0; former && i < former->n_peers; i++)
		numbers->taken[former->peers[i]->udp.source_port % BFD_SOURCE_PORTS] = true;
	return getrandom(&numbers->last, sizeof(numbers->last), 0) < 0 ? -errno : 0;
}

static uint32_t take_number(struct numbers *numbers)
{
	do
		numbers->last++;
	while (numbers->last == 0 || numbers->taken[numbers->last % BFD_SOURCE_PORTS]);
	return numbers->last;
}

int bfd_roster_create(const struct router *router, const struct router_config *config,
                      const uint32_t *nexthops, const struct bfd_roster *former,
                      struct bfd_roster **result)
{
	struct bfd_roster *roster = calloc(1, sizeof(*roster));
	struct numbers numbers;
	int error = roster ? begin_numbers(&numbers, former) : -ENOMEM;

	for (uint32_t i = 0; !error && i < config->n_bfd_peers; i++) {
		const struct config_bfd_peer *settings = &config->bfd_peers[i];
		const struct config_nexthop *neighbor = &config->nexthops[settings->nexthop];
		struct bfd_peer *peer = bfd_roster_find(former, neighbor->port, &neighbor->address);

		if (!peer)
			peer = bfd_peer_create(router, nexthops[settings->nexthop], settings,
			                       take_number(&numbers));
		roster->peers[i] = roster->sorted[i] = peer;
		roster->n_peers += peer != NULL;
		error = peer ? 0 : -ENOMEM;
	}
	if (error) {
		bfd_roster_free(roster, former);
		return error;
	}
	roster->settings = config->bfd_peers;
	qsort(roster->sorted, roster->n_peers, sizeof(struct bfd_peer *), compare);
	*result = roster;
	return 0;
}

void bfd_roster_free(struct bfd_roster *roster, const struct bfd_roster *survivor)
{
	for (uint32_t i = 0; roster && i < roster->n_peers; i++) {
		if (!bfd_roster_has(survivor, roster->peers[i]))
			free(roster->peers[i]);
	}
	free(roster);
}
