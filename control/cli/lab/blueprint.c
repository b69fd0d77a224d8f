#include "control/cli/lab/blueprint.h"

#include <math.h>
#include <sched.h>

#include "config/router.h"
#include "config/store/array.h"
#include "lb/optimal.h"

#define OPTIMUM_GAP 1e-3

/* What the narrowest link should carry, were it as full as the busiest. */
#define AMPLE_PPS 2500.0
#define SCANT_PPS 100.0
/* What a core can do beside running the routers. Sending and receiving cost about a hop each. */
#define HOPS_PER_CORE_SECOND 50e3
#define EDGE_HOPS 2

/* `renumbered` gives each of the network's links its number in the graph, unless it is NULL. */
static void add_trees(const struct plan *plan, const double *rates_bps, const uint32_t *renumbered,
                      double *load_bps)
{
	for (const struct plan_lsp *tree = plan->trees; tree < plan->trees + plan->n_trees; tree++)
		for (uint32_t i = 0; i < tree->path.n_links; i++)
			load_bps[renumbered ? renumbered[tree->path.links[i]]
			                    : tree->path.links[i]] +=
				rates_bps ? rates_bps[tree->demand] : tree->rate_bps;
}

static int solve(const struct lb_graph *graph, const struct demands *demands,
                 const double *rates_bps, const bool *failed, const double *tree_bps,
                 struct lb_optimal *optimal)
{
	struct lb_demand *list = calloc(demands->n + 1, sizeof(*list));
	int status;

	if (!list)
		return -ENOMEM;
	for (uint32_t i = 0; i < demands->n; i++)
		list[i] = (struct lb_demand){demands->list[i].from, demands->list[i].to,
		                             rates_bps ? rates_bps[i] : demands->list[i].rate_bps};
	status = lb_optimal_solve_beside(
		&(struct lb_routing_problem){graph, list, demands->n, failed}, tree_bps,
		&(struct lb_optimal_options){.gap = OPTIMUM_GAP}, optimal);
	free(list);
	return status;
}

double blueprint_optimum(const struct blueprint *blueprint, const double *rates_bps,
                         const bool *failed)
{
	double *tree_bps = calloc(blueprint->graph.n_links, sizeof(double)), bound = NAN;
	struct lb_optimal optimal;

	if (!tree_bps)
		return NAN;
	add_trees(&blueprint->plan, rates_bps, blueprint->wiring->end_of_link, tree_bps);
	if (solve(&blueprint->graph, blueprint->demands, rates_bps, failed, tree_bps, &optimal) ==
	    0) {
		bound = optimal.lower_bound;
		lb_optimal_release(&optimal);
	}
	free(tree_bps);
	return bound;
}

static uint32_t count_receivers(const struct demands *demands)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < demands->n_trees; i++)
		count += demands->trees[i].n_tails;
	return count;
}

static int check_size(const struct blueprint *blueprint)
{
	const struct lab_options *options = blueprint->options;

	if (blueprint->network->graph.n_nodes > LAB_MAX_ROUTERS)
		fprintf(stderr,
		        "%s: there are %u nodes, and a lab holds %d; try `shunt simulate network`\n",
		        options->network, blueprint->network->graph.n_nodes, LAB_MAX_ROUTERS);
	else if (blueprint->network->graph.n_links == 0)
		fprintf(stderr, "%s: there is no link, and a lab needs one\n", options->network);
	else if (demands_count(blueprint->demands) > LAB_MAX_DEMANDS)
		fprintf(stderr, "%s: there are %u demands, and a lab holds %d\n", options->demands,
		        demands_count(blueprint->demands), LAB_MAX_DEMANDS);
	else if (count_receivers(blueprint->demands) > LAB_MAX_RECEIVERS)
		fprintf(stderr, "%s: the trees have %u tails in all, and a lab holds %d\n",
		        options->demands, count_receivers(blueprint->demands), LAB_MAX_RECEIVERS);
	else
		return 0;
	return -E2BIG;
}

/* A router's network file has one bandwidth for both directions of a link. */
static void make_symmetric(struct network *network)
{
	struct lb_link *links = network->graph.links;
	uint32_t n_changed = 0;

	for (uint32_t i = 0; i < network->graph.n_links; i++) {
		uint32_t reverse = network->links[i].reverse;

		n_changed +=
			reverse == LB_NONE || links[reverse].capacity_bps < links[i].capacity_bps;
		if (reverse != LB_NONE)
			links[i].capacity_bps =
				fmin(links[i].capacity_bps, links[reverse].capacity_bps);
	}
	if (n_changed > 0)
		fprintf(stderr,
		        "shunt: warning: the directions of %u links differ; in a lab, a link runs both "
		        "ways at the lower capacity\n",
		        n_changed);
}

