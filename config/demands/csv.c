/*
 * A sheet with a row for each demand.
 */
#include "config/demands/draft.h"
#include "config/input/sheet.h"
#include "config/units.h"

static const struct column_table table = {demand_fields, N_DEMAND_FIELDS};

static void read_sheet(struct demands_draft *draft, struct input *input)
{
	double *unit_bps = &draft->demands->unit_bps;
	double units[N_DEMAND_FIELDS];
	char text[RATE_TEXT_SIZE];
	struct sheet sheet;
	uint32_t rate;

	if (!sheet_open(&sheet, input, &table))
		return;
	rate = sheet_has_column(&sheet, DEMAND_BANDWIDTH) ? DEMAND_BANDWIDTH : DEMAND_PEAK;
	if (!sheet_has_column(&sheet, rate))
		source_stop(draft->source, sheet.headings.line,
		            "no column is headed 'bandwidth' or 'rate'; add one");
	*unit_bps =
		sheet.headings.unit[rate] ? sheet.headings.unit[rate] : draft->network->unit_bps;
	for (int i = 0; i < N_DEMAND_FIELDS; i++) {
		units[i] = sheet.headings.unit[i];
		if (units[i] == 0 && demand_fields[i].quantity == QUANTITY_RATE)
			units[i] = *unit_bps;
	}
	while (sheet_next_row(&sheet))
		demands_draft_read_fields(draft, sheet.given, units, sheet.line);
	if (sheet_had_bare_number(&sheet, rate) && *unit_bps != 1)
		source_warning(draft->source, sheet.headings.line,
		               "rates are taken to be in %s, as the network's are; to say so or "
		               "otherwise, put the unit in the heading",
		               rate_format(*unit_bps, text) + sizeof("1"));
}

static bool recognize(const struct input *input)
{
	return sheet_recognize(input, &table);
}

const struct demands_format demands_format_csv = {recognize, read_sheet};
