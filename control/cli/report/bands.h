/*
 * The ranges of utilization by which a page tells links apart.
 */
#ifndef SHUNT_CONTROL_CLI_REPORT_BANDS_H
#define SHUNT_CONTROL_CLI_REPORT_BANDS_H

#include <stdio.h>

#include "control/cli/report/page.h"

struct band {
	const char *style; /* a class in page.css */
	const char *text;
	double up_to;
};

enum {
	BAND_FAILED = 6, /* after those of the working links, from idle to overloaded */
	N_BANDS,
};

extern const struct band bands[N_BANDS];

unsigned band_of(const struct page_map *map, uint32_t link);

/* A stretch of line in the band's style, and its text. */
void band_draw_key(FILE *out, unsigned band);

#endif
