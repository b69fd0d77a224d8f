/* Agents under failures, silence, restarts, slowness and bad records. */
#include <errno.h>
#include <string.h>

#include "lb/flood.h"
#include "lb/random.h"
#include "tests/unit/lb/fish.h"

static void traffic_leaves_a_failed_link_without_waiting_for_a_round(void **state)
{
	struct fish *fish = *state;

	fish_settle(fish);
	lb_sim_network_fail(fish->network, NARROW, true);
	assert_near(fish_run(fish, MS).lost, 0.25, 0.01);

	struct lb_sim_network_step step = fish_run(fish, 2 * MS); /* the news crosses two links */

	assert_near(step.lost, 0, 0);
	assert_near(step.moved, 0.25, 0.01);
	for (uint32_t head = A; head <= B; head++)
		assert_true(fish->n_decisions[head] == 0 ||
		            (fish->last[head].cause == LB_AGENT_CAUSE_FAILURE &&
		             fish->last[head].link == NARROW));
	fish_run(fish, 2 * SECOND);
	lb_sim_network_fail(fish->network, NARROW, false);
	assert_near(fish_run(fish, 3 * SECOND).max_utilization, 0.5, 0.015);
}

static void a_tail_that_is_cut_off_has_no_route_until_it_is_back(void **state)
{
	struct fish *fish = *state;

	fish_settle(fish);
	lb_sim_network_fail(fish->network, NARROW, true);
	lb_sim_network_fail(fish->network, WIDE, true);
	fish_run(fish, SECOND);
	assert_int_equal(fish_demand(fish, A).route.n_paths, 0);
	fish_run(fish, 2 * SECOND);
	assert_int_equal(fish->n_decisions[A], 0);

	/* The tail's last word may be that the link is down, but its neighbor knows better. */
	lb_sim_network_fail(fish->network, WIDE, false);
	assert_near(fish_run(fish, SECOND).lost, 0, 0);
}

static void mute_lower(struct fish *fish, bool muted)
{
	lb_sim_network_mute(fish->network, TO_LOWER, muted);
	lb_sim_network_mute(fish->network, WIDE, muted);
}

static void stale_reports_hold_the_weights_however_long_it_lasts(void **state)
{
	struct fish *fish = *state;

	fish->demands[B].to = UPPER;
	fish_start(fish);
	fish_send(fish, 20e6, 1e6);
	fish_run(fish, 5 * SECOND);
	mute_lower(fish, true);
	fish_run(fish, 3 * SECOND);
	lb_sim_network_set_cross_traffic(fish->network, NARROW, 4e6);
	assert_near(fish_run(fish, 60 * SECOND).moved, 0, 0);
	assert_true(fish_link(fish, A, WIDE).stale);
	assert_between(fish_link(fish, A, WIDE).age_us, 63 * SECOND, 65 * SECOND);
	assert_int_equal(fish_demand(fish, A).state, LB_AGENT_STATE_STALE);
	assert_int_equal(fish_demand(fish, A).stale_link, WIDE);
	assert_int_equal(fish_demand(fish, B).state, LB_AGENT_STATE_JOINT);

	mute_lower(fish, false);
	assert_near(fish_run(fish, 4 * SECOND).max_utilization, 0.6, 0.02);
}

static void a_router_that_hears_nobody_holds(void **state)
{
	struct fish *fish = *state;

	fish->setup.loss = 1;
	fish_start(fish);
	fish_send(fish, 12e6, 8e6);
	assert_near(fish_run(fish, 5 * SECOND).moved, 0, 0);
	assert_int_equal(fish_demand(fish, A).state, LB_AGENT_STATE_STALE);
}

static void a_silent_head_ends_traffic_becomes_background(void **state)
{
	struct fish *fish = *state;

	fish_settle(fish);
	lb_sim_network_mute(fish->network, FROM_B, true);
	assert_at_most(fish_run(fish, 10 * SECOND).moved, 0.02);
	assert_int_equal(fish_demand(fish, A).state, LB_AGENT_STATE_JOINT);
	assert_int_equal(fish_demand(fish, B).state, LB_AGENT_STATE_STALE);
	lb_sim_network_mute(fish->network, FROM_B, false);
	assert_at_most(fish_run(fish, 10 * SECOND).moved, 0.02);
	assert_int_equal(fish_demand(fish, B).state, LB_AGENT_STATE_JOINT);
}

