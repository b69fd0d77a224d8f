#include "control/lsp_ping/responder.h"

#include "control/lsp_ping/addresses.h"

enum {
	/* So that a mapping holds what is beneath the top label, and all that may replace it. */
	MAX_DEPTH = ECHO_MAX_LABELS - CONFIG_MAX_PUSH,
	REPLY_TTL = 255,
};

/* A request on its way to a verdict. Depths count from the bottom of the stack, from 1. */
struct inquiry {
	const struct labeled_fecs *bindings;
	const struct router *router;
	const struct echo *request;
	const struct echo_mapping *expected; /* what the sender takes to be true here; or NULL */
	uint32_t port;
	uint32_t n_labels, labels[MAX_DEPTH]; /* as they came, top first */
	struct echo *reply;
};

static void set_code(struct inquiry *inquiry, enum echo_code code, uint32_t depth)
{
	inquiry->reply->code = code;
	inquiry->reply->subcode = depth;
}

/* Without what is not on the wire, or cannot be known upstream. Returns how many are left. */
static uint32_t comparable(const uint32_t *labels, uint32_t n_labels, uint32_t *left)
{
	uint32_t n_left = 0;

	for (uint32_t i = 0; i < n_labels; i++) {
		if (labels[i] == LABEL_ENTROPY_INDICATOR)
			i++;
		else if (labels[i] != CONFIG_LABEL_IMPLICIT_NULL)
			left[n_left++] = labels[i];
	}
	return n_left;
}

static bool labels_as_expected(const struct inquiry *inquiry)
{
	const struct echo_mapping *mapping = inquiry->expected;
	uint32_t expected[ECHO_MAX_LABELS], received[MAX_DEPTH];
	uint32_t n = comparable(mapping->labels, mapping->n_labels, expected);

	return mapping->n_labels == 0 ||
	       (comparable(inquiry->labels, inquiry->n_labels, received) == n &&
	        memcmp(expected, received, n * sizeof(*expected)) == 0);
}

/* In place of an address, a sender that does not know its neighbor gives the loopback's. */
static bool neighbor_unknown(const struct echo_mapping *mapping)
{
	static const struct ip_address ipv4 = {4, {127, 0, 0, 1}}, ipv6 = {6, {[15] = 1}};

	return ip_address_equal(&mapping->interface.router, &ipv4) ||
	       ip_address_equal(&mapping->interface.router, &ipv6);
}

static bool came_as_expected(const struct inquiry *inquiry)
{
	if (!inquiry->expected || neighbor_unknown(inquiry->expected))
		return true;

	const struct echo_interface *end = &inquiry->expected->interface;

	return labels_as_expected(inquiry) &&
	       (end->address.version
	                ? addresses_port_may_have(&inquiry->router->config->ports[inquiry->port],
	                                          &end->address)
	                : addresses_have(inquiry->router, &end->router));
}

/* For a FEC that is not that of the label it came under. */
static enum echo_code fault_of(const struct inquiry *inquiry, const struct ip_prefix *prefix)
{
	return addresses_end_fec(inquiry->router, prefix) ||
	                       labeled_fecs_has_label(inquiry->bindings, prefix)
	               ? ECHO_WRONG_LABEL
	               : ECHO_NO_SUCH_FEC;
}

static const struct echo_target *target_at(const struct echo *request, uint32_t depth)
{
	return &request->targets[request->n_targets - depth];
}

/*
 * Checks the deepest FEC that is not nil against `bound`, the FEC of the deepest ordinary label.
 * Without such a label, or if it names no FEC, the router is the egress for its own addresses.
 */
static void judge_egress(struct inquiry *inquiry, const struct fec *bound)
{
	uint32_t depth = 1;

	if (inquiry->request->targets[0].nil) {
		set_code(inquiry, ECHO_EGRESS, depth);
		return;
	}
	while (target_at(inquiry->request, depth)->nil)
		depth++;

	const struct ip_prefix *prefix = &target_at(inquiry->request, depth)->fec.prefix;
	bool right = bound->prefix.address.version ? ip_prefix_equal(&bound->prefix, prefix)
	                                           : addresses_end_fec(inquiry->router, prefix);

	set_code(inquiry, right ? ECHO_EGRESS : fault_of(inquiry, prefix), depth);
}

