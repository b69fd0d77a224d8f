/*
 * The whole daemon, on a thread of the fuzzer, so that what its clients reach counts as coverage.
 * It starts with any fuzzer that asks it, and stops at exit, so that leaks show. It makes tap
 * devices, and so needs a network namespace of its own.
 */
#ifndef SHUNT_TESTS_FUZZ_LIVE_ROUTER_H
#define SHUNT_TESTS_FUZZ_LIVE_ROUTER_H

#include <sys/socket.h>

#include "tests/fuzz/support.h"

#define LIVE_ROUTER_SOCKET "api.sock"

/*
 * Sends the bytes on a new connection, and returns, for free(), all that comes back until the
 * router closes that or falls silent.
 */
char *live_router_ask(const void *address, socklen_t address_size, struct rest request,
                      size_t *answer_size);

#endif
