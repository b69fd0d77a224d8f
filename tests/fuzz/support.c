#include "tests/fuzz/support.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <unistd.h>

void fuzz_fail(const char *file, int line, const char *condition)
{
	printf("%s:%d: it is not true that %s\n", file, line, condition);
	fflush(stdout);
	abort();
}

uint8_t take_byte(struct rest *rest)
{
	if (rest->size == 0)
		return 0;
	rest->size--;
	return *rest->bytes++;
}

static size_t take_number(struct rest *rest)
{
	const size_t high = take_byte(rest);

	return high << 8 | take_byte(rest);
}

struct rest take_piece(struct rest *rest)
{
	const size_t wanted = take_number(rest);
	const struct rest piece = {rest->bytes, MIN(wanted, rest->size)};

	rest->bytes += piece.size;
	rest->size -= piece.size;
	return piece;
}

/* The first byte is added to the size, with its sign. The others are XORed in. */
uint8_t *tamper(const uint8_t *bytes, size_t *size, struct rest edits)
{
	const long wanted = (long)*size + (int8_t)take_byte(&edits);
	const size_t new_size = MAX(wanted, 0);
	uint8_t *changed = malloc(new_size); /* NOLINT(clang-analyzer-optin.portability.UnixAPI) */

	for (size_t i = 0; i < new_size; i++)
		changed[i] = (i < *size ? bytes[i] : 0) ^ take_byte(&edits);
	*size = new_size;
	return changed;
}

void *exact_copy(const void *bytes, size_t size)
{
	return memcpy(malloc(size), bytes, size);
}

const char *as_file(const uint8_t *bytes, size_t size)
{
	static char path[32];
	static int fd = -1;

	if (fd < 0) {
		fd = memfd_create("input", 0);
		snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	}
	REQUIRE(ftruncate(fd, 0) == 0 && pwrite(fd, bytes, size, 0) == (ssize_t)size);
	return path;
}

void complaints_open(struct complaints *complaints)
{
	complaints->stream = open_memstream(&complaints->text, &complaints->size);
}

void complaints_close(struct complaints *complaints, int error)
{
	fclose(complaints->stream);
	REQUIRE(error == 0 || (error < 0 && complaints->size > 0));
	for (size_t i = 0; i < complaints->size; i++)
		REQUIRE((uint8_t)complaints->text[i] >= ' ' || complaints->text[i] == '\n');
	free(complaints->text);
}

struct router_config *load_config(const char *path)
{
	struct router_config *config;

	REQUIRE(router_config_load(path, stdout, &config) == 0);
	return config;
}
