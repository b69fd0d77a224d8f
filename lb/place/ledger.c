/* The books: which LSP has reserved what, and where. */
#include "lb/place/ledger.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static int open_class_books(struct lb_ledger *ledger)
{
	if (!ledger->graph->max_shares)
		return 0;
	ledger->classes = calloc(ledger->graph->n_links, sizeof(*ledger->classes));
	ledger->plan.class_bps = calloc(ledger->graph->n_links, sizeof(*ledger->plan.class_bps));
	return ledger->classes && ledger->plan.class_bps ? 0 : -ENOMEM;
}

int lb_ledger_create(const struct lb_graph *graph, struct lb_ledger **ledger)
{
	struct lb_ledger *created = calloc(1, sizeof(*created));
	size_t n_links = (size_t)graph->n_links + 1;

	if (!created)
		return -ENOMEM;
	created->graph = graph;
	created->reserved_bps = calloc(n_links, sizeof(double));
	created->n_crossing = calloc(n_links, sizeof(uint32_t));
	created->links = calloc(n_links, sizeof(*created->links));
	created->others = calloc(n_links, sizeof(*created->others));
	created->plan = (struct lb_plan){
		.ledger = created,
		.graph = graph,
		.routes = &created->routes,
		.reserved_bps = calloc(n_links, sizeof(double)),
		.n_crossing = calloc(n_links, sizeof(uint32_t)),
	};
	if (!created->reserved_bps || !created->n_crossing || !created->links || !created->others ||
	    !created->plan.reserved_bps || !created->plan.n_crossing ||
	    open_class_books(created) < 0 || lb_search_init(&created->plan.search, graph) < 0) {
		lb_ledger_free(created);
		return -ENOMEM;
	}
	lb_ledger_seed(created, 0);
	*ledger = created;
	return 0;
}

static void forget_pairs(struct lb_ledger *ledger)
{
	for (size_t i = 0; i < LB_N_PLACERS; i++) {
		free(ledger->plan.memos[i]);
		ledger->plan.memos[i] = NULL;
	}
	free(ledger->pairs);
	ledger->pairs = NULL;
	ledger->n_pairs = 0;
}

void lb_ledger_free(struct lb_ledger *ledger)
{
	if (!ledger)
		return;
	forget_pairs(ledger);
	lb_routes_release(&ledger->routes);
	lb_search_release(&ledger->plan.search);
	for (uint32_t l = 0; ledger->links && l < ledger->graph->n_links; l++)
		free(ledger->links[l].lsps);
	free(ledger->journal.moves);
	free(ledger->plan.moves);
	free(ledger->plan.n_crossing);
	free(ledger->plan.reserved_bps);
	free(ledger->plan.class_bps);
	free(ledger->classes);
	free(ledger->lsps);
	free(ledger->others);
	free(ledger->links);
	free(ledger->n_crossing);
	free(ledger->reserved_bps);
	free(ledger);
}

static int compare_pairs(const void *left, const void *right)
{
	const struct lb_pair *a = left, *b = right;

	if (a->to != b->to)
		return a->to < b->to ? -1 : 1;
	return (a->from > b->from) - (a->from < b->from);
}

int lb_ledger_set_pairs(struct lb_ledger *ledger, const struct lb_pair *pairs, size_t n_pairs)
{
	uint32_t n_nodes = ledger->graph->n_nodes;
	struct lb_pair *sorted;

	for (size_t i = 0; i < n_pairs; i++)
		if (pairs[i].from >= n_nodes || pairs[i].to >= n_nodes ||
		    pairs[i].from == pairs[i].to)
			return -EINVAL;
	sorted = calloc(n_pairs + 1, sizeof(*sorted));
	if (!sorted)
		return -ENOMEM;
	for (size_t i = 0; i < n_pairs; i++)
		sorted[i] = pairs[i];
	qsort(sorted, n_pairs, sizeof(*sorted), compare_pairs);

	forget_pairs(ledger);
	ledger->pairs = sorted;
	for (size_t i = 0; i < n_pairs; i++)
		if (i == 0 || compare_pairs(&sorted[i], &sorted[i - 1]) != 0)
			sorted[ledger->n_pairs++] = sorted[i];
	return 0;
}

