/*
 * Packets that software makes and reads. These are pure functions, which any thread may call.
 *
 * A packet is built from the inside out: its data is appended, and then each header is put in
 * front of what is there, with its lengths, checksum and type worked out.
 */
#ifndef SHUNT_CONTROL_PACKET_H
#define SHUNT_CONTROL_PACKET_H

#include <stddef.h>

#include "config/address.h"
#include "dataplane/punt.h"
#include "dataplane/wire.h"

enum {
	UDP_HEADER_SIZE = 8,
	/* No punt is longer. A buffer takes this much at each end, and more is a fatal error. */
	PACKET_ROOM = 1 << 14,
	TOS_NETWORK_CONTROL = 0xc0, /* CS6 */
};

struct packet_buffer {
	uint8_t *head;
	size_t size;
	uint16_t type; /* the ethertype of what is at `head`, once that is IP or a label */
	uint8_t room[2 * PACKET_ROOM];
};

/* Both addresses are of one version. */
struct ip_fields {
	struct ip_address source, destination;
	uint8_t ttl, tos;
	bool router_alert; /* the option, with the value for MPLS OAM (RFC 8029 section 2.1) */
};

struct udp_fields {
	struct ip_fields ip;
	uint16_t source_port, destination_port;
};

void packet_init(struct packet_buffer *packet);

/* Each adds a copy of `bytes`, or zeros if that is NULL, and returns where. */
uint8_t *packet_append(struct packet_buffer *packet, const void *bytes, size_t size);
uint8_t *packet_prepend(struct packet_buffer *packet, const void *bytes, size_t size);

/* IPv4 leaves with an identification of 0, and so with DF set (RFC 6864). */
void packet_push_ip(struct packet_buffer *packet, const struct ip_fields *ip, uint8_t protocol);
/* The UDP header, and the IP header too. */
void packet_push_udp(struct packet_buffer *packet, const struct udp_fields *udp);
/* The first that is pushed is the bottom of the stack. */
void packet_push_label(struct packet_buffer *packet, uint32_t label, uint8_t traffic_class,
                       uint8_t ttl);
/* The MACs may be NULL for a frame that is to be forwarded, as only its type counts. */
void packet_push_ethernet(struct packet_buffer *packet, const struct mac_address *destination,
                          const struct mac_address *source);

/* RFC 1071, in host order. Over bytes that include a right checksum, each gives 0. */
uint16_t packet_checksum(const uint8_t *bytes, size_t size);
/* With the pseudo-header of UDP and ICMPv6. */
uint16_t packet_transport_checksum(const struct ip_fields *ip, uint8_t protocol,
                                   const uint8_t *bytes, size_t size);

/* An IP packet within a punt. */
struct ip_packet {
	struct ip_fields fields; /* but for `router_alert` */
	const uint8_t *header;
	size_t size;      /* without the frame's padding */
	size_t transport; /* where options and extension headers end; at most `size` */
	uint8_t protocol;
	bool is_fragment;
	size_t fragment_offset; /* in bytes */
};

struct udp_datagram {
	struct udp_fields fields;
	const uint8_t *data; /* within the punt */
	size_t size;
};

/* False if the punt does not carry IP. */
bool packet_read_ip(const struct punt *punt, struct ip_packet *ip);
/* False unless it carries a whole UDP datagram whose length and checksum are right. */
bool packet_read_udp(const struct punt *punt, struct udp_datagram *datagram);

#endif
