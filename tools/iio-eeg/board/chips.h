/* SPDX-License-Identifier: GPL-2.0-only */
/* The chips that this machine's device tree declares, whether or not the driver has them. */
#ifndef IIO_EEG_CHIPS_H
#define IIO_EEG_CHIPS_H

#include "board/kernel-log.h"

struct chip {
	/* Such as spi0.1; empty after the last */
	char place[64];
	const char *our_driver;
	/* Empty if it has none */
	char bound_driver[64];
	/* Our driver has been asked to take it just now, and gave this errno. */
	bool probed;
	int probe_error;
	/* What it logged as it gave up, if that can be read */
	struct log_line last_words;
};

/* Has the driver try again for those that it lacks, as the board may have come on since. */
void chips_probe(void);
/* As that found them */
const struct chip *chips_declared(void);
bool chip_is_forbidden(const struct chip *chip);
/* Calls @visit with the folder of each one's node, and returns how many there are. */
int chips_visit_nodes(void (*visit)(const char *folder, void *data), void *data);

#endif
