// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "base/json.h"
#include "base/memory.h"
#include "base/text.h"

#define MOST_INTEGER	9e18

json_t *json_text(const char *text)
{
	json_t *value;
	char *clean;

	if (!text)
		return json_null();

	clean = format_text("%s", text);
	text_clean(clean);
	value = json_string(clean);
	free(clean);
	return value;
}

json_t *json_figure(double number)
{
	if (number == round(number) && fabs(number) < MOST_INTEGER)
		return json_integer((json_int_t)number);

	return json_real(number) ?: json_null();
}

void json_print(json_t *value, int digits)
{
	json_dumpf(value, stdout, JSON_INDENT(1) | JSON_REAL_PRECISION(digits));
	putchar('\n');
	json_decref(value);
}
