#include "control/reports/reports.h"

#include <errno.h>
#include <event2/event.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>

#include "config/store/array.h"
#include "control/clock.h"
#include "control/log.h"

enum {
	/* More than restarts explain: they take one for each topic, and for each partition. */
	SUSPECT_SUPERSEDED = 4 * LB_TOPICS
};

struct reports {
	struct router *router;
	struct event *timer;
	struct topology_subscriber subscriber;
	struct report_peer **peers; /* by number; NULL in a free place */
	uint32_t n_places;
	uint64_t strangers[REPORT_VERDICT_COUNT];
	bool warned_of_twin;
};

uint32_t reports_peer_places(const struct reports *reports)
{
	return reports->n_places;
}

const struct report_peer *reports_peer(const struct reports *reports, uint32_t number)
{
	return reports->peers[number];
}

const uint64_t *reports_strangers(const struct reports *reports)
{
	return reports->strangers;
}

const char *reports_origin_name(const struct router *router, uint32_t origin,
                                char text[IP_TEXT_SIZE])
{
	const uint32_t node =
		router->topology ? topology_find_node(router->topology, origin) : LB_NONE;
	struct ip_address id = {.version = 4};

	if (node != LB_NONE)
		return router->topology->network->nodes[node].name;
	store_be32(id.bytes, origin);
	return ip_address_format(&id, text);
}

/* With `port` CONFIG_NONE, among those that are routed to. */
static struct report_peer *find_peer(const struct reports *reports, uint32_t port,
                                     const struct ip_address *ours, const struct ip_address *theirs)
{
	for (uint32_t i = 0; i < reports->n_places; i++) {
		struct report_peer *peer = reports->peers[i];

		if (peer && report_peer_port(peer, reports->router) == port &&
		    ip_address_equal(&peer->ip.destination, theirs) &&
		    ip_address_equal(&peer->ip.source, ours))
			return peer;
	}
	return NULL;
}

/* A failure is logged, and leaves the other peers working. */
static struct report_peer *add_peer(struct reports *reports, uint32_t nexthop,
                                    const struct ip_address *ours, const struct ip_address *theirs)
{
	struct report_peer *peer = malloc(sizeof(*peer));
	int error = peer ? report_peer_init(peer, reports->router, nexthop, ours, theirs) : -ENOMEM;
	char address[IP_TEXT_SIZE];

	if (!error && peer->number == reports->n_places &&
	    /* NOLINTNEXTLINE(bugprone-sizeof-expression): the items are pointers */
	    !ARRAY_APPEND(reports->peers, reports->n_places)) {
		report_peer_release(peer, reports->router);
		error = -ENOMEM;
	}
	if (!error)
		return reports->peers[peer->number] = peer;
	log_warning("reports: none can go to %s: %s", ip_address_format(theirs, address),
	            error == -EMSGSIZE ? "its port's MTU is too small" : strerror(-error));
	free(peer);
	return NULL;
}

static void remove_peer(struct reports *reports, struct report_peer *peer)
{
	reports->peers[peer->number] = NULL;
	report_peer_release(peer, reports->router);
	free(peer);
}

/* Of a link that leaves by a port here, made if need be; else NULL. */
static struct report_peer *peer_of_link(struct reports *reports, uint32_t link, bool make)
{
	const struct router *router = reports->router;
	const uint32_t nexthop = router->topology->links[link].nexthop;

	if (nexthop == CONFIG_NONE)
		return NULL;

	const struct neighbor far = router->nexthops[nexthop];
	const struct ip_address *ours = &router->topology->network->links[link].address;

	if (ours->version != far.address.version)
		ours = config_port_source(&router->config->ports[far.port], &far.address);
	if (!ours)
		return NULL;

	struct report_peer *peer = find_peer(reports, far.port, ours, &far.address);

	if (peer && make && !report_peer_fits(peer, router)) {
		remove_peer(reports, peer);
		peer = NULL;
	}
	return peer || !make ? peer : add_peer(reports, nexthop, ours, &far.address);
}

static void remove_unlisted(struct reports *reports, bool routed)
{
	for (uint32_t i = 0; i < reports->n_places; i++) {
		struct report_peer *peer = reports->peers[i];

		if (peer && (peer->nexthop == CONFIG_NONE) == routed && !peer->listed)
			remove_peer(reports, peer);
		else if (peer)
			peer->listed = false;
	}
}

