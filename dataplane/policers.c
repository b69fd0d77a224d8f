#include "dataplane/policers.h"

#include "dataplane/state.h"

enum {
	LEAST_REFILL = 1 << 13, /* tokens, so that rounding it changes the rate by about 0.01% */
	MOST_ADVANCE_BYTES = 16384,
	BURSTS_PER_ADVANCES = 8, /* all workers together hold at most this part of a burst */
};

int dataplane_add_policer(struct dataplane *dataplane, uint32_t *index)
{
	int error = slots_take(&dataplane->policers, 1, index);

	if (error)
		return error;
	/* The meter cuts this down to the burst. */
	dataplane->tables->policers[*index] =
		(struct policer){.level.tokens = (uint64_t)UINT32_MAX * TOKENS_PER_BYTE};
	return 0;
}

int dataplane_remove_policer(struct dataplane *dataplane, uint32_t policer)
{
	int error = rcu_reserve(&dataplane->rcu, 1);

	if (!error)
		slots_retire(&dataplane->policers, 1, policer, &dataplane->rcu);
	return error;
}

/*
 * In place of rte_meter_srtcm_profile_config(), whose time is the TSC's. Ours is that of the burst,
 * which a replay takes from its captures. Rounding never lowers the rate.
 */
static union refill refill_for(double rate_bps)
{
	if (rate_bps <= 0)
		return (union refill){.period_ns = UINT32_MAX};

	const double tokens_per_ns = rate_bps / 8e9 * TOKENS_PER_BYTE, most = UINT32_MAX - 1;
	const uint32_t period_ns = (uint32_t)RTE_MIN(LEAST_REFILL / tokens_per_ns, most) + 1;

	return (union refill){.tokens = (uint32_t)RTE_MIN(tokens_per_ns * period_ns, most) + 1,
	                      .period_ns = period_ns};
}

void dataplane_set_policer(struct dataplane *dataplane, uint32_t index, double rate_bps,
                           uint32_t burst_bytes)
{
	struct policer *policer = &dataplane->tables->policers[index];
	const uint32_t share = burst_bytes / BURSTS_PER_ADVANCES / dataplane->n_workers;

	WRITE_ONCE(policer->refill.word, refill_for(rate_bps).word);
	WRITE_ONCE(policer->burst_bytes, burst_bytes);
	WRITE_ONCE(policer->advance_bytes,
	           dataplane->n_workers > 1 ? RTE_MIN(share, (uint32_t)MOST_ADVANCE_BYTES) : 0);
}

/* Writing a 0 that is there already would give the table memory. */
void dataplane_police_path(struct dataplane *dataplane, uint32_t path, uint32_t policer)
{
	if (dataplane->tables->path_policers[path] != policer)
		__atomic_store_n(&dataplane->tables->path_policers[path], policer,
		                 __ATOMIC_RELEASE);
}