void lb_ledger_seed(struct lb_ledger *ledger, uint64_t seed)
{
	ledger->plan.random = lb_random_stream(seed, 0);
}

int lb_ledger_make_entry(struct lb_ledger *ledger, uint32_t lsp)
{
	size_t n_before = ledger->n_lsps;

	if (LB_RESERVE(ledger->lsps, ledger->n_lsps, (size_t)lsp + 1) < 0)
		return -ENOMEM;
	memset(ledger->lsps + n_before, 0, (ledger->n_lsps - n_before) * sizeof(*ledger->lsps));
	return 0;
}

static void book_class(struct lb_ledger *ledger, const struct lb_request *request, uint32_t link,
                       double more_bps)
{
	if (!ledger->classes)
		return;

	double *bps =
		&ledger->classes[link][request->traffic_class].own_bps[request->hold_priority];

	*bps = ledger->n_crossing[link] > 0 ? fmax(*bps + more_bps, 0) : 0;
}

static void attach(struct lb_ledger *ledger, uint32_t lsp, struct lb_route *route,
                   double bandwidth_bps)
{
	struct lb_lsp *entry = &ledger->lsps[lsp];

	entry->request.bandwidth_bps = bandwidth_bps;
	entry->route = route;
	entry->previous = LB_NONE;
	entry->next = route->first_lsp;
	if (entry->next != LB_NONE)
		ledger->lsps[entry->next].previous = lsp;
	route->first_lsp = lsp;
	ledger->n_holding[entry->request.hold_priority]++;

	for (uint32_t i = 0; i < route->path.n_links; i++) {
		uint32_t l = route->links[i];

		ledger->reserved_bps[l] += bandwidth_bps;
		ledger->links[l].held_bps[entry->request.hold_priority] += bandwidth_bps;
		ledger->links[l].lsps[ledger->n_crossing[l]++] = lsp;
		book_class(ledger, &entry->request, l, bandwidth_bps);
	}
}

static void leave_link(struct lb_ledger *ledger, uint32_t lsp, uint32_t link)
{
	const struct lb_request *request = &ledger->lsps[lsp].request;
	struct lb_link_use *use = &ledger->links[link];
	double *held_bps = &use->held_bps[request->hold_priority];
	uint32_t last = --ledger->n_crossing[link], at = last;

	while (use->lsps[at] != lsp)
		at--;
	use->lsps[at] = use->lsps[last];
	*held_bps = fmax(*held_bps - request->bandwidth_bps, 0);
	ledger->reserved_bps[link] = fmax(ledger->reserved_bps[link] - request->bandwidth_bps, 0);
	book_class(ledger, request, link, -request->bandwidth_bps);
	/* An empty link is exactly empty, whatever rounding has built up. */
	if (last == 0) {
		ledger->reserved_bps[link] = 0;
		memset(use->held_bps, 0, sizeof(use->held_bps));
	}
}

static void detach(struct lb_ledger *ledger, uint32_t lsp)
{
	struct lb_lsp *entry = &ledger->lsps[lsp];
	struct lb_route *route = entry->route;

	if (entry->next != LB_NONE)
		ledger->lsps[entry->next].previous = entry->previous;
	if (entry->previous != LB_NONE)
		ledger->lsps[entry->previous].next = entry->next;
	else
		route->first_lsp = entry->next;
	entry->route = NULL;
	ledger->n_holding[entry->request.hold_priority]--;
	for (uint32_t i = 0; i < route->path.n_links; i++)
		leave_link(ledger, lsp, route->links[i]);
}

