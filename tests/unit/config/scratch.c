#include "tests/unit/config/scratch.h"

#include <dirent.h>
#include <stdlib.h>
#include <unistd.h>

const char scratch_network[] = "version: 1\n"
			       "links:\n"
			       "  - a: {node: a, port: east, address: 10.0.2.1, label: 1001}\n"
			       "    b: {node: b, port: west, address: 10.0.2.2, label: 1002}\n"
			       "    bandwidth: 5M\n"
			       "    delay: 2ms\n"
			       "    metric: 10\n"
			       "  - {a: c, b: b, bandwidth: 10G}\n"
			       "nodes:\n"
			       "  c: {label: 16003, max-depth: 100}\n"
			       "  a: {id: 10.255.0.1, label: 16001, max-depth: 16}\n"
			       "  b:\n";

static char folder[] = "/tmp/shunt-test-XXXXXX";

int scratch_enter(void **state)
{
	(void)state;
	return mkdtemp(folder) ? chdir(folder) : -1;
}

int scratch_leave(void **state)
{
	DIR *files = opendir(folder);

	(void)state;
	if (!files)
		return -1;
	for (const struct dirent *file; (file = readdir(files));)
		unlinkat(dirfd(files), file->d_name, 0);
	closedir(files);
	return rmdir(folder);
}

void scratch_write(const char *name, const char *text)
{
	FILE *file = fopen(name, "w");

	assert_non_null(file);
	fputs(text, file);
	assert_int_equal(fclose(file), 0);
}

struct router_config *scratch_load(const char *text)
{
	struct report report = {0};
	struct router_config *config;
	int status;

	scratch_write("router.yaml", text);
	status = router_config_read("router.yaml", &report, &config);
	if (status < 0)
		report_print(&report, stderr);
	report_release(&report);
	assert_int_equal(status, 0);
	return config;
}
