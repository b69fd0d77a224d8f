#include "control/reports/seal.h"

#include <sodium.h>

#include "lb/flood/bytes.h"

enum {
	SEAL_VERSION = 1
};

/* Keyed BLAKE2b (RFC 7693). */
static void make_tag(const struct shared_key *key, const struct ip_fields *ip, const uint8_t *bytes,
                     size_t size, uint8_t tag[SEAL_TAG_SIZE])
{
	crypto_generichash_state state;

	crypto_generichash_init(&state, key->bytes, sizeof(key->bytes), SEAL_TAG_SIZE);
	crypto_generichash_update(&state, &ip->source.version, 1);
	crypto_generichash_update(&state, ip->source.bytes, sizeof(ip->source.bytes));
	crypto_generichash_update(&state, ip->destination.bytes, sizeof(ip->destination.bytes));
	crypto_generichash_update(&state, bytes, size);
	crypto_generichash_final(&state, tag, SEAL_TAG_SIZE);
}

void seal_write(const struct shared_key *key, const struct ip_fields *ip,
                const struct envelope *envelope, struct packet_buffer *packet)
{
	const size_t size = SEAL_HEADER_SIZE + envelope->size;
	uint8_t *bytes = packet_append(packet, NULL, size + SEAL_TAG_SIZE);
	struct lb_packer out = {.at = bytes, .end = bytes + size};

	lb_pack_fixed(&out, SEAL_VERSION, 1);
	lb_pack_fixed(&out, envelope->kind, 1);
	lb_pack_fixed(&out, envelope->index, 8);
	lb_pack_fixed(&out, envelope->counter, 8);
	lb_pack_bytes(&out, envelope->body, envelope->size);
	make_tag(key, ip, bytes, size, bytes + size);
}

/* The tag is checked first, and every version must keep it: only a holder of the key is heard. */
enum report_verdict seal_read(const struct shared_key *key, const struct udp_datagram *datagram,
                              struct envelope *envelope)
{
	uint8_t tag[SEAL_TAG_SIZE];

	if (datagram->size < SEAL_HEADER_SIZE + SEAL_TAG_SIZE)
		return REPORT_MALFORMED;

	const size_t size = datagram->size - SEAL_TAG_SIZE;
	struct lb_unpacker in = {.at = datagram->data, .end = datagram->data + size};

	make_tag(key, &datagram->fields.ip, datagram->data, size, tag);
	if (crypto_verify_16(tag, in.end) != 0)
		return REPORT_FORGED;
	if (lb_unpack_fixed(&in, 1) != SEAL_VERSION)
		return REPORT_OTHER_VERSION;

	const unsigned kind = lb_unpack_fixed(&in, 1);

	envelope->index = lb_unpack_fixed(&in, 8);
	envelope->counter = lb_unpack_fixed(&in, 8);
	envelope->body = in.at;
	envelope->size = in.end - in.at;
	if (kind < ENVELOPE_DATA || kind > ENVELOPE_ANSWER ||
	    (kind != ENVELOPE_DATA && envelope->size != SEAL_NONCE_SIZE))
		return REPORT_MALFORMED;
	envelope->kind = kind;
	return REPORT_ACCEPTED;
}

bool freshness_doubts(const struct freshness *freshness, const struct envelope *envelope)
{
	return !freshness->proven || envelope->index != freshness->index;
}

/* RFC 4303 section 3.4.3. */
static enum report_verdict judge_counter(struct freshness *freshness, uint64_t counter)
{
	if (counter > freshness->highest) {
		const uint64_t step = counter - freshness->highest;

		freshness->seen = step < SEAL_WINDOW ? freshness->seen << step : 0;
		freshness->highest = counter;
	}

	const uint64_t lag = freshness->highest - counter;

	if (lag >= SEAL_WINDOW || freshness->seen >> lag & 1)
		return REPORT_STALE;
	freshness->seen |= UINT64_C(1) << lag;
	return REPORT_ACCEPTED;
}

enum report_verdict freshness_judge(struct freshness *freshness, const struct envelope *envelope,
                                    uint64_t now_us)
{
	if (!freshness_doubts(freshness, envelope))
		return judge_counter(freshness, envelope->counter);
	if (envelope->kind != ENVELOPE_ANSWER || now_us >= freshness->nonce_until_us ||
	    crypto_verify_16(envelope->body, freshness->nonce) != 0)
		return freshness->proven ? REPORT_STALE : REPORT_UNPROVEN;
	/* Nothing that was sent before the answer is known to be fresh. */
	*freshness = (struct freshness){.proven = true,
	                                .index = envelope->index,
	                                .highest = envelope->counter,
	                                .seen = UINT64_MAX};
	return REPORT_ACCEPTED;
}

const uint8_t *freshness_challenge(struct freshness *freshness, uint64_t now_us,
                                   uint64_t lifetime_us)
{
	if (now_us >= freshness->nonce_until_us) {
		randombytes_buf(freshness->nonce, sizeof(freshness->nonce));
		freshness->nonce_until_us = now_us + lifetime_us;
	}
	return freshness->nonce;
}
