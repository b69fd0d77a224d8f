/* The client's end of a link: we lay out the memory, and the device copies frames in and out. */
#include "tests/bench/generator/link.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/bench/generator/channel.h"

/* Our one region holds the tx ring, the rx rings, the tx buffers and the rx buffers, in order. */
static size_t ring_offset(const struct link_layout *layout, unsigned ring)
{
	return ring *
	       (sizeof(struct memif_ring) + (sizeof(struct memif_slot) << layout->log2_slots));
}

static size_t buffer_offset(const struct link_layout *layout, size_t buffer)
{
	return ring_offset(layout, layout->rx_queue + 2) + buffer * layout->buffer_size;
}

static size_t region_size(const struct link_layout *layout)
{
	return buffer_offset(layout, (size_t)2 << layout->log2_slots);
}

static struct queue lay_out_ring(uint8_t *region, const struct link_layout *layout, unsigned index)
{
	struct memif_ring *ring = (struct memif_ring *)(region + ring_offset(layout, index));
	unsigned n_slots = 1U << layout->log2_slots;
	bool receiving = index > 0;

	ring->cookie = MEMIF_COOKIE;
	ring->flags = receiving ? MEMIF_RING_POLLED : 0;
	for (unsigned i = 0; i < n_slots; i++) {
		ring->slots[i].length = layout->buffer_size;
		ring->slots[i].offset = buffer_offset(layout, receiving ? n_slots + i : i);
	}
	return (struct queue){
		.slots = ring->slots,
		.ours = &ring->head,
		.theirs = &ring->tail,
		.our_lead = receiving ? n_slots : 0,
		.their_lead = receiving ? 0 : n_slots,
		.mask = n_slots - 1,
	};
}

static int map_region(struct link *link, int memory, const struct link_layout *layout)
{
	size_t size = region_size(layout);

	if (ftruncate(memory, (off_t)size) || fcntl(memory, F_ADD_SEALS, F_SEAL_SHRINK))
		return -errno;

	uint8_t *region =
		mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE, memory, 0);
	if (region == MAP_FAILED)
		return -errno;

	link->regions[0] = region;
	link->buffer_size = layout->buffer_size;
	link->tx = lay_out_ring(region, layout, 0);
	for (unsigned queue = 0; queue <= layout->rx_queue; queue++)
		link->rx = lay_out_ring(region, layout, 1 + queue);
	return 0;
}

static int expect(int channel, enum memif_message_type type)
{
	struct memif_message message;
	int fd;
	int error = channel_receive(channel, &message, &fd);

	if (error)
		return error;
	return message.type == type ? 0 : -EPROTO;
}

static int request(int channel, const struct memif_message *message, int fd)
{
	int error = channel_send(channel, message, fd);

	if (error)
		return error;
	return expect(channel, message->type == MEMIF_CONNECT ? MEMIF_CONNECTED : MEMIF_ACK);
}

static int offer_ring(int channel, const struct link_layout *layout, unsigned index)
{
	struct memif_message message = {
		.type = MEMIF_ADD_RING,
		.add_ring = {.flags = index ? 0 : MEMIF_RING_FROM_CLIENT,
	                     .index = index ? index - 1 : 0,
	                     .offset = ring_offset(layout, index),
	                     .log2_slots = layout->log2_slots},
	};
	int interrupt = eventfd(0, EFD_NONBLOCK); /* required, though both sides poll */

	if (interrupt < 0)
		return -errno;

	int error = request(channel, &message, interrupt);
	close(interrupt);
	return error;
}

static int shake_hands(int channel, int memory, const struct link_layout *layout)
{
	const struct memif_message init = {.type = MEMIF_INIT,
	                                   .init = {.version = MEMIF_VERSION, .name = "generator"}};
	const struct memif_message region = {.type = MEMIF_ADD_REGION,
	                                     .add_region = {.size = region_size(layout)}};
	const struct memif_message done = {.type = MEMIF_CONNECT};
	int error = expect(channel, MEMIF_HELLO);

	if (!error)
		error = request(channel, &init, -1);
	if (!error)
		error = request(channel, &region, memory);
	for (unsigned ring = 0; !error && ring < layout->rx_queue + 2; ring++)
		error = offer_ring(channel, layout, ring);
	return error ? error : request(channel, &done, -1);
}

int link_connect(struct link *link, const char *path, const struct link_layout *layout)
{
	*link = (struct link){.socket = channel_connect(path)};
	if (link->socket < 0)
		return link->socket;

	int memory = memfd_create("generator", MFD_ALLOW_SEALING);
	if (memory < 0)
		return -errno;

	int error = map_region(link, memory, layout);
	if (!error)
		error = shake_hands(link->socket, memory, layout);
	if (!error)
		queue_advance(&link->rx, 0); /* the server clears the indexes as it connects */
	close(memory);
	return error;
}
