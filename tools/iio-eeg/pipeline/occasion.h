/* SPDX-License-Identifier: GPL-2.0-only */
/* Who is recorded, and doing what. */
#ifndef IIO_EEG_OCCASION_H
#define IIO_EEG_OCCASION_H

#include "pipeline/description.h"

/* What the user has not said is NULL. */
struct occasion {
	const char *subject;
	const char *session;
	const char *task;
	const char *run;
	const char *mains;
};

void describe_occasion(struct description *description, const struct occasion *occasion);

#endif
