#include "control/replay/outputs.h"

#include <errno.h>
#include <limits.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/clock.h"

enum {
	SNAPSHOT_LENGTH = 65535
};

struct outputs {
	const struct router_config *config;
	const char *folder;
	size_t existing; /* the length of the part of `folder` that was already there */
	pcap_t *pcap;
	uint32_t n_made;
	pcap_dumper_t *dumpers[]; /* by port; NULL once closed */
};

static int fail(const char *path)
{
	fprintf(stderr, "%s: cannot write: %s\n", path, strerror(errno));
	return -EIO;
}

static const char *path_of(const struct outputs *outputs, uint32_t port, bool final,
                           char path[PATH_MAX])
{
	const char *name = outputs->config->ports[port].name;

	if (final)
		snprintf(path, PATH_MAX, "%s/%s.pcap", outputs->folder, name);
	else
		snprintf(path, PATH_MAX, "%s/.%s.%d.part", outputs->folder, name, getpid());
	return path;
}

static bool ends_folder(const char *path, size_t length)
{
	return path[length] == '/' || path[length] == '\0';
}

static int make_folders(struct outputs *outputs)
{
	size_t full = outputs->existing = strlen(outputs->folder);
	char path[PATH_MAX];

	for (size_t length = 1; length <= full; length++) {
		if (!ends_folder(outputs->folder, length))
			continue;
		snprintf(path, sizeof(path), "%.*s", (int)length, outputs->folder);
		if (mkdir(path, 0777) == 0)
			outputs->existing =
				length <= outputs->existing ? length - 1 : outputs->existing;
		else if (errno != EEXIST)
			return fail(path);
	}
	return 0;
}

/* Only empty ones go, so those that hold results stay. */
static void remove_new_folders(const struct outputs *outputs)
{
	char path[PATH_MAX];

	for (size_t length = strlen(outputs->folder); length > outputs->existing; length--) {
		snprintf(path, sizeof(path), "%.*s", (int)length, outputs->folder);
		if (ends_folder(outputs->folder, length))
			rmdir(path);
	}
}

static int finish(struct outputs *outputs, uint32_t port)
{
	pcap_dumper_t *dumper = outputs->dumpers[port];
	char path[PATH_MAX];
	int error = 0;

	if (!dumper)
		return 0;
	if (pcap_dump_flush(dumper) != 0 || ferror(pcap_dump_file(dumper)))
		error = fail(path_of(outputs, port, true, path));
	pcap_dump_close(dumper);
	outputs->dumpers[port] = NULL;
	return error;
}

/* A sub-port's frames leave by its parent, so its own capture is complete at once. */
static int begin(struct outputs *outputs, const struct inputs *inputs, uint32_t port)
{
	char path[PATH_MAX];

	if (inputs_include(inputs, path_of(outputs, port, true, path))) {
		fprintf(stderr,
		        "%s: an output would replace this input; give --out another folder\n",
		        path);
		return -EINVAL;
	}
	outputs->dumpers[port] = pcap_dump_open(outputs->pcap, path_of(outputs, port, false, path));
	if (!outputs->dumpers[port])
		return fail(path_of(outputs, port, true, path));
	outputs->n_made++;
	return outputs->config->ports[port].parent == CONFIG_NONE ? 0 : finish(outputs, port);
}

int outputs_open(const struct router_config *config, const char *folder,
                 const struct inputs *inputs, struct outputs **result)
{
	struct outputs *outputs = *result =
		calloc(1, sizeof(*outputs) + config->n_ports * sizeof(pcap_dumper_t *));

	if (!outputs)
		return -ENOMEM;
	outputs->config = config;
	outputs->folder = folder;
	outputs->pcap = pcap_open_dead(DLT_EN10MB, SNAPSHOT_LENGTH);

	int error = make_folders(outputs) ?: outputs->pcap ? 0 : -ENOMEM;

	for (uint32_t i = 0; !error && i < config->n_ports; i++)
		error = begin(outputs, inputs, i);
	return error;
}

void outputs_write(void *context, unsigned port, const uint8_t *frame, uint32_t size,
                   uint64_t time_ns)
{
	struct outputs *outputs = context;
	struct pcap_pkthdr header = {timeval_of(time_ns / 1000), size, size};

	pcap_dump((u_char *)outputs->dumpers[port], &header, frame);
}

int outputs_commit(struct outputs *outputs)
{
	char from[PATH_MAX], to[PATH_MAX];
	int error = 0;

	for (uint32_t i = 0; !error && i < outputs->n_made; i++)
		error = finish(outputs, i);
	for (uint32_t i = 0; !error && i < outputs->n_made; i++) {
		if (rename(path_of(outputs, i, false, from), path_of(outputs, i, true, to)) != 0)
			error = fail(to);
	}
	return error;
}

void outputs_close(struct outputs *outputs)
{
	char path[PATH_MAX];

	if (!outputs)
		return;
	for (uint32_t i = 0; i < outputs->n_made; i++) {
		if (outputs->dumpers[i])
			pcap_dump_close(outputs->dumpers[i]);
		unlink(path_of(outputs, i, false, path));
	}
	remove_new_folders(outputs);
	if (outputs->pcap)
		pcap_close(outputs->pcap);
	free(outputs);
}
