/*
 * Linux's queue of the frames that a tap device has yet to receive. Any thread may call.
 */
#ifndef SHUNT_CONTROL_PORTS_TAP_QUEUE_H
#define SHUNT_CONTROL_PORTS_TAP_QUEUE_H

/*
 * Linux sends at any speed, and discards what does not fit without telling the driver. Its usual
 * 1,000 frames are too few for a worker that shares its core. Returns 0 or a negative errno.
 */
int tap_queue_lengthen(const char *interface);

#endif
