#include "control/host/messages.h"

#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/if.h>
#include <linux/lwtunnel.h>
#include <linux/mpls_iptunnel.h>
#include <linux/nexthop.h>
#include <linux/rtnetlink.h>
#include <stddef.h>
#include <string.h>
#include <sys/param.h>

#include "dataplane/wire.h"

enum {
	MAX_TYPES = 64, /* above every type of attribute that is read here */
	NUD_WITH_MAC =
		NUD_PERMANENT | NUD_NOARP | NUD_REACHABLE | NUD_STALE | NUD_DELAY | NUD_PROBE,
};

/* A fault anywhere in a message is noted, and reading goes on with zeros. */
struct attributes {
	bool *bad;
	const struct nlattr *of[MAX_TYPES];
};

static struct attributes index_attributes(const void *start, size_t size, bool *bad)
{
	struct attributes attributes = {.bad = bad};

	for (size_t at = 0; at < size && !*bad;) {
		const struct nlattr *attribute = (const void *)((const char *)start + at);

		if (!mnl_attr_ok(attribute, (int)(size - at))) {
			*bad = true;
			break;
		}
		if (mnl_attr_get_type(attribute) < MAX_TYPES)
			attributes.of[mnl_attr_get_type(attribute)] = attribute;
		at += MNL_ALIGN(mnl_attr_get_len(attribute));
	}
	return attributes;
}

static size_t size_of(const struct attributes *attributes, unsigned type)
{
	return attributes->of[type] ? mnl_attr_get_payload_len(attributes->of[type]) : 0;
}

static const uint8_t *bytes_of(const struct attributes *attributes, unsigned type)
{
	return attributes->of[type] ? mnl_attr_get_payload(attributes->of[type]) : NULL;
}

/* Returns whether the attribute is there, with just this size. */
static bool read_bytes(const struct attributes *attributes, unsigned type, void *to, size_t size)
{
	if (!attributes->of[type])
		return false;
	if (size_of(attributes, type) != size) {
		*attributes->bad = true;
		return false;
	}
	memcpy(to, bytes_of(attributes, type), size);
	return true;
}

static uint32_t read_u32(const struct attributes *attributes, unsigned type, uint32_t otherwise)
{
	read_bytes(attributes, type, &otherwise, sizeof(otherwise));
	return otherwise;
}

static uint8_t version_of(unsigned family)
{
	return family == AF_INET ? 4 : family == AF_INET6 ? 6 : 0;
}

static size_t address_size(unsigned version)
{
	return version == 4 ? 4 : 16;
}

static struct ip_address read_address(const struct attributes *attributes, unsigned type,
                                      unsigned version)
{
	struct ip_address address = {0};

	if (read_bytes(attributes, type, address.bytes, address_size(version)))
		address.version = version;
	return address;
}

/* Links of other kinds have addresses of other sizes. */
static bool read_mac(const struct attributes *attributes, unsigned type, struct mac_address *mac)
{
	return size_of(attributes, type) == MAC_SIZE && read_bytes(attributes, type, mac, MAC_SIZE);
}

static void parse_link(const void *fixed, const struct attributes *attributes,
                       struct message *message)
{
	const struct ifinfomsg *info = fixed;
	const char *name = (const char *)bytes_of(attributes, IFLA_IFNAME);
	size_t size = size_of(attributes, IFLA_IFNAME);

	if (info->ifi_family != AF_UNSPEC)
		return;
	message->kind = MESSAGE_LINK;
	message->interface = info->ifi_index;
	message->link.carrier = !message->removed && info->ifi_flags & IFF_LOWER_UP;
	message->link.running = message->link.carrier && info->ifi_flags & IFF_RUNNING;
	message->link.moved = attributes->of[IFLA_NEW_IFINDEX];
	read_mac(attributes, IFLA_ADDRESS, &message->link.mac);
	if (!name || size == 0 || size > sizeof(message->link.name) || name[size - 1])
		*attributes->bad = true;
	else
		memcpy(message->link.name, name, size);
}

static void parse_address(const void *fixed, const struct attributes *attributes,
                          struct message *message)
{
	(void)attributes;
	message->kind = MESSAGE_ADDRESS;
	message->interface = ((const struct ifaddrmsg *)fixed)->ifa_index;
}

/* Returns whether the router can send as the encapsulation says. */
static bool read_labels(const struct attributes *attributes, unsigned kind_type, unsigned type,
                        struct rib_hop *hop)
{
	uint16_t kind;

	if (!read_bytes(attributes, kind_type, &kind, sizeof(kind)))
		return true;
	if (kind != LWTUNNEL_ENCAP_MPLS)
		return false;

