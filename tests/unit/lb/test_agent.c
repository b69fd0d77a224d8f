/* Agents at work in a healthy network, and under the operator's limits. */
#include "tests/unit/lb/fish.h"

static void head_ends_share_a_remote_bottleneck_and_then_keep_still(void **state)
{
	struct fish *fish = *state;

	fish_start(fish);
	assert_near(fish_share(fish, A, NARROW), 1, 0);
	fish_send(fish, 12e6, 8e6);
	assert_near(fish_run(fish, 3 * SECOND).max_utilization, 0.5, 0.015);
	fish_run(fish, 5 * SECOND);

	struct lb_sim_network_step step = fish_run(fish, 20 * SECOND);

	assert_near(step.moved, 0, 0);
	assert_near(step.holding + step.local, 0, 0);
	assert_at_most(step.n_solves, 50); /* of 100 cycles */
	assert_int_equal(lb_agent_status(fish_agent(fish, A)).disagreements, 0);
}

static void a_decision_says_which_link_it_relieves(void **state)
{
	struct fish *fish = *state;

	fish_start(fish);
	lb_agent_restrain(fish_agent(fish, A), LB_AGENT_FROZEN, 1);
	fish_send(fish, 8e6, 0);
	fish_run(fish, 5 * SECOND);
	lb_agent_restrain(fish_agent(fish, A), LB_AGENT_ACTIVE, 1);
	fish_run(fish, 600 * MS);
	assert_int_equal(fish->n_decisions[A], 1);
	assert_int_equal(fish->last[A].cause, LB_AGENT_CAUSE_JOINT);
	assert_int_equal(fish->last[A].link, NARROW);
	assert_int_equal(fish->last[A].before.link, NARROW);
	assert_near(fish->last[A].link_before, 0.8, 0.01);
	assert_near(fish->last[A].after.utilization, 0.2, 0.01);
	assert_near(fish->last[A].moved_bps, 6e6, 0.1e6);
}

static void the_view_has_each_links_load_source_and_age(void **state)
{
	struct fish *fish = *state;

	fish_settle(fish);
	assert_int_equal(fish_link(fish, A, FROM_A).source, LB_AGENT_OWN);
	assert_near(fish_link(fish, A, FROM_A).load_bps, 12e6, 0.3e6);

	struct lb_agent_link wide = fish_link(fish, A, WIDE);

	assert_int_equal(wide.source, LB_AGENT_REPORTED);
	assert_int_equal(wide.reporter, LOWER);
	assert_near(wide.load_bps, 15e6, 0.4e6);
	assert_false(wide.stale || wide.failed);
	assert_at_most(wide.age_us, 1.5 * SECOND);
	assert_int_equal(lb_agent_status(fish_agent(fish, TAIL)).n_routers, N_NODES);
	assert_int_equal(lb_agent_status(fish_agent(fish, TAIL)).n_head_ends, 2);
}

static void they_make_way_for_traffic_that_nobody_steers(void **state)
{
	struct fish *fish = *state;

	fish_settle(fish);
	lb_sim_network_set_cross_traffic(fish->network, WIDE, 12e6);
	assert_near(fish_run(fish, 3 * SECOND).max_utilization, 0.8, 0.025);
	lb_sim_network_set_cross_traffic(fish->network, WIDE, 0);
	assert_near(fish_run(fish, 3 * SECOND).max_utilization, 0.5, 0.015);
}

static void a_surge_is_not_counted_twice(void **state)
{
	struct fish *fish = *state;
	double moved = 0;

	/* Only B can use the narrow link, so it must take 7 of its 8 Mb/s there, up from 5. */
	fish->terms[A].constraints = (struct lb_constraints){
		.avoid_nodes = (const uint32_t[]){UPPER}, .n_avoid_nodes = 1};
	fish_settle(fish);
	fish_send(fish, 20e6, 8e6);
	for (int round = 0; round < 20; round++) {
		moved += fish_run(fish, 200 * MS).moved;
		assert_at_most(lb_sim_network_utilization(fish->network, NARROW), 0.73);
	}
	assert_near(moved, 2.0 / 28, 0.02);
	assert_near(fish_share(fish, A, NARROW), 0, 0);
}

