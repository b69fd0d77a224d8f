/*
 * Where an entry sends its packets. The rules are those of the configuration's labels and routes.
 */
#include <sys/param.h>

#include "config/router/nexthops.h"
#include "config/store/array.h"
#include "config/suggest.h"
#include "control/api/batch/entry.h"
#include "control/rib/names.h"
#include "control/tables/nexthops.h"

static bool is_set(const struct item *value)
{
	return value && value->type != JSON_FALSE;
}

/* A single value stands for a list of one, and implicit nulls add nothing. */
static bool read_labels(struct batch_entry *entry, const struct item *out, unsigned most,
                        uint32_t *labels, uint8_t *n_labels)
{
	const bool is_list = item_is(out, JSON_ARRAY);

	for (const struct item *item = is_list ? out->first : out; item;
	     item = is_list ? item->next : NULL) {
		if (!item_is_between(item, 0, CONFIG_LABEL_IMPLICIT_NULL) &&
		    !item_is_between(item, CONFIG_MIN_LABEL, CONFIG_MAX_LABEL))
			return entry_refuse(entry, "\"out\" takes the labels 0 to 3, and %d to %d",
			                    CONFIG_MIN_LABEL, CONFIG_MAX_LABEL);
		if (item->integer == CONFIG_LABEL_IMPLICIT_NULL)
			continue;
		if (*n_labels == most)
			return entry_refuse(entry, "\"out\" has too many labels; the most is %u",
			                    most);
		labels[(*n_labels)++] = item->integer;
	}
	return true;
}

static bool read_port(struct batch_entry *entry, const struct router_config *config,
                      const char *name, uint32_t *port)
{
	if (!name)
		return entry_refuse(entry, "a next hop needs \"port\", the name of a port");
	*port = router_config_find_port(config, name);
	if (*port != CONFIG_NONE)
		return true;

	struct suggestion suggestion = {.word = name};

	for (uint32_t i = 0; i < config->n_ports; i++)
		suggestion_consider(&suggestion, config->ports[i].name);
	return entry_refuse(entry, "there is no port %s; %s", text_quote(name).text,
	                    suggestion_phrase(&suggestion, "`shunt show ports` lists them").text);
}

static bool is_static_neighbor(const struct router *router, const struct rib_hop *hop)
{
	const uint32_t nexthop = nexthop_find(router, hop->port, &hop->via);

	return nexthop != CONFIG_NONE && router->nexthops[nexthop].is_static;
}

static bool read_via(struct batch_entry *entry, const struct router *router, const char *text,
                     struct rib_hop *hop)
{
	const struct config_port *port = &router->config->ports[hop->port];

	if (!text || ip_address_parse(text, &hop->via) != 0 || !ip_address_is_unicast(&hop->via))
		return entry_refuse(entry, "a next hop needs \"via\", a unicast address");
	if (config_port_has_address(port, &hop->via))
		return entry_refuse(entry,
		                    "%s is the address of port %s itself; give the far end's",
		                    text_quote(text).text, text_quote(port->name).text);
	if (config_port_missed_subnet(port, &hop->via) && !is_static_neighbor(router, hop))
		return entry_refuse(entry, "next hop %s is outside the subnets of port %s",
		                    text_quote(text).text, text_quote(port->name).text);
	return true;
}

static bool read_neighbor(struct batch_entry *entry, const struct router *router,
                          const struct item *const *values, struct rib_hop *hop)
{
	*hop = (struct rib_hop){0};
	return read_port(entry, router->config, item_text(values[FIELD_PORT]), &hop->port) &&
	       read_via(entry, router, item_text(values[FIELD_VIA]), hop);
}

static bool read_hop(struct batch_entry *entry, const struct router *router,
                     const struct item *object, struct rib_hop *hop)
{
	struct fields fields = {0};

	if (!entry_read_fields(entry, object, FIELDS_OF_HOP, &fields) ||
	    !read_neighbor(entry, router, fields.values, hop))
		return false;

	const struct item *weight = fields.values[FIELD_WEIGHT];

	if (weight && !item_is_between(weight, 1, UINT16_MAX))
		return entry_refuse(entry, "\"weight\" must be a whole number from 1 to %d",
		                    UINT16_MAX);
	hop->weight = weight ? weight->integer : 1;
	return read_labels(entry, fields.values[FIELD_OUT],
	                   MIN(RIB_MAX_PUSH, CONFIG_MAX_PUSH - entry->target.n_beneath),
	                   hop->labels, &hop->n_labels);
}

static bool read_hops(struct batch_entry *entry, const struct router *router,
                      const struct item *hops)
{
	if (hops->type != JSON_ARRAY || hops->n_items == 0 || hops->n_items > RIB_MAX_HOPS)
		return entry_refuse(entry, "\"hops\" must be a list of 1 to %d next hops",
		                    RIB_MAX_HOPS);
	entry->target.n_hops = 0;
	FOR_EACH_ITEM(hop, hops) {
		const uint32_t i = entry->target.n_hops++;

		if (read_hop(entry, router, hop, &entry->hops[i]))
			continue;

		const struct phrase why = entry->why;

		return entry_refuse(entry, "hops[%u]: %s", i, why.text);
	}
	return true;
}

