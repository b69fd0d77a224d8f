#include "control/cli/lab/display.h"

#include <math.h>
#include <string.h>

#include "config/text.h"
#include "control/cli/table.h"

static double number(const json_t *row, const char *field)
{
	const json_t *value = json_object_get(row, field);

	return json_is_number(value) ? json_number_value(value) : NAN;
}

static const char *text(const json_t *row, const char *field)
{
	return json_string_value(json_object_get(row, field)) ?: "";
}

static struct phrase percent(const json_t *row, const char *field, int n_decimals)
{
	struct phrase shown = {"-"};

	if (!isnan(number(row, field)))
		snprintf(shown.text, sizeof(shown.text), "%.*f%%", n_decimals,
		         100 * number(row, field));
	return shown;
}

void display_outline(const json_t *outline)
{
	printf("%.0f routers with %s, at %.3g times the network's rates: %.0f packets a second of %.0f bytes.\n",
	       number(outline, "routers"), text(outline, "balance"), number(outline, "scale"),
	       number(outline, "pps"), number(outline, "packet_size"));
}

void display_heading(void)
{
	puts("\nSECOND  CARRIED  OFFERED  OPTIMUM   MOVED    LOST  BUSIEST LINK");
	fflush(stdout);
}

void display_event(const json_t *event)
{
	printf("At %.1f s: %s\n", number(event, "at"), text(event, "event"));
}

void display_second(const json_t *second, const json_t *events)
{
	const json_t *busiest = json_object_get(second, "busiest");

	for (size_t i = 0; i < json_array_size(events); i++)
		if (floor(number(json_array_get(events, i), "at")) == number(second, "second"))
			display_event(json_array_get(events, i));
	printf("%6.0f %8s %8s %8s %7s %7.0f  %s > %s\n", number(second, "second"),
	       percent(second, "max_utilization", 1).text,
	       percent(second, "offered_utilization", 1).text, percent(second, "optimum", 1).text,
	       percent(second, "moved", 2).text, number(second, "lost"), text(busiest, "from"),
	       text(busiest, "to"));
	fflush(stdout);
}

static void print_rows(const json_t *rows, const char *fields)
{
	struct table *table = json_array_size(rows) > 0 ? table_create(fields) : NULL;

	if (!table)
		return;
	putchar('\n');
	for (size_t i = 0; i < json_array_size(rows); i++)
		table_add(table, json_array_get(rows, i));
	table_print(table, stdout);
	table_free(table);
}

static void print_receivers(const json_t *figures)
{
	print_rows(json_object_get(figures, "receivers"), "name group to sent received duplicates");
}

void display_status(const json_t *status)
{
	const json_t *nodes = json_object_get(status, "nodes");

	display_outline(status);
	printf("Up for %.0f s. Sent %.0f packets, received %.0f. The optimum is %s.\n",
	       number(status, "seconds"), number(status, "sent"), number(status, "received"),
	       percent(status, "optimum", 1).text);
	for (size_t i = 0; i < json_array_size(nodes); i++)
		if (strcmp(text(json_array_get(nodes, i), "state"), "running") != 0)
			printf("Router %s has ended.\n", text(json_array_get(nodes, i), "name"));
	print_rows(json_object_get(status, "links"),
	           "name from to state capacity_bps utilization offered");
	print_receivers(status);
}

void display_results(const json_t *results)
{
	const char *reason, *before = "Dropped: ";
	json_t *count;

	printf("\nSent %.0f packets, received %.0f, lost %.0f; %.0f came out of order.\n",
	       number(results, "sent"), number(results, "received"), number(results, "lost"),
	       number(results, "reordered"));
	json_object_foreach(json_object_get(results, "drops"), reason, count) {
		printf("%s%s %.0f", before, reason, json_number_value(count));
		before = ", ";
	}
	if (json_object_size(json_object_get(results, "drops")) > 0)
		puts(".");
	print_receivers(results);
}

void display_json(const json_t *figures)
{
	json_dumpf(figures, stdout, JSON_REAL_PRECISION(12));
	putchar('\n');
	fflush(stdout);
}
