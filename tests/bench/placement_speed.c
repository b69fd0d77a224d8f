/*
 * Times placement on 100 nodes with 10,000 LSPs in place, and prints the result as JSON.
 *
 * The links are small enough that about half the requests are rejected. Each request
 * that is accepted is followed by the release of another LSP, so that the number in place holds.
 */
#include <errno.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "lb/placement.h"
#include "lb/random.h"

enum {
	NODES = 100,
	LINKS = 4 * NODES,
	LSPS = 10000,
	REQUESTS = 5000,
	MAX_ATTEMPTS = 10 * LSPS, /* to get the LSPs in place */
};

#define LINK_BPS 4.7e9

static const struct {
	const char *name, *placer;
	uint32_t max_hops;
	double max_delay_us;
} cases[] = {
	{"dlb", "dlb", 0, 0},
	{"dlb-bounded", "dlb", 8, 25000},
	{"minhop", "minhop", 0, 0},
	{"critical-bounded", "critical", 8, 25000},
};

struct run {
	struct lb_ledger *ledger;
	struct lb_random random;
	struct lb_request request;
	struct lb_outcome outcome;
};

/* A ring, with a chord from each node to another. */
static int make_graph(struct lb_graph *graph)
{
	struct lb_random random = lb_random_stream(1, 0);
	struct lb_link links[LINKS];

	for (uint32_t l = 0; l < LINKS; l += 2) {
		uint32_t from = l / 4, step = l % 4 ? 2 + lb_random_below(&random, NODES - 3) : 1;
		double delay_us = 1000 + lb_random_below(&random, 9000);

		links[l] = (struct lb_link){from, (from + step) % NODES, LINK_BPS, delay_us, 1};
		links[l + 1] = (struct lb_link){links[l].to, from, LINK_BPS, delay_us, 1};
	}
	return lb_graph_init(graph, NODES, links, LINKS);
}

static int request_at_random(struct run *run, uint32_t lsp)
{
	struct lb_request *request = &run->request;

	request->from = lb_random_below(&run->random, NODES);
	request->to = (request->from + 1 + lb_random_below(&run->random, NODES - 1)) % NODES;
	request->bandwidth_bps = 1e6 * (1 + lb_random_below(&run->random, 100));
	return lb_ledger_place(run->ledger, lsp, request, &run->outcome);
}

static int fill(struct run *run)
{
	for (uint32_t attempt = 0, lsp = 0; attempt < MAX_ATTEMPTS; attempt++) {
		int err = request_at_random(run, lsp);

		if (err && err != -ENOSPC)
			return err;
		if (!err && ++lsp == LSPS)
			return 0;
	}
	return -ENOSPC;
}

static double now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return now.tv_sec * 1e6 + now.tv_nsec / 1e3;
}

static int compare_times(const void *left, const void *right)
{
	const double *a = left, *b = right;

	return (*a > *b) - (*a < *b);
}

static int measure(struct run *run, json_t **result)
{
	static double times_us[REQUESTS];
	uint32_t spare = LSPS, n_rejected = 0, n_moved = 0;
	double total_us = 0;

	for (uint32_t i = 0; i < REQUESTS; i++) {
		double start_us = now_us();
		int err = request_at_random(run, spare);

		times_us[i] = now_us() - start_us;
		total_us += times_us[i];
		if (!err) {
			n_moved += run->outcome.n_moves - 1;
			spare = lb_random_below(&run->random, LSPS + 1);
			lb_ledger_release(run->ledger, spare);
		} else if (err == -ENOSPC) {
			n_rejected++;
		} else {
			return err;
		}
	}
	qsort(times_us, REQUESTS, sizeof(*times_us), compare_times);
	*result = json_pack("{sf sf sf si si}", "mean_us", total_us / REQUESTS, "p99_us",
	                    times_us[REQUESTS * 99 / 100], "max_us", times_us[REQUESTS - 1],
	                    "rejected", n_rejected, "moved", n_moved);
	return *result ? 0 : -ENOMEM;
}

static int run_case(const struct lb_graph *graph, size_t index, json_t *results)
{
	struct run run = {
		.random = lb_random_stream(1, 1),
		.request.placer = lb_placer_find(cases[index].placer),
		.request.constraints.max_hops = cases[index].max_hops,
		.request.constraints.max_delay_us = cases[index].max_delay_us,
	};
	json_t *result = NULL;
	int err = lb_ledger_create(graph, &run.ledger) ?: fill(&run) ?: measure(&run, &result);

	lb_ledger_free(run.ledger);
	if (!err && json_object_set_new(results, cases[index].name, result) < 0)
		return -ENOMEM;
	return err;
}

int main(void)
{
	json_t *report = json_pack("{si si si si s{}}", "nodes", NODES, "links", LINKS, "lsps",
	                           LSPS, "requests", REQUESTS, "cases");
	struct lb_graph graph;
	int err = make_graph(&graph);

	for (size_t i = 0; !err && i < sizeof(cases) / sizeof(cases[0]); i++)
		err = run_case(&graph, i, json_object_get(report, "cases"));
	if (err) {
		fprintf(stderr, "placement-speed: %s\n",
		        err == -ENOSPC ? "the network can't hold the LSPs" : strerror(-err));
	} else {
		json_dumpf(report, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(4));
		putchar('\n');
	}
	json_decref(report);
	lb_graph_release(&graph);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}
