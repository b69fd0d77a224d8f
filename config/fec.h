/*
 * A forwarding equivalence class: the prefix that a label leads to, as LSP ping names it. Any
 * thread may call.
 */
#ifndef SHUNT_CONFIG_FEC_H
#define SHUNT_CONFIG_FEC_H

#include "config/address.h"

enum {
	FEC_TEXT_SIZE = IP_TEXT_SIZE + sizeof("ldp:")
};

/* The protocol that is said to have bound the label. */
enum fec_kind {
	FEC_GENERIC,
	FEC_LDP,
	FEC_BGP,
	FEC_SR,
	FEC_KIND_COUNT
};

struct fec {
	struct ip_prefix prefix; /* its address has version 0 if there is no FEC */
	uint8_t kind;            /* enum fec_kind */
};

/* For messages. */
#define FEC_SYNTAX "an address, or a prefix without host bits, perhaps after ldp:, bgp: or sr:"

/* "192.0.2.1", "ldp:192.0.2.0/24". Returns 0 or -EINVAL. */
int fec_parse(const char *text, struct fec *fec);
/* Returns `text`. */
const char *fec_format(const struct fec *fec, char text[FEC_TEXT_SIZE]);

static inline struct fec fec_of_host(const struct ip_address *address)
{
	return (struct fec){{*address, address->version == 6 ? 128 : 32}, FEC_GENERIC};
}

#endif
