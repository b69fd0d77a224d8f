/*
 * Helps with a word that is not one of those allowed: shown the allowed ones, it names the nearest,
 * or else lists them. Any thread may call.
 */
#ifndef SHUNT_CONFIG_SUGGEST_H
#define SHUNT_CONFIG_SUGGEST_H

#include <stdint.h>

#include "config/text.h"

enum {
	SUGGEST_MAX_LISTED = 20
};

/* Start with {.word = the wrong word}. It keeps pointers to the candidates. */
struct suggestion {
	const char *word;
	const char *nearest; /* NULL if none is near enough to be a slip of the hand */
	uint32_t distance;
	const char *listed[SUGGEST_MAX_LISTED];
	uint32_t n_candidates;
};

void suggestion_consider(struct suggestion *suggestion, const char *candidate);

/* "did you mean 'east'?", or "use east or west", or `fallback` if there are none or too many. */
struct phrase suggestion_phrase(const struct suggestion *suggestion, const char *fallback);

#endif
