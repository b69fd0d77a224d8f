/*
 * Admission by class, after the maximum allocation model of RFC 4125: a request must fit both in
 * the link and in its class's share of it.
 */
#include <errno.h>

#include "lb/claims.h"
#include "tests/unit/lb/random.h"
#include "tests/unit/lb/routes.h"

enum {
	DATA = 0,
	VIDEO = 4,
	VOICE = 5,
	WEAKEST = LB_PRIORITIES - 1,
};

static void reopen_ledger(struct net *net)
{
	lb_ledger_free(net->ledger);
	assert_int_equal(lb_ledger_create(&net->graph, &net->ledger), 0);
}

/* Routes of 10 each, of which voice may have 4. */
static void open_capped(struct net *net, uint32_t n_routes)
{
	net_open_routes(net, (double[]){10, 10, 10}, n_routes);
	for (uint32_t link = 0; link < net->graph.n_links; link++)
		assert_int_equal(lb_graph_cap_class(&net->graph, link, VOICE, 0.4), 0);
	reopen_ledger(net);
}

static int ask(struct net *net, uint32_t lsp, const char *algorithm, double bandwidth_bps,
               uint8_t traffic_class, uint8_t priority)
{
	struct lb_request request = request_for(algorithm, bandwidth_bps);

	request.traffic_class = traffic_class;
	request.setup_priority = request.hold_priority = priority;
	return lb_ledger_place(net->ledger, lsp, &request, &net->outcome);
}

static void every_algorithm_fills_a_share_and_no_more(void **state)
{
	const struct lb_placer *placer;

	(void)state;
	for (size_t i = 0; (placer = lb_placer_at(i)); i++) {
		struct net net;

		if (placer->overbooks)
			continue;
		open_capped(&net, 2);
		assert_int_equal(ask(&net, 0, placer->name, 3, VOICE, WEAKEST), 0);
		assert_int_equal(ask(&net, 1, placer->name, 3, VOICE, WEAKEST), 0);
		assert_int_equal(ask(&net, 2, placer->name, 2, VOICE, WEAKEST), -ENOSPC);
		assert_true(net.outcome.capped && net.outcome.available_bps == 1);
		assert_int_equal(ask(&net, 3, placer->name, 7, DATA, WEAKEST), 0);
		assert_int_equal(ask(&net, 4, placer->name, 7, DATA, WEAKEST), 0);
		/* A cap sets nothing aside. */
		assert_int_equal(ask(&net, 5, placer->name, 1, VOICE, WEAKEST), -ENOSPC);
		assert_false(net.outcome.capped);
		net_close(&net);
	}
}

static void an_lsp_grows_to_its_share_and_then_moves(void **state)
{
	struct net net;

	(void)state;
	open_capped(&net, 2);
	assert_int_equal(ask(&net, 0, "tslb", 1, VOICE, WEAKEST), 0);
	assert_int_equal(ask(&net, 1, "tslb", 1, VOICE, WEAKEST), 0);
	assert_int_equal(lb_ledger_resize(net.ledger, 1, 3, false, &net.outcome), 0);
	assert_int_equal(lb_ledger_resize(net.ledger, 1, 4, false, &net.outcome), -ENOSPC);
	assert_int_equal(lb_ledger_resize(net.ledger, 1, 4, true, &net.outcome), 0);
	assert_routes(&net, "AB");
	assert_true(lb_ledger_free_bps(net.ledger, 0, VOICE) == 3);
	assert_true(lb_ledger_free_bps(net.ledger, 0, DATA) == 9);
	net_close(&net);
}

static void only_its_own_class_can_make_room_under_a_cap(void **state)
{
	struct net net;

	(void)state;
	open_capped(&net, 2);
	assert_int_equal(ask(&net, 0, "dlb", 1.75, DATA, WEAKEST), 0);
	assert_int_equal(ask(&net, 1, "dlb", 2, VOICE, WEAKEST), 0);
	assert_int_equal(ask(&net, 2, "dlb", 2, VOICE, WEAKEST), 0);
	assert_int_equal(ask(&net, 3, "dlb", 2, VOICE, WEAKEST), 0);
	assert_int_equal(lb_ledger_release(net.ledger, 2), 0);
	assert_int_equal(ask(&net, 4, "dlb", 3, VOICE, WEAKEST), 0);
	assert_routes(&net, "AB-BA");
	net_close(&net);
}

