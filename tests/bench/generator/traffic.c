#include "tests/bench/generator/traffic.h"

#include <endian.h>
#include <errno.h>
#include <net/ethernet.h>
#include <netinet/in.h>
#include <string.h>

enum {
	FIRST_IN_LABEL = 16,
	FIRST_OUT_LABEL = 2000,
	INNER_LABELS = 1000,
	FIRST_VLAN = 10,
	SENT_TTL = 64,
	IPV4_SOURCES = 0x0b000000,      /* 11.0.0.0 */
	IPV4_DESTINATIONS = 0x14000001, /* 20.0.0.1 */
	DISCARD_PORT = 9,
};

enum {
	ETHERTYPE_MPLS = 0x8847,
	LABEL_SHIFT = 12,
	LABEL_BOTTOM = 0x100,
	LABEL_SIZE = 4
};
enum {
	IPV4_LENGTH = 2,
	IPV4_TTL = 8,
	IPV4_PROTOCOL = 9,
	IPV4_CHECKSUM = 10
};
enum {
	IPV4_SOURCE = 12,
	IPV4_DESTINATION = 16,
	IPV4_SIZE = 20
};
enum {
	IPV6_LENGTH = 4,
	IPV6_NEXT = 6,
	IPV6_HOPS = 7
};
enum {
	IPV6_SOURCE = 8,
	IPV6_DESTINATION = 24,
	IPV6_SIZE = 40
};
enum {
	IPV6_FLOW = IPV6_SOURCE + 12,
	IPV6_ENTRY = IPV6_DESTINATION + 2
};
enum {
	UDP_DESTINATION = 2,
	UDP_LENGTH = 4,
	UDP_SIZE = 8
};
enum {
	CACHE_LINE = 64,
	PREFETCH_AHEAD = 16
};

static const uint8_t device_mac[ETH_ALEN] = {2, 0, 0, 0, 0, 1};
static const uint8_t generator_mac[ETH_ALEN] = {2, 0, 0, 0, 0, 2};

/* What tells one frame from another. */
struct identity {
	uint32_t entry, flow, ip_size;
};

/* What tells one pattern from another. */
struct envelope {
	const uint8_t *to, *from;
	uint32_t vlan; /* or 0 */
	uint32_t depth, top_label;
	uint32_t top_ttl, inner_ttl, ip_ttl;
};

static inline void store16(uint8_t *at, uint16_t value)
{
	value = htobe16(value);
	memcpy(at, &value, sizeof(value));
}

static inline void store32(uint8_t *at, uint32_t value)
{
	value = htobe32(value);
	memcpy(at, &value, sizeof(value));
}

static inline uint32_t load16(const uint8_t *at)
{
	return at[0] << 8 | at[1];
}

static inline uint32_t load32(const uint8_t *at)
{
	return load16(at) << 16 | load16(at + 2);
}

static uint32_t write_ip(uint8_t *ip, bool ipv6, uint8_t ttl)
{
	if (!ipv6) {
		ip[0] = 0x45;
		ip[IPV4_TTL] = ttl;
		ip[IPV4_PROTOCOL] = IPPROTO_UDP;
		return IPV4_SIZE;
	}
	ip[0] = 0x60;
	ip[IPV6_NEXT] = IPPROTO_UDP;
	ip[IPV6_HOPS] = ttl;
	store32(ip + IPV6_SOURCE, 0x20010db8);
	store16(ip + IPV6_SOURCE + 4, 0xffff);
	store16(ip + IPV6_DESTINATION, 0x3fff);
	ip[IPV6_SIZE - 1] = 1;
	return IPV6_SIZE;
}

static void make_pattern(struct frame_pattern *pattern, const struct envelope *envelope, bool ipv6)
{
	uint8_t *bytes = pattern->bytes;
	uint32_t at = 2 * ETH_ALEN;

	*pattern = (struct frame_pattern){0};
	memcpy(bytes, envelope->to, ETH_ALEN);
	memcpy(bytes + ETH_ALEN, envelope->from, ETH_ALEN);
	if (envelope->vlan) {
		store32(bytes + at, (uint32_t)ETHERTYPE_VLAN << 16 | envelope->vlan);
		at += 4;
	}
	store16(bytes + at, ipv6 ? ETHERTYPE_IPV6 : ETHERTYPE_IP);
	if (envelope->depth) {
		store16(bytes + at, ETHERTYPE_MPLS);
		pattern->label_offset = at + 2;
	}
	at += 2;

	for (uint32_t i = 0; i < envelope->depth; i++, at += LABEL_SIZE) {
		uint32_t label = i ? INNER_LABELS + i : envelope->top_label;
		uint32_t bottom = i + 1 == envelope->depth ? LABEL_BOTTOM : 0;
		uint32_t ttl = i ? envelope->inner_ttl : envelope->top_ttl;

		store32(bytes + at, label << LABEL_SHIFT | bottom | ttl);
	}
	pattern->top_label = load32(bytes + pattern->label_offset);

	pattern->ip_offset = at;
	at += write_ip(bytes + at, ipv6, envelope->ip_ttl);
	pattern->ipv4_sum =
		load16(bytes + pattern->ip_offset) + load16(bytes + pattern->ip_offset + IPV4_TTL);
	store16(bytes + at + UDP_DESTINATION, DISCARD_PORT);
	pattern->header_size = at + UDP_SIZE;
}

