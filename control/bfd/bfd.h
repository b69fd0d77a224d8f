/*
 * BFD as the event loop sees it: what its thread has found is logged, and reaches the groups.
 *
 * For the control thread alone. There is no thread until a configuration has had peers.
 */
#ifndef SHUNT_CONTROL_BFD_BFD_H
#define SHUNT_CONTROL_BFD_BFD_H

#include "control/bfd/peer.h"

struct bfd;
struct event_base;

/* These two come while no worker runs. It must be freed even after a failure. */
int bfd_create(struct router *router, unsigned n_workers, struct event_base *events,
               struct bfd **bfd);
void bfd_free(struct bfd *bfd);

/* These two come while the workers run. */
int bfd_start(struct bfd *bfd);
void bfd_stop(struct bfd *bfd);

/*
 * For a change of configuration, in which the sessions that stay go on undisturbed. `nexthops` has
 * the router's number for each of the next configuration's.
 */
int bfd_prepare(struct bfd *bfd, const struct router_config *next, const uint32_t *nexthops);
/* Comes in the same turn as the router gets that configuration. */
void bfd_switch(struct bfd *bfd);
/*
 * Ends the change, with or without a switch, before the next hops that go are released. Returns
 * -EINPROGRESS while other threads may still use the former peers.
 */
int bfd_settle(struct bfd *bfd);

/* The longest that an idle worker may sleep: `idle-sleep`, unless a session needs less. */
uint64_t bfd_idle_sleep_us(const struct router_config *config);

/* Numbered as in the configuration. */
const struct bfd_peer *bfd_peer(const struct bfd *bfd, uint32_t index);
/* Why a session is not up, or NULL. */
const char *bfd_trouble(struct bfd_status status);

#endif
