/*
 * The other files that a configuration names.
 */
#include "config/router/loader.h"

const char *loader_path(struct loader *loader, const char *name)
{
	const char *own_path = loader->source->path, *slash = strrchr(own_path, '/');
	const bool beside = slash && name[0] != '/' && strcmp(own_path, "/dev/stdin") != 0;
	const size_t n_folder = beside ? slash + 1 - own_path : 0;
	char *path = loader_alloc(loader, n_folder + strlen(name) + 1, 1);

	if (path)
		memcpy(mempcpy(path, own_path, n_folder), name, strlen(name) + 1);
	return path;
}
