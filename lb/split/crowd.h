/*
 * How `level-local` models a link that other routers steer too. Private to lb/; keeps no state.
 */
#ifndef SHUNT_LB_SPLIT_CROWD_H
#define SHUNT_LB_SPLIT_CROWD_H

#include <math.h>

#define LB_CROWD_SHARPNESS 14 /* beta times the largest utilization */
#define LB_CROWD_LEAST_OFFSET (-0.35)

/*
 * How much moves on a link for each unit that this router moves, if `moving_share` of the traffic
 * moves with it. Traffic that could come to the link counts for a fifth of what is on it.
 */
static inline double lb_crowding(double load_bps, double steerable_bps, double own_bps,
                                 double own_steerable_bps, double moving_share)
{
	double crowding = (load_bps + 0.2 * steerable_bps) / (own_bps + 0.2 * own_steerable_bps);

	return fmin(fmax(crowding * moving_share, 1), 1e4);
}

/*
 * A link that stays cool is made to look cooler, which does what a sharper model would. Returns its
 * next offset, given its utilization as a share of the largest.
 */
static inline double lb_crowd_offset(double offset, double relative)
{
	return 0.85 * offset + 0.35 * (fmin(relative, 1) - 1);
}

#endif
