#include "control/cli/lab/choice.h"

#define ANY_NODE (LB_NONE - 1)

bool choose_node(const struct blueprint *blueprint, const char *name, uint32_t *node,
                 struct phrase *why)
{
	*node = network_find_node(blueprint->network, name);
	if (*node == LB_NONE)
		snprintf(why->text, sizeof(why->text), "there is no node %.80s; %.150s",
		         text_quote(name).text,
		         network_suggest(blueprint->network, name, false).text);
	return *node != LB_NONE;
}

static uint32_t find_end(const struct network *network, const char *name)
{
	return strcmp(name, "*") == 0 ? ANY_NODE : network_find_node(network, name);
}

/* Names may have dashes of their own. */
static bool find_pair(const struct network *network, const char *words, uint32_t *from,
                      uint32_t *to)
{
	for (const char *dash = words; (dash = strchr(dash, '-')); dash++) {
		struct phrase first;

		snprintf(first.text, sizeof(first.text), "%.*s", (int)(dash - words), words);
		*from = find_end(network, first.text);
		*to = find_end(network, dash + 1);
		if (*from != LB_NONE && *to != LB_NONE)
			return true;
	}
	return false;
}

static bool matches(uint32_t wanted, uint32_t node)
{
	return wanted == ANY_NODE || wanted == node;
}

bool choose_links(const struct blueprint *blueprint, const char *words, bool *chosen,
                  struct phrase *why)
{
	struct network_part part;
	int status = network_find_part(blueprint->network, words, &part);
	uint32_t from = status == 0 ? part.node : LB_NONE, to = ANY_NODE;
	bool any = false;

	if (status == 0 && part.link != LB_NONE) {
		uint32_t link = blueprint->wiring->end_of_link[part.link];

		chosen[link] = chosen[link ^ 1] = true;
		return true;
	}
	if (status != 0 &&
	    (status != -ENOENT || !find_pair(blueprint->network, words, &from, &to))) {
		*why = network_explain_part(blueprint->network, words, status);
		return false;
	}
	for (uint32_t i = 0; i < blueprint->graph.n_links; i++)
		if (matches(from, blueprint->graph.links[i].from) &&
		    matches(to, blueprint->graph.links[i].to))
			any = chosen[i] = chosen[i ^ 1] = true;
	return any || flag_advise(why, "there is no link there");
}

bool choose_demands(const struct blueprint *blueprint, const char *words, bool *chosen,
                    struct phrase *why)
{
	const struct demands *demands = blueprint->demands;
	bool named = false, any = false;
	uint32_t from = LB_NONE, to = LB_NONE;

	for (uint32_t i = 0; i < demands_count(demands); i++)
		named |= strcmp(demands->list[i].name, words) == 0;
	if (!named && !find_pair(blueprint->network, words, &from, &to)) {
		snprintf(why->text, sizeof(why->text),
		         "%.100s is neither a demand nor two nodes, as in a-b or a-*",
		         text_quote(words).text);
		return false;
	}
	for (uint32_t i = 0; i < demands_count(demands); i++) {
		const struct demand *demand = &demands->list[i];

		chosen[i] = blueprint->routed[i] &&
		            (named ? strcmp(demand->name, words) == 0
		                   : matches(from, demand->from) &&
		                             matches(to, demands_tree(demands, i) ? LB_NONE
		                                                                  : demand->to));
		any |= chosen[i];
	}
	return any ||
	       flag_advise(
		       why,
		       "no such demand has a path; the file of demands must list it, if only with a rate of 0");
}

static bool has_detour(const struct lb_graph *graph, const bool *failed, uint32_t link)
{
	const struct lb_constraints without = {
		.avoid = failed, .avoid_links = &link, .n_avoid_links = 1};
	struct lb_path_set set;
	bool found;

	if (lb_paths_shortest(graph, graph->links[link].from, graph->links[link].to, &without, 1,
	                      &set) != 0)
		return false;
	found = set.n_paths > 0;
	lb_path_set_release(&set);
	return found;
}

bool choose_busiest(const struct blueprint *blueprint, const double *utilization,
                    const bool *failed, bool *chosen, struct phrase *why)
{
	uint32_t best = LB_NONE;

	for (uint32_t i = 0; i < blueprint->graph.n_links; i++)
		if (!failed[i] && (best == LB_NONE || utilization[i] > utilization[best]) &&
		    has_detour(&blueprint->graph, failed, i))
			best = i;
	if (best == LB_NONE)
		return flag_advise(why, "the loss of any link would split the network; name one");
	chosen[best] = chosen[best ^ 1] = true;
	return true;
}
