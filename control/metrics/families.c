#include "control/metrics/families.h"

#include "control/metrics/overview.h"

static const struct metric_family router[] = {
	{"build_info", "version", .help = "Always 1; the label has the version of shuntd.",
         .by = "version"},
	{"router_info", "name", .help = "Always 1; the label has the router's name.",
         .by = "router"},
	{"start_time_seconds", "started_us", .help = "When shuntd started, in Unix time."},
	{"labels", "labels", .help = "Incoming labels, by where they come from.", .by = "origin"},
	{"routes", "routes", .help = "Routes, by where they come from.", .by = "origin"},
	{"lsps", "lsps", .help = "Configured LSPs."},
	{"groups", "groups", .help = "Configured groups."},
	{"balancing_mode", "mode",
         .help = "Always 1; the label says whether the router may move traffic.", .by = "mode"},
	{"decisions_total", "decisions", .help = "Entries made in the history of decisions."},
	{"config_changes_total", "changes", .help = "Changes of the configuration, by outcome.",
         .by = "outcome"},
	{"config_unconfirmed", "unconfirmed",
         .help = "Whether the configuration in force awaits confirmation."},
	{0},
};

static const struct metric_family drops[] = {
	{"dropped_packets_total", "drops", .help = "Packets dropped, by reason.", .by = "reason"},
	{0},
};

static const struct metric_family copies[] = {
	{"lost_copies_total", "lost",
         .help = "Copies that a branch of a tree has lost, by reason."},
	{0},
};

static const struct metric_family channels[] = {
	{"channel_packets_total", "packets", .help = "Packets that arrived for the channel."},
	{"channel_bytes_total", "bytes", .help = "Bytes that arrived for the channel."},
	{0},
};

static const struct metric_family ports[] = {
	{"port_up", "link", .help = "Whether the port has a link.", .when = "up"},
	{"port_bandwidth_bytes_per_second", "bandwidth_bps",
         .help = "The port's bandwidth; 0 if unknown."},
	{"port_received_packets_total", "rx_packets", .help = "Packets received."},
	{"port_received_bytes_total", "rx_bytes", .help = "Bytes received."},
	{"port_sent_packets_total", "tx_packets", .help = "Packets that the device took."},
	{"port_sent_bytes_total", "tx_bytes", .help = "Bytes that the device took."},
	{"port_offered_packets_total", "offered_packets",
         .help = "Packets for the port, whether or not it had room."},
	{"port_offered_bytes_total", "offered_bytes",
         .help = "Bytes for the port, whether or not it had room."},
	{"port_missed_packets_total", "rx_missed",
         .help = "Packets lost before a worker could receive them."},
	{"port_bad_packets_total", "rx_errors",
         .help = "Packets that the device found damaged or too long."},
	{0},
};

static const struct metric_family queues[] = {
	{"queue_sent_packets_total", "packets",
         .help = "Packets of the class that a shaped port let go."},
	{"queue_sent_bytes_total", "bytes",
         .help = "Bytes of the class that a shaped port let go."},
	{"queue_dropped_packets_total", "dropped",
         .help = "Packets of the class that found its queue full."},
	{"queue_waiting_packets", "waiting", .help = "Packets of the class that are in its queue."},
	{0},
};

static const struct metric_family buffers[] = {
	{"buffers", "buffers", .help = "Packet buffers in the pool."},
	{"buffers_in_use", "in_use", .help = "Those that devices, rings and queues hold."},
	{0},
};

static const struct metric_family workers[] = {
	{"worker_up", "state", .help = "Whether the worker is polling.", .when = "polling"},
	{"worker_busy_seconds_total", "busy_us",
         .help = "Time spent on packets, without sleeping or polling in vain."},
	{"worker_packets_total", "packets",
         .help = "Packets that the worker forwarded or dropped."},
	{"worker_bursts_total", "bursts",
         .help = "Bursts, of up to 256, that those packets came in."},
	{"worker_handed_off_packets_total", "handed_off",
         .help = "Packets passed to another worker."},
	{0},
};

static const struct metric_family punts[] = {
	{"punted_packets_total", "packets", .help = "Packets passed to the router's software."},
	{"punt_refused_packets_total", "refused",
         .help = "Packets kept from it by a rate limit or a full queue."},
	{0},
};

static const struct metric_family lsps[] = {
	{"lsp_state", "state", .help = "Always 1; the label has the LSP's state.", .by = "state"},
	{"lsp_packets_total", "packets", .help = "Packets sent on the LSP."},
	{"lsp_bytes_total", "bytes", .help = "Bytes sent on the LSP."},
	{"lsp_bandwidth_bytes_per_second", "bandwidth_bps",
         .help = "The LSP's stated or reserved bandwidth."},
	{"lsp_reroutes_total", "reroutes", .help = "Changes of the LSP's path."},
	{0},
};

