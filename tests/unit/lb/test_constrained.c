/* Every placer against an exhaustive search, on small graphs with parallel links and many ties. */
#include <errno.h>
#include <string.h>

#include "tests/unit/lb/random.h"
#include "tests/unit/lb/routes.h"

enum {
	NODES = 7,
	LINKS = 26,
	PAIRS = 5,
	REQUESTS = 14,
	MAX_WALKS = 8192
};

struct walk {
	uint32_t links[NODES], n_links;
};

struct world {
	struct net net;
	struct lb_pair pairs[PAIRS];
	double free[LINKS], n_lsps[LINKS];
	struct walk walks[MAX_WALKS];
	size_t n_walks;
};

/* Leaves in `walks` every loop-free path of the pair, shortest first. */
static void list_paths(struct world *w, struct lb_pair pair)
{
	static struct walk queue[MAX_WALKS];
	const struct lb_link *links = w->net.graph.links;

	queue[0] = (struct walk){0};
	w->n_walks = 0;
	for (size_t head = 0, end = 1; head < end; head++) {
		uint32_t at = pair.from, seen = 1U << at;

		for (uint32_t i = 0; i < queue[head].n_links; i++) {
			at = links[queue[head].links[i]].to;
			seen |= 1U << at;
		}
		if (at == pair.to)
			w->walks[w->n_walks++] = queue[head];
		for (uint32_t l = 0; at != pair.to && l < LINKS; l++) {
			if (links[l].from != at || seen >> links[l].to & 1)
				continue;
			assert_true(end < MAX_WALKS);
			queue[end] = queue[head];
			queue[end].links[queue[end].n_links++] = l;
			end++;
		}
	}
}

static void add_path_counts(struct world *w, struct lb_pair pair, double *weights)
{
	list_paths(w, pair);
	for (size_t i = 0; i < w->n_walks && w->walks[i].n_links <= w->walks[0].n_links + 2; i++)
		for (uint32_t h = 0; h < w->walks[i].n_links; h++)
			weights[w->walks[i].links[h]]++;
}

/* The critical links are those of the minimum cuts. */
static void add_critical(const struct world *w, struct lb_pair pair, double *weights)
{
	const struct lb_link *links = w->net.graph.links;
	double least = INFINITY;
	uint32_t critical = 0;

	for (uint32_t side = 0; side < 1U << NODES; side++) {
		uint32_t cut = 0;
		double size = 0;

		if (!(side >> pair.from & 1) || side >> pair.to & 1)
			continue;
		for (uint32_t l = 0; l < LINKS; l++) {
			if (side >> links[l].from & 1 && !(side >> links[l].to & 1)) {
				cut |= 1U << l;
				size += w->free[l];
			}
		}
		if (size <= least)
			critical = size < least ? cut : critical | cut;
		least = fmin(least, size);
	}
	for (uint32_t l = 0; l < LINKS; l++)
		weights[l] += critical >> l & 1;
}

static bool is(const struct lb_request *request, const char *name)
{
	return strcmp(request->placer->name, name) == 0;
}

static void weigh_links(struct world *w, const struct lb_request *r, double *weights)
{
	for (uint32_t l = 0; l < LINKS; l++) {
		const struct lb_link *link = &w->net.graph.links[l];
		double c = link->capacity_bps, left = fmax(w->free[l] - r->bandwidth_bps, 1e-9 * c);

		weights[l] = is(r, "lc")           ? link->metric
		             : is(r, "dlw")        ? 1 / w->free[l]
		             : is(r, "wf")         ? c / left + 0.01
		             : is(r, "maxrc-minf") ? w->n_lsps[l] / (w->free[l] * c)
		             : is(r, "critical")   ? (w->n_lsps[l] + 1) / w->free[l]
		                                   : 0;
	}
	for (size_t p = 0; p < PAIRS; p++) {
		if (is(r, "wss"))
			add_path_counts(w, w->pairs[p], weights);
		if (is(r, "mira") && (w->pairs[p].from != r->from || w->pairs[p].to != r->to))
			add_critical(w, w->pairs[p], weights);
	}
}

/* What the algorithm should make least; INFINITY for a path that it must not take. */
static double score(const struct world *w, const struct lb_request *r, const double *weights,
                    const struct lb_path *path)
{
	double width = INFINITY, weight = 0, hops = path->n_links;

	for (uint32_t i = 0; i < path->n_links; i++) {
		width = fmin(width, w->free[path->links[i]]);
		weight += weights[path->links[i]];
	}
	if (!obeys(&w->net.graph, path, &r->constraints) ||
	    (width < r->bandwidth_bps && !is(r, "spf")))
		return INFINITY;
	if (is(r, "wsp"))
		return 100 * hops - width;
	if (is(r, "swp"))
		return 100 * (100 - width) + hops;
	if (is(r, "minhop") || is(r, "tslb") || is(r, "spf"))
		return hops;
	return is(r, "lc") || is(r, "mira") || is(r, "wss") ? 100 * weight + hops : weight;
}

