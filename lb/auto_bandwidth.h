/*
 * Auto-bandwidth: the reservation that a measured rate calls for. Any thread may call it.
 */
#ifndef SHUNT_LB_AUTO_BANDWIDTH_H
#define SHUNT_LB_AUTO_BANDWIDTH_H

/*
 * Returns the rate plus 10%, kept within `min_bps` and `max_bps` (which may be infinity). Returns
 * exactly `reserved_bps` if that is within the limits and the change would be 5% or less, or if the
 * rate is not known (NaN or negative).
 */
double lb_auto_bandwidth(double reserved_bps, double rate_bps, double min_bps, double max_bps);

#endif
