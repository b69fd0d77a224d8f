/*
 * Requests to the web server. Whatever comes back starts with a status line.
 */
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/live_router.h"

enum {
	PORT = 9100 /* as in router.yaml */
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct sockaddr_in address = {.sin_family = AF_INET,
	                                    .sin_port = htons(PORT),
	                                    .sin_addr = {htonl(INADDR_LOOPBACK)}};
	size_t length;
	char *answer =
		live_router_ask(&address, sizeof(address), (struct rest){data, size}, &length);

	REQUIRE(length == 0 || strncmp(answer, "HTTP/", strlen("HTTP/")) == 0);
	free(answer);
	return 0;
}
