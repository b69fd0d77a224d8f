#include "control/lsp_ping/prober.h"

#include <errno.h>
#include <event2/event.h>
#include <stdlib.h>
#include <sys/param.h>

#include "control/clock.h"
#include "control/packet.h"

struct probe {
	struct event *timeout;
	probe_fn *done; /* NULL while this place is free */
	void *context;
	uint32_t handle;
	uint64_t sent_us;
	struct probe_result result;
};

struct prober {
	struct router *router;
	struct probe probes[PROBER_MAX_OUTSTANDING];
};

void probe_cancel(struct probe *probe)
{
	event_del(probe->timeout);
	probe->done = NULL;
}

static void finish(struct probe *probe, struct probe_result result)
{
	probe_fn *done = probe->done;

	probe_cancel(probe);
	done(probe->context, &result);
}

static void on_timeout(evutil_socket_t fd, short what, void *argument)
{
	struct probe *probe = argument;

	(void)fd;
	(void)what;
	finish(probe, probe->result);
}

int prober_create(struct router *router, struct event_base *events, struct prober **result)
{
	struct prober *prober = calloc(1, sizeof(*prober));

	if (!prober)
		return -ENOMEM;
	prober->router = router;
	for (size_t i = 0; i < PROBER_MAX_OUTSTANDING; i++) {
		prober->probes[i].timeout = evtimer_new(events, on_timeout, &prober->probes[i]);
		if (!prober->probes[i].timeout) {
			prober_free(prober);
			return -ENOMEM;
		}
	}
	*result = prober;
	return 0;
}

void prober_free(struct prober *prober)
{
	for (size_t i = 0; prober && i < PROBER_MAX_OUTSTANDING && prober->probes[i].timeout; i++)
		event_free(prober->probes[i].timeout);
	free(prober);
}

static void compose(const struct probe_plan *plan, uint32_t handle, struct echo *echo)
{
	const struct lsp_exit *exit = &plan->exit;

	*echo = (struct echo){
		.flags = !plan->trace || plan->expected ? ECHO_VALIDATE_FEC : 0,
		.type = ECHO_REQUEST,
		.reply_mode = ECHO_REPLY_BY_UDP,
		.handle = handle,
		.sequence = plan->sequence,
		.sent_ntp = echo_ntp_time(clock_time_of_day_us()),
		.n_targets = 1,
		.targets = {{.fec = plan->fec,
	                     .nil = !plan->fec.prefix.address.version,
	                     .label = exit->n_labels ? exit->labels[exit->n_labels - 1]
	                                             : CONFIG_LABEL_IMPLICIT_NULL}},
		.n_mappings = plan->trace,
	};
	if (plan->expected)
		echo->mappings[0] = *plan->expected;
	else
		echo->mappings[0].interface.router = echo_all_routers(plan->source.version);
}

/* One address and one port for all, so that a trace keeps to one branch of any ECMP. */
static void wrap(const struct echo *echo, const struct ip_address *source,
                 struct packet_buffer *packet)
{
	static const struct ip_address ipv4 = {4, {127, 0, 0, 1}};
	static const struct ip_address ipv6 = {6, {[10] = 0xff, 0xff, 127, 0, 0, 1}};
	const struct udp_fields udp = {.ip = {.source = *source,
	                                      .destination = source->version == 6 ? ipv6 : ipv4,
	                                      .ttl = 1,
	                                      .router_alert = true},
	                               .source_port = PORT_LSP_PING,
	                               .destination_port = PORT_LSP_PING};
	uint8_t bytes[CONFIG_MAX_MTU];

	packet_init(packet);
	packet_append(packet, bytes, echo_write(echo, bytes, sizeof(bytes)));
	packet_push_udp(packet, &udp);
}

static void build_packet(const struct probe_plan *plan, uint32_t handle,
                         struct packet_buffer *packet)
{
	struct echo echo;

	compose(plan, handle, &echo);
	wrap(&echo, &plan->source, packet);
	if (packet->size >= plan->size)
		return;

	uint8_t pad[CONFIG_MAX_MTU] = {ECHO_DROP_PAD};

	echo.pad = (struct span){pad, MAX(plan->size - packet->size, TLV_HEADER_SIZE + 1U) -
	                                      TLV_HEADER_SIZE};
	wrap(&echo, &plan->source, packet);
}

/*
 * A pop of the pipe models does not carry the TTL down. So each label gets what the uniform model
 * would give it if each label above it took one hop, as those of a computed path do.
 */
static int send_frame(const struct router *router, const struct probe_plan *plan,
                      struct packet_buffer *packet)
{
	const struct neighbor *neighbor = &router->nexthops[plan->exit.nexthop];

	for (int i = (int)plan->exit.n_labels - 1; i >= 0; i--)
		packet_push_label(packet, plan->exit.labels[i], 0, MAX(plan->ttl - i, 1));
	packet_push_ethernet(packet, &neighbor->mac, &router->ports[neighbor->port].facts.mac);
	return inject(router->dataplane, CLIENT_CONTROL, INJECT_FRAME, neighbor->port, packet->head,
	              packet->size);
}

uint32_t prober_largest(const struct router *router, const struct lsp_exit *exit)
{
	const struct port_facts *port = &router->ports[router->nexthops[exit->nexthop].port].facts;
	int room = exit->n_labels ? port->mpls_mtu - (int)exit->n_labels * ENTRY_SIZE : port->mtu;

	return MAX(room, 0) & ~3;
}

int prober_send(struct prober *prober, const struct probe_plan *plan, probe_fn *done, void *context,
                struct probe **result)
{
	const struct timeval timeout = timeval_of(plan->timeout_us);
	struct probe *probe = prober->probes;
	struct packet_buffer packet;

	while (probe->done) {
		if (++probe == prober->probes + PROBER_MAX_OUTSTANDING)
			return -EBUSY;
	}
	/* Only a router that saw the request can answer it. */
	probe->handle = arc4random();
	build_packet(plan, probe->handle, &packet);
	if (packet.size > prober_largest(prober->router, &plan->exit))
		return -EMSGSIZE;
	probe->result = (struct probe_result){
		.sequence = plan->sequence, .size = packet.size, .ttl = plan->ttl};
	probe->sent_us = clock_now_us();
	if (send_frame(prober->router, plan, &packet) != 0 ||
	    event_add(probe->timeout, &timeout) != 0)
		return -ENOBUFS;
	probe->done = done;
	probe->context = context;
	*result = probe;
	return 0;
}

bool prober_match(struct prober *prober, const struct ip_address *from, const struct echo *reply,
                  uint64_t now_us)
{
	for (size_t i = 0; i < PROBER_MAX_OUTSTANDING; i++) {
		struct probe *probe = &prober->probes[i];
		struct probe_result result = probe->result;

		if (!probe->done || probe->handle != reply->handle ||
		    result.sequence != reply->sequence)
			continue;
		result.reply = reply;
		result.from = from;
		result.round_trip_us = now_us - probe->sent_us;
		finish(probe, result);
		return true;
	}
	return false;
}
