/*
 * The folder that `--state` names. It holds one snapshot, which is replaced in two steps, so that
 * a full disk is found out before anything changes, and a power cut leaves the old one or the new.
 * One thread at a time may use it.
 */
#ifndef SHUNT_CONTROL_CHANGES_STORE_H
#define SHUNT_CONTROL_CHANGES_STORE_H

#include "control/changes/snapshot.h"

struct store;

/*
 * Makes the folder if need be, locks it, and reads its snapshot, which is zeroed if there is none.
 * `folder` is borrowed. Failures are logged.
 */
int store_open(const char *folder, struct store **store, struct snapshot *snapshot);
void store_close(struct store *store);

/* Puts a snapshot on the disk, beside the one that counts. */
int store_stage(struct store *store, const struct snapshot *snapshot);
/* Makes it the one that counts. */
int store_commit(struct store *store);
/* The same, but until the next store_discard(), store_revoke() brings the former one back. */
int store_commit_revocably(struct store *store);
int store_revoke(struct store *store);
void store_discard(struct store *store);

const char *store_folder(const struct store *store);

#endif
