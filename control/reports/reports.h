/*
 * Reports between routers: carries lb/flood's datagrams over UDP, authenticated with a shared key.
 *
 * Other modules use `router->flood`, which is NULL unless the configuration has `reports`, and give
 * it clock_now_us(). They never run it: what they publish leaves when the event loop next turns.
 * They start after this module and are freed before it. A record's origin is its router's
 * topology_node_key(). For the control thread alone.
 */
#ifndef SHUNT_CONTROL_REPORTS_REPORTS_H
#define SHUNT_CONTROL_REPORTS_REPORTS_H

#include "control/reports/peer.h"

struct event_base;
struct reports;

/* Sets `router->flood`; `*reports` is NULL if they are off. */
int reports_start(struct router *router, struct event_base *events, struct reports **reports);
void reports_free(struct reports *reports);
/* Follows a new configuration that has reports too. Peers that stay keep their sessions. */
void reports_reconfigure(struct reports *reports, const struct config_reports *former);

/* By their numbers in the flood. A number that is not in use gives NULL. */
uint32_t reports_peer_places(const struct reports *reports);
const struct report_peer *reports_peer(const struct reports *reports, uint32_t number);
/* For each enum report_verdict, the datagrams from addresses that are no peer's. */
const uint64_t *reports_strangers(const struct reports *reports);

/* An origin's name in the topology; or else its id, written in `text`. */
const char *reports_origin_name(const struct router *router, uint32_t origin,
                                char text[IP_TEXT_SIZE]);

#endif
