/*
 * `http`: where the metrics and the dashboard are served.
 */
#include <strings.h>

#include "config/router/loader.h"

#define LOOPBACK "127.0.0.1"

enum {
	LISTEN,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[LISTEN] = {.name = "listen", .example = "9470"},
};

static bool parse_port(const char *text, unsigned long *port)
{
	*port = strtoul(text, NULL, 10);
	return !text[strspn(text, "0123456789")] && *port > 0 && *port <= UINT16_MAX;
}

/* An IPv6 address stands in brackets, and only that does. */
static bool parse_host(const char *text, size_t size, struct ip_address *address)
{
	const bool bracketed = size >= 2 && text[0] == '[' && text[size - 1] == ']';
	char host[IP_TEXT_SIZE];

	if (size >= sizeof(host))
		return false;
	snprintf(host, sizeof(host), "%.*s", (int)size - 2 * bracketed, text + bracketed);
	if (size == 0 || strcasecmp(host, "localhost") == 0)
		strcpy(host, LOOPBACK);
	return ip_address_parse(host, address) == 0 && bracketed == (address->version == 6);
}

static void read_listen(struct loader *loader, const struct value *value)
{
	const char *colon = strrchr(value->text, ':');
	char host[IP_TEXT_SIZE], endpoint[IP_TEXT_SIZE + sizeof("[]:65535")];
	struct ip_address address;
	unsigned long port;

	if (!parse_port(colon ? colon + 1 : value->text, &port) ||
	    !parse_host(value->text, colon ? colon - value->text : 0, &address)) {
		value_refuse(loader->source, value,
		             "a port from 1 to 65535, alone or after an IP address, such as 9470, "
		             "\"0.0.0.0:9470\" or \"[::1]:9470\"");
		return;
	}
	snprintf(endpoint, sizeof(endpoint), address.version == 6 ? "[%s]:%lu" : "%s:%lu",
	         ip_address_format(&address, host), port);
	loader->config->http = (struct config_http){loader_copy(loader, endpoint), value->line};
}

void http_read(void *context, const struct value *entry)
{
	static const struct key_table table = {"'http'", keys, N_KEYS};
	struct loader *loader = context;
	const struct value *given[N_KEYS];

	if (entry->kind == VALUE_EMPTY || (entry->kind == VALUE_MAP && !entry->first))
		return;
	keys_read(loader->source, entry, &table, given);
	if (given[LISTEN])
		read_listen(loader, given[LISTEN]);
}
