/*
 * Answers an echo request by what the router does with its labels (RFC 8029 sections 4.4 and 4.5).
 * For the control thread alone.
 */
#ifndef SHUNT_CONTROL_LSP_PING_RESPONDER_H
#define SHUNT_CONTROL_LSP_PING_RESPONDER_H

#include "control/lsp_ping/bindings.h"
#include "control/lsp_ping/labeled_fecs.h"
#include "control/packet.h"

struct received_request {
	const struct punt *punt;
	const struct udp_fields *udp;
	const struct echo *echo;
	bool malformed; /* past its header */
	uint64_t time_of_day_us;
};

/* Returns whether a reply was injected. */
bool responder_answer(const struct labeled_fecs *bindings, const struct received_request *request);

#endif
