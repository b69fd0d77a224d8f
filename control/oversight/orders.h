/*
 * Orders to drain a link or a router, or to stop. Routers pass the whole list on, and of two orders
 * about one thing the later wins. So all lists come to be the same, an order outlives the router
 * that took it, and any router can lift it.
 *
 * The caller owns a list, which is zeroed at first, and uses it from one thread at a time.
 */
#ifndef SHUNT_CONTROL_OVERSIGHT_ORDERS_H
#define SHUNT_CONTROL_OVERSIGHT_ORDERS_H

#include <stddef.h>

#include "control/topology/keys.h"

enum {
	MAX_DRAINS = 256,
	MAX_ORDERS = 1024, /* beyond it, the oldest that lift a drain are forgotten */
	ORDER_SIZE = 21,   /* on the wire */
};

struct order {
	struct link_key target; /* of a router, only the node counts */
	bool whole_router;
	bool drained;
	uint32_t taker;    /* the key of the router that the operator told */
	uint64_t stamp_us; /* its time of day, but later than the order that this one replaces */
};

struct orders {
	struct order list[MAX_ORDERS];
	uint32_t count;
};

/* The order about the same thing, or NULL. */
const struct order *orders_find(const struct orders *orders, const struct order *order);
uint32_t orders_count_drains(const struct orders *orders);

/* Returns whether it was news, and has been taken in. */
bool orders_merge(struct orders *orders, const struct order *order);

void order_encode(const struct order *order, uint8_t bytes[ORDER_SIZE]);
struct order order_decode(const uint8_t bytes[ORDER_SIZE]);

#endif
