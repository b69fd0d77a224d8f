/*
 * Classes of service: which DSCPs make up each of the eight values of a label's traffic class
 * field, TC (RFC 3270, RFC 5462). Plain values, for any thread.
 */
#ifndef SHUNT_CONFIG_CLASSES_H
#define SHUNT_CONFIG_CLASSES_H

#include <stdbool.h>
#include <stdint.h>

#define CONFIG_DEFAULT_CLASS_NAME "default" /* always means TC 0 */

enum {
	CONFIG_CLASS_COUNT = 8,
	CONFIG_DSCP_COUNT = 64,
	CONFIG_DEFAULT_BYPASS_TC = 1,
	DSCP_TEXT_SIZE = 8,
};

/* What a pop does with a label's class (RFC 3270 section 2.6). */
enum config_class_model {
	CONFIG_CLASS_PIPE,
	CONFIG_CLASS_SHORT_PIPE,
	CONFIG_CLASS_UNIFORM
};

struct config_class {
	const char *name; /* NULL if the file gives this TC none */
	uint32_t line;
	uint64_t dscps;     /* a bit for each that it lists */
	uint8_t first_dscp; /* of those, if there are any */
};

struct config_classes {
	struct config_class by_tc[CONFIG_CLASS_COUNT];
	enum config_class_model model;
	uint8_t bypass_tc;          /* that marks the labels of a bypass */
	bool bypass_tc_is_reserved; /* bypasses may pass here, and no class has it */
	bool in_use;                /* something in the file needs each packet's class */
};

/* Its name in the file, else "default" or its number. */
const char *config_class_name(const struct config_classes *classes, uint32_t tc);
/* The class that lists the DSCP, or else 0. */
uint8_t config_class_of_dscp(const struct config_classes *classes, uint32_t dscp);
/* The DSCP that stands for a class: the first that it lists, or else its class selector. */
uint8_t config_class_dscp(const struct config_classes *classes, uint32_t tc);
const char *config_class_model_name(enum config_class_model model);
/* By enum config_class_model, and then NULL. */
extern const char *const config_class_models[];

/* A number from 0 to 63, or a name such as ef, af41 or cs6, in any case. */
bool dscp_parse(const char *text, uint8_t *dscp);
/* Its name if it has one, else its number. */
const char *dscp_format(uint8_t dscp, char text[DSCP_TEXT_SIZE]);

#endif
