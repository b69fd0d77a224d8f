#include <errno.h>
#include <string.h>

#include "lb/claims.h"
#include "tests/unit/lb/random.h"
#include "tests/unit/lb/routes.h"

/* The links of net_open_routes(). */
static const struct lb_path A = {(uint32_t[]){0}, 1}, B = {(uint32_t[]){1, 2}, 2};

enum {
	SELF = 1,
	OTHER = 2
};

static struct lb_claim claim(uint32_t head, uint64_t ticket, double bps, uint8_t hold,
                             struct lb_path path)
{
	return (struct lb_claim){.head = head,
	                         .ticket = ticket,
	                         .bandwidth_bps = bps,
	                         .hold_priority = hold,
	                         .path = path};
}

static void hear(struct net *net, struct lb_claim *claims, size_t n_claims)
{
	assert_int_equal(lb_claims_judge(&net->graph, claims, n_claims), 0);
	lb_claims_tell(claims, n_claims, SELF, net->ledger);
}

static int place_at(struct net *net, uint32_t lsp, double bandwidth_bps, uint8_t priority)
{
	struct lb_request request = request_for("tslb", bandwidth_bps);

	request.setup_priority = request.hold_priority = priority;
	return lb_ledger_place(net->ledger, lsp, &request, &net->outcome);
}

/* By head end from 0: S stands, W waits, L lost. */
static void assert_verdicts(const struct net *net, struct lb_claim *claims, const char *expected)
{
	char actual[16] = {0};

	assert_int_equal(lb_claims_judge(&net->graph, claims, strlen(expected)), 0);
	for (size_t i = 0; expected[i]; i++)
		actual[claims[i].head] = "SWL"[claims[i].verdict];
	assert_string_equal(actual, expected);
}

static void verdicts_are_the_same_in_every_order_of_arrival(void **state)
{
	const struct lb_claim all[] = {
		claim(0, 9, 4, 7, A), /* as early as the next, and from a lower head end */
		claim(1, 9, 4, 7, A),  claim(2, 50, 5, 2, A), /* late, but strong */
		claim(3, 60, 1, 7, A), /* the last, but there is room for it */
		claim(4, 2, 6, 7, B),  claim(5, 1, 6, 7, B),
	};
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){10, 10}, 2);
	for (unsigned order = 0; order < 720; order++) {
		struct lb_claim claims[6];

		for (unsigned n = 0, digits = order; n < 6; digits /= ++n) {
			claims[n] = all[n];
			claims[n] = claims[digits % (n + 1)];
			claims[digits % (n + 1)] = all[n];
		}
		assert_verdicts(&net, claims, "WLWWLW");
	}
	net_close(&net);
}

static void a_winner_waits_until_the_loser_has_left(void **state)
{
	struct lb_claim contested[] = {claim(0, 1, 6, 7, A), claim(1, 2, 6, 0, A)};
	struct lb_claim moving[] = {claim(0, 1, 6, 7, A), claim(1, 2, 6, 0, A),
	                            claim(2, 3, 6, 7, B)};
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){10, 10}, 2);
	assert_verdicts(&net, contested, "LW");
	assert_int_equal(lb_claims_winner(contested, &contested[1])->head, 1);
	moving[0].stage = LB_CLAIM_LEAVING;
	assert_verdicts(&net, moving, "SWS");
	assert_verdicts(&net, (struct lb_claim[]){claim(0, 3, 6, 7, B), claim(1, 2, 6, 0, A)},
	                "SS");
	net_close(&net);
}

static void one_that_overbooks_ousts_nobody_and_cannot_be_preempted(void **state)
{
	struct lb_claim claims[] = {claim(0, 1, 20, 7, A), claim(1, 2, 6, 7, A)};
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){10}, 1);
	claims[0].overbooks = true;
	assert_verdicts(&net, claims, "SS");
	hear(&net, claims, 1);
	assert_int_equal(place_at(&net, 0, 1, 0), -ENOSPC);
	net_close(&net);
}

static void senseless_claims_are_refused(void **state)
{
	struct lb_claim claims[] = {claim(0, 1, NAN, 7, A), claim(0, 1, -1, 7, A),
	                            claim(0, 1, 1, 8, A), claim(0, 1, 1, 7, B)};
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){10}, 1);
	for (size_t i = 0; i < 4; i++)
		assert_int_equal(lb_claims_judge(&net.graph, &claims[i], 1), -EINVAL);
	net_close(&net);
}

static void tickets_rise_whatever_the_clock_says(void **state)
{
	(void)state;
	assert_int_equal(lb_claims_next_ticket(100, 500), 500);
	assert_int_equal(lb_claims_next_ticket(100, 100), 101);
	assert_int_equal(lb_claims_next_ticket(100, 0), 101);
	assert_int_equal(lb_claims_next_ticket(UINT64_MAX, 0), UINT64_MAX);
}

