/*
 * The API's Unix socket: a request is a line of JSON, and so is its answer. Only the socket's
 * owner and group can open it. For the control thread alone. Failures are logged.
 */
#ifndef SHUNT_CONTROL_API_SERVER_H
#define SHUNT_CONTROL_API_SERVER_H

struct api_server;
struct daemon;
struct event_base;

/* Finds out early whether the socket could be made. */
int api_server_check(const char *path);

/* `path` and `daemon` are borrowed. */
int api_server_start(const char *path, struct event_base *events, const struct daemon *daemon,
                     struct api_server **server);
void api_server_stop(struct api_server *server);

#endif
