/*
 * Private to config/router/print/: writing entries, one a line, and their keys.
 */
#ifndef SHUNT_CONFIG_ROUTER_PRINT_PRINTER_H
#define SHUNT_CONFIG_ROUTER_PRINT_PRINTER_H

#include <inttypes.h>

#include "config/router/loader.h"
#include "config/units.h"
#include "config/yaml/quote.h"

struct printer {
	const struct router_config *config;
	FILE *out;
	const char *section; /* its heading, until that is written */
	bool first_key;      /* of the entry */
};

/* Each writes some sections, and has a file of its own. */
void printer_write_settings(struct printer *printer);
void printer_write_ports(struct printer *printer);
void printer_write_lsps(struct printer *printer);
void printer_write_entries(struct printer *printer);

/* entries.c */
void printer_write_target(struct printer *printer, const struct config_target *target,
                          bool show_empty_out);

static inline void put_text(struct printer *printer, const char *text)
{
	yaml_put_text(printer->out, text);
}

/* An IPv4 address is safe as it is; the colons of the others are not. */
static inline void put_address(struct printer *printer, const char *text)
{
	fprintf(printer->out, strchr(text, ':') ? "\"%s\"" : "%s", text);
}

static inline void begin_line(struct printer *printer)
{
	if (printer->section)
		fprintf(printer->out, "\n%s:\n", printer->section);
	printer->section = NULL;
	fputs("  ", printer->out);
}

static inline void begin_keys(struct printer *printer, const char *lead)
{
	fprintf(printer->out, "%s {", lead);
	printer->first_key = true;
}

static inline void begin_entry(struct printer *printer, const char *name)
{
	begin_line(printer);
	put_text(printer, name);
	begin_keys(printer, ":");
}

static inline void end_entry(struct printer *printer)
{
	fputs("}\n", printer->out);
}

static inline void put_key(struct printer *printer, const char *key)
{
	fprintf(printer->out, "%s%s: ", printer->first_key ? "" : ", ", key);
	printer->first_key = false;
}

static inline void key_word(struct printer *printer, const char *key, const char *word)
{
	put_key(printer, key);
	fputs(word, printer->out);
}

static inline void key_text(struct printer *printer, const char *key, const char *text)
{
	put_key(printer, key);
	put_text(printer, text);
}

static inline void key_number(struct printer *printer, const char *key, uint64_t number)
{
	put_key(printer, key);
	fprintf(printer->out, "%" PRIu64, number);
}

static inline void put_numbers(struct printer *printer, const uint32_t *numbers, uint32_t first,
                               uint32_t count)
{
	fputc('[', printer->out);
	for (uint32_t i = 0; i < count; i++)
		fprintf(printer->out, "%s%u", i ? ", " : "", numbers[first + i]);
	fputc(']', printer->out);
}

static inline void key_rate(struct printer *printer, const char *key, double bps)
{
	char text[RATE_TEXT_SIZE];

	key_word(printer, key, rate_format_exact(bps, text));
}

static inline void key_duration(struct printer *printer, const char *key, uint64_t us)
{
	char text[DURATION_TEXT_SIZE];

	key_word(printer, key, duration_format(us, text));
}

static inline void key_ip(struct printer *printer, const char *key,
                          const struct ip_address *address)
{
	char text[IP_TEXT_SIZE];

	put_key(printer, key);
	put_address(printer, ip_address_format(address, text));
}

static inline void key_mac(struct printer *printer, const struct mac_address *mac)
{
	char text[MAC_TEXT_SIZE];

	key_text(printer, "mac", mac_address_format(mac, text));
}

static inline void key_fec(struct printer *printer, uint32_t number)
{
	const struct fec *fec = router_config_fec(printer->config, number);
	char text[FEC_TEXT_SIZE];

	if (!fec)
		return;
	put_key(printer, "fec");
	put_address(printer, fec_format(fec, text));
}

/* Fifteen digits bring back what a person wrote; seventeen bring back any double. */
static inline void put_double(struct printer *printer, double number)
{
	char text[32];

	snprintf(text, sizeof(text), "%.15g", number);
	fprintf(printer->out, "%.*g", strtod(text, NULL) == number ? 15 : 17, number);
}

#endif
