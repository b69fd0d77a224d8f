/*
 * Frames, through both builds of the fast path and on to ICMP, fragmentation and LSP ping. The two
 * get other bytes around each frame, and must still send the same. Every frame is accounted for.
 *
 * An input is a byte of flags, and a frame.
 */
#include <rte_mbuf.h>
#include <stdlib.h>

#include "control/lsp_ping/lsp_ping.h"
#include "control/packet.h"
#include "control/replay/replay.h"
#include "control/router.h"
#include "dataplane/offline.h"
#include "dataplane/totals.h"
#include "tests/fuzz/support.h"

enum flag {
	FLAG_PORT = 3,
	FLAG_MEND = 1 << 2,  /* give it the port's MAC, and IPv4 its checksum */
	FLAG_EXACT = 1 << 3, /* its buffer ends where it does */
	FLAG_PLAIN = 1 << 4, /* for the router without classes, which has lanes of its own */
	FLAG_RUN = 1 << 5,   /* it comes often enough for the lanes to look ahead */
};

enum {
	RUN_LENGTH = 12
};

struct side {
	struct router_config *config;
	struct router *router;
	struct lsp_ping *lsp_ping;
	struct offline *offline;
	uint64_t n_sent, digest;
};

static struct side sides[2][2]; /* by configuration, and then by build */
static uint8_t litter;
static bool exact;

int __wrap_heap_buffer_make(struct rte_mbuf *mbuf, uint32_t size);

int __wrap_heap_buffer_make(struct rte_mbuf *mbuf, uint32_t size)
{
	const uint32_t room = RTE_PKTMBUF_HEADROOM + size + (exact ? 0 : 2 * ETHER_MIN_FRAME);

	*mbuf = (struct rte_mbuf){.buf_addr = memset(malloc(room), litter, room),
	                          .buf_len = room,
	                          .data_off = RTE_PKTMBUF_HEADROOM,
	                          .nb_segs = 1};
	return 0;
}

static void on_sent(void *context, unsigned port, const uint8_t *frame, uint32_t size,
                    uint64_t time_ns)
{
	struct side *side = context;

	(void)time_ns;
	REQUIRE(size >= ETHER_MIN_FRAME);
	REQUIRE(size <= side->router->ports[port].facts.mpls_mtu + ETHER_HEADER_SIZE +
	                        (unsigned)VLAN_TAG_SIZE);
	side->n_sent++;
	side->digest += port;
	for (uint32_t i = 0; i < size; i++)
		side->digest = (side->digest ^ frame[i]) * UINT64_C(0x100000001b3);
}

static void start(struct side *side, const char *path, const struct fast_path *fast_path)
{
	side->config = load_config(path);
	REQUIRE(replay_create_router(side->config, &side->router) == 0);
	REQUIRE(lsp_ping_start(side->router, NULL, &side->lsp_ping) == 0);
	REQUIRE(offline_create(side->router->dataplane, fast_path, on_sent, side, &side->offline) ==
	        0);
}

static void stop(void)
{
	for (int i = 0; i < 4; i++) {
		const struct side *side = &sides[i / 2][i % 2];

		offline_free(side->offline);
		lsp_ping_free(side->lsp_ping);
		router_free(side->router);
		router_config_free(side->config);
	}
}

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	(void)argc;
	(void)argv;
	for (int plain = 0; plain < 2; plain++) {
		const char *path = plain ? "plain.yaml" : "router.yaml";

		start(&sides[plain][0], path, &fast_path_baseline);
		start(&sides[plain][1], path, fast_path_choose(NULL));
	}
	return atexit(stop);
}

static void mend(uint8_t *frame, size_t size, const struct mac_address *mac)
{
	size_t at = ETHER_HEADER_SIZE;

	if (size < at)
		return;
	memcpy(frame, mac, MAC_SIZE);
	while (at + VLAN_TAG_SIZE <= size && is_vlan_tag(load_be16(frame + at - 2)))
		at += VLAN_TAG_SIZE;
	for (bool labeled = load_be16(frame + at - 2) == TYPE_MPLS;
	     labeled && at + ENTRY_SIZE <= size; at += ENTRY_SIZE)
		labeled = !(load_be32(frame + at) & ENTRY_BOTTOM);
	if (at + IPV4_HEADER_SIZE > size || frame[at] >> 4 != 4)
		return;
	store_be16(frame + at + IPV4_CHECKSUM, 0);
	store_be16(frame + at + IPV4_CHECKSUM,
	           packet_checksum(frame + at, RTE_MIN((size_t)(frame[at] & 15) * 4, size - at)));
}

static void require_all_counted(const struct side *side, uint64_t n_received)
{
	const struct worker_counters totals = totals_workers(side->router->dataplane);
	uint64_t n_ended = side->n_sent + totals.delivered;

	for (int reason = 0; reason < DROP_REASON_COUNT; reason++)
		n_ended += totals.drops[reason];
	REQUIRE(n_received + totals.generated == n_ended);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static uint64_t n_received[2], time_ns;
	struct rest rest = {data, size};
	const uint8_t flags = take_byte(&rest);
	const unsigned port = (flags & FLAG_PORT) % 3, count = flags & FLAG_RUN ? RUN_LENGTH : 1;
	const bool plain = flags & FLAG_PLAIN;
	uint8_t *frame = exact_copy(rest.bytes, rest.size);
	struct side *pair = sides[plain];

	if (flags & FLAG_MEND)
		mend(frame, rest.size, &pair->router->ports[port].facts.mac);
	exact = flags & FLAG_EXACT;
	time_ns += 1000000000;
	n_received[plain] += count;
	for (int build = 0; build < 2; build++) {
		litter = build ? 0xff : 0;
		for (unsigned i = 0; i < count; i++)
			offline_receive(pair[build].offline, port, frame, rest.size, time_ns);
		offline_flush(pair[build].offline);
		require_all_counted(&pair[build], n_received[plain]);
	}
	REQUIRE(pair[0].digest == pair[1].digest);
	free(frame);
	return 0;
}
