/*
 * What the router and `shunt` agree on about a change of configuration.
 */
#ifndef SHUNT_CONTROL_CHANGES_LIMITS_H
#define SHUNT_CONTROL_CHANGES_LIMITS_H

enum {
	CHANGE_MAX_CONFIRM_S = 86400,
	/* Of the entries that an answer lists, for each section and kind of difference. */
	CHANGE_DEFAULT_LIMIT = 20,
	CHANGE_MAX_LIMIT = 1000,
};

#endif
