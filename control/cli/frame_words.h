/*
 * A frame in one line, for people.
 */
#ifndef SHUNT_CONTROL_CLI_FRAME_WORDS_H
#define SHUNT_CONTROL_CLI_FRAME_WORDS_H

#include <stddef.h>
#include <stdint.h>

/* Its tags, labels, addresses and ports, as far as it holds them. There is no newline. */
void frame_words_print(const uint8_t *frame, size_t size);

#endif