static const struct metric_family policers[] = {
	{"lsp_policed_packets_total", "dropped_by_class",
         .help = "Packets dropped for exceeding the LSP's reservation, by class.", .by = "class"},
	{"lsp_policed_bytes_total", "dropped_bytes",
         .help = "Bytes dropped likewise, in all classes."},
	{0},
};

static const struct metric_family shares[] = {
	{"link_class_limit_bytes_per_second", "max_bps",
         .help = "The most that the class may reserve on the link."},
	{"link_class_reserved_bytes_per_second", "reserved_bps",
         .help = "What all head ends have reserved there for the class."},
	{0},
};

static const struct metric_family groups[] = {
	{"group_state", "state", .help = "Always 1; the label has the group's state.",
         .by = "state"},
	{"group_packets_total", "packets", .help = "Packets sent through the group."},
	{"group_bytes_total", "bytes", .help = "Bytes sent through the group."},
	{"group_rounds_total", "rounds", .help = "Rounds of balancing."},
	{"group_changes_total", "changes", .help = "Changes of the group's split."},
	{"group_moved_buckets_total", "moved_buckets",
         .help = "Buckets, of 1024, moved between members."},
	{"group_elephants", "elephants",
         .help = "Buckets that are too heavy to be balanced like the rest."},
	{"member_weight_ratio", "weight",
         .help = "The member's target share of its group's traffic.", .of_members = true},
	{"member_packets_total", "packets", .help = "Packets that the group sent by the member.",
         .of_members = true},
	{"member_bytes_total", "bytes", .help = "Bytes that the group sent by the member.",
         .of_members = true},
	{0},
};

static const struct metric_family links[] = {
	{"link_state", "state",
         .help = "Always 1; the label has the link's state, as this router knows it.",
         .by = "state"},
	{"link_utilization_ratio", "utilization",
         .help = "The link's load over its bandwidth, where that is known."},
	{"link_reserved_bytes_per_second", "reserved_bps",
         .help = "What this router's LSPs have reserved on the link."},
	{0},
};

static const struct metric_family neighbors[] = {
	{"neighbor_up", "state", .help = "Whether the next hop is resolved and in use.",
         .when = "up"},
	{0},
};

static const struct metric_family bfd[] = {
	{"bfd_up", "state", .help = "Whether the BFD session is up.", .when = "up"},
	{"bfd_failures_total", "failures", .help = "Failures of the BFD session."},
	{0},
};

static const struct metric_family reports[] = {
	{"report_peer_up", "state", .help = "Whether reports are exchanged with the peer.",
         .when = "up"},
	{"report_lost_messages_total", "lost", .help = "Messages to the peer that were lost."},
	{"report_forged_messages_total", "forged",
         .help = "Messages that were not sealed with this router's key."},
	{0},
};

static const struct metric_family frr[] = {
	{"frr_state", "state", .help = "Always 1; the label says how FRR last answered.",
         .by = "state"},
	{"frr_records", "records", .help = "Records in FRR's last good answer."},
	{0},
};

static const struct metric_family summary[] = {
	{"lsps_down", "lsps_down", .help = "Configured LSPs that can carry nothing."},
	{"groups_down", "groups_down", .help = "Groups that have no member that works."},
	{"metrics_truncated", "truncated",
         .help = "Whether a view has rows that these metrics leave out.", .by = "view"},
	{0},
};

const struct metric_source metric_sources[] = {
	{"router", view_overview, .families = router},
	{"drops", view_drops, .families = drops},
	{"copies", view_copies, copies, {{"reason", "reason"}}},
	{"ports", view_ports, ports, {{"port", "name"}}},
	{"queues", view_queues, queues, {{"port", "port"}, {"class", "class"}}},
	{"buffers", view_buffers, buffers, {{"pool", "pool"}}},
	{"workers", view_workers, workers, {{"worker", "id"}}},
	{"punts", view_punts, punts, {{"kind", "kind"}}},
	{"lsps", view_lsps, lsps, {{"lsp", "name"}}},
	{"policers", view_policers, policers, {{"lsp", "lsp"}}},
	{"groups", view_groups, groups, {{"group", "name"}}},
	{"channels", view_channels, channels, {{"source", "source"}, {"group", "group"}}},
	{"links", view_links, links, {{"link", "name"}, {"from", "from"}, {"to", "to"}}},
	{"shares", view_shares, shares, {{"link", "link"}, {"from", "from"}, {"class", "class"}}},
	{"neighbors", view_neighbors, neighbors, {{"port", "port"}, {"address", "address"}}},
	{"bfd", view_bfd, bfd, {{"port", "port"}, {"address", "address"}}},
	{"reports", view_reports, reports, {{"port", "port"}, {"address", "address"}}},
	{"frr", view_frr, frr, {{"source", "name"}}},
	{0},
};

const struct metric_source metric_summary = {.families = summary};