/* Returns whether the request was placed on a path that the bounds made it take. */
static bool check_request(struct world *w, uint32_t lsp, const struct lb_request *request)
{
	bool moves_others = is(request, "dlb") || is(request, "dylba");
	double weights[LINKS], best = INFINITY;
	const struct lb_path *path;
	int err;

	for (uint32_t l = 0; l < LINKS; l++)
		w->free[l] = w->net.graph.links[l].capacity_bps -
		             lb_ledger_reserved_bps(w->net.ledger, l);
	weigh_links(w, request, weights);
	list_paths(w, (struct lb_pair){request->from, request->to});
	for (size_t i = 0; i < w->n_walks; i++)
		best = fmin(best, score(w, request, weights,
		                        &(struct lb_path){w->walks[i].links, w->walks[i].n_links}));

	err = lb_ledger_place(w->net.ledger, lsp, request, &w->net.outcome);
	if (isfinite(best) || !is(request, "dlb"))
		assert_int_equal(err, isfinite(best) ? 0 : -ENOSPC);
	if (err)
		return false;
	path = lb_ledger_path(w->net.ledger, lsp);
	assert_true(obeys(&w->net.graph, path, &request->constraints));
	if (!moves_others)
		assert_near(score(w, request, weights, path), best, best * 1e-12);
	for (uint32_t i = 0; i < path->n_links; i++)
		w->n_lsps[path->links[i]]++;
	return path->n_links > w->walks[0].n_links;
}

static void world_open(struct world *w, uint64_t *seed)
{
	struct lb_link links[LINKS];

	for (uint32_t l = 0; l < LINKS; l++) {
		links[l].from = random_below(seed, NODES);
		links[l].to = random_below(seed, NODES);
		links[l].capacity_bps = 4 + random_below(seed, 20);
		links[l].delay_us = random_below(seed, 10);
		links[l].metric = random_below(seed, 4);
		w->n_lsps[l] = 0;
	}
	net_open(&w->net, NODES, links, LINKS);
	for (uint32_t p = 0; p < PAIRS; p++)
		w->pairs[p] = (struct lb_pair){p, (p + 1 + random_below(seed, NODES - 1)) % NODES};
	assert_int_equal(lb_ledger_set_pairs(w->net.ledger, w->pairs, PAIRS), 0);
}

static void each_placer_takes_the_best_path_within_the_bounds(void **state)
{
	static const uint32_t numbers[NODES] = {0, 1, 2, 3, 4, 5, 6};
	static struct world w;

	(void)state;
	for (size_t a = 0; lb_placer_at(a); a++) {
		uint32_t n_detours = 0;

		for (uint64_t s = 0; s < 300; s++) {
			uint64_t seed = s;

			world_open(&w, &seed);
			for (uint32_t lsp = 0; lsp < REQUESTS; lsp++) {
				struct lb_pair pair = w.pairs[random_below(&seed, PAIRS)];
				struct lb_request request = {.placer = lb_placer_at(a),
				                             .from = pair.from,
				                             .to = pair.to};
				struct lb_constraints *c = &request.constraints;

				request.bandwidth_bps = 1 + random_below(&seed, 6);
				c->max_hops = random_below(&seed, 6);
				c->max_delay_us = lsp % 3 ? random_below(&seed, 20) : 0;
				c->avoid_nodes = &numbers[random_below(&seed, NODES)];
				c->n_avoid_nodes = lsp % 4 == 0;
				c->avoid_links = numbers;
				c->n_avoid_links = random_below(&seed, 3);
				n_detours += check_request(&w, lsp, &request);
			}
			net_close(&w.net);
		}
		assert_true(n_detours > 50);
	}
}

/* Stage i offers 2^i of delay or 2^i of metric, so none of the 2^40 paths beats another. */
static void an_intractable_bound_is_still_met(void **state)
{
	struct lb_request request = request_for("lc", 1);
	struct lb_link links[80];
	struct net net;

	(void)state;
	for (uint32_t i = 0; i < 40; i++) {
		links[2 * i] = (struct lb_link){i, i + 1, 10, ldexp(1, 39 - i), 0};
		links[2 * i + 1] = (struct lb_link){i, i + 1, 10, 0, ldexp(1, 39 - i)};
	}
	net_open(&net, 41, links, 80);
	request.to = 40;
	request.constraints.max_delay_us = 0x1.5p39;
	assert_int_equal(lb_ledger_place(net.ledger, 0, &request, &net.outcome), 0);
	assert_true(obeys(&net.graph, lb_ledger_path(net.ledger, 0), &request.constraints));
	net_close(&net);
}

static void a_ninth_route_serves_when_eight_are_full(void **state)
{
	const char *const names[] = {"tslb", "rslb", "dlb"};
	struct lb_link links[LB_MAX_PATHS + 1];

	(void)state;
	for (uint32_t l = 0; l <= LB_MAX_PATHS; l++)
		links[l] = (struct lb_link){0, 1, l < LB_MAX_PATHS ? 1 : 5, 0, 1};
	for (size_t i = 0; i < 3; i++) {
		struct net net;

		net_open(&net, 2, links, LB_MAX_PATHS + 1);
		assert_int_equal(place(&net, 0, names[i], 5), 0);
		assert_int_equal(lb_ledger_path(net.ledger, 0)->links[0], LB_MAX_PATHS);
		net_close(&net);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_placer_takes_the_best_path_within_the_bounds),
		cmocka_unit_test(an_intractable_bound_is_still_met),
		cmocka_unit_test(a_ninth_route_serves_when_eight_are_full),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
