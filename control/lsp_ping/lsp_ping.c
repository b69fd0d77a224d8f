#include "control/lsp_ping/lsp_ping.h"

#include <errno.h>
#include <stdlib.h>

#include "control/clock.h"
#include "control/lsp_ping/prober.h"
#include "control/lsp_ping/responder.h"

static enum ping_counter take_message(struct lsp_ping *ping, const struct punt *punt,
                                      uint64_t now_us)
{
	struct udp_datagram datagram;
	struct echo echo;

	if (!packet_read_udp(punt, &datagram))
		return PING_MALFORMED;

	int error = echo_read((struct span){datagram.data, datagram.size}, &echo);

	if (error == -ENODATA)
		return PING_MALFORMED;
	if (echo.type == ECHO_REQUEST) {
		struct received_request request = {punt, &datagram.fields, &echo, error != 0,
		                                   ping->prober ? clock_time_of_day_us() : now_us};
		bool answered = responder_answer(&ping->bindings, &request);

		if (!error)
			return answered ? PING_ANSWERED : PING_UNANSWERED;
	}
	if (error)
		return PING_MALFORMED;
	if (ping->prober && prober_match(ping->prober, &datagram.fields.ip.source, &echo, now_us))
		return PING_MATCHED;
	return PING_UNMATCHED;
}

static void on_punt(void *context, const struct punt *punt, uint64_t now_us)
{
	struct lsp_ping *ping = context;

	ping->counters[take_message(ping, punt, now_us)]++;
}

int lsp_ping_start(struct router *router, struct event_base *events, struct lsp_ping **result)
{
	struct lsp_ping *ping = calloc(1, sizeof(*ping));
	int error = ping ? labeled_fecs_init(&ping->bindings, router) : -ENOMEM;

	if (!error && events)
		error = prober_create(router, events, &ping->prober);
	if (error) {
		lsp_ping_free(ping);
		return error;
	}
	punt_subscribe(router->dataplane, PUNT_LSP_PING, on_punt, ping);
	*result = ping;
	return 0;
}

void lsp_ping_free(struct lsp_ping *ping)
{
	if (!ping)
		return;
	prober_free(ping->prober);
	labeled_fecs_release(&ping->bindings);
	free(ping);
}
