/* Agents, balancers and floods that go on across a change of their setup. */
#include "lb/agent.h"
#include "tests/unit/lb/check.h"
#include "tests/unit/lb/mesh.h"
#include "tests/unit/lb/testbed.h"

#define M 1e6

enum {
	ROUND_US = 200000,
	/* Keys of links: two from the head end to the tail, and another router's. */
	THIN = 1,
	THICK,
	FOREIGN,
	N_LINKS = 3,
	/* Keys of demands. */
	BUSY = 7,
	IDLE
};

/* Of its two demands, BUSY carries 20 Mb/s. Nodes, links and demands are in either order. */
struct head {
	struct lb_agent *agent;
	bool reversed;
	uint64_t now_us;
	double thin_split;
	uint32_t n_decisions;
};

static uint32_t link_of(const struct head *head, uint32_t key)
{
	return head->reversed ? N_LINKS - key : key - 1;
}

static uint32_t demand_of(const struct head *head, uint32_t key)
{
	return (key == BUSY) == head->reversed;
}

static void measure(void *context, struct lb_agent_link_sample *links,
                    struct lb_agent_demand_sample *demands)
{
	const struct head *head = context;
	const uint64_t bytes = 20 * ROUND_US / 8, thin_bytes = (uint64_t)(head->thin_split * bytes);

	demands[demand_of(head, BUSY)].bytes = bytes;
	links[link_of(head, THIN)].offered_bytes = thin_bytes;
	links[link_of(head, THICK)].offered_bytes = bytes - thin_bytes;
}

static void decide(void *context, const struct lb_agent_decision *decision)
{
	struct head *head = context;

	if (decision->demand != demand_of(head, BUSY))
		return;
	head->n_decisions++;
	head->thin_split = 0;
	for (uint32_t p = 0; p < decision->route.n_paths; p++)
		if (decision->route.paths[p].links[0] == link_of(head, THIN))
			head->thin_split = decision->route.splits[p];
}

static struct lb_agent *make_agent(struct head *head, double thick_bps)
{
	const uint32_t self = head->reversed, tail = !self;
	const uint32_t thin = link_of(head, THIN), thick = link_of(head, THICK);
	const struct lb_path paths[] = {{&thin, 1}, {&thick, 1}};
	const double splits[] = {head->thin_split, 1 - head->thin_split};
	uint32_t ids[2], keys[N_LINKS];
	struct lb_agent_demand demands[2];
	struct lb_link links[N_LINKS];
	struct lb_graph graph;
	struct lb_agent *agent;
	const struct lb_agent_setup setup = {
		.graph = &graph,
		.node_ids = ids,
		.link_keys = keys,
		.self = self,
		.demands = demands,
		.n_demands = 2,
		.interval_us = ROUND_US,
		.hooks = {.context = head, .measure = measure, .decide = decide},
	};

	ids[self] = 100;
	ids[tail] = 200;
	links[thin] = (struct lb_link){self, tail, 10 * M, 0, 1};
	links[thick] = (struct lb_link){self, tail, thick_bps, 0, 1};
	links[link_of(head, FOREIGN)] = (struct lb_link){tail, self, 10 * M, 0, 1};
	for (uint32_t key = THIN; key <= FOREIGN; key++)
		keys[link_of(head, key)] = key;
	for (uint32_t key = BUSY; key <= IDLE; key++)
		demands[demand_of(head, key)] = (struct lb_agent_demand){.key = key, .to = tail};
	assert_int_equal(lb_graph_init(&graph, 2, links, N_LINKS), 0);
	assert_int_equal(lb_agent_create(&setup, head->now_us, &agent), 0);
	lb_graph_release(&graph);
	for (uint32_t d = 0; d < 2; d++)
		assert_int_equal(
			lb_agent_set_route(agent, d, &(struct lb_agent_route){paths, splits, 2}),
			0);
	return agent;
}

static void run(struct head *head, uint64_t duration_us)
{
	for (uint64_t end_us = head->now_us + duration_us; head->now_us < end_us;) {
		uint64_t due_us = lb_agent_run(head->agent, head->now_us);
		struct lb_agent_job *job = lb_agent_take_job(head->agent);

		if (job) {
			lb_agent_job_solve(job);
			lb_agent_finish_job(head->agent, job, head->now_us);
		} else {
			head->now_us = due_us < end_us ? due_us : end_us;
		}
	}
}

static void settle(struct head *head)
{
	*head = (struct head){.thin_split = 1};
	head->agent = make_agent(head, 30 * M);
	run(head, 30 * ROUND_US);
	assert_near(head->thin_split, 0.25, 0.005);
}

static void hand_over(struct head *head, double thick_bps)
{
	struct lb_agent *former = head->agent;

	head->reversed = !head->reversed;
	head->agent = make_agent(head, thick_bps);
	assert_false(lb_agent_is_alike(head->agent, former));
	lb_agent_inherit(head->agent, former);
	lb_agent_free(former);
}

static struct lb_agent_link seen(const struct head *head, uint32_t key)
{
	return lb_agent_link(head->agent, link_of(head, key), head->now_us);
}

