#include "control/cli/lab/source.h"

#include <linux/if_packet.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/socket.h>

#include "control/cli/lab/wires.h"
#include "control/packet.h"
#include "lb/random.h"

enum {
	BATCH = 64,
	TTL = 255, /* for a path as long as a lab can have */
	FIRST_SOURCE_PORT = 49152,
	DISCARD_PORT = 9,
	/* Within the IP packet. */
	AT_TOS = 1,
	AT_CHECKSUM = 10,
	AT_SOURCE = 12,
	AT_DESTINATION = 16,
	AT_SOURCE_PORT = IPV4_HEADER_SIZE,
	AT_DESTINATION_PORT = AT_SOURCE_PORT + 2,
	AT_UDP_CHECKSUM = AT_SOURCE_PORT + 6,
	AT_STAMP = IPV4_HEADER_SIZE + UDP_HEADER_SIZE,
	HEAD_SIZE = ETHER_HEADER_SIZE + AT_STAMP + sizeof(struct stamp),
};

struct source_socket {
	const struct blueprint *blueprint;
	int fd;
	struct packet_buffer pattern;  /* its tail of zeros is every packet's */
	struct packet_buffer datagram; /* for a channel */
	uint32_t n_waiting;
	struct mmsghdr messages[BATCH];
	struct outgoing {
		uint8_t head[HEAD_SIZE];
		struct iovec parts[2];
		struct sockaddr_ll device;
	} packets[BATCH];
};

static void make_pattern(struct packet_buffer *packet, size_t frame_size)
{
	const struct udp_fields udp = {
		.ip = {.source = {4, {198, 18}}, .destination = {.version = 4}, .ttl = TTL},
		.destination_port = DISCARD_PORT};
	const struct mac_address host = wiring_mac(0, WIRING_HOST);

	packet_init(packet);
	packet_append(packet, NULL, frame_size - ETHER_HEADER_SIZE - AT_STAMP);
	packet_push_udp(packet, &udp);
	store_be16(packet->head + AT_CHECKSUM, 0);
	store_be16(packet->head + AT_UDP_CHECKSUM, 0); /* none */
	packet_push_ethernet(packet, NULL, &host);
}

struct source_socket *source_open(const struct blueprint *blueprint)
{
	struct source_socket *source = calloc(1, sizeof(*source));

	if (source)
		source->fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	if (!source || source->fd < 0) {
		free(source);
		return NULL;
	}
	source->blueprint = blueprint;
	make_pattern(&source->pattern, blueprint->options->packet_bytes);
	for (size_t i = 0; i < BATCH; i++) {
		struct outgoing *packet = &source->packets[i];

		packet->parts[0] = (struct iovec){packet->head, HEAD_SIZE};
		packet->parts[1] = (struct iovec){source->pattern.head + HEAD_SIZE,
		                                  source->pattern.size - HEAD_SIZE};
		packet->device = (struct sockaddr_ll){.sll_family = AF_PACKET,
		                                      .sll_protocol = htons(TYPE_IPV4)};
		source->messages[i].msg_hdr = (struct msghdr){.msg_name = &packet->device,
		                                              .msg_namelen = sizeof(packet->device),
		                                              .msg_iov = packet->parts,
		                                              .msg_iovlen = 2};
	}
	return source;
}

void source_flush(struct source_socket *source)
{
	for (uint32_t done = 0; done < source->n_waiting;) {
		int n_sent =
			sendmmsg(source->fd, source->messages + done, source->n_waiting - done, 0);

		done += n_sent > 0 ? n_sent : 1;
	}
	source->n_waiting = 0;
}

/* The class selector, as the routers' files have it. */
static uint8_t tos_of(const struct demand *demand)
{
	return (uint8_t)(demand->terms->traffic_class << 5);
}

/* RFC 1112 section 6.4, and RFC 2464 section 7. */
static struct mac_address mac_of(const struct ip_address *group)
{
	const uint8_t *bytes = group->bytes;

