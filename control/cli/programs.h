/*
 * Where `shunt` looks for `shuntd`: beside itself.
 */
#ifndef SHUNT_CONTROL_CLI_PROGRAMS_H
#define SHUNT_CONTROL_CLI_PROGRAMS_H

#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

/* Returns `folder`. */
static inline const char *programs_folder(char folder[PATH_MAX])
{
	char self[PATH_MAX] = "";

	if (readlink("/proc/self/exe", self, sizeof(self) - 1) < 0)
		snprintf(self, sizeof(self), "%s", program_invocation_name);
	snprintf(folder, PATH_MAX, "%s", dirname(self));
	return folder;
}

#endif
