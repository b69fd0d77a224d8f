/*
 * The namespaces that hold a lab. Its keeper is the first process of a PID namespace, so when the
 * keeper ends, in whatever way, Linux kills everything else in the lab. The other namespaces have
 * no names, and go with their last process, along with their devices and their private /run.
 *
 * Failures are explained on standard error.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_SANDBOX_H
#define SHUNT_CONTROL_CLI_LAB_SANDBOX_H

#include <stdint.h>
#include <sys/types.h>

/* Paths within a lab. */
#define SANDBOX_FILES "/run/lab"
#define SANDBOX_KEY "/run/lab.key"
#define SANDBOX_NODE "/run/node-%u" /* has the socket of the router with that index */

/* As fork(), with the child in new namespaces. It dies with its parent, until it is detached. */
pid_t sandbox_fork(void);

/* In the child: mounts /run, with the folder `keep` at SANDBOX_FILES unless that is NULL. */
int sandbox_furnish(const char *keep);

/* In the child: lets go of its parent and of the terminal. */
void sandbox_detach(void);

/* Moves the calling thread to a new network namespace, and returns a descriptor of that. */
int sandbox_new_network(void);

/* Sets /proc/sys/net/FAMILY/conf/DEVICE/KEY in the caller's network namespace, if it can. */
void sandbox_set(const char *family, const char *device, const char *key, const char *value);

/*
 * Runs a command in a lab, in the network namespace that its keeper holds as `network_fd`, with
 * that node's router at the usual socket. Returns the command's exit status, but leaves the caller
 * in the lab's namespaces, fit only to _exit().
 */
int sandbox_enter(pid_t keeper, int network_fd, uint32_t node, char *const *command);

#endif
