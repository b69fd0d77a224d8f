/*
 * What a `probe` request may ask for. `shunt` checks its options against the same limits.
 */
#ifndef SHUNT_CONTROL_API_PROBE_LIMITS_H
#define SHUNT_CONTROL_API_PROBE_LIMITS_H

enum {
	PROBE_MAX_TTL = 255,
	PROBE_MAX_SIZE = 9216,
	PROBE_MIN_TIMEOUT_US = 1000,
	PROBE_DEFAULT_TIMEOUT_US = 2000000,
	PROBE_MAX_TIMEOUT_US = 20000000, /* within a client's patience */
};

#endif
