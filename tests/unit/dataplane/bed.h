/*
 * What the data plane's tests share. The test's one thread plays the writer and every reader, so
 * each interleaving is chosen and repeats exactly.
 */
#ifndef SHUNT_TESTS_UNIT_DATAPLANE_BED_H
#define SHUNT_TESTS_UNIT_DATAPLANE_BED_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "dataplane/rcu.h"

enum {
	BED_READERS = 2,
	MALLOC_NEVER_FAILS = -1
};

/* The test's state is a `struct rcu`, whose readers are all asleep at first. */
#define TEST_WITH_RCU(test) cmocka_unit_test_setup_teardown(test, bed_setup, bed_teardown)

int bed_setup(void **state);
int bed_teardown(void **state);

void reader_wake(struct rcu *rcu, unsigned reader);
void reader_sleep(struct rcu *rcu, unsigned reader);
/* The reader lets go of all that it has read, as a worker does between bursts. */
void reader_finish_burst(struct rcu *rcu, unsigned reader);

/* Lets `n` calls of malloc() succeed, and has the next one fail. */
void malloc_fail_after(int n);

#endif
