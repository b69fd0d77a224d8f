#include "control/lsp_ping/targets.h"

#include <errno.h>

enum {
	TYPE_NIL = 16,
	TYPE_ADJACENCY = 36,
	ADJACENCY_LOCAL_END = 4,
	ADJACENCY_LEAST_NODES_SIZE = 8,
};

enum shape {
	SHAPE_UNKNOWN,
	SHAPE_PREFIX,  /* an address, and then its length */
	SHAPE_SESSION, /* the endpoint's address comes first */
	SHAPE_NIL,
	SHAPE_ADJACENCY,
	SHAPE_SERVICE, /* a VPN or a pseudowire */
};

/* By type. */
static const struct layout {
	uint8_t shape, version, size, kind;
} layouts[] = {
	[1] = {SHAPE_PREFIX, 4, 5, FEC_LDP},       [2] = {SHAPE_PREFIX, 6, 17, FEC_LDP},
	[3] = {SHAPE_SESSION, 4, .size = 20},      [4] = {SHAPE_SESSION, 6, .size = 56},
	[6 ... 11] = {.shape = SHAPE_SERVICE},     [12] = {SHAPE_PREFIX, 4, 5, FEC_BGP},
	[13] = {SHAPE_PREFIX, 6, 17, FEC_BGP},     [14] = {SHAPE_PREFIX, 4, 5, FEC_GENERIC},
	[15] = {SHAPE_PREFIX, 6, 17, FEC_GENERIC}, [TYPE_NIL] = {SHAPE_NIL, 0, .size = 4},
	[24 ... 25] = {.shape = SHAPE_SERVICE},    [34] = {SHAPE_PREFIX, 4, 8, FEC_SR},
	[35] = {SHAPE_PREFIX, 6, 20, FEC_SR},      [TYPE_ADJACENCY] = {.shape = SHAPE_ADJACENCY},
};

static int read_prefix(const uint8_t *value, const struct layout *layout, struct fec *fec)
{
	size_t size = echo_address_size(layout->version);
	struct ip_prefix prefix = {echo_address_at(value, layout->version), value[size]};

	if (prefix.length > size * 8)
		return -EBADMSG;
	*fec = (struct fec){ip_prefix_network(&prefix), layout->kind};
	return 0;
}

static struct fec host_at(const uint8_t *bytes, unsigned version)
{
	struct ip_address address = echo_address_at(bytes, version);

	return fec_of_host(&address);
}

/* Its first byte is the version of its ends' addresses, if they have any. */
static int read_adjacency(struct span value, struct fec *fec)
{
	unsigned version = value.size > 0 ? value.bytes[0] : 0;
	size_t size = echo_address_size(version), far_end = ADJACENCY_LOCAL_END + size;

	if (value.size < far_end + size + ADJACENCY_LEAST_NODES_SIZE)
		return -EBADMSG;
	if (version == 4 || version == 6)
		*fec = host_at(value.bytes + far_end, version);
	return 0;
}

int echo_target_read(const struct tlv *tlv, struct echo_target *target)
{
	const struct layout *layout =
		&layouts[tlv->type < sizeof(layouts) / sizeof(*layouts) ? tlv->type : 0];
	struct span value = tlv->value;

	*target = (struct echo_target){0};
	/* Some senders count the padding. */
	if (layout->size && (value.size < layout->size || value.size > tlv_padded(layout->size)))
		return -EBADMSG;

	switch (layout->shape) {
	case SHAPE_PREFIX:
		return read_prefix(value.bytes, layout, &target->fec);
	case SHAPE_SESSION:
		target->fec = host_at(value.bytes, layout->version);
		return 0;
	case SHAPE_NIL:
		target->nil = true;
		target->label = load_be32(value.bytes) >> ENTRY_LABEL_SHIFT;
		return 0;
	case SHAPE_ADJACENCY:
		return read_adjacency(value, &target->fec);
	case SHAPE_SERVICE:
		return 0;
	default:
		return -ENOTSUP;
	}
}

static uint16_t type_of(const struct fec *fec)
{
	uint16_t type = 0;

	while (layouts[type].shape != SHAPE_PREFIX || layouts[type].kind != fec->kind ||
	       layouts[type].version != fec->prefix.address.version)
		type++;
	return type;
}

/* A segment's protocol is left at 0, which stands for any. */
void echo_target_write(struct writer *writer, const struct echo_target *target)
{
	const struct ip_prefix *prefix = &target->fec.prefix;
	uint16_t type = target->nil ? TYPE_NIL : type_of(&target->fec);
	size_t start = writer_open(writer, type), size = echo_address_size(prefix->address.version);

	if (target->nil) {
		writer_put_word(writer, target->label << ENTRY_LABEL_SHIFT);
	} else {
		writer_put(writer, prefix->address.bytes, size);
		writer_put(writer, (uint8_t[4]){prefix->length}, layouts[type].size - size);
	}
	writer_close(writer, start);
}
