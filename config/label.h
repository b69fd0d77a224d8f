/*
 * The label values that a file may name (RFC 3032 section 2.1), and how many at a time.
 */
#ifndef SHUNT_CONFIG_LABEL_H
#define SHUNT_CONFIG_LABEL_H

enum {
	CONFIG_LABEL_IPV4_NULL = 0,
	CONFIG_LABEL_ROUTER_ALERT = 1,
	CONFIG_LABEL_IPV6_NULL = 2,
	CONFIG_LABEL_IMPLICIT_NULL = 3,
	CONFIG_MIN_LABEL = 16,
	CONFIG_MAX_LABEL = (1 << 20) - 1,
	CONFIG_MAX_PUSH = 24,
};

#endif
