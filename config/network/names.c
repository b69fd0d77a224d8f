/*
 * The names of nodes and links: making them unique, and looking them up.
 */
#include "config/network/draft.h"
#include "config/spelling.h"
#include "config/store/array.h"
#include "config/suggest.h"

enum {
	MAX_SUGGESTION_CANDIDATES = 10000,
	NAME_SIZE = 8 * VALUE_MAX_NAME, /* for two nodes' names, with all that may be added */
};

/* Files `base` under `value`, or else the first free one of "base#2", "base#3"... */
static const char *add_unique(struct network_draft *draft, struct name_index *index,
                              const char *base, uint32_t value, uint32_t *n_repeats)
{
	char name[NAME_SIZE + sizeof("#4294967295")];
	uint32_t first = name_index_find(index, base);

	snprintf(name, sizeof(name), "%s", base);
	while (name_index_find(index, name) != LB_NONE)
		snprintf(name, sizeof(name), "%s#%u", base, ++n_repeats[first] + 1);
	if (name_index_add(index, name, value) < 0)
		return NULL;
	return network_draft_copy(draft, name);
}

/* All the nodes that share a name get their keys added, so that the bare name can't mislead. */
static int name_nodes(struct network_draft *draft, uint32_t *n_repeats)
{
	struct network *network = draft->network;
	struct name_index given = {0};
	bool *shared = calloc(draft->n_nodes + 1, sizeof(*shared));
	int status = shared ? 0 : -ENOMEM;

	for (uint32_t i = 0; i < draft->n_nodes && status != -ENOMEM; i++) {
		status = name_index_add(&given, network->nodes[i].name, i);
		if (status == -EEXIST)
			shared[i] = shared[name_index_find(&given, network->nodes[i].name)] = true;
	}
	for (uint32_t i = 0; i < draft->n_nodes && status != -ENOMEM; i++) {
		struct network_node *node = &network->nodes[i];
		char name[NAME_SIZE];

		snprintf(name, sizeof(name), shared[i] ? "%s#%s" : "%s", node->name, node->key);
		node->name = add_unique(draft, &network->node_index, name, i, n_repeats);
		status = node->name ? 0 : -ENOMEM;
	}
	name_index_release(&given);
	free(shared);
	return status;
}

/* Keys serve as names too, unless one of them is another node's name. */
static int index_keys(struct network *network)
{
	for (uint32_t i = 0; i < network->graph.n_nodes; i++) {
		uint32_t named = name_index_find(&network->node_index, network->nodes[i].key);

		if (named != LB_NONE && named != i)
			return 0;
	}
	for (uint32_t i = 0; i < network->graph.n_nodes; i++)
		if (name_index_add(&network->node_index, network->nodes[i].key, i) == -ENOMEM)
			return -ENOMEM;
	return 0;
}

/* So that a name is found however another file spells its accents. */
static int index_spelling(struct name_index *index, const char *name, uint32_t value)
{
	return name_index_add(index, spelling_canonical(name).text, value) == -ENOMEM ? -ENOMEM : 0;
}

static int index_spellings(struct network *network)
{
	int status = 0;

	for (uint32_t i = 0; i < network->graph.n_nodes && status == 0; i++)
		status = index_spelling(&network->node_index, network->nodes[i].name, i);
	for (uint32_t i = 0; i < network->graph.n_links && status == 0; i++)
		status = index_spelling(&network->link_index, network->links[i].name, i);
	return status;
}

static int keep_link_names(struct network_draft *draft, uint32_t *n_repeats)
{
	struct network *network = draft->network;

	for (uint32_t i = 0; i < draft->n_links; i++) {
		struct network_link *link = &network->links[i];
		struct network_link *back =
			link->reverse == LB_NONE ? NULL : &network->links[link->reverse];
		const char *given = link->name;

		if (!given ||
		    name_index_find(&network->link_index, given) == (back ? link->reverse : i))
			continue;
		link->name = add_unique(draft, &network->link_index, given, i, n_repeats);
		if (!link->name)
			return -ENOMEM;
		if (link->reverse > i && back && back->name && strcmp(back->name, given) == 0)
			back->name = link->name;
		if (strcmp(link->name, given) != 0)
			source_warning(draft->source, link->line,
			               "another link is called %s too, so this one goes by %s",
			               text_quote(given).text, text_quote(link->name).text);
	}
	return 0;
}

