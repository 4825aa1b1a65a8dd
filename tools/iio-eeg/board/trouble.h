/* SPDX-License-Identifier: GPL-2.0-only */
/* Why a device that is there has failed, or lost frames, and what to change. */
#ifndef IIO_EEG_TROUBLE_H
#define IIO_EEG_TROUBLE_H

#include "board/device.h"

/* Call after a failure. Says more if the chip does not convert, and returns -1. */
int explain_failure(const struct device *device);
/* Call once the streams have stopped, with the share of frames that they lost. */
void explain_loss(struct device *const *devices, int count, double share);

#endif
