/*
 * The TLVs that describe a link and the labels on it (RFC 8029 sections 3.4 and 3.7, and appendix
 * A.2 for the old form of a mapping). Private to echo.c.
 */
#ifndef SHUNT_CONTROL_LSP_PING_MAPPINGS_H
#define SHUNT_CONTROL_LSP_PING_MAPPINGS_H

#include "control/lsp_ping/echo.h"

/* -EBADMSG, or -ENOTSUP for addresses that are not IP's. Multipath data is skipped. */
int mapping_read(struct span value, bool old, struct echo_mapping *mapping);
void mapping_write(struct writer *writer, bool old, const struct echo_mapping *mapping);

void arrival_write(struct writer *writer, const struct echo_interface *interface,
                   struct span stack);

#endif
