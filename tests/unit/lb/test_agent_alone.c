/* An agent without reports, and the numbers in its records. */
#include "lb/agent.h"
#include "lb/agent/wire.h"
#include "tests/unit/lb/check.h"

enum {
	ROUND_US = 200000,
	ROUND_BYTES = 500000, /* 20 Mb/s */
	N_LINKS = 3,
};

/* One demand, on fixed paths over the first two of three parallel links. */
struct router {
	struct lb_agent *agent;
	uint64_t now_us;
	double splits[N_LINKS];
	bool missing;
};

static void measure(void *context, struct lb_agent_link_sample *links,
                    struct lb_agent_demand_sample *demands)
{
	const struct router *router = context;

	demands[0].bytes = ROUND_BYTES;
	for (uint32_t l = 0; l < N_LINKS; l++) {
		links[l].offered_bytes = (uint64_t)(router->splits[l] * ROUND_BYTES);
		links[l].missing = router->missing;
	}
}

static void decide(void *context, const struct lb_agent_decision *decision)
{
	struct router *router = context;

	memset(router->splits, 0, sizeof(router->splits));
	for (uint32_t p = 0; p < decision->route.n_paths; p++)
		router->splits[decision->route.paths[p].links[0]] = decision->route.splits[p];
}

static void start(struct router *router, enum lb_agent_method method)
{
	static const struct lb_link links[] = {
		{0, 1, 10e6, 0, 1}, {0, 1, 30e6, 0, 1}, {0, 1, 90e6, 0, 1}};
	static const uint32_t indexes[] = {0, 1}, nameless[N_LINKS] = {0};
	const struct lb_path paths[] = {{indexes, 1}, {indexes + 1, 1}};
	struct lb_graph graph;
	const struct lb_agent_setup setup = {
		.graph = &graph,
		.node_ids = nameless,
		.link_keys = nameless,
		.demands =
			&(struct lb_agent_demand){.to = 1, .method = method, .fixed_paths = true},
		.n_demands = 1,
		.interval_us = ROUND_US,
		.hooks = {.context = router, .measure = measure, .decide = decide},
	};

	*router = (struct router){.splits = {1}};
	assert_int_equal(lb_graph_init(&graph, 2, links, N_LINKS), 0);
	assert_int_equal(lb_agent_create(&setup, 0, &router->agent), 0);
	lb_graph_release(&graph);
	assert_int_equal(lb_agent_set_route(router->agent, 0,
	                                    &(struct lb_agent_route){paths, router->splits, 2}),
	                 0);
}

static void run(struct router *router, uint32_t n_rounds)
{
	for (uint64_t end_us = router->now_us + n_rounds * ROUND_US; router->now_us < end_us;) {
		uint64_t due_us = lb_agent_run(router->agent, router->now_us);
		struct lb_agent_job *job = lb_agent_take_job(router->agent);

		assert_true(due_us > router->now_us);
		if (job) {
			lb_agent_job_solve(job);
			lb_agent_finish_job(router->agent, job, router->now_us);
		} else {
			router->now_us = due_us;
		}
	}
}

static void fixed_paths_are_leveled_and_outlast_a_failure(void **state)
{
	struct router router;

	(void)state;
	start(&router, LB_AGENT_JOINT);
	run(&router, 20);
	assert_near(router.splits[0], 0.25, 0.005);
	lb_agent_set_link(router.agent, 1, true, 0);
	lb_agent_run(router.agent, router.now_us);
	assert_near(router.splits[0], 1, 0);
	lb_agent_set_link(router.agent, 1, false, 0);
	run(&router, 20);
	assert_near(router.splits[0], 0.25, 0.005);
	assert_near(router.splits[2], 0, 0);
	lb_agent_free(router.agent);
}

static void it_holds_while_its_own_links_cannot_be_measured(void **state)
{
	struct router router;

	(void)state;
	start(&router, LB_AGENT_JOINT);
	router.missing = true;
	lb_agent_restrain(router.agent, LB_AGENT_FROZEN, 1);
	run(&router, 5);
	lb_agent_restrain(router.agent, LB_AGENT_ACTIVE, 1);
	run(&router, 10);
	assert_int_equal(lb_agent_demand(router.agent, 0).state, LB_AGENT_STATE_STALE);
	assert_near(router.splits[0], 1, 0);
	router.missing = false;
	run(&router, 10);
	assert_near(router.splits[0], 0.25, 0.005);
	lb_agent_free(router.agent);
}

static void a_demand_that_is_steered_outside_is_never_moved(void **state)
{
	struct router router;

	(void)state;
	start(&router, LB_AGENT_OUTSIDE);
	run(&router, 10);
	lb_agent_set_link(router.agent, 0, true, 0);
	run(&router, 10);
	assert_near(router.splits[0], 1, 0);
	assert_near(lb_agent_demand(router.agent, 0).rate_bps, 20e6, 1);
	lb_agent_free(router.agent);
}

static void numbers_keep_their_stated_precision(void **state)
{
	(void)state;
	for (double rate_bps = 1; rate_bps < 100e12; rate_bps *= 1.013)
		assert_near(lb_rate_unpack(lb_rate_pack(rate_bps)), rate_bps,
		            fmax(16, 3e-4 * rate_bps));
	assert_int_equal(lb_rate_pack(INFINITY), UINT16_MAX);
	assert_int_equal(lb_rate_pack(-1), 0);
	for (double share = 0x1p-16; share <= 1; share *= 1.013)
		assert_near(lb_grain_unpack(lb_grain_pack(share)), share, 0.07 * share);
	assert_int_equal(lb_share_pack(1e-9), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(fixed_paths_are_leveled_and_outlast_a_failure),
		cmocka_unit_test(it_holds_while_its_own_links_cannot_be_measured),
		cmocka_unit_test(a_demand_that_is_steered_outside_is_never_moved),
		cmocka_unit_test(numbers_keep_their_stated_precision),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
