#include "dataplane/fast_path.h"

#include <stdbool.h>
#include <string.h>

const struct fast_path *fast_path_choose(const char *name)
{
	bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
	                __builtin_cpu_supports("bmi2");

	if (has_avx2 && (!name || strcmp(name, fast_path_avx2.name) == 0))
		return &fast_path_avx2;
	if (!name || strcmp(name, fast_path_baseline.name) == 0)
		return &fast_path_baseline;
	return NULL;
}
