#include "control/cli/capture/output.h"

#include <errno.h>
#include <string.h>

#include "control/cli/capture/pcapng.h"
#include "control/cli/frame_words.h"
#include "control/clock.h"
#include "control/hex.h"

static int write_block(struct capture_output *output, const struct pcapng_block *block)
{
	output->n_bytes += block->size;
	return fwrite(block->bytes, block->size, 1, output->stream) == 1 ? 0 : -errno;
}

int capture_output_open(struct capture_output *output, const char *router)
{
	const char *path = output->options->out;
	struct pcapng_block block;

	output->stream = !path || strcmp(path, "-") == 0 ? stdout : fopen(path, "we");
	if (!output->stream)
		return -errno;
	if (!path)
		return 0;
	pcapng_section(&block, "shunt " SHUNT_VERSION);

	int error = write_block(output, &block);

	for (size_t i = 0; !error && i < json_array_size(output->ports); i++) {
		const char *port = json_string_value(json_array_get(output->ports, i));
		char description[PCAPNG_MAX_TEXT];

		snprintf(description, sizeof(description), "%s on %s", port, router);
		pcapng_interface(&block, port, description, output->options->snapshot);
		error = write_block(output, &block);
	}
	return error ?: capture_output_flush(output);
}

static int write_packet(struct capture_output *output, struct pcapng_packet *packet,
                        const json_t *port)
{
	struct pcapng_block block;

	while (packet->interface + 1 < json_array_size(output->ports) &&
	       !json_equal(json_array_get(output->ports, packet->interface), port))
		packet->interface++;
	pcapng_packet(&block, packet);
	if ((double)(output->n_bytes + block.size + PCAPNG_STATISTICS_SIZE) >
	    output->options->bytes)
		return OUTPUT_AT_BOUND;
	return write_block(output, &block);
}

static int print_line(const struct pcapng_packet *packet, const char *port)
{
	char time[TIME_TEXT_SIZE];

	if (packet->missed)
		printf("(%llu missed)\n", (unsigned long long)packet->missed);
	printf("%s %s %s, %u bytes: ", time_format(packet->time_ns / 1000, time), port,
	       packet->outbound ? "out" : "in", packet->size);
	frame_words_print(packet->frame, packet->length);
	return printf("%s%s\n", packet->comment ? "; " : "", packet->comment ?: "") < 0 ? -errno
	                                                                                : 0;
}

int capture_output_add(struct capture_output *output, const json_t *frame)
{
	const char *direction, *hex, *reason = NULL;
	json_int_t time_ns, size, missed = 0;
	uint8_t bytes[CAPTURE_MAX_SNAPSHOT];
	char comment[PCAPNG_MAX_TEXT];
	json_t *port;
	int error;

	if (json_unpack((json_t *)frame, "{sI so ss sI ss s?s s?I}", "time_ns", &time_ns, "port",
	                &port, "direction", &direction, "size", &size, "frame", &hex, "reason",
	                &reason, "missed", &missed) != 0)
		return -EPROTO;

	ssize_t length = hex_parse(hex, bytes, sizeof(bytes));
	struct pcapng_packet packet = {.time_ns = time_ns,
	                               .outbound = strcmp(direction, "out") == 0,
	                               .frame = bytes,
	                               .length = length,
	                               .size = size,
	                               .missed = missed,
	                               .comment = reason ? comment : NULL};

	if (length < 0)
		return -EPROTO;
	if (reason)
		snprintf(comment, sizeof(comment), "dropped: %s", reason);
	if (output->options->out)
		error = write_packet(output, &packet, port);
	else if (output->json)
		error = json_dumpf(frame, stdout, 0) == 0 && putchar('\n') != EOF ? 0 : -errno;
	else
		error = print_line(&packet, json_string_value(port));
	output->n_frames += !error;
	return error;
}

int capture_output_flush(struct capture_output *output)
{
	return fflush(output->stream) == 0 ? 0 : -errno;
}

/* The router does not count what it missed by port, so the first interface has all of it. */
int capture_output_close(struct capture_output *output, uint64_t missed)
{
	struct pcapng_block block;

	if (!output->stream)
		return 0;
	pcapng_statistics(&block, 0, clock_time_of_day_us() * 1000, missed);

	int error = (output->options->out ? write_block(output, &block) : 0)
	                    ?: capture_output_flush(output);

	if (output->stream == stdout)
		clearerr(stdout); /* the caller tells of it */
	else if (fclose(output->stream) != 0)
		error = error ?: -errno;
	return error;
}
