/*
 * --emit: a deployment as a folder of files. It replaces only files that it wrote itself.
 */
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "control/cli/plan/deployment.h"
#include "control/cli/plan/output.h"

/* The files are numbered: these two, and then one for each node. */
enum {
	NETWORK_FILE,
	PREFIXES_FILE,
	FIRST_ROUTER_FILE
};

static int complain(const char *path, int error)
{
	fprintf(stderr, "%s: cannot be written: %s\n", path, strerror(-error));
	return error;
}

int emission_may_replace(const char *path, const char *mark)
{
	char start[sizeof(EMITTED_CSV_MARK EMITTED_YAML_MARK)];
	struct stat status;
	bool ours = false;
	FILE *file;

	if (lstat(path, &status) < 0)
		return errno == ENOENT ? 0 : complain(path, -errno);
	file = S_ISREG(status.st_mode) ? fopen(path, "re") : NULL;
	if (file) {
		ours = fgets(start, sizeof(start), file) && strncmp(start, mark, strlen(mark)) == 0;
		fclose(file);
	}
	if (!ours)
		fprintf(stderr,
		        "%s: shunt plan did not write this file, and won't replace it; use another folder\n",
		        path);
	return ours ? 0 : -EEXIST;
}

static int check_file(const struct emission *emission, uint32_t number, const char *path)
{
	(void)emission;
	return emission_may_replace(path,
	                            number == PREFIXES_FILE ? EMITTED_CSV_MARK : EMITTED_YAML_MARK);
}

static int write_file(const struct emission *emission, uint32_t number, const char *path)
{
	const struct deployment *deployment = emission->deployment;
	struct writer writer = {.out = fopen(path, "we")};
	int error;

	if (!writer.out)
		return complain(path, -errno);
	if (number == NETWORK_FILE)
		deployment_write_network(deployment, &writer);
	else if (number == PREFIXES_FILE)
		deployment_write_prefixes(deployment, &writer);
	else
		emission->write_router(emission->context, number - FIRST_ROUTER_FILE, &writer);
	writer_flush(&writer);
	error = ferror(writer.out) ? -errno : 0;
	if (fclose(writer.out) != 0)
		error = -errno;
	if (error == 0)
		return 0;
	remove(path); /* half of a configuration may well be a valid one */
	return complain(path, error);
}

static int for_each_file(const struct emission *emission,
                         int (*visit)(const struct emission *, uint32_t number, const char *path))
{
	const struct deployment *deployment = emission->deployment;
	const char *folder = emission->folder;
	static const char *const names[] = {
		[NETWORK_FILE] = "network.yaml", [PREFIXES_FILE] = "prefixes.csv"};
	uint32_t n_files = FIRST_ROUTER_FILE + deployment->wiring.network->graph.n_nodes;
	int status = 0;

	for (uint32_t i = 0; i < n_files && status == 0; i++) {
		char path[PATH_MAX];
		int length =
			i < FIRST_ROUTER_FILE
				? snprintf(path, sizeof(path), "%s/%s", folder, names[i])
				: snprintf(path, sizeof(path), "%s/%s.yaml", folder,
		                           deployment->wiring.nodes[i - FIRST_ROUTER_FILE].file);

		status = length < PATH_MAX ? visit(emission, i, path)
		                           : complain(folder, -ENAMETOOLONG);
	}
	return status;
}

/* With its parents. */
static int make_folder(const char *folder)
{
	char path[PATH_MAX];

	for (size_t length = 1; length <= strlen(folder); length++) {
		if (folder[length] != '/' && folder[length] != '\0')
			continue;
		snprintf(path, sizeof(path), "%.*s", (int)length, folder);
		if (mkdir(path, 0777) < 0 && errno != EEXIST)
			return complain(path, -errno);
	}
	return 0;
}

int emission_write(const struct emission *emission)
{
	int status = for_each_file(emission, check_file);

	if (status == 0)
		status = make_folder(emission->folder);
	return status == 0 ? for_each_file(emission, write_file) : status;
}

static void write_router(const void *deployment, uint32_t node, struct writer *writer)
{
	deployment_write_router(deployment, node, writer);
}

int plan_emit(const struct plan *plan, const char *folder)
{
	struct deployment deployment;
	int status = deployment_make(&deployment, plan);

	if (status == 0)
		status = emission_write(
			&(struct emission){&deployment, folder, write_router, &deployment});
	deployment_release(&deployment);
	return status;
}
