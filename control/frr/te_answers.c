/*
 * Reads the network's links from ospfd's TE database, and their labels from its SR database. The
 * first has labels too, but FRR 8.4 loses them from it when a link goes down and comes back.
 */
#include <errno.h>
#include <math.h>
#include <string.h>

#include "control/frr/fields.h"

static bool read_ipv4(const json_t *object, const char *key, struct ip_address *address)
{
	return read_address(text_at(object, key), address) && address->version == 4;
}

/* 0 if it is absent, or anything but a number in range. */
static double number_at(const json_t *object, const char *key, double most)
{
	double number = json_number_value(json_object_get(object, key));

	return number > 0 && number <= most ? number : 0;
}

static struct frr_te read_attributes(const json_t *edge, const json_t *attributes,
                                     const json_t *vertex)
{
	const double most_bytes = 1e15;
	const double bytes = number_at(attributes, "max-resv-link-bandwidth", most_bytes)
	                             ?: number_at(attributes, "max-link-bandwidth", most_bytes);

	return (struct frr_te){
		.bandwidth_bps = (float)(8 * bytes),
		.metric = (uint32_t)number_at(attributes, "te-metric", UINT32_MAX)
	                          ?: (uint32_t)number_at(edge, "metric", UINT32_MAX) ?: 1,
		.delay_us = number_at(attributes, "delay", UINT32_MAX),
		.max_depth = fmin(number_at(json_object_get(vertex, "segment-routing"), "msd", UINT8_MAX),
	                          CONFIG_MAX_PUSH),
	};
}

static const char *vertex_key(const json_t *object, const char *key, char text[IP_TEXT_SIZE])
{
	snprintf(text, IP_TEXT_SIZE, "%lld", json_integer_value(json_object_get(object, key)));
	return text;
}

/* A link that is unnumbered has no record, and one to a LAN has no `via`. */
static int read_edge(const json_t *edge, const json_t *vertices, struct frr_records *records)
{
	const json_t *attributes = json_object_get(edge, "edge-attributes");
	struct frr_record record = frr_blank;
	char key[IP_TEXT_SIZE];

	if (!json_is_object(attributes) || !read_ipv4(edge, "advertised-router", &record.peer))
		return -EBADMSG;
	if (!json_object_get(attributes, "local-address"))
		return 0;
	if (!read_ipv4(attributes, "local-address", &record.prefix.address) ||
	    (json_object_get(attributes, "remote-address") &&
	     !read_ipv4(attributes, "remote-address", &record.via)))
		return -EBADMSG;
	record.prefix.length = 32;
	record.te = read_attributes(
		edge, attributes,
		json_object_get(vertices, vertex_key(edge, "local-vertex-id", key)));
	return frr_append(records, &record);
}

int read_te_database(json_t *root, struct frr_records *records)
{
	const json_t *ted = json_object_get(root, "ted");
	json_t *vertices, *edges, *by_id = json_object();
	int error =
		list_at(ted, "vertices", &vertices) && list_at(ted, "edges", &edges) ? 0 : -EBADMSG;

	for (size_t i = 0; !error && i < json_array_size(vertices); i++) {
		json_t *vertex = json_array_get(vertices, i);
		char key[IP_TEXT_SIZE];

		error = json_object_set(by_id, vertex_key(vertex, "vertex-id", key), vertex)
		                ? -ENOMEM
		                : 0;
	}
	for (size_t i = 0; !error && i < json_array_size(edges); i++)
		error = read_edge(json_array_get(edges, i), by_id, records);
	json_decref(by_id);
	return error;
}

/* Only this router's own have an interface. */
static int read_sid(const json_t *node, const json_t *sid, struct frr_records *records)
{
	const char *interface = text_at(sid, "interface");
	struct frr_record record = frr_blank;

	if (!read_ipv4(node, "routerID", &record.peer) ||
	    !read_prefix(text_at(sid, "prefix"), &record.prefix) ||
	    !read_sr_label(sid, "sid", &record.in) || !read_ipv4(sid, "nexthop", &record.via) ||
	    (strcmp(interface, "-") != 0 && !read_interface(interface, &record)))
		return -EBADMSG;
	if (record.in < CONFIG_MIN_LABEL || record.in == FRR_NO_LABEL)
		return 0;
	return frr_append(records, &record);
}

int read_adjacency_sids(json_t *root, struct frr_records *records)
{
	json_t *nodes, *sids;
	int error = list_at(root, "srNodes", &nodes) && *text_at(root, "srdbID") ? 0 : -EBADMSG;

	for (size_t i = 0; !error && i < json_array_size(nodes); i++) {
		const json_t *node = json_array_get(nodes, i);

		error = list_at(node, "extendedLink", &sids) ? 0 : -EBADMSG;
		for (size_t j = 0; !error && j < json_array_size(sids); j++)
			error = read_sid(node, json_array_get(sids, j), records);
	}
	return error;
}
