/*
 * What the fuzzers share. Each runs in a folder that holds the files of router/, and a key.
 */
#ifndef SHUNT_TESTS_FUZZ_SUPPORT_H
#define SHUNT_TESTS_FUZZ_SUPPORT_H

#include <stdint.h>
#include <stdio.h>

#include "config/router.h"

/* libFuzzer calls the first once, if it is defined, and the second with each input. */
int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(__FILE__, __LINE__, #condition))
_Noreturn void fuzz_fail(const char *file, int line, const char *condition);

/* What is left of an input. Past its end there are zeros. */
struct rest {
	const uint8_t *bytes;
	size_t size;
};

uint8_t take_byte(struct rest *rest);
/* As many bytes as the next two say, or all that are left. */
struct rest take_piece(struct rest *rest);

/* Changes `bytes` by the edits in a piece, and returns them in a buffer of just their new size. */
uint8_t *tamper(const uint8_t *bytes, size_t *size, struct rest edits);

/* In a buffer of just that size, for free(). */
void *exact_copy(const void *bytes, size_t size);

/* The path of a file that holds these bytes until the next call. */
const char *as_file(const uint8_t *bytes, size_t size);

/* Gathers what a reader says of a file. */
struct complaints {
	FILE *stream;
	char *text;
	size_t size;
};

void complaints_open(struct complaints *complaints);
/* Requires that a refusal has given a reason, and that all of it is fit for a terminal. */
void complaints_close(struct complaints *complaints, int error);

struct router_config *load_config(const char *path);

#endif
