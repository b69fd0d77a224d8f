/*
 * Frames between the workers and the twins.
 */
#include <errno.h>
#include <event2/event.h>
#include <net/if_arp.h>
#include <netinet/icmp6.h>
#include <sys/uio.h>
#include <unistd.h>

#include "config/store/array.h"
#include "control/host/state.h"
#include "control/packet.h"

enum {
	FRAMES_PER_TURN = 64,
	ARP_OPERATION = 6,
	ARP_SENDER_MAC = 8,
	ARP_SIZE = 28,
	ADVERT_FLAGS = 4,
	ADVERT_FROM_ROUTER = 0x8000,
};

/* Linux would believe a sender whose MAC is a group's (RFC 1812 section 3.3.2). */
static bool is_good_arp(const uint8_t *arp, size_t size)
{
	static const uint8_t ethernet_and_ipv4[] = {0, ARPHRD_ETHER, 8, 0, MAC_SIZE, 4};

	if (size < ARP_SIZE || memcmp(arp, ethernet_and_ipv4, sizeof(ethernet_and_ipv4)) != 0)
		return false;

	unsigned operation = load_be16(arp + ARP_OPERATION);

	return (operation == ARPOP_REQUEST || operation == ARPOP_REPLY) &&
	       !(arp[ARP_SENDER_MAC] & 1);
}

/* Under labels, ND may have come from afar with its hop limit of 255 intact. */
static bool is_acceptable(const struct punt *punt)
{
	if (punt->kind == PUNT_ARP)
		return is_good_arp(punt->frame + punt->payload, punt->size - punt->payload);
	return punt->kind != PUNT_ND || punt->payload == punt->stack;
}

/* For a sum that has grown by `change` (RFC 1624). */
static void lower_checksum(uint8_t *checksum, uint16_t change)
{
	const uint32_t sum = (uint16_t)~load_be16(checksum) + change;

	store_be16(checksum, ~(sum + (sum >> 16)));
}

/* Linux takes a TTL of 255 as proof of a neighbor (RFC 5082), which under a label it is not. */
static void count_a_hop(uint8_t *ip, unsigned version)
{
	uint8_t *ttl = ip + (version == 6 ? IPV6_HOP_LIMIT : IPV4_TTL);

	if (*ttl != UINT8_MAX)
		return;
	--*ttl;
	if (version == 4)
		lower_checksum(ip + IPV4_CHECKSUM, (uint16_t)~0x0100);
}

static bool write_to_twin(const struct twin *twin, const struct punt *punt)
{
	const struct host *host = twin->host;
	const uint8_t *payload = punt->frame + punt->payload;
	uint8_t header[ETHER_HEADER_SIZE], start[IPV4_HEADER_SIZE]; /* ARP and IPv6 are longer */
	const struct iovec parts[] = {
		{header, sizeof(header)},
		{start, sizeof(start)},
		{(void *)(payload + sizeof(start)), punt->size - punt->payload - sizeof(start)},
	};

	memcpy(start, payload, sizeof(start));
	if (punt->payload != punt->stack)
		count_a_hop(start, punt->ip_version);
	/* A shared interface cannot be written to, so Linux gets this by the router's own. */
	if (twin->fd < 0)
		return twin->index && writev(host->self.fd, &parts[1], 2) >= 0;
	memcpy(header, punt->frame, ETHER_TYPE);
	if (punt->payload != punt->stack || punt->mode != INJECT_RESUMED)
		memcpy(header, host->router->ports[twin->port].facts.mac.bytes, MAC_SIZE);
	store_be16(header + ETHER_TYPE, punt->kind == PUNT_ARP  ? TYPE_ARP
	                                : punt->ip_version == 6 ? TYPE_IPV6
	                                                        : TYPE_IPV4);
	return writev(twin->fd, parts, ARRAY_LENGTH(parts)) >= 0;
}

static void deliver(void *context, const struct punt *punt, uint64_t now_us)
{
	struct twin *twin = &((struct host *)context)->twins[punt->interface];

	(void)now_us;
	if (!is_acceptable(punt))
		twin->counters.malformed++;
	else if (write_to_twin(twin, punt))
		twin->counters.to_linux++;
	else
		twin->counters.lost++;
}

