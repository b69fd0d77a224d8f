#include "control/trace/outcome.h"

#include "control/api/views.h"
#include "control/hex.h"

json_t *with_frame(json_t *object, const struct router *router, uint32_t port, const uint8_t *frame,
                   size_t size)
{
	object = with_field(object, "port", json_string(router->config->ports[port].name));
	return with_field(object, "frame", hex_string(frame, size));
}

json_t *with_outcome(json_t *answer, const struct router *router, const struct trace_end *end)
{
	static const char *const outcomes[] = {
		[TRACE_SENT] = "sent",       [TRACE_DELIVERED] = "delivered",
		[TRACE_DROPPED] = "dropped", [TRACE_FRAGMENTED] = "fragmented",
		[TRACE_HELD] = "held",
	};

	answer = with_field(answer, "outcome", json_string(outcomes[end->outcome]));
	if (end->outcome == TRACE_SENT) {
		json_t *out =
			with_frame(json_object(), router, end->interface, end->frame, end->size);

		out = with_field(
			out, "link",
			json_string(router->ports[end->interface].facts.up ? "up" : "down"));
		return with_field(answer, "out", out);
	}
	if (end->outcome == TRACE_DELIVERED)
		return with_field(answer, "kind", json_string(punt_kind_name(end->punt)));
	if (end->reason == DROP_MTU_EXCEEDED && end->mtu > 0)
		answer = with_count(answer, "mtu", end->mtu);
	if (end->outcome != TRACE_DROPPED)
		return answer;
	answer = with_field(answer, "reason", json_string(drop_reason_name(end->reason)));
	return with_field(answer, "icmp", json_boolean(end->punt == PUNT_ERROR));
}
