/*
 * An entry's keys, and which label or route it is about.
 */
#include "control/api/batch/entry.h"

#include <stdarg.h>
#include <string.h>

#include "config/suggest.h"

static const char *const field_names[N_FIELDS] = {
	[FIELD_DEFAULTS] = "defaults", [FIELD_COMMAND] = "command", [FIELD_ENTRIES] = "entries",
	[FIELD_LABEL] = "label",       [FIELD_PREFIX] = "prefix",   [FIELD_OP] = "op",
	[FIELD_LSP] = "lsp",           [FIELD_GROUP] = "group",     [FIELD_LOOKUP] = "lookup",
	[FIELD_DISCARD] = "discard",   [FIELD_HOPS] = "hops",       [FIELD_ENTROPY] = "entropy",
	[FIELD_PORT] = "port",         [FIELD_VIA] = "via",         [FIELD_OUT] = "out",
	[FIELD_WEIGHT] = "weight",
};

static const char *const op_names[N_OPS] = {
	[OP_SET] = "set", [OP_ADD] = "add", [OP_REPLACE] = "replace", [OP_DELETE] = "delete"};

const char *field_name(enum entry_field field)
{
	return field_names[field];
}

bool entry_refuse(struct batch_entry *entry, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(entry->why.text, sizeof(entry->why.text), format, arguments);
	va_end(arguments);
	return false;
}

/* Its place, or `n`. Few names share a first letter, which spares most of the calls. */
static unsigned find_word(const char *const *words, unsigned n, const char *word)
{
	unsigned i = 0;

	while (i < n && (*words[i] != *word || strcmp(words[i], word) != 0))
		i++;
	return i;
}

static bool refuse_key(struct batch_entry *entry, const char *key, unsigned allowed)
{
	struct suggestion suggestion = {.word = key};

	for (unsigned field = 0; field < N_FIELDS; field++) {
		if (allowed >> field & 1)
			suggestion_consider(&suggestion, field_names[field]);
	}
	return entry_refuse(entry, "there is no key %s here; %s", text_quote(key).text,
	                    suggestion_phrase(&suggestion, "remove it").text);
}

bool entry_read_fields(struct batch_entry *entry, const struct item *object, unsigned allowed,
                       struct fields *fields)
{
	unsigned seen = 0;

	if (!item_is(object, JSON_OBJECT))
		return entry_refuse(entry, "an object is needed here");
	fields->given = 0;
	FOR_EACH_ITEM(value, object) {
		const unsigned field = find_word(field_names, N_FIELDS, value->key);

		if (!(allowed >> field & 1))
			return refuse_key(entry, value->key, allowed);
		if (seen >> field & 1)
			return entry_refuse(entry, "\"%s\" is given twice", value->key);
		seen |= 1U << field;
		fields->values[field] = value->type == JSON_NULL ? NULL : value;
		fields->given |= value->type == JSON_NULL ? 0 : 1U << field;
	}
	return true;
}

static bool read_prefix(struct batch_entry *entry, const char *text)
{
	struct ip_prefix *prefix = &entry->key.prefix;
	char network_text[IP_TEXT_SIZE];

	if (!text || ip_prefix_parse(text, prefix) != 0)
		return entry_refuse(entry, "\"prefix\" must be text such as \"192.0.2.0/24\"");

	const struct ip_prefix network = ip_prefix_network(prefix);

	return ip_prefix_equal(&network, prefix) ||
	       entry_refuse(entry, "%s has bits set beyond its length; did you mean %s?",
	                    text_quote(text).text, ip_prefix_format(&network, network_text));
}

bool entry_read_key(struct batch_entry *entry, const struct fields *fields)
{
	const struct item *label = fields->values[FIELD_LABEL],
			  *prefix = fields->values[FIELD_PREFIX];

	entry->key = (struct rib_key){0};
	if (!label == !prefix)
		return entry_refuse(entry, "an entry has either a \"label\" or a \"prefix\"");
	if (prefix)
		return read_prefix(entry, item_text(prefix));
	if (!item_is_between(label, CONFIG_MIN_LABEL, CONFIG_MAX_LABEL))
		return entry_refuse(entry, "\"label\" must be a whole number from %d to %d",
		                    CONFIG_MIN_LABEL, CONFIG_MAX_LABEL);
	entry->key.label = label->integer;
	return true;
}

static bool read_op(struct batch_entry *entry, const struct item *op)
{
	entry->op = op ? find_word(op_names, N_OPS, item_text(op) ?: "") : OP_SET;
	return entry->op < N_OPS ||
	       entry_refuse(entry, "\"op\" must be \"set\", \"add\", \"replace\" or \"delete\"");
}

bool entry_read(struct batch_entry *entry, const struct router *router, const struct item *object,
                const struct fields *defaults)
{
	struct fields fields = *defaults;

	if (!entry_read_fields(entry, object, FIELDS_OF_ENTRY, &fields) ||
	    !entry_read_key(entry, &fields) || !read_op(entry, fields.values[FIELD_OP]))
		return false;
	if (entry->op != OP_DELETE)
		return entry_read_target(entry, router, &fields);
	return !(fields.given & FIELDS_OF_TARGET) ||
	       entry_refuse(entry, "\"delete\" takes no \"%s\"; remove it",
	                    field_names[__builtin_ctz(fields.given & FIELDS_OF_TARGET)]);
}

struct phrase entry_name(const struct batch_entry *entry)
{
	char text[IP_TEXT_SIZE];
	struct phrase name;

	if (entry->key.label)
		snprintf(name.text, sizeof(name.text), "label %u", entry->key.label);
	else
		snprintf(name.text, sizeof(name.text), "route %s",
		         ip_prefix_format(&entry->key.prefix, text));
	return name;
}