static void a_full_share_costs_its_own_class_and_a_full_link_any(void **state)
{
	struct net net;

	(void)state;
	open_capped(&net, 1);
	assert_int_equal(ask(&net, 0, "dlb", 3, DATA, WEAKEST), 0);
	assert_int_equal(ask(&net, 1, "dlb", 3, DATA, 6), 0);
	assert_int_equal(ask(&net, 2, "dlb", 3, VOICE, 5), 0);
	assert_int_equal(ask(&net, 3, "dlb", 5, VOICE, 0), -ENOSPC);
	assert_routes(&net, "AAA-");
	assert_int_equal(ask(&net, 3, "dlb", 4, VOICE, 0), 0);
	assert_routes(&net, "AA-A");
	assert_int_equal(ask(&net, 4, "dlb", 2, VIDEO, 0), 0);
	assert_routes(&net, "-A-AA");
	net_close(&net);
}

static void claims_are_judged_within_their_class(void **state)
{
	const struct lb_path path = {(uint32_t[]){0}, 1};
	struct lb_claim claims[] = {
		{.head = 1,
	         .ticket = 1,
	         .path = path,
	         .bandwidth_bps = 3,
	         .hold_priority = 5,
	         .traffic_class = VOICE},
		{.head = 2, .ticket = 2, .path = path, .bandwidth_bps = 1, .hold_priority = 5},
		{.head = 3,
	         .ticket = 3,
	         .path = path,
	         .bandwidth_bps = 2,
	         .hold_priority = 5,
	         .traffic_class = VOICE},
		{.head = 4,
	         .ticket = 4,
	         .path = path,
	         .bandwidth_bps = 1,
	         .hold_priority = 5,
	         .traffic_class = VOICE},
	};
	struct net net;

	(void)state;
	open_capped(&net, 1);
	assert_int_equal(lb_claims_judge(&net.graph, claims, 4), 0);
	assert_int_equal(claims[1].verdict, LB_CLAIM_STANDS);
	assert_true(claims[2].verdict == LB_CLAIM_LOST && claims[2].capped);
	assert_ptr_equal(lb_claims_winner(claims, &claims[2]), &claims[0]);
	assert_int_equal(claims[3].verdict, LB_CLAIM_WAITS);

	lb_claims_tell(claims, 4, 0, net.ledger);
	assert_true(lb_ledger_class_bps(net.ledger, 0, VOICE) == 4);
	assert_int_equal(ask(&net, 0, "dlb", 1, VOICE, 5), -ENOSPC);
	assert_int_equal(ask(&net, 0, "dlb", 1, VOICE, 4), 0);
	lb_claims_tell(claims, 0, 0, net.ledger);
	assert_true(lb_ledger_class_bps(net.ledger, 0, VOICE) == 1);
	net_close(&net);
}

enum {
	NODES = 6,
	LINKS = 24,
	LSPS = 60,
};

/* From the paths alone. */
static void check_books(const struct net *net, const uint8_t *classes)
{
	for (uint32_t link = 0; link < LINKS; link++) {
		double by_class[LB_CLASSES] = {0}, total = 0;

		for (uint32_t lsp = 0; lsp < LSPS; lsp++) {
			const struct lb_path *path = lb_ledger_path(net->ledger, lsp);

			if (path && lb_path_crosses(path, link))
				by_class[classes[lsp]] += lb_ledger_bandwidth_bps(net->ledger, lsp);
		}
		for (unsigned tc = 0; tc < LB_CLASSES; tc++) {
			assert_true(by_class[tc] <=
			            lb_graph_class_bps(&net->graph, link, tc) + 1e-6);
			assert_true(fabs(by_class[tc] -
			                 lb_ledger_class_bps(net->ledger, link, tc)) < 1e-6);
			total += by_class[tc];
		}
		assert_true(total <= net->graph.links[link].capacity_bps + 1e-6);
	}
}

