/* SPDX-License-Identifier: GPL-2.0-only */
/* The description of a recording, from what the devices are really set to. */
#ifndef IIO_EEG_DESCRIBE_H
#define IIO_EEG_DESCRIBE_H

#include "board/montage.h"

/* Announces the warnings as well. */
int describe_board(struct description *description, struct montage *montage,
		   const struct setup *setup);
/* The rest, once it is known at which rate the chips run */
void describe_rate(struct description *description, struct montage *montage,
		   const struct setup *setup);

#endif
