/*
 * The small files of /sys and /proc, read under an open folder that stands for the root. Paths
 * are printf formats, without a leading slash. What is missing or unreadable reads as empty.
 */
#ifndef SHUNT_CONTROL_CLI_DOCTOR_SYSFS_H
#define SHUNT_CONTROL_CLI_DOCTOR_SYSFS_H

#include <dirent.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>

#include "config/text.h"

#define SYSFS_PATH __attribute__((format(printf, 2, 3)))

/* The first line. */
struct phrase sysfs_line(int root, const char *path, ...) SYSFS_PATH;
/* Decimal, or hexadecimal after 0x; -1 if there is none. */
long sysfs_number(int root, const char *path, ...) SYSFS_PATH;
/* A list such as "0-3,8". */
cpu_set_t sysfs_cores(int root, const char *path, ...) SYSFS_PATH;
/* The last part of what a symbolic link points to. */
struct phrase sysfs_link(int root, const char *path, ...) SYSFS_PATH;
bool sysfs_has(int root, const char *path, ...) SYSFS_PATH;
/* Or NULL. */
FILE *sysfs_open(int root, const char *path, ...) SYSFS_PATH;

/* What follows "KEY:" on the first such line, for the caller to free; or NULL. */
char *sysfs_field(int root, const char *path, const char *key);

struct listing {
	struct dirent **entries;
	int count, next;
};

/* A folder's names, in order, without those that start with a dot. */
struct listing sysfs_list(int root, const char *path, ...) SYSFS_PATH;
/* NULL after the last, which frees the listing. So go on to the end. */
const char *listing_next(struct listing *listing);

#endif
