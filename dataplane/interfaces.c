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

void dataplane_set_mpls(struct dataplane *dataplane, unsigned interface, bool mpls)
{
	WRITE_ONCE(dataplane->tables->interfaces[interface].mpls, mpls);
}

int dataplane_add_nexthop(struct dataplane *dataplane, unsigned interface, uint16_t *nexthop)
{
	uint32_t tag = (uint32_t)TYPE_VLAN << 16 | dataplane->tables->interfaces[interface].vlan;
	uint32_t index;
	int error = slots_take(&dataplane->nexthops, 1, &index);

	if (error)
		return error;
	dataplane->tables->nexthops[index] =
		(struct nexthop){.tag = __builtin_bswap32(tag),
	                         .interface = interface,
	                         .health = NEXTHOP_ANSWERS | NEXTHOP_SETTLED};
	*nexthop = index;
	return 0;
}

int dataplane_remove_nexthop(struct dataplane *dataplane, uint16_t nexthop)
{
	int error = rcu_reserve(&dataplane->rcu, 1);

	if (!error)
		slots_retire(&dataplane->nexthops, 1, nexthop, &dataplane->rcu);
	return error;
}

static void publish_mtu(struct mtus *mtus, bool tagged, uint16_t mtu)
{
	__atomic_store_n(tagged ? &mtus->tagged : &mtus->untagged, mtu, __ATOMIC_RELEASE);
}

void dataplane_set_nexthop(struct dataplane *dataplane, uint16_t index, const uint8_t *mac,
                           uint16_t ip_mtu, uint16_t mpls_mtu)
{
	struct nexthop *nexthop = &dataplane->tables->nexthops[index];
	const struct interface *from = &dataplane->tables->interfaces[nexthop->interface];
	uint8_t header[ETHER_HEADER_SIZE];

	if (mac) {
		memcpy(header, mac, MAC_SIZE);
		memcpy(header + MAC_SIZE, &from->mac, MAC_SIZE);
		store_be16(header + ETHER_TYPE, TYPE_MPLS);
		WRITE_ONCE(nexthop->header_first, load64(header));
		WRITE_ONCE(nexthop->header_last, load64(header + MAC_SIZE));
	}
	publish_mtu(&nexthop->ip, from->vlan, mac ? ip_mtu : 0);
	publish_mtu(&nexthop->mpls, from->vlan, mac ? mpls_mtu : 0);
}

bool dataplane_nexthop_mac(const struct dataplane *dataplane, uint16_t nexthop, uint8_t mac[6])
{
	uint64_t header = READ_ONCE(dataplane->tables->nexthops[nexthop].header_first);

	memcpy(mac, &header, MAC_SIZE);
	return header != 0;
}

void dataplane_set_nexthop_health(struct dataplane *dataplane, uint16_t nexthop,
                                  enum nexthop_health flag, bool good)
{
	uint8_t *health = &dataplane->tables->nexthops[nexthop].health;

	if (good)
		__atomic_fetch_or(health, flag, __ATOMIC_RELAXED);
	else
		__atomic_fetch_and(health, ~flag, __ATOMIC_RELAXED);
}
