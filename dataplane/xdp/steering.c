#include "dataplane/xdp/steering.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/if_link.h>

#define PROGRAM_NAME "shunt_steer"

enum {
	SETTINGS,
	ADDRESSES,
	BFD_PEERS,
	VERDICTS,
	N_MAPS,
	MAX_PROGRAM_MAPS = 8,
};

struct steering {
	int maps[N_MAPS];
	uint32_t generation; /* the value of each address in the latest set */
};

bool steering_allowed(void)
{
	uint32_t id;

	return bpf_prog_get_next_id(0, &id) != -EPERM;
}

int steering_object(void)
{
	static const uint8_t object[] = {
#include "dataplane/xdp/steer.inc"
	};
	int fd = memfd_create(PROGRAM_NAME, MFD_CLOEXEC);

	if (fd < 0)
		return -errno;
	if (write(fd, object, sizeof(object)) == sizeof(object))
		return fd;
	close(fd);
	return -ENOMEM;
}

/* Returns a descriptor of the interface's program; -ENOENT if there is none. */
static int open_occupant(unsigned ifindex, struct xdp_occupant *occupant)
{
	LIBBPF_OPTS(bpf_xdp_query_opts, query);
	struct bpf_prog_info info = {0};
	uint32_t size = sizeof(info);
	int error = bpf_xdp_query(ifindex, 0, &query);

	*occupant = (struct xdp_occupant){.id = query.drv_prog_id ?: query.skb_prog_id,
	                                  .generic = query.skb_prog_id != 0};
	if (error || !occupant->id)
		return error ?: -ENOENT;

	int fd = bpf_prog_get_fd_by_id(occupant->id);

	if (fd >= 0 && bpf_obj_get_info_by_fd(fd, &info, &size) == 0)
		memcpy(occupant->name, info.name, sizeof(occupant->name));
	return fd;
}

int steering_clear(unsigned ifindex, struct xdp_occupant *occupant)
{
	int fd = open_occupant(ifindex, occupant), error = -EEXIST;

	if (fd < 0)
		return fd == -ENOENT ? 0 : fd;

	/* The kernel refuses if another program has taken this one's place meanwhile. */
	LIBBPF_OPTS(bpf_xdp_attach_opts, only_this, .old_prog_fd = fd);

	if (strcmp(occupant->name, PROGRAM_NAME) == 0)
		error = bpf_xdp_detach(ifindex,
		                       occupant->generic ? XDP_FLAGS_SKB_MODE : XDP_FLAGS_DRV_MODE,
		                       &only_this);
	close(fd);
	return error;
}

/* Returns a descriptor. */
static int open_map(int program_fd, const char *name)
{
	uint32_t ids[MAX_PROGRAM_MAPS] = {0};
	struct bpf_prog_info program = {.nr_map_ids = MAX_PROGRAM_MAPS, .map_ids = (uintptr_t)ids};
	uint32_t size = sizeof(program);
	int error = bpf_obj_get_info_by_fd(program_fd, &program, &size);

	if (error || strcmp(program.name, PROGRAM_NAME) != 0)
		return error ?: -ENOENT;
	for (unsigned i = 0; i < MAX_PROGRAM_MAPS && ids[i]; i++) {
		struct bpf_map_info map = {0};
		int fd = bpf_map_get_fd_by_id(ids[i]);

		size = sizeof(map);
		if (fd < 0 ||
		    (bpf_obj_get_info_by_fd(fd, &map, &size) == 0 && strcmp(map.name, name) == 0))
			return fd;
		close(fd);
	}
	return -ENOENT;
}

int steering_open(int program_fd, struct steering **result)
{
	static const char *const names[N_MAPS] = {[SETTINGS] = "settings",
	                                          [ADDRESSES] = "addresses",
	                                          [BFD_PEERS] = "bfd_peers",
	                                          [VERDICTS] = "verdicts"};
	struct steering *steering = calloc(1, sizeof(*steering));
	int error = 0;

	if (!steering)
		return -ENOMEM;
	for (int i = 0; i < N_MAPS; i++) {
		steering->maps[i] = open_map(program_fd, names[i]);
		if (steering->maps[i] < 0)
			error = steering->maps[i];
	}
	if (error)
		steering_free(steering);
	else
		*result = steering;
	return error;
}

