#include "control/cli/traffic/capture.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <stdlib.h>

#include "lb/random.h"

enum {
	SNAPSHOT_LENGTH = 65535,
	SECOND_US = 1000000
};

/*
 * Lists each frame's flow, in a random order. Flow n's share is in proportion to 1 / n^zipf, and it
 * gets that to within a frame, so even a short capture has the shape that was asked for.
 */
static void deal(const struct recipe *recipe, uint32_t *flows, struct capture_totals *totals)
{
	struct lb_random random = lb_random_stream(recipe->seed, STREAM_ORDER);
	double total = 0, sum = 0;
	uint32_t dealt = 0;

	for (uint32_t flow = 0; flow < recipe->n_flows; flow++)
		total += pow(flow + 1, -recipe->zipf);
	for (uint32_t flow = 0; flow < recipe->n_flows; flow++) {
		sum += pow(flow + 1, -recipe->zipf);

		uint32_t end = lround(sum / total * recipe->n_frames);

		totals->n_flows += dealt < end;
		for (; dealt < end; dealt++) {
			uint32_t place = lb_random_below(&random, dealt + 1);

			flows[dealt] = flows[place];
			flows[place] = flow;
		}
	}
}

int capture_write(const struct ways *ways, const struct frame_link *link, FILE *out,
                  struct capture_totals *totals)
{
	const struct pcap_file_header header = {.magic = 0xa1b2c3d4,
	                                        .version_major = PCAP_VERSION_MAJOR,
	                                        .version_minor = PCAP_VERSION_MINOR,
	                                        .snaplen = SNAPSHOT_LENGTH,
	                                        .linktype = DLT_EN10MB};
	const struct recipe *recipe = ways->recipe;
	uint32_t *flows = calloc(recipe->n_frames, sizeof(*flows));

	if (!flows)
		return -ENOMEM;
	deal(recipe, flows, totals);
	fwrite(&header, sizeof(header), 1, out);
	for (uint32_t i = 0; i < recipe->n_frames && !ferror(out); i++) {
		uint8_t frame[FRAME_MAX_SIZE];
		struct flow flow;

		ways_make_flow(ways, flows[i], &flow);

		uint32_t asked = recipe->sizes[i % recipe->n_sizes];
		uint32_t size = frame_build(link, &flow, asked, frame);
		uint32_t stored = size - FRAME_FCS_SIZE;
		const uint32_t record[] = {i / SECOND_US, i % SECOND_US, stored, stored};

		fwrite(record, sizeof(record), 1, out);
		fwrite(frame, stored, 1, out);
		totals->n_grown += size > asked;
		totals->n_cut += size < asked;
		totals->bytes += size;
	}

	int error = ferror(out) ? -errno : 0;

	free(flows);
	return error;
}
