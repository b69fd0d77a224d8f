/*
 * The workers' counters, added up. Any thread may call, while the workers run.
 */
#ifndef SHUNT_DATAPLANE_TOTALS_H
#define SHUNT_DATAPLANE_TOTALS_H

#include "dataplane/counters.h"
#include "dataplane/dataplane.h"

struct traffic totals_label(const struct dataplane *dataplane, uint32_t label);
struct traffic totals_path(const struct dataplane *dataplane, uint32_t path);
/* Of a place in the table; see dataplane_channel_traffic(). */
struct traffic totals_channel(const struct dataplane *dataplane, uint32_t place);
struct interface_counters totals_interface(const struct dataplane *dataplane, unsigned interface);
struct policer_drops totals_policer(const struct dataplane *dataplane, uint32_t policer);
void totals_buckets(const struct dataplane *dataplane, uint16_t meter,
                    uint64_t bytes[BUCKET_COUNT]);
struct flowlet_moves totals_flowlets(const struct dataplane *dataplane, uint16_t meter);
/* With what software has dropped. */
struct worker_counters totals_workers(const struct dataplane *dataplane);

/* One worker's alone. */
struct worker_counters totals_worker(const struct dataplane *dataplane, unsigned worker);

#endif