/* Each implicit null beneath the label has a FEC too. */
static uint32_t fec_depth(const struct echo_mapping *expected, uint32_t label_depth)
{
	uint32_t depth = 0;

	for (uint32_t i = expected->n_labels; i > 0 && label_depth > 0; i--, depth++)
		label_depth -= expected->labels[i - 1] != CONFIG_LABEL_IMPLICIT_NULL;
	return depth + label_depth;
}

static void check_transit_fec(struct inquiry *inquiry, const struct fec *bound,
                              uint32_t label_depth)
{
	const struct echo *request = inquiry->request;

	if (!inquiry->expected || !(request->flags & ECHO_VALIDATE_FEC) ||
	    request->targets[0].nil || !bound->prefix.address.version)
		return;

	uint32_t depth = fec_depth(inquiry->expected, label_depth);
	const struct echo_target *target =
		depth <= request->n_targets ? target_at(request, depth) : NULL;

	if (target && !ip_prefix_equal(&bound->prefix, &target->fec.prefix))
		set_code(inquiry,
		         target->nil ? ECHO_WRONG_LABEL : fault_of(inquiry, &target->fec.prefix),
		         depth);
}

static void add_mappings(struct inquiry *inquiry, const struct binding *binding, uint32_t depth)
{
	struct echo *reply = inquiry->reply;

	for (; reply->n_mappings < binding->n_exits; reply->n_mappings++) {
		struct echo_mapping *mapping = &reply->mappings[reply->n_mappings];

		exit_map(inquiry->router, &binding->exits[reply->n_mappings], mapping);
		mapping->protocol = binding->protocol;
		for (uint32_t i = inquiry->n_labels - depth + 1; i < inquiry->n_labels; i++)
			mapping->labels[mapping->n_labels++] = inquiry->labels[i];
	}
}

static void judge_transit(struct inquiry *inquiry, const struct binding *binding, uint32_t depth)
{
	if (binding->n_exits == 0) {
		set_code(inquiry, ECHO_NO_FORWARDING, depth);
		return;
	}
	set_code(inquiry,
	         inquiry->expected && neighbor_unknown(inquiry->expected) ? ECHO_UPSTREAM_UNKNOWN
	                                                                  : ECHO_SWITCHED,
	         depth);
	if (inquiry->request->n_mappings > 0)
		add_mappings(inquiry, binding, depth);
	check_transit_fec(inquiry, &binding->fec, depth);
}

/* Goes down the stack as the fast path did, to the first label that is not just popped. */
static void judge(struct inquiry *inquiry)
{
	struct binding binding = {.operation = BINDING_POP};
	uint32_t depth = 0;

	for (uint32_t i = 0; i < inquiry->n_labels && depth == 0; i++) {
		if (inquiry->labels[i] == LABEL_ENTROPY_INDICATOR)
			i++;
		else if (inquiry->labels[i] >= LABEL_FIRST_ORDINARY)
			binding_of_label(inquiry->router, inquiry->labels[i], &binding);
		if (binding.operation != BINDING_POP)
			depth = inquiry->n_labels - i;
	}
	if (binding.operation == BINDING_NONE)
		set_code(inquiry, ECHO_NO_SUCH_LABEL, depth);
	else if (!came_as_expected(inquiry))
		set_code(inquiry, ECHO_MAPPING_MISMATCH, depth);
	else if (binding.operation == BINDING_POP)
		judge_egress(inquiry, &binding.fec);
	else
		judge_transit(inquiry, &binding, depth);
}

static void report_arrival(struct inquiry *inquiry, struct span stack, const struct ip_address *own)
{
	const struct ip_address *address =
		addresses_of_port(&inquiry->router->config->ports[inquiry->port], own->version);

	inquiry->reply->arrival = (struct echo_interface){
		*own, address ? *address : (struct ip_address){0}, inquiry->port + 1};
	inquiry->reply->arrival_stack = stack;
}

static void inquire(const struct labeled_fecs *bindings, const struct received_request *received,
                    struct span stack, const struct ip_address *own, struct echo *reply)
{
	const struct echo *request = received->echo;
	const struct echo_mapping *mapping = request->n_mappings ? request->mappings : NULL;
	struct inquiry inquiry = {.bindings = bindings,
	                          .router = bindings->router,
	                          .request = request,
	                          .port = received->punt->interface,
	                          .n_labels = stack.size / ENTRY_SIZE,
	                          .reply = reply};

