#include "control/lsp_ping/echo.h"

#include <errno.h>

#include "control/clock.h"
#include "control/lsp_ping/mappings.h"
#include "control/lsp_ping/targets.h"

#define NTP_SECONDS_AT_UNIX_EPOCH UINT64_C(2208988800)

/* Offsets in the header. */
enum {
	FLAGS = 2,
	TYPE = 4,
	REPLY_MODE = 5,
	CODE = 6,
	SUBCODE = 7,
	HANDLE = 8,
	SEQUENCE = 12,
	SENT = 16,
	RECEIVED = 24,
};

static int read_targets(struct span rest, struct echo *echo)
{
	bool understood = true;

	if (echo->n_targets > 0 || rest.size == 0)
		return -EBADMSG;
	for (struct tlv tlv; rest.size > 0;) {
		if (echo->n_targets == ECHO_MAX_FECS || !tlv_take(&rest, &tlv))
			return -EBADMSG;

		int error = echo_target_read(&tlv, &echo->targets[echo->n_targets++]);

		if (error == -EBADMSG)
			return error;
		understood &= !error || tlv.type >= TLV_FIRST_OPTIONAL;
	}
	return understood ? 0 : -ENOTSUP;
}

static int read_mapping(const struct tlv *tlv, struct echo *echo)
{
	struct echo_mapping mapping;
	int error;

	echo->old_mappings = tlv->type == TLV_OLD_MAPPING;
	error = mapping_read(tlv->value, echo->old_mappings, &mapping);
	if (!error && echo->n_mappings < ECHO_MAX_MAPPINGS)
		echo->mappings[echo->n_mappings++] = mapping;
	return error;
}

/* -ENOTSUP if it is not understood. */
static int read_tlv(const struct tlv *tlv, struct echo *echo)
{
	switch (tlv->type) {
	case TLV_TARGETS:
		return read_targets(tlv->value, echo);
	case TLV_OLD_MAPPING:
	case TLV_MAPPING:
		return read_mapping(tlv, echo);
	case TLV_PAD:
		echo->pad = tlv->value;
		return tlv->value.size > 0 ? 0 : -EBADMSG;
	case TLV_REPLY_TOS:
		if (tlv->value.size != 4)
			return -EBADMSG;
		echo->has_tos = true;
		echo->tos = tlv->value.bytes[0];
		return 0;
	case TLV_VENDOR:
	case TLV_ARRIVAL:
	case TLV_ERRORED:
		return 0;
	default:
		return tlv->type >= TLV_FIRST_OPTIONAL ? 0 : -ENOTSUP;
	}
}

int echo_read(struct span bytes, struct echo *echo)
{
	const uint8_t *header = bytes.bytes;

	if (bytes.size < ECHO_HEADER_SIZE)
		return -ENODATA;
	*echo = (struct echo){.flags = load_be16(header + FLAGS),
	                      .type = header[TYPE],
	                      .reply_mode = header[REPLY_MODE],
	                      .code = header[CODE],
	                      .subcode = header[SUBCODE],
	                      .handle = load_be32(header + HANDLE),
	                      .sequence = load_be32(header + SEQUENCE),
	                      .sent_ntp = load_be64(header + SENT),
	                      .received_ntp = load_be64(header + RECEIVED)};
	if (load_be16(header) != ECHO_VERSION)
		return -EBADMSG;

	for (struct span rest = span_after(bytes, ECHO_HEADER_SIZE); rest.size > 0;) {
		struct tlv tlv;
		int error = tlv_take(&rest, &tlv) ? read_tlv(&tlv, echo) : -EBADMSG;

		if (error == -EBADMSG)
			return error;
		if (error && echo->n_errored < ECHO_MAX_ERRORED)
			echo->errored[echo->n_errored++] = tlv;
	}
	if (echo->type != ECHO_REQUEST)
		return echo->type == ECHO_REPLY ? 0 : -EBADMSG;
	if (echo->reply_mode < ECHO_DO_NOT_REPLY || echo->reply_mode > ECHO_REPLY_BY_CHANNEL)
		return -EBADMSG;
	return echo->n_targets > 0 && echo->n_mappings <= 1 ? 0 : -EBADMSG;
}

static void write_copy(struct writer *writer, uint16_t type, struct span value)
{
	size_t start = writer_open(writer, type);

	writer_put(writer, value.bytes, value.size);
	writer_close(writer, start);
}

static void write_targets(struct writer *writer, const struct echo *echo)
{
	size_t start = writer_open(writer, TLV_TARGETS);

	for (uint32_t i = 0; i < echo->n_targets; i++)
		echo_target_write(writer, &echo->targets[i]);
	writer_close(writer, start);
}

static void write_errored(struct writer *writer, const struct echo *echo)
{
	size_t start = writer_open(writer, TLV_ERRORED);

	for (uint32_t i = 0; i < echo->n_errored; i++)
		write_copy(writer, echo->errored[i].type, echo->errored[i].value);
	writer_close(writer, start);
}

size_t echo_write(const struct echo *echo, uint8_t *bytes, size_t room)
{
	struct writer writer = {.bytes = bytes, .size = ECHO_HEADER_SIZE, .room = room};

	store_be16(bytes, ECHO_VERSION);
	store_be16(bytes + FLAGS, echo->flags);
	bytes[TYPE] = echo->type;
	bytes[REPLY_MODE] = echo->reply_mode;
	bytes[CODE] = echo->code;
	bytes[SUBCODE] = echo->subcode;
	store_be32(bytes + HANDLE, echo->handle);
	store_be32(bytes + SEQUENCE, echo->sequence);
	store_be64(bytes + SENT, echo->sent_ntp);
	store_be64(bytes + RECEIVED, echo->received_ntp);

	if (echo->n_targets > 0)
		write_targets(&writer, echo);
	if (echo->n_errored > 0)
		write_errored(&writer, echo);
	for (uint32_t i = 0; i < echo->n_mappings; i++)
		mapping_write(&writer, echo->old_mappings, &echo->mappings[i]);
	if (echo->arrival.router.version)
		arrival_write(&writer, &echo->arrival, echo->arrival_stack);
	if (echo->pad.size > 0)
		write_copy(&writer, TLV_PAD, echo->pad);
	return writer.size;
}

struct ip_address echo_all_routers(unsigned version)
{
	return version == 6 ? (struct ip_address){6, {0xff, 0x02, [15] = 2}}
	                    : (struct ip_address){4, {224, 0, 0, 2}};
}

uint64_t echo_ntp_time(uint64_t time_of_day_us)
{
	uint64_t seconds = time_of_day_us / US_PER_SECOND, us = time_of_day_us % US_PER_SECOND;

	/* Rounded up, so that a reader that truncates gets the same microsecond back. */
	return (seconds + NTP_SECONDS_AT_UNIX_EPOCH) << 32 |
	       ((us << 32) + US_PER_SECOND - 1) / US_PER_SECOND;
}