/* Linux takes itself for a host (RFC 4861 section 7.2.4). */
static void set_router_flag(uint8_t *frame, size_t size)
{
	uint8_t *ip = frame + ETHER_HEADER_SIZE, *icmp = ip + IPV6_HEADER_SIZE;

	if (size < ETHER_HEADER_SIZE + IPV6_HEADER_SIZE + sizeof(struct nd_neighbor_advert) ||
	    load_be16(frame + ETHER_TYPE) != TYPE_IPV6 || ip[IPV6_NEXT_HEADER] != IPPROTO_ICMPV6 ||
	    icmp[0] != ND_NEIGHBOR_ADVERT || load_be16(icmp + ADVERT_FLAGS) & ADVERT_FROM_ROUTER)
		return;
	store_be16(icmp + ADVERT_FLAGS, load_be16(icmp + ADVERT_FLAGS) | ADVERT_FROM_ROUTER);
	lower_checksum(icmp + ICMP_CHECKSUM, ADVERT_FROM_ROUTER);
}

static ssize_t relay_frame(struct twin *twin, uint8_t frame[PACKET_ROOM])
{
	ssize_t size = read(twin->fd, frame, PACKET_ROOM);

	if (size > 0) {
		set_router_flag(frame, size);
		inject(twin->host->router->dataplane, CLIENT_CONTROL, INJECT_FRAME, twin->port,
		       frame, size);
	}
	return size;
}

/* The router's own interface has no link, so its packets are routed, and its multicast is not. */
static ssize_t relay_packet(struct twin *self, uint8_t frame[PACKET_ROOM])
{
	uint8_t *ip = frame + ETHER_HEADER_SIZE;
	ssize_t size = read(self->fd, ip, PACKET_ROOM - ETHER_HEADER_SIZE);

	if (size < IPV4_HEADER_SIZE)
		return size;

	bool ipv6 = ip[0] >> 4 == 6;

	if (ipv6 ? size < IPV6_HEADER_SIZE || ip[IPV6_DESTINATION] == 0xff
	         : ip[IPV4_DESTINATION] >= 224)
		return size;
	memset(frame, 0, ETHER_TYPE);
	store_be16(frame + ETHER_TYPE, ipv6 ? TYPE_IPV6 : TYPE_IPV4);
	inject(self->host->router->dataplane, CLIENT_CONTROL, INJECT_OWN, 0, frame,
	       ETHER_HEADER_SIZE + size);
	return size;
}

static void on_readable(evutil_socket_t fd, short what, void *argument)
{
	struct twin *twin = argument;
	uint8_t frame[PACKET_ROOM];

	(void)fd;
	(void)what;
	for (unsigned n = 0; n < FRAMES_PER_TURN; n++) {
		if ((twin->port == CONFIG_NONE ? relay_packet : relay_frame)(twin, frame) < 0) {
			/* A deleted interface stays readable. Netlink will tell of it. */
			if (errno == EBADFD)
				event_del(twin->readable);
			return;
		}
		twin->counters.from_linux++;
	}
}

int relay_watch(struct twin *twin)
{
	if (twin->fd < 0)
		return 0;
	twin->readable =
		event_new(twin->host->events, twin->fd, EV_READ | EV_PERSIST, on_readable, twin);
	return twin->readable && event_add(twin->readable, NULL) == 0 ? 0 : -ENOMEM;
}

int relay_start(struct host *host)
{
	static const enum punt_kind kinds[] = {PUNT_ARP, PUNT_ND, PUNT_ICMP, PUNT_ROUTING, PUNT_IP};
	int error = relay_watch(&host->self);

	for (uint32_t i = 0; !error && i < host->router->config->n_ports; i++)
		error = relay_watch(&host->twins[i]);
	for (size_t i = 0; i < ARRAY_LENGTH(kinds); i++)
		punt_subscribe(host->router->dataplane, kinds[i], deliver, host);
	return error;
}
