/*
 * Splitting the IPv4 packets that are too big for their path (RFC 791 section 3.2). For the control
 * thread alone.
 *
 * The pieces go back to a worker under the labels that the packet came with, and are forwarded as
 * it would have been. One that then takes a narrower path is split again.
 */
#ifndef SHUNT_CONTROL_ICMP_FRAGMENTS_H
#define SHUNT_CONTROL_ICMP_FRAGMENTS_H

#include "dataplane/dataplane.h"

/* Subscribes to PUNT_FRAGMENT, and so comes before the workers start. */
void fragments_start(struct dataplane *dataplane);

#endif
