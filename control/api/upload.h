/*
 * The files that a connection has sent for its next `apply`. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_API_UPLOAD_H
#define SHUNT_CONTROL_API_UPLOAD_H

#include "config/bundle.h"

struct caller;

/* Hands them over, sealed. Returns NULL, or why not. The caller has none afterwards. */
const char *upload_take(struct caller *caller, struct bundle *bundle);
void upload_discard(struct caller *caller);

#endif
