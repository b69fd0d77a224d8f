/*
 * A port's device: KIND:TARGET[,OPTIONS]. Only the form is checked here, since the file may be
 * meant for another machine.
 */
#include <ctype.h>
#include <net/if.h>
#include <strings.h>
#include <sys/un.h>

#include "config/router/loader.h"
#include "config/suggest.h"

#define HEX_DIGITS "0123456789abcdefABCDEF"

enum {
	PCI_TEXT_SIZE = 24
};

/* The full form in lower case, from that or from the short form that lspci prints. */
static bool normalize_pci(const char *text, char normal[PCI_TEXT_SIZE])
{
	static const char tail[] = "xx:xx.x";
	size_t length = strlen(text), n_domain = strspn(text, HEX_DIGITS);
	bool has_domain = length > strlen(tail);

	if (has_domain && (n_domain < 4 || n_domain > 8 || text[n_domain] != ':'))
		return false;
	if (length != (has_domain ? n_domain + 1 : 0) + strlen(tail))
		return false;
	for (size_t i = 0; tail[i]; i++) {
		char c = text[length - strlen(tail) + i];

		if (tail[i] == 'x' ? !isxdigit((unsigned char)c) : c != tail[i])
			return false;
	}
	snprintf(normal, PCI_TEXT_SIZE, "%s%.*s", has_domain ? "" : "0000:", (int)length, text);
	for (char *c = normal; *c; c++)
		*c = (char)tolower((unsigned char)*c);
	return text[length - 1] <= '7';
}

static bool is_pci_address(const char *text)
{
	char normal[PCI_TEXT_SIZE];

	return normalize_pci(text, normal);
}

bool device_is_interface_name(const char *text)
{
	return strlen(text) < IFNAMSIZ && !strpbrk(text, "/: %") && strcmp(text, ".") != 0 &&
	       strcmp(text, "..") != 0;
}

static bool is_socket(const char *text)
{
	return strlen(text) < sizeof(((struct sockaddr_un *)NULL)->sun_path);
}

static bool is_driver(const char *text)
{
	return !strchr(text, ' ');
}

#define SOCKET "a socket's path of at most 107 bytes"

static const struct kind {
	const char *name;
	bool (*is_target)(const char *text);
	const char *target;
} kinds[] = {
	[CONFIG_DEVICE_PCI] = {"pci", is_pci_address, "a PCI address, like 0000:03:00.0"},
	[CONFIG_DEVICE_TAP] = {"tap", device_is_interface_name, INTERFACE_NAME_RULE},
	[CONFIG_DEVICE_AF_PACKET] = {"af-packet", device_is_interface_name, INTERFACE_NAME_RULE},
	[CONFIG_DEVICE_VIRTIO_USER] = {"virtio-user", is_socket, SOCKET},
	[CONFIG_DEVICE_VHOST_USER] = {"vhost-user", is_socket, SOCKET},
	[CONFIG_DEVICE_MEMIF] = {"memif", is_socket, SOCKET},
	[CONFIG_DEVICE_VDEV] = {"vdev", is_driver, "a DPDK device name, like net_null0"},
	[CONFIG_DEVICE_AF_XDP] = {"af-xdp", device_is_interface_name, INTERFACE_NAME_RULE},
};

static enum config_device_kind find_kind(struct loader *loader, const char *name, uint32_t line)
{
	struct suggestion suggestion = {.word = name};

	for (size_t kind = CONFIG_DEVICE_NONE + 1; kind < ARRAY_LENGTH(kinds); kind++) {
		if (strcasecmp(name, kinds[kind].name) == 0)
			return kind;
		suggestion_consider(&suggestion, kinds[kind].name);
	}
	source_error(loader->source, line, "unknown kind of device %s; %s", text_quote(name).text,
	             suggestion_phrase(&suggestion, "see the manual").text);
	return CONFIG_DEVICE_NONE;
}

void device_read(struct loader *loader, const struct value *value, struct config_device *device)
{
	char pci[PCI_TEXT_SIZE];
	enum config_device_kind kind;
	const char *text, *kind_name, *target;
	char *rest;

	if (!value_text(loader->source, value, &text))
		return;
	if (!strchr(text, ':')) {
		value_refuse(loader->source, value,
		             "KIND:TARGET, like pci:0000:03:00.0 or tap:west0");
		return;
	}
	rest = source_allocated(loader->source,
	                        arena_copy(&loader->config->arena, text, strlen(text)));
	if (!rest)
		return;
	kind_name = strsep(&rest, ":");
	target = strsep(&rest, ",");
	kind = find_kind(loader, kind_name, value->line);
	if (kind == CONFIG_DEVICE_NONE)
		return;
	if (!target[0] || !kinds[kind].is_target(target)) {
		source_error(loader->source, value->line, "'%s:' must be followed by %s, not %s",
		             kinds[kind].name, kinds[kind].target, text_quote(target).text);
		return;
	}
	if (kind == CONFIG_DEVICE_PCI && normalize_pci(target, pci))
		target = loader_copy(loader, pci);
	*device = (struct config_device){.kind = kind,
	                                 .text = loader_copy(loader, text),
	                                 .target = target,
	                                 .options = rest ? rest : ""};
}

bool device_same(const struct config_device *a, const struct config_device *b)
{
	if (a->kind == CONFIG_DEVICE_NONE || a->kind != b->kind ||
	    strcmp(a->target, b->target) != 0)
		return false;
	/* One memif socket serves many links, told apart by their ids and roles. */
	return a->kind != CONFIG_DEVICE_MEMIF || strcmp(a->options, b->options) == 0;
}