static void a_restarted_head_end_takes_up_its_paths_and_upsets_nobody(void **state)
{
	struct fish *fish = *state;

	fish_settle(fish);

	double share = fish_share(fish, A, WIDE);

	assert_between(share, 0.5, 1);
	assert_int_equal(lb_sim_network_start(fish->network, A), 0);
	fish_run(fish, 100 * MS);
	assert_int_equal(fish->last[A].cause, LB_AGENT_CAUSE_RESUMED);
	assert_near(fish_share(fish, A, WIDE), share, 0.03);

	/* Its meter is blank, so its buckets carry those shares only roughly at first. */
	struct lb_sim_network_step step = fish_run(fish, 10 * SECOND);

	assert_at_most(step.moved, 0.03);
	assert_near(step.max_utilization, 0.5, 0.015);
}

static void a_restarted_transit_router_remembers_its_background(void **state)
{
	struct fish *fish = *state;

	fish_settle(fish);
	lb_sim_network_set_cross_traffic(fish->network, WIDE, 12e6);
	fish_run(fish, 10 * SECOND);
	assert_int_equal(lb_sim_network_start(fish->network, LOWER), 0);
	assert_at_most(fish_run(fish, 10 * SECOND).moved, 0.01);
}

static void head_ends_whose_graphs_differ_fall_back_to_level_local(void **state)
{
	struct fish *fish = *state;
	const struct lb_graph *beliefs[N_NODES];
	struct lb_graph other;

	fish_graph(&other, 30e6, 2000);
	for (uint32_t node = 0; node < N_NODES; node++)
		beliefs[node] = node == B ? &other : &fish->graph;
	fish->setup.beliefs = beliefs;
	fish_start(fish);
	fish_send(fish, 12e6, 8e6);

	struct lb_sim_network_step step = fish_run(fish, 20 * SECOND);

	assert_near(step.local, 1, 1e-9);
	assert_near(step.max_utilization, 0.5, 0.025);
	assert_int_equal(step.cycle_us, 200 * MS);
	assert_int_equal(fish->last[A].cause, LB_AGENT_CAUSE_LOCAL);

	beliefs[B] = &fish->graph;
	assert_int_equal(lb_sim_network_start(fish->network, B), 0);
	step = fish_run(fish, 3 * SECOND);
	assert_near(step.local + step.holding, 0, 0);
	lb_graph_release(&other);
}

static void lost_reports_only_slow_it_down(void **state)
{
	struct fish *fish = *state;

	fish->setup.loss = 0.3;
	fish_settle(fish);

	struct lb_sim_network_step step = fish_run(fish, 20 * SECOND);

	assert_near(step.max_utilization, 0.5, 0.015);
	assert_at_most(step.moved, 0.02);
}

static void slow_solves_stretch_the_cycle(void **state)
{
	struct fish *fish = *state;

	fish->setup.solve_us = 500 * MS;
	fish_start(fish);
	fish_send(fish, 12e6, 8e6);

	struct lb_sim_network_step step = fish_run(fish, 10 * SECOND);

	assert_near(step.max_utilization, 0.5, 0.015);
	assert_between(step.cycle_us, 800 * MS, 1600 * MS);
	assert_near(step.local, 0, 0);
}

static void long_delays_stretch_the_cycle(void **state)
{
	struct fish *fish = *state;
	uint64_t cycle_us = 0;

	lb_graph_release(&fish->graph);
	fish_graph(&fish->graph, 30e6, 70 * MS);
	fish_start(fish);
	fish_send(fish, 12e6, 8e6);
	for (int second = 0; second < 15; second++)
		cycle_us = (uint64_t)fmax(cycle_us, fish_run(fish, SECOND).cycle_us);
	assert_between(cycle_us, 400 * MS, 1600 * MS);
	assert_near(fish_run(fish, 0).max_utilization, 0.5, 0.02);
}

