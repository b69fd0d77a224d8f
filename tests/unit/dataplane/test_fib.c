/* The route table, against a list that is searched from end to end. */
#include <errno.h>
#include <stdlib.h>

#include "dataplane/fib.h"
#include "lb/random.h"
#include "tests/unit/dataplane/bed.h"

enum {
	SEEDS = 6,
	CHANGES = 1000,
	MOST_ROUTES = 130,
	/* So few that neighbors often have the same action, and their runs merge. */
	ACTIONS = 5,
};

static const struct action no_route;

struct route {
	fib_key prefix;
	unsigned length;
	struct action action;
};

struct trial {
	struct fib *fib;
	struct rcu *rcu;
	unsigned width; /* of an address */
	struct lb_random random;
	struct route routes[MOST_ROUTES];
	unsigned n_routes;
};

static fib_key mask(unsigned length)
{
	return length ? ~(fib_key)0 << (128 - length) : 0;
}

static bool holds(const struct route *route, fib_key key)
{
	return ((key ^ route->prefix) & mask(route->length)) == 0;
}

static struct action model_lookup(const struct trial *trial, fib_key key)
{
	const struct route *best = NULL;

	for (const struct route *r = trial->routes; r < trial->routes + trial->n_routes; r++) {
		if (holds(r, key) && (!best || r->length > best->length))
			best = r;
	}
	return best ? best->action : no_route;
}

/* Returns the route's former action. */
static struct action model_set(struct trial *trial, struct route route)
{
	struct action former = no_route;

	for (struct route *r = trial->routes; r < trial->routes + trial->n_routes; r++) {
		if (r->length == route.length && holds(r, route.prefix)) {
			former = r->action;
			*r = trial->routes[--trial->n_routes];
			break;
		}
	}
	if (route.action.word)
		trial->routes[trial->n_routes++] = route;
	return former;
}

static struct action finish_lookup(struct action slot, fib_key key)
{
	while (fib_is_node(slot))
		slot = fib_step(slot, key);
	return slot;
}

/* Both whole and in steps. */
static void check_address(const struct trial *trial, fib_key key)
{
	uint8_t address[16];

	key &= mask(trial->width);
	store_be64(address, key >> 64);
	store_be64(address + 8, key);

	uint64_t expected = model_lookup(trial, key).word;

	assert_int_equal(fib_lookup(trial->fib, address, trial->fib->ipv6).word, expected);
	assert_int_equal(finish_lookup(fib_start(trial->fib, key), key).word, expected);
}

/* The answer can change only at the ends of a route. */
static void check_ends(const struct trial *trial, struct route route)
{
	fib_key first = route.prefix & mask(route.length), last = first | ~mask(route.length);

	check_address(trial, first - 1);
	check_address(trial, first);
	check_address(trial, last);
	check_address(trial, last + 1);
}

static void check_all(const struct trial *trial)
{
	for (unsigned i = 0; i < trial->n_routes; i++)
		check_ends(trial, trial->routes[i]);
}

static unsigned below(struct trial *trial, unsigned limit)
{
	return lb_random_below(&trial->random, limit);
}

/* It starts like `key`, so that routes nest and part at every depth. */
static fib_key key_near(struct trial *trial, fib_key key)
{
	fib_key noise = (fib_key)lb_random_next(&trial->random) << 64;

	noise |= lb_random_next(&trial->random);
	return (key ^ (noise & ~mask(below(trial, trial->width + 1)))) & mask(trial->width);
}

/* Adds, replaces or removes a route, perhaps an absent one. Host bits are left set. */
static struct route random_change(struct trial *trial)
{
	struct route route = {0};

	if (trial->n_routes > 0)
		route = trial->routes[below(trial, trial->n_routes)];
	if (trial->n_routes < MOST_ROUTES && below(trial, 3) > 0) {
		route.prefix = key_near(trial, route.prefix);
		route.length = below(trial, trial->width + 1);
	}
	route.action =
		below(trial, 3) ? action_make(ACTION_PATH, 0, below(trial, ACTIONS)) : no_route;
	return route;
}

static int try_change(struct trial *trial, struct route route)
{
	struct action former;
	int error =
		fib_set(trial->fib, route.prefix, route.length, route.action, &former, trial->rcu);

	if (!error) {
		assert_int_equal(former.word, model_set(trial, route).word);
		assert_true(trial->rcu->count < trial->rcu->capacity);
	}
	check_ends(trial, route);
	return error;
}