	const struct attributes nested = index_attributes(
		bytes_of(attributes, type), size_of(attributes, type), attributes->bad);
	size_t size = size_of(&nested, MPLS_IPTUNNEL_DST);

	*attributes->bad |= size % ENTRY_SIZE != 0;
	for (size_t at = 0; at + ENTRY_SIZE <= size; at += ENTRY_SIZE) {
		uint32_t label =
			load_be32(bytes_of(&nested, MPLS_IPTUNNEL_DST) + at) >> ENTRY_LABEL_SHIFT;

		if (hop->n_labels == RIB_MAX_PUSH)
			return false;
		if (label != CONFIG_LABEL_IMPLICIT_NULL)
			hop->labels[hop->n_labels++] = label;
	}
	return true;
}

/* Linux 6.12 gave the weight a high byte, which older headers call reserved. */
static uint16_t weight_of(const struct nexthop_grp *member)
{
	const uint8_t *bytes = (const uint8_t *)member + offsetof(struct nexthop_grp, weight);

	return MIN((bytes[1] << 8 | bytes[0]) + 1, UINT16_MAX);
}

static void parse_object(const void *fixed, const struct attributes *attributes,
                         struct message *message)
{
	struct linux_object *object = &message->object;
	size_t size = size_of(attributes, NHA_GROUP);

	message->kind = MESSAGE_OBJECT;
	object->id = read_u32(attributes, NHA_ID, 0);
	*attributes->bad |= object->id == 0 || size % sizeof(struct nexthop_grp) != 0;
	for (size_t i = 0; i < size / sizeof(struct nexthop_grp) && i < RIB_MAX_HOPS; i++) {
		const struct nexthop_grp *member = (const void *)bytes_of(attributes, NHA_GROUP);

		object->members[object->n_members++] =
			(struct linux_member){member[i].id, weight_of(&member[i])};
	}
	object->hop.rest.via = read_address(attributes, NHA_GATEWAY,
	                                    version_of(((const struct nhmsg *)fixed)->nh_family));
	if (read_labels(attributes, NHA_ENCAP_TYPE, NHA_ENCAP, &object->hop.rest))
		object->hop.interface = read_u32(attributes, NHA_OIF, 0);
}

/* RTA_VIA holds a gateway of another family than its route's. */
static struct ip_address read_gateway(const struct attributes *attributes, unsigned version)
{
	const struct rtvia *via = (const void *)bytes_of(attributes, RTA_VIA);
	size_t size = size_of(attributes, RTA_VIA);
	struct ip_address address = {0};

	if (!via)
		return read_address(attributes, RTA_GATEWAY, version);
	if (size >= sizeof(*via))
		address.version = version_of(via->rtvia_family);
	if (address.version && size == sizeof(*via) + address_size(address.version))
		memcpy(address.bytes, via->rtvia_addr, size - sizeof(*via));
	else
		*attributes->bad = true;
	return address;
}

static void add_hop(struct linux_route *route, const struct attributes *attributes,
                    const struct rtnexthop *fixed)
{
	struct linux_hop hop = {
		.interface = fixed->rtnh_ifindex,
		.rest = {.via = read_gateway(attributes, route->prefix.address.version),
	                 .weight = fixed->rtnh_hops + 1},
	};

	if (read_labels(attributes, RTA_ENCAP_TYPE, RTA_ENCAP, &hop.rest) && hop.interface &&
	    !(fixed->rtnh_flags & RTNH_F_DEAD) && route->n_hops < RIB_MAX_HOPS)
		route->hops[route->n_hops++] = hop;
}

static void add_hops(struct linux_route *route, const uint8_t *list, size_t size, bool *bad)
{
	for (size_t at = 0; at < size && !*bad;) {
		const struct rtnexthop *hop = (const void *)(list + at);

		if (size - at < sizeof(*hop) || hop->rtnh_len < sizeof(*hop) ||
		    hop->rtnh_len > size - at) {
			*bad = true;
			return;
		}

		const struct attributes nested =
			index_attributes(hop + 1, hop->rtnh_len - sizeof(*hop), bad);

		add_hop(route, &nested, hop);
		at += MNL_ALIGN(hop->rtnh_len);
	}
}

static bool find_action(unsigned table, unsigned type, enum rib_action *action)
{
	if (table == RT_TABLE_LOCAL && type == RTN_LOCAL)
		*action = RIB_DELIVER;
	else if (table == RT_TABLE_MAIN && type == RTN_UNICAST)
		*action = RIB_SEND;
	else if (table == RT_TABLE_MAIN && type == RTN_BLACKHOLE)
		*action = RIB_DISCARD;
	else if (table == RT_TABLE_MAIN && (type == RTN_UNREACHABLE || type == RTN_PROHIBIT))
		*action = RIB_REJECT;
	else
		return false;
	return true;
}