static int make_room_for_plan(struct lb_ledger *ledger)
{
	const struct lb_plan *plan = &ledger->plan;
	struct lb_journal *journal = &ledger->journal;

	for (size_t m = 0; m < plan->n_moves; m++) {
		const struct lb_path *path = plan->moves[m].to;

		for (uint32_t i = 0; path && i < path->n_links; i++) {
			struct lb_link_use *use = &ledger->links[path->links[i]];

			if (LB_RESERVE(use->lsps, use->max_lsps, plan->n_crossing[path->links[i]]))
				return -ENOMEM;
		}
	}
	return LB_RESERVE(journal->moves, journal->max_moves, journal->n_moves + plan->n_moves);
}

int lb_ledger_commit(struct lb_ledger *ledger)
{
	const struct lb_plan *plan = &ledger->plan;
	int err = make_room_for_plan(ledger);

	if (err)
		return err;
	for (size_t i = 0; i < plan->n_moves; i++)
		if (plan->moves[i].from)
			detach(ledger, plan->moves[i].lsp);
	for (size_t i = 0; i < plan->n_moves; i++) {
		const struct lb_move *move = &plan->moves[i];

		if (move->to)
			attach(ledger, move->lsp, lb_routes_find(&ledger->routes, move->to),
			       move->bandwidth_bps);
		ledger->lsps[move->lsp].evicted = !move->to;
		lb_journal_record(&ledger->journal, move);
	}
	return 0;
}

int lb_ledger_book(struct lb_ledger *ledger, uint32_t lsp, const struct lb_request *request,
                   const struct lb_path *path)
{
	struct lb_route *route = lb_routes_add(&ledger->routes, path);

	if (!route || lb_ledger_make_entry(ledger, lsp) < 0)
		return -ENOMEM;
	for (uint32_t i = 0; i < path->n_links; i++) {
		struct lb_link_use *use = &ledger->links[path->links[i]];

		if (LB_RESERVE(use->lsps, use->max_lsps, ledger->n_crossing[path->links[i]] + 1))
			return -ENOMEM;
	}
	lb_ledger_release(ledger, lsp);
	ledger->lsps[lsp].request = *request;
	attach(ledger, lsp, route, request->bandwidth_bps);
	return 0;
}

int lb_ledger_release(struct lb_ledger *ledger, uint32_t lsp)
{
	if (!lb_ledger_path(ledger, lsp))
		return -ENOENT;
	detach(ledger, lsp);
	return 0;
}

const struct lb_path *lb_ledger_path(const struct lb_ledger *ledger, uint32_t lsp)
{
	if (lsp >= ledger->n_lsps || !ledger->lsps[lsp].route)
		return NULL;
	return &ledger->lsps[lsp].route->path;
}

double lb_ledger_bandwidth_bps(const struct lb_ledger *ledger, uint32_t lsp)
{
	return lb_ledger_path(ledger, lsp) ? ledger->lsps[lsp].request.bandwidth_bps : 0;
}

double lb_ledger_reserved_bps(const struct lb_ledger *ledger, uint32_t link)
{
	return ledger->reserved_bps[link];
}

double lb_ledger_others_bps(const struct lb_ledger *ledger, uint32_t link)
{
	return ledger->others[link].total_bps;
}

double lb_ledger_class_bps(const struct lb_ledger *ledger, uint32_t link, unsigned traffic_class)
{
	if (!ledger->classes)
		return 0;
	return lb_class_held_bps(&ledger->classes[link][traffic_class], LB_PRIORITIES - 1);
}

double lb_ledger_free_bps(const struct lb_ledger *ledger, uint32_t link, unsigned traffic_class)
{
	double link_bps = ledger->graph->links[link].capacity_bps - ledger->reserved_bps[link] -
	                  ledger->others[link].total_bps;
	double class_bps = lb_graph_class_bps(ledger->graph, link, traffic_class) -
	                   lb_ledger_class_bps(ledger, link, traffic_class);

	return fmax(fmin(link_bps, class_bps), 0);
}
