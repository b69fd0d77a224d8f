#include "control/cli/plan/algorithms.h"

#include <strings.h>

#include "config/store/array.h"

static const struct family *const families[] = {
	&family_ecmp, &family_optimal, &family_placers, &family_splitters, &family_olp,
};

bool algorithm_at(size_t index, struct plan_algorithm *algorithm)
{
	for (size_t i = 0; i < ARRAY_LENGTH(families); i++) {
		for (size_t member = 0; families[i]->member(member, algorithm); member++) {
			algorithm->family = families[i];
			if (index-- == 0)
				return true;
		}
	}
	return false;
}

bool algorithm_find(const char *name, struct plan_algorithm *algorithm)
{
	for (size_t i = 0; algorithm_at(i, algorithm); i++)
		if (strcasecmp(name, algorithm->name) == 0)
			return true;
	return false;
}
