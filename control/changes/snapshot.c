#include "control/changes/snapshot.h"

#include <inttypes.h>
#include <sodium.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "control/log.h"

enum {
	LINE_SIZE = 128,
	MAX_WORDS = 5,
	PIECE_SIZE = 64 * 1024,
};

/* A stream, and the hash of all that has passed. After an error nothing more does. */
struct tape {
	crypto_generichash_state hash;
	FILE *stream;
	int error;
};

static void tape_start(struct tape *tape, FILE *stream)
{
	*tape = (struct tape){.stream = stream};
	crypto_generichash_init(&tape->hash, NULL, 0, FINGERPRINT_SIZE);
}

static struct fingerprint tape_fingerprint(const struct tape *tape)
{
	crypto_generichash_state hash = tape->hash;
	uint8_t bytes[FINGERPRINT_SIZE];
	struct fingerprint fingerprint;

	crypto_generichash_final(&hash, bytes, sizeof(bytes));
	sodium_bin2hex(fingerprint.hex, sizeof(fingerprint.hex), bytes, sizeof(bytes));
	return fingerprint;
}

struct fingerprint fingerprint_of(const struct bundle_file *file)
{
	struct tape tape;

	tape_start(&tape, NULL);
	crypto_generichash_update(&tape.hash, (const uint8_t *)file->bytes, file->size);
	return tape_fingerprint(&tape);
}

static void put(struct tape *tape, const void *bytes, size_t size)
{
	if (!tape->error && fwrite(bytes, 1, size, tape->stream) != size)
		tape->error = -errno;
	crypto_generichash_update(&tape->hash, bytes, size);
}

