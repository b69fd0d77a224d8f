/*
 * A trace for people: a line for each step.
 */
#ifndef SHUNT_CONTROL_CLI_TRACE_WORDS_H
#define SHUNT_CONTROL_CLI_TRACE_WORDS_H

#include <jansson.h>

void trace_words_print(const json_t *answer);

#endif
