/* SPDX-License-Identifier: GPL-2.0-only */
/* What BrainFlow's streaming board receives, and so the OpenBCI GUI. */
#ifndef IIO_EEG_BRAINFLOW_H
#define IIO_EEG_BRAINFLOW_H

#include "sinks/sinks.h"

struct montage;
struct setup;

int brainflow_check(const char *target);
/* Sets the rate, or the resampling, that gives BrainFlow's from this source. */
void brainflow_imply_rate(struct setup *setup, const struct montage *montage);
struct sink *brainflow_open(const struct acquisition *acquisition, const char *target);

#endif
