/* The joint solver and its fallback on published networks, against optimums that HiGHS found. */
#include <stdio.h>
#include <unistd.h>

#include "config/demands.h"
#include "config/network.h"
#include "tests/unit/lb/fleet.h"

#define TE SHARED_DATA "/te/"

static const struct instance {
	const char *network, *demands;
	double optimum;
} instances[] = {
	{TE "repetita/Abilene.graph", TE "repetita/Abilene.0000.demands", 0.899999},
	{TE "kl/kl15.graph", TE "kl/kl15.demands", 0.555556},
	{TE "repetita/Rediris.graph", TE "repetita/Rediris.0000.demands", 0.899995},
};

/* The demands start on the paths that they would get without traffic. */
static struct fleet *open_instance(const struct instance *instance)
{
	double rates_bps[FLEET_DEMANDS];
	struct network *network;
	struct demands *demands;
	struct fleet *fleet;

	if (access(instance->network, R_OK) < 0) {
		print_message("needs the reference data %s\n", instance->network);
		skip();
	}
	assert_int_equal(network_load(instance->network, stderr, &network), 0);
	assert_int_equal(demands_load(instance->demands, network, stderr, &demands), 0);
	fleet = fleet_create(network->graph.n_nodes, network->graph.links, network->graph.n_links);
	for (uint32_t n = 0; n < network->graph.n_nodes; n++)
		for (const struct demand *d = demands->list; d < demands->list + demands->n; d++)
			if (d->from == n)
				rates_bps[fleet_add(fleet, n, d->to, 0) - fleet->demands] =
					d->rate_bps;
	fleet_step(fleet);
	for (uint32_t d = 0; d < fleet->problem.n_demands; d++)
		fleet->demands[d].rate_bps = rates_bps[d];
	demands_free(demands);
	network_free(network);
	return fleet;
}

static void fail_fullest(struct fleet *fleet)
{
	uint32_t fullest = 0;

	for (uint32_t l = 0; l < fleet->graph.n_links; l++)
		if (fleet_load(fleet, l) > fleet_load(fleet, fullest))
			fullest = l;
	fleet->failed[fullest] = true;
}

static void one_step_follows_the_start_a_surge_and_a_failure(void **state)
{
	(void)state;
	for (size_t i = 0; i < COUNT(instances); i++) {
		struct fleet *fleet = open_instance(&instances[i]);

		fleet_step(fleet);
		assert_between(fleet_peak(fleet) / instances[i].optimum, 0.99999, 1.005);
		assert_int_equal(fleet_step(fleet), LB_JOINT_STEADY);
		for (uint32_t d = 1; d < fleet->problem.n_demands; d += 5)
			fleet->demands[d].rate_bps *= 2;
		fleet_step(fleet);
		assert_at_most(fleet_peak(fleet), 1.005 * fleet_bound(fleet));
		fail_fullest(fleet);
		fleet_step(fleet);
		assert_at_most(fleet_peak(fleet), 1.005 * fleet_bound(fleet));
		fleet_free(fleet);
	}
}

static void noise_within_its_stated_error_moves_nothing(void **state)
{
	(void)state;
	for (size_t i = 0; i < COUNT(instances); i++) {
		struct fleet *fleet = open_instance(&instances[i]);
		struct lb_random random = lb_random_stream(i, 0);

		fleet_step(fleet);
		for (int round = 0; round < 20; round++) {
			for (uint32_t l = 0; l < fleet->graph.n_links; l++) {
				fleet->background_bps[l] = 0;
				fleet->error_bps[l] = 0.02 * fleet_load(fleet, l);
				fleet->background_bps[l] =
					fleet->error_bps[l] * (2 * lb_random_unit(&random) - 1);
			}
			assert_int_equal(fleet_step(fleet), LB_JOINT_STEADY);
		}
		fleet_free(fleet);
	}
}

static void head_ends_that_step_alone_get_there_too(void **state)
{
	(void)state;
	for (size_t i = 0; i < COUNT(instances); i++) {
		struct fleet *fleet = open_instance(&instances[i]);

		for (int step = 1; step <= 30; step++) {
			fleet_step_local(fleet);
			if (step >= 20)
				assert_at_most(fleet_peak(fleet), 1.02 * instances[i].optimum);
		}
		fleet_free(fleet);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(one_step_follows_the_start_a_surge_and_a_failure),
		cmocka_unit_test(noise_within_its_stated_error_moves_nothing),
		cmocka_unit_test(head_ends_that_step_alone_get_there_too),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
