/*
 * Every metric, as a field of the rows of a view. So /metrics and `shunt show` cannot disagree.
 */
#ifndef SHUNT_CONTROL_METRICS_FAMILIES_H
#define SHUNT_CONTROL_METRICS_FAMILIES_H

#include "control/api/views.h"

enum {
	MAX_METRIC_LABELS = 3
};

/*
 * A name that ends in _total is a counter's, and any other a gauge's. Fields in _us and _bps become
 * seconds and bytes a second. A list gives its length, and null no sample.
 */
struct metric_family {
	const char *name; /* after "shunt_" */
	const char *field;
	const char *help;
	const char *by; /* the label for a word, whose sample is 1, or for the keys of an object */
	const char *when; /* for a word: the sample is 1 if it is this one, and else 0 */
	bool of_members;  /* the field is of each of the row's "members", which "lsp" names */
};

struct metric_label {
	const char *name, *field;
};

struct metric_source {
	const char *name;
	/* Rows, or one object that is taken as the field `name` of a single row. */
	json_t *(*view)(const struct daemon *daemon, struct page *page);
	const struct metric_family *families; /* ended by one without a name */
	struct metric_label labels[MAX_METRIC_LABELS];
};

/* Ended by one without a name. */
extern const struct metric_source metric_sources[];

/* Of the row that a scrape makes about itself, and about what it has counted on its way. */
extern const struct metric_source metric_summary;

#endif
