/*
 * The slow parts of a change, for the helper thread: reading, comparing and storing.
 */
#include <stdarg.h>
#include <string.h>

#include "control/apply/apply.h"
#include "control/changes/state.h"
#include "control/clock.h"

void change_refuse(struct change *change, const char *format, ...)
{
	va_list arguments;

	if (change_refused(change))
		return;
	va_start(arguments, format);
	vsnprintf(change->refusal, sizeof(change->refusal), format, arguments);
	va_end(arguments);
}

int changes_read_bundle(const char *path, struct bundle *bundle, struct report *report,
                        struct router_config **config)
{
	report->bundle = bundle;

	int error = router_config_read(path, report, config);

	report->bundle = NULL;
	bundle->sealed = true;
	return error;
}

/* A pipe would have nothing more to give, or keep the thread waiting. */
static bool is_special(const char *path)
{
	struct stat status;

	return stat(path, &status) == 0 && !S_ISREG(status.st_mode);
}

static void read_config(const struct changes *changes, struct change *change)
{
	/* A copy of a sealed bundle only borrows its files. */
	struct bundle previous = changes->status.previous.bundle;
	struct bundle *bundle = change_goes_back(change) ? &previous : &change->revision.bundle;
	const char *path = change->kind == CHANGE_RELOAD ? changes->path : bundle->files[0].path;

	if (change->kind == CHANGE_RELOAD && is_special(path))
		change_refuse(change, "%s is not a plain file, and cannot be read again", path);
	else if (changes_read_bundle(path, bundle, &change->report, &change->config) != 0)
		change_refuse(change, "the configuration has errors");
}

static void compare(const struct changes *changes, struct change *change)
{
	if (apply_vet(changes->config, change->config, &change->report) != 0)
		change_refuse(change, "the configuration needs a restart");
	change->compared = router_config_diff(changes->config, change->config, change->limit,
	                                      &change->diff) == 0;
	if (!change->compared)
		change_refuse(change, "the router is out of memory");
}

/* An edit that came before a change does not count as newer than it. */
static void look_at_config_file(struct changes *changes)
{
	const struct bundle_file *file;
	struct bundle bundle = {0};

	if (!is_special(changes->path) && bundle_fetch(&bundle, changes->path, &file) == 0)
		changes->config_file = fingerprint_of(file);
	bundle_release(&bundle);
}

/* What a restart should find once the change is made. It borrows the revisions' files. */
static struct snapshot snapshot_after(const struct changes *changes, const struct change *change)
{
	const struct changes_status *status = &changes->status;
	struct snapshot snapshot = {.config_file = changes->config_file};

	if (change->kind == CHANGE_CONFIRM) {
		snapshot.confirmed = status->in_force;
		snapshot.previous = status->previous;
	} else if (change->kind == CHANGE_ROLLBACK) {
		snapshot.confirmed = change->revision;
		snapshot.confirmed.bundle = status->previous.bundle;
	} else if (change->confirm_us) {
		/* Or else the --config file would win, if that is what was edited and applied. */
		snapshot.confirmed = status->in_force;
	} else {
		snapshot.confirmed = change->revision;
		snapshot.previous =
			diff_total(&change->diff.counts) ? status->in_force : status->previous;
	}
	return snapshot;
}

static void stage(struct changes *changes, struct change *change)
{
	/* The disk never had a pending change, so not even a full one can hinder its rollback. */
	if (change->kind == CHANGE_CHECK || (change_goes_back(change) && changes->status.pending))
		return;
	if (change->kind == CHANGE_RELOAD)
		changes->config_file = fingerprint_of(&change->revision.bundle.files[0]);
	else if (change->kind != CHANGE_CONFIRM)
		look_at_config_file(changes);

	const struct snapshot snapshot = snapshot_after(changes, change);
	int error = store_stage(changes->store, &snapshot);

	if (!error && change->kind == CHANGE_CONFIRM)
		error = store_commit(changes->store);
	else if (!error && change->confirm_us)
		error = store_commit_revocably(changes->store);
	change->staged = !error && change->kind != CHANGE_CONFIRM;
	if (error)
		change_refuse(change, "the configuration cannot be stored in %s: %s",
		              store_folder(changes->store), strerror(-error));
}

void change_prepare(struct changes *changes, struct change *change)
{
	if (change->kind == CHANGE_READ) {
		change->text = change->read(changes->config);
		return;
	}
	if (change->kind != CHANGE_CONFIRM)
		read_config(changes, change);
	if (change->config)
		compare(changes, change);
	change->revision.time_of_day_us = clock_time_of_day_us();
	if (!change_refused(change) && changes->store)
		stage(changes, change);
}

void change_settle(struct changes *changes, struct change *change)
{
	if (change->in_force && !change->confirm_us)
		change->store_error = store_commit(changes->store);
	else if (change_refused(change) && change->confirm_us)
		change->store_error = store_revoke(changes->store);
	store_discard(changes->store);
}
