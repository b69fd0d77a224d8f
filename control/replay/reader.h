/*
 * One pcap or pcapng file of Ethernet frames, for `replay` and `trace`. Failures are explained on
 * standard error.
 */
#ifndef SHUNT_CONTROL_REPLAY_READER_H
#define SHUNT_CONTROL_REPLAY_READER_H

#include <stdint.h>

struct reader {
	const char *path;
	struct pcap *pcap;
	uint64_t n_read;
};

struct input_frame {
	uint32_t port; /* the caller's own */
	uint64_t time_ns;
	const uint8_t *bytes; /* until the next call */
	uint32_t captured, size;
};

/* It must be closed even after a failure. */
int reader_open(struct reader *reader, const char *path);
void reader_close(struct reader *reader);

/* Returns 1, or 0 at the end. */
int reader_next(struct reader *reader, struct input_frame *frame);

#endif
