/*
 * The XDP program (steer.bpf.c) as the router sees it: its object file, its place on an interface,
 * and its maps. For the control thread.
 *
 * DPDK's af_xdp driver insists on loading and attaching a program itself, from a file, and detaches
 * whatever is on the interface when it closes, even after a failed start. So the way is cleared
 * before the driver sees the interface, and the maps are found afterwards.
 */
#ifndef SHUNT_DATAPLANE_XDP_STEERING_H
#define SHUNT_DATAPLANE_XDP_STEERING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <linux/bpf.h>

#include "dataplane/xdp/maps.h"

struct steering;

/* The program that an interface has. */
struct xdp_occupant {
	uint32_t id; /* 0: none */
	char name[BPF_OBJ_NAME_LEN];
	bool generic; /* Linux runs it, since the interface's driver cannot */
};

/* Whether this process has the rights that the other calls need. */
bool steering_allowed(void);

/* Returns a descriptor of a file in memory, which holds the object file. */
int steering_object(void);

/* Detaches a program of ours. Leaves any other, and returns -EEXIST. */
int steering_clear(unsigned ifindex, struct xdp_occupant *occupant);

/* Each returns -ENOENT if the program is not ours. */
int steering_find(unsigned ifindex, struct xdp_occupant *occupant, struct steering **steering);
int steering_open(int program_fd, struct steering **steering);
void steering_free(struct steering *steering);

int steering_configure(struct steering *steering, const struct steer_settings *settings);
int steering_set_bfd_peers(struct steering *steering, const struct steer_address *peers,
                           unsigned count);
/* Linux's. One that is in both the old set and the new is never missing in between. */
int steering_set_addresses(struct steering *steering, const struct steer_address *addresses,
                           size_t count);

/* Frames so far, on all CPUs. */
int steering_count(const struct steering *steering, enum steer_verdict verdict, uint64_t *frames);
const char *steer_verdict_name(enum steer_verdict verdict);

#endif
