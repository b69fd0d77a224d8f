/*
 * The HTTP server, for the paths in route.h. It is read-only, and bounded in connections, memory
 * and its share of the event loop. For the control thread alone. Failures are logged.
 */
#ifndef SHUNT_CONTROL_WEB_SERVER_H
#define SHUNT_CONTROL_WEB_SERVER_H

struct daemon;
struct web_server;

/* Gives NULL if the configuration has no `http`. `daemon` is borrowed. */
int web_server_start(const struct daemon *daemon, struct web_server **server);
void web_server_stop(struct web_server *server);

#endif
