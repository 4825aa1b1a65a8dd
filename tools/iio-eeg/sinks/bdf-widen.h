/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef IIO_EEG_BDF_WIDEN_H
#define IIO_EEG_BDF_WIDEN_H

#include "sinks/bdf-notes.h"

/* Replaces a finished file by one that has room for @notes too. If that fails, the file stays. */
int bdf_widen(const char *path, struct bdf_notes *notes, int64_t records);

#endif
