/*
 * What differs between the kinds of device: one line of a table each. Any thread may call.
 */
#ifndef SHUNT_CONTROL_PORTS_KINDS_H
#define SHUNT_CONTROL_PORTS_KINDS_H

#include <stddef.h>

#include "config/router.h"

enum {
	DEVICE_TEXT_SIZE = 1024
};

struct device_shape {
	unsigned number; /* no other device has it */
	unsigned n_queues;
	unsigned buffer_size;
	int xdp_object; /* a descriptor, for AF_XDP alone */
};

struct device_kind {
	/* Writes DPDK's name for the device, and our options for its driver. */
	void (*describe)(const struct config_device *device, struct device_shape shape,
	                 char text[DEVICE_TEXT_SIZE]);
	/* The likely cause of a failure to start, which may be written in `text`; or NULL. */
	const char *(*diagnose)(const struct config_device *device, char text[DEVICE_TEXT_SIZE]);
	/* The largest MTU that it carries. If there is none, or it gives 0, the driver decides. */
	unsigned (*most_mtu)(const struct config_device *device);
	/* Whether it connects to a server's socket, which its driver does only once; or NULL. */
	bool (*dials)(const struct config_device *device);
	bool own_mac;    /* its MAC is known outside the router, and so is the port's default */
	bool needs_link; /* its driver would fill its ring while the link is down */
	bool has_socket; /* its target is a Unix socket */
};

const struct device_kind *device_kind_of(const struct config_device *device);

/* All of the device's arguments. The user's options take the place of ours of the same name. */
void device_arguments(const struct config_device *device, struct device_shape shape,
                      char text[DEVICE_TEXT_SIZE]);

#endif
