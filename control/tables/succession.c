#include "control/tables/succession.h"

#include <stdarg.h>

int succession_refuse(struct succession *succession, int error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(succession->why, sizeof(succession->why), format, arguments);
	va_end(arguments);
	return error;
}
