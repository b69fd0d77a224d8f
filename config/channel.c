#include "config/channel.h"

#include <string.h>

enum {
	IPV6_SCOPE = 0x0f, /* of a group's second byte (RFC 4291 section 2.7) */
	IPV6_LINK_SCOPE = 2,
};

const char *channel_group_fault(const struct ip_address *group)
{
	static const struct ip_prefix ipv4 = {{4, {224}}, 4}, ipv6 = {{6, {0xff}}, 8};
	static const struct ip_prefix ipv4_link = {{4, {224}}, 24};

	if (!ip_prefix_contains(&ipv4, group) && !ip_prefix_contains(&ipv6, group))
		return "a multicast address, like 232.1.1.1 or ff3e::8000:1";
	if (group->version == 4 ? ip_prefix_contains(&ipv4_link, group)
	                        : (group->bytes[1] & IPV6_SCOPE) <= IPV6_LINK_SCOPE)
		return "a group that reaches beyond its link, like 232.1.1.1 or ff3e::8000:1";
	return NULL;
}

const char *channel_source_fault(const struct ip_address *source, const struct ip_address *group)
{
	if (!ip_address_is_unicast(source) || ip_address_is_link_local(source))
		return "the sender's own routable address, like 192.0.2.1 or 2001:db8::1";
	if (group->version && group->version != source->version)
		return group->version == 4 ? "an IPv4 address, as the group is"
		                           : "an IPv6 address, as the group is";
	return NULL;
}

int ip_channel_compare(const void *a, const void *b)
{
	const struct ip_channel *left = a, *right = b;

	return memcmp(&left->group, &right->group, sizeof(left->group))
	               ?: memcmp(&left->source, &right->source, sizeof(left->source));
}
