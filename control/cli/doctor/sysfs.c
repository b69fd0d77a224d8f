#include "control/cli/doctor/sysfs.h"

#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Declares `name`, and prints the calling function's `path` and arguments to it. */
#define FORMAT_PATH(name)                               \
	char name[PATH_MAX];                            \
	va_list arguments;                              \
	va_start(arguments, path);                      \
	vsnprintf(name, sizeof(name), path, arguments); \
	va_end(arguments)

FILE *sysfs_open(int root, const char *path, ...)
{
	FORMAT_PATH(name);

	int fd = openat(root, name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	FILE *file = fd < 0 ? NULL : fdopen(fd, "r");

	if (!file && fd >= 0)
		close(fd);
	return file;
}

static void read_line(int root, const char *path, char *line, int size)
{
	FILE *file = sysfs_open(root, "%s", path);

	if (!file || !fgets(line, size, file))
		line[0] = '\0';
	line[strcspn(line, "\r\n")] = '\0';
	if (file)
		fclose(file);
}

struct phrase sysfs_line(int root, const char *path, ...)
{
	struct phrase line;

	FORMAT_PATH(name);
	read_line(root, name, line.text, sizeof(line.text));
	return line;
}

long sysfs_number(int root, const char *path, ...)
{
	char line[32], *end;

	FORMAT_PATH(name);
	read_line(root, name, line, sizeof(line));

	long number = strtol(line, &end, 0);

	return end == line ? -1 : number;
}

cpu_set_t sysfs_cores(int root, const char *path, ...)
{
	char line[CPU_SETSIZE * sizeof("1023,")], *rest = line;
	cpu_set_t cores;

	FORMAT_PATH(name);
	read_line(root, name, line, sizeof(line));
	CPU_ZERO(&cores);
	for (char *range, *end; (range = strsep(&rest, ","));) {
		unsigned long first = strtoul(range, &end, 10);
		unsigned long last = *end == '-' ? strtoul(end + 1, NULL, 10) : first;

		for (; end != range && first <= last && first < CPU_SETSIZE; first++)
			CPU_SET(first, &cores);
	}
	return cores;
}

struct phrase sysfs_link(int root, const char *path, ...)
{
	char target[PATH_MAX] = "";
	struct phrase last = {""};

	FORMAT_PATH(name);
	if (readlinkat(root, name, target, sizeof(target) - 1) > 0)
		snprintf(last.text, sizeof(last.text), "%.*s", NAME_MAX, basename(target));
	return last;
}

bool sysfs_has(int root, const char *path, ...)
{
	FORMAT_PATH(name);
	return faccessat(root, name, F_OK, 0) == 0;
}

char *sysfs_field(int root, const char *path, const char *key)
{
	FILE *file = sysfs_open(root, "%s", path);
	char *line = NULL, *value = NULL;
	size_t size = 0;

	while (file && !value && getline(&line, &size, file) > 0) {
		if (strncmp(line, key, strlen(key)) != 0)
			continue;

		const char *rest = line + strlen(key);

		rest += strspn(rest, " \t");
		if (*rest++ != ':')
			continue;
		rest += strspn(rest, " \t");
		value = strndup(rest, strcspn(rest, "\r\n"));
	}
	free(line);
	if (file)
		fclose(file);
	return value;
}

static int is_visible(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

struct listing sysfs_list(int root, const char *path, ...)
{
	struct listing listing = {0};

	FORMAT_PATH(name);
	listing.count = scandirat(root, name, &listing.entries, is_visible, alphasort);
	return listing.count < 0 ? (struct listing){0} : listing;
}

const char *listing_next(struct listing *listing)
{
	if (listing->next < listing->count)
		return listing->entries[listing->next++]->d_name;
	for (int i = 0; i < listing->count; i++)
		free(listing->entries[i]);
	free(listing->entries);
	*listing = (struct listing){0};
	return NULL;
}
