/*
 * The sizes of the data plane's tables. Address space is reserved for all of each, but memory is
 * used only for the entries in use.
 */
#ifndef SHUNT_DATAPLANE_CAPACITY_H
#define SHUNT_DATAPLANE_CAPACITY_H

enum {
	MAX_WORKERS = 64,
	MAX_DEVICES = 32,
	MAX_QUEUES = 16,
	MAX_INTERFACES = 1024,
	MAX_SHAPERS = 64,
	MAX_NEXTHOPS = 1 << 16,
	MAX_LABELS = 1 << 20,
	MAX_PATHS = 1 << 22,
	MAX_GROUPS = 1 << 19,
	MAX_METERS = 1 << 15,
	MAX_POLICERS = (1 << 21) + 1, /* for all the LSPs of two configurations */
	MAX_MEMBERS = 64,
	/* One for each group, and room for those that are waiting out a grace period. */
	MAX_BUCKET_TABLES = MAX_GROUPS + (1 << 16),
	MAX_STACKED_LABELS = 1 << 26,
	MAX_STEERINGS = 1 << 20,
	MAX_TREES = 1 << 18,
	MAX_BRANCHES = 64,
	MAX_CHANNELS = 1 << 18,
	CHANNEL_LISTS = 1 << 16,

	MAX_PUSH = 24,
	MAX_POPS = 16,
	MAX_NESTED_TREES = 3, /* that one packet meets: labels of buds, and then a channel */

	MAX_FRAME = 12288, /* the largest buffer that a device is given */
	MAX_CAPTURES = 4,

	BUCKET_BITS = 10,
	BUCKET_COUNT = 1 << BUCKET_BITS,
	BURST_SIZE = 256,
	BURST_LOOKAHEAD = 24,
};

#endif
