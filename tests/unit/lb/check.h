/* cmocka, with the headers that it needs first, and assertions on doubles that print their values.
 */
#ifndef SHUNT_TESTS_LB_CHECK_H
#define SHUNT_TESTS_LB_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <math.h>

#define assert_between(value, low, high) check_between(value, low, high, #value, __FILE__, __LINE__)
#define assert_at_most(value, high) assert_between(value, -INFINITY, high)
#define assert_near(value, expected, error) \
	assert_between(value, (expected) - (error), (expected) + (error))

static inline void check_between(double value, double low, double high, const char *text,
                                 const char *file, int line)
{
	if (value >= low && value <= high)
		return;
	print_error("%s is %.9g, not from %.9g to %.9g\n", text, value, low, high);
	_fail(file, line);
}

#endif
