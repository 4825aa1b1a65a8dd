/* SPDX-License-Identifier: GPL-2.0-only */
/* commands/outputs.c opens those of these that the command line asks for. */
#ifndef IIO_EEG_SINKS_H
#define IIO_EEG_SINKS_H

#include "pipeline/sink.h"

/* Each returns NULL if it fails, having said why. A file starts with the first sample it gets. */
struct sink *bdf_open(const struct acquisition *acquisition, const char *path);
struct sink *csv_open(const struct acquisition *acquisition, const char *path);
struct sink *lsl_open(const struct acquisition *acquisition, const char *name);
struct sink *monitor_open(const struct acquisition *acquisition, bool recording);
struct sink *progress_open(const struct acquisition *acquisition, bool quiet, bool has_terminal);

#endif
