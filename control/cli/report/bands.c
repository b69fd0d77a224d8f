#include "control/cli/report/bands.h"

#include <math.h>

const struct band bands[N_BANDS] = {
	{"load0", "under 25%", 0.25},      {"load1", "25 to 50%", 0.5},
	{"load2", "50 to 75%", 0.75},      {"load3", "75 to 90%", 0.9},
	{"load4", "90 to 100%", 1.0005}, /* what prints as 100.0% is not overloaded */
	{"load5", "overloaded", INFINITY}, [BAND_FAILED] = {"failed", "failed", NAN},
};

unsigned band_of(const struct page_map *map, uint32_t link)
{
	unsigned band = 0;

	if (map->failed && map->failed[link])
		return BAND_FAILED;
	while (band + 1 < BAND_FAILED && map->utilization[link] >= bands[band].up_to)
		band++;
	return band;
}

void band_draw_key(FILE *out, unsigned band)
{
	fprintf(out, "<svg viewBox=\"0 0 36 12\"><path class=\"links %s\" d=\"M0 6H36\"/></svg>%s",
	        bands[band].style, bands[band].text);
}
