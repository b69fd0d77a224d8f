#include "control/changes/store.h"

#include <fcntl.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "control/log.h"

#define SNAPSHOT_NAME "configuration"
#define STAGED_NAME SNAPSHOT_NAME ".new"
#define FORMER_NAME SNAPSHOT_NAME ".old"

/* For the owner alone, since a snapshot may hold keys. */
enum {
	FOLDER_MODE = 0700,
	FILE_MODE = 0600,
};

struct store {
	const char *folder;
	int fd;         /* of the folder; it holds the lock */
	int link_error; /* of the attempt to keep the former snapshot */
};

/* A new folder would not outlive a power cut unless its parent is written too. */
static int sync_parent(const struct store *store)
{
	int fd = openat(store->fd, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd < 0)
		return -errno;

	int error = fsync(fd) == 0 ? 0 : -errno;

	close(fd);
	return error;
}

static int take_folder(struct store *store)
{
	bool made = mkdir(store->folder, FOLDER_MODE) == 0;

	if (!made && errno != EEXIST)
		return -errno;
	store->fd = open(store->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (store->fd < 0 || flock(store->fd, LOCK_EX | LOCK_NB) != 0)
		return -errno;
	return made ? sync_parent(store) : 0;
}

static const char *folder_trouble(int error)
{
	if (error == -EWOULDBLOCK)
		return "another router is using it";
	return error == -ENOENT ? "the folder above it does not exist" : strerror(-error);
}

static int open_stream(const struct store *store, const char *name, int flags, FILE **stream)
{
	int fd = openat(store->fd, name, flags | O_CLOEXEC, FILE_MODE);

	if (fd < 0)
		return -errno;
	*stream = fdopen(fd, flags == O_RDONLY ? "r" : "w");
	if (*stream)
		return 0;
	close(fd);
	return -ENOMEM;
}

static int load(const struct store *store, struct snapshot *snapshot)
{
	static const char way_out[] = "move it away to start from the --config file";
	unsigned format = 0;
	FILE *stream = NULL;
	int error = open_stream(store, SNAPSHOT_NAME, O_RDONLY, &stream);

	if (error == -ENOENT)
		return 0;
	if (!error) {
		error = snapshot_read(stream, snapshot, &format);
		fclose(stream);
	}
	if (error == -EPROTONOSUPPORT)
		log_error("%s/" SNAPSHOT_NAME
		          " is in format %u, from a newer release, and this one "
		          "reads format %d; run that release, or %s",
		          store->folder, format, SNAPSHOT_FORMAT, way_out);
	else if (error == -EBADMSG)
		log_error("%s/" SNAPSHOT_NAME
		          " is damaged, or is not a router's state; restore it, "
		          "or %s",
		          store->folder, way_out);
	else if (error)
		log_error("%s/" SNAPSHOT_NAME " cannot be read: %s", store->folder,
		          strerror(-error));
	return error;
}

int store_open(const char *folder, struct store **result, struct snapshot *snapshot)
{
	struct store *store = malloc(sizeof(*store));

	*snapshot = (struct snapshot){0};
	if (store)
		*store = (struct store){.folder = folder, .fd = -1};

	int error = store && sodium_init() >= 0 ? take_folder(store) : -ENOMEM;

	if (error)
		log_error("cannot keep state in %s: %s; --state names another folder", folder,
		          folder_trouble(error));
	else
		error = load(store, snapshot);
	if (error) {
		snapshot_release(snapshot);
		store_close(store);
		return error;
	}
	store_discard(store); /* what a crash has left */
	*result = store;
	return 0;
}

void store_close(struct store *store)
{
	if (store && store->fd >= 0)
		close(store->fd);
	free(store);
}

int store_stage(struct store *store, const struct snapshot *snapshot)
{
	FILE *stream = NULL;

	store_discard(store);

	int error = open_stream(store, STAGED_NAME, O_WRONLY | O_CREAT | O_EXCL, &stream);

	if (error)
		return error;
	error = snapshot_write(snapshot, stream);
	if (!error && fsync(fileno(stream)) != 0)
		error = -errno;
	if (fclose(stream) != 0 && !error)
		error = -errno;
	if (error)
		store_discard(store);
	return error;
}

int store_commit(struct store *store)
{
	if (renameat(store->fd, STAGED_NAME, store->fd, SNAPSHOT_NAME) != 0 ||
	    fsync(store->fd) != 0)
		return -errno;
	return 0;
}

/* By a second name, which takes no room on the disk. */
int store_commit_revocably(struct store *store)
{
	store->link_error =
		linkat(store->fd, SNAPSHOT_NAME, store->fd, FORMER_NAME, 0) == 0 ? 0 : -errno;
	return store_commit(store);
}

int store_revoke(struct store *store)
{
	if (store->link_error && store->link_error != -ENOENT)
		return store->link_error;

	int status = store->link_error ? unlinkat(store->fd, SNAPSHOT_NAME, 0)
	                               : renameat(store->fd, FORMER_NAME, store->fd, SNAPSHOT_NAME);

	return status == 0 && fsync(store->fd) == 0 ? 0 : -errno;
}

void store_discard(struct store *store)
{
	unlinkat(store->fd, FORMER_NAME, 0);
	unlinkat(store->fd, STAGED_NAME, 0);
}

const char *store_folder(const struct store *store)
{
	return store->folder;
}