static void on_replaced(void *context, const struct topology_replacement *replacement)
{
	struct reports *reports = context;

	(void)replacement;
	for (uint32_t i = 0; i < reports->router->topology->network->graph.n_links; i++) {
		struct report_peer *peer = peer_of_link(reports, i, true);

		if (peer)
			peer->listed = true;
	}
	remove_unlisted(reports, false);
}

static void list_routed_peers(struct reports *reports)
{
	const struct config_reports *config = &reports->router->config->reports;

	for (uint32_t i = 0; i < config->n_peers; i++) {
		const struct config_report_peer *each = &config->peers[i];
		struct report_peer *peer =
			find_peer(reports, CONFIG_NONE, &each->source, &each->address)
				?: add_peer(reports, CONFIG_NONE, &each->source, &each->address);

		if (peer)
			peer->listed = true;
	}
	remove_unlisted(reports, true);
}

/* Carrier and BFD know of a failure long before the flood would. */
static void on_links_changed(void *context, const bool *changed)
{
	struct reports *reports = context;
	const struct topology *topology = reports->router->topology;

	for (uint32_t i = 0; i < topology->network->graph.n_links; i++) {
		struct report_peer *peer = changed[i] ? peer_of_link(reports, i, false) : NULL;

		if (!peer)
			continue;
		if (topology->links[i].failed && !peer->link_failed)
			lb_flood_reset_peer(reports->router->flood, peer->number);
		peer->link_failed = topology->links[i].failed;
	}
}

/* Anyone can send such a datagram, so it is said once, and never of a peer that works. */
static void warn_of_key(struct report_peer *peer)
{
	char address[IP_TEXT_SIZE];

	if (peer->was_up || peer->warned_of_key)
		return;
	peer->warned_of_key = true;
	log_warning("reports: those from %s are refused; do both routers have the same key?",
	            ip_address_format(&peer->ip.destination, address));
}

static void on_punt(void *context, const struct punt *punt, uint64_t now_us)
{
	struct reports *reports = context;
	struct udp_datagram datagram;
	struct envelope envelope;

	if (!packet_read_udp(punt, &datagram)) {
		reports->strangers[REPORT_MALFORMED]++;
		return;
	}

	const struct ip_fields *ip = &datagram.fields.ip;
	struct report_peer *peer =
		find_peer(reports, punt->interface, &ip->destination, &ip->source)
			?: find_peer(reports, CONFIG_NONE, &ip->destination, &ip->source);
	const struct config_reports *config = &reports->router->config->reports;
	enum report_verdict verdict = seal_read(&config->key, &datagram, &envelope);
	const bool other_key = verdict == REPORT_FORGED && config->accepted_key_file;

	if (other_key)
		verdict = seal_read(&config->accepted_key, &datagram, &envelope);

	/* The time of the turn may be older than what a subscriber has since given the flood. */
	now_us = clock_now_us();
	if (verdict == REPORT_ACCEPTED)
		verdict = peer ? report_peer_receive(peer, reports->router, &envelope, now_us)
		               : REPORT_UNPROVEN;
	if (verdict == REPORT_ACCEPTED)
		peer->uses_other_key = other_key;
	(peer ? peer->verdicts : reports->strangers)[verdict]++;
	if (peer && verdict == REPORT_FORGED)
		warn_of_key(peer);
}

static void on_send(void *context, uint32_t peer, const uint8_t *datagram, size_t size)
{
	struct reports *reports = context;

	report_peer_send(reports->peers[peer], reports->router, ENVELOPE_DATA, datagram, size);
}

static void on_wake(void *context)
{
	struct reports *reports = context;

	event_active(reports->timer, EV_TIMEOUT, 0);
}

static void log_changes(struct reports *reports)
{
	const struct router *router = reports->router;
	char name[IP_TEXT_SIZE], address[IP_TEXT_SIZE];

	for (uint32_t i = 0; i < reports->n_places; i++) {
		struct report_peer *peer = reports->peers[i];
		const struct lb_flood_peer_status status = lb_flood_peer_status(router->flood, i);

		if (!peer || peer->was_up == status.up)
			continue;
		peer->was_up = status.up;
		peer->warned_of_key = false;
		log_info("reports: %s at %s is %s", reports_origin_name(router, status.id, name),
		         ip_address_format(&peer->ip.destination, address),
		         status.up ? "up" : "down");
		if (status.up && status.interval_us != router->config->reports.interval_us)
			log_warning(
				"reports: %s has another interval, so the two cannot share rounds; give all routers the same",
				reports_origin_name(router, status.id, name));
	}
	if (lb_flood_superseded(router->flood) > SUSPECT_SUPERSEDED && !reports->warned_of_twin) {
		reports->warned_of_twin = true;
		log_warning("reports: another router keeps reporting in this one's name; give each "
		            "its own id");
	}
}

