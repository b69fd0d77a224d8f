/* The simulations, against queueing theory and figures worked out from the papers' formulas. */
#include <errno.h>

#include "lb/sim.h"
#include "tests/unit/lb/routes.h"

enum {
	N_PATHS = 3,
	N_ROUNDS = 200
};

static const uint32_t link_numbers[N_PATHS] = {0, 1, 2};

static int open_link(void **state)
{
	static const struct lb_link link = {0, 1, 10e6, 2000, 1};
	static struct lb_graph graph;

	*state = &graph;
	return lb_graph_init(&graph, 2, &link, 1);
}

static int close_link(void **state)
{
	lb_graph_release(*state);
	return 0;
}

/* Requests on one link of 10 Mb/s. */

static struct lb_sim_requests calls(const struct lb_graph *graph, uint32_t n, double lifetime)
{
	static const struct lb_request call = {.to = 1, .bandwidth_bps = 1e6};

	return (struct lb_sim_requests){
		.graph = graph,
		.placer = lb_placer_find("minhop"),
		.kinds = &call,
		.n_kinds = 1,
		.lifetime = lifetime,
		.n_requests = n,
		.n_points = 1,
		.seed = 1,
	};
}

static struct lb_sim_request_point end_of(const struct lb_sim_requests *sim)
{
	struct lb_sim_request_point point;

	assert_int_equal(lb_sim_run_requests(sim, &point, NULL), 0);
	return point;
}

static void requests_that_come_and_go_are_blocked_as_erlang_b_says(void **state)
{
	/* From Erlang B tables, for 10 circuits. */
	static const struct {
		double erlangs, blocking;
	} cases[] = {{5, 0.01838}, {10, 0.21458}, {20, 0.53796}};

	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct lb_sim_requests sim = calls(*state, 60000, cases[i].erlangs);
		struct lb_sim_request_point end = end_of(&sim);

		assert_near((double)end.n_rejected / end.n_offered, cases[i].blocking,
		            0.02 * sqrt(cases[i].blocking));
	}
}

static void requests_that_stay_fill_the_link_point_by_point(void **state)
{
	struct lb_sim_requests sim = calls(*state, 16, 0);
	struct lb_sim_request_point points[4];
	double utilization;

	sim.n_points = 4;
	assert_int_equal(lb_sim_run_requests(&sim, points, &utilization), 0);
	for (uint32_t i = 0; i < 4; i++) {
		double n_placed = fmin(4 * (i + 1), 10);

		assert_int_equal(points[i].n_offered, 4 * (i + 1));
		assert_int_equal(points[i].n_rejected, points[i].n_offered - n_placed);
		assert_near(points[i].carried_bps, 1e6 * n_placed, 1);
		assert_near(points[i].max_flow_bps, 1e6 * (10 - n_placed), 1);
		assert_near(points[i].max_utilization, n_placed / 10, 1e-9);
		assert_near(points[i].mean_delay_us, 2000, 1e-6);
		assert_near(points[i].mean_hops, 1, 0);
	}
	assert_near(utilization, 1, 1e-9);
}

static void every_placer_meets_the_same_requests(void **state)
{
	struct lb_sim_requests sim = calls(*state, 200, 5);

	sim.least_bps = 100;
	sim.most_bps = 300;

	struct lb_sim_request_point first = end_of(&sim);

	assert_near(first.accepted_bps, 200 * 200, 2500);
	for (size_t i = 0; (sim.placer = lb_placer_at(i)); i++) {
		assert_near(end_of(&sim).accepted_bps, first.accepted_bps, 0);
		assert_near(end_of(&sim).carried_bps, first.carried_bps, 1e-6);
	}
}

/* A strong class sees the link as if it had it alone: half of 20 erlangs, on 10 circuits. */
static void preempted_lsps_are_counted_and_leave_only_once(void **state)
{
	static const struct lb_request kinds[] = {
		{.to = 1, .bandwidth_bps = 1e6},
		{.to = 1, .bandwidth_bps = 1e6, .setup_priority = 7, .hold_priority = 7},
	};
	struct lb_sim_requests sim = calls(*state, 60000, 20);

	sim.kinds = kinds;
	sim.n_kinds = 2;

	struct lb_sim_request_point end = end_of(&sim);

	/* Each arrival at a full link costs one call: itself, or the one that it evicts. */
	assert_near((double)(end.n_rejected + end.n_evicted) / end.n_offered, 0.53796, 0.015);
	assert_near((double)end.n_evicted / end.n_offered, (0.53796 - 0.21458) / 2, 0.01);
	assert_near(end.carried_bps, 10e6 * end.max_utilization, 1);
}

