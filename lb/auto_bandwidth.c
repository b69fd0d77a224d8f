#include "lb/auto_bandwidth.h"

#include <math.h>
#include <stdbool.h>

#define HEADROOM 0.10
/* Smaller than the headroom, so that a reservation which is held still covers the rate. */
#define DEAD_BAND 0.05

double lb_auto_bandwidth(double reserved_bps, double rate_bps, double min_bps, double max_bps)
{
	if (!isfinite(rate_bps) || rate_bps < 0)
		return reserved_bps;

	double wanted_bps = fmin(fmax(rate_bps * (1 + HEADROOM), min_bps), max_bps);
	bool within_limits = reserved_bps >= min_bps && reserved_bps <= max_bps;

	if (within_limits && fabs(wanted_bps - reserved_bps) <= DEAD_BAND * reserved_bps)
		return reserved_bps;
	return wanted_bps;
}
