#include "control/frr/answers.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/frr/fields.h"

static bool read_ldp_label(const char *text, const struct ip_prefix *fec, uint32_t *label)
{
	char *end;
	unsigned long number = strtoul(text, &end, 10);

	if (strcmp(text, "-") == 0)
		*label = FRR_NO_LABEL;
	else if (strcmp(text, "imp-null") == 0)
		*label = CONFIG_LABEL_IMPLICIT_NULL;
	else if (strcmp(text, "exp-null") == 0)
		*label =
			fec->address.version == 6 ? CONFIG_LABEL_IPV6_NULL : CONFIG_LABEL_IPV4_NULL;
	else if (isdigit((unsigned char)*text) && !*end && number >= CONFIG_MIN_LABEL &&
	         number <= CONFIG_MAX_LABEL)
		*label = number;
	else
		return false;
	return true;
}

static int read_binding(const json_t *binding, struct frr_records *records)
{
	struct frr_record record = frr_blank;

	if (!read_prefix(text_at(binding, "prefix"), &record.prefix) ||
	    !read_address(text_at(binding, "neighborId"), &record.peer) ||
	    !read_ldp_label(text_at(binding, "localLabel"), &record.prefix, &record.in) ||
	    !read_ldp_label(text_at(binding, "remoteLabel"), &record.prefix, &record.out))
		return -EBADMSG;
	return frr_append(records, &record);
}

static int read_bindings(json_t *root, struct frr_records *records)
{
	json_t *bindings;
	int error = 0;

	if (!list_at(root, "bindings", &bindings) || (!bindings && json_object_size(root) > 0))
		return -EBADMSG;
	for (size_t i = 0; !error && i < json_array_size(bindings); i++)
		error = read_binding(json_array_get(bindings, i), records);
	return error;
}

static int read_interface_peers(const char *name, const json_t *interface,
                                struct frr_records *records)
{
	json_t *adjacencies;
	int error = list_at(interface, "adjacencies", &adjacencies) ? 0 : -EBADMSG;

	for (size_t i = 0; !error && i < json_array_size(adjacencies); i++) {
		const json_t *adjacency = json_array_get(adjacencies, i);
		struct frr_record record = frr_blank;

		if (!read_interface(name, &record) ||
		    !read_address(text_at(adjacency, "lsrId"), &record.peer) ||
		    !read_address(text_at(adjacency, "sourceAddress"), &record.via))
			return -EBADMSG;
		error = frr_append(records, &record);
	}
	return error;
}

typedef int member_fn(const char *key, const json_t *value, struct frr_records *records);

static int read_members(json_t *object, member_fn *read, struct frr_records *records)
{
	int error = json_is_object(object) ? 0 : -EBADMSG;
	const char *key;
	json_t *value;

	json_object_foreach(object, key, value)
		error = error ?: read(key, value, records);
	return error;
}

static int read_adjacencies(json_t *root, struct frr_records *records)
{
	return read_members(json_object_get(root, "interfaces"), read_interface_peers, records);
}

static bool read_sr_exit(const json_t *exit, struct frr_record *record)
{
	return read_sr_label(exit, "outputLabel", &record->out) &&
	       read_interface(text_at(exit, "interface"), record) &&
	       read_address(text_at(exit, "nexthop"), &record->via);
}

/* One router of the database. */
struct sr_node {
	const json_t *json, *links;
	const json_t
		*by_address; /* all the routers, under the "ADDRESS/32" of each of their links */
	bool ours;
};

/*
 * ospfd leaves the label at 0 if a route is older than its next hop's label block, as after that
 * neighbor's restart. Only a SID's own router can ask for explicit null; for any other, the label
 * is the SID's place in that router's block (RFC 8665).
 */
static uint32_t check_null(const struct sr_node *owner, const json_t *sid, const json_t *exit)
{
	char key[IP_TEXT_SIZE];

	snprintf(key, sizeof(key), "%s/32", text_at(exit, "nexthop"));

	const json_t *neighbor = json_object_get(owner->by_address, key);
	uint32_t first, size, index;

	if (neighbor ? neighbor == owner->json : json_array_size(owner->links) == 0)
		return CONFIG_LABEL_IPV4_NULL;
	if (!read_sr_label(neighbor, "srgbLabel", &first) ||
	    !read_sr_label(neighbor, "srgbSize", &size) || !read_sr_label(sid, "sid", &index) ||
	    index >= size || first < CONFIG_MIN_LABEL || first > CONFIG_MAX_LABEL - index)
		return FRR_NO_LABEL;
	return first + index;
}

static int read_prefix_sid(const struct sr_node *node, const json_t *sid,
                           struct frr_records *records)
{
	struct frr_record record = frr_blank;
	json_t *exits;
	int error = 0;

	if (!read_prefix(text_at(sid, "prefix"), &record.prefix) ||
	    !read_sr_label(sid, "inputLabel", &record.in) || !list_at(sid, "prefixRoute", &exits))
		return -EBADMSG;
	if (node->ours)
		return frr_append(records, &record);
	for (size_t i = 0; !error && i < json_array_size(exits); i++) {
		if (!read_sr_exit(json_array_get(exits, i), &record))
			return -EBADMSG;
		if (record.out == CONFIG_LABEL_IPV4_NULL)
			record.out = check_null(node, sid, json_array_get(exits, i));
		error = frr_append(records, &record);
	}
	return error;
}

