#include "control/cli/doctor/checkup.h"

#include <stdarg.h>
#include <stdlib.h>

static const char *const verdict_names[VERDICT_COUNT] = {"ok", "note", "warning", "problem"};

/* Names of interfaces and drivers may hold any bytes. */
static __attribute__((format(printf, 1, 0))) json_t *sentence(const char *format, va_list arguments)
{
	char *raw;

	if (vasprintf(&raw, format, arguments) < 0)
		return NULL;

	char *printable = text_make_printable(raw);
	json_t *text = json_string(printable);

	free(printable);
	free(raw);
	return text;
}

void checkup_say(struct checkup *checkup, enum verdict verdict, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	json_t *finding =
		json_pack("{ss ss so sn}", "check", checkup->subject, "verdict",
	                  verdict_names[verdict], "message", sentence(format, arguments), "fix");
	va_end(arguments);

	checkup->counts[verdict]++;
	checkup->out_of_memory |= json_array_append_new(checkup->findings, finding) != 0;
}

void checkup_fix(struct checkup *checkup, const char *format, ...)
{
	json_t *last = json_array_get(checkup->findings, json_array_size(checkup->findings) - 1);
	va_list arguments;

	va_start(arguments, format);
	checkup->out_of_memory |=
		json_object_set_new(last, "fix", sentence(format, arguments)) != 0;
	va_end(arguments);
}

void checkup_fix_at_boot(struct checkup *checkup, const char *name, const char *options)
{
	checkup_fix(checkup,
	            "echo 'GRUB_CMDLINE_LINUX=\"$GRUB_CMDLINE_LINUX %s\"' "
	            ">/etc/default/grub.d/shunt-%s.cfg && update-grub  # then reboot",
	            options, name);
}

const struct nic *checkup_port_nic(const struct checkup *checkup, uint32_t port)
{
	const struct config_device *device = &checkup->config->ports[port].device;

	return device->kind == CONFIG_DEVICE_PCI
	               ? machine_find_nic(checkup->machine, device->target)
	               : NULL;
}

bool checkup_wants_nics(const struct checkup *checkup)
{
	if (!checkup->config)
		return checkup->machine->n_nics > 0;
	for (uint32_t i = 0; i < checkup->config->n_ports; i++) {
		if (checkup->config->ports[i].device.kind == CONFIG_DEVICE_PCI)
			return true;
	}
	return false;
}
