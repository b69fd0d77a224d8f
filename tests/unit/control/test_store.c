/*
 * Snapshots and their folder. The linker sends fsync() and renameat() through the wrappers.
 */
#include <stdlib.h>
#include <string.h>

#include "control/changes/store.h"
#include "tests/unit/config/scratch.h"

int __real_renameat(int from_fd, const char *from, int to_fd, const char *to);
int __wrap_renameat(int from_fd, const char *from, int to_fd, const char *to);
int __wrap_fsync(int fd);

static const char contents[] = "end 00\n\0revision\xff";
static char calls[256];
static off_t size_at_sync;
static int sync_error;

int __wrap_renameat(int from_fd, const char *from, int to_fd, const char *to)
{
	strcat(calls, "rename ");
	return __real_renameat(from_fd, from, to_fd, to);
}

int __wrap_fsync(int fd)
{
	struct stat status;

	assert_int_equal(fstat(fd, &status), 0);
	strcat(calls, S_ISDIR(status.st_mode) ? "sync-folder " : "sync-file ");
	if (S_ISREG(status.st_mode))
		size_at_sync = status.st_size;
	errno = sync_error;
	return sync_error ? -1 : 0;
}

static struct snapshot example(uint64_t time_of_day_us)
{
	struct snapshot snapshot = {
		.confirmed = {.time_of_day_us = time_of_day_us, .origin = REVISION_BY_SIGHUP}};
	struct bundle_file *file;

	assert_int_equal(bundle_add(&snapshot.previous.bundle, "empty", "/empty", false, &file), 0);
	assert_int_equal(bundle_add(&snapshot.confirmed.bundle, "a b\n", "/a b\n", true, &file), 0);
	assert_int_equal(bundle_append(file, contents, sizeof(contents)), 0);
	snapshot.config_file = fingerprint_of(file);
	return snapshot;
}

static int read_back(char *bytes, size_t size)
{
	FILE *stream = fmemopen(bytes, size, "r");
	struct snapshot snapshot;
	unsigned format;
	int error = snapshot_read(stream, &snapshot, &format);

	fclose(stream);
	snapshot_release(&snapshot);
	return error;
}

static void any_cut_and_any_wrong_bit_is_noticed(void **state)
{
	struct snapshot snapshot = example(1);
	char *bytes;
	size_t size;
	FILE *stream = open_memstream(&bytes, &size);

	(void)state;
	assert_int_equal(snapshot_write(&snapshot, stream), 0);
	fclose(stream);
	assert_int_equal(read_back(bytes, size), 0);
	assert_int_equal(read_back(bytes, size + 1), -EBADMSG);
	for (size_t i = 0; i < size; i++) {
		assert_int_equal(read_back(bytes, i), -EBADMSG);
		for (int bit = 0; bit < 8; bit++) {
			((uint8_t *)bytes)[i] ^= 1 << bit;
			assert_int_not_equal(read_back(bytes, size), 0);
			((uint8_t *)bytes)[i] ^= 1 << bit;
		}
	}
	free(bytes);
	snapshot_release(&snapshot);
}

/* Stages one of that time, and leaves as a crash would, or commits it first. */
static int put(uint64_t time_of_day_us, bool commit)
{
	struct snapshot snapshot = example(time_of_day_us), found;
	struct store *store;

	assert_int_equal(store_open(".", &store, &found), 0);
	calls[0] = '\0';

	int error = store_stage(store, &snapshot);

	if (!error && commit)
		error = store_commit(store);
	store_close(store);
	snapshot_release(&snapshot);
	snapshot_release(&found);
	return error;
}

static void expect_stored(uint64_t time_of_day_us)
{
	struct snapshot found;
	struct store *store;

	assert_int_equal(store_open(".", &store, &found), 0);

	const struct bundle_file *file = &found.confirmed.bundle.files[0];

	assert_int_equal(found.confirmed.time_of_day_us, time_of_day_us);
	assert_int_equal(found.confirmed.origin, REVISION_BY_SIGHUP);
	assert_string_equal(file->path, "a b\n");
	assert_true(file->is_exposed);
	assert_int_equal(file->size, sizeof(contents));
	assert_memory_equal(file->bytes, contents, sizeof(contents));
	assert_string_equal(revision_path(&found.previous), "/empty");
	store_close(store);
	snapshot_release(&found);
}

static void all_of_a_snapshot_is_on_the_disk_before_it_takes_the_name(void **state)
{
	struct stat status;

	(void)state;
	assert_int_equal(put(1, true), 0);
	assert_string_equal(calls, "sync-file rename sync-folder ");
	assert_int_equal(stat("configuration", &status), 0);
	assert_int_equal(size_at_sync, status.st_size);
	expect_stored(1);
}

static void a_crash_or_a_failing_disk_leaves_the_former_one(void **state)
{
	(void)state;
	assert_int_equal(put(2, true), 0);
	assert_int_equal(put(3, false), 0);
	expect_stored(2);
	sync_error = EIO;
	assert_int_equal(put(4, true), -EIO);
	sync_error = 0;
	expect_stored(2);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_cut_and_any_wrong_bit_is_noticed),
		cmocka_unit_test(all_of_a_snapshot_is_on_the_disk_before_it_takes_the_name),
		cmocka_unit_test(a_crash_or_a_failing_disk_leaves_the_former_one),
	};

	return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}