	if (group->version == 4)
		return (struct mac_address){{1, 0, 0x5e, bytes[1] & 0x7f, bytes[2], bytes[3]}};
	return (struct mac_address){{0x33, 0x33, bytes[12], bytes[13], bytes[14], bytes[15]}};
}

static void send_to_channel(struct source_socket *source, const struct ip_channel *channel,
                            const struct stamp *stamp)
{
	const struct demand *demand = &source->blueprint->demands->list[stamp->demand];
	const struct udp_fields udp = {
		{channel->source, channel->group, TTL, tos_of(demand), false},
		FIRST_SOURCE_PORT,
		SOURCE_CHANNEL_PORT};
	const struct mac_address to = mac_of(&channel->group), from = wiring_mac(0, WIRING_HOST);
	size_t least_size = ETHER_HEADER_SIZE + UDP_HEADER_SIZE + sizeof(*stamp) +
	                    (channel->group.version == 4 ? IPV4_HEADER_SIZE : IPV6_HEADER_SIZE);
	struct sockaddr_ll device = {.sll_family = AF_PACKET,
	                             .sll_ifindex = (int)wires_host_index(demand->from)};
	struct packet_buffer *packet = &source->datagram;

	packet_init(packet);
	packet_append(packet, stamp, sizeof(*stamp));
	packet_append(packet, NULL, MAX(source->pattern.size, least_size) - least_size);
	packet_push_udp(packet, &udp);
	packet_push_ethernet(packet, &to, &from);
	sendto(source->fd, packet->head, packet->size, 0, (struct sockaddr *)&device,
	       sizeof(device));
}

static void send_to_prefix(struct source_socket *source, const struct stamp *stamp)
{
	const struct blueprint *blueprint = source->blueprint;
	uint32_t head_end = blueprint->demands->list[stamp->demand].from;
	uint64_t salt = lb_random_stream(blueprint->options->seed, stamp->demand).state;
	struct outgoing *packet = &source->packets[source->n_waiting++];
	const struct mac_address mac = wiring_mac(head_end, WIRING_EDGE);
	const struct ip_prefix prefix = deployment_prefix(&blueprint->deployment, stamp->demand);
	uint8_t *ip = packet->head + ETHER_HEADER_SIZE;

	memcpy(packet->head, source->pattern.head, HEAD_SIZE);
	memcpy(packet->head, mac.bytes, sizeof(mac.bytes));
	ip[AT_TOS] = tos_of(&blueprint->demands->list[stamp->demand]);
	store_be16(ip + AT_SOURCE + 2, (uint16_t)(salt + stamp->flow));
	memcpy(ip + AT_DESTINATION, prefix.address.bytes, 4);
	ip[AT_DESTINATION + 3]++;
	store_be16(ip + AT_CHECKSUM, packet_checksum(ip, IPV4_HEADER_SIZE));
	store_be16(ip + AT_SOURCE_PORT, FIRST_SOURCE_PORT | (uint16_t)(salt >> 16));
	memcpy(ip + AT_STAMP, stamp, sizeof(*stamp));
	packet->device.sll_ifindex = (int)wires_host_index(head_end);
	if (source->n_waiting == BATCH)
		source_flush(source);
}

void source_send(struct source_socket *source, const struct stamp *stamp)
{
	const struct demand_tree *tree = demands_tree(source->blueprint->demands, stamp->demand);

	if (tree)
		send_to_channel(source, &tree->channel, stamp);
	else
		send_to_prefix(source, stamp);
}

bool source_recognize(const struct source_socket *source, const uint8_t *packet, size_t size,
                      struct stamp *stamp)
{
	const uint8_t *pattern = source->pattern.head + ETHER_HEADER_SIZE;

	if (size < AT_STAMP + sizeof(*stamp) ||
	    memcmp(packet + AT_SOURCE, pattern + AT_SOURCE, 2) != 0 ||
	    load_be16(packet + AT_DESTINATION_PORT) != DISCARD_PORT)
		return false;
	memcpy(stamp, packet + AT_STAMP, sizeof(*stamp));
	return stamp->demand < source->blueprint->demands->n && stamp->flow < SOURCE_MAX_FLOWS;
}
