#include "control/replay/summary.h"

#include <errno.h>
#include <jansson.h>
#include <string.h>

#include "dataplane/totals.h"

/* Those that are not 0. */
static json_t *by_reason(const uint64_t counts[DROP_REASON_COUNT])
{
	json_t *reasons = json_object();

	for (int reason = 0; reason < DROP_REASON_COUNT; reason++) {
		if (counts[reason] > 0)
			json_object_set_new(reasons, drop_reason_name(reason),
			                    json_integer((json_int_t)counts[reason]));
	}
	return reasons;
}

static json_t *summarize(const struct router *router)
{
	struct worker_counters totals = totals_workers(router->dataplane);
	json_int_t received = 0, sent = 0;
	json_t *local = json_object();

	for (uint32_t i = 0; i < router->config->n_ports; i++) {
		struct interface_counters port = totals_interface(router->dataplane, i);

		if (router->config->ports[i].parent == CONFIG_NONE) {
			received += (json_int_t)port.received.packets;
			sent += (json_int_t)port.sent.packets;
		}
	}
	for (int kind = 0; kind < PUNT_DELIVERED_KINDS; kind++)
		json_object_set_new(local, punt_kind_name(kind),
		                    json_integer((json_int_t)totals.punts[kind]));
	json_object_set_new(local, "router-alert", json_integer((json_int_t)totals.router_alerts));

	json_int_t generated = (json_int_t)totals.generated;

	return json_pack("{sI sI sI sI so so so}", "received", received, "sent", sent - generated,
	                 "delivered", (json_int_t)totals.delivered, "generated", generated,
	                 "dropped", by_reason(totals.drops), "lost_copies",
	                 by_reason(totals.lost_copies), "local", local);
}

static void print_reasons(const char *heading, json_t *reasons)
{
	json_int_t total = 0;
	const char *reason;
	json_t *count;

	json_object_foreach(reasons, reason, count)
		total += json_integer_value(count);
	printf("%-22s %12lld\n", heading, total);
	json_object_foreach(reasons, reason, count)
		printf("  %-20s %12lld\n", reason, json_integer_value(count));
}

static void print_text(json_t *summary)
{
	json_t *lost_copies = json_object_get(summary, "lost_copies"), *value;
	const char *key;

	json_object_foreach(summary, key, value) {
		if (json_is_integer(value))
			printf("%-22s %12lld\n", key, json_integer_value(value));
	}
	print_reasons("dropped", json_object_get(summary, "dropped"));
	if (json_object_size(lost_copies) > 0)
		print_reasons("lost copies", lost_copies);
}

int summary_print(const struct router *router, bool as_json)
{
	json_t *summary = summarize(router);

	if (!summary)
		return -ENOMEM;
	if (as_json) {
		json_dumpf(summary, stdout, JSON_INDENT(2));
		putchar('\n');
	} else {
		print_text(summary);
	}
	json_decref(summary);
	if (fflush(stdout) == 0 && !ferror(stdout))
		return 0;
	fprintf(stderr, "shunt: cannot write the totals: %s\n", strerror(errno));
	return -EIO;
}
