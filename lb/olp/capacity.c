/* The equivalent capacity of an exponential on/off source (Guérin, Ahmadi and Naghshineh). */
#include <math.h>

#include "lb/olp.h"

double lb_olp_mean_bps(const struct lb_olp_flow *flow)
{
	return flow->off_s > 0 ? flow->peak_bps * flow->on_s / (flow->on_s + flow->off_s)
	                       : flow->peak_bps;
}

/* The rate at which the chance of a longer queue falls by a factor of e every `scale_bits`. */
static double rate_for(const struct lb_olp_flow *flow, double scale_bits)
{
	double starts = 1 / flow->off_s, stops = 1 / flow->on_s;
	double half = (flow->peak_bps - (starts + stops) * scale_bits) / 2;
	double product = starts * flow->peak_bps * scale_bits;
	double root = hypot(half, sqrt(product));

	/* The same number, without the cancellation that a large buffer would bring. */
	return half >= 0 ? half + root : product / (root - half);
}

double lb_olp_capacity_bps(const struct lb_olp_flow *flow)
{
	double mean_bps = lb_olp_mean_bps(flow), bps = mean_bps;

	if (mean_bps == flow->peak_bps)
		return mean_bps;
	if (flow->max_loss > 0)
		bps = fmax(bps, rate_for(flow, flow->buffer_bits / -log(flow->max_loss)));
	if (flow->max_delay_s > 0)
		bps = fmax(bps, rate_for(flow, mean_bps * flow->max_delay_s));
	return fmin(bps, flow->peak_bps);
}
