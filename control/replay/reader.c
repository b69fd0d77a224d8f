#include "control/replay/reader.h"

#include <errno.h>
#include <inttypes.h>
#include <pcap/pcap.h>
#include <string.h>

int reader_open(struct reader *reader, const char *path)
{
	char reason[PCAP_ERRBUF_SIZE];
	FILE *file = fopen(path, "rbe");

	*reader = (struct reader){.path = path};
	if (!file) {
		fprintf(stderr, "%s: cannot read the capture: %s\n", path, strerror(errno));
		return -EIO;
	}
	reader->pcap =
		pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, reason);
	if (!reader->pcap) {
		fprintf(stderr, "%s: not a pcap or pcapng capture: %s\n", path, reason);
		fclose(file);
		return -EINVAL;
	}

	int type = pcap_datalink(reader->pcap);

	if (type != DLT_EN10MB) {
		fprintf(stderr, "%s: the link type is %s (%s), and only Ethernet can be replayed\n",
		        path, pcap_datalink_val_to_name(type) ?: "unknown",
		        pcap_datalink_val_to_description_or_dlt(type));
		return -EINVAL;
	}
	return 0;
}

void reader_close(struct reader *reader)
{
	if (reader->pcap)
		pcap_close(reader->pcap);
}

int reader_next(struct reader *reader, struct input_frame *frame)
{
	struct pcap_pkthdr *header;
	int status = pcap_next_ex(reader->pcap, &header, &frame->bytes);

	reader->n_read++;
	if (status == PCAP_ERROR_BREAK)
		return 0;
	if (status != 1) {
		fprintf(stderr, "%s: frame %" PRIu64 " cannot be read: %s\n", reader->path,
		        reader->n_read, pcap_geterr(reader->pcap));
		return -EINVAL;
	}
	/* At this precision, tv_usec holds nanoseconds. */
	frame->time_ns = (uint64_t)header->ts.tv_sec * 1000000000 + header->ts.tv_usec;
	frame->captured = header->caplen;
	frame->size = header->len;
	return 1;
}
