/*
 * The captures that a replay writes, one for each port. They take their names only when all are
 * complete. Failures are explained on standard error.
 */
#ifndef SHUNT_CONTROL_REPLAY_OUTPUTS_H
#define SHUNT_CONTROL_REPLAY_OUTPUTS_H

#include "control/replay/inputs.h"

struct outputs;

/*
 * Makes the folder if it is missing, and refuses to replace an input. `outputs` must be closed even
 * after a failure.
 */
int outputs_open(const struct router_config *config, const char *folder,
                 const struct inputs *inputs, struct outputs **outputs);
/* An offline_sent_fn. */
void outputs_write(void *outputs, unsigned port, const uint8_t *frame, uint32_t size,
                   uint64_t time_ns);
int outputs_commit(struct outputs *outputs);
/* Removes whatever was made and not committed. */
void outputs_close(struct outputs *outputs);

#endif
