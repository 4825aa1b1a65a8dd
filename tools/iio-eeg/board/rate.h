/* SPDX-License-Identifier: GPL-2.0-only */
/* The chips' rate, where it is only a means to a resampled one or to a measurement. */
#ifndef IIO_EEG_RATE_H
#define IIO_EEG_RATE_H

#include "board/montage.h"

int rate_choose_for(struct montage *montage, double resampled_rate);
/* For a host that cannot keep up */
bool rate_can_fall(const struct montage *montage);
int rate_lower(struct montage *montage);
/* To the next that all devices offer, if there is one */
int rate_raise(struct montage *montage);
/* Exactly this, or with 0 the slowest, and each frame read once */
int rate_set_plainly(struct montage *montage, double rate);

#endif
