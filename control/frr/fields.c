#include "control/frr/fields.h"

#include <errno.h>
#include <string.h>

#include "config/store/array.h"

const struct frr_record frr_blank = {.in = FRR_NO_LABEL, .out = FRR_NO_LABEL};

int frr_append(struct frr_records *records, const struct frr_record *record)
{
	struct frr_record *last = ARRAY_APPEND(records->items, records->count);

	if (last)
		*last = *record;
	return last ? 0 : -ENOMEM;
}

const char *text_at(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key)) ?: "";
}

bool list_at(const json_t *object, const char *key, json_t **list)
{
	*list = json_object_get(object, key);
	return json_is_object(object) && (!*list || json_is_array(*list));
}

bool read_prefix(const char *text, struct ip_prefix *prefix)
{
	if (ip_prefix_parse(text, prefix) != 0)
		return false;
	*prefix = ip_prefix_network(prefix);
	return true;
}

bool read_address(const char *text, struct ip_address *address)
{
	char bare[IP_TEXT_SIZE];
	size_t size = strcspn(text, "%");

	if (size >= sizeof(bare))
		return false;
	*(char *)mempcpy(bare, text, size) = '\0';
	return ip_address_parse(bare, address) == 0;
}

bool read_interface(const char *text, struct frr_record *record)
{
	return *text && memccpy(record->interface, text, '\0', sizeof(record->interface));
}

bool read_sr_label(const json_t *object, const char *key, uint32_t *label)
{
	const json_t *value = json_object_get(object, key);
	json_int_t number = json_integer_value(value);

	*label = number >= 0 && number <= CONFIG_MAX_LABEL ? (uint32_t)number : FRR_NO_LABEL;
	return json_is_integer(value);
}
