/*
 * The FECs in a Target FEC Stack (RFC 8029 section 3.2, RFC 8287 section 5). Private to echo.c.
 */
#ifndef SHUNT_CONTROL_LSP_PING_TARGETS_H
#define SHUNT_CONTROL_LSP_PING_TARGETS_H

#include "control/lsp_ping/echo.h"

/* -EBADMSG, or -ENOTSUP for a type that neither RFC has. */
int echo_target_read(const struct tlv *tlv, struct echo_target *target);
/* It is nil, or has a FEC. */
void echo_target_write(struct writer *writer, const struct echo_target *target);

#endif
