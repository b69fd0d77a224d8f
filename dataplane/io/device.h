/*
 * An Ethernet device that DPDK drives. It is opened and closed while no worker has it, and only one
 * thread at a time may call about it.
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
	DEVICE_ABSENT = UINT16_MAX, /* the id of one that is not open */
};

struct device_request {
	const char *arguments; /* as DPDK takes them: NAME[,OPTION...] */
	bool physical;         /* it was probed with the runtime, and its MTU must be set */
	bool af_xdp;
	bool link_interrupts; /* the driver follows its link itself, and is not asked */
	uint16_t n_queues;
	bool fewer_queues_will_do;
	uint16_t mtu;
	bool promiscuous; /* frames will come with VLAN tags, or for other MACs than its own */
	/* If its driver can send chains of buffers. That costs some NICs their fastest code. */
	bool share_payloads;
	struct buffer_needs buffers;
};

/* What went wrong before a worker could receive a frame. */
struct device_losses {
	uint64_t missed;    /* frames that found no room */
	uint64_t errors;    /* frames that were damaged, or too long */
	uint64_t no_buffer; /* times that the driver found the pool empty */
};

struct device {
	uint16_t id;
	uint16_t n_queues; /* of each direction */
	int node;          /* NUMA; negative if unknown */
	uint8_t mac[6];
	bool promiscuous_refused;
	struct rte_mempool *pool;    /* of its receive buffers */
	struct rte_mempool *links;   /* if the copies that it sends may share a payload; or NULL */
	struct device_losses bygone; /* of the times that it was open before */
};

struct device_link {
	bool up;
	double speed_bps; /* 0 if unknown */
};

/* On failure, `failure` says what could not be done. */
int device_open(const struct device_request *request, struct device *device, const char **failure);
void device_close(struct device *device);

/* For a virtual device whose peer has left: closes it once the driver has dealt with that. */
void device_hang_up(struct device *device);
/* Opens such a device again. It may wait for the peer. */
int device_reopen(const struct device_request *request, struct device *device,
                  const char **failure);

struct device_link device_link(const struct device *device);
struct device_losses device_losses(const struct device *device);

#endif
