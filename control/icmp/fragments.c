#include "control/icmp/fragments.h"

#include <netinet/ip.h>

#include "control/packet.h"

enum {
	FRAGMENT_UNIT = 8
};

/* Options that repeat in every piece, as far as the list is well formed; then padding. */
static void append_copied_options(struct packet_buffer *piece, const struct ip_packet *whole)
{
	const uint8_t *option = whole->header + IPV4_HEADER_SIZE;
	const uint8_t *end = whole->header + whole->transport;

	while (end - option >= 2 && option[0] != IPOPT_END) {
		ptrdiff_t size = option[0] == IPOPT_NOOP ? 1 : option[1];

		if (option[0] != IPOPT_NOOP && (size < 2 || size > end - option))
			break;
		if (IPOPT_COPIED(option[0]))
			packet_append(piece, option, size);
		option += size;
	}
	packet_append(piece, NULL, -piece->size % 4);
}

/* Makes the piece that starts `done` bytes into the data, and returns how many more it holds. */
static size_t cut(struct packet_buffer *piece, const struct ip_packet *whole, size_t done,
                  size_t mtu)
{
	size_t left = whole->size - whole->transport - done;

	packet_init(piece);

	uint8_t *header =
		packet_append(piece, whole->header, done ? IPV4_HEADER_SIZE : whole->transport);

	if (done)
		append_copied_options(piece, whole);
	header[0] = IPVERSION << 4 | piece->size / 4;

	size_t header_size = piece->size, room = mtu - header_size;
	size_t size = left <= room ? left : room - room % FRAGMENT_UNIT;
	uint16_t fragment = load_be16(header + IPV4_FRAGMENT) + done / FRAGMENT_UNIT;

	packet_append(piece, whole->header + whole->transport + done, size);
	store_be16(header + IPV4_LENGTH, piece->size);
	store_be16(header + IPV4_FRAGMENT, fragment | (size < left ? IP_MF : 0));
	store_be16(header + IPV4_CHECKSUM, 0);
	store_be16(header + IPV4_CHECKSUM, packet_checksum(header, header_size));
	return size;
}

/* The first piece stands for the packet in the counters. After a lost one, the rest are no use. */
static void send_pieces(struct dataplane *dataplane, const struct punt *punt,
                        const struct ip_packet *whole)
{
	size_t outer = ETHER_HEADER_SIZE + punt->payload - punt->stack;
	enum inject_mode mode = punt->mode;
	struct packet_buffer piece;

	for (size_t done = 0; done < whole->size - whole->transport;) {
		done += cut(&piece, whole, done, punt->mtu);
		packet_prepend(&piece, whole->header - outer, outer);
		if (inject_in_place_of(dataplane, punt, mode, piece.head, piece.size) != 0)
			return;
		if (mode == INJECT_RESUMED)
			mode = INJECT_PIECE;
	}
}

static void take_fragment(void *dataplane, const struct punt *punt, uint64_t now_us)
{
	struct ip_packet whole;

	(void)now_us;
	if (!packet_read_ip(punt, &whole) || punt->mtu < whole.transport + FRAGMENT_UNIT)
		punt_drop(dataplane, punt, DROP_MTU_EXCEEDED);
	else if (whole.fragment_offset + whole.size > IP_MAXPACKET)
		punt_drop(dataplane, punt, DROP_BAD_IP_LENGTH);
	else
		send_pieces(dataplane, punt, &whole);
}

void fragments_start(struct dataplane *dataplane)
{
	punt_subscribe(dataplane, PUNT_FRAGMENT, take_fragment, dataplane);
}
