/*
 * What `shunt show` can show. A new view is a line here, and a function view_NAME in the daemon.
 *
 * X(name, what it holds, the fields in its table). A field after "members." is of each member,
 * or of the row itself if that has no such list.
 */
#ifndef SHUNT_CONTROL_API_VIEW_LIST_H
#define SHUNT_CONTROL_API_VIEW_LIST_H

#define STATE_VIEWS(X)                                                                           \
	X(ports, "link, load and counters of each port",                                         \
	  "name device link mac bandwidth_bps rx_bps offered_bps utilization rx_packets "        \
	  "tx_packets rx_missed rx_errors")                                                      \
	X(queues, "what each class has sent and lost on the shaped ports",                       \
	  "port class queue priority weight packets bytes dropped waiting")                      \
	X(labels, "what is done with each incoming label",                                       \
	  "label action lsp group replicate lookup from hops.port hops.via hops.out fec origin " \
	  "state lost_to packets bytes")                                                         \
	X(routes, "IPv4 and IPv6 routes",                                                        \
	  "prefix action lsp group classes hops.port hops.via hops.out origin state lost_to")    \
	X(channels, "multicast channels, and where their copies go",                             \
	  "source group from replicate ports packets bytes")                                     \
	X(lsps, "state, path, reservation and rate of each LSP",                                 \
	  "name state path port via out backup bandwidth_bps rate_bps packets reroutes reason")  \
	X(groups, "how each group is split",                                                     \
	  "name balance state mode members.lsp members.state members.weight members.buckets "    \
	  "members.rate_bps members.packets members.bytes members.path reason")                  \
	X(classes, "the classes of service, and their DSCPs", "name tc use dscp writes")         \
	X(flowlets, "how the buckets of groups with flowlets came to move",                      \
	  "group gap_us deadline_us at_gap at_deadline at_failure")                              \
	X(neighbors, "next hops and their MACs", "port address mac state origin reason")         \
	X(bfd, "BFD's sessions, and the packets that each has discarded",                        \
	  "port address state next_hop interval_us detection_us failures sent received "         \
	  "discarded reason")                                                                    \
	X(links, "the network's links: their state, load and reservations, and how old that is", \
	  "from to port label state bandwidth_bps load_bps utilization source age_us "           \
	  "reserved_bps others_reserved_bps")                                                    \
	X(shares, "the links' caps on classes, and what all head ends have reserved under them", \
	  "from to class max_bps reserved_bps free_bps")                                         \
	X(policers, "what each policed LSP may send, and what it has dropped",                   \
	  "lsp bandwidth_bps burst_bytes rate_bps packets dropped dropped_by_class")             \
	X(network, "how the head ends' joint balancing is going",                                \
	  "routers head_ends demands cycle_us solve_us agreement cycles solves disagreements "   \
	  "local_steps bad_records")                                                             \
	X(reports, "the peers that reports are exchanged with, and what was refused",            \
	  "router port address state heard_ago_us sent lost accepted forged stale malformed "    \
	  "other_version unproven key")                                                          \
	X(records, "what each router has last reported, by topic",                               \
	  "router topic state bytes age_us")                                                     \
	X(drains, "the links and routers that are drained", "kind name ordered_on since")        \
	X(history, "the latest decisions, and their reasons", "time kind name outcome reason")   \
	X(bypasses, "the way around each of this router's links",                                \
	  "link to state path port via out mtu")                                                 \
	X(frr, "what FRR is asked for, and how it answers",                                      \
	  "name daemon state holding records unusable polls malformed oversized losses "         \
	  "reason")                                                                              \
	X(punts, "packets passed to the router's software, by kind", "kind packets refused")     \
	X(xdp, "what the XDP program of each af-xdp port has done",                              \
	  "port mode verdict to packets")                                                        \
	X(pings, "LSP ping messages that have arrived, by outcome", "kind packets")              \
	X(twins, "each port's Linux interface, and the frames through it",                       \
	  "port interface to_linux from_linux lost malformed")                                   \
	X(host, "what has been learned from Linux, and how",                                     \
	  "routes neighbors held_packets messages malformed overflows resyncs refused")          \
	X(drops, "dropped packets, by reason", "reason packets")                                 \
	X(copies, "copies that a branch of a tree has lost, by reason", "reason lost")           \
	X(workers, "the work of each forwarding thread",                                         \
	  "id core state fast_path queues busy packets bursts handed_off delivered generated "   \
	  "sleeps")                                                                              \
	X(buffers, "the pools of packet buffers", "pool state buffer_bytes buffers in_use")      \
	X(changes, "the configuration in force, and the one that a rollback would bring back",   \
	  "state file by time confirm_within_us")

#define VIEWS(X) STATE_VIEWS(X) X(config, "the configuration in force, as YAML", "")

#endif
