/*
 * IP and Ethernet addresses as values, and as the text that people write. Any thread may call.
 */
#ifndef SHUNT_CONFIG_ADDRESS_H
#define SHUNT_CONFIG_ADDRESS_H

#include <stdbool.h>
#include <stdint.h>

enum {
	IP_TEXT_SIZE = 52,
	MAC_TEXT_SIZE = 18
};

struct ip_address {
	uint8_t version;   /* 4 or 6; 0 for "none" */
	uint8_t bytes[16]; /* network order; an IPv4 address fills the first four, the rest are 0 */
};

struct ip_prefix {
	struct ip_address address;
	uint8_t length;
};

struct mac_address {
	uint8_t bytes[6];
};

/* Each returns 0 or -EINVAL. A prefix needs its length, and may have host bits set. */
int ip_address_parse(const char *text, struct ip_address *address);
int ip_prefix_parse(const char *text, struct ip_prefix *prefix);
/* 02:00:00:00:01:0a, 02-00-00-00-01-0A or 0200.0000.010a. */
int mac_address_parse(const char *text, struct mac_address *mac);

bool ip_address_equal(const struct ip_address *a, const struct ip_address *b);
/* Whether an interface could have it: not unspecified, loopback, multicast or reserved. */
bool ip_address_is_unicast(const struct ip_address *address);
/* In fe80::/10 or 169.254.0.0/16. */
bool ip_address_is_link_local(const struct ip_address *address);

/* The prefix that holds one address alone. */
static inline struct ip_prefix ip_prefix_of_host(const struct ip_address *address)
{
	return (struct ip_prefix){*address, address->version == 6 ? 128 : 32};
}

/* The prefix with its host bits cleared. */
struct ip_prefix ip_prefix_network(const struct ip_prefix *prefix);
/* Its highest address: an IPv4 subnet's broadcast address. */
struct ip_address ip_prefix_last(const struct ip_prefix *prefix);
bool ip_prefix_equal(const struct ip_prefix *a, const struct ip_prefix *b);
/* Orders two prefixes, for qsort() and tsearch(). */
int ip_prefix_compare(const void *a, const void *b);
bool ip_prefix_contains(const struct ip_prefix *prefix, const struct ip_address *address);

/* Each returns `text`. */
const char *ip_address_format(const struct ip_address *address, char text[IP_TEXT_SIZE]);
const char *ip_prefix_format(const struct ip_prefix *prefix, char text[IP_TEXT_SIZE]);
const char *mac_address_format(const struct mac_address *mac, char text[MAC_TEXT_SIZE]);

#endif
