#include "control/cli/plan/fields.h"

#include <math.h>

#include "config/units.h"

void field_name(struct writer *writer, const char *before, const char *name)
{
	writer_text(writer, before);
	writer_string(writer, name);
}

void field_address(struct writer *writer, const char *before, const struct ip_address *address)
{
	char text[IP_TEXT_SIZE];

	writer_format(writer, address->version == 4 ? "%s%s" : "%s\"%s\"", before,
	              ip_address_format(address, text));
}

void field_rate(struct writer *writer, const char *before, double bps)
{
	char text[RATE_TEXT_SIZE];

	writer_format(writer, "%s%s", before,
	              rate_format_exact(fmin(fmax(round(bps), 1), 1e15), text));
}

void field_duration(struct writer *writer, const char *before, double us)
{
	char text[DURATION_TEXT_SIZE];

	writer_format(writer, "%s%s", before, duration_format(llround(us), text));
}

void field_prefix(struct writer *writer, const char *before, struct ip_prefix prefix)
{
	char text[IP_TEXT_SIZE];

	writer_format(writer, "%s%s", before, ip_prefix_format(&prefix, text));
}

void field_mac(struct writer *writer, const char *before, struct mac_address mac)
{
	char text[MAC_TEXT_SIZE];

	writer_format(writer, "%s\"%s\"", before, mac_address_format(&mac, text));
}
