/*
 * Linux's messages about links, addresses, routes and neighbors.
 */
#include <linux/netlink.h>
#include <stdlib.h>

#include "control/host/messages.h"
#include "tests/fuzz/support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct message message;

	if (size < sizeof(struct nlmsghdr))
		return 0;

	struct nlmsghdr *header = exact_copy(data, size);

	header->nlmsg_len = size;
	if (message_parse(header, &message) == 0 && message.kind == MESSAGE_ROUTE)
		REQUIRE(message.route.n_hops <= RIB_MAX_HOPS &&
		        message.route.prefix.length <=
		                (message.route.prefix.address.version == 4 ? 32 : 128));
	free(header);
	return 0;
}
