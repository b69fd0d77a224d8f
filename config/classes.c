#include "config/classes.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "config/store/array.h"

enum {
	SELECTOR_SHIFT = 3 /* RFC 2474 section 4.2.2 */
};

/* RFCs 2474, 2597, 3246, 5865 and 8622. Of two names for one value, the first is printed. */
static const struct {
	const char *name;
	uint8_t dscp;
} names[] = {
	{"cs0", 0},   {"cs1", 8},   {"cs2", 16},  {"cs3", 24},  {"cs4", 32},
	{"cs5", 40},  {"cs6", 48},  {"cs7", 56},  {"af11", 10}, {"af12", 12},
	{"af13", 14}, {"af21", 18}, {"af22", 20}, {"af23", 22}, {"af31", 26},
	{"af32", 28}, {"af33", 30}, {"af41", 34}, {"af42", 36}, {"af43", 38},
	{"ef", 46},   {"le", 1},    {"be", 0},    {"df", 0},    {"voice-admit", 44},
};

const char *const config_class_models[] = {
	[CONFIG_CLASS_PIPE] = "pipe",
	[CONFIG_CLASS_SHORT_PIPE] = "short-pipe",
	[CONFIG_CLASS_UNIFORM] = "uniform",
	NULL,
};

const char *config_class_model_name(enum config_class_model model)
{
	return config_class_models[model];
}

const char *config_class_name(const struct config_classes *classes, uint32_t tc)
{
	static const char *const unnamed[CONFIG_CLASS_COUNT] = {
		CONFIG_DEFAULT_CLASS_NAME, "1", "2", "3", "4", "5", "6", "7"};

	return classes->by_tc[tc].name ?: unnamed[tc];
}

uint8_t config_class_of_dscp(const struct config_classes *classes, uint32_t dscp)
{
	for (uint32_t tc = 1; tc < CONFIG_CLASS_COUNT; tc++)
		if (classes->by_tc[tc].dscps >> dscp & 1)
			return tc;
	return 0;
}

uint8_t config_class_dscp(const struct config_classes *classes, uint32_t tc)
{
	return classes->by_tc[tc].dscps ? classes->by_tc[tc].first_dscp : tc << SELECTOR_SHIFT;
}

bool dscp_parse(const char *text, uint8_t *dscp)
{
	char *end;

	for (size_t i = 0; i < ARRAY_LENGTH(names); i++) {
		if (strcasecmp(text, names[i].name) == 0) {
			*dscp = names[i].dscp;
			return true;
		}
	}
	if (!isdigit((unsigned char)text[0]))
		return false;

	unsigned long number =
		strtoul(text, &end, tolower((unsigned char)text[1]) == 'x' ? 16 : 10);

	if (*end || number >= CONFIG_DSCP_COUNT)
		return false;
	*dscp = number;
	return true;
}

const char *dscp_format(uint8_t dscp, char text[DSCP_TEXT_SIZE])
{
	for (size_t i = 0; i < ARRAY_LENGTH(names); i++)
		if (names[i].dscp == dscp)
			return names[i].name;
	snprintf(text, DSCP_TEXT_SIZE, "%u", dscp);
	return text;
}
