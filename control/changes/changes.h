/*
 * Which configuration is in force, and how it is changed: `apply`, SIGHUP, `confirm`, `rollback`,
 * and what `--state` keeps of them.
 *
 *     wait for its turn -> read, compare and stage -> put in force -> commit to disk -> answer
 *                          (helper thread)            (control/apply)  (helper thread)
 *
 * This module owns every configuration; the router borrows the one in force. For the control thread
 * alone.
 */
#ifndef SHUNT_CONTROL_CHANGES_CHANGES_H
#define SHUNT_CONTROL_CHANGES_CHANGES_H

#include <sys/queue.h>

#include "config/router/diff.h"
#include "control/changes/limits.h"
#include "control/changes/revision.h"

struct changes;
struct daemon;

enum change_kind {
	CHANGE_CHECK, /* of the files in `revision`, like CHANGE_APPLY */
	CHANGE_APPLY,
	CHANGE_RELOAD, /* from the --config file */
	CHANGE_CONFIRM,
	CHANGE_ROLLBACK,
	CHANGE_EXPIRY, /* the rollback of a change that was not confirmed in time */
	CHANGE_READ,   /* changes nothing, and calls `read` */
};

struct change {
	/* The order. */
	enum change_kind kind;
	struct revision revision;
	uint64_t confirm_us; /* 0 if it needs no confirmation */
	uint32_t limit;      /* for router_config_diff() */
	/* On the helper thread, for what takes long to read. The change owns what it returns. */
	char *(*read)(const struct router_config *config);
	/* From a later turn of the event loop, after which the change is freed. May be NULL. */
	void (*done)(void *context, struct change *change);
	void *context;

	/* The outcome. */
	char refusal[PATH_MAX]; /* "" if it was carried out */
	struct report report;
	bool compared;
	struct config_diff diff;
	int store_error; /* of a change that is in force nevertheless */
	char *text;      /* from `read` */

	/* The rest is private. */
	struct router_config *config;
	bool staged, in_force;
	TAILQ_ENTRY(change) link;
};

struct changes_status {
	uint64_t applied, refused;     /* by `apply` or SIGHUP; checks are not counted */
	uint64_t rolled_back, expired; /* on request, and for want of confirmation */
	bool pending;                  /* the configuration in force is yet to be confirmed */
	uint64_t deadline_us;          /* for that, by clock_now_us() */
	bool stored;                   /* there is a --state folder */
	/* The second is what a rollback would bring back, and may not exist. */
	struct revision in_force, previous;
};

/*
 * Chooses the configuration to start with: the file's, or the last confirmed one in `state_folder`,
 * which may be NULL. Both are borrowed. It holds SIGHUP back until changes_start(), and so must
 * come before any thread is made. Failures are logged.
 */
int changes_open(const char *path, const char *state_folder, struct changes **changes);
/* Once the router is gone. */
void changes_free(struct changes *changes);
const struct router_config *changes_config(const struct changes *changes);

/* Once the router forwards. */
int changes_start(struct changes *changes, struct daemon *daemon);
/* Once nobody waits for a change, and before the router stops. */
void changes_stop(struct changes *changes);

const struct changes_status *changes_status(const struct changes *changes);

/* NULL if there is no memory. */
struct change *change_create(enum change_kind kind);
/* Takes it over. Changes are carried out one at a time, in the order that they came. */
void changes_submit(struct changes *changes, struct change *change);
/* For a caller that leaves before `done`. A change that has begun goes on without it. */
void changes_withdraw(struct changes *changes, struct change *change);

#endif
