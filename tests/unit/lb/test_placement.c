#include <errno.h>

#include "tests/unit/lb/routes.h"

/* The experiment of Kaur and Devane, "Load Balancing in MPLS". */
static void the_three_algorithms_differ_as_in_the_paper(void **state)
{
	const char *const cases[][2] = {{"tslb", "AB-"}, {"rslb", "CBA"}, {"dlb", "CBA"}};

	(void)state;
	for (size_t i = 0; i < 3; i++) {
		struct net net;

		net_open_routes(&net, (double[]){4.5, 3.8, 2.2}, 3);
		assert_int_equal(place(&net, 0, cases[i][0], 2), 0);
		assert_int_equal(place(&net, 1, cases[i][0], 3), 0);
		assert_routes(&net, i == 1 ? "CB" : "AB");
		assert_int_equal(place(&net, 2, cases[i][0], 4), i == 0 ? -ENOSPC : 0);
		assert_routes(&net, cases[i][1]);
		net_close(&net);
	}
}

static void the_table_lists_and_finds_each_algorithm(void **state)
{
	size_t n = 0;

	(void)state;
	for (; lb_placer_at(n); n++)
		assert_ptr_equal(lb_placer_find(lb_placer_at(n)->name), lb_placer_at(n));
	assert_true(n >= 3);
	assert_null(lb_placer_find("dl"));
}

static void an_exact_fit_survives_rounding(void **state)
{
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){0.3}, 1);
	for (uint32_t lsp = 0; lsp < 3; lsp++)
		assert_int_equal(place(&net, lsp, "tslb", 0.1), 0);
	assert_int_equal(place(&net, 3, "tslb", 1e-6), -ENOSPC);
	for (uint32_t lsp = 0; lsp < 3; lsp++)
		assert_int_equal(lb_ledger_release(net.ledger, lsp), 0);
	assert_near(lb_ledger_reserved_bps(net.ledger, 0), 0, 0);
	net_close(&net);
}

static void a_rejection_says_why(void **state)
{
	struct lb_request request = request_for("tslb", 1);
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){4, 6}, 2);
	assert_int_equal(place(&net, 0, "tslb", 7), -ENOSPC);
	assert_string_equal(lb_rejection_text(net.outcome.rejection),
	                    "no route has enough free bandwidth");
	assert_near(net.outcome.available_bps, 6, 0);
	assert_int_equal(net.outcome.bottleneck, 1);

	request.constraints =
		(struct lb_constraints){.avoid = (bool[]){true, false, false}, .max_hops = 1};
	assert_int_equal(lb_ledger_place(net.ledger, 0, &request, &net.outcome), -ENOSPC);
	assert_int_equal(net.outcome.rejection, LB_REJECTED_CONSTRAINTS);
	assert_int_equal(net.outcome.bottleneck, LB_NONE);

	request.from = 1;
	request.to = 0;
	assert_int_equal(lb_ledger_place(net.ledger, 0, &request, &net.outcome), -ENOSPC);
	assert_int_equal(net.outcome.rejection, LB_REJECTED_UNREACHABLE);
	net_close(&net);
}

static void an_lsp_resizes_in_place_where_it_can(void **state)
{
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){4, 10}, 2);
	assert_int_equal(place(&net, 0, "dlb", 6), 0);
	assert_int_equal(lb_ledger_resize(net.ledger, 0, 10, true, &net.outcome), 0);
	assert_int_equal(net.outcome.n_moves, 0);
	assert_int_equal(lb_ledger_resize(net.ledger, 0, 1, true, &net.outcome), 0);
	assert_routes(&net, "B");
	assert_near(lb_ledger_reserved_bps(net.ledger, 2), 1, 0);
	net_close(&net);
}

static void an_lsp_that_cannot_grow_keeps_its_path(void **state)
{
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){4, 10}, 2);
	assert_int_equal(place(&net, 0, "dlb", 3), 0);
	assert_int_equal(lb_ledger_resize(net.ledger, 0, 5, false, &net.outcome), -ENOSPC);
	assert_int_equal(net.outcome.rejection, LB_REJECTED_PATH_FULL);
	assert_near(net.outcome.available_bps, 4, 0);
	assert_int_equal(lb_ledger_resize(net.ledger, 0, 11, true, &net.outcome), -ENOSPC);
	assert_routes(&net, "A");
	assert_near(lb_ledger_bandwidth_bps(net.ledger, 0), 3, 0);

	assert_int_equal(lb_ledger_resize(net.ledger, 0, 5, true, &net.outcome), 0);
	assert_int_equal(net.outcome.n_moves, 1);
	assert_routes(&net, "B");
	assert_near(lb_ledger_reserved_bps(net.ledger, 0), 0, 0);
	net_close(&net);
}

static void nonsense_is_refused(void **state)
{
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){4}, 1);
	assert_int_equal(place(&net, 0, "none", 1), -EINVAL);
	assert_int_equal(place(&net, 0, "dlb", -1), -EINVAL);
	assert_int_equal(place(&net, 0, "dlb", NAN), -EINVAL);
	assert_int_equal(lb_ledger_resize(net.ledger, 0, 1, true, &net.outcome), -ENOENT);
	assert_int_equal(lb_ledger_release(net.ledger, 7), -ENOENT);
	assert_int_equal(place(&net, 0, "dlb", 1), 0);
	assert_int_equal(place(&net, 0, "dlb", 2), -EEXIST);
	assert_int_equal(lb_ledger_resize(net.ledger, 0, INFINITY, true, &net.outcome), -EINVAL);
	assert_near(lb_ledger_reserved_bps(net.ledger, 0), 1, 0);
	net_close(&net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_three_algorithms_differ_as_in_the_paper),
		cmocka_unit_test(the_table_lists_and_finds_each_algorithm),
		cmocka_unit_test(an_exact_fit_survives_rounding),
		cmocka_unit_test(a_rejection_says_why),
		cmocka_unit_test(an_lsp_resizes_in_place_where_it_can),
		cmocka_unit_test(an_lsp_that_cannot_grow_keeps_its_path),
		cmocka_unit_test(nonsense_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
