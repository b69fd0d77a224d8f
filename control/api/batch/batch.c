#include "control/api/batch/batch.h"

#include <errno.h>
#include <string.h>

#include "control/api/batch/entry.h"
#include "control/api/view_learned.h"
#include "control/rib/batch.h"
#include "control/tables/entries.h"
#include "control/tables/static_routes.h"

struct order {
	struct rib_batch batch;
	struct fields defaults;
	struct batch_entry entry; /* the one in hand */
	uint32_t added, replaced, deleted;
	uint32_t n_routes; /* once those so far have been added and deleted */
};

static json_t *refuse_entry(const struct batch_entry *entry, uint32_t index)
{
	return with_count(request_refuse("entries[%u]: %s", index, entry->why.text), "index",
	                  index);
}

static bool refuse_named(struct batch_entry *entry, const char *predicate)
{
	return entry_refuse(entry, "%s %s", entry_name(entry).text, predicate);
}

static bool refuse_error(struct batch_entry *entry, int error)
{
	switch (error) {
	case -EEXIST:
		return refuse_named(entry, "is in this batch already");
	case -ENOSPC:
		return entry_refuse(entry, "there is no room for its next hops, labels or group");
	case -ENOTRECOVERABLE:
		return entry_refuse(entry, "the router is out of memory, and some entries before "
		                           "this one could not be taken back");
	case -ENOMEM:
		return entry_refuse(entry, "the router is out of memory");
	default:
		return entry_refuse(entry, "%s", strerror(-error));
	}
}

static bool is_configured(const struct router *router, const struct rib_key *key)
{
	if (key->label)
		return entries_find_label(router->config, key->label);
	return static_routes_find(router->routes, &key->prefix).kind != STATIC_NONE;
}

/*
 * A new entry must be able to take effect. It may take a route from a routing protocol, but not a
 * label, which neighbors have been told to send.
 */
static bool check_vacant(struct order *order)
{
	const struct router *router = order->batch.router;
	struct batch_entry *entry = &order->entry;
	const struct rib_key *key = &entry->key;
	const struct ip_address *address = &key->prefix.address;
	const struct rib_entry *holder = rib_find(router, RIB_INSTALLED, key);

	if (is_configured(router, key))
		return refuse_named(entry, "comes from the configuration, which `apply` changes");
	if (holder && (key->label || holder->origin < RIB_NEIGHBOR))
		return entry_refuse(entry, "%s is in use, with the origin '%s'",
		                    entry_name(entry).text, rib_origin_name(holder->origin));
	if (key->label || entry->op == OP_DELETE)
		return true;
	if (dataplane_forbids_route(address->version == 6, address->bytes, key->prefix.length))
		return refuse_named(entry, "is for addresses that no router forwards to");
	return order->n_routes < CONFIG_MAX_ROUTES ||
	       entry_refuse(entry, "controllers may have %d routes at most", CONFIG_MAX_ROUTES);
}

static bool check_op(struct order *order, bool exists)
{
	struct batch_entry *entry = &order->entry;

	if (exists)
		return entry->op != OP_ADD || refuse_named(entry, "exists already");
	if (entry->op == OP_DELETE && !is_configured(order->batch.router, &entry->key))
		return true;
	return check_vacant(order) &&
	       (entry->op != OP_REPLACE || refuse_named(entry, "does not exist"));
}

static void count(struct order *order, bool existed, bool will_exist)
{
	order->added += !existed && will_exist;
	order->replaced += existed && will_exist;
	order->deleted += existed && !will_exist;
	if (!order->entry.key.label)
		order->n_routes += will_exist - existed;
}

static bool take_entry(struct order *order, const struct item *object)
{
	const struct router *router = order->batch.router;
	struct batch_entry *entry = &order->entry;

	if (!entry_read(entry, router, object, &order->defaults))
		return false;

	const bool exists = rib_find(router, RIB_API, &entry->key);
	const struct rib_target *target = entry->op == OP_DELETE ? NULL : &entry->target;

	if (!check_op(order, exists))
		return false;

	int error = rib_batch_add(&order->batch, &entry->key, target);

	count(order, exists, target);
	return !error || refuse_error(entry, error);
}

