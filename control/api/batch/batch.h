/*
 * A controller's labels and routes, which the RIB keeps as RIB_API. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_API_BATCH_BATCH_H
#define SHUNT_CONTROL_API_BATCH_BATCH_H

#include "control/api/requests.h"

/* Does what answer_batch() would, if the text is a batch in plain JSON. Otherwise returns false. */
bool batch_answer_plain(struct caller *caller, const char *text, size_t size);

#endif
