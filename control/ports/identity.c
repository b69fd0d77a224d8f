#include "control/ports/identity.h"

#include <string.h>

enum {
	LOCALLY_ADMINISTERED = 0x02
};

/* FNV-1a. */
static uint64_t hash_bytes(uint64_t hash, const void *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		hash = (hash ^ ((const uint8_t *)bytes)[i]) * 0x100000001b3;
	return hash;
}

struct mac_address port_default_mac(const struct router_config *config, uint32_t index)
{
	const struct config_port *port = &config->ports[index];
	struct mac_address mac = {{LOCALLY_ADMINISTERED}};
	uint64_t hash = 0xcbf29ce484222325;

	if (port->has_mac)
		return port->mac;
	hash = hash_bytes(hash, config->name, strlen(config->name) + 1);
	hash = hash_bytes(hash, port->name, strlen(port->name) + 1);
	hash = hash_bytes(hash, config->id.bytes, sizeof(config->id.bytes));
	for (size_t i = 1; i < sizeof(mac.bytes); i++)
		mac.bytes[i] = hash >> (64 - 8 * i);
	return mac;
}
