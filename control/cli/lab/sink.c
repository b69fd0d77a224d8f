#include "control/cli/lab/sink.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
	SLOT_SIZE = 256,
	N_SLOTS = 1 << 16,
	BLOCK_SIZE = 4096,
	RING_SIZE = SLOT_SIZE * N_SLOTS,
};

int sink_open(struct sink *sink)
{
	const struct tpacket_req shape = {BLOCK_SIZE, RING_SIZE / BLOCK_SIZE, SLOT_SIZE, N_SLOTS};
	const int version = TPACKET_V2;
	int fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC, htons(ETH_P_IP)), error;

	*sink = (struct sink){.fd = fd, .ring = MAP_FAILED};
	if (fd >= 0 && setsockopt(fd, SOL_PACKET, PACKET_VERSION, &version, sizeof(version)) == 0 &&
	    setsockopt(fd, SOL_PACKET, PACKET_RX_RING, &shape, sizeof(shape)) == 0)
		sink->ring = mmap(NULL, RING_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (sink->ring != MAP_FAILED)
		return 0;
	error = -errno;
	if (fd >= 0)
		close(fd);
	return error;
}

void sink_drain(struct sink *sink, void (*take)(void *context, const struct arrival *arrival),
                void *context)
{
	for (;; sink->next = (sink->next + 1) % N_SLOTS) {
		uint8_t *slot = sink->ring + (size_t)sink->next * SLOT_SIZE;
		struct tpacket2_hdr *header = (void *)slot;
		const struct sockaddr_ll *source = (void *)(slot + TPACKET_ALIGN(sizeof(*header)));

		if (!(__atomic_load_n(&header->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
			return;
		take(context,
		     &(struct arrival){slot + header->tp_net, header->tp_snaplen,
		                       source->sll_ifindex,
		                       header->tp_sec * UINT64_C(1000000000) + header->tp_nsec});
		__atomic_store_n(&header->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
	}
}

uint64_t sink_overflows(struct sink *sink)
{
	struct tpacket_stats since_last;
	socklen_t size = sizeof(since_last);

	if (getsockopt(sink->fd, SOL_PACKET, PACKET_STATISTICS, &since_last, &size) == 0)
		sink->overflows += since_last.tp_drops;
	return sink->overflows;
}
