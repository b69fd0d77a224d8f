#include "control/cli/lab/wires.h"

#include <fcntl.h>
#include <math.h>
#include <sched.h>
#include <unistd.h>

#include "config/store/array.h"
#include "control/cli/lab/devices.h"
#include "control/cli/lab/sandbox.h"

#define WIRE_PREFIX "wire"
#define BURST_S 0.02

enum {
	LEAST_QUEUE = 32,
	MOST_QUEUE = 1 << 14,
	HOST_MTU = 1500,
	/* Linux may report a veth's carrier a second late if both of its ends have one index. */
	LOOPBACK_INDEX = 1,
	FIRST_PORT_INDEX = 2,
	FIRST_HOST_INDEX = 100,
	FIRST_WIRE_INDEX = FIRST_HOST_INDEX + LAB_MAX_ROUTERS,
};

/* The columns of /proc/net/dev. */
enum {
	RX_BYTES,
	RX_PACKETS,
	TX_BYTES = 8,
	TX_PACKETS,
	N_COLUMNS
};

struct phrase wires_port_name(uint32_t number)
{
	struct phrase name = {"edge"};

	if (number != WIRING_EDGE)
		snprintf(name.text, sizeof(name.text), "eth%u", number);
	return name;
}

struct phrase wires_host_name(uint32_t node)
{
	struct phrase name;

	snprintf(name.text, sizeof(name.text), "host%u", node);
	return name;
}

uint32_t wires_host_index(uint32_t node)
{
	return FIRST_HOST_INDEX + node;
}

static int add_port(struct wires *wires, struct mnl_socket *inside, uint32_t node, uint32_t end)
{
	bool edge = end == LB_NONE;
	uint32_t number = edge ? WIRING_EDGE : wires->blueprint->wiring->ends[end].number;
	struct phrase name = wires_host_name(node), port = wires_port_name(number);
	struct veth_end near = {name.text, edge ? wires_host_index(node) : FIRST_WIRE_INDEX + end};
	struct veth_end far = {port.text, FIRST_PORT_INDEX + number};

	if (!edge)
		snprintf(name.text, sizeof(name.text), WIRE_PREFIX "%u", end);
	return device_add_veth(wires->socket, near, far, wires->network_fds[node],
	                       edge ? HOST_MTU : WIRING_CORE_MTU)
	               ?: device_set_up(inside, far.index, true);
}

static int add_node(struct wires *wires, int home_fd, uint32_t node)
{
	const struct wiring *wiring = wires->blueprint->wiring;
	struct mnl_socket *inside;
	int status;

	wires->network_fds[node] = sandbox_new_network();
	if (wires->network_fds[node] < 0)
		return -ECANCELED;
	inside = devices_open();
	status = inside && setns(home_fd, CLONE_NEWNET) == 0 ? 0 : -errno;
	if (status == 0)
		status = device_set_up(inside, LOOPBACK_INDEX, true)
		                 ?: add_port(wires, inside, node, LB_NONE);
	for (uint32_t i = wiring->nodes[node].first_end; i != LB_NONE && status == 0;
	     i = wiring->ends[i].next)
		status = add_port(wires, inside, node, i);
	devices_close(inside);
	return status ?: device_set_up(wires->socket, wires_host_index(node), true);
}

static int add_link(struct wires *wires, uint32_t link)
{
	double rate_bps = wires->blueprint->graph.links[link].capacity_bps;
	double queue = blueprint_pps(wires->blueprint, rate_bps) * WIRES_QUEUE_S;
	const struct shaping shaping = {rate_bps, BURST_S,
	                                (uint32_t)fmin(fmax(queue, LEAST_QUEUE), MOST_QUEUE)};
	uint32_t in = FIRST_WIRE_INDEX + link, out = FIRST_WIRE_INDEX + (link ^ 1);
	/* A queue of Linux's behind the router's own could only undo what that has sorted. */
	bool needs_shaper = !deployment_shapes(&wires->blueprint->deployment, link);

	return (needs_shaper ? device_shape(wires->socket, out, &shaping) : 0)
	               ?: device_relay(wires->socket, in, out)
	               ?: device_set_up(wires->socket, out, true);
}

int wires_build(struct wires *wires, const struct blueprint *blueprint)
{
	int home_fd = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC), status;

	*wires = (struct wires){.blueprint = blueprint, .socket = devices_open()};
	status = home_fd >= 0 && wires->socket ? 0 : -errno;
	for (uint32_t i = 0; i < blueprint->graph.n_nodes && status == 0; i++)
		status = add_node(wires, home_fd, i);
	for (uint32_t i = 0; i < blueprint->graph.n_links && status == 0; i++)
		status = add_link(wires, i);
	close(home_fd);
	if (status < 0 && status != -ECANCELED)
		fprintf(stderr,
		        "shunt: cannot make the lab's links: %s; they need Linux's modules veth, sch_htb, "
		        "sch_ingress, cls_u32 and act_mirred\n",
		        strerror(-status));
	return status;
}

int wires_set_up(struct wires *wires, uint32_t link, bool up)
{
	return device_set_up(wires->socket, FIRST_WIRE_INDEX + link, up)
	               ?: device_set_up(wires->socket, FIRST_WIRE_INDEX + (link ^ 1), up);
}

static void read_device(const struct wires *wires, char *line, struct link_count *counts)
{
	uint64_t columns[N_COLUMNS];
	unsigned long link;

	line += strspn(line, " ");
	if (strncmp(line, WIRE_PREFIX, strlen(WIRE_PREFIX)) != 0)
		return;
	link = strtoul(line + strlen(WIRE_PREFIX), &line, 10);
	if (*line++ != ':' || link >= wires->blueprint->graph.n_links)
		return;
	for (size_t i = 0; i < ARRAY_LENGTH(columns); i++)
		columns[i] = strtoull(line, &line, 10);
	counts[link].offered_bytes = columns[RX_BYTES];
	counts[link].offered_packets = columns[RX_PACKETS];
	counts[link ^ 1].carried_bytes = columns[TX_BYTES];
	counts[link ^ 1].carried_packets = columns[TX_PACKETS];
}

/* Netlink would wait for a lock that every namespace of the machine shares. */
int wires_count(const struct wires *wires, struct link_count *counts)
{
	FILE *file = fopen("/proc/thread-self/net/dev", "re");
	char line[512];

	if (!file)
		return -errno;
	while (fgets(line, sizeof(line), file))
		read_device(wires, line, counts);
	fclose(file);
	return 0;
}
