// SPDX-License-Identifier: GPL-2.0-only
/* The checks of a board, for a person or a program. */

#include "commands/checks.h"
#include "commands/commands.h"

#define JSON_DIGITS	6

int command_check(struct board *board, const struct options *options)
{
	struct checks checks = {
		options->setup.rate, options->setup.gain, .printed = !options->json
	};
	static struct montage montage;
	size_t rows;
	int ret;

	if (montage_choose(&montage, board, &options->setup))
		return -1;

	ret = checks_run(&checks, &montage, !options->devices);
	rows = json_array_size(checks.rows);
	if (options->json && rows)
		json_print(checks_to_json(&checks, ret), JSON_DIGITS);
	else if (!ret && checks.failures)
		printf("NOT HEALTHY: %d of %zu checks failed\n", checks.failures, rows);
	else if (!ret)
		printf("Healthy: all %zu checks passed\n", rows);

	json_decref(checks.rows);
	return ret || checks.failures ? -1 : 0;
}
