/* SPDX-License-Identifier: GPL-2.0-only */
/* The command line. A new option is a member here, and a row of the table in options.c. */
#ifndef IIO_EEG_OPTIONS_H
#define IIO_EEG_OPTIONS_H

#include "board/setup.h"
#include "pipeline/occasion.h"

#define MAX_REPEATS	16

enum command {
	COMMAND_INFO,
	COMMAND_CHECK,
	COMMAND_IMPEDANCE,
	COMMAND_RECORD,
	COMMAND_MONITOR,
	COMMAND_LSL,
	COMMAND_STREAM,
	COMMAND_REPAIR,
	COMMAND_REPORT,
};

/* An option that may be given several times */
struct repeats {
	const char *values[MAX_REPEATS];
	int count;
};

/* A string that is NULL, or a number that is 0, was not given. Choices are in lower case. */
struct options {
	enum command command;
	/* The command's own argument; that of record is among @records too */
	const char *file;
	struct repeats records;
	struct repeats markers;
	const char *input;
	const char *uri;
	const char *devices;
	const char *montage;
	/* main() reads that file into its table. */
	struct setup setup;
	struct occasion occasion;
	const char *calibration;
	const char *name;
	const char *brainflow;
	const char *bids;
	const char *gap_label;
	double duration;
	double split;
	double series_kohm;
	double calibrate_kohm;
	bool force;
	bool json;
	bool live;
	bool lsl;
	bool registers;
};

/* Returns 0 if there is a command to run, 1 if help was all that was wanted, or -1. */
int options_parse(struct options *options, int argc, char **argv);

#endif
