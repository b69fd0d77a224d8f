#include "control/replay/summary.h"

#include <errno.h>
#include <jansson.h>
#include <string.h>

#include "dataplane/totals.h"

static json_t *summarize(const struct router *router)
{
	struct worker_counters totals = totals_workers(router->dataplane);
	json_int_t received = 0, sent = 0;
	json_t *dropped = json_object(), *local = json_object();

	for (uint32_t i = 0; i < router->config->n_ports; i++) {
		struct interface_counters port = totals_interface(router->dataplane, i);

		if (router->config->ports[i].parent == CONFIG_NONE) {
			received += (json_int_t)port.received.packets;
			sent += (json_int_t)port.sent.packets;
		}
	}
	for (int reason = 0; reason < DROP_REASON_COUNT; reason++) {
		if (totals.drops[reason] > 0)
			json_object_set_new(dropped, drop_reason_name(reason),
			                    json_integer((json_int_t)totals.drops[reason]));
	}
	for (int kind = 0; kind < PUNT_DELIVERED_KINDS; kind++)
		json_object_set_new(local, punt_kind_name(kind),
		                    json_integer((json_int_t)totals.punts[kind]));
	json_object_set_new(local, "router-alert", json_integer((json_int_t)totals.router_alerts));

	json_int_t generated = (json_int_t)totals.generated;

	return json_pack("{sI sI sI sI so so}", "received", received, "sent", sent - generated,
	                 "delivered", (json_int_t)totals.delivered, "generated", generated,
	                 "dropped", dropped, "local", local);
}

static void print_text(json_t *summary)
{
	json_t *dropped = json_object_get(summary, "dropped"), *value;
	json_int_t n_dropped = 0;
	const char *key;

	json_object_foreach(summary, key, value) {
		if (json_is_integer(value))
			printf("%-22s %12lld\n", key, json_integer_value(value));
	}
	json_object_foreach(dropped, key, value)
		n_dropped += json_integer_value(value);
	printf("%-22s %12lld\n", "dropped", n_dropped);
	json_object_foreach(dropped, key, value)
		printf("  %-20s %12lld\n", key, json_integer_value(value));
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
