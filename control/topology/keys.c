#include "control/topology/keys.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "config/store/intern.h"

struct key_entry {
	uint64_t key;
	uint32_t index;
};

static uint32_t hash_name(const char *name)
{
	return intern_hash(name, strlen(name));
}

uint32_t key_of_id(const struct ip_address *id)
{
	const uint8_t *bytes = id->bytes;

	if (id->version != 4)
		return intern_hash(bytes, sizeof(id->bytes));
	return (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

static uint32_t key_of_link(const struct network_link *link)
{
	if (link->peer.version == 4)
		return key_of_id(&link->peer);
	return link->label ?: hash_name(link->name);
}

static uint64_t joined(struct link_key key)
{
	return (uint64_t)key.node << 32 | key.link;
}

static int compare_keys(const void *left, const void *right)
{
	const struct key_entry *a = left, *b = right;

	return (a->key > b->key) - (a->key < b->key);
}

static int compare_entries(const void *left, const void *right)
{
	const struct key_entry *a = left, *b = right;

	return compare_keys(a, b) ?: (a->index > b->index) - (a->index < b->index);
}

/* Of those that would share a key, the later ones take the next numbers. */
static void sort_apart(struct key_entry *entries, uint32_t n)
{
	qsort(entries, n, sizeof(*entries), compare_entries);
	for (uint32_t i = 1; i < n; i++) {
		if (entries[i].key <= entries[i - 1].key)
			entries[i].key = entries[i - 1].key + 1;
	}
}

static void make_node_keys(struct keys *keys, const struct network *network)
{
	for (uint32_t i = 0; i < keys->n_nodes; i++) {
		const struct network_node *node = &network->nodes[i];

		keys->sorted_nodes[i] = (struct key_entry){
			node->id.version ? key_of_id(&node->id) : hash_name(node->name), i};
	}
	sort_apart(keys->sorted_nodes, keys->n_nodes);
	for (uint32_t i = 0; i < keys->n_nodes; i++)
		keys->nodes[keys->sorted_nodes[i].index] = keys->sorted_nodes[i].key;
}

static void make_link_keys(struct keys *keys, const struct network *network)
{
	for (uint32_t i = 0; i < keys->n_links; i++) {
		const struct link_key key = {keys->nodes[network->graph.links[i].from],
		                             key_of_link(&network->links[i])};

		keys->sorted_links[i] = (struct key_entry){joined(key), i};
	}
	sort_apart(keys->sorted_links, keys->n_links);
	for (uint32_t i = 0; i < keys->n_links; i++) {
		const struct key_entry *entry = &keys->sorted_links[i];

		keys->links[entry->index] = (struct link_key){entry->key >> 32, entry->key};
	}
}

int keys_init(struct keys *keys, const struct network *network)
{
	const uint32_t n_nodes = network->graph.n_nodes, n_links = network->graph.n_links;

	*keys = (struct keys){
		.nodes = calloc(n_nodes + 1, sizeof(*keys->nodes)),
		.links = calloc(n_links + 1, sizeof(*keys->links)),
		.sorted_nodes = calloc(n_nodes + 1, sizeof(*keys->sorted_nodes)),
		.sorted_links = calloc(n_links + 1, sizeof(*keys->sorted_links)),
		.n_nodes = n_nodes,
		.n_links = n_links,
	};
	if (!keys->nodes || !keys->links || !keys->sorted_nodes || !keys->sorted_links) {
		keys_release(keys);
		return -ENOMEM;
	}
	make_node_keys(keys, network);
	make_link_keys(keys, network);
	return 0;
}

void keys_release(struct keys *keys)
{
	free(keys->nodes);
	free(keys->links);
	free(keys->sorted_nodes);
	free(keys->sorted_links);
	*keys = (struct keys){0};
}

static uint32_t find(const struct key_entry *entries, uint32_t n, uint64_t key)
{
	const struct key_entry *found = bsearch(&(struct key_entry){.key = key}, entries, n,
	                                        sizeof(*entries), compare_keys);

	return found ? found->index : LB_NONE;
}

uint32_t keys_find_node(const struct keys *keys, uint32_t key)
{
	return find(keys->sorted_nodes, keys->n_nodes, key);
}

uint32_t keys_find_link(const struct keys *keys, struct link_key key)
{
	return find(keys->sorted_links, keys->n_links, joined(key));
}