static PRINTF_LIKE(2) void put_line(struct tape *tape, const char *format, ...)
{
	char line[LINE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(line, sizeof(line), format, arguments);
	va_end(arguments);
	put(tape, line, strlen(line));
}

static void put_field(struct tape *tape, const void *bytes, size_t size)
{
	put(tape, bytes, size);
	put(tape, "\n", 1);
}

static void put_revision(struct tape *tape, const char *role, const struct revision *revision)
{
	if (!revision_exists(revision))
		return;
	put_line(tape, "revision %s %" PRIu64 " %s %u\n", role, revision->time_of_day_us,
	         revision_origin_name(revision->origin), revision->bundle.n_files);
	for (uint32_t i = 0; i < revision->bundle.n_files; i++) {
		const struct bundle_file *file = &revision->bundle.files[i];

		put_line(tape, "file %zu %zu %zu %d\n", strlen(file->path), strlen(file->absolute),
		         file->size, file->is_exposed);
		put_field(tape, file->path, strlen(file->path));
		put_field(tape, file->absolute, strlen(file->absolute));
		put_field(tape, file->bytes, file->size);
	}
}

int snapshot_write(const struct snapshot *snapshot, FILE *out)
{
	struct tape tape;

	tape_start(&tape, out);
	put_line(&tape, "shunt-state %d\n", SNAPSHOT_FORMAT);
	put_line(&tape, "config %s\n", snapshot->config_file.hex);
	put_revision(&tape, "confirmed", &snapshot->confirmed);
	put_revision(&tape, "previous", &snapshot->previous);
	put_line(&tape, "end %s\n", tape_fingerprint(&tape).hex);
	return tape.error ?: fflush(out) == 0 ? 0 : -errno;
}

/* Returns whether all is still well. */
static bool require(struct tape *tape, bool condition)
{
	if (!tape->error && !condition)
		tape->error = ferror(tape->stream) ? -errno : -EBADMSG;
	return !tape->error;
}

static bool take(struct tape *tape, void *bytes, size_t size)
{
	if (tape->error || !require(tape, fread(bytes, 1, size, tape->stream) == size))
		return false;
	crypto_generichash_update(&tape->hash, bytes, size);
	return true;
}

struct line {
	char text[LINE_SIZE];
	const char *words[MAX_WORDS]; /* "" where there are no more */
};

static void take_line(struct tape *tape, struct line *line)
{
	char *rest = line->text;
	size_t size = 0;

	while (require(tape, size < LINE_SIZE - 1) && take(tape, &line->text[size], 1) &&
	       line->text[size] != '\n')
		size++;
	line->text[size] = '\0';
	for (int i = 0; i < MAX_WORDS; i++)
		line->words[i] = strsep(&rest, " ") ?: "";
}

static bool has_word(const struct line *line, int place, const char *word)
{
	return strcmp(line->words[place], word) == 0;
}

/* 0 if it is no number, or is over `most`. */
static uint64_t to_number(struct tape *tape, const char *word, uint64_t most)
{
	char *end;
	uint64_t number = strtoull(word, &end, 10);

	return require(tape, *word && !*end && number <= most) ? number : 0;
}

static void end_field(struct tape *tape)
{
	char end;

	if (take(tape, &end, 1))
		require(tape, end == '\n');
}

static void take_path(struct tape *tape, const char *size_word, char path[PATH_MAX])
{
	size_t size = to_number(tape, size_word, PATH_MAX - 1);

	take(tape, path, size);
	path[size] = '\0';
	end_field(tape);
}

static void take_file(struct tape *tape, struct bundle *bundle)
{
	char path[PATH_MAX], absolute[PATH_MAX], piece[PIECE_SIZE];
	struct bundle_file *file = NULL;
	struct line line;

	take_line(tape, &line);
	require(tape, has_word(&line, 0, "file"));
	take_path(tape, line.words[1], path);
	take_path(tape, line.words[2], absolute);

	size_t left = to_number(tape, line.words[3], BUNDLE_MAX_FILE_BYTES);

	if (!tape->error)
		tape->error = bundle_add(bundle, path, absolute, has_word(&line, 4, "1"), &file);
	for (size_t size; (size = MIN(left, sizeof(piece))) && take(tape, piece, size);
	     left -= size)
		tape->error = bundle_append(file, piece, size);
	end_field(tape);
}

static void take_revision(struct tape *tape, const struct line *line, struct revision *revision)
{
	if (!require(tape, !revision_exists(revision)))
		return;
	revision->time_of_day_us = to_number(tape, line->words[2], INT64_MAX);
	for (revision->origin = 0; require(tape, revision->origin < N_REVISION_ORIGINS) &&
	                           !has_word(line, 3, revision_origin_name(revision->origin));)
		revision->origin++;
	for (uint64_t n = to_number(tape, line->words[4], BUNDLE_MAX_FILES); n > 0; n--)
		take_file(tape, &revision->bundle);
	revision->bundle.sealed = true;
}

int snapshot_read(FILE *in, struct snapshot *snapshot, unsigned *format)
{
	struct fingerprint expected;
	struct tape tape;
	struct line line;

	*snapshot = (struct snapshot){0};
	tape_start(&tape, in);
	take_line(&tape, &line);
	require(&tape, has_word(&line, 0, "shunt-state"));
	*format = to_number(&tape, line.words[1], UINT_MAX);
	if (require(&tape, *format > 0) && *format != SNAPSHOT_FORMAT)
		return -EPROTONOSUPPORT;

	take_line(&tape, &line);
	require(&tape, has_word(&line, 0, "config"));
	snprintf(snapshot->config_file.hex, sizeof(snapshot->config_file.hex), "%s", line.words[1]);
	for (;;) {
		expected = tape_fingerprint(&tape);
		take_line(&tape, &line);
		if (tape.error || !has_word(&line, 0, "revision"))
			break;
		take_revision(&tape, &line,
		              has_word(&line, 1, "confirmed") ? &snapshot->confirmed
		                                              : &snapshot->previous);
	}
	require(&tape,
	        has_word(&line, 0, "end") && has_word(&line, 1, expected.hex) && getc(in) == EOF);
	return tape.error;
}

void snapshot_release(struct snapshot *snapshot)
{
	bundle_release(&snapshot->confirmed.bundle);
	bundle_release(&snapshot->previous.bundle);
}