int steering_find(unsigned ifindex, struct xdp_occupant *occupant, struct steering **steering)
{
	int fd = open_occupant(ifindex, occupant);

	if (fd < 0)
		return fd;

	int error = steering_open(fd, steering);

	close(fd);
	return error;
}

void steering_free(struct steering *steering)
{
	for (int i = 0; steering && i < N_MAPS; i++) {
		if (steering->maps[i] >= 0)
			close(steering->maps[i]);
	}
	free(steering);
}

int steering_configure(struct steering *steering, const struct steer_settings *settings)
{
	return bpf_map_update_elem(steering->maps[SETTINGS], &(uint32_t){0}, settings, BPF_ANY);
}

static bool is_among(const struct steer_address *address, const struct steer_address *addresses,
                     unsigned count)
{
	for (unsigned i = 0; i < count; i++) {
		if (memcmp(address, &addresses[i], sizeof(*address)) == 0)
			return true;
	}
	return false;
}

/* Those that go make room first. Those that stay are not touched. */
int steering_set_bfd_peers(struct steering *steering, const struct steer_address *peers,
                           unsigned count)
{
	int map = steering->maps[BFD_PEERS], error = 0;
	struct steer_address next;

	for (bool more = bpf_map_get_next_key(map, NULL, &next) == 0; more;) {
		struct steer_address peer = next;

		more = bpf_map_get_next_key(map, &peer, &next) == 0;
		if (!is_among(&peer, peers, count))
			bpf_map_delete_elem(map, &peer);
	}
	for (unsigned i = 0; !error && i < count; i++) {
		error = bpf_map_update_elem(map, &peers[i], &(bool){true}, BPF_NOEXIST);
		error = error == -EEXIST ? 0 : error;
	}
	return error;
}

/* The walk would start again at a key that is gone, so it moves on before it deletes one. */
static void sweep_addresses(const struct steering *steering)
{
	int map = steering->maps[ADDRESSES];
	struct steer_address next;

	for (bool more = bpf_map_get_next_key(map, NULL, &next) == 0; more;) {
		struct steer_address address = next;
		uint32_t generation;

		more = bpf_map_get_next_key(map, &address, &next) == 0;
		if (bpf_map_lookup_elem(map, &address, &generation) == 0 &&
		    generation != steering->generation)
			bpf_map_delete_elem(map, &address);
	}
}

static int mark_addresses(const struct steering *steering, const struct steer_address *addresses,
                          size_t count)
{
	int error = 0;

	for (size_t i = 0; i < count; i++)
		error = bpf_map_update_elem(steering->maps[ADDRESSES], &addresses[i],
		                            &steering->generation, BPF_ANY)
		                ?: error;
	return error;
}

int steering_set_addresses(struct steering *steering, const struct steer_address *addresses,
                           size_t count)
{
	steering->generation++;

	int error = mark_addresses(steering, addresses, count);

	sweep_addresses(steering);
	/* The sweep may have made the room that was lacking. */
	return error ? mark_addresses(steering, addresses, count) : 0;
}

int steering_count(const struct steering *steering, enum steer_verdict verdict, uint64_t *frames)
{
	int n_cpus = libbpf_num_possible_cpus();

	if (n_cpus <= 0)
		return -EIO;

	uint64_t counts[n_cpus];
	int error = bpf_map_lookup_elem(steering->maps[VERDICTS], &(uint32_t){verdict}, counts);

	*frames = 0;
	for (int cpu = 0; !error && cpu < n_cpus; cpu++)
		*frames += counts[cpu];
	return error;
}

const char *steer_verdict_name(enum steer_verdict verdict)
{
	static const char *const names[] = {
#define X(constant, name) name,
		STEER_VERDICTS(X)
#undef X
	};

	return names[verdict];
}