/* Rounds: one pair on three parallel links. */

struct trio {
	double capacity_bps[N_PATHS], splits[N_PATHS], demand_bps;
	struct lb_path paths[N_PATHS];
	struct lb_sim_pairs pairs;
	struct lb_sim_phase phase;
	double parameters[LB_MAX_SPLIT_PARAMETERS];
	struct lb_sim_rounds sim;
	struct lb_sim_round rounds[N_ROUNDS];
};

/* The first link starts at `peak`, and all would be equal at `level`. */
static void trio_init(struct trio *trio, const char *algorithm, double peak, double level)
{
	static const uint32_t first_path[] = {0, N_PATHS};

	trio->demand_bps = N_PATHS * level;
	for (uint32_t i = 0; i < N_PATHS; i++) {
		trio->capacity_bps[i] = 1;
		trio->paths[i] = (struct lb_path){.links = &link_numbers[i], .n_links = 1};
		trio->splits[i] =
			(i == 0 ? peak : (trio->demand_bps - peak) / 2) / trio->demand_bps;
	}
	trio->pairs = (struct lb_sim_pairs){
		.problem = {N_PATHS, 1, trio->capacity_bps, first_path, trio->paths},
		.first_splits = trio->splits,
	};
	trio->phase = (struct lb_sim_phase){&trio->demand_bps, N_ROUNDS};
	trio->sim = (struct lb_sim_rounds){
		.pairs = &trio->pairs,
		.splitter = lb_splitter_find(algorithm),
		.parameters = trio->parameters,
		.phases = &trio->phase,
		.n_phases = 1,
	};
	lb_splitter_presets(trio->sim.splitter, trio->parameters);
}

/* The first round from which the busiest link stays within 2 points of the balance. */
static uint32_t rounds_to_settle(struct trio *trio)
{
	uint32_t round = N_ROUNDS;

	assert_int_equal(lb_sim_run_rounds(&trio->sim, trio->rounds, NULL), 0);
	while (round > 0 &&
	       trio->rounds[round - 1].max_utilization <= trio->demand_bps / N_PATHS + 0.02)
		round--;
	return round;
}

/* The constants of the paper's first experiment. */
static void tune_evsr(struct trio *trio)
{
	assert_int_equal(lb_splitter_set(trio->sim.splitter, trio->parameters, "x", 6), 0);
	assert_int_equal(lb_splitter_set(trio->sim.splitter, trio->parameters, "t", 0.01), 0);
}

static void the_papers_balancers_take_the_rounds_that_their_formulas_give(void **state)
{
	static const struct {
		const char *algorithm;
		double peak, level;
		uint32_t n_rounds;
		bool tuned;
	} cases[] = {
		{"fixed", 0.8, 0.6, 13, false},    {"adaptive", 0.7, 0.6, 13, false},
		{"adaptive", 0.8, 0.6, 51, false}, {"adaptive", 0.9, 0.6, 112, false},
		{"evsr", 0.8, 0.6, 6, false},      {"evsr", 0.6, 0.4, 6, true},
		{"evsr", 0.8, 0.4, 9, true},       {"evsr", 0.9, 0.4, 10, true},
	};
	struct trio trio;

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		trio_init(&trio, cases[i].algorithm, cases[i].peak, cases[i].level);
		if (cases[i].tuned)
			tune_evsr(&trio);
		assert_int_equal(rounds_to_settle(&trio), cases[i].n_rounds);
	}
}

static void evsr_never_settles_at_a_level_of_80_percent(void **state)
{
	struct trio trio;

	(void)state;
	trio_init(&trio, "evsr", 0.95, 0.8);
	tune_evsr(&trio);
	assert_in_range(rounds_to_settle(&trio), N_ROUNDS - 3, N_ROUNDS);
}

static void late_measurements_delay_the_first_move(void **state)
{
	struct trio trio;

	(void)state;
	for (uint32_t lateness = 0; lateness < 4; lateness++) {
		trio_init(&trio, "level", 0.8, 0.6);
		trio.sim.lateness = lateness;
		assert_int_equal(rounds_to_settle(&trio), lateness + 1);
		assert_near(trio.rounds[lateness].max_utilization, 0.8, 1e-9);
		assert_near(trio.rounds[lateness].moved, 0.2 / 1.8, 0.002);
	}
}

static struct {
	double sum, sum_of_squares;
} errors;