static void every_algorithm_with_a_test_keeps_off_what_others_hold(void **state)
{
	(void)state;
	for (size_t i = 0; lb_placer_at(i); i++) {
		struct lb_claim claims[] = {claim(OTHER, 1, 7, 0, A), claim(SELF, 2, 9, 0, B)};
		struct net net;

		net_open_routes(&net, (double[]){10, 10}, 2);
		hear(&net, claims, 2);
		assert_near(lb_ledger_others_bps(net.ledger, 0), 7, 0);
		place(&net, 0, lb_placer_at(i)->name, 8);
		place(&net, 1, lb_placer_at(i)->name, 4);
		hear(&net, NULL, 0);
		place(&net, 2, lb_placer_at(i)->name, 4);
		assert_routes(&net, lb_placer_at(i)->overbooks ? "AAA" : "B-A");
		net_close(&net);
	}
}

/* A link of 10 has 4 of another head end's, and 4 of our own at priority 5. */
static void the_weakest_go_first_whoever_has_them(void **state)
{
	const struct {
		uint8_t others_hold;
		double request_bps;
		const char *routes;
	} cases[] = {{7, 5, "AA"}, {4, 5, "-A"}, {7, 9, "-A"}, {4, 9, "-A"}, {3, 9, "A-"}};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct lb_claim theirs = claim(OTHER, 1, 4, cases[i].others_hold, A);
		struct net net;

		net_open_routes(&net, (double[]){10}, 1);
		hear(&net, &theirs, 1);
		assert_int_equal(place_at(&net, 0, 4, 5), 0);
		place_at(&net, 1, cases[i].request_bps, 3);
		assert_routes(&net, cases[i].routes);
		net_close(&net);
	}
}

static void an_lsp_is_adopted_only_on_a_path_between_its_ends(void **state)
{
	const struct lb_path wrong[] = {
		{B.links, 1}, {B.links + 1, 1}, {(uint32_t[]){9}, 1}, {NULL, 0}};
	const struct lb_request request = request_for("dlb", 12);
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){10, 10}, 2);
	assert_int_equal(place(&net, 0, "dlb", 3), 0);
	for (size_t i = 0; i < 4; i++)
		assert_int_equal(lb_ledger_adopt(net.ledger, 0, &request, &wrong[i]), -EINVAL);
	assert_routes(&net, "A");
	assert_int_equal(lb_ledger_adopt(net.ledger, 0, &request, &B), 0);
	assert_near(lb_ledger_reserved_bps(net.ledger, 0), 0, 0);
	assert_near(lb_ledger_reserved_bps(net.ledger, 2), 12, 0);
	net_close(&net);
}

static void shortening_takes_only_room_that_is_free(void **state)
{
	struct net net;

	(void)state;
	net_open_routes(&net, (double[]){10, 10, 10}, 3);
	place(&net, 0, "tslb", 2);
	place(&net, 1, "dlb", 9.5);
	assert_int_equal(lb_ledger_shorten(net.ledger, 1, true, &net.outcome), 0);
	assert_routes(&net, "AB");
	lb_ledger_release(net.ledger, 0);
	assert_int_equal(lb_ledger_shorten(net.ledger, 1, false, &net.outcome), 0);
	assert_routes(&net, "-B");
	assert_int_equal(lb_ledger_shorten(net.ledger, 1, true, &net.outcome), 0);
	assert_routes(&net, "-A");
	assert_int_equal(net.outcome.moves[0].cause, LB_MOVE_SHORTENS);
	assert_int_equal(lb_ledger_shorten(net.ledger, 0, true, &net.outcome), -ENOENT);
	net_close(&net);
}

enum {
	HEADS = 4,
	EACH = 4,
	ROUTES = 4
};

/* Head ends that hear of each other's claims late, and in any order. */
struct head {
	struct net net;
	const char *algorithm;
	double sizes[EACH];
	uint8_t priorities[EACH];
	struct lb_claim heard[HEADS][EACH];
	uint64_t latest;
};

static bool publish(struct head *head, uint32_t self)
{
	bool changed = false;

	for (uint32_t lsp = 0; lsp < EACH; lsp++) {
		const struct lb_path *path = lb_ledger_path(head->net.ledger, lsp);
		struct lb_claim *own = &head->heard[self][lsp];

		if (own->path.links == (path ? path->links : NULL))
			continue;
		head->latest = lb_claims_next_ticket(head->latest, 0);
		*own = claim(self, head->latest, head->sizes[lsp], head->priorities[lsp],
		             path ? *path : (struct lb_path){0});
		own->lsp = lsp;
		changed = true;
	}
	return changed;
}

