/*
 * The views of the peers that reports are exchanged with, and of the records that they bring.
 */
#include "control/api/views.h"
#include "control/clock.h"
#include "control/reports/reports.h"

static json_t *with_verdicts(json_t *row, const uint64_t *counts)
{
#define X(constant, name) row = with_count(row, name, counts[REPORT_##constant]);
	REPORT_VERDICTS(X)
#undef X
	return row;
}

static json_t *with_status(json_t *row, const struct lb_flood_peer_status *status)
{
	row = with_field(row, "heard_ago_us",
	                 status->received
	                         ? json_integer((json_int_t)(clock_now_us() - status->heard_us))
	                         : json_null());
	row = with_count(row, "round_trip_us", status->round_trip_us);
	row = with_count(row, "downs", status->downs);
	row = with_count(row, "backlog", status->backlog);
	row = with_count(row, "sent", status->sent);
	row = with_count(row, "sent_bytes", status->sent_bytes);
	return with_count(row, "lost", status->lost);
}

/* The last row is for all who are not peers. */
static json_t *peer_row(const struct daemon *daemon, uint32_t index)
{
	const struct router *router = daemon->router;

	if (index == reports_peer_places(daemon->reports))
		return with_verdicts(with_status(json_pack("{sn sn sn ss}", "router", "port",
		                                           "address", "state", "strangers"),
		                                 &(struct lb_flood_peer_status){0}),
		                     reports_strangers(daemon->reports));

	const struct report_peer *peer = reports_peer(daemon->reports, index);

	if (!peer)
		return json_null();

	const struct lb_flood_peer_status status = lb_flood_peer_status(router->flood, index);
	const uint32_t port = report_peer_port(peer, router);
	char name[IP_TEXT_SIZE], address[IP_TEXT_SIZE];
	json_t *row =
		json_pack("{ss? ss? ss ss}", "router",
	                  status.received ? reports_origin_name(router, status.id, name) : NULL,
	                  "port", port == CONFIG_NONE ? NULL : router->config->ports[port].name,
	                  "address", ip_address_format(&peer->ip.destination, address), "state",
	                  status.up ? "up" : "down");

	if (status.received)
		row = with_field(row, "key",
		                 json_string(peer->uses_other_key ? "also-accept" : "key-file"));
	return with_verdicts(with_status(row, &status), peer->verdicts);
}

json_t *view_reports(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page,
	                 daemon->reports ? reports_peer_places(daemon->reports) + 1 : 0, peer_row);
}

/* A row for each topic of each place among the origins. */
static json_t *record_row(const struct daemon *daemon, uint32_t index)
{
	uint32_t cursor = index / LB_TOPICS;
	const enum lb_topic topic = index % LB_TOPICS;
	struct lb_record record;
	char name[IP_TEXT_SIZE];

	if (!lb_flood_next(daemon->router->flood, topic, &cursor, &record) ||
	    cursor != index / LB_TOPICS + 1)
		return json_null();

	json_t *row = json_pack("{ss ss ss}", "router",
	                        reports_origin_name(daemon->router, record.origin, name), "topic",
	                        lb_topic_name(topic) ?: "unknown", "state",
	                        record.former      ? "former"
	                        : record.reachable ? "current"
	                                           : "unreachable");

	row = with_count(row, "version", record.version);
	row = with_count(row, "bytes", record.size);
	return with_count(row, "age_us", clock_now_us() - record.published_us);
}

json_t *view_records(const struct daemon *daemon, struct page *page)
{
	const struct lb_flood *flood = daemon->router->flood;

	return view_rows(daemon, page, flood ? lb_flood_count_origins(flood) * LB_TOPICS : 0,
	                 record_row);
}
