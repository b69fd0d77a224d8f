#include "control/ports/eal.h"

#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "control/log.h"
#include "control/ports/dpdk_log.h"

enum {
	MAX_ARGUMENTS = 256
};

struct arguments {
	int count;
	bool overflow;
	size_t used;
	char *words[MAX_ARGUMENTS + 1];
	char text[32768];
};

static PRINTF_LIKE(2) void add(struct arguments *arguments, const char *format, ...)
{
	size_t room = sizeof(arguments->text) - arguments->used;
	char *word = arguments->text + arguments->used;
	va_list values;

	va_start(values, format);
	size_t size = vsnprintf(word, room, format, values) + 1;
	va_end(values);

	if (size > room || arguments->count == MAX_ARGUMENTS) {
		arguments->overflow = true;
		return;
	}
	arguments->words[arguments->count++] = word;
	arguments->used += size;
}

/* A short option may have its value attached, and a long one may have "=VALUE". */
static bool given(char *const *extra, const char *option)
{
	for (; *extra; extra++) {
		if (strncmp(*extra, option, strlen(option)) == 0)
			return true;
	}
	return false;
}

/* The runtime knows only the control thread. Workers are threads of our own. */
static void add_cores(struct arguments *arguments, const cpu_set_t *control, char *const *extra)
{
	char list[CPU_SETSIZE * 5 + 1] = "";
	size_t used = 0;

	if (given(extra, "-l") || given(extra, "-c") || given(extra, "--lcores"))
		return;
	for (int core = 0; core < CPU_SETSIZE; core++) {
		if (CPU_ISSET(core, control))
			used += snprintf(list + used, sizeof(list) - used, "%s%d", used ? "," : "",
			                 core);
	}
	add(arguments, "--lcores=0@(%s)", list);
}

/* DPDK takes pages of either size, whichever is the kernel's default. */
static bool huge_pages_free(uint32_t mib)
{
	static const int page_bits[] = {21, 30};

	for (size_t i = 0; i < sizeof(page_bits) / sizeof(*page_bits); i++) {
		size_t page = (size_t)1 << page_bits[i];
		size_t size = (((size_t)mib << 20) + page - 1) / page * page;
		int flags =
			MAP_PRIVATE | MAP_ANONYMOUS | MAP_HUGETLB | page_bits[i] << MAP_HUGE_SHIFT;
		void *trial = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, -1, 0);

		if (trial != MAP_FAILED) {
			munmap(trial, size);
			return true;
		}
	}
	return false;
}

/* Either way, nothing is left in the file system, and several routers can run side by side. */
static void add_memory(struct arguments *arguments, struct buffer_needs buffers, bool has_nics,
                       char *const *extra)
{
	uint32_t mib = (runtime_memory_mib(buffers) + 1) & ~1U;
	bool wants_huge = given(extra, "--huge-") || given(extra, "--socket-mem") ||
	                  given(extra, "--in-memory");

	if (given(extra, "--no-huge") || (!wants_huge && !huge_pages_free(mib))) {
		if (has_nics && !given(extra, "--no-huge"))
			log_warning(
				"the NICs want %u MiB of huge pages, and fewer are free; going on "
				"with ordinary pages, which is slower and needs an IOMMU",
				mib);
		add(arguments, "--no-huge");
		add(arguments, "--no-shconf");
		if (!given(extra, "-m"))
			add(arguments, "-m%u", mib);
	} else if (!wants_huge) {
		add(arguments, "--in-memory");
	}
	/* memif's zero-copy mode and virtio-user share the memory with their peers, as few files.
	 */
	if (!given(extra, "--huge-unlink"))
		add(arguments, "--single-file-segments");
}

/* Returns whether the configuration has any NIC. */
static bool add_nics(struct arguments *arguments, const struct router_config *config,
                     char *const *extra)
{
	bool any = false;

	for (uint32_t i = 0; i < config->n_ports; i++) {
		const struct config_device *device = &config->ports[i].device;

		if (device->kind == CONFIG_DEVICE_PCI) {
			add(arguments, "--allow=%s%s%s", device->target,
			    *device->options ? "," : "", device->options);
			any = true;
		}
	}
	if (!any && !given(extra, "-a") && !given(extra, "--allow"))
		add(arguments, "--no-pci");
	return any;
}

int eal_start(const struct router_config *config, const struct cores *cores,
              struct buffer_needs buffers, char *const *extra)
{
	/* The runtime keeps pointers into its arguments. */
	static struct arguments arguments;

	add(&arguments, "shuntd");
	add(&arguments, "--no-telemetry");
	add(&arguments, "--log-level=warning");
	add_cores(&arguments, &cores->control, extra);

	bool has_nics = add_nics(&arguments, config, extra);

	add_memory(&arguments, buffers, has_nics, extra);
	for (char *const *word = extra; *word; word++)
		add(&arguments, "%s", *word);

	int error = -E2BIG;

	/* Whoever sets DPDK's log level wants to see all that it says. */
	if (given(extra, "--log-level"))
		dpdk_log_pass_all();
	if (!arguments.overflow)
		error = runtime_start(arguments.count, arguments.words, dpdk_log_open());
	if (error) {
		dpdk_log_show();
		log_error("DPDK cannot start: %s%s", strerror(-error),
		          *extra ? "; check the arguments after --" : "");
	}
	return error;
}
