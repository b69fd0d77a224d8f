/*
 * LSP ping in the API: the commands `locate` and `probe`, and the view of its counters.
 */
#include <errno.h>

#include "control/api/probe_limits.h"
#include "control/api/requests.h"
#include "control/api/views.h"
#include "control/lsp_ping/aim.h"
#include "control/lsp_ping/lsp_ping.h"

/* What both commands take. */
struct target {
	const char *name, *source, *fec;
};

static json_t *address_or_null(const struct ip_address *address)
{
	char text[IP_TEXT_SIZE];

	return address->version ? json_string(ip_address_format(address, text)) : json_null();
}

static json_t *mapping_json(const struct echo_mapping *mapping)
{
	const struct echo_interface *interface = &mapping->interface;
	json_t *object = json_pack("{so}", "router", address_or_null(&interface->router));
	json_t *labels = json_array();

	object = interface->address.version
	                 ? with_field(object, "address", address_or_null(&interface->address))
	                 : with_count(object, "index", interface->index);
	for (uint32_t i = 0; i < mapping->n_labels; i++)
		labels = with_item(labels, json_integer(mapping->labels[i]));
	return with_field(with_count(object, "mtu", mapping->mtu), "labels", labels);
}

static bool within(json_int_t number, json_int_t least, json_int_t most)
{
	return number >= least && number <= most;
}

static bool read_mapping(json_t *object, struct echo_mapping *mapping)
{
	struct echo_interface *interface = &mapping->interface;
	const char *router, *address = NULL;
	json_int_t index = 0, mtu;
	json_t *labels;

	if (json_unpack(object, "{ss s?s s?I sI so !}", "router", &router, "address", &address,
	                "index", &index, "mtu", &mtu, "labels", &labels) != 0 ||
	    !within(index, 0, UINT32_MAX) || !within(mtu, 0, UINT16_MAX) ||
	    !json_is_array(labels) || json_array_size(labels) > ECHO_MAX_LABELS)
		return false;
	*mapping = (struct echo_mapping){
		.interface.index = index, .mtu = mtu, .n_labels = json_array_size(labels)};
	for (uint32_t i = 0; i < mapping->n_labels; i++) {
		json_t *label = json_array_get(labels, i);

		if (!json_is_integer(label) ||
		    !within(json_integer_value(label), 0, CONFIG_MAX_LABEL))
			return false;
		mapping->labels[i] = json_integer_value(label);
	}
	return ip_address_parse(router, &interface->router) == 0 &&
	       (!address || (ip_address_parse(address, &interface->address) == 0 &&
	                     interface->address.version == interface->router.version));
}

static int aim(const struct router *router, const struct target *target, struct probe_plan *plan,
               struct phrase *why)
{
	if (target->source && ip_address_parse(target->source, &plan->source) != 0)
		*why = (struct phrase){"\"source\" must be an IP address"};
	else if (target->fec && fec_parse(target->fec, &plan->fec) != 0)
		*why = (struct phrase){"\"fec\" must be " FEC_SYNTAX};
	else
		return aim_probe(router, target->name, plan, why);
	return -EINVAL;
}

json_t *answer_locate(struct caller *caller, json_t *request)
{
	const struct router *router = caller->daemon->router;
	struct probe_plan plan = {0};
	struct target target = {0};
	struct echo_mapping mapping;
	char fec[FEC_TEXT_SIZE];
	const char *command;
	struct phrase why;
	json_error_t error;

	if (json_unpack_ex(request, &error, JSON_STRICT, "{ss ss s?s s?s}", "command", &command,
	                   "target", &target.name, "source", &target.source, "fec",
	                   &target.fec) != 0)
		return request_refuse(
			"locate takes a \"target\", and may take a \"source\" and a \"fec\": %s",
			error.text);
	if (aim(router, &target, &plan, &why) != 0)
		return request_refuse("%s", why.text);
	exit_map(router, &plan.exit, &mapping);
	return json_pack("{ss ss? so ss so}", "target", target.name, "fec",
	                 plan.fec.prefix.address.version ? fec_format(&plan.fec, fec) : NULL,
	                 "source", address_or_null(&plan.source), "port",
	                 router->config->ports[router->nexthops[plan.exit.nexthop].port].name,
	                 "downstream", mapping_json(&mapping));
}

static const char *meaning_of(unsigned code)
{
	static const char *const meanings[UINT8_MAX + 1] = {
#define X(constant, number, meaning) [number] = (meaning),
		ECHO_CODES(X)
#undef X
	};

	return meanings[code] ?: "an unknown return code";
}

static const char *node_with_id(const struct topology *topology, const struct ip_address *id)
{
	const struct network *network = topology ? topology->network : NULL;

	for (uint32_t i = 0; network && i < network->graph.n_nodes; i++) {
		if (ip_address_equal(&network->nodes[i].id, id))
			return network->nodes[i].name;
	}
	return NULL;
}

static json_t *result_json(uint32_t sequence, uint8_t ttl, const char *words)
{
	return json_pack("{sI si ss}", "sequence", (json_int_t)sequence, "ttl", (int)ttl, "result",
	                 words);
}

