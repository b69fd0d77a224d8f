/*
 * The XDP program. It gives the router what the router can forward, and leaves all else with Linux.
 * It never drops or changes a frame.
 */
#include <stdbool.h>

#include <linux/bpf.h>
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/udp.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "dataplane/xdp/maps.h"

enum {
	MAX_TAGS = 2, /* one for priority, and one for the VLAN */
	IPV4_IS_FRAGMENT = 0x3fff,
	PORT_DHCP_CLIENT = 68,
	DHCP_CLIENT_MAC = 28, /* chaddr (RFC 2131 section 2) */
	ND_FIRST_TYPE = 133,
	ND_LAST_TYPE = 137,
	ND_HOP_LIMIT = 255,
};

/* DPDK's driver looks for this name, and enters its sockets by queue. */
struct {
	__uint(type, BPF_MAP_TYPE_XSKMAP);
	__uint(max_entries, STEER_MAX_QUEUES);
	__type(key, __u32);
	__type(value, __u32);
} xsks_map SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct steer_settings);
} settings SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, STEER_MAX_ADDRESSES);
	__type(key, struct steer_address);
	__type(value, __u32);
} addresses SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, STEER_MAX_BFD_PEERS);
	__type(key, struct steer_address);
	__type(value, bool);
} bfd_peers SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, STEER_VERDICT_COUNT);
	__type(key, __u32);
	__type(value, __u64);
} verdicts SEC(".maps");

struct frame {
	const __u8 *next, *end;
	const struct steer_settings *settings;
};

struct vlan_tag {
	__be16 id, type;
};

/* The next `size` bytes, or NULL if the frame ends before them. */
static __always_inline const void *take(struct frame *frame, unsigned size)
{
	const __u8 *start = frame->next;

	if (start + size > frame->end)
		return NULL;
	frame->next += size;
	return start;
}

static __always_inline bool is_our_mac(const struct frame *frame, const __u8 *mac)
{
	__u8 difference = 0;

	for (int i = 0; i < ETH_ALEN; i++)
		difference |= mac[i] ^ frame->settings->mac[i];
	return difference == 0;
}

/* `udp` is NULL for any other protocol. BFD with other peers may be FRR's. */
static __always_inline enum steer_verdict
judge_local(const struct frame *frame, const struct steer_address *from, const struct udphdr *udp)
{
	const struct steer_settings *ours = frame->settings;

	if (udp && udp->dest == ours->bfd_port && bpf_map_lookup_elem(&bfd_peers, from))
		return STEER_BFD;
	if (udp && (udp->dest == ours->lsp_ping_port || udp->source == ours->lsp_ping_port))
		return STEER_LSP_PING;
	if (udp && ours->reports_port && udp->dest == ours->reports_port)
		return STEER_REPORT;
	return STEER_HOST;
}

/* An offer comes to an address that Linux does not have yet. Other clients' leases are transit. */
static __always_inline bool is_our_lease(struct frame *frame, const struct udphdr *udp)
{
	if (!udp || udp->dest != bpf_htons(PORT_DHCP_CLIENT))
		return false;

	const __u8 *message = take(frame, DHCP_CLIENT_MAC + ETH_ALEN);

	return message && is_our_mac(frame, message + DHCP_CLIENT_MAC);
}

static __always_inline enum steer_verdict judge_ipv4(struct frame *frame)
{
	const struct iphdr *ip = take(frame, sizeof(*ip));
	const struct udphdr *udp = NULL;
	struct steer_address from = {.version = 4}, to = from;

	if (!ip)
		return STEER_TRUNCATED;
	__builtin_memcpy(from.bytes, &ip->saddr, sizeof(ip->saddr));
	__builtin_memcpy(to.bytes, &ip->daddr, sizeof(ip->daddr));
	if (to.bytes[0] >> 4 == 0xe || ip->daddr == INADDR_BROADCAST)
		return STEER_GROUP;
	if (ip->protocol == IPPROTO_UDP && !(ip->frag_off & bpf_htons(IPV4_IS_FRAGMENT))) {
		frame->next = (const __u8 *)ip + ip->ihl * 4;
		udp = take(frame, sizeof(*udp));
	}
	if (to.bytes[0] == IN_LOOPBACKNET && udp && udp->dest == frame->settings->lsp_ping_port)
		return STEER_LSP_PING;
	if (bpf_map_lookup_elem(&addresses, &to))
		return judge_local(frame, &from, udp);
	return is_our_lease(frame, udp) ? STEER_DHCP : STEER_TRANSIT;
}