/* RFC 3032 section 2.1, RFC 3443 section 3.3 and RFC 4182 section 2. */
static bool check_bottom(struct batch_entry *entry, const struct router_config *config,
                         const struct rib_hop *hop)
{
	const unsigned version = entry->key.prefix.address.version;
	const uint32_t wrong_null = version == 4 ? CONFIG_LABEL_IPV6_NULL : CONFIG_LABEL_IPV4_NULL;
	uint32_t labels[CONFIG_MAX_PUSH];
	const unsigned n = rib_hop_labels(&entry->target, hop, labels);

	if (n == 0)
		return !entry->key.label || config->ttl_model != CONFIG_TTL_PIPE ||
		       entry_refuse(entry, "the pipe model has no penultimate-hop pop; put a label "
		                           "in \"out\"");
	if (labels[n - 1] == CONFIG_LABEL_ROUTER_ALERT)
		return entry_refuse(entry, "label 1 (router alert) cannot come last");
	if (version && labels[n - 1] == wrong_null)
		return entry_refuse(entry, "label %u is not the explicit null label for IPv%u",
		                    wrong_null, version);
	return true;
}

static bool read_send(struct batch_entry *entry, const struct router *router,
                      const struct item *const *values)
{
	struct rib_target *target = &entry->target;

	target->entropy = is_set(values[FIELD_ENTROPY]);
	target->beneath = entry->out;
	target->hops = entry->hops;
	target->n_hops = 1;

	bool good =
		read_labels(entry, values[FIELD_OUT], CONFIG_MAX_PUSH, entry->out,
	                    &target->n_beneath) &&
		(is_set(values[FIELD_HOPS]) ? read_hops(entry, router, values[FIELD_HOPS])
	                                    : read_neighbor(entry, router, values, entry->hops));

	for (uint32_t i = 0; good && i < target->n_hops; i++)
		good = check_bottom(entry, router->config, &entry->hops[i]);
	return good;
}

static bool read_name(struct batch_entry *entry, const struct router *router,
                      enum entry_field field, const struct item *name)
{
	entry->target.name = item_text(name);
	if (!entry->target.name)
		return entry_refuse(entry, "\"%s\" must be a name", field_name(field));
	return rib_resolve(router, &entry->target).index != CONFIG_NONE ||
	       entry_refuse(entry, "there is no %s %s; `shunt show %ss` lists them",
	                    field_name(field), text_quote(entry->target.name).text,
	                    field_name(field));
}

/* Each kind of target has a key that selects it, and may have others. */
static const struct kind {
	enum entry_field selector;
	enum rib_action action;
	unsigned others;
} kinds[] = {
	{FIELD_LSP, RIB_LSP, 0},
	{FIELD_GROUP, RIB_GROUP, 0},
	{FIELD_LOOKUP, RIB_LOOKUP, 0},
	{FIELD_DISCARD, RIB_DISCARD, 0},
	{FIELD_HOPS, RIB_SEND, 1U << FIELD_OUT | 1U << FIELD_ENTROPY},
	{FIELD_PORT, RIB_SEND, 1U << FIELD_OUT | 1U << FIELD_ENTROPY | 1U << FIELD_VIA},
};

/* The one kind that the keys describe, or NULL. */
static const struct kind *choose_kind(struct batch_entry *entry, const struct item *const *values)
{
	unsigned present = 0;

	for (unsigned field = 0; field < N_FIELDS; field++)
		present |= (unsigned)is_set(values[field]) << field;
	for (const struct kind *kind = kinds; kind < kinds + ARRAY_LENGTH(kinds); kind++) {
		const unsigned selector = 1U << kind->selector;
		const unsigned strays = present & FIELDS_OF_TARGET & ~(selector | kind->others);

		if (!(present & selector))
			continue;
		if (!strays)
			return kind;
		entry_refuse(entry, "\"%s\" does not go with \"%s\"; keep one",
		             field_name(__builtin_ctz(strays)), field_name(kind->selector));
		return NULL;
	}
	entry_refuse(entry,
	             "%s needs somewhere to send; give \"port\" and \"via\", or \"hops\", \"lsp\", "
	             "\"group\" or \"%s\"",
	             entry_name(entry).text, entry->key.label ? "lookup" : "discard");
	return NULL;
}

static bool check_flags(struct batch_entry *entry, const struct item *const *values)
{
	static const enum entry_field flags[] = {FIELD_LOOKUP, FIELD_DISCARD, FIELD_ENTROPY};
	const enum entry_field foreign = entry->key.label ? FIELD_DISCARD : FIELD_LOOKUP;

	for (size_t i = 0; i < ARRAY_LENGTH(flags); i++) {
		if (is_set(values[flags[i]]) && values[flags[i]]->type != JSON_TRUE)
			return entry_refuse(entry, "\"%s\" must be true or false",
			                    field_name(flags[i]));
	}
	return !is_set(values[foreign]) ||
	       entry_refuse(entry, "\"%s\" is only for %s", field_name(foreign),
	                    entry->key.label ? "routes" : "labels");
}

bool entry_read_target(struct batch_entry *entry, const struct router *router,
                       const struct fields *fields)
{
	const struct item *const *values = fields->values;
	const struct kind *kind = check_flags(entry, values) ? choose_kind(entry, values) : NULL;

	if (!kind)
		return false;
	entry->target = (struct rib_target){.action = kind->action};
	if (rib_is_named(&entry->target))
		return read_name(entry, router, kind->selector, values[kind->selector]);
	return kind->action != RIB_SEND || read_send(entry, router, values);
}
