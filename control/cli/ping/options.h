/*
 * The command lines of `shunt ping` and `shunt traceroute`.
 */
#ifndef SHUNT_CONTROL_CLI_PING_OPTIONS_H
#define SHUNT_CONTROL_CLI_PING_OPTIONS_H

#include <stdint.h>

#include "control/cli/command.h"

struct probe_options {
	const char *target;
	const char *source, *fec; /* NULL if not given */
	uint32_t count, ttl, size;
	uint64_t interval_us, timeout_us;
};

#define PROBE_OPTIONS_HELP                                                            \
	"  -W, --timeout TIME   how long to wait for each reply (2s)\n"               \
	"  -s, --size BYTES     pad the IP packet to at least this size\n"            \
	"  --source ADDRESS     where replies go (the outgoing port's address)\n"     \
	"  --fec PREFIX         what the LSP should lead to, in place of its `fec`\n" \
	"\nA TIME is like 200ms or 1.5s; a bare number is in seconds.\n"

/* `options` comes with the command's defaults. Returns EXIT_SUCCESS or EXIT_USAGE. */
int probe_options_parse(const struct command *command, int argc, char **argv,
                        struct probe_options *options);

#endif
