#include "control/replay/inputs.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "control/ports/identity.h"

struct capture {
	struct reader reader;
	enum {
		NEEDS_READING,
		HAS_FRAME,
		ENDED
	} state;
	struct input_frame frame;
};

struct inputs {
	unsigned count;
	struct capture captures[];
};

static int refuse_port(const struct router_config *config, const char *name)
{
	fprintf(stderr, "%s: there is no port '%s'; the ports are:", config->path, name);
	for (uint32_t i = 0; i < config->n_ports; i++)
		fprintf(stderr, " %s", config->ports[i].name);
	fputc('\n', stderr);
	return -EINVAL;
}

static int find_port(const struct router_config *config, const char *name, uint32_t *index)
{
	*index = router_config_find_port(config, name);
	if (*index == CONFIG_NONE)
		return refuse_port(config, name);

	const struct config_port *port = &config->ports[*index];
	struct mac_address mac = port_default_mac(config, *index);
	char text[MAC_TEXT_SIZE];

	if (port->parent != CONFIG_NONE) {
		fprintf(stderr, "%s:%u: port %s is a VLAN; give its tagged frames to %s\n",
		        config->path, port->line, name, config->ports[port->parent].name);
		return -EINVAL;
	}
	if (!port->has_mac)
		fprintf(stderr, "%s:%u: warning: port %s has no `mac`, so it takes frames for %s\n",
		        config->path, port->line, name, mac_address_format(&mac, text));
	return 0;
}

static int open_one(const struct router_config *config, const char *specification,
                    struct capture *capture)
{
	size_t length = strcspn(specification, "=");
	char *name = strndup(specification, length);
	int error = name ? find_port(config, name, &capture->frame.port) : -ENOMEM;

	free(name);
	return error
	               ?: reader_open(&capture->reader,
	                              specification + length + (specification[length] == '='));
}

int inputs_open(const struct router_config *config, const char **specifications, unsigned count,
                struct inputs **result)
{
	struct inputs *inputs = *result =
		calloc(1, sizeof(*inputs) + count * sizeof(struct capture));
	int error = 0;

	if (!inputs)
		return -ENOMEM;
	for (; inputs->count < count; inputs->count++)
		error = open_one(config, specifications[inputs->count],
		                 &inputs->captures[inputs->count])
		                ?: error;
	return error;
}

void inputs_close(struct inputs *inputs)
{
	for (unsigned i = 0; inputs && i < inputs->count; i++)
		reader_close(&inputs->captures[i].reader);
	free(inputs);
}

bool inputs_include(const struct inputs *inputs, const char *path)
{
	struct stat wanted, input;

	if (stat(path, &wanted) != 0)
		return false;
	for (unsigned i = 0; i < inputs->count; i++) {
		if (fstat(fileno(pcap_file(inputs->captures[i].reader.pcap)), &input) == 0 &&
		    input.st_dev == wanted.st_dev && input.st_ino == wanted.st_ino)
			return true;
	}
	return false;
}

static int read_frame(struct capture *capture)
{
	int status = reader_next(&capture->reader, &capture->frame);

	capture->state = status > 0 ? HAS_FRAME : ENDED;
	return status < 0 ? status : 0;
}

int inputs_next(struct inputs *inputs, struct input_frame *frame)
{
	struct capture *earliest = NULL;

	for (unsigned i = 0; i < inputs->count; i++) {
		struct capture *capture = &inputs->captures[i];

		if (capture->state == NEEDS_READING && read_frame(capture) != 0)
			return -EINVAL;
		if (capture->state == HAS_FRAME &&
		    (!earliest || capture->frame.time_ns < earliest->frame.time_ns))
			earliest = capture;
	}
	if (!earliest)
		return 0;
	earliest->state = NEEDS_READING;
	*frame = earliest->frame;
	return 1;
}
