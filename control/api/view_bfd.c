/*
 * The view of BFD's sessions.
 */
#include "control/api/views.h"
#include "control/bfd/bfd.h"
#include "control/tables/nexthops.h"

static json_t *discards_of(const struct bfd_counters *counters)
{
	json_t *discards = json_object();

	for (int cause = 0; cause < BFD_DISCARD_COUNT; cause++)
		discards =
			with_count(discards, bfd_discard_name(cause), counters->discarded[cause]);
	return discards;
}

static json_t *peer_row(const struct daemon *daemon, uint32_t index)
{
	const struct router *router = daemon->router;
	const struct bfd_peer *peer = bfd_peer(daemon->bfd, index);
	struct bfd_status status = bfd_peer_status(peer);
	struct bfd_counters counters = bfd_peer_counters(peer);
	char address[IP_TEXT_SIZE];
	json_t *row = json_pack(
		"{ss ss ss ss ss ss?}", "port", router->config->ports[peer->port].name, "address",
		ip_address_format(&peer->udp.ip.destination, address), "state",
		bfd_state_name(status.state), "remote_state", bfd_state_name(status.remote_state),
		"next_hop", standing_name(nexthop_standing(router, peer->nexthop)), "reason",
		bfd_trouble(status));

	row = with_count(row, "interval_us", counters.send_interval_us);
	row = with_count(row, "detection_us", counters.detection_us);
	row = with_count(row, "failures", status.failures);
	row = with_count(row, "sent", counters.sent);
	row = with_count(row, "received", counters.received);
	return with_field(row, "discarded", discards_of(&counters));
}

json_t *view_bfd(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->router->config->n_bfd_peers, peer_row);
}
