/*
 * The peers of one configuration. A roster does not change once it is made, so workers and BFD's
 * thread may search it. The control thread makes and frees it.
 */
#ifndef SHUNT_CONTROL_BFD_ROSTER_H
#define SHUNT_CONTROL_BFD_ROSTER_H

#include "control/bfd/peer.h"

struct bfd_roster {
	const struct config_bfd_peer *settings; /* borrowed, and numbered as `peers` */
	uint32_t n_peers;
	struct bfd_peer *peers[CONFIG_MAX_BFD_PEERS];  /* as in the configuration */
	struct bfd_peer *sorted[CONFIG_MAX_BFD_PEERS]; /* by port and address */
};

/*
 * It shares with `former` the peers that are in both. `nexthops` has the router's number for each
 * of the configuration's next hops.
 */
int bfd_roster_create(const struct router *router, const struct router_config *config,
                      const uint32_t *nexthops, const struct bfd_roster *former_or_null,
                      struct bfd_roster **roster);
/* With those of its peers that `survivor` does not share. */
void bfd_roster_free(struct bfd_roster *roster, const struct bfd_roster *survivor_or_null);

/* NULL if there is none. */
struct bfd_peer *bfd_roster_find(const struct bfd_roster *roster_or_null, uint32_t port,
                                 const struct ip_address *address);

static inline bool bfd_roster_has(const struct bfd_roster *roster_or_null,
                                  const struct bfd_peer *peer)
{
	return bfd_roster_find(roster_or_null, peer->port, &peer->udp.ip.destination) == peer;
}

#endif
