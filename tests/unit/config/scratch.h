/*
 * What the configuration's tests share: cmocka, and a scratch folder to load files from.
 */
#ifndef SHUNT_TESTS_UNIT_CONFIG_SCRATCH_H
#define SHUNT_TESTS_UNIT_CONFIG_SCRATCH_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "config/router.h"

/* Nodes a, b and c in a line. Node a has label 16001, and its link to b leaves by port east. */
extern const char scratch_network[];

/* A group's setup and teardown: they make the folder, enter it, and remove it. */
int scratch_enter(void **state);
int scratch_leave(void **state);

void scratch_write(const char *name, const char *text);

/* Fails the test, showing the errors, if the text is refused. */
struct router_config *scratch_load(const char *text);

#endif
