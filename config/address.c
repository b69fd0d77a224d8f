#include "config/address.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int ip_address_parse(const char *text, struct ip_address *address)
{
	struct ip_address parsed = {.version = strchr(text, ':') ? 6 : 4};

	if (inet_pton(parsed.version == 6 ? AF_INET6 : AF_INET, text, parsed.bytes) != 1)
		return -EINVAL;
	*address = parsed;
	return 0;
}

int ip_prefix_parse(const char *text, struct ip_prefix *prefix)
{
	const char *slash = strchr(text, '/');
	char before[IP_TEXT_SIZE] = "";
	struct ip_address address;
	unsigned long length;
	char *end;

	if (!slash || slash - text >= IP_TEXT_SIZE || !isdigit((unsigned char)slash[1]))
		return -EINVAL;
	memcpy(before, text, slash - text);
	length = strtoul(slash + 1, &end, 10);
	if (*end || ip_address_parse(before, &address) < 0 ||
	    length > (address.version == 4 ? 32 : 128))
		return -EINVAL;
	*prefix = (struct ip_prefix){.address = address, .length = length};
	return 0;
}

static bool parse_mac_as(const char *text, const char *shape, struct mac_address *mac)
{
	struct mac_address parsed = {0};
	size_t n_digits = 0;

	for (; *shape; shape++, text++) {
		int c = tolower((unsigned char)*text);

		if (*shape == 'x' ? !isxdigit(c) : c != *shape)
			return false;
		if (*shape == 'x') {
			uint8_t *byte = &parsed.bytes[n_digits++ / 2];

			*byte = *byte << 4 | (isdigit(c) ? c - '0' : c - 'a' + 10);
		}
	}
	if (*text)
		return false;
	*mac = parsed;
	return true;
}

int mac_address_parse(const char *text, struct mac_address *mac)
{
	if (parse_mac_as(text, "xx:xx:xx:xx:xx:xx", mac) ||
	    parse_mac_as(text, "xx-xx-xx-xx-xx-xx", mac) ||
	    parse_mac_as(text, "xxxx.xxxx.xxxx", mac))
		return 0;
	return -EINVAL;
}

bool ip_address_equal(const struct ip_address *a, const struct ip_address *b)
{
	return a->version == b->version && memcmp(a->bytes, b->bytes, sizeof(a->bytes)) == 0;
}

bool ip_address_is_unicast(const struct ip_address *address)
{
	static const struct ip_prefix unspecified_or_loopback = {{.version = 6}, 127};
	uint8_t first = address->bytes[0];

	if (address->version == 4)
		return first != 0 && first != 127 && first < 224;
	return first != 0xff && !ip_prefix_contains(&unspecified_or_loopback, address);
}

bool ip_address_is_link_local(const struct ip_address *address)
{
	static const struct ip_prefix ipv4 = {{4, {169, 254}}, 16}, ipv6 = {{6, {0xfe, 0x80}}, 10};

	return ip_prefix_contains(&ipv4, address) || ip_prefix_contains(&ipv6, address);
}

struct ip_prefix ip_prefix_network(const struct ip_prefix *prefix)
{
	struct ip_prefix network = *prefix;
	size_t whole = prefix->length / 8;

	if (whole < sizeof(network.address.bytes)) {
		network.address.bytes[whole] &= 0xff00 >> prefix->length % 8;
		memset(network.address.bytes + whole + 1, 0,
		       sizeof(network.address.bytes) - whole - 1);
	}
	return network;
}

struct ip_address ip_prefix_last(const struct ip_prefix *prefix)
{
	struct ip_address last = prefix->address;

	for (unsigned bit = prefix->length; bit < (last.version == 6 ? 128 : 32); bit++)
		last.bytes[bit / 8] |= 0x80 >> bit % 8;
	return last;
}

int ip_prefix_compare(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct ip_prefix));
}

bool ip_prefix_equal(const struct ip_prefix *a, const struct ip_prefix *b)
{
	return a->length == b->length && ip_address_equal(&a->address, &b->address);
}

bool ip_prefix_contains(const struct ip_prefix *prefix, const struct ip_address *address)
{
	const uint8_t *ours = prefix->address.bytes, *theirs = address->bytes;
	const size_t whole = prefix->length / 8, rest = prefix->length % 8;

	return prefix->address.version == address->version && memcmp(ours, theirs, whole) == 0 &&
	       (rest == 0 || (ours[whole] ^ theirs[whole]) >> (8 - rest) == 0);
}

const char *ip_address_format(const struct ip_address *address, char text[IP_TEXT_SIZE])
{
	text[0] = '\0';
	if (address->version)
		inet_ntop(address->version == 6 ? AF_INET6 : AF_INET, address->bytes, text,
		          IP_TEXT_SIZE);
	return text;
}

const char *ip_prefix_format(const struct ip_prefix *prefix, char text[IP_TEXT_SIZE])
{
	size_t used = strlen(ip_address_format(&prefix->address, text));

	snprintf(text + used, IP_TEXT_SIZE - used, "/%u", prefix->length);
	return text;
}

const char *mac_address_format(const struct mac_address *mac, char text[MAC_TEXT_SIZE])
{
	const uint8_t *bytes = mac->bytes;

	snprintf(text, MAC_TEXT_SIZE, "%02x:%02x:%02x:%02x:%02x:%02x", bytes[0], bytes[1], bytes[2],
	         bytes[3], bytes[4], bytes[5]);
	return text;
}
