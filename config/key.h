/*
 * The key that routers share, and the file that holds it. No message ever quotes that file. Any
 * thread may call.
 */
#ifndef SHUNT_CONFIG_KEY_H
#define SHUNT_CONFIG_KEY_H

#include <stdbool.h>
#include <stdint.h>

#include "config/report.h"

enum {
	KEY_SIZE = 32, /* and the least that a file may hold */
	KEY_MAX_FILE_SIZE = 4096
};

struct shared_key {
	uint8_t bytes[KEY_SIZE]; /* the BLAKE2b hash of the file's bytes */
	bool is_exposed;         /* every user may read the file */
};

/* Reads hex or base64 text. Returns false once it has reported why not. */
bool key_read(const struct source *source, struct shared_key *key);

/* Whether a file with this text would hold a key. */
bool key_resembles(const char *text);

#endif
