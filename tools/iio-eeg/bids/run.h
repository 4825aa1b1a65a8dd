/* SPDX-License-Identifier: GPL-2.0-only */
/* One run: a BDF, and what is learnt about it as it is recorded. */
#ifndef IIO_EEG_BIDS_RUN_H
#define IIO_EEG_BIDS_RUN_H

#include "base/output.h"
#include "quality/judge.h"
#include "sinks/bdf-header.h"
#include "sinks/sinks.h"

struct run {
	struct sink sink;
	const struct acquisition *acquisition;
	/* The path of each of its files, less "_eeg.bdf" or the like */
	char *stem;
	char *bdf_path;
	char *events_path;
	struct sink *bdf;
	struct bdf_plan plan;
	struct output events;

	int64_t origin;
	int64_t samples;
	/* With what fills up the last record */
	int64_t file_samples;
	int64_t gap_samples;
	double measured_rate;
	/* A run has its own, as it may be only a part of the recording. */
	struct judge judge;
	bool off[MAX_CHANNELS][2];
};

/* run.c */
struct sink *run_open(const struct acquisition *acquisition, const char *stem);

/* sidecars.c: written as a run starts, so that the set is valid if it is cut off, and at its end */
int sidecars_write(const struct run *run);

#endif
