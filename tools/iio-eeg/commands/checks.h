/* SPDX-License-Identifier: GPL-2.0-only */
/* Is the board healthy? Nothing here needs electrodes, or sends them any current. */
#ifndef IIO_EEG_CHECKS_H
#define IIO_EEG_CHECKS_H

#include "base/json.h"
#include "board/montage.h"

struct checks {
	/* For the caller to set: the noise test's, or 0 for the slowest and 24 */
	double rate;
	double gain;
	bool printed;

	json_t *rows;
	int failures;
};

/* Returns -1 if it could not finish, or a chip is missing. */
int checks_run(struct checks *checks, struct montage *montage, bool every_chip);
/* What "check --json" gives, for a run that returned @ret */
json_t *checks_to_json(const struct checks *checks, int ret);

#endif