static void parse_route(const void *fixed, const struct attributes *attributes,
                        struct message *message)
{
	const struct rtmsg *info = fixed;
	struct linux_route *route = &message->route;
	unsigned version = version_of(info->rtm_family);

	if (!version || info->rtm_src_len || info->rtm_tos || info->rtm_flags & RTM_F_CLONED ||
	    !find_action(read_u32(attributes, RTA_TABLE, info->rtm_table), info->rtm_type,
	                 &route->action))
		return;
	route->prefix =
		(struct ip_prefix){read_address(attributes, RTA_DST, version), info->rtm_dst_len};
	if (info->rtm_dst_len > 8 * address_size(version) ||
	    (info->rtm_dst_len > 0 && !route->prefix.address.version)) {
		*attributes->bad = true;
		return;
	}
	route->prefix.address.version = version;
	route->prefix = ip_prefix_network(&route->prefix);
	route->protocol = info->rtm_protocol;
	route->metric = read_u32(attributes, RTA_PRIORITY, 0);
	route->object = read_u32(attributes, RTA_NH_ID, 0);
	message->kind = MESSAGE_ROUTE;
	message->interface = read_u32(attributes, RTA_OIF, 0);
	if (route->action != RIB_SEND || route->object)
		return;
	if (attributes->of[RTA_MULTIPATH])
		add_hops(route, bytes_of(attributes, RTA_MULTIPATH),
		         size_of(attributes, RTA_MULTIPATH), attributes->bad);
	else
		add_hop(route, attributes,
		        &(struct rtnexthop){.rtnh_flags = info->rtm_flags,
		                            .rtnh_ifindex = (int)message->interface});
}

static void parse_neighbor(const void *fixed, const struct attributes *attributes,
                           struct message *message)
{
	const struct ndmsg *info = fixed;
	struct linux_neighbor *neighbor = &message->neighbor;

	if (!version_of(info->ndm_family) || info->ndm_flags & NTF_PROXY)
		return;
	message->kind = MESSAGE_NEIGHBOR;
	message->interface = info->ndm_ifindex;
	neighbor->address = read_address(attributes, NDA_DST, version_of(info->ndm_family));
	*attributes->bad |= !neighbor->address.version;
	neighbor->has_mac = !message->removed && info->ndm_state & NUD_WITH_MAC &&
	                    read_mac(attributes, NDA_LLADDR, &neighbor->mac) &&
	                    !(neighbor->mac.bytes[0] & 1);
	neighbor->stale = info->ndm_state & NUD_STALE;
	neighbor->permanent = info->ndm_state & NUD_PERMANENT;
}

static const struct family {
	uint16_t added, removed;
	size_t fixed_size;
	void (*parse)(const void *fixed, const struct attributes *attributes,
	              struct message *message);
} families[] = {
	{RTM_NEWLINK, RTM_DELLINK, sizeof(struct ifinfomsg), parse_link},
	{RTM_NEWADDR, RTM_DELADDR, sizeof(struct ifaddrmsg), parse_address},
	{RTM_NEWNEXTHOP, RTM_DELNEXTHOP, sizeof(struct nhmsg), parse_object},
	{RTM_NEWROUTE, RTM_DELROUTE, sizeof(struct rtmsg), parse_route},
	{RTM_NEWNEIGH, RTM_DELNEIGH, sizeof(struct ndmsg), parse_neighbor},
};

int message_parse(const struct nlmsghdr *header, struct message *message)
{
	bool bad = false;

	memset(message, 0, sizeof(*message));
	for (size_t i = 0; i < MNL_ARRAY_SIZE(families); i++) {
		const struct family *family = &families[i];
		size_t start = mnl_nlmsg_size(family->fixed_size);

		if (header->nlmsg_type != family->added && header->nlmsg_type != family->removed)
			continue;
		if (header->nlmsg_len < start)
			return -EBADMSG;

		const struct attributes attributes = index_attributes(
			(const char *)header + start, header->nlmsg_len - start, &bad);

		message->removed = header->nlmsg_type == family->removed;
		message->replaces = header->nlmsg_flags & NLM_F_REPLACE;
		message->dumped = header->nlmsg_flags & NLM_F_MULTI;
		family->parse(mnl_nlmsg_get_payload(header), &attributes, message);
	}
	return bad ? -EBADMSG : 0;
}
