/*
 * A flood's life, its clock, and the order of the work in a run.
 */
#include <errno.h>
#include <stdlib.h>

#include "lb/flood/state.h"

#define DEFAULT_INTERVAL_US UINT64_C(200000)
#define DEFAULT_EXPIRY_US UINT64_C(30000000)
#define DEFAULT_BUDGET_BPS 900e3
#define MIN_DEFAULT_DEAD_US UINT64_C(1000000)

enum {
	DEAD_INTERVALS = 8,
	HELLOS_UNTIL_DEAD = 16,
	SWEEPS_UNTIL_DEAD = 4,
	BATCHES_PER_INTERVAL = 20,
	MIN_BATCH_US = 2000,
	MAX_BATCH_US = 20000,
};

static void fill_in(struct lb_flood_settings *settings)
{
	if (!settings->interval_us)
		settings->interval_us = DEFAULT_INTERVAL_US;
	if (!settings->dead_us)
		settings->dead_us =
			later(DEAD_INTERVALS * settings->interval_us, MIN_DEFAULT_DEAD_US);
	if (!settings->expiry_us)
		settings->expiry_us = later(DEFAULT_EXPIRY_US, 2 * settings->dead_us);
	if (settings->budget_bps == 0)
		settings->budget_bps = DEFAULT_BUDGET_BPS;
}

static void set_timers(struct lb_flood *flood)
{
	fill_in(&flood->settings);
	flood->batch_us = later(flood->settings.interval_us / BATCHES_PER_INTERVAL, MIN_BATCH_US);
	flood->batch_us = earlier(flood->batch_us, MAX_BATCH_US);
	flood->hello_us = later(flood->settings.dead_us / HELLOS_UNTIL_DEAD, flood->batch_us);
}

int lb_flood_create(const struct lb_flood_settings *settings, uint64_t now_us,
                    struct lb_flood **result)
{
	struct lb_flood *flood;
	struct origin *own;

	if (!settings->send || !(settings->budget_bps == 0 || settings->budget_bps >= 1))
		return -EINVAL;
	flood = malloc(sizeof(*flood));
	if (!flood)
		return -ENOMEM;
	*flood = (struct lb_flood){
		.settings = *settings,
		.random = lb_random_stream(settings->seed, settings->id),
		.started_us = now_us,
		.time_offset_us = -now_us,
	};
	set_timers(flood);
	if (lb_origin_make(flood, settings->id, &own) != 0) {
		free(flood);
		return -ENOMEM;
	}
	own->reachable = true;
	*result = flood;
	return 0;
}

/* Peers must hear of a shorter patience in time, and have all of it to answer. */
void lb_flood_retune(struct lb_flood *flood, const struct lb_flood_settings *settings,
                     uint64_t now_us)
{
	flood->settings.interval_us = settings->interval_us;
	flood->settings.dead_us = settings->dead_us;
	flood->settings.expiry_us = settings->expiry_us;
	flood->settings.budget_bps = settings->budget_bps >= 1 ? settings->budget_bps : 0;
	set_timers(flood);
	for (uint32_t i = 0; i < flood->n_peers; i++) {
		flood->peers[i].speak_us = 0;
		if (flood->peers[i].status.up)
			flood->peers[i].status.heard_us = now_us;
	}
	flood->sweep_us = 0;
	lb_flood_wake(flood);
}

void lb_flood_free(struct lb_flood *flood)
{
	if (!flood)
		return;
	flood->settings.wake = NULL;
	for (uint32_t i = 0; i < flood->n_peers; i++)
		lb_flood_remove_peer(flood, i);
	while (flood->n_origins > 0)
		lb_origin_remove(flood, &flood->origins[flood->n_origins - 1]);
	free(flood->origins);
	free(flood->peers);
	free(flood->subscriptions);
	free(flood);
}

const struct lb_flood_settings *lb_flood_settings(const struct lb_flood *flood)
{
	return &flood->settings;
}

void lb_flood_wake(struct lb_flood *flood)
{
	if (flood->asleep && flood->settings.wake)
		flood->settings.wake(flood->settings.context);
	flood->asleep = false;
}

uint64_t lb_flood_time_us(const struct lb_flood *flood, uint64_t now_us)
{
	return now_us + flood->time_offset_us;
}

struct lb_round lb_flood_round(const struct lb_flood *flood, uint64_t now_us)
{
	const uint64_t time_us = lb_flood_time_us(flood, now_us);

	return (struct lb_round){time_us / flood->settings.interval_us,
	                         time_us % flood->settings.interval_us};
}

bool lb_flood_synchronized(const struct lb_flood *flood)
{
	return flood->synchronized;
}

uint64_t lb_flood_superseded(const struct lb_flood *flood)
{
	return flood->superseded;
}

/* A peer that has only just started itself may have nothing to tell, so its word is not enough. */
static bool has_caught_up(const struct lb_flood *flood, uint64_t now_us)
{
	const uint64_t uptime_us = now_us - flood->started_us;
	bool any_synchronized = false;

	if (uptime_us >= flood->settings.expiry_us)
		return true;
	for (uint32_t i = 0; i < flood->n_peers; i++) {
		const struct peer *peer = &flood->peers[i];

		if (peer->status.up ? !lb_peer_is_caught_up_with(flood, peer)
		                    : peer->max_datagram && uptime_us < flood->settings.dead_us)
			return false;
		any_synchronized |= peer->remote_flags & HEADER_SYNCHRONIZED;
	}
	return any_synchronized || uptime_us >= flood->settings.dead_us;
}

uint64_t lb_flood_run(struct lb_flood *flood, uint64_t now_us)
{
	uint64_t due_us = NEVER;

	flood->asleep = false;
	for (uint32_t i = 0; i < flood->n_peers; i++) {
		if (flood->peers[i].max_datagram)
			due_us = earlier(due_us, lb_peer_keep(flood, &flood->peers[i], now_us));
	}
	lb_reach_update(flood, now_us);
	if (!flood->synchronized && has_caught_up(flood, now_us)) {
		flood->synchronized = true;
		for (uint32_t i = 0; i < flood->n_peers; i++)
			flood->peers[i].speak_us = 0;
	}
	lb_records_notify(flood, now_us);
	if (flood->sweep_us <= now_us) {
		lb_records_sweep(flood, now_us);
		flood->sweep_us = now_us + 1 + flood->settings.dead_us / SWEEPS_UNTIL_DEAD;
	}
	for (uint32_t i = 0; i < flood->n_peers; i++) {
		if (flood->peers[i].max_datagram)
			due_us = earlier(due_us, lb_peer_send(flood, &flood->peers[i], now_us));
	}
	flood->asleep = true;
	return earlier(due_us, flood->sweep_us);
}
