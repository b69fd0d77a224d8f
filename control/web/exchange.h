/*
 * One HTTP request, from its route to its answer. Private to control/web/.
 */
#ifndef SHUNT_CONTROL_WEB_EXCHANGE_H
#define SHUNT_CONTROL_WEB_EXCHANGE_H

#include "control/web/route.h"

struct web_exchange {
	struct evhttp_request *http; /* NULL while there is none */
	const struct route *route;
	struct web_request request;
};

/* Returns false if it has refused the request, which ends the exchange. */
bool web_exchange_begin(struct web_exchange *exchange, struct evhttp_request *http,
                        const struct daemon *daemon);
/* Calls the route once, and ends the exchange if that completes the answer. */
void web_exchange_continue(struct web_exchange *exchange);
/* Ends it without an answer. */
void web_exchange_release(struct web_exchange *exchange);

#endif
