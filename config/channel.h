/*
 * Source-specific multicast channels (RFC 4607): what one source sends to one group. Any thread
 * may call.
 */
#ifndef SHUNT_CONFIG_CHANNEL_H
#define SHUNT_CONFIG_CHANNEL_H

#include "config/address.h"

struct ip_channel {
	struct ip_address source, group;
};

/* Each is NULL for an address that will do, and otherwise completes "it must be ...". */
const char *channel_group_fault(const struct ip_address *group);
/* `group` may have no version, if it is not known. */
const char *channel_source_fault(const struct ip_address *source, const struct ip_address *group);

/* Orders two channels, by group and then by source, for qsort() and bsearch(). */
int ip_channel_compare(const void *a, const void *b);

#endif
