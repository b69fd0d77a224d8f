/*
 * The words in which the history tells of a steered group's move.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "control/steer/state.h"

static void expect_story(double link_before, double link_after, const char *text)
{
	const struct network network = {
		.graph = {.links = &(struct lb_link){.from = 0, .to = 1},
	                  .out_start = (uint32_t[]){0, 1, 1},
	                  .out = (uint32_t[]){0}},
		.nodes = (struct network_node[]){{.name = "a"}, {.name = "b"}},
	};
	const struct router_config config = {.groups = &(struct config_group){.name = "web"}};
	struct router router = {.config = &config,
	                        .topology = &(struct topology){.network = &network}};

	story_withheld(&router, &(struct steered){0},
	               &(struct lb_agent_decision){.cause = LB_AGENT_CAUSE_JOINT,
	                                           .link_before = link_before,
	                                           .link_after = link_after,
	                                           .before.link = LB_NONE});
	assert_string_equal(strchr(history_find(&router.history, 1)->text, ','), text);
	history_release(&router.history);
}

static void a_link_that_ends_cooler_is_the_aim(void **state)
{
	(void)state;
	expect_story(0.8, 0.2, ", to take link a > b from 80.0% to 20.0%");
}

static void a_link_that_ends_hotter_was_left_to_others(void **state)
{
	(void)state;
	expect_story(
		0.761, 0.83,
		", to make room for other traffic on link a > b, which goes from 76.1% to 83.0%");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_link_that_ends_cooler_is_the_aim),
		cmocka_unit_test(a_link_that_ends_hotter_was_left_to_others),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
