#include "control/icmp/errors.h"

#include <sys/param.h>

#include "control/icmp/message.h"
#include "control/icmp/source.h"
#include "dataplane/rate_limit.h"

/* How an error gets to the packet's source. */
enum way {
	WAY_NONE,
	WAY_ONWARD, /* along the packet's own LSP, whose far end routes it back */
	WAY_ROUTED,
	WAY_BACK, /* to the neighbor that the packet came from */
};

/*
 * A router within an LSP may not know the source, or may know another host by its address
 * (RFC 3032 section 2.3.2). Where the LSP is broken, a route is the only hope; but not if more
 * labels lie beneath, as they may be a VPN's.
 */
static bool goes_onward(const struct dataplane *dataplane, const struct punt *punt,
                        struct action binding)
{
	return action_forwards(binding) &&
	       (!(punt->entry & ENTRY_BOTTOM) || dataplane_can_send(dataplane, binding));
}

static enum way choose_way(const struct dataplane *dataplane, const struct icmp_error *error)
{
	const struct ip_address *peer = &error->about.fields.source;
	const uint32_t entry = error->punt->entry;
	const struct action binding = dataplane_find_label(dataplane, entry >> ENTRY_LABEL_SHIFT);

	if (goes_onward(dataplane, error->punt, binding))
		return WAY_ONWARD;
	/* No error goes down a tree, since every tail would send it back. */
	if (action_kind(binding) == ACTION_TREE && !(entry & ENTRY_BOTTOM))
		return WAY_NONE;

	struct action route = dataplane_find_route(dataplane, peer->version == 6, peer->bytes);

	if (dataplane_can_send(dataplane, route))
		return WAY_ROUTED;
	/* No other host has our own address, or a subnet's broadcast address. */
	if (action_kind(route) == ACTION_LOCAL ||
	    (action_kind(route) == ACTION_DROP && action_operand(route) != DROP_NO_NEIGHBOR))
		return WAY_NONE;
	return error->punt->frame[MAC_SIZE] & MAC_GROUP_BIT ? WAY_NONE : WAY_BACK;
}

/* With the message's own TTL, but an entropy label's stays 0 (RFC 6790 section 4.2). */
static void copy_labels(struct packet_buffer *packet, const struct punt *punt)
{
	size_t size = punt->payload - punt->stack;
	uint8_t *stack = packet_prepend(packet, punt->frame + punt->stack, size);
	bool is_entropy = false;

	for (uint8_t *entry = stack; entry < stack + size; entry += ENTRY_SIZE) {
		entry[ENTRY_SIZE - 1] = is_entropy ? 0 : ICMP_ERROR_TTL;
		is_entropy = load_be32(entry) >> ENTRY_LABEL_SHIFT == LABEL_ENTROPY_INDICATOR;
	}
	packet->type = TYPE_MPLS;
}

static void send_error(struct router *router, struct icmp_error *error, enum way way)
{
	const struct punt *punt = error->punt;
	const struct port_facts *port = &router->ports[punt->interface].facts;
	struct packet_buffer packet;
	struct mac_address sender;

	error->source =
		icmp_source_address(router->config, punt->interface, &error->about.fields.source);
	error->with_labels = router->config->icmp_extensions;
	error->most_size = way == WAY_ONWARD && error->cause == CAUSE_TOO_BIG
	                           ? MIN(port->mtu, punt->mtu)
	                           : port->mtu;
	icmp_error_build(error, &packet);
	if (way == WAY_ONWARD)
		copy_labels(&packet, punt);
	memcpy(sender.bytes, punt->frame + MAC_SIZE, MAC_SIZE);
	packet_push_ethernet(&packet, &sender, &port->mac);
	/* On the packet's own leg, so that a bud above its label makes no copies of the error. */
	if (way == WAY_ONWARD)
		inject_in_place_of(router->dataplane, punt, INJECT_OWN, packet.head, packet.size);
	else
		inject(router->dataplane, CLIENT_CONTROL,
		       way == WAY_BACK ? INJECT_FRAME : INJECT_OWN, punt->interface, packet.head,
		       packet.size);
}

static void answer(struct router *router, const struct punt *punt, enum icmp_cause cause,
                   uint64_t now_us)
{
	const struct rate_limit limit = rate_limit_of(router->config->icmp_rate);
	struct icmp_error error = {.cause = cause, .punt = punt};

	if (router->config->icmp_rate == 0 || !inject_mode_is_transit(punt->mode) ||
	    !packet_read_ip(punt, &error.about) || !icmp_error_is_allowed(&error))
		return;

	enum way way = choose_way(router->dataplane, &error);

	if (way != WAY_NONE && rate_limit_take(&limit, &router->icmp_due_ns, now_us * 1000))
		send_error(router, &error, way);
}

void icmp_host_unreachable(struct router *router, const struct punt *punt, uint64_t now_us)
{
	answer(router, punt, CAUSE_NO_HOST, now_us);
}

static void take_error(void *router, const struct punt *punt, uint64_t now_us)
{
	if (punt->reason == DROP_TTL_EXPIRED)
		answer(router, punt, CAUSE_EXPIRED, now_us);
	else if (punt->reason == DROP_NO_ROUTE)
		answer(router, punt, CAUSE_NO_ROUTE, now_us);
	else if (punt->reason == DROP_MTU_EXCEEDED)
		answer(router, punt, CAUSE_TOO_BIG, now_us);
}

/* The rate holds for the whole router. Each worker keeps to it too, and so copies no more. */
void icmp_errors_start(struct router *router)
{
	const uint32_t rate = router->config->icmp_rate;

	if (rate > 0)
		punt_set_rate(router->dataplane, PUNT_ERROR, rate);
	punt_subscribe(router->dataplane, PUNT_ERROR, rate > 0 ? take_error : NULL, router);
}
