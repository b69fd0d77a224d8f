/*
 * Binding labels' state. Private to this folder.
 *
 * A router *claims* the rest of a path from a router on it, in its record of requests. That one
 * installs a label and *grants* it, in its record of bindings. If the rest is too deep for it too,
 * it first makes a claim of its own. A stretch goes by a hash of its links' keys, so all who claim
 * it share one label.
 */
#ifndef SHUNT_CONTROL_BINDINGS_STATE_H
#define SHUNT_CONTROL_BINDINGS_STATE_H

#include <sys/queue.h>

#include "control/bindings/bindings.h"
#include "control/bindings/records.h"

struct binding_claim {
	LIST_ENTRY(binding_claim) all;
	struct bindings *bindings; /* NULL once they have stopped */
	struct stretch stretch;    /* without links while no router on the path can be asked */
	uint32_t label;            /* as last given to its owner; or 0 */
};

struct bindings_subscriber {
	bindings_fn *changed;
	void *context;
};

struct bindings {
	struct router *router;
	struct event *timer;
	struct topology_subscriber subscriber;
	struct bindings_subscriber *subscribers;
	uint32_t n_subscribers;

	LIST_HEAD(, binding_claim) claims;
	bool claims_changed; /* since they were published */
	bool grants_changed; /* other routers', since the subscribers were told */

	struct served *served; /* in order of id */
	uint32_t n_served;
	uint64_t taken[BINDING_LABELS / 64]; /* a bit for each of their labels */
	bool topology_changed;               /* since they were installed */
	int claims_error, serve_error;       /* as last logged */
};

/* bindings.c. The work is done when the event loop next turns. */
void bindings_wake(struct bindings *bindings);

/* claims.c */
int bindings_publish_claims(struct bindings *bindings, uint64_t now_us);

/* serve.c. Installs what is claimed of this router, removes what has lingered, and says so. */
int bindings_serve(struct bindings *bindings, uint64_t now_us);
void bindings_stop_serving(struct bindings *bindings);

#endif