static int read_adjacency_sid(const json_t *sid, struct frr_records *records)
{
	struct frr_record record = frr_blank;

	if (!read_sr_label(sid, "inputLabel", &record.in) || !read_sr_exit(sid, &record))
		return -EBADMSG;
	return frr_append(records, &record);
}

/* Another router's adjacency labels mean nothing here. */
static int read_sr_node(const json_t *json, const char *our_id, const json_t *by_address,
                        struct frr_records *records)
{
	json_t *prefixes, *links;
	int error = 0;

	if (!list_at(json, "extendedPrefix", &prefixes) || !list_at(json, "extendedLink", &links))
		return -EBADMSG;

	const struct sr_node node = {json, links, by_address,
	                             strcmp(text_at(json, "routerID"), our_id) == 0};

	for (size_t i = 0; !error && i < json_array_size(prefixes); i++)
		error = read_prefix_sid(&node, json_array_get(prefixes, i), records);
	for (size_t i = 0; !error && node.ours && i < json_array_size(links); i++)
		error = read_adjacency_sid(json_array_get(links, i), records);
	return error;
}

static int index_addresses(json_t *node, json_t *by_address)
{
	const json_t *links = json_object_get(node, "extendedLink");

	for (size_t i = 0; i < json_array_size(links); i++) {
		if (json_object_set(by_address, text_at(json_array_get(links, i), "prefix"), node))
			return -ENOMEM;
	}
	return 0;
}

static int read_sr_database(json_t *root, struct frr_records *records)
{
	const char *our_id = text_at(root, "srdbID");
	json_t *nodes, *by_address = json_object();
	int error = list_at(root, "srNodes", &nodes) && *our_id ? 0 : -EBADMSG;

	for (size_t i = 0; !error && i < json_array_size(nodes); i++)
		error = index_addresses(json_array_get(nodes, i), by_address);
	for (size_t i = 0; !error && i < json_array_size(nodes); i++)
		error = read_sr_node(json_array_get(nodes, i), our_id, by_address, records);
	json_decref(by_address);
	return error;
}

static bool flag_at(const json_t *object, const char *key)
{
	return json_is_true(json_object_get(object, key));
}

static int read_route(const json_t *route, struct frr_record record, struct frr_records *records)
{
	json_t *hops;
	int error = list_at(route, "nexthops", &hops) ? 0 : -EBADMSG;

	for (size_t i = 0; !error && flag_at(route, "selected") && i < json_array_size(hops); i++) {
		const json_t *hop = json_array_get(hops, i);

		if (flag_at(hop, "recursive") && flag_at(hop, "active"))
			error = read_address(text_at(hop, "ip"), &record.via)
			                ? frr_append(records, &record)
			                : -EBADMSG;
	}
	return error;
}

static int read_destination(const char *prefix, const json_t *routes, struct frr_records *records)
{
	struct frr_record record = frr_blank;
	int error = read_prefix(prefix, &record.prefix) && json_is_array(routes) ? 0 : -EBADMSG;

	for (size_t i = 0; !error && i < json_array_size(routes); i++)
		error = read_route(json_array_get(routes, i), record, records);
	return error;
}

static int read_routes(json_t *root, struct frr_records *records)
{
	return read_members(root, read_destination, records);
}

static int compare_runs(const struct frr_record *a, const struct frr_record *b)
{
	return memcmp(&a->prefix, &b->prefix, sizeof(a->prefix))
	               ?: (a->in > b->in) - (a->in < b->in);
}

static int compare_records(const void *left, const void *right)
{
	const struct frr_record *a = left, *b = right;
	int order = compare_runs(a, b) ?: memcmp(&a->peer, &b->peer, sizeof(a->peer));

	return order ?: (a->out > b->out) - (a->out < b->out);
}

int frr_parse(enum frr_answer answer, const char *text, size_t size, struct frr_records *result)
{
	static int (*const readers[])(json_t *, struct frr_records *) = {
		[FRR_LDP_BINDINGS] = read_bindings,   [FRR_LDP_ADJACENCIES] = read_adjacencies,
		[FRR_SR_DATABASE] = read_sr_database, [FRR_ROUTES] = read_routes,
		[FRR_TE_DATABASE] = read_te_database, [FRR_ADJACENCY_SIDS] = read_adjacency_sids,
	};
	struct frr_records records = {0};
	int error = 0;

	if (size > 0) {
		json_t *root = json_loadb(text, size, 0, NULL);

		error = json_is_object(root) ? readers[answer](root, &records) : -EBADMSG;
		json_decref(root);
	}
	if (error) {
		free(records.items);
		return error;
	}
	if (records.count > 0)
		qsort(records.items, records.count, sizeof(*records.items), compare_records);
	*result = records;
	return 0;
}

uint32_t frr_run_length(const struct frr_records *records, uint32_t first)
{
	uint32_t end = first + 1;

	while (end < records->count &&
	       compare_runs(&records->items[first], &records->items[end]) == 0)
		end++;
	return end - first;
}

uint32_t frr_find_prefix(const struct frr_records *records, const struct ip_prefix *prefix)
{
	uint32_t low = 0, high = records->count;

	while (low < high) {
		uint32_t middle = low + (high - low) / 2;

		if (memcmp(&records->items[middle].prefix, prefix, sizeof(*prefix)) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

bool frr_has_binding(const struct frr_records *bindings, const struct frr_record *binding)
{
	return bindings->count > 0 && bsearch(binding, bindings->items, bindings->count,
	                                      sizeof(*binding), compare_records);
}
