#include "control/te/lag.h"

#include <math.h>

#include "control/tables/lsps.h"

void lag_measure(struct lag *lag, const struct router *router, uint32_t group,
                 const uint64_t bucket_bytes[LB_BUCKETS])
{
	const struct config_group *config = &router->config->groups[group];
	const uint8_t *table =
		dataplane_group_buckets(router->dataplane, router->groups[group].slot);
	double given[LB_MAX_MEMBERS] = {0}, all_given = 0, all_carried = 0;

	if (!config->flowlets.gap_us)
		return;
	for (uint32_t i = 0; i < config->n_members; i++) {
		uint64_t total = lsp_use_traffic(router, &router->groups[group].members[i]).bytes;

		lag->excess_bytes[i] = (double)(total - lag->totals[i]);
		lag->totals[i] = total;
		all_carried += lag->excess_bytes[i];
	}
	for (unsigned bucket = 0; bucket < LB_BUCKETS; bucket++) {
		given[table[bucket]] += (double)bucket_bytes[bucket];
		all_given += (double)bucket_bytes[bucket];
	}
	/* In shares, since the two kinds of counter are not read at the same instant. */
	for (uint32_t i = 0; i < config->n_members; i++)
		lag->excess_bytes[i] =
			all_given > 0 ? lag->excess_bytes[i] - all_carried * given[i] / all_given
				      : 0;
}

void lag_restart(struct lag *lag, const struct router *router, uint32_t group)
{
	const struct config_group *config = &router->config->groups[group];

	*lag = (struct lag){0};
	for (uint32_t i = 0; config->flowlets.gap_us && i < config->n_members; i++)
		lag->totals[i] = lsp_use_traffic(router, &router->groups[group].members[i]).bytes;
}

uint64_t lag_correct(const struct lag *lag, uint32_t member, uint64_t offered_bytes)
{
	return (uint64_t)fmax(round((double)offered_bytes - lag->excess_bytes[member]), 0);
}
