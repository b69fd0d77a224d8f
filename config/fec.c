#include "config/fec.h"

#include <errno.h>
#include <string.h>

static const char *const tags[FEC_KIND_COUNT] = {
	[FEC_GENERIC] = "",
	[FEC_LDP] = "ldp:",
	[FEC_BGP] = "bgp:",
	[FEC_SR] = "sr:",
};

int fec_parse(const char *text, struct fec *fec)
{
	enum fec_kind kind = FEC_KIND_COUNT - 1;
	struct ip_address address;
	struct ip_prefix prefix;

	while (strncasecmp(text, tags[kind], strlen(tags[kind])) != 0)
		kind--;
	text += strlen(tags[kind]);
	if (ip_address_parse(text, &address) == 0)
		prefix = fec_of_host(&address).prefix;
	else if (ip_prefix_parse(text, &prefix) != 0)
		return -EINVAL;
	address = ip_prefix_network(&prefix).address;
	if (!ip_address_equal(&address, &prefix.address))
		return -EINVAL;
	*fec = (struct fec){prefix, kind};
	return 0;
}

const char *fec_format(const struct fec *fec, char text[FEC_TEXT_SIZE])
{
	ip_prefix_format(&fec->prefix, stpcpy(text, tags[fec->kind]));
	return text;
}
