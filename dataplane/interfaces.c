/*
 * Writing interfaces, and the next hops on them.
 */
#include "dataplane/state.h"

static uint64_t mac_word(const uint8_t mac[MAC_SIZE])
{
	uint64_t word = 0;

	memcpy(&word, mac, MAC_SIZE);
	return word;
}

void dataplane_add_device(struct dataplane *dataplane, unsigned interface, const uint8_t mac[6],
                          bool mpls)
{
	dataplane->tables->interfaces[interface] = (struct interface){
		.mac = mac_word(mac),
		.parent = interface,
		.device = dataplane->n_devices++,
		.mpls = mpls,
	};
}

void dataplane_add_vlan(struct dataplane *dataplane, unsigned interface, unsigned parent,
                        uint16_t vlan, const uint8_t mac[6], bool mpls)
{
	struct tables *tables = dataplane->tables;
	uint8_t device = tables->interfaces[parent].device;

	tables->interfaces[interface] = (struct interface){
		.mac = mac_word(mac),
		.parent = parent,
		.vlan = vlan,
		.device = device,
		.mpls = mpls,
	};
	tables->vlans[device][vlan] = interface + 1;
}

void dataplane_set_link(struct dataplane *dataplane, unsigned interface, bool up)
{
	WRITE_ONCE(dataplane->tables->interfaces[interface].link_up, up);
}

void dataplane_set_nexthop(struct dataplane *dataplane, uint16_t index, unsigned interface,
                           const uint8_t *mac, uint16_t mtu)
{
	struct nexthop *nexthop = &dataplane->tables->nexthops[index];
	const struct interface *from = &dataplane->tables->interfaces[interface];
	uint32_t *limit = from->vlan ? &nexthop->tagged_mtu : &nexthop->untagged_mtu;
	uint32_t tag = __builtin_bswap32((uint32_t)TYPE_VLAN << 16 | from->vlan);
	uint8_t header[ETHER_HEADER_SIZE];

	if (!mac) {
		WRITE_ONCE(*limit, 0);
		return;
	}
	memcpy(header, mac, MAC_SIZE);
	memcpy(header + MAC_SIZE, &from->mac, MAC_SIZE);
	store_be16(header + ETHER_TYPE, TYPE_MPLS);

	/* Workers read these two without care, so they are written only while out of use. */
	if (nexthop->interface != interface || nexthop->tag != tag) {
		nexthop->interface = interface;
		nexthop->tag = tag;
	}
	WRITE_ONCE(nexthop->header_first, load64(header));
	WRITE_ONCE(nexthop->header_last, load64(header + MAC_SIZE));
	__atomic_store_n(limit, mtu, __ATOMIC_RELEASE);
}

void dataplane_set_nexthop_alive(struct dataplane *dataplane, uint16_t nexthop, bool alive)
{
	WRITE_ONCE(dataplane->tables->nexthops[nexthop].alive, alive);
}
