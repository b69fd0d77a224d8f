#include "dataplane/classes.h"

#include "dataplane/state.h"

unsigned class_of_header(const struct class_map *map, const uint8_t *header, size_t length,
                         bool labeled)
{
	for (; labeled && length >= ENTRY_SIZE; header += ENTRY_SIZE, length -= ENTRY_SIZE) {
		uint32_t entry = load_be32(header);

		if (!is_transparent(map, entry))
			return entry_tc(entry);
		labeled = !(entry & ENTRY_BOTTOM);
	}
	if (length < IPV4_HEADER_SIZE || (header[0] >> 4 != 4 && header[0] >> 4 != 6))
		return 0;
	return class_of_ip(map, header, header[0] >> 4 == 6);
}

unsigned class_of_frame(const struct class_map *map, const uint8_t *frame, size_t size)
{
	uint16_t type = size < ETHER_HEADER_SIZE ? 0 : load_be16(frame + ETHER_TYPE);

	if (type != TYPE_MPLS && type != TYPE_IPV4 && type != TYPE_IPV6)
		return 0;
	return class_of_header(map, frame + ETHER_HEADER_SIZE, size - ETHER_HEADER_SIZE,
	                       type == TYPE_MPLS);
}

void dataplane_set_classes(struct dataplane *dataplane, const struct class_map *map)
{
	struct class_map *shared = &dataplane->tables->classes;

	for (unsigned dscp = 0; dscp < DSCP_COUNT; dscp++)
		WRITE_ONCE(shared->classes[dscp], map->classes[dscp]);
	for (unsigned tc = 0; tc < CLASS_COUNT; tc++)
		WRITE_ONCE(shared->dscps[tc], map->dscps[tc]);
	WRITE_ONCE(shared->bypass_tc, map->bypass_tc);
	WRITE_ONCE(shared->transparent_tc, map->transparent_tc);
	WRITE_ONCE(shared->model, map->model);
	WRITE_ONCE(shared->in_use, map->in_use);
}
