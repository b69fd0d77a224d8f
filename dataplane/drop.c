#include "dataplane/drop.h"

const char *drop_reason_name(enum drop_reason reason)
{
	static const char *const names[] = {
#define X(constant, name) name,
		DROP_REASONS(X)
#undef X
	};

	return names[reason];
}
