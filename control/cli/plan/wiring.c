#include "control/cli/plan/wiring.h"

#include <ctype.h>
#include <sys/param.h>

#include "config/spelling.h"
#include "config/store/array.h"
#include "config/yaml/value.h"

enum {
	FIRST_LABEL = 1001,
	LAST_VLAN = 4094,
	MAX_FILE_NAME = 64,
	MAX_LINK_PORTS = CONFIG_MAX_PORTS - 2, /* beside the edge port and the trunk */
};

enum kind {
	TAKEN_FILE,
	TAKEN_ID,
	TAKEN_PORT,
	TAKEN_LABEL
};

/* Returns 0, -EEXIST or -ENOMEM. */
static int take(struct wiring *wiring, enum kind kind, uint32_t node, const void *bytes,
                size_t size)
{
	struct {
		uint32_t kind, node;
		char bytes[sizeof(struct phrase)];
	} key = {.kind = kind, .node = node};
	uint32_t number;

	memcpy(key.bytes, bytes, size);
	return intern_add(&wiring->taken, &key, offsetof(typeof(key), bytes) + size, &number);
}

/* `base`, or else "base-2", "base-3"... Case makes no difference, as on some file systems. */
static const char *take_name(struct wiring *wiring, enum kind kind, uint32_t node, const char *base)
{
	struct phrase name, folded;
	int status = -EEXIST;

	for (uint32_t n = 1; status == -EEXIST; n++) {
		int length = n == 1 ? snprintf(name.text, sizeof(name.text), "%s", base)
		                    : snprintf(name.text, sizeof(name.text), "%.100s-%u", base, n);

		for (int i = 0; i < length; i++)
			folded.text[i] = (char)tolower((unsigned char)name.text[i]);
		status = take(wiring, kind, node, folded.text, length);
	}
	return status < 0 ? NULL : arena_copy(&wiring->arena, name.text, strlen(name.text));
}

static int name_node(struct wiring *wiring, uint32_t index)
{
	struct wired_node *node = &wiring->nodes[index];
	const char *given = wiring->network->nodes[index].name;
	struct phrase plain = spelling_unaccented(given), file;
	const char *name = plain.text;
	size_t length = 0;
	bool altered = false;

	for (; name[length] && length < MAX_FILE_NAME; length++) {
		bool safe = isalnum((unsigned char)name[length]) || name[length] == '_' ||
		            (length > 0 && (name[length] == '-' || name[length] == '.'));

		file.text[length] = safe ? name[length] : '_';
		altered |= (uint8_t)name[length] >= 0x80;
	}
	file.text[length] = '\0';
	/* In other scripts, all the names of one length would come out the same. */
	if (altered || name[length])
		snprintf(file.text + length, sizeof(file.text) - length, "-%u", index + 1);
	node->file = take_name(wiring, TAKEN_FILE, 0, file.text);
	node->name = strlen(given) <= VALUE_MAX_NAME ? given : node->file;
	return node->file ? 0 : -ENOMEM;
}

static int reserve_given(struct wiring *wiring)
{
	const struct network *network = wiring->network;
	bool short_of_memory = !take_name(wiring, TAKEN_FILE, 0, "network");

	for (uint32_t i = 0; i < network->graph.n_nodes; i++) {
		const struct network_node *node = &network->nodes[i];

		wiring->nodes[i] = (struct wired_node){
			.id = node->id, .first_end = LB_NONE, .next_label = FIRST_LABEL};
		short_of_memory |=
			take(wiring, TAKEN_ID, 0, &node->id, sizeof(node->id)) == -ENOMEM;
		short_of_memory |=
			take(wiring, TAKEN_LABEL, i, &node->label, sizeof(node->label)) == -ENOMEM;
	}
	for (uint32_t i = 0; i < network->graph.n_links; i++)
		short_of_memory |= take(wiring, TAKEN_LABEL, network->graph.links[i].from,
		                        &network->links[i].label, sizeof(uint32_t)) == -ENOMEM;
	return short_of_memory ? -ENOMEM : 0;
}

/* From 10.255.0.1 up, and on into 10.254.0.0/16. */
static int take_id(struct wiring *wiring, uint32_t *n_tried, struct ip_address *id)
{
	int status;

	do {
		uint32_t n = ++*n_tried;

		*id = (struct ip_address){4, {10, 255 - (n >> 16), n >> 8 & 0xff, n & 0xff}};
		status = take(wiring, TAKEN_ID, 0, id, sizeof(*id));
	} while (status == -EEXIST);
	return status;
}

int wiring_take_label(struct wiring *wiring, uint32_t node, uint32_t *label)
{
	int status = -EEXIST;

	while (status == -EEXIST) {
		*label = wiring->nodes[node].next_label++;
		status = *label > CONFIG_MAX_LABEL
		                 ? -E2BIG
		                 : take(wiring, TAKEN_LABEL, node, label, sizeof(*label));
	}
	wiring->crowded_node = node;
	return status;
}

