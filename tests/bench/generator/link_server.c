/* The server's end of a link: a zero-copy device shows us its own packet buffers. */
#include "tests/bench/generator/link.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/bench/generator/channel.h"

int link_listen(struct link *link, const char *path)
{
	*link = (struct link){.socket = channel_listen(path)};
	return link->socket < 0 ? link->socket : 0;
}

static int add_region(struct link *link, const struct memif_message *message, int memory)
{
	if (message->add_region.index >= LINK_MAX_REGIONS)
		return -EPROTO;

	void *region =
		mmap(NULL, message->add_region.size, PROT_READ | PROT_WRITE, MAP_SHARED, memory, 0);
	if (region == MAP_FAILED)
		return -errno;
	link->regions[message->add_region.index] = region;
	return 0;
}

static int add_ring(struct link *link, const struct memif_message *message)
{
	unsigned region = message->add_ring.region;
	bool receiving = message->add_ring.flags & MEMIF_RING_FROM_CLIENT;

	if (region >= LINK_MAX_REGIONS || !link->regions[region] || message->add_ring.index != 0 ||
	    message->add_ring.log2_slots > LINK_MAX_LOG2_SLOTS)
		return -EPROTO;

	struct memif_ring *ring =
		(struct memif_ring *)(link->regions[region] + message->add_ring.offset);
	if (ring->cookie != MEMIF_COOKIE)
		return -EPROTO;
	if (receiving)
		ring->flags = MEMIF_RING_POLLED;
	*(receiving ? &link->rx : &link->tx) = (struct queue){
		.slots = ring->slots,
		.ours = &ring->tail,
		.theirs = &ring->head,
		.mask = (1U << message->add_ring.log2_slots) - 1,
	};
	return 0;
}

static int obey(struct link *link, const struct memif_message *message, int fd)
{
	switch (message->type) {
	case MEMIF_INIT:
		return message->init.version == MEMIF_VERSION ? 0 : -EPROTONOSUPPORT;
	case MEMIF_ADD_REGION:
		return add_region(link, message, fd);
	case MEMIF_ADD_RING:
		return add_ring(link, message);
	case MEMIF_CONNECT:
		return link->tx.slots && link->rx.slots ? 0 : -EPROTO;
	default:
		return -EPROTO;
	}
}

int link_accept(struct link *link)
{
	struct memif_message ours = {
		.type = MEMIF_HELLO,
		.hello = {.name = "generator",
	                  .min_version = MEMIF_VERSION,
	                  .max_version = MEMIF_VERSION,
	                  .last_region = LINK_MAX_REGIONS - 1,
	                  .max_log2_slots = LINK_MAX_LOG2_SLOTS},
	};

	link->socket = channel_accept(link->socket);
	if (link->socket < 0)
		return link->socket;

	for (;;) {
		struct memif_message theirs;
		int fd = -1;
		int error = channel_send(link->socket, &ours, -1);

		if (error || ours.type == MEMIF_CONNECTED)
			return error;
		error = channel_receive(link->socket, &theirs, &fd);
		if (!error)
			error = obey(link, &theirs, fd);
		if (fd >= 0)
			close(fd);
		if (error)
			return error;
		ours = (struct memif_message){.type = theirs.type == MEMIF_CONNECT ? MEMIF_CONNECTED
		                                                                   : MEMIF_ACK};
	}
}
