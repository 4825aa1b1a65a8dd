/* SPDX-License-Identifier: GPL-2.0-only */
/* The sinks that the command line asks for. A new kind goes into each of these. */
#ifndef IIO_EEG_OUTPUTS_H
#define IIO_EEG_OUTPUTS_H

#include "commands/options.h"
#include "pipeline/pipeline.h"

/* What can be seen to be wrong before a device is touched */
int outputs_check(const struct options *options);
/* Whether any is not a file, so that a replay must keep its own pace */
bool outputs_keep_pace(const struct options *options);
/* Whether any wants each sample at once */
bool outputs_are_hurried(const struct options *options);
/* Sets how signals are taken, and who may read the files. Call before catch_signals(). */
void outputs_prepare(const struct options *options);
int outputs_open(struct pipeline *pipeline, const struct options *options);

#endif