static void open_at_random(struct net *net, uint64_t *seed)
{
	struct lb_link links[LINKS];

	for (uint32_t l = 0; l < LINKS; l++) {
		uint32_t to = (l + 1 + random_below(seed, NODES - 1)) % NODES;

		links[l] = (struct lb_link){l % NODES, to, random_between(seed, 5, 15), 0, 1};
	}
	net_open(net, NODES, links, LINKS);
	for (uint32_t i = 0; i < 2 * LINKS; i++)
		assert_int_equal(lb_graph_cap_class(&net->graph, random_below(seed, LINKS),
		                                    random_below(seed, 3),
		                                    random_between(seed, 0, 0.8)),
		                 0);
	reopen_ledger(net);
}

static int act_at_random(struct net *net, uint64_t *seed, uint8_t *classes)
{
	static const char *const algorithms[] = {"dlb", "dlb", "dylba", "rslb", "mira", "swp"};
	const uint32_t lsp = random_below(seed, LSPS);
	struct lb_request request =
		request_for(algorithms[random_below(seed, 6)], random_between(seed, 0.1, 5));

	if (!lb_ledger_path(net->ledger, lsp)) {
		request.from = 2 + random_below(seed, 2);
		request.setup_priority = request.hold_priority = 5 + random_below(seed, 3);
		request.traffic_class = classes[lsp] = random_below(seed, 3);
		return lb_ledger_place(net->ledger, lsp, &request, &net->outcome);
	}
	switch (random_below(seed, 3)) {
	case 0:
		return lb_ledger_release(net->ledger, lsp);
	case 1:
		return lb_ledger_shorten(net->ledger, lsp, true, &net->outcome);
	default:
		return lb_ledger_resize(net->ledger, lsp, request.bandwidth_bps, true,
		                        &net->outcome);
	}
}

static void no_history_takes_a_class_past_its_cap(void **state)
{
	unsigned n_capped = 0, n_chains = 0;

	(void)state;
	for (uint64_t round = 0; round < 30; round++) {
		uint8_t classes[LSPS] = {0};
		uint64_t seed = round;
		struct net net;

		open_at_random(&net, &seed);
		for (unsigned step = 0; step < 300; step++) {
			int error = act_at_random(&net, &seed, classes);

			assert_true(error == 0 || error == -ENOSPC);
			n_capped += error && net.outcome.capped;
			n_chains += !error && net.outcome.n_moves > 1;
			check_books(&net, classes);
		}
		net_close(&net);
	}
	assert_true(n_capped > 100 && n_chains > 100);
}

static void what_is_no_class_or_no_share_is_refused(void **state)
{
	struct net net;

	(void)state;
	open_capped(&net, 1);
	assert_int_equal(lb_graph_cap_class(&net.graph, 1, VOICE, 0.5), -EINVAL);
	assert_int_equal(lb_graph_cap_class(&net.graph, 0, LB_CLASSES, 0.5), -EINVAL);
	assert_int_equal(lb_graph_cap_class(&net.graph, 0, VOICE, 1.5), -EINVAL);
	assert_int_equal(lb_graph_cap_class(&net.graph, 0, VOICE, NAN), -EINVAL);
	assert_int_equal(ask(&net, 0, "dlb", 1, LB_CLASSES, WEAKEST), -EINVAL);
	assert_int_equal(
		lb_claims_judge(&net.graph, &(struct lb_claim){.traffic_class = LB_CLASSES}, 1),
		-EINVAL);
	net_close(&net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_algorithm_fills_a_share_and_no_more),
		cmocka_unit_test(an_lsp_grows_to_its_share_and_then_moves),
		cmocka_unit_test(only_its_own_class_can_make_room_under_a_cap),
		cmocka_unit_test(a_full_share_costs_its_own_class_and_a_full_link_any),
		cmocka_unit_test(claims_are_judged_within_their_class),
		cmocka_unit_test(no_history_takes_a_class_past_its_cap),
		cmocka_unit_test(what_is_no_class_or_no_share_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