/* Steps over the header that holds a router alert, which an LSP ping may have. */
static __always_inline __u8 find_transport(struct frame *frame, const struct ipv6hdr *ip)
{
	if (ip->nexthdr != IPPROTO_HOPOPTS)
		return ip->nexthdr;

	const struct ipv6_opt_hdr *options = take(frame, sizeof(*options));

	if (!options)
		return IPPROTO_NONE;
	frame->next = (const __u8 *)options + (options->hdrlen + 1) * 8;
	return options->nexthdr;
}

static __always_inline enum steer_verdict judge_ipv6(struct frame *frame)
{
	const struct ipv6hdr *ip = take(frame, sizeof(*ip));
	struct steer_address from = {.version = 6}, to = from;

	if (!ip)
		return STEER_TRUNCATED;
	__builtin_memcpy(from.bytes, &ip->saddr, sizeof(ip->saddr));
	__builtin_memcpy(to.bytes, &ip->daddr, sizeof(ip->daddr));
	if (to.bytes[0] == 0xff)
		return STEER_GROUP;

	__u8 protocol = find_transport(frame, ip);
	bool link_local = to.bytes[0] == 0xfe && (to.bytes[1] & 0xc0) == 0x80;

	/* Linux also answers for anycast and proxied addresses, which are not in the map. */
	if (protocol == IPPROTO_ICMPV6 && ip->hop_limit == ND_HOP_LIMIT) {
		const __u8 *type = take(frame, 1);

		if (type && *type >= ND_FIRST_TYPE && *type <= ND_LAST_TYPE)
			return STEER_ND;
	}
	if (!link_local && !bpf_map_lookup_elem(&addresses, &to))
		return STEER_TRANSIT;
	return judge_local(frame, &from,
	                   protocol == IPPROTO_UDP ? take(frame, sizeof(struct udphdr)) : NULL);
}

static __always_inline enum steer_verdict judge_payload(struct frame *frame, __be16 type)
{
	if (type == bpf_htons(ETH_P_MPLS_UC))
		return STEER_MPLS;
	if (type == bpf_htons(ETH_P_IP))
		return judge_ipv4(frame);
	return type == bpf_htons(ETH_P_IPV6) ? judge_ipv6(frame) : STEER_NOT_IP;
}

static __always_inline enum steer_verdict judge(struct frame *frame)
{
	const struct ethhdr *ether = take(frame, sizeof(*ether));

	if (!ether)
		return STEER_TRUNCATED;

	bool group = ether->h_dest[0] & 1;
	enum steer_vlan owner = STEER_VLAN_SHARED;
	__be16 type = ether->h_proto;

	if (!group && !is_our_mac(frame, ether->h_dest))
		return STEER_OTHER_MAC;
	for (int i = 0; i < MAX_TAGS && type == bpf_htons(ETH_P_8021Q); i++) {
		const struct vlan_tag *tag = take(frame, sizeof(*tag));

		if (!tag)
			return STEER_TRUNCATED;

		unsigned vlan = bpf_ntohs(tag->id);

		/* Linux 6.1's verifier would lose the bound if the mask came before the swap. */
		barrier_var(vlan);
		vlan %= STEER_VLANS;
		type = tag->type;
		if (vlan) {
			owner = frame->settings->vlans[vlan];
			break;
		}
	}
	if (owner == STEER_VLAN_LINUX)
		return STEER_OTHER_VLAN;

	enum steer_verdict verdict = group ? STEER_GROUP : judge_payload(frame, type);

	return owner == STEER_VLAN_ROUTER && verdict >= STEER_FIRST_FOR_LINUX ? STEER_TWIN
	                                                                      : verdict;
}

/* A program of this name is taken to be ours, whichever release left it. */
SEC("xdp")
int shunt_steer(struct xdp_md *context)
{
	const __u32 first = 0;
	struct frame frame = {(const __u8 *)(long)context->data,
	                      (const __u8 *)(long)context->data_end,
	                      bpf_map_lookup_elem(&settings, &first)};

	if (!frame.settings)
		return XDP_PASS;

	__u32 verdict = judge(&frame);
	long action = XDP_PASS;

	/* The kernel takes a socket out of the map when its process ends, however that ends. */
	if (verdict < STEER_FIRST_FOR_LINUX) {
		action = bpf_redirect_map(&xsks_map, context->rx_queue_index, XDP_PASS);
		if (action != XDP_REDIRECT)
			verdict = STEER_NO_SOCKET;
	}

	__u64 *count = bpf_map_lookup_elem(&verdicts, &verdict);

	if (count)
		++*count;
	return action;
}
