#include "lb/olp/erlang.h"

#include <float.h>
#include <stdint.h>

/*
 * The recurrence takes a step for every unit. Its reciprocal, 1 + n/A + n(n - 1)/A² + ..., either
 * converges or overflows in a number of terms that grows only as the root of n.
 */
double lb_erlang_b(double load, double units)
{
	double sum = 1, term = 1;

	if (load <= 0)
		return units > 0 ? 0 : 1;
	for (uint64_t k = 0; k < units && term > sum * DBL_EPSILON; k++) {
		term *= (units - k) / load;
		sum += term;
	}
	return 1 / sum;
}