/* The device's job, in terms of headers. TTLs follow RFC 3443's uniform model. */
static struct envelope forwarded(struct envelope envelope, const struct traffic_spec *spec,
                                 const uint8_t *neighbor, uint32_t path)
{
	switch (spec->action) {
	case TRAFFIC_ECHO:
		return envelope;
	case TRAFFIC_SWAP:
		envelope.top_ttl--;
		break;
	case TRAFFIC_PUSH:
		envelope.depth = spec->depth;
		envelope.top_ttl = envelope.inner_ttl = spec->pushed_ttl;
		envelope.ip_ttl--;
		break;
	case TRAFFIC_POP:
		envelope.depth = 0;
		envelope.ip_ttl--;
		break;
	}
	envelope.to = neighbor;
	envelope.from = device_mac;
	envelope.vlan = spec->tagged ? FIRST_VLAN + path : 0;
	envelope.top_label = FIRST_OUT_LABEL + path;
	return envelope;
}

static bool within(uint32_t value, uint32_t least, uint32_t most)
{
	return value >= least && value <= most;
}

int traffic_init(struct traffic_source *traffic, const struct traffic_spec *spec)
{
	if (!within(spec->depth, spec->action == TRAFFIC_ECHO ? 0 : 1,
	            spec->action == TRAFFIC_POP ? 1 : TRAFFIC_MAX_DEPTH) ||
	    !within(spec->entries, 1, TRAFFIC_MAX_ENTRIES) ||
	    !within(spec->flows, 1, TRAFFIC_MAX_FLOWS) ||
	    !within(spec->paths, 1, TRAFFIC_MAX_PATHS) ||
	    !within(spec->n_sizes, 1, TRAFFIC_MAX_SIZES) || spec->pushed_ttl > UINT8_MAX)
		return -EINVAL;

	const struct envelope sent = {
		.to = device_mac,
		.from = generator_mac,
		.depth = spec->action == TRAFFIC_PUSH ? 0 : spec->depth,
		.top_label = FIRST_IN_LABEL,
		.top_ttl = SENT_TTL,
		.inner_ttl = SENT_TTL,
		.ip_ttl = SENT_TTL,
	};

	traffic->spec = *spec;
	traffic->surge_entry = 0;
	make_pattern(&traffic->sent, &sent, spec->ipv6);
	for (uint32_t path = 0; path < spec->paths; path++) {
		const uint8_t neighbor[ETH_ALEN] = {2, 0, 0, 0, 1, path};
		struct envelope expected = forwarded(sent, spec, neighbor, path);

		make_pattern(&traffic->expected[path], &expected, spec->ipv6);
	}

	for (uint32_t i = 0; i < spec->n_sizes; i++)
		if (!within(spec->sizes[i], TRAFFIC_MIN_SIZE, TRAFFIC_MAX_SIZE) ||
		    spec->sizes[i] < traffic->sent.header_size)
			return -EINVAL;
	return 0;
}

static inline __attribute__((always_inline)) void
write_headers(uint8_t *restrict frame, const struct frame_pattern *restrict pattern, bool ipv6,
              struct identity id)
{
	uint8_t *ip = frame + pattern->ip_offset;
	uint8_t *udp = ip + (ipv6 ? IPV6_SIZE : IPV4_SIZE);
	uint32_t udp_size = id.ip_size - (udp - ip);

	memcpy(frame, pattern->bytes, CACHE_LINE);
	if (pattern->header_size > CACHE_LINE)
		memcpy(frame + CACHE_LINE, pattern->bytes + CACHE_LINE, CACHE_LINE);
	if (pattern->label_offset)
		store32(frame + pattern->label_offset,
		        pattern->top_label + (id.entry << LABEL_SHIFT));

