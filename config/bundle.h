/*
 * A router's configuration and the files that it names, held in memory, so that it can be read
 * again where those files are out of reach or have changed.
 *
 * Readers use a bundle when their report has one. Until it is sealed, it takes in each file that
 * they open; from then on it is all that they see. A zeroed bundle is empty. The caller owns it,
 * and any number of threads may read one that is sealed.
 */
#ifndef SHUNT_CONFIG_BUNDLE_H
#define SHUNT_CONFIG_BUNDLE_H

#include <limits.h>
#include <sys/stat.h>

#include "config/report.h"

enum {
	BUNDLE_MAX_FILES = 8,
	BUNDLE_MAX_FILE_MIB = 256,
};

#define BUNDLE_MAX_FILE_BYTES ((size_t)BUNDLE_MAX_FILE_MIB << 20)

struct bundle_file {
	char *path;     /* as readers ask for it, and as messages call it */
	char *absolute; /* where it came from */
	char *bytes;
	size_t size;
	bool is_exposed; /* every user may read it there */
};

struct bundle {
	struct bundle_file files[BUNDLE_MAX_FILES]; /* the configuration comes first */
	uint32_t n_files;
	bool sealed;
};

/* NULL if it has no such file. */
struct bundle_file *bundle_find(struct bundle *bundle, const char *path);

/* Adds an empty file. -EMFILE or -ENOMEM. */
int bundle_add(struct bundle *bundle, const char *path, const char *absolute, bool is_exposed,
               struct bundle_file **file);
/* -EFBIG or -ENOMEM. */
int bundle_append(struct bundle_file *file, const void *bytes, size_t size);

/* Finds a file, or else takes it in from the disk unless the bundle is sealed. */
int bundle_fetch(struct bundle *bundle, const char *path, const struct bundle_file **file);

/* Leaves it empty. Keys are wiped. */
void bundle_release(struct bundle *bundle);

/* For readers, which need not know whether a source's report has a bundle. */

/* Gives the mode and size alone. */
int source_stat(const struct source *source, struct stat *status);
/* Checks that it can be read. */
int source_locate(const struct source *source, char absolute[PATH_MAX]);
/* Stops the source, and returns NULL, if it cannot be read or is too large. */
FILE *source_stream(const struct source *source);
/* For a pipe, which has no size to look at beforehand. Stops the source if not. */
bool source_size_allowed(const struct source *source, size_t size);

#endif