static bool note_errors(void *state, const struct lb_split_sample *sample, double *splits)
{
	(void)state;
	for (uint32_t link = 0; link < N_PATHS; link++) {
		double error = sample->load_bps[link] / (1.8 * splits[link]) - 1;

		errors.sum += error;
		errors.sum_of_squares += error * error;
	}
	return false;
}

static void noise_blurs_the_measurements_and_not_the_truth(void **state)
{
	struct lb_splitter listener = *lb_splitter_find("static");
	struct trio trio;

	(void)state;
	listener.step = note_errors;
	trio_init(&trio, "static", 0.8, 0.6);
	trio.sim.splitter = &listener;
	trio.sim.noise = 0.05;
	assert_int_equal(lb_sim_run_rounds(&trio.sim, trio.rounds, NULL), 0);
	assert_near(errors.sum / (N_PATHS * N_ROUNDS), 0, 0.006);
	assert_near(sqrt(errors.sum_of_squares / (N_PATHS * N_ROUNDS)), 0.05, 0.005);
	assert_near(trio.rounds[N_ROUNDS - 1].max_utilization, 0.8, 1e-9);
}

static void the_optimum_of_parallel_links_is_demand_over_their_sum(void **state)
{
	struct lb_sim_optimum optimum;
	struct trio trio;

	(void)state;
	trio_init(&trio, "level", 0.8, 0.6);
	trio.capacity_bps[1] = 3;
	trio.capacity_bps[2] = 0.5;
	assert_int_equal(lb_sim_find_optimum(&trio.pairs, &trio.demand_bps, &optimum), 0);
	assert_between(optimum.max_utilization, 0.4 - 1e-9, 0.4 * 1.0005);
	assert_between(optimum.lower_bound, 0.4 / 1.0005, 0.4 + 1e-9);

	trio.demand_bps = 0;
	assert_int_equal(lb_sim_find_optimum(&trio.pairs, &trio.demand_bps, &optimum), 0);
	assert_near(optimum.max_utilization, 0, 0);
	assert_near(optimum.lower_bound, 0, 0);
}

static void a_surge_hits_exactly_its_share_of_the_demands(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 20; seed++) {
		double demand_bps[] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1}, sum = 0;

		lb_sim_surge(demand_bps, 10, 0.3, 2, seed);
		for (size_t i = 0; i < 10; i++)
			sum += demand_bps[i];
		assert_near(sum, 13, 0);
	}
}

/* Bursts from one source, on one link of 10 Mb/s. */

#define PEAK 25e6
#define ON_S 0.01
#define OFF_S 0.03

struct lone_source {
	struct lb_sim_route route;
	struct lb_sim_source source;
	struct lb_sim_bursts sim;
	struct lb_sim_delivery delivery;
	double utilization;
};

static void lone_source_init(struct lone_source *lone, const struct lb_graph *graph)
{
	static const struct lb_sim_branch all = {0, 1};

	lone->route = (struct lb_sim_route){.path = {.links = link_numbers, .n_links = 1}};
	lone->source = (struct lb_sim_source){PEAK, ON_S, OFF_S, &all, 1};
	lone->sim = (struct lb_sim_bursts){
		.graph = graph,
		.routes = &lone->route,
		.sources = &lone->source,
		.n_routes = 1,
		.n_sources = 1,
		.buffer_s = 1000,
		.packet_bits = 4000,
		.duration_s = 600,
		.seed = 1,
	};
}

static double loss_of(struct lone_source *lone)
{
	assert_int_equal(lb_sim_run_bursts(&lone->sim, &lone->delivery, &lone->utilization), 0);
	return 1 - (double)lone->delivery.n_delivered / (double)lone->delivery.n_sent;
}

/* The fluid queue of Anick, Mitra and Sondhi with one source: its tail falls as exp(-decay x). */
static double decay(double drain_bps)
{
	return 1 / (ON_S * (PEAK - drain_bps)) - 1 / (OFF_S * drain_bps);
}

static double fluid_loss(double drain_bps, double buffer_bits)
{
	double tail = exp(-decay(drain_bps) * buffer_bits);
	double gain_over_drain = ON_S * (PEAK - drain_bps) / (OFF_S * drain_bps);

	return (1 - drain_bps / PEAK) * tail * (1 - gain_over_drain) / (1 - gain_over_drain * tail);
}

static void a_finite_buffer_loses_what_the_fluid_queue_does(void **state)
{
	static const double buffers_s[] = {0.01, 0.04};
	struct lone_source lone;

	for (size_t i = 0; i < 2; i++) {
		lone_source_init(&lone, *state);
		lone.sim.buffer_s = buffers_s[i];
		assert_near(loss_of(&lone) / fluid_loss(10e6, 10e6 * buffers_s[i]), 1, 0.06);
		assert_near(lone.utilization, PEAK * ON_S / (ON_S + OFF_S) / 10e6, 0.015);
	}
}