	if (ipv6) {
		store16(ip + IPV6_LENGTH, udp_size);
		store32(ip + IPV6_FLOW, id.flow);
		store32(ip + IPV6_ENTRY, id.entry);
	} else {
		uint32_t source = IPV4_SOURCES + id.flow;
		uint32_t destination = IPV4_DESTINATIONS + (id.entry << 8);
		/* No 32-bit sum of these can overflow, and folding it adds up the 16-bit words. */
		uint32_t sum = pattern->ipv4_sum + id.ip_size + source + destination;

		sum = (sum & 0xffff) + (sum >> 16);
		store16(ip + IPV4_LENGTH, id.ip_size);
		store16(ip + IPV4_CHECKSUM, ~(sum + (sum >> 16)));
		store32(ip + IPV4_SOURCE, source);
		store32(ip + IPV4_DESTINATION, destination);
	}
	/* A dynamic port, scrambled so that a hash by XOR doesn't cancel it against the source. */
	store16(udp, 0xc000 | (id.flow * 0x9e3779b1U) >> 18);
	store16(udp + UDP_LENGTH, udp_size);
}

/* A counter through one wide multiplication: no draw has to wait for the one before. */
static inline uint64_t random_bits(uint64_t draw)
{
	uint64_t spread = draw * 0x9e3779b97f4a7c15;
	__uint128_t product = (__uint128_t)spread * (spread ^ 0xd6e8feb86659fd93);

	return (uint64_t)(product >> 64) ^ (uint64_t)product;
}

static inline uint32_t below(uint32_t limit, uint32_t bits)
{
	return (uint64_t)bits * limit >> 32;
}

void traffic_build(struct traffic_source *restrict traffic, uint8_t *const *restrict buffers,
                   uint32_t *restrict sizes, unsigned count)
{
	const struct traffic_spec *spec = &traffic->spec;

	/* The device read these lines last, so each must first be taken from its cache. */
	for (unsigned i = 0; i < count && i < PREFETCH_AHEAD; i++)
		__builtin_prefetch(buffers[i], 1);

	for (unsigned i = 0; i < count; i++) {
		uint64_t bits = random_bits(traffic->draws + i);
		uint32_t size = spec->sizes[below(spec->n_sizes, (uint32_t)bits << 24)];
		struct identity id = {
			.entry = below(spec->entries, bits >> 32),
			.flow = below(spec->flows, bits),
			.ip_size = size - traffic->sent.ip_offset,
		};

		if (traffic->surge_entry)
			id.entry = bits % 4 ? id.entry : traffic->surge_entry;
		if (i + PREFETCH_AHEAD < count)
			__builtin_prefetch(buffers[i + PREFETCH_AHEAD], 1);
		write_headers(buffers[i], &traffic->sent, spec->ipv6, id);
		sizes[i] = size;
	}
	traffic->draws += count;
}

static inline struct identity read_identity(const uint8_t *ip, bool ipv6)
{
	if (ipv6)
		return (struct identity){
			.entry = load32(ip + IPV6_ENTRY),
			.flow = load32(ip + IPV6_FLOW),
			.ip_size = IPV6_SIZE + load16(ip + IPV6_LENGTH),
		};
	return (struct identity){
		.entry = (load32(ip + IPV4_DESTINATION) - IPV4_DESTINATIONS) >> 8,
		.flow = load32(ip + IPV4_SOURCE) - IPV4_SOURCES,
		.ip_size = load16(ip + IPV4_LENGTH),
	};
}

static inline bool could_have_sent(const struct traffic_source *traffic, struct identity id)
{
	const struct traffic_spec *spec = &traffic->spec;

	if (id.entry >= spec->entries + (traffic->surge_entry ? spec->paths : 0) ||
	    id.flow >= spec->flows)
		return false;
	for (uint32_t i = 0; i < spec->n_sizes; i++)
		if (spec->sizes[i] == traffic->sent.ip_offset + id.ip_size)
			return true;
	return false;
}

int traffic_check(const struct traffic_source *traffic, const uint8_t *frame, uint32_t size)
{
	const struct traffic_spec *spec = &traffic->spec;
	uint8_t model[TRAFFIC_HEADER_ROOM];

	if (size < ETH_HLEN)
		return TRAFFIC_WRONG;
	if (frame[0] & 1)
		return TRAFFIC_UNSOLICITED;

	uint32_t path = spec->action == TRAFFIC_ECHO ? 0 : frame[ETH_ALEN - 1];
	if (path >= spec->paths || size < traffic->expected[path].header_size)
		return TRAFFIC_WRONG;

	const struct frame_pattern *pattern = &traffic->expected[path];
	struct identity id = read_identity(frame + pattern->ip_offset, spec->ipv6);
	uint32_t due = pattern->ip_offset + id.ip_size;
	bool padded = due < ETH_ZLEN && size == ETH_ZLEN;

	if (!could_have_sent(traffic, id) || (size != due && !padded))
		return TRAFFIC_WRONG;
	write_headers(model, pattern, spec->ipv6, id);
	return memcmp(frame, model, pattern->header_size) ? TRAFFIC_WRONG : (int)path;
}
