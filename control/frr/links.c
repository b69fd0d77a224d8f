#include "control/frr/links.h"

#include <errno.h>
#include <string.h>

#include "config/store/array.h"

/* Head ends that poll as often have left a dead link by then, even without reports. */
enum {
	LINGER_ROUNDS = 5
};

static int compare_numbers(uint32_t a, uint32_t b)
{
	return (a > b) - (a < b);
}

static int compare_links(const void *left, const void *right)
{
	const struct link_end *a = ((const struct learned_link *)left)->ends;
	const struct link_end *b = ((const struct learned_link *)right)->ends;

	return compare_numbers(a[0].router, b[0].router)
	               ?: compare_numbers(a[1].router, b[1].router)
	               ?: compare_numbers(a[0].address, b[0].address);
}

static int append(struct learned_links *links, const struct learned_link *link)
{
	struct learned_link *last = ARRAY_APPEND(links->items, links->count);

	if (last)
		*last = *link;
	return last ? 0 : -ENOMEM;
}

static void sort(struct learned_links *links)
{
	if (links->count > 0)
		qsort(links->items, links->count, sizeof(*links->items), compare_links);
}

/* Of those from one address to another, the one with the highest label; or NULL. */
static const struct frr_record *find(const struct frr_records *records,
                                     const struct ip_address *from, const struct ip_address *to)
{
	const struct ip_prefix prefix = {*from, 32};
	const struct frr_record *found = NULL;

	for (uint32_t i = frr_find_prefix(records, &prefix);
	     i < records->count && ip_prefix_equal(&records->items[i].prefix, &prefix); i++) {
		if (ip_address_equal(&records->items[i].via, to))
			found = &records->items[i];
	}
	return found;
}

/* ospfd gives a link two labels, which do the same. */
static struct link_end end_of(const struct host *host, const struct frr_record *edge,
                              const struct frr_records *sids)
{
	const struct frr_record *sid = find(sids, &edge->prefix.address, &edge->via);
	struct link_end end = {key_of_id(&edge->peer), key_of_id(&edge->prefix.address), 0,
	                       CONFIG_NONE, edge->te};

	if (sid && ip_address_equal(&sid->peer, &edge->peer)) {
		end.label = sid->in;
		if (*sid->interface)
			end.port = host_port_by_name(host, sid->interface);
	}
	return end;
}

int links_learn(const struct host *host, const struct frr_records *te,
                const struct frr_records *sids, struct learned_links *links, uint32_t *n_unusable)
{
	int error = 0;

	*links = (struct learned_links){0};
	for (uint32_t i = 0; !error && i < te->count && links->count < NETWORK_MAX_LINKS; i++) {
		const struct frr_record *edge = &te->items[i];
		const struct frr_record *back = find(te, &edge->via, &edge->prefix.address);

		if (back && key_of_id(&edge->peer) < key_of_id(&back->peer) &&
		    edge == find(te, &edge->prefix.address, &edge->via) &&
		    edge->te.bandwidth_bps >= 1 && back->te.bandwidth_bps >= 1)
			error = append(links,
			               &(struct learned_link){.ends = {end_of(host, edge, sids),
			                                               end_of(host, back, sids)}});
	}
	*n_unusable = te->count - 2 * links->count;
	sort(links);
	return error;
}

static bool has_labels(const struct learned_link *link)
{
	return link->ends[0].label && link->ends[1].label;
}

static bool is_own_and_failed(const struct topology *topology, const struct learned_link *link)
{
	for (int i = 0; i < 2; i++) {
		uint32_t index = topology_find_link(
			topology, (struct link_key){link->ends[i].router, link->ends[!i].address});

		if (index != LB_NONE && topology_is_own(topology, index))
			return topology->links[index].failed;
	}
	return false;
}

/* A dead link of this router's stays a while, since its label still leads to its bypass. */
int links_keep(struct learned_links *links, const struct learned_links *former,
               const struct topology *topology, bool holding)
{
	const uint32_t n_learned = links->count;
	int error = 0;

	for (uint32_t i = 0; !error && i < former->count; i++) {
		struct learned_link link = former->items[i];
		struct learned_link *now = n_learned ? bsearch(&link, links->items, n_learned,
		                                               sizeof(link), compare_links)
		                                     : NULL;

		if (now && (has_labels(now) || !has_labels(&link)))
			continue;
		if (!holding &&
		    (++link.missing_rounds > LINGER_ROUNDS || !is_own_and_failed(topology, &link)))
			continue;
		if (now)
			*now = link;
		else
			error = append(links, &link);
	}
	sort(links);
	return error;
}

static bool ends_equal(const struct link_end *a, const struct link_end *b)
{
	return a->router == b->router && a->address == b->address && a->label == b->label &&
	       a->port == b->port && a->te.bandwidth_bps == b->te.bandwidth_bps &&
	       a->te.metric == b->te.metric && a->te.delay_us == b->te.delay_us &&
	       a->te.max_depth == b->te.max_depth;
}

bool links_equal(const struct learned_links *a, const struct learned_links *b)
{
	for (uint32_t i = 0; a->count == b->count && i < a->count; i++) {
		if (!ends_equal(&a->items[i].ends[0], &b->items[i].ends[0]) ||
		    !ends_equal(&a->items[i].ends[1], &b->items[i].ends[1]))
			return false;
	}
	return a->count == b->count;
}