static json_t *reply_json(const struct router *router, const struct probe_result *result)
{
	const struct echo *reply = result->reply;
	bool in_mapping = reply->code == ECHO_SEE_MAPPING && reply->n_mappings > 0;
	unsigned code = in_mapping ? reply->mappings[0].code : reply->code;
	const char *node = node_with_id(router->topology, result->from);
	json_t *answer = result_json(result->sequence, result->ttl, meaning_of(code));
	json_t *downstream = json_array();

	answer = with_count(answer, "code", code);
	answer = with_count(answer, "subcode",
	                    in_mapping ? reply->mappings[0].subcode : reply->subcode);
	answer = with_field(answer, "from", address_or_null(result->from));
	answer = with_field(answer, "node", node ? json_string(node) : json_null());
	answer = with_count(answer, "rtt_us", result->round_trip_us);
	for (uint32_t i = 0; i < reply->n_mappings; i++)
		downstream = with_item(downstream, mapping_json(&reply->mappings[i]));
	return with_field(answer, "downstream", downstream);
}

static void on_result(void *context, const struct probe_result *result)
{
	struct caller *caller = context;
	json_t *answer = result->reply ? reply_json(caller->daemon->router, result)
	                               : result_json(result->sequence, result->ttl, "no reply");

	request_finish(caller, with_count(answer, "size", result->size));
}

static void cancel(void *probe)
{
	probe_cancel(probe);
}

/* A target that is down is a result, so that a series of probes can outlast a failure. */
static json_t *launch(struct caller *caller, const struct target *target, struct probe_plan *plan)
{
	const struct daemon *daemon = caller->daemon;
	struct probe *probe;
	struct phrase why;
	int error = aim(daemon->router, target, plan, &why);

	if (error)
		return error == -ENETDOWN ? result_json(plan->sequence, plan->ttl, why.text)
		                          : request_refuse("%s", why.text);
	switch (prober_send(daemon->lsp_ping->prober, plan, on_result, caller, &probe)) {
	case 0:
		return request_defer(caller, cancel, probe);
	case -EBUSY:
		return request_refuse("%d probes are waiting for replies already; try again later",
		                      PROBER_MAX_OUTSTANDING);
	case -EMSGSIZE:
		return request_refuse("the probe is too large; its port's MTU leaves %u bytes",
		                      prober_largest(daemon->router, &plan->exit));
	default:
		return result_json(plan->sequence, plan->ttl, "the worker's queue is full");
	}
}

json_t *answer_probe(struct caller *caller, json_t *request)
{
	json_int_t sequence = 1, ttl = PROBE_MAX_TTL, size = 0,
		   timeout_us = PROBE_DEFAULT_TIMEOUT_US;
	struct target target = {0};
	struct echo_mapping mapping;
	json_t *expected = NULL;
	const char *command;
	json_error_t error;
	int trace = false;

	if (json_unpack_ex(request, &error, JSON_STRICT, "{ss ss s?s s?s s?I s?I s?I s?I s?b s?o}",
	                   "command", &command, "target", &target.name, "source", &target.source,
	                   "fec", &target.fec, "sequence", &sequence, "ttl", &ttl, "size", &size,
	                   "timeout_us", &timeout_us, "trace", &trace, "expect", &expected) != 0)
		return request_refuse(
			"probe takes a \"target\", and may take source, fec, sequence, "
			"ttl, size, timeout_us, trace and expect: %s",
			error.text);

	const struct {
		const char *key;
		json_int_t number, least, most;
	} numbers[] = {
		{"sequence", sequence, 0, UINT32_MAX},
		{"ttl", ttl, 1, PROBE_MAX_TTL},
		{"size", size, 0, PROBE_MAX_SIZE},
		{"timeout_us", timeout_us, PROBE_MIN_TIMEOUT_US, PROBE_MAX_TIMEOUT_US},
	};

	for (size_t i = 0; i < sizeof(numbers) / sizeof(*numbers); i++) {
		if (!within(numbers[i].number, numbers[i].least, numbers[i].most))
			return request_refuse("\"%s\" must be from %lld to %lld", numbers[i].key,
			                      numbers[i].least, numbers[i].most);
	}
	if (expected && !(trace && read_mapping(expected, &mapping)))
		return request_refuse(
			"\"expect\" goes with \"trace\", and must be a \"downstream\" "
			"of an earlier answer");
	return launch(caller, &target,
	              &(struct probe_plan){.sequence = sequence,
	                                   .ttl = ttl,
	                                   .size = size,
	                                   .timeout_us = timeout_us,
	                                   .trace = trace,
	                                   .expected = expected ? &mapping : NULL});
}

static json_t *counter_row(const struct daemon *daemon, uint32_t index)
{
	static const char *const names[] = {
#define X(constant, name) name,
		PING_COUNTERS(X)
#undef X
	};

	return with_count(json_pack("{ss}", "kind", names[index]), "packets",
	                  daemon->lsp_ping->counters[index]);
}

json_t *view_pings(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, PING_COUNTER_COUNT, counter_row);
}
