/*
 * Private to control/changes/. While the helper thread has a change, the control thread alters
 * nothing here but the queue and `overdue`.
 */
#ifndef SHUNT_CONTROL_CHANGES_STATE_H
#define SHUNT_CONTROL_CHANGES_STATE_H

#include "control/changes/changes.h"
#include "control/changes/store.h"
#include "control/log.h"

struct changes {
	const char *path; /* the --config file */
	struct router_config *config;
	struct changes_status status;

	struct store *store;            /* or NULL */
	struct fingerprint config_file; /* as it was at the start, or at the last change */
	bool superseded; /* that file has won over a snapshot, which is yet to say so */

	struct daemon *daemon;
	struct helper *helper;
	struct event *turn, *deadline, *hangup;
	TAILQ_HEAD(, change) queue;
	struct change *current; /* or NULL */
	bool overdue;           /* the pending change's time is up */
};

static inline bool change_refused(const struct change *change)
{
	return change->refusal[0];
}

static inline bool change_goes_back(const struct change *change)
{
	return change->kind == CHANGE_ROLLBACK || change->kind == CHANGE_EXPIRY;
}

/* steps.c. The first reason stands. */
void change_refuse(struct change *change, const char *format, ...) PRINTF_LIKE(2);
/* On the helper thread: all that comes before the router is touched, and all that comes after. */
void change_prepare(struct changes *changes, struct change *change);
void change_settle(struct changes *changes, struct change *change);
/* Takes the files from the disk unless the bundle is sealed, and seals it. */
int changes_read_bundle(const char *path, struct bundle *bundle, struct report *report,
                        struct router_config **config);

/* startup.c */
void changes_note_start(struct changes *changes);

/* journal.c */
void change_log(const struct changes *changes, const struct change *change);

#endif