	for (size_t i = 0; i < inquiry.n_labels; i++)
		inquiry.labels[i] = load_be32(stack.bytes + i * ENTRY_SIZE) >> ENTRY_LABEL_SHIFT;
	if (mapping) {
		struct ip_address all = echo_all_routers(mapping->interface.router.version);

		inquiry.expected =
			ip_address_equal(&mapping->interface.router, &all) ? NULL : mapping;
	}
	judge(&inquiry);
	reply->old_mappings = request->old_mappings;
	if (reply->code == ECHO_MAPPING_MISMATCH || reply->code == ECHO_UPSTREAM_UNKNOWN ||
	    (mapping && mapping->flags & ECHO_WANTS_ARRIVAL))
		report_arrival(&inquiry, stack, own);
	if (request->pad.size > 0 && request->pad.bytes[0] == ECHO_COPY_PAD)
		reply->pad = request->pad;
}

/* Only what came over an LSP is answered: anyone can send to the router's own address. */
static bool deserves_reply(const struct router *router, const struct received_request *request,
                           struct span stack)
{
	const struct ip_fields *ip = &request->udp->ip;
	const struct echo *echo = request->echo;
	bool expired = stack.size == 0 || (load_be32(stack.bytes) & ENTRY_TTL) <= 1;

	return !addresses_deliver(router, &ip->destination) && ip_address_is_unicast(&ip->source) &&
	       request->udp->source_port != 0 && stack.size / ENTRY_SIZE <= MAX_DEPTH &&
	       echo->reply_mode != ECHO_DO_NOT_REPLY && echo->reply_mode != ECHO_REPLY_BY_CHANNEL &&
	       (expired || !(echo->flags & ECHO_ONLY_IF_EXPIRED));
}

static int send_reply(const struct router *router, const struct received_request *request,
                      const struct ip_address *own, const struct echo *reply)
{
	const struct echo *echo = request->echo;
	const struct udp_fields udp = {
		.ip = {.source = *own,
	               .destination = request->udp->ip.source,
	               .ttl = REPLY_TTL,
	               .tos = echo->has_tos && !request->malformed ? echo->tos
	                                                           : TOS_NETWORK_CONTROL,
	               .router_alert = echo->reply_mode == ECHO_REPLY_WITH_ALERT},
		.source_port = PORT_LSP_PING,
		.destination_port = request->udp->source_port};
	struct packet_buffer packet;
	uint8_t bytes[CONFIG_MAX_MTU];

	packet_init(&packet);
	packet_append(&packet, bytes, echo_write(reply, bytes, sizeof(bytes)));
	packet_push_udp(&packet, &udp);
	packet_push_ethernet(&packet, NULL, NULL);
	return inject(router->dataplane, CLIENT_CONTROL, INJECT_OWN, request->punt->interface,
	              packet.head, packet.size);
}

bool responder_answer(const struct labeled_fecs *bindings, const struct received_request *request)
{
	const struct punt *punt = request->punt;
	const struct echo *echo = request->echo;
	const struct span stack = {punt->frame + punt->stack, punt->payload - punt->stack};
	const struct ip_address *own =
		addresses_of_router(bindings->router->config, punt->ip_version);

	if (!own || !deserves_reply(bindings->router, request, stack))
		return false;

	struct echo reply = {.type = ECHO_REPLY,
	                     .reply_mode = echo->reply_mode,
	                     .handle = echo->handle,
	                     .sequence = echo->sequence,
	                     .sent_ntp = echo->sent_ntp,
	                     .received_ntp = echo_ntp_time(request->time_of_day_us)};

	if (request->malformed) {
		reply.code = ECHO_MALFORMED;
	} else if (echo->n_errored > 0) {
		reply.code = ECHO_NOT_UNDERSTOOD;
		reply.n_errored = echo->n_errored;
		memcpy(reply.errored, echo->errored, sizeof(reply.errored));
	} else {
		inquire(bindings, request, stack, own, &reply);
	}
	return send_reply(bindings->router, request, own, &reply) == 0;
}
