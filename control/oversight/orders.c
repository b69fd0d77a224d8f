#include "control/oversight/orders.h"

#include "dataplane/wire.h"

enum {
	AT_FLAGS = 0,
	AT_NODE = 1,
	AT_LINK = 5,
	AT_TAKER = 9,
	AT_STAMP = 13,

	FLAG_WHOLE_ROUTER = 1 << 0,
	FLAG_DRAINED = 1 << 1,
};

const struct order *orders_find(const struct orders *orders, const struct order *order)
{
	for (const struct order *each = orders->list; each < orders->list + orders->count; each++) {
		if (each->whole_router == order->whole_router &&
		    each->target.node == order->target.node &&
		    (order->whole_router || each->target.link == order->target.link))
			return each;
	}
	return NULL;
}

uint32_t orders_count_drains(const struct orders *orders)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < orders->count; i++)
		count += orders->list[i].drained;
	return count;
}

static bool is_later(const struct order *a, const struct order *b)
{
	return a->stamp_us != b->stamp_us ? a->stamp_us > b->stamp_us : a->taker > b->taker;
}

static bool is_worth_more(const struct order *a, const struct order *b)
{
	return a->drained != b->drained ? a->drained : is_later(a, b);
}

/* Of a full list. Every router picks the same one, so what is forgotten does not come back. */
static struct order *least_worth_keeping(struct orders *orders)
{
	struct order *least = orders->list;

	for (uint32_t i = 1; i < orders->count; i++) {
		if (is_worth_more(least, &orders->list[i]))
			least = &orders->list[i];
	}
	return least;
}

bool orders_merge(struct orders *orders, const struct order *order)
{
	const struct order *known = orders_find(orders, order);
	struct order *place;

	if (known) {
		if (!is_later(order, known))
			return false;
		place = &orders->list[known - orders->list];
	} else if (orders->count < MAX_ORDERS) {
		place = &orders->list[orders->count++];
	} else {
		place = least_worth_keeping(orders);
		if (!is_worth_more(order, place))
			return false;
	}
	*place = *order;
	return true;
}

void order_encode(const struct order *order, uint8_t bytes[ORDER_SIZE])
{
	bytes[AT_FLAGS] =
		(order->whole_router ? FLAG_WHOLE_ROUTER : 0) | (order->drained ? FLAG_DRAINED : 0);
	store_be32(bytes + AT_NODE, order->target.node);
	store_be32(bytes + AT_LINK, order->target.link);
	store_be32(bytes + AT_TAKER, order->taker);
	store_be64(bytes + AT_STAMP, order->stamp_us);
}

struct order order_decode(const uint8_t bytes[ORDER_SIZE])
{
	return (struct order){
		.target = {load_be32(bytes + AT_NODE), load_be32(bytes + AT_LINK)},
		.whole_router = bytes[AT_FLAGS] & FLAG_WHOLE_ROUTER,
		.drained = bytes[AT_FLAGS] & FLAG_DRAINED,
		.taker = load_be32(bytes + AT_TAKER),
		.stamp_us = load_be64(bytes + AT_STAMP),
	};
}
