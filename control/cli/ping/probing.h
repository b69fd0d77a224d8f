/*
 * A series of probes through a running router, printed as they come back or, as JSON, at the end.
 * Failures are explained on standard error.
 */
#ifndef SHUNT_CONTROL_CLI_PING_PROBING_H
#define SHUNT_CONTROL_CLI_PING_PROBING_H

#include "control/cli/client.h"
#include "control/cli/ping/options.h"

struct probing {
	const struct probe_options *options;
	bool json;
	struct client client;
	json_t *report; /* where the probes leave, and then all that became of them */
	uint64_t last_sent_us;
	bool failed;
	uint32_t n_sent, n_answered, n_egress;
};

/* Asks where the target leads, and says so. */
int probing_open(struct probing *probing, const struct global_options *global,
                 const struct probe_options *options);

/*
 * Waits out the interval, and sends one probe. It takes over `fields`, which are added to the
 * request. Returns the answer, which lasts until the end; NULL after a failure or SIGINT.
 */
const json_t *probing_send(struct probing *probing, uint32_t ttl, json_t *fields);

/* Returns the exit status. */
int probing_close(struct probing *probing);

/* An answer's return code, or -1 if there was no reply. */
int probe_code(const json_t *answer);
/* The rest of a line, for an answer. */
void probe_print(const json_t *answer);

#endif