/* Its agent publishes the true records again each cycle. */
static void spoil(struct fish *fish, enum lb_topic topic, struct lb_random *random)
{
	struct lb_sim_router b = lb_sim_network_router(fish->network, B);
	struct lb_record record;
	uint8_t bytes[256];

	assert_true(lb_flood_get(b.flood, lb_flood_settings(b.flood)->id, topic, &record));
	assert_in_range(record.size, 1, sizeof(bytes));
	memcpy(bytes, record.data, record.size);
	bytes[lb_random_below(random, record.size)] = (uint8_t)lb_random_next(random);
	if (lb_random_below(random, 4) == 0)
		record.size = 1 + lb_random_below(random, record.size);
	assert_int_equal(lb_flood_publish(b.flood, topic, bytes, record.size, 0, b.now_us), 0);
}

static void bad_records_are_counted_and_do_no_lasting_harm(void **state)
{
	static const enum lb_topic topics[] = {LB_TOPIC_LINKS, LB_TOPIC_DEMANDS, LB_TOPIC_PATHS,
	                                       LB_TOPIC_VOTES};
	struct fish *fish = *state;
	struct lb_random random = {1};

	fish->terms[B].constraints =
		(struct lb_constraints){.avoid_links = (const uint32_t[]){FROM_A + 1},
	                                .n_avoid_links = 1,
	                                .max_delay_us = 1e5};
	fish->setup.packet_bits = 12000;
	fish_settle(fish);
	assert_int_equal(lb_agent_status(fish_agent(fish, A)).bad_records, 0);
	for (uint32_t i = 0; i < 4000; i++) {
		spoil(fish, topics[i % 4], &random);
		fish_run(fish, 15 * MS);
	}
	assert_between(lb_agent_status(fish_agent(fish, A)).bad_records, 20, 4000);
	assert_near(fish_run(fish, 30 * SECOND).max_utilization, 0.5, 0.025);
	assert_int_equal(fish_demand(fish, A).state, LB_AGENT_STATE_JOINT);
}

static void wrong_input_is_refused_and_changes_nothing(void **state)
{
	struct fish *fish = *state;
	const uint32_t links[] = {FROM_A, TO_UPPER, TO_UPPER + 1, TO_LOWER, WIDE, N_LINKS};
	const struct lb_path looping = {links, 5}, short_one = {links, 2}, outside = {links + 5, 1};
	const struct lb_path good = {(const uint32_t[]){FROM_A, TO_LOWER, WIDE}, 3};
	const double whole = 1, negative = -1;
	const struct lb_agent_route routes[] = {{&looping, &whole, 1},
	                                        {&short_one, &whole, 1},
	                                        {&outside, &whole, 1},
	                                        {&good, &negative, 1}};

	fish_start(fish);

	struct lb_agent *agent = fish_agent(fish, A);

	for (size_t i = 0; i < sizeof(routes) / sizeof(routes[0]); i++)
		assert_int_equal(lb_agent_set_route(agent, 0, &routes[i]), -EINVAL);
	assert_near(fish_share(fish, A, NARROW), 1, 0);
	assert_int_equal(lb_agent_feed(agent, FROM_A, 1e6, false, 0, SECOND), -EINVAL);
	assert_int_equal(lb_agent_feed(agent, WIDE, NAN, false, 0, SECOND), -EINVAL);
	fish->demands[A].to = A;
	assert_int_equal(lb_sim_network_start(fish->network, A), -EINVAL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		FISH_TEST(traffic_leaves_a_failed_link_without_waiting_for_a_round),
		FISH_TEST(a_tail_that_is_cut_off_has_no_route_until_it_is_back),
		FISH_TEST(stale_reports_hold_the_weights_however_long_it_lasts),
		FISH_TEST(a_router_that_hears_nobody_holds),
		FISH_TEST(a_silent_head_ends_traffic_becomes_background),
		FISH_TEST(a_restarted_head_end_takes_up_its_paths_and_upsets_nobody),
		FISH_TEST(a_restarted_transit_router_remembers_its_background),
		FISH_TEST(head_ends_whose_graphs_differ_fall_back_to_level_local),
		FISH_TEST(lost_reports_only_slow_it_down),
		FISH_TEST(slow_solves_stretch_the_cycle),
		FISH_TEST(long_delays_stretch_the_cycle),
		FISH_TEST(bad_records_are_counted_and_do_no_lasting_harm),
		FISH_TEST(wrong_input_is_refused_and_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
