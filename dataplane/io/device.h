/*
 * An Ethernet device that DPDK drives. The main thread opens it before the workers start, and
 * closes it after they stop; in between, it may only ask about it.
 */
#ifndef SHUNT_DATAPLANE_IO_DEVICE_H
#define SHUNT_DATAPLANE_IO_DEVICE_H

#include <stdbool.h>
#include <stdint.h>

#include "dataplane/io/runtime.h"

enum {
	DEVICE_DESCRIPTORS = 1024,
	/* The driver lends the kernel this many buffers, and counts no loss at a shorter ring. */
	AF_XDP_DESCRIPTORS = 2048,
};

struct device_request {
	const char *arguments; /* as DPDK takes them: NAME[,OPTION...] */
	bool physical;         /* it was probed with the runtime, and its MTU must be set */
	bool af_xdp;
	uint16_t n_queues;
	bool fewer_queues_will_do;
	uint16_t mtu;
	bool promiscuous; /* frames will come with VLAN tags, or for other MACs than its own */
	/* If its driver can send chains of buffers. That costs some NICs their fastest code. */
	bool share_payloads;
	struct buffer_needs buffers;
};

struct device {
	uint16_t id;
	uint16_t n_queues; /* of each direction */
	int node;          /* NUMA; negative if unknown */
	uint8_t mac[6];
	bool promiscuous_refused;
	struct rte_mempool *pool;  /* of its receive buffers */
	struct rte_mempool *links; /* if the copies that it sends may share a payload; or NULL */
};

struct device_link {
	bool up;
	double speed_bps; /* 0 if unknown */
};

/* On failure, `failure` says what could not be done. */
int device_open(const struct device_request *request, struct device *device, const char **failure);
void device_close(const struct device *device);

struct device_link device_link(const struct device *device);
/* Frames that the device itself had to drop, for want of room or of buffers. */
uint64_t device_missed(const struct device *device);

#endif
