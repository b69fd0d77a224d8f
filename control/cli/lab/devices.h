/*
 * Requests to Linux about network devices. Each returns 0 or a negative errno, and acts in the
 * network namespace in which its socket was opened.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_DEVICES_H
#define SHUNT_CONTROL_CLI_LAB_DEVICES_H

#include <stdbool.h>
#include <stdint.h>

struct mnl_socket;

struct veth_end {
	const char *name;
	uint32_t index;
};

struct shaping {
	double rate_bps;
	double burst_s; /* of tokens that an idle link saves up */
	uint32_t queue_packets;
};

/* NULL, with errno set, on failure. */
struct mnl_socket *devices_open(void);
void devices_close(struct mnl_socket *socket);

/* Both ends are left down. */
int device_add_veth(struct mnl_socket *socket, struct veth_end near, struct veth_end far,
                    int far_network_fd, uint32_t mtu);
int device_set_up(struct mnl_socket *socket, uint32_t index, bool up);

/* Limits what the device sends. Network control traffic (CS6) goes past the queue. */
int device_shape(struct mnl_socket *socket, uint32_t index, const struct shaping *shaping);

/* Sends on `to` all that arrives on `from`. */
int device_relay(struct mnl_socket *socket, uint32_t from, uint32_t to);

#endif
