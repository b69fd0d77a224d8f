/*
 * IP and Ethernet addresses as values, and as the text that people write. Any thread may call.
 */
#ifndef SHUNT_CONFIG_ADDRESS_H
#define SHUNT_CONFIG_ADDRESS_H

#include <stdint.h>

enum { IP_TEXT_SIZE = 52, MAC_TEXT_SIZE = 18 };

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

/* Each returns `text`. */
const char *ip_address_format(const struct ip_address *address, char text[IP_TEXT_SIZE]);
const char *ip_prefix_format(const struct ip_prefix *prefix, char text[IP_TEXT_SIZE]);
const char *mac_address_format(const struct mac_address *mac, char text[MAC_TEXT_SIZE]);

#endif
