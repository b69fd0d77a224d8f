/*
 * What `--state` stores, and its format. Any thread may call.
 *
 *     shunt-state 1
 *     config HASH
 *     revision confirmed|previous TIME ORIGIN FILES       each of the two at most once
 *     file PATH-SIZE ABSOLUTE-SIZE SIZE EXPOSED           then those three, each with a line feed
 *     end HASH                                            of all before this line
 *
 * Hashes are BLAKE2b-256, in hex. Any change to this needs another number on the first line.
 */
#ifndef SHUNT_CONTROL_CHANGES_SNAPSHOT_H
#define SHUNT_CONTROL_CHANGES_SNAPSHOT_H

#include "control/changes/revision.h"

enum {
	SNAPSHOT_FORMAT = 1,
	FINGERPRINT_SIZE = 32,
};

struct fingerprint {
	char hex[2 * FINGERPRINT_SIZE + 1];
};

struct snapshot {
	/* Of the --config file: `confirmed` wins over it for as long as it stays the same. */
	struct fingerprint config_file;
	struct revision confirmed, previous;
};

struct fingerprint fingerprint_of(const struct bundle_file *file);

/* Returns the stream's error. */
int snapshot_write(const struct snapshot *snapshot, FILE *out);

/*
 * -EBADMSG if it is damaged, -EPROTONOSUPPORT if it is of another format, which is then in
 * `format`; or the stream's error. Release it in any case.
 */
int snapshot_read(FILE *in, struct snapshot *snapshot, unsigned *format);
void snapshot_release(struct snapshot *snapshot);

#endif