static void sparse_random_packets_move_little(void **state)
{
	struct fish *fish = *state;
	double mean = 0, moved = 0;

	fish->setup.random_arrivals = true;
	fish->setup.packet_bits = 12000;
	fish_start(fish);
	fish_send(fish, 12e6, 8e6);
	fish_run(fish, 10 * SECOND);
	for (int round = 0; round < 200; round++) {
		struct lb_sim_network_step step = fish_run(fish, 200 * MS);

		mean += step.max_utilization / 200;
		moved += step.moved / 200;
	}
	assert_at_most(mean, 0.5 * 1.05);
	assert_at_most(moved, 0.001);
}

static void level_local_gets_there_too(void **state)
{
	struct fish *fish = *state;

	fish->terms[A].method = fish->terms[B].method = LB_AGENT_LOCAL;
	fish_start(fish);
	fish_send(fish, 12e6, 8e6);

	struct lb_sim_network_step step = fish_run(fish, 15 * SECOND);

	assert_near(step.max_utilization, 0.5, 0.025);
	assert_near(step.local, 1, 1e-9);
	assert_int_equal(step.n_solves, 0);
}

static void an_observer_says_what_it_would_do_and_the_others_work_around_it(void **state)
{
	struct fish *fish = *state;

	fish_start(fish);
	lb_agent_restrain(fish_agent(fish, B), LB_AGENT_OBSERVING, 1);
	lb_agent_restrain(fish_agent(fish, A), LB_AGENT_FROZEN, 1);
	fish_send(fish, 12e6, 8e6);
	fish_run(fish, 3 * SECOND);
	lb_agent_restrain(fish_agent(fish, A), LB_AGENT_OBSERVING, 1);
	assert_near(fish_run(fish, 5 * SECOND).max_utilization, 2, 1e-9);
	assert_true(fish->n_decisions[A] > 0 && fish->last[A].withheld);
	assert_near(fish->last[A].after.utilization, 0.5, 0.03);
	fish_run(fish, 10 * SECOND);
	assert_int_equal(fish->n_decisions[A], 0);

	lb_agent_restrain(fish_agent(fish, A), LB_AGENT_ACTIVE, 1);
	assert_near(fish_run(fish, 3 * SECOND).max_utilization, 0.8, 0.01);
	assert_near(fish_share(fish, B, NARROW), 1, 0);
}

static void a_frozen_router_moves_only_off_a_drained_link(void **state)
{
	struct fish *fish = *state;

	fish_start(fish);
	lb_agent_restrain(fish_agent(fish, A), LB_AGENT_FROZEN, 1);
	fish_send(fish, 9e6, 0);
	fish_run(fish, 3 * SECOND);
	assert_int_equal(fish->n_decisions[A], 0);
	assert_int_equal(fish_demand(fish, A).state, LB_AGENT_STATE_FROZEN);

	fish_drain(fish, NARROW, true);
	assert_near(fish_run(fish, 1).max_utilization, 0.3, 1e-9);
	assert_int_equal(fish->last[A].cause, LB_AGENT_CAUSE_DRAIN);
	assert_int_equal(fish->last[A].link, NARROW);
}

static void a_cap_spreads_a_move_over_cycles(void **state)
{
	struct fish *fish = *state;
	struct lb_sim_network_step step;

	fish_start(fish);
	lb_agent_restrain(fish_agent(fish, A), LB_AGENT_FROZEN, 1);
	fish_send(fish, 8e6, 0);
	fish_run(fish, 3 * SECOND);
	lb_agent_restrain(fish_agent(fish, A), LB_AGENT_ACTIVE, 0.05);
	for (int round = 0; round < 30; round++) {
		step = fish_run(fish, 200 * MS);
		assert_at_most(step.moved, 0.06);
	}
	assert_near(step.max_utilization, 0.2, 0.01);
}