static int make_link_names(struct network_draft *draft, uint32_t *n_repeats)
{
	struct network *network = draft->network;

	for (uint32_t i = 0; i < draft->n_links; i++) {
		const struct lb_link *ends = &network->graph.links[i];
		char name[NAME_SIZE];

		if (network->links[i].name)
			continue;
		snprintf(name, sizeof(name), "%s-%s", network->nodes[ends->from].name,
		         network->nodes[ends->to].name);
		network->links[i].name =
			add_unique(draft, &network->link_index, name, i, n_repeats);
		if (!network->links[i].name)
			return -ENOMEM;
	}
	return 0;
}

int network_draft_settle_names(struct network_draft *draft)
{
	uint32_t *n_repeats = calloc(draft->n_nodes + draft->n_links + 1, sizeof(*n_repeats));
	int status = n_repeats ? name_nodes(draft, n_repeats) : -ENOMEM;

	if (status == 0)
		status = index_keys(draft->network);
	if (status == 0)
		status = keep_link_names(draft, n_repeats + draft->n_nodes);
	if (status == 0)
		status = make_link_names(draft, n_repeats + draft->n_nodes);
	if (status == 0)
		status = index_spellings(draft->network);
	free(n_repeats);
	return status;
}

static uint32_t find_name(const struct name_index *index, const char *name)
{
	uint32_t found = name_index_find(index, name);

	return found != LB_NONE ? found : name_index_find(index, spelling_canonical(name).text);
}

uint32_t network_find_node(const struct network *network, const char *name)
{
	return find_name(&network->node_index, name);
}

uint32_t network_find_link(const struct network *network, const char *name)
{
	return find_name(&network->link_index, name);
}

struct phrase network_suggest(const struct network *network, const char *name, bool or_link)
{
	struct suggestion suggestion = {.word = name};
	struct phrase fallback = {"the network has none"};

	for (uint32_t i = 0; i < network->graph.n_nodes && i < MAX_SUGGESTION_CANDIDATES; i++)
		suggestion_consider(&suggestion, network->nodes[i].name);
	for (uint32_t i = 0; or_link && i < network->graph.n_links && i < MAX_SUGGESTION_CANDIDATES;
	     i++)
		if (network_find_link(network, network->links[i].name) == i)
			suggestion_consider(&suggestion, network->links[i].name);
	if (network->graph.n_nodes > 0)
		snprintf(fallback.text, sizeof(fallback.text),
		         "use a name from the network, like %.100s",
		         text_quote(or_link && network->graph.n_links ? network->links[0].name
		                                                      : network->nodes[0].name)
		                 .text);
	return suggestion_phrase(&suggestion, fallback.text);
}

static const char *after_prefix(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) == 0 ? text + strlen(prefix) : NULL;
}

int network_find_part(const struct network *network, const char *name, struct network_part *part)
{
	const char *node = after_prefix(name, "node:"), *link = after_prefix(name, "link:");

	part->node = link ? LB_NONE : network_find_node(network, node ? node : name);
	part->link = node ? LB_NONE : network_find_link(network, link ? link : name);
	if (part->node == LB_NONE && part->link == LB_NONE)
		return -ENOENT;
	return part->node != LB_NONE && part->link != LB_NONE ? -ENOTUNIQ : 0;
}

struct phrase network_explain_part(const struct network *network, const char *name, int error)
{
	struct phrase phrase;

	if (error == -ENOTUNIQ)
		snprintf(phrase.text, sizeof(phrase.text),
		         "%.80s is both a node and a link; put 'node:' or 'link:' before it",
		         text_quote(name).text);
	else
		snprintf(phrase.text, sizeof(phrase.text), "there is no link or node %.80s; %.148s",
		         text_quote(name).text, network_suggest(network, name, true).text);
	return phrase;
}

void network_mark_part(const struct network *network, const struct network_part *part, bool *links)
{
	if (part->link != LB_NONE) {
		links[part->link] = true;
		if (network->links[part->link].reverse != LB_NONE)
			links[network->links[part->link].reverse] = true;
		return;
	}
	for (uint32_t i = 0; i < network->graph.n_links; i++)
		links[i] |= network->graph.links[i].from == part->node ||
		            network->graph.links[i].to == part->node;
}