static void change(struct trial *trial, struct route route)
{
	assert_int_equal(try_change(trial, route), 0);
}

static void remove_all(struct trial *trial)
{
	while (trial->n_routes > 0) {
		struct route route = trial->routes[below(trial, trial->n_routes)];

		route.action = no_route;
		change(trial, route);
	}
}

/* For IPv4 and IPv6 in turn. What is left in the table is for the leak checker. */
static void run_trials(struct rcu *rcu, unsigned n_seeds, void (*run)(struct trial *trial))
{
	for (unsigned i = 0; i < 2 * n_seeds; i++) {
		struct trial trial = {.fib = calloc(1, sizeof(struct fib)),
		                      .rcu = rcu,
		                      .width = i % 2 ? 128 : 32,
		                      .random = {i}};

		assert_non_null(trial.fib);
		fib_init(trial.fib, trial.width == 128);
		run(&trial);
		fib_release(trial.fib);
		free(trial.fib);
	}
}

static void churn(struct trial *trial)
{
	for (unsigned i = 1; i <= CHANGES; i++) {
		struct route route = random_change(trial);

		change(trial, route);
		check_address(trial, key_near(trial, route.prefix));
		if (i % 20 == 0)
			check_all(trial);
	}
	assert_true(trial->fib->n_nodes > 0);
	remove_all(trial);
	assert_int_equal(trial->fib->n_nodes, 0);
}

static void the_longest_prefix_wins_through_random_changes(void **rcu)
{
	run_trials(*rcu, SEEDS, churn);
}

/* The deepest tree that there can be, built from the top and from the bottom. */
static void nest(struct trial *trial)
{
	for (unsigned upward = 0; upward < 2; upward++) {
		remove_all(trial);
		for (unsigned i = 0; i <= trial->width; i++) {
			unsigned length = upward ? trial->width - i : i;

			change(trial, (struct route){mask(trial->width), length,
			                             action_make(ACTION_PATH, 0, length)});
		}
		check_all(trial);
	}
}

static void one_address_may_have_a_route_of_every_length(void **rcu)
{
	run_trials(*rcu, 1, nest);
}

static void starve(struct trial *trial)
{
	unsigned n_failures = 0;

	for (unsigned i = 0; i < CHANGES / 4; i++) {
		struct route route = random_change(trial);
		size_t n_nodes = trial->fib->n_nodes;

		for (int n = 0;; n++, n_failures++) {
			malloc_fail_after(n);

			int error = try_change(trial, route);

			malloc_fail_after(MALLOC_NEVER_FAILS);
			if (!error)
				break;
			assert_int_equal(error, -ENOMEM);
			assert_int_equal(trial->fib->n_nodes, n_nodes);
			check_all(trial);
		}
	}
	assert_true(n_failures > 0);
}

static void a_change_without_memory_changes_nothing(void **rcu)
{
	run_trials(*rcu, 1, starve);
}

static void interrupt(struct trial *trial)
{
	reader_wake(trial->rcu, 0);
	for (unsigned i = 0; i < CHANGES; i++) {
		struct route route = random_change(trial);
		fib_key key = key_near(trial, route.prefix);
		struct action before = model_lookup(trial, key);
		struct action slots[128 / FIB_STRIDE] = {fib_start(trial->fib, key)};
		unsigned n_steps = 0;

		for (; fib_is_node(slots[n_steps]); n_steps++)
			slots[n_steps + 1] = fib_step(slots[n_steps], key);
		change(trial, route);
		rcu_reclaim(trial->rcu);
		for (unsigned step = 0; step < n_steps; step++) {
			struct action found = finish_lookup(slots[step], key);

			if (found.word != before.word)
				assert_int_equal(found.word, model_lookup(trial, key).word);
		}
		reader_finish_burst(trial->rcu, 0);
	}
}

static void a_lookup_that_a_change_overtakes_finds_the_old_route_or_the_new(void **rcu)
{
	run_trials(*rcu, SEEDS, interrupt);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST_WITH_RCU(the_longest_prefix_wins_through_random_changes),
		TEST_WITH_RCU(one_address_may_have_a_route_of_every_length),
		TEST_WITH_RCU(a_change_without_memory_changes_nothing),
		TEST_WITH_RCU(a_lookup_that_a_change_overtakes_finds_the_old_route_or_the_new),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
