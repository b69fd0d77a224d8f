/*
 * Which configuration a router starts with.
 */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "control/changes/state.h"
#include "control/clock.h"

static int load(struct changes *changes, const char *path, struct revision *revision)
{
	struct report report = {0};
	int error = changes_read_bundle(path, &revision->bundle, &report, &changes->config);

	report_print(&report, stderr);
	report_release(&report);
	if (!error)
		revision_move(&changes->status.in_force, revision);
	return error;
}

static bool differs_on_disk(const struct bundle_file *stored)
{
	const struct bundle_file *file;
	struct bundle disk = {0};
	struct stat status;
	bool differs =
		stat(stored->absolute, &status) == 0 && S_ISREG(status.st_mode) &&
		bundle_fetch(&disk, stored->absolute, &file) == 0 &&
		(file->size != stored->size || memcmp(file->bytes, stored->bytes, file->size) != 0);

	bundle_release(&disk);
	return differs;
}

static int resume(struct changes *changes, struct snapshot *stored, const char *why)
{
	const struct revision *revision = &changes->status.in_force;
	char time[TIME_TEXT_SIZE];
	int error = load(changes, stored->confirmed.bundle.files[0].path, &stored->confirmed);

	if (error) {
		log_error(
			"those errors are in the configuration that is stored in %s; change %s to "
			"start from that file",
			store_folder(changes->store), changes->path);
		return error;
	}
	log_info("starting with the last confirmed configuration, %s as of %s, since %s %s",
	         revision_path(revision), time_format(revision->time_of_day_us, time),
	         changes->path, why);
	for (uint32_t i = 1; i < revision->bundle.n_files; i++) {
		if (differs_on_disk(&revision->bundle.files[i]))
			log_warning("%s has changed since then; 'shunt apply' would take that up",
			            revision->bundle.files[i].absolute);
	}
	revision_move(&changes->status.previous, &stored->previous);
	return 0;
}

static int choose(struct changes *changes, struct revision *fresh, struct snapshot *stored)
{
	const struct bundle_file *file = NULL;
	const bool has_rival = changes->store &&
	                       bundle_fetch(&fresh->bundle, changes->path, &file) == 0 &&
	                       revision_exists(&stored->confirmed);

	if (file)
		changes->config_file = fingerprint_of(file);
	if (has_rival && strcmp(changes->config_file.hex, stored->config_file.hex) == 0)
		return resume(changes, stored, "has not changed");

	int error = load(changes, changes->path, fresh);

	/* A half-made edit must not keep a router down after a power cut. */
	if (error == -EINVAL && has_rival)
		return resume(changes, stored, "has errors");
	if (error)
		return error;
	if (has_rival)
		log_info("starting with %s, which has changed since the last confirmed "
		         "configuration; 'shunt rollback' would bring that back",
		         changes->path);
	changes->superseded = has_rival;
	revision_move(&changes->status.previous,
	              has_rival ? &stored->confirmed : &stored->previous);
	return 0;
}

static void mask_hangup(int how)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGHUP);
	pthread_sigmask(how, &signals, NULL);
}

int changes_open(const char *path, const char *state_folder, struct changes **result)
{
	struct changes *changes = malloc(sizeof(*changes));
	struct revision fresh = {.time_of_day_us = clock_time_of_day_us()};
	struct snapshot stored = {0};

	if (!changes) {
		log_error("cannot start: %s", strerror(ENOMEM));
		return -ENOMEM;
	}
	*changes = (struct changes){.path = path, .status.stored = state_folder != NULL};
	TAILQ_INIT(&changes->queue);
	mask_hangup(SIG_BLOCK);

	int error = state_folder ? store_open(state_folder, &changes->store, &stored) : 0;

	if (!error)
		error = choose(changes, &fresh, &stored);
	bundle_release(&fresh.bundle);
	snapshot_release(&stored);
	if (error)
		changes_free(changes);
	else
		*result = changes;
	return error;
}

/*
 * Only now is the snapshot superseded: had the router failed to start with the changed file,
 * undoing the edit would have brought the confirmed configuration back.
 */
void changes_note_start(struct changes *changes)
{
	const struct snapshot snapshot = {.config_file = changes->config_file,
	                                  .previous = changes->status.previous};
	int error = 0;

	if (changes->superseded)
		error = store_stage(changes->store, &snapshot) ?: store_commit(changes->store);
	if (error)
		log_error("cannot write to %s: %s", store_folder(changes->store), strerror(-error));
	mask_hangup(SIG_UNBLOCK);
}