static bool react(struct head *head, uint32_t self, bool improves)
{
	struct lb_ledger *ledger = head->net.ledger;
	struct lb_claim all[HEADS * EACH];

	memcpy(all, head->heard, sizeof(all));
	assert_int_equal(lb_claims_judge(&head->net.graph, all, HEADS * EACH), 0);
	lb_claims_tell(all, HEADS * EACH, self, ledger);
	for (size_t i = 0; i < HEADS * EACH; i++) {
		head->latest = all[i].ticket > head->latest ? all[i].ticket : head->latest;
		if (all[i].head == self && all[i].verdict == LB_CLAIM_LOST)
			lb_ledger_release(ledger, all[i].lsp);
	}
	for (uint32_t lsp = 0; lsp < EACH; lsp++) {
		struct lb_request request = request_for(head->algorithm, head->sizes[lsp]);

		request.setup_priority = request.hold_priority = head->priorities[lsp];
		lb_ledger_place(ledger, lsp, &request, &head->net.outcome);
		if (improves) {
			lb_ledger_improve(ledger, request.placer, &head->net.outcome);
			lb_ledger_shorten(ledger, lsp, !request.placer->improve,
			                  &head->net.outcome);
		}
	}
	return publish(head, self);
}

static void deliver(struct head *heads, uint32_t from, uint32_t to)
{
	memmove(heads[to].heard[from], heads[from].heard[from], sizeof(heads->heard[0]));
}

/* With `in_turn`, each hears all before it acts. Otherwise all act at once, which is the worst. */
static unsigned rounds_to_rest(struct head *heads, bool in_turn)
{
	unsigned rounds = 0;

	for (bool changed = true; changed && rounds < 100; rounds++) {
		changed = false;
		for (uint32_t h = 0; h < HEADS; h++) {
			for (uint32_t i = 0; (in_turn || h == 0) && i < HEADS * HEADS; i++)
				deliver(heads, i / HEADS, i % HEADS);
			changed |= react(&heads[h], h, in_turn);
		}
	}
	return rounds;
}

static void assert_nothing_overbooked(const struct head *heads)
{
	for (uint32_t l = 0; l < heads->net.graph.n_links; l++) {
		double bps = 0;

		for (uint32_t h = 0; h < HEADS; h++)
			bps += lb_ledger_reserved_bps(heads[h].net.ledger, l);
		assert_at_most(bps, heads->net.graph.links[l].capacity_bps + 1e-6);
	}
}

static void races_and_reoptimization_come_to_rest_with_nothing_overbooked(void **state)
{
	const char *const algorithms[] = {"dlb", "dylba", "tslb", "swp", "rslb"};

	(void)state;
	for (uint64_t seed = 0; seed < 300; seed++) {
		struct head heads[HEADS] = {0};
		uint64_t random = seed;

		for (struct head *head = heads; head < heads + HEADS; head++) {
			net_open_routes(&head->net, (double[]){12, 10, 14, 9}, ROUTES);
			head->algorithm = algorithms[random_below(&random, 5)];
			for (uint32_t lsp = 0; lsp < EACH; lsp++) {
				head->sizes[lsp] = random_between(&random, 0.5, 5);
				head->priorities[lsp] = 5 + random_below(&random, 3);
			}
		}
		for (unsigned step = 0; step < seed % 40; step++) {
			uint32_t to = random_below(&random, HEADS);

			deliver(heads, random_below(&random, HEADS), to);
			react(&heads[to], to, false);
		}
		assert_at_most(rounds_to_rest(heads, false), HEADS * EACH);
		assert_nothing_overbooked(heads);
		assert_at_most(rounds_to_rest(heads, true), HEADS * EACH);
		assert_nothing_overbooked(heads);
		for (uint32_t h = 0; h < HEADS; h++)
			net_close(&heads[h].net);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(verdicts_are_the_same_in_every_order_of_arrival),
		cmocka_unit_test(a_winner_waits_until_the_loser_has_left),
		cmocka_unit_test(one_that_overbooks_ousts_nobody_and_cannot_be_preempted),
		cmocka_unit_test(senseless_claims_are_refused),
		cmocka_unit_test(tickets_rise_whatever_the_clock_says),
		cmocka_unit_test(every_algorithm_with_a_test_keeps_off_what_others_hold),
		cmocka_unit_test(the_weakest_go_first_whoever_has_them),
		cmocka_unit_test(an_lsp_is_adopted_only_on_a_path_between_its_ends),
		cmocka_unit_test(shortening_takes_only_room_that_is_free),
		cmocka_unit_test(races_and_reoptimization_come_to_rest_with_nothing_overbooked),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
