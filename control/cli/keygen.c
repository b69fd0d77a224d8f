/*
 * `shunt keygen`: makes the key file that authenticates reports.
 */
#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/key.h"
#include "control/cli/command.h"

static int write_key(int fd)
{
	uint8_t key[KEY_SIZE];
	char text[2 * KEY_SIZE + 1];

	if (sodium_init() < 0)
		return -EIO;
	randombytes_buf(key, sizeof(key));
	sodium_bin2hex(text, sizeof(text), key, sizeof(key));

	int error = dprintf(fd, "%s\n", text) < 0 || fsync(fd) != 0 ? -errno : 0;

	sodium_memzero(key, sizeof(key));
	sodium_memzero(text, sizeof(text));
	return error;
}

static int run(const struct global_options *options, int argc, char **argv)
{
	const int first = argc > 1 && strcmp(argv[1], "--") == 0 ? 2 : 1;

	(void)options;
	if (argc != first + 1 || (first == 1 && argv[1][0] == '-'))
		return command_usage_error(&command_keygen,
		                           "keygen takes the name of one new file");

	const char *path = argv[first];
	const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
	const int error = fd < 0 ? -errno : write_key(fd);

	if (fd >= 0)
		close(fd);
	if (!error)
		return EXIT_SUCCESS;
	if (fd >= 0)
		unlink(path);
	fprintf(stderr, "%s: %s\n", path,
	        error == -EEXIST ? "it exists, and routers may depend on it; remove it, or choose "
	                           "another name"
	                         : strerror(-error));
	return EXIT_FAILURE;
}

const struct command command_keygen = {
	.name = "keygen",
	.arguments = "FILE",
	.summary = "make the key that routers share for their reports",
	.help = "Writes a new random key to FILE, which must not exist. Only its owner can\n"
		"read it. Copy it to every router, and name it in each configuration:\n"
		"\n"
		"  reports: {key-file: FILE}\n",
	.run = run,
};