static void a_shaper_is_a_fluid_queue_too(void **state)
{
	struct lone_source lone;

	lone_source_init(&lone, *state);
	lone.route.shaped_bps = 8e6;
	lone.route.shaper_bits = 200e3;
	assert_near(loss_of(&lone) / fluid_loss(8e6, 200e3), 1, 0.06);
}

static void a_deep_buffer_delays_as_the_fluid_queue_does(void **state)
{
	struct lone_source lone;

	lone_source_init(&lone, *state);
	assert_near(loss_of(&lone), 0, 0);

	double n = (double)lone.delivery.n_delivered;

	assert_near(lone.delivery.wait_s / n * decay(10e6) * 10e6, 1, 0.12);
	assert_near((lone.delivery.delay_s - lone.delivery.wait_s) / n, 0.002 + 4000 / 10e6, 1e-9);
}

static void a_steady_overload_loses_its_excess(void **state)
{
	struct lone_source lone;

	lone_source_init(&lone, *state);
	lone.source.off_s = 0;
	lone.sim.buffer_s = 0.001;
	lone.sim.duration_s = 2;
	assert_near(loss_of(&lone), 1 - 10e6 / PEAK, 0.001);
	assert_near(lone.utilization, 2.5, 0.001);
}

/* All three kinds. */

static bool stop(void *context, double done)
{
	(void)context;
	return done < 0.5;
}

static void a_monitor_can_stop_any_simulation(void **state)
{
	struct lb_sim_requests requests = calls(*state, 100, 5);
	struct lb_sim_request_point point;
	struct lone_source lone;
	struct trio trio;

	trio_init(&trio, "level", 0.8, 0.6);
	lone_source_init(&lone, *state);
	lone.sim.duration_s = 40;
	requests.monitor.progress = trio.sim.monitor.progress = lone.sim.monitor.progress = stop;
	assert_int_equal(lb_sim_run_requests(&requests, &point, NULL), -ECANCELED);
	assert_int_equal(lb_sim_run_rounds(&trio.sim, trio.rounds, NULL), -ECANCELED);
	assert_int_equal(lb_sim_run_bursts(&lone.sim, &lone.delivery, NULL), -ECANCELED);
}

static void senseless_set_ups_are_refused(void **state)
{
	struct lb_sim_requests requests = calls(*state, 0, 5);
	struct lb_sim_request_point point;
	struct lone_source lone;
	struct trio trio;

	trio_init(&trio, "level", 0.8, 0.6);
	trio.sim.noise = NAN;
	lone_source_init(&lone, *state);
	lone.route.path.n_links = 2;
	assert_int_equal(lb_sim_run_requests(&requests, &point, NULL), -EINVAL);
	assert_int_equal(lb_sim_run_rounds(&trio.sim, trio.rounds, NULL), -EINVAL);
	assert_int_equal(lb_sim_run_bursts(&lone.sim, &lone.delivery, NULL), -EINVAL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(requests_that_come_and_go_are_blocked_as_erlang_b_says),
		cmocka_unit_test(requests_that_stay_fill_the_link_point_by_point),
		cmocka_unit_test(every_placer_meets_the_same_requests),
		cmocka_unit_test(preempted_lsps_are_counted_and_leave_only_once),
		cmocka_unit_test(the_papers_balancers_take_the_rounds_that_their_formulas_give),
		cmocka_unit_test(evsr_never_settles_at_a_level_of_80_percent),
		cmocka_unit_test(late_measurements_delay_the_first_move),
		cmocka_unit_test(noise_blurs_the_measurements_and_not_the_truth),
		cmocka_unit_test(the_optimum_of_parallel_links_is_demand_over_their_sum),
		cmocka_unit_test(a_surge_hits_exactly_its_share_of_the_demands),
		cmocka_unit_test(a_finite_buffer_loses_what_the_fluid_queue_does),
		cmocka_unit_test(a_shaper_is_a_fluid_queue_too),
		cmocka_unit_test(a_deep_buffer_delays_as_the_fluid_queue_does),
		cmocka_unit_test(a_steady_overload_loses_its_excess),
		cmocka_unit_test(a_monitor_can_stop_any_simulation),
		cmocka_unit_test(senseless_set_ups_are_refused),
	};

	return cmocka_run_group_tests(tests, open_link, close_link);
}