static void on_timer(evutil_socket_t fd, short what, void *context)
{
	struct reports *reports = context;
	const uint64_t due_us = lb_flood_run(reports->router->flood, clock_now_us());
	const uint64_t now_us = clock_now_us();
	const struct timeval wait = timeval_of(due_us > now_us ? due_us - now_us : 0);

	(void)fd;
	(void)what;
	event_add(reports->timer, &wait);
	log_changes(reports);
}

static int create_flood(struct reports *reports)
{
	struct router *router = reports->router;
	const struct topology *topology = router->topology;
	struct lb_flood_settings settings = {
		.id = topology ? topology_node_key(topology, topology->node)
	                       : key_of_id(&router->config->id),
		.interval_us = router->config->reports.interval_us,
		.budget_bps = router->config->reports.bandwidth_bps,
		.overhead = ETHER_HEADER_SIZE + IPV6_HEADER_SIZE + UDP_HEADER_SIZE +
	                    SEAL_HEADER_SIZE + SEAL_TAG_SIZE,
		.send = on_send,
		.wake = on_wake,
		.context = reports,
	};

	if (sodium_init() < 0)
		return -EIO;
	randombytes_buf(&settings.seed, sizeof(settings.seed));
	return lb_flood_create(&settings, clock_now_us(), &router->flood);
}

static void warn_if_exposed(const struct config_reports *config)
{
	if (config->key.is_exposed)
		log_warning("reports: every user can read %s; chmod 600 it", config->key_file);
	if (config->accepted_key.is_exposed)
		log_warning("reports: every user can read %s; chmod 600 it",
		            config->accepted_key_file);
}

int reports_start(struct router *router, struct event_base *events, struct reports **result)
{
	const struct config_reports *config = &router->config->reports;

	*result = NULL;
	if (!config->enabled)
		return 0;

	struct reports *reports = calloc(1, sizeof(*reports));

	if (!reports)
		return -ENOMEM;
	reports->router = router;
	reports->timer = evtimer_new(events, on_timer, reports);

	int error = reports->timer ? create_flood(reports) : -ENOMEM;

	if (error) {
		reports_free(reports);
		return error;
	}
	warn_if_exposed(config);
	if (router->topology) {
		reports->subscriber =
			(struct topology_subscriber){.links_changed = on_links_changed,
		                                     .replaced = on_replaced,
		                                     .context = reports};
		topology_subscribe(router->topology, &reports->subscriber);
		on_replaced(reports, NULL);
	}
	list_routed_peers(reports);
	punt_subscribe(router->dataplane, PUNT_REPORT, on_punt, reports);
	on_wake(reports);
	*result = reports;
	return 0;
}

void reports_reconfigure(struct reports *reports, const struct config_reports *former)
{
	const struct config_reports *config = &reports->router->config->reports;

	warn_if_exposed(config);
	list_routed_peers(reports);
	if (config->interval_us != former->interval_us ||
	    config->bandwidth_bps != former->bandwidth_bps)
		lb_flood_retune(reports->router->flood,
		                &(struct lb_flood_settings){.interval_us = config->interval_us,
		                                            .budget_bps = config->bandwidth_bps},
		                clock_now_us());
}

void reports_free(struct reports *reports)
{
	if (!reports)
		return;
	punt_subscribe(reports->router->dataplane, PUNT_REPORT, NULL, NULL);
	topology_unsubscribe(reports->router->topology, &reports->subscriber);
	for (uint32_t i = 0; i < reports->n_places; i++) {
		if (reports->peers[i])
			remove_peer(reports, reports->peers[i]);
	}
	lb_flood_free(reports->router->flood);
	reports->router->flood = NULL;
	if (reports->timer)
		event_free(reports->timer);
	free(reports->peers);
	free(reports);
}