static json_t *carry_out(struct order *order, const struct item *entries)
{
	uint32_t index = 0;

	FOR_EACH_ITEM(object, entries) {
		if (!take_entry(order, object))
			return refuse_entry(&order->entry, index);
		index++;
	}

	/* It is made beforehand, since the lack of an answer reads as a refusal. */
	json_t *answer = json_pack("{si si si}", "added", (int)order->added, "replaced",
	                           (int)order->replaced, "deleted", (int)order->deleted);
	int error = answer ? rib_batch_commit(&order->batch, &index) : 0;

	if (!error)
		return answer;
	json_decref(answer);
	refuse_error(&order->entry, error);
	return refuse_entry(&order->entry, index);
}

static bool read_request(struct batch_entry *entry, const struct item *request, unsigned allowed,
                         struct fields *fields)
{
	return entry_read_fields(entry, request, allowed, fields) &&
	       (item_is(fields->values[FIELD_ENTRIES], JSON_ARRAY) ||
	        entry_refuse(entry, "the request needs \"entries\", a list"));
}

static json_t *change_entries(struct router *router, const struct item *request)
{
	struct order order = {.batch = {.router = router, .origin = RIB_API},
	                      .n_routes = rib_count(router, RIB_ROUTES, RIB_API)};
	struct fields fields = {0};

	if (!read_request(&order.entry, request, FIELDS_OF_BATCH, &fields))
		return request_refuse("%s", order.entry.why.text);

	const struct item *defaults = fields.values[FIELD_DEFAULTS];

	if (defaults &&
	    !entry_read_fields(&order.entry, defaults, FIELDS_OF_DEFAULTS, &order.defaults))
		return request_refuse("defaults: %s", order.entry.why.text);

	json_t *answer = carry_out(&order, fields.values[FIELD_ENTRIES]);

	rib_batch_release(&order.batch);
	return answer;
}

static json_t *get_entries(struct router *router, const struct item *request)
{
	struct fields fields = {0};
	struct batch_entry entry;

	if (!read_request(&entry, request, FIELDS_OF_GET, &fields))
		return request_refuse("%s", entry.why.text);
	if (fields.values[FIELD_ENTRIES]->n_items > PAGE_ROWS)
		return request_refuse("get takes %d entries at most", PAGE_ROWS);

	json_t *rows = json_array();
	uint32_t index = 0;

	FOR_EACH_ITEM(object, fields.values[FIELD_ENTRIES]) {
		struct fields key = {0};

		if (!entry_read_fields(&entry, object, FIELDS_OF_KEY, &key) ||
		    !entry_read_key(&entry, &key)) {
			json_decref(rows);
			return refuse_entry(&entry, index);
		}
		rows = with_item(rows, learned_row(router, rib_find(router, RIB_API, &entry.key)));
		index++;
	}
	return with_field(json_object(), "entries", rows);
}

static json_t *answer_converted(struct caller *caller, json_t *request,
                                json_t *(*serve)(struct router *router, const struct item *request))
{
	struct arena arena = {0};
	const struct item *converted = item_convert(&arena, request);
	json_t *answer = converted ? serve(caller->daemon->router, converted) : NULL;

	arena_release(&arena);
	return answer;
}

json_t *answer_batch(struct caller *caller, json_t *request)
{
	return request_need_workers(caller->daemon)
	               ?: answer_converted(caller, request, change_entries);
}

json_t *answer_get(struct caller *caller, json_t *request)
{
	return answer_converted(caller, request, get_entries);
}

static bool is_batch(const struct item *request)
{
	if (!item_is(request, JSON_OBJECT))
		return false;
	FOR_EACH_ITEM(value, request) {
		if (strcmp(value->key, field_name(FIELD_COMMAND)) == 0)
			return strcmp(item_text(value) ?: "", "batch") == 0;
	}
	return false;
}

bool batch_answer_plain(struct caller *caller, const char *text, size_t size)
{
	struct arena arena = {0};
	const struct item *request = item_scan(&arena, text, size);
	const bool taken = is_batch(request);

	if (taken)
		caller->send(caller, request_need_workers(caller->daemon)
		                             ?: change_entries(caller->daemon->router, request));
	arena_release(&arena);
	return taken;
}
