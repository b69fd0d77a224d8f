/*
 * BFD as the event loop sees it: what its thread has found is logged, and reaches the groups.
 *
 * For the control thread alone. Without peers there is no thread, and the `struct bfd` is NULL.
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

/* The longest that an idle worker may sleep: `idle-sleep`, unless a session needs less. */
uint64_t bfd_idle_sleep_us(const struct router_config *config);

/* Numbered as in the configuration. */
const struct bfd_peer *bfd_peer(const struct bfd *bfd, uint32_t index);
/* Why a session is not up, or NULL. */
const char *bfd_trouble(struct bfd_status status);

#endif
