/*
 * Sends echo requests, and waits for their replies (RFC 8029 sections 4.3 and 4.6). For the control
 * thread alone.
 */
#ifndef SHUNT_CONTROL_LSP_PING_PROBER_H
#define SHUNT_CONTROL_LSP_PING_PROBER_H

#include "control/lsp_ping/echo.h"
#include "control/tables/lsps.h"

enum {
	PROBER_MAX_OUTSTANDING = 32
};

struct event_base;
struct prober;
struct probe;

struct probe_plan {
	struct lsp_exit exit; /* its next hop has a MAC */
	struct fec fec;       /* with none, the request names the nil FEC */
	struct ip_address source;
	uint32_t sequence;
	uint8_t ttl;
	uint32_t size; /* the least that the IP packet is padded to */
	uint64_t timeout_us;
	bool trace;                          /* it asks for downstream mappings */
	const struct echo_mapping *expected; /* by the hop before, in a trace; or NULL */
};

struct probe_result {
	uint32_t sequence, size;
	uint8_t ttl;
	/* The rest is set unless the time ran out. */
	const struct echo *reply;
	const struct ip_address *from;
	uint64_t round_trip_us;
};

/* The probe is gone by then, and the result lasts until the call returns. */
typedef void probe_fn(void *context, const struct probe_result *result);

int prober_create(struct router *router, struct event_base *events, struct prober **prober);
void prober_free(struct prober *prober);

/* -EBUSY if too many are outstanding, -EMSGSIZE if it does not fit the port, or -ENOBUFS. */
int prober_send(struct prober *prober, const struct probe_plan *plan, probe_fn *done, void *context,
                struct probe **probe);
void probe_cancel(struct probe *probe);

/* Returns whether a probe was waiting for this reply. */
bool prober_match(struct prober *prober, const struct ip_address *from, const struct echo *reply,
                  uint64_t now_us);

/* The largest IP packet that fits the exit. */
uint32_t prober_largest(const struct router *router, const struct lsp_exit *exit);

#endif
