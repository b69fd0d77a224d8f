#include "control/trace/trace.h"

#include <errno.h>
#include <stdlib.h>

#include "control/api/requests.h"
#include "control/api/views.h"
#include "control/hex.h"
#include "control/replay/replay.h"
#include "control/trace/outcome.h"
#include "control/trace/steps.h"

enum {
	MAX_GIVEN = 1 << 14 /* bytes; more than the router takes, so that it can say so */
};

struct arrival {
	uint32_t port; /* a device's */
	size_t size;
	uint8_t frame[MAX_GIVEN + VLAN_TAG_SIZE];
};

/* Gives the frame the port's MAC, and its tag if it has none. */
static void readdress(const struct router *router, uint32_t port, struct arrival *arrival)
{
	uint16_t vlan = router->config->ports[port].vlan;
	uint8_t *type = arrival->frame + ETHER_TYPE;

	if (arrival->size < ETHER_HEADER_SIZE)
		return;
	memcpy(arrival->frame, router->ports[port].facts.mac.bytes, MAC_SIZE);
	if (!vlan || is_vlan_tag(load_be16(type)))
		return;
	memmove(type + VLAN_TAG_SIZE, type, arrival->size - ETHER_TYPE);
	store_be32(type, (uint32_t)TYPE_VLAN << 16 | vlan);
	arrival->size += VLAN_TAG_SIZE;
}

/* Returns a refusal, or NULL. */
static json_t *read_arrival(const struct router *router, json_t *request, struct arrival *arrival)
{
	const char *command, *name, *hex;
	int is_for_port = false;
	json_error_t error;
	uint32_t port;

	if (json_unpack_ex(request, &error, JSON_STRICT, "{ss ss ss s?b}", "command", &command,
	                   "port", &name, "frame", &hex, "readdress", &is_for_port) != 0)
		return request_refuse(
			"trace takes a \"port\" and a \"frame\", and may take \"readdress\": %s",
			error.text);

	json_t *refusal = request_find_port(router->config, name, &port);
	ssize_t size = hex_parse(hex, arrival->frame, MAX_GIVEN);

	if (refusal)
		return refusal;
	if (size < 0)
		return request_refuse("\"frame\" must be up to %d pairs of hexadecimal digits",
		                      MAX_GIVEN);
	arrival->size = size;
	arrival->port =
		router->config->ports[port].vlan ? router->config->ports[port].parent : port;
	if (is_for_port)
		readdress(router, port, arrival);
	return NULL;
}

static json_t *describe(const struct router *router, const struct arrival *arrival,
                        const struct trace *trace)
{
	json_t *in =
		with_frame(json_object(), router, arrival->port, arrival->frame, arrival->size);
	json_t *answer = with_field(json_object(), "in", in);

	answer = with_field(answer, "steps", steps_describe(router, trace, arrival->frame));
	return with_outcome(answer, router, &trace->end);
}

json_t *answer_trace(struct caller *caller, json_t *request)
{
	const struct router *router = caller->daemon->router;
	struct arrival arrival = {0};
	struct trace trace;
	json_t *answer = read_arrival(router, request, &arrival);

	if (answer)
		return answer;
	if (trace_frame(router->dataplane, arrival.port, arrival.frame, arrival.size, &trace) == 0)
		answer = describe(router, &arrival, &trace);
	trace_release(&trace);
	return answer;
}

int trace_serve(const struct router_config *config)
{
	struct daemon daemon = {0};
	int error = replay_create_router(config, &daemon.router);
	char *line = NULL;
	size_t capacity = 0;

	while (!error && getline(&line, &capacity, stdin) > 0) {
		json_t *request = json_loads(line, 0, NULL);
		json_t *answer = answer_trace(&(struct caller){.daemon = &daemon}, request);

		if (json_dumpf(answer, stdout, JSON_COMPACT) != 0 || putchar('\n') == EOF ||
		    fflush(stdout) != 0)
			error = -EIO;
		json_decref(answer);
		json_decref(request);
	}
	free(line);
	router_free(daemon.router);
	return error;
}
