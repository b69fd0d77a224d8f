/*
 * The memif control socket: whole messages, each with at most one file descriptor.
 *
 * Functions return a negative errno on failure, and a wait for the peer ends in -ETIMEDOUT.
 */
#ifndef SHUNT_BENCH_CHANNEL_H
#define SHUNT_BENCH_CHANNEL_H

#include "tests/bench/generator/memif_protocol.h"

/* These three return a socket. channel_accept() closes the listener. */
int channel_connect(const char *path);
int channel_listen(const char *path);
int channel_accept(int listener);

/* `fd` is -1 where a message has none. */
int channel_send(int channel, const struct memif_message *message, int fd);
int channel_receive(int channel, struct memif_message *message, int *fd);

#endif
