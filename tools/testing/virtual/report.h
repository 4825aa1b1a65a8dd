/* SPDX-License-Identifier: GPL-2.0-only */
/* Worlds from the file that "iio-eeg report" writes: one for each device at each rate. */
#ifndef _REPORT_H
#define _REPORT_H

#include "world.h"

/* Returns how many there are. If it will not do, this says why, and exits. */
unsigned int report_read(const char *path);
void report_make_world(unsigned int index, u64 seed);

#endif
