#include "control/lsp_ping/mappings.h"

#include <errno.h>

enum address_type {
	IPV4_NUMBERED = 1,
	IPV4_UNNUMBERED,
	IPV6_NUMBERED,
	IPV6_UNNUMBERED
};

enum {
	WORD_SIZE = 4,
	SUB_TLV_LABELS = 2
};

static int take_interface(struct span *rest, unsigned type, struct echo_interface *interface)
{
	unsigned version = type >= IPV6_NUMBERED ? 6 : 4;
	bool numbered = type == IPV4_NUMBERED || type == IPV6_NUMBERED;
	size_t first = echo_address_size(version), second = numbered ? first : WORD_SIZE;

	if (type < IPV4_NUMBERED || type > IPV6_UNNUMBERED)
		return -ENOTSUP;
	if (rest->size < first + second)
		return -EBADMSG;
	interface->router = echo_address_at(rest->bytes, version);
	if (numbered)
		interface->address = echo_address_at(rest->bytes + first, version);
	else
		interface->index = load_be32(rest->bytes + first);
	*rest = span_after(*rest, first + second);
	return 0;
}

static int read_labels(struct span labels, struct echo_mapping *mapping)
{
	if (labels.size % ENTRY_SIZE != 0 || labels.size / ENTRY_SIZE > ECHO_MAX_LABELS)
		return -EBADMSG;
	mapping->n_labels = labels.size / ENTRY_SIZE;
	mapping->protocol = mapping->n_labels ? labels.bytes[ENTRY_SIZE - 1] : 0;
	for (size_t i = 0; i < mapping->n_labels; i++)
		mapping->labels[i] = load_be32(labels.bytes + i * ENTRY_SIZE) >> ENTRY_LABEL_SHIFT;
	return 0;
}

static int read_sub_tlvs(struct span rest, struct echo_mapping *mapping)
{
	for (struct tlv tlv; rest.size > 0;) {
		if (!tlv_take(&rest, &tlv) ||
		    (tlv.type == SUB_TLV_LABELS && read_labels(tlv.value, mapping) != 0))
			return -EBADMSG;
	}
	return 0;
}

/* In both forms the addresses are followed by a word that ends with the length of what is next. */
int mapping_read(struct span value, bool old, struct echo_mapping *mapping)
{
	if (value.size < WORD_SIZE)
		return -EBADMSG;
	*mapping = (struct echo_mapping){.mtu = load_be16(value.bytes), .flags = value.bytes[3]};

	struct span rest = span_after(value, WORD_SIZE);
	int error = take_interface(&rest, value.bytes[2], &mapping->interface);

	if (error)
		return error;
	if (rest.size < WORD_SIZE)
		return -EBADMSG;

	struct span next = span_after(rest, WORD_SIZE);
	size_t length = load_be16(rest.bytes + 2);

	if (length > next.size)
		return -EBADMSG;
	if (old)
		return read_labels(span_after(next, length), mapping);
	mapping->code = rest.bytes[0];
	mapping->subcode = rest.bytes[1];
	return read_sub_tlvs((struct span){next.bytes, length}, mapping);
}

static uint32_t address_type(const struct echo_interface *interface)
{
	if (interface->router.version == 6)
		return interface->address.version ? IPV6_NUMBERED : IPV6_UNNUMBERED;
	return interface->address.version ? IPV4_NUMBERED : IPV4_UNNUMBERED;
}

static void write_interface(struct writer *writer, const struct echo_interface *interface)
{
	size_t size = echo_address_size(interface->router.version);

	writer_put(writer, interface->router.bytes, size);
	if (interface->address.version)
		writer_put(writer, interface->address.bytes, size);
	else
		writer_put_word(writer, interface->index);
}

static void write_labels(struct writer *writer, const struct echo_mapping *mapping)
{
	for (uint32_t i = 0; i < mapping->n_labels; i++)
		writer_put_word(writer, mapping->labels[i] << ENTRY_LABEL_SHIFT |
		                                (i + 1 == mapping->n_labels ? ENTRY_BOTTOM : 0) |
		                                (i == 0 ? mapping->protocol : 0));
}

void mapping_write(struct writer *writer, bool old, const struct echo_mapping *mapping)
{
	size_t start = writer_open(writer, old ? TLV_OLD_MAPPING : TLV_MAPPING);
	uint32_t labels_size = mapping->n_labels * ENTRY_SIZE;
	bool has_sub_tlv = !old && labels_size > 0;

	writer_put_word(writer, (uint32_t)mapping->mtu << 16 |
	                                address_type(&mapping->interface) << 8 | mapping->flags);
	write_interface(writer, &mapping->interface);
	writer_put_word(writer, has_sub_tlv ? TLV_HEADER_SIZE + labels_size : 0);
	if (has_sub_tlv)
		writer_put_word(writer, SUB_TLV_LABELS << 16 | labels_size);
	write_labels(writer, mapping);
	writer_close(writer, start);
}

void arrival_write(struct writer *writer, const struct echo_interface *interface, struct span stack)
{
	size_t start = writer_open(writer, TLV_ARRIVAL);

	writer_put_word(writer, address_type(interface) << 24);
	write_interface(writer, interface);
	writer_put(writer, stack.bytes, stack.size);
	writer_close(writer, start);
}