static void an_agent_that_is_renumbered_at_any_phase_knows_and_does_the_same(void **state)
{
	struct head head;

	(void)state;
	settle(&head);
	assert_int_equal(lb_agent_feed(head.agent, link_of(&head, FOREIGN), 3 * M, false,
	                               head.now_us, UINT64_MAX),
	                 0);
	run(&head, ROUND_US);
	head.n_decisions = 0;
	for (unsigned i = 0; i < 40; i++) {
		const uint64_t cycles = lb_agent_status(head.agent).cycles;

		hand_over(&head, 30 * M);
		assert_int_equal(lb_agent_status(head.agent).cycles, cycles);
		run(&head, ROUND_US * 17 / 10);

		const struct lb_agent_demand_status busy =
			lb_agent_demand(head.agent, demand_of(&head, BUSY));

		assert_int_equal(busy.state, LB_AGENT_STATE_JOINT);
		assert_near(busy.rate_bps, 20 * M, 0.01 * M);
		assert_near(seen(&head, THICK).load_bps, 15 * M, 0.2 * M);
		assert_int_equal(seen(&head, FOREIGN).source, LB_AGENT_FED);
		assert_near(seen(&head, FOREIGN).load_bps, 3 * M, 0.01 * M);
	}
	assert_int_equal(head.n_decisions, 0);
	lb_agent_free(head.agent);
}

static void an_heir_uses_a_link_that_has_grown_with_one_move(void **state)
{
	struct head head;

	(void)state;
	settle(&head);
	head.n_decisions = 0;
	hand_over(&head, 90 * M);
	run(&head, 2 * ROUND_US);
	assert_near(head.thin_split, 0.1, 0.005);
	run(&head, 30 * ROUND_US);
	assert_int_equal(head.n_decisions, 1);
	lb_agent_free(head.agent);
}

static void agents_are_alike_only_if_their_setups_are(void **state)
{
	struct head head = {.thin_split = 1};
	struct lb_agent *agents[] = {make_agent(&head, 30 * M), make_agent(&head, 30 * M),
	                             make_agent(&head, 31 * M)};

	(void)state;
	assert_true(lb_agent_is_alike(agents[0], agents[1]));
	assert_false(lb_agent_is_alike(agents[0], agents[2]));
	for (size_t i = 0; i < 3; i++)
		lb_agent_free(agents[i]);
}

/* How many buckets a new balancer moves for a burst in its first round. */
static uint32_t moves_for_a_burst(bool inherit)
{
	struct testbed *bed = testbed_create(1);

	testbed_add_link(bed, 100 * M, 10 * M);
	testbed_add_link(bed, 100 * M, 0);
	testbed_add_group(bed, 0, 2);
	testbed_add_flows(bed, 0, 2000, 60 * M, 0);
	testbed_run(bed, 20);

	struct lb_balancer *former = bed->balancer;

	assert_int_equal(lb_balancer_create(lb_splitter_find("level"), NULL, 2, 1, &bed->balancer),
	                 0);
	if (inherit) {
		lb_balancer_inherit_link(bed->balancer, 0, former, 0);
		lb_balancer_inherit_link(bed->balancer, 1, former, 1);
		lb_balancer_inherit_group(bed->balancer, 0, former, 0);
	}
	lb_balancer_free(former);
	bed->cross[0].rate_bps = 30 * M;

	const uint32_t moved = testbed_run(bed, 1);

	testbed_run(bed, 10);
	assert_near(testbed_spread(bed), 0, 0.01);
	testbed_free(bed);
	return moved;
}

static void a_balancer_that_inherits_knows_a_burst_from_the_usual_load(void **state)
{
	(void)state;
	assert_true(moves_for_a_burst(false) > 0);
	assert_int_equal(moves_for_a_burst(true), 0);
}

static void floods_change_their_pace_one_by_one_and_stay_joined(void **state)
{
	static const uint64_t intervals_us[] = {20 * SECOND, 10 * MS};
	struct mesh *mesh = mesh_line(3, 1);

	(void)state;
	for (uint8_t step = 0; step < 6; step++) {
		struct lb_flood *flood = mesh->nodes[step % 3].flood;

		lb_flood_retune(flood,
		                &(struct lb_flood_settings){.interval_us = intervals_us[step / 3]},
		                mesh_clock_us(mesh, step % 3));
		assert_int_equal(lb_flood_settings(flood)->interval_us, intervals_us[step / 3]);
		mesh_publish(mesh, 0, LB_TOPIC_LINKS, &step, 1, 0);
		mesh_run(mesh, 7 * SECOND);
		assert_true(mesh_holds(mesh, 2, 0, LB_TOPIC_LINKS, &step, 1));
	}
	for (uint32_t node = 0; node < 3; node++)
		for (uint32_t peer = 0; peer < mesh->nodes[node].n_wires; peer++)
			assert_int_equal(lb_flood_peer_status(mesh->nodes[node].flood, peer).downs,
			                 0);
	mesh_free(mesh);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_agent_that_is_renumbered_at_any_phase_knows_and_does_the_same),
		cmocka_unit_test(an_heir_uses_a_link_that_has_grown_with_one_move),
		cmocka_unit_test(agents_are_alike_only_if_their_setups_are),
		cmocka_unit_test(a_balancer_that_inherits_knows_a_burst_from_the_usual_load),
		cmocka_unit_test(floods_change_their_pace_one_by_one_and_stay_joined),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
