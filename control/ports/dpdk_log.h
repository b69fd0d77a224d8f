/*
 * DPDK's messages. While the router starts, drivers complain of much that does not matter, so
 * their lines are held back, and shown only to explain a failure. Later they join the log.
 *
 * DPDK has one log for the process, and so has this. Any thread may call.
 */
#ifndef SHUNT_CONTROL_PORTS_DPDK_LOG_H
#define SHUNT_CONTROL_PORTS_DPDK_LOG_H

#include <stdio.h>

/* The stream for DPDK to write to. It is never closed. */
FILE *dpdk_log_open(void);

void dpdk_log_forget(void);
void dpdk_log_show(void);
/* From now on they are logged, up to a quota, since some drivers complain at every poll. */
void dpdk_log_stop_holding(void);
/* The same without the quota. Before DPDK starts. */
void dpdk_log_pass_all(void);

#endif
