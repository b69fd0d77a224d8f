#include "lb/agent/atlas.h"

#include <errno.h>
#include <stdlib.h>

static int compare_words(const void *a, const void *b)
{
	uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;

	return (x > y) - (x < y);
}

uint32_t lb_atlas_link(const struct lb_atlas *atlas, uint32_t from, uint32_t key)
{
	const struct lb_graph *graph = &atlas->graph;

	if (from == LB_NONE)
		return LB_NONE;
	for (uint32_t i = graph->out_start[from]; i < graph->out_start[from + 1]; i++)
		if (atlas->link_keys[graph->out[i]] == key)
			return graph->out[i];
	return LB_NONE;
}

static int name_links(struct lb_atlas *atlas, const struct lb_agent_setup *setup)
{
	for (uint32_t l = 0; l < atlas->graph.n_links; l++) {
		const struct lb_link *link = &atlas->graph.links[l];

		atlas->reverse[l] = setup->reverse ? setup->reverse[l] : LB_NONE;
		if (atlas->reverse[l] != LB_NONE && atlas->reverse[l] >= atlas->graph.n_links)
			return -EINVAL;
		/* Links with neither label nor address share a key, and go by their order. */
		atlas->link_keys[l] = setup->link_keys[l];
		while (lb_atlas_link(atlas, link->from, atlas->link_keys[l]) != l)
			atlas->link_keys[l]++;

		uint64_t digest =
			lb_digest_add(atlas->digest, (uint64_t)link->from << 32 | link->to);

		digest = lb_digest_add_real(digest, link->capacity_bps);
		digest = lb_digest_add_real(digest, link->delay_us);
		atlas->digest = lb_digest_add_real(digest, link->metric);
	}
	return 0;
}

int lb_atlas_init(struct lb_atlas *atlas, const struct lb_agent_setup *setup)
{
	const struct lb_graph *graph = setup->graph;

	*atlas = (struct lb_atlas){.self = setup->self};
	if (setup->self >= graph->n_nodes)
		return -EINVAL;

	int error = lb_graph_init(&atlas->graph, graph->n_nodes, graph->links, graph->n_links);

	if (error)
		return error;
	atlas->node_ids = calloc(graph->n_nodes, sizeof(*atlas->node_ids));
	atlas->by_id = calloc(graph->n_nodes, sizeof(*atlas->by_id));
	atlas->link_keys = calloc((size_t)graph->n_links + 1, sizeof(*atlas->link_keys));
	atlas->reverse = calloc((size_t)graph->n_links + 1, sizeof(*atlas->reverse));
	if (!atlas->node_ids || !atlas->by_id || !atlas->link_keys || !atlas->reverse)
		return -ENOMEM;
	for (uint32_t n = 0; n < graph->n_nodes; n++) {
		atlas->node_ids[n] = setup->node_ids[n];
		atlas->by_id[n] = (uint64_t)setup->node_ids[n] << 32 | n;
	}
	qsort(atlas->by_id, graph->n_nodes, sizeof(*atlas->by_id), compare_words);
	for (uint32_t n = 1; n < graph->n_nodes; n++)
		if (atlas->by_id[n] >> 32 && atlas->by_id[n] >> 32 == atlas->by_id[n - 1] >> 32)
			return -EINVAL;
	return name_links(atlas, setup);
}

void lb_atlas_release(struct lb_atlas *atlas)
{
	lb_graph_release(&atlas->graph);
	free(atlas->node_ids);
	free(atlas->by_id);
	free(atlas->link_keys);
	free(atlas->reverse);
}

static int compare_id(const void *id, const void *entry)
{
	uint64_t entry_id = *(const uint64_t *)entry >> 32;

	return compare_words(id, &entry_id);
}

uint32_t lb_atlas_node(const struct lb_atlas *atlas, uint32_t id)
{
	uint64_t wanted = id;
	const uint64_t *entry =
		bsearch(&wanted, atlas->by_id, atlas->graph.n_nodes, sizeof(*entry), compare_id);

	return id && entry ? (uint32_t)*entry : LB_NONE;
}

/* A node without an id has no name but its index. */
void lb_atlas_write_node(const struct lb_atlas *atlas, struct lb_writer *writer, uint32_t node)
{
	lb_write_fixed(writer, atlas->node_ids[node], 4);
	if (atlas->node_ids[node] == 0)
		lb_write_number(writer, node);
}

uint32_t lb_atlas_scan_node(const struct lb_atlas *atlas, struct lb_unpacker *scan)
{
	uint32_t id = (uint32_t)lb_unpack_fixed(scan, 4);

	if (id)
		return lb_atlas_node(atlas, id);

	uint32_t node = lb_scan_number(scan);

	return node < atlas->graph.n_nodes && atlas->node_ids[node] == 0 ? node : LB_NONE;
}

void lb_atlas_write_link(const struct lb_atlas *atlas, struct lb_writer *writer, uint32_t link)
{
	lb_write_number(writer, atlas->link_keys[link]);
}

uint32_t lb_atlas_scan_link(const struct lb_atlas *atlas, struct lb_unpacker *scan, uint32_t from)
{
	uint32_t key = lb_scan_number(scan);

	return lb_atlas_link(atlas, from, key);
}

bool lb_atlas_leads(const struct lb_atlas *atlas, const struct lb_path *path, uint32_t from,
                    uint32_t to)
{
	const struct lb_graph *graph = &atlas->graph;
	uint32_t node = from;

	for (uint32_t i = 0; i < path->n_links; i++) {
		if (path->links[i] >= graph->n_links || graph->links[path->links[i]].from != node)
			return false;
		node = graph->links[path->links[i]].to;
		for (uint32_t j = 0; j <= i; j++)
			if (graph->links[path->links[j]].from == node)
				return false;
	}
	return node == to;
}