static int count_cores(void)
{
	cpu_set_t cores;

	return sched_getaffinity(0, sizeof(cores), &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

/* Rates are in packets a second, at the files' own scale. */
struct extent {
	double optimum, narrowest_pps, total_pps, hop_pps;
};

/* Where the trees would go at the files' own scale. */
static int sketch_trees(const struct blueprint *blueprint, double *tree_bps)
{
	struct plan_algorithm ecmp;
	struct plan plan;
	int status;

	if (blueprint->demands->n_trees == 0)
		return 0;
	algorithm_find("ecmp", &ecmp);
	status = plan_make(&plan, &blueprint->study, &ecmp, LB_NONE);
	if (status == 0)
		add_trees(&plan, NULL, NULL, tree_bps);
	plan_release(&plan);
	return status;
}

static int measure_extent(const struct blueprint *blueprint, const double *tree_bps,
                          struct extent *extent)
{
	const struct lb_graph *graph = &blueprint->network->graph;
	struct lb_optimal optimal;
	int status = solve(graph, blueprint->demands, NULL, NULL, tree_bps, &optimal);

	if (status != 0)
		return status;
	*extent = (struct extent){.optimum = optimal.lower_bound, .narrowest_pps = INFINITY};
	for (uint32_t i = 0; i < graph->n_links; i++) {
		extent->narrowest_pps =
			fmin(extent->narrowest_pps,
		             blueprint_pps(blueprint, graph->links[i].capacity_bps));
		extent->hop_pps +=
			blueprint_pps(blueprint, optimal.routing.load_bps[i] + tree_bps[i]);
	}
	for (uint32_t i = 0; i < demands_count(blueprint->demands); i++)
		extent->total_pps += blueprint_pps(blueprint, blueprint->demands->list[i].rate_bps);
	lb_optimal_release(&optimal);
	return 0;
}

static int choose_scale(struct blueprint *blueprint, const struct extent *extent)
{
	const struct lab_options *options = blueprint->options;
	double factor = options->load > 0 ? options->load / extent->optimum : 1;
	double busy_pps =
		extent->narrowest_pps * (extent->optimum > 0 ? factor * extent->optimum : 1);
	double hop_pps = factor * (extent->hop_pps + EDGE_HOPS * extent->total_pps);

	blueprint->n_cores = count_cores();
	if (extent->optimum == 0 && (options->load > 0 || options->pps > 0)) {
		fprintf(stderr, "%s: there is no traffic for --load or --pps to scale\n",
		        options->demands);
		return -EINVAL;
	}
	if (options->scale > 0)
		blueprint->scale = options->scale;
	else if (options->pps > 0)
		blueprint->scale = options->pps / (factor * extent->total_pps);
	else
		blueprint->scale = fmin(AMPLE_PPS / busy_pps,
		                        blueprint->n_cores * HOPS_PER_CORE_SECOND / hop_pps);
	blueprint->demand_scale = blueprint->scale * factor;
	if (options->scale > 0 && blueprint->demand_scale * extent->total_pps > LAB_MAX_PPS) {
		fprintf(stderr,
		        "shunt: --scale %g makes %.3g packets a second, and a lab sends %.0f at most\n",
		        options->scale, blueprint->demand_scale * extent->total_pps, LAB_MAX_PPS);
		return -EINVAL;
	}
	if (blueprint->scale * extent->narrowest_pps < SCANT_PPS)
		fprintf(stderr,
		        "shunt: warning: the narrowest link holds only %.3g packets a second, so its "
		        "figures will be coarse; --pps raises the scale\n",
		        blueprint->scale * extent->narrowest_pps);
	return 0;
}

static int rescale(struct blueprint *blueprint)
{
	struct lb_graph *graph = &blueprint->study.network->graph;
	struct demands *demands = blueprint->study.demands;
	double *tree_bps = calloc(graph->n_links, sizeof(double));
	struct extent extent;
	int status = tree_bps ? sketch_trees(blueprint, tree_bps) : -ENOMEM;

	if (status == 0)
		status = measure_extent(blueprint, tree_bps, &extent);
	free(tree_bps);
	if (status == 0)
		status = choose_scale(blueprint, &extent);
	if (status != 0)
		return status;
	for (uint32_t i = 0; i < graph->n_links; i++)
		graph->links[i].capacity_bps =
			fmax(round(graph->links[i].capacity_bps * blueprint->scale), 1);
	for (uint32_t i = 0; i < demands_count(demands); i++)
		demands->list[i].rate_bps *= blueprint->demand_scale;
	return 0;
}

/* Reports need addresses of their own on each link. These are set aside for tests (RFC 2544). */
static int equip(struct blueprint *blueprint)
{
	struct wiring *wiring = &blueprint->deployment.wiring;

	for (uint32_t i = 0; i < wiring->n_ends; i++) {
		uint32_t host = 4 * (i / 2) + 1 + i % 2;

		if (wiring->nodes[wiring->ends[i].node].n_ends > WIRING_MAX_LINK_DEVICES) {
			fprintf(stderr,
			        "%s: node %s has more than the %d links that a lab gives a router\n",
			        blueprint->options->network,
			        text_quote(blueprint_node_name(blueprint, wiring->ends[i].node))
			                .text,
			        WIRING_MAX_LINK_DEVICES);
			return -E2BIG;
		}
		wiring->ends[i].address = (struct ip_address){4, {198, 19, host >> 8, host & 0xff}};
	}
	return 0;
}

/* Reports name a router by an IPv4 id, which must not be one of the lab's other addresses. */
static void drop_unfit_ids(struct network *network)
{
	static const struct ip_prefix tests = {{4, {198, 18}}, 15}, demands = {{4, {100, 64}}, 10};

	for (uint32_t i = 0; i < network->graph.n_nodes; i++) {
		struct ip_address *id = &network->nodes[i].id;

		if (id->version != 4 || ip_prefix_contains(&tests, id) ||
		    ip_prefix_contains(&demands, id))
			*id = (struct ip_address){0};
	}
}

static int lay_out(struct blueprint *blueprint)
{
	const struct wiring *wiring = blueprint->wiring;
	struct arena *arena = &blueprint->plan.arena;
	struct lb_link *links = arena_alloc(arena, wiring->n_ends * sizeof(*links));

	blueprint->rates_bps =
		arena_alloc(arena, demands_count(blueprint->demands) * sizeof(double));
	blueprint->routed = arena_alloc(arena, demands_count(blueprint->demands) * sizeof(bool));
	if (!links || !blueprint->rates_bps || !blueprint->routed)
		return -ENOMEM;
	for (uint32_t i = 0; i < wiring->n_ends; i++) {
		links[i] = blueprint->network->graph.links[wiring->ends[i].link];
		links[i].from = wiring->ends[i].node;
		links[i].to = wiring->ends[i ^ 1].node;
	}
	for (uint32_t i = 0; i < blueprint->plan.n_lsps; i++)
		blueprint->routed[blueprint->plan.lsps[i].demand] = true;
	for (uint32_t i = 0; i < blueprint->plan.n_trees; i++)
		blueprint->routed[blueprint->plan.trees[i].demand] = true;
	for (uint32_t i = 0; i < demands_count(blueprint->demands); i++) {
		blueprint->rates_bps[i] =
			blueprint->routed[i] ? blueprint->demands->list[i].rate_bps : 0;
		blueprint->pps += blueprint_pps(blueprint, blueprint->rates_bps[i]);
	}
	return lb_graph_init(&blueprint->graph, blueprint->network->graph.n_nodes, links,
	                     wiring->n_ends);
}

/* Where the routers choose their own paths, the plan only tells which demands have any. */
static int deploy(struct blueprint *blueprint)
{
	struct plan *plan = &blueprint->plan;
	struct plan_algorithm *algorithm = blueprint->plan_options.algorithms;
	int status;

	status = plan_make(plan, &blueprint->study, algorithm, LB_NONE);
	if (status != 0) {
		fprintf(stderr, "shunt: %s cannot make a plan: %s\n", algorithm->name,
		        strerror(-status));
		return -ECANCELED;
	}
	if (plan->n_rejections > 0)
		fprintf(stderr,
		        "shunt: warning: %u demands have no path and are not sent, such as %s: %s\n",
		        plan->n_rejections,
		        text_quote(blueprint->demands->list[plan->rejections[0].demand].name).text,
		        plan->rejections[0].reason);
	blueprint->wiring = &blueprint->deployment.wiring;
	return deployment_make(&blueprint->deployment, plan) == 0 ? equip(blueprint) : -ECANCELED;
}

int blueprint_make(struct blueprint *blueprint, const struct lab_options *options)
{
	int status;

	*blueprint = (struct blueprint){.options = options,
	                                .plan_options = {.network = options->network,
	                                                 .demands = options->demands,
	                                                 .defaults = options->defaults,
	                                                 .slot = options->slot,
	                                                 .scale = 1,
	                                                 .gap = OPTIMUM_GAP,
	                                                 .max_paths = options->max_paths,
	                                                 .seed = options->seed,
	                                                 .olp = LB_OLP_DEFAULTS}};
	algorithm_find(options->live ? "ecmp" : options->balance,
	               blueprint->plan_options.algorithms);
	/* So that the study warns of the limits that a plan ignores. */
	blueprint->plan_options.n_algorithms = !options->live;
	blueprint->plan_options.features = options->max_paths ? FEATURE_MAX_PATHS : 0;
	status = plan_study_load(&blueprint->study, &blueprint->plan_options);
	if (status != 0)
		return status;
	blueprint->network = blueprint->study.network;
	blueprint->demands = blueprint->study.demands;
	status = check_size(blueprint);
	if (status == 0) {
		make_symmetric(blueprint->study.network);
		drop_unfit_ids(blueprint->study.network);
		status = rescale(blueprint);
	}
	if (status == 0)
		status = deploy(blueprint);
	if (status == 0)
		status = lay_out(blueprint);
	if (status == -ENOMEM)
		fputs("shunt: out of memory\n", stderr);
	return status;
}

void blueprint_release(struct blueprint *blueprint)
{
	lb_graph_release(&blueprint->graph);
	deployment_release(&blueprint->deployment);
	plan_release(&blueprint->plan);
	plan_study_release(&blueprint->study);
}
