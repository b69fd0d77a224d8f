/*
 * Writes a configuration back as YAML, one entry a line, leaving out what has its default value.
 */
#include <errno.h>

#include "config/router/print/printer.h"

int router_config_print(const struct router_config *config, FILE *out)
{
	struct printer printer = {.config = config, .out = out};

	printer_write_settings(&printer);
	printer_write_ports(&printer);
	printer_write_lsps(&printer);
	printer_write_entries(&printer);
	return fflush(out) != 0 || ferror(out) ? -EIO : 0;
}
