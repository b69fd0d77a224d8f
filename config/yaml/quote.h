/*
 * Users' text as a YAML scalar. Any thread may call.
 */
#ifndef SHUNT_CONFIG_YAML_QUOTE_H
#define SHUNT_CONFIG_YAML_QUOTE_H

#include <stdio.h>

/* On one line, and in double quotes unless it is a word without spaces or colons. */
void yaml_put_text(FILE *out, const char *text);

#endif
