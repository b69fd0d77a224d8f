#include "config/bundle.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/key.h"

enum {
	PIECE_SIZE = 64 * 1024
};

struct bundle_file *bundle_find(struct bundle *bundle, const char *path)
{
	for (uint32_t i = 0; i < bundle->n_files; i++) {
		if (strcmp(bundle->files[i].path, path) == 0)
			return &bundle->files[i];
	}
	return NULL;
}

static void release_file(struct bundle_file *file)
{
	if (file->bytes && file->size <= KEY_MAX_FILE_SIZE)
		explicit_bzero(file->bytes, file->size);
	free(file->path);
	free(file->absolute);
	free(file->bytes);
}

int bundle_add(struct bundle *bundle, const char *path, const char *absolute, bool is_exposed,
               struct bundle_file **file)
{
	if (bundle->n_files == BUNDLE_MAX_FILES)
		return -EMFILE;

	struct bundle_file added = {.path = strdup(path),
	                            .absolute = strdup(absolute),
	                            .bytes = malloc(1),
	                            .is_exposed = is_exposed};

	if (!added.path || !added.absolute || !added.bytes) {
		release_file(&added);
		return -ENOMEM;
	}
	*file = &bundle->files[bundle->n_files++];
	**file = added;
	return 0;
}

/* The room that a file of this size has. What is not written of it takes no memory. */
static size_t room_for(size_t size)
{
	size_t room = 1;

	while (room < size)
		room *= 2;
	return room;
}

int bundle_append(struct bundle_file *file, const void *bytes, size_t size)
{
	if (size > BUNDLE_MAX_FILE_BYTES - file->size)
		return -EFBIG;
	if (file->size + size > room_for(file->size)) {
		char *larger = realloc(file->bytes, room_for(file->size + size));

		if (!larger)
			return -ENOMEM;
		file->bytes = larger;
	}
	memcpy(file->bytes + file->size, bytes, size);
	file->size += size;
	return 0;
}

static int open_on_disk(const char *path, FILE **stream, struct stat *status)
{
	*stream = fopen(path, "re");
	if (!*stream)
		return -errno;

	int error = fstat(fileno(*stream), status) == 0 ? 0 : -errno;

	if (!error && (size_t)status->st_size > BUNDLE_MAX_FILE_BYTES)
		error = -EFBIG;
	if (error)
		fclose(*stream);
	return error;
}

static int copy_stream(FILE *stream, struct bundle_file *file)
{
	char piece[PIECE_SIZE];
	int error = 0;

	while (!error && !feof(stream)) {
		size_t size = fread(piece, 1, sizeof(piece), stream);

		error = ferror(stream) ? -errno : bundle_append(file, piece, size);
	}
	return error;
}

/* A pipe has no real path, and one through /proc/PID/root may be that of another file, or none. */
static void make_absolute(const char *path, const struct stat *status, char absolute[PATH_MAX])
{
	struct stat real;

	if (!realpath(path, absolute) || stat(absolute, &real) != 0 ||
	    real.st_dev != status->st_dev || real.st_ino != status->st_ino)
		snprintf(absolute, PATH_MAX, "%s", path);
}

static int take_in(struct bundle *bundle, const char *path)
{
	char absolute[PATH_MAX];
	struct bundle_file *file;
	struct stat status = {0};
	FILE *stream;
	int error = open_on_disk(path, &stream, &status);

	if (error)
		return error;
	make_absolute(path, &status, absolute);
	error = bundle_add(bundle, path, absolute, status.st_mode & S_IROTH, &file);
	if (!error && (error = copy_stream(stream, file)))
		release_file(&bundle->files[--bundle->n_files]);
	fclose(stream);
	return error;
}

int bundle_fetch(struct bundle *bundle, const char *path, const struct bundle_file **file)
{
	int error = 0;

	if (!bundle_find(bundle, path))
		error = bundle->sealed ? -ENOENT : take_in(bundle, path);
	*file = bundle_find(bundle, path);
	return error;
}

void bundle_release(struct bundle *bundle)
{
	for (uint32_t i = 0; i < bundle->n_files; i++)
		release_file(&bundle->files[i]);
	*bundle = (struct bundle){0};
}

static bool is_on_disk(const struct source *source)
{
	return !source->report->bundle || !source->report->bundle->sealed;
}

int source_stat(const struct source *source, struct stat *status)
{
	if (is_on_disk(source))
		return stat(source->path, status) == 0 ? 0 : -errno;

	const struct bundle_file *file = bundle_find(source->report->bundle, source->path);

	if (!file)
		return -ENOENT;
	*status = (struct stat){.st_mode = S_IFREG | (file->is_exposed ? S_IROTH : 0),
	                        .st_size = (off_t)file->size};
	return 0;
}

int source_locate(const struct source *source, char absolute[PATH_MAX])
{
	struct stat status = {0};
	int error = source_stat(source, &status);

	if (error)
		return error;
	if (!is_on_disk(source))
		snprintf(absolute, PATH_MAX, "%s",
		         bundle_find(source->report->bundle, source->path)->absolute);
	else if (access(source->path, R_OK) == 0)
		make_absolute(source->path, &status, absolute);
	else
		return -errno;
	return S_ISDIR(status.st_mode) ? -EISDIR : 0;
}

static int open_in_bundle(struct bundle *bundle, const char *path, FILE **stream)
{
	const struct bundle_file *file;
	int error = bundle_fetch(bundle, path, &file);

	if (error)
		return error;
	*stream = fmemopen(file->bytes, file->size, "r");
	return *stream ? 0 : -ENOMEM;
}

static void refuse_size(const struct source *source)
{
	source_stop(source, 0, "the file is larger than %d MiB, which is the limit",
	            BUNDLE_MAX_FILE_MIB);
}

FILE *source_stream(const struct source *source)
{
	struct bundle *bundle = source->report->bundle;
	struct stat status;
	FILE *stream = NULL;
	int error = bundle ? open_in_bundle(bundle, source->path, &stream)
	                   : open_on_disk(source->path, &stream, &status);

	if (error == -EFBIG)
		refuse_size(source);
	else if (error)
		source_fail(source, error);
	return error ? NULL : stream;
}

bool source_size_allowed(const struct source *source, size_t size)
{
	if (size > BUNDLE_MAX_FILE_BYTES)
		refuse_size(source);
	return size <= BUNDLE_MAX_FILE_BYTES;
}
