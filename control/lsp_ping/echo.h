/*
 * MPLS echo requests and replies (RFC 8029 section 3), read from and written to a UDP payload. Any
 * thread may call. A message points into the bytes that it was read from.
 */
#ifndef SHUNT_CONTROL_LSP_PING_ECHO_H
#define SHUNT_CONTROL_LSP_PING_ECHO_H

#include "config/fec.h"
#include "control/lsp_ping/codes.h"
#include "control/lsp_ping/tlv.h"

enum {
	ECHO_VERSION = 1,
	ECHO_HEADER_SIZE = 32,
	ECHO_MAX_FECS = 32,
	ECHO_MAX_LABELS = 64,
	ECHO_MAX_MAPPINGS = 16, /* further ones are checked, but not kept */
	ECHO_MAX_ERRORED = 8,   /* likewise */
};

enum echo_type {
	ECHO_REQUEST = 1,
	ECHO_REPLY = 2
};

enum echo_flag {
	ECHO_VALIDATE_FEC = 1 << 0,
	ECHO_ONLY_IF_EXPIRED = 1 << 1,
};

enum echo_reply_mode {
	ECHO_DO_NOT_REPLY = 1,
	ECHO_REPLY_BY_UDP = 2,
	ECHO_REPLY_WITH_ALERT = 3,
	ECHO_REPLY_BY_CHANNEL = 4,
};

/* The first byte of a pad. */
enum echo_pad {
	ECHO_DROP_PAD = 1,
	ECHO_COPY_PAD = 2
};

/* Who gave out a downstream label. */
enum echo_protocol {
	ECHO_PROTOCOL_UNKNOWN = 0,
	ECHO_PROTOCOL_STATIC = 1,
	ECHO_PROTOCOL_LDP = 3,
};

enum echo_mapping_flag {
	ECHO_WANTS_ARRIVAL = 1 << 1
};

/*
 * An RSVP session is read as its endpoint, and an adjacency as its far end. What leads to no prefix
 * of the global table, such as a pseudowire, is neither nil nor has a FEC.
 */
struct echo_target {
	struct fec fec;
	bool nil;
	uint32_t label; /* of a nil FEC */
};

/* One end of a link. */
struct echo_interface {
	struct ip_address router;  /* its ID, or `address` again */
	struct ip_address address; /* version 0 if the link is unnumbered */
	uint32_t index;            /* of an unnumbered link */
};

/* Where a router sends the LSP's packets next, and under which labels. */
struct echo_mapping {
	struct echo_interface interface;
	uint16_t mtu;
	uint8_t flags;
	uint8_t code, subcode; /* they count if the message's code is ECHO_SEE_MAPPING */
	uint8_t protocol;      /* of the top label */
	uint32_t n_labels;
	uint32_t labels[ECHO_MAX_LABELS]; /* top first, with implicit nulls */
};

struct echo {
	uint16_t flags;
	uint8_t type, reply_mode, code, subcode;
	uint32_t handle, sequence;
	uint64_t sent_ntp, received_ntp;

	uint32_t n_targets, n_mappings, n_errored;
	struct echo_target targets[ECHO_MAX_FECS]; /* top first */
	struct echo_mapping mappings[ECHO_MAX_MAPPINGS];
	bool old_mappings; /* they are in the deprecated form of RFC 4379 */
	struct span pad;
	bool has_tos;
	uint8_t tos; /* for the reply; only read */

	/* Read: the TLVs that were not understood. Written: the same, within an Errored TLVs. */
	struct tlv errored[ECHO_MAX_ERRORED];

	/* How a request came; only written, and only if the interface has a `router`. */
	struct echo_interface arrival;
	struct span arrival_stack;
};

static inline size_t echo_address_size(unsigned version)
{
	return version == 6 ? 16 : 4;
}

static inline struct ip_address echo_address_at(const uint8_t *bytes, unsigned version)
{
	struct ip_address address = {.version = version};

	memcpy(address.bytes, bytes, echo_address_size(version));
	return address;
}

/*
 * Returns -ENODATA if there is not even a header, and -EBADMSG if anything else is malformed, in
 * which case only the header's fields are of use.
 */
int echo_read(struct span bytes, struct echo *echo);

/* Returns the size. `room` holds at least a header, and TLVs that do not fit are left out. */
size_t echo_write(const struct echo *echo, uint8_t *bytes, size_t room);

/* What a sender puts in a mapping when it does not know what lies downstream. */
struct ip_address echo_all_routers(unsigned version);

/* From the Unix epoch. */
uint64_t echo_ntp_time(uint64_t time_of_day_us);

#endif