static void traffic_leaves_a_link_whose_mtu_shrinks(void **state)
{
	struct fish *fish = *state;

	fish->terms[A].mtu = 1500;
	fish_start(fish);
	lb_agent_set_link(fish_agent(fish, UPPER), NARROW, false, 1400);
	fish_run(fish, 10 * MS);
	assert_int_equal(fish_link(fish, A, NARROW).mtu, 1400);
	assert_int_equal(fish->last[A].cause, LB_AGENT_CAUSE_MTU);
	assert_int_equal(fish->n_decisions[B], 0);
	fish_send(fish, 20e6, 0);
	fish_run(fish, 3 * SECOND);
	assert_near(fish_share(fish, A, WIDE), 1, 0);
}

static void feed(struct fish *fish, double load_bps, uint64_t lifetime_us)
{
	struct lb_sim_router hub = lb_sim_network_router(fish->network, HUB);

	assert_int_equal(lb_agent_feed(hub.agent, WIDE, load_bps, false, hub.now_us,
	                               lifetime_us ? hub.now_us + lifetime_us : 0),
	                 0);
}

static void another_vendors_load_is_fed_in_and_expires(void **state)
{
	struct fish *fish = *state;

	assert_int_equal(lb_sim_network_create(&fish->setup, &fish->network), 0);
	lb_sim_network_stop(fish->network, LOWER);
	lb_sim_network_set_cross_traffic(fish->network, WIDE, 12e6);
	fish_send(fish, 12e6, 8e6);
	assert_near(fish_run(fish, 10 * SECOND).max_utilization, 27.0 / 30, 0.02);
	assert_int_equal(fish_link(fish, A, WIDE).source, LB_AGENT_UNKNOWN);

	/* As a poller does, it tells the mean since it last did. */
	for (int poll = 0; poll < 5; poll++) {
		double load_bps = 0;

		for (int round = 0; round < 10; round++) {
			fish_run(fish, 200 * MS);
			load_bps += 30e6 * lb_sim_network_utilization(fish->network, WIDE) / 10;
		}
		feed(fish, load_bps, 5 * SECOND);
	}
	assert_near(fish_run(fish, SECOND).max_utilization, 0.8, 0.025);
	assert_int_equal(fish_link(fish, A, WIDE).source, LB_AGENT_FED);
	assert_near(fish_link(fish, A, WIDE).age_us, SECOND, 50 * MS);

	fish_run(fish, 5 * SECOND);
	assert_true(fish_link(fish, A, WIDE).stale);
	assert_int_equal(fish_demand(fish, A).state, LB_AGENT_STATE_STALE);
	feed(fish, 0, 0);
	fish_run(fish, SECOND);
	assert_int_equal(fish_link(fish, A, WIDE).source, LB_AGENT_UNKNOWN);
	assert_int_equal(fish_demand(fish, A).state, LB_AGENT_STATE_JOINT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		FISH_TEST(head_ends_share_a_remote_bottleneck_and_then_keep_still),
		FISH_TEST(a_decision_says_which_link_it_relieves),
		FISH_TEST(the_view_has_each_links_load_source_and_age),
		FISH_TEST(they_make_way_for_traffic_that_nobody_steers),
		FISH_TEST(a_surge_is_not_counted_twice),
		FISH_TEST(sparse_random_packets_move_little),
		FISH_TEST(level_local_gets_there_too),
		FISH_TEST(an_observer_says_what_it_would_do_and_the_others_work_around_it),
		FISH_TEST(a_frozen_router_moves_only_off_a_drained_link),
		FISH_TEST(a_cap_spreads_a_move_over_cycles),
		FISH_TEST(traffic_leaves_a_link_whose_mtu_shrinks),
		FISH_TEST(another_vendors_load_is_fed_in_and_expires),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
