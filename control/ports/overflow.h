/*
 * The frames that Linux discards because an af-packet device's ring is full. DPDK 22.11's driver
 * does not ask for that count, so the router asks the driver's sockets. For the control thread.
 */
#ifndef SHUNT_CONTROL_PORTS_OVERFLOW_H
#define SHUNT_CONTROL_PORTS_OVERFLOW_H

#include <stdint.h>

struct overflow;

/* For a device that is open on this interface. The sockets stay the driver's. */
int overflow_create(const char *interface, struct overflow **overflow);
void overflow_free(struct overflow *overflow);

/* All so far. Linux counts in 32 bits, so call it now and then. 0 if `overflow` is NULL. */
uint64_t overflow_count(struct overflow *overflow);

#endif