static void add_end(struct wiring *wiring, uint32_t node, uint32_t link)
{
	wiring->ends[wiring->n_ends++] = (struct wired_end){
		.node = node, .link = link, .number = ++wiring->nodes[node].n_ends};
}

static void lay_links(struct wiring *wiring)
{
	const struct network *network = wiring->network;

	for (uint32_t i = 0; i < network->graph.n_links; i++) {
		uint32_t reverse = network->links[i].reverse;

		if (reverse < i) {
			wiring->end_of_link[i] = wiring->end_of_link[reverse] ^ 1;
			continue;
		}
		wiring->end_of_link[i] = wiring->n_ends;
		add_end(wiring, network->graph.links[i].from, i);
		add_end(wiring, network->graph.links[i].to, reverse == LB_NONE ? i : reverse);
	}
	for (uint32_t i = wiring->n_ends; i-- > 0;) {
		wiring->ends[i].next = wiring->nodes[wiring->ends[i].node].first_end;
		wiring->nodes[wiring->ends[i].node].first_end = i;
	}
}

/* Where either router has too many links for a device each, the link is a VLAN at both. */
static int choose_vlan(struct wiring *wiring, struct wired_end *ends)
{
	struct wired_node *a = &wiring->nodes[ends[0].node], *b = &wiring->nodes[ends[1].node];
	uint32_t vlan = MAX(a->last_vlan, b->last_vlan) + 1, n_ends = MAX(a->n_ends, b->n_ends);

	if (n_ends <= WIRING_MAX_LINK_DEVICES)
		return 0;
	ends[0].vlan = ends[1].vlan = a->last_vlan = b->last_vlan = vlan;
	wiring->crowded_node = ends[a->n_ends < b->n_ends].node;
	return n_ends > MAX_LINK_PORTS || vlan > LAST_VLAN ? -E2BIG : 0;
}

static int equip_end(struct wiring *wiring, uint32_t index)
{
	struct wired_end *end = &wiring->ends[index];
	const struct network_link *given = &wiring->network->links[end->link];
	char port[sizeof("p4294967295")];

	/* A link-local address need only be unique on its own link. */
	end->address = (struct ip_address){4, {169, 254, 0, 1 + (index & 1)}};
	if (given->address.version && given->peer.version)
		end->address = given->address;
	snprintf(port, sizeof(port), "p%u", end->number);
	end->port = take_name(wiring, TAKEN_PORT, end->node,
	                      given->port && !strpbrk(given->port, "/=") ? given->port : port);
	end->label = given->label;
	if (!end->port)
		return -ENOMEM;
	return end->label ? 0 : wiring_take_label(wiring, end->node, &end->label);
}

static int equip_node(struct wiring *wiring, uint32_t index, uint32_t *n_ids_tried)
{
	struct wired_node *node = &wiring->nodes[index];

	node->edge_port = take_name(wiring, TAKEN_PORT, index, "edge");
	if (node->last_vlan)
		node->trunk_port = take_name(wiring, TAKEN_PORT, index, "trunk");
	if (!node->edge_port || (node->last_vlan && !node->trunk_port) ||
	    name_node(wiring, index) < 0)
		return -ENOMEM;
	return node->id.version ? 0 : take_id(wiring, n_ids_tried, &node->id);
}

int wiring_make(struct wiring *wiring, const struct network *network)
{
	const struct lb_graph *graph = &network->graph;
	uint32_t n_ids_tried = 0;
	int status;

	*wiring = (struct wiring){.network = network};
	wiring->nodes = arena_alloc(&wiring->arena, graph->n_nodes * sizeof(*wiring->nodes));
	wiring->ends = arena_alloc(&wiring->arena, 2 * sizeof(*wiring->ends) * graph->n_links);
	wiring->end_of_link = arena_alloc(&wiring->arena, graph->n_links * sizeof(uint32_t));
	if (!wiring->nodes || !wiring->ends || !wiring->end_of_link)
		return -ENOMEM;
	status = reserve_given(wiring);
	lay_links(wiring);
	for (uint32_t i = 0; i < wiring->n_ends && status == 0; i += 2)
		status = choose_vlan(wiring, &wiring->ends[i]);
	for (uint32_t i = 0; i < wiring->n_ends && status == 0; i++)
		status = equip_end(wiring, i);
	for (uint32_t i = 0; i < graph->n_nodes && status == 0; i++)
		status = equip_node(wiring, i, &n_ids_tried);
	return status;
}

void wiring_release(struct wiring *wiring)
{
	intern_release(&wiring->taken);
	arena_release(&wiring->arena);
}
