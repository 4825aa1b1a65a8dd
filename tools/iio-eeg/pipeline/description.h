/* SPDX-License-Identifier: GPL-2.0-only */
/* What a recording is. Every sink takes its header from here; it is fixed once they are open. */
#ifndef IIO_EEG_DESCRIPTION_H
#define IIO_EEG_DESCRIPTION_H

#include <stdbool.h>
#include <stdint.h>

#include "base/clock.h"

#define MAX_CHANNELS	256
/* In a BDF header */
#define LABEL_CHARS	16
#define LABEL_BYTES	(4 * LABEL_CHARS + 1)
#define FIELD_BYTES	81
#define NOTE_BYTES	200
/* It leaves room in a BDF's header for the rest of that field. */
#define SUBJECT_BYTES	65

/* Begins the origin of a channel that has the test signal, or the like */
#define NO_ELECTRODE	"No electrode: "

struct device;

struct channel {
	char label[LABEL_BYTES];
	/* As BIDS has them, such as "EEG" */
	const char *type;
	/* It was given, and not assumed. */
	bool typed;
	/* Counted over all devices, as --channels does */
	int number;
	/* Which source it comes from, and its input there; there is no device in a replay. */
	int member;
	int input;
	struct device *device;
	/* Which of that source's status words has its electrodes, and at which place */
	int chip;
	int chip_input;

	double uv_per_code;
	/* A code this far from zero has clipped. */
	int32_t rail;
	/* 0 if unknown */
	double gain;
	/* The chip's codes are negated. */
	bool inverted;
	bool resampled;
	/* Its pins, such as "IN1P - SRB1, gain 24", and what has filtered it */
	char origin[FIELD_BYTES];
	char filter[FIELD_BYTES];
};

enum wall_clock {
	WALL_CLOCK_UTC,
	/* A time of day, in a zone that is not known */
	WALL_CLOCK_LOCAL,
	WALL_CLOCK_UNKNOWN,
};

struct description {
	const struct channel *channels;
	int count;
	/* Nominal, unless it is @exact: resampled to the host's clock */
	double rate;
	bool exact;
	/* A file that does not say how fast its chip really ran */
	bool rate_is_unknown;
	/* How long after the moment that a sample shows the chip's GPIO levels in it were read */
	int64_t status_lag_ns;

	/* Such as "ads1299" */
	char part[FIELD_BYTES];
	/* What tells this board or file from others, such as "pi/iio:device0" */
	const char *origin;
	/* "srb1", "srb2", "differential" or "mixed", and "on" or "off"; empty if unknown */
	char reference[16];
	char bias[8];
	/* Where those two electrodes are, such as "A1"; NULL or empty if unknown */
	const char *reference_name;
	const char *bias_name;
	bool lead_off;
	/* From --subject, and "Recording of task rest" or the like; either may be empty */
	char subject[SUBJECT_BYTES];
	char occasion[NOTE_BYTES + 1];
	/* What the user should know, such as currents that are on. The list ends with NULL. */
	char *warnings[32];

	bool remote;
	enum wall_clock wall_clock;
	/* From a file: its wall clock less the samples' times, and its time of day less that */
	bool replayed;
	int64_t replay_wall_offset_ns;
	int64_t replay_zone_ns;
};

#endif
