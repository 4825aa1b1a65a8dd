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
	/* From a file, whose wall clock is this far from the samples' times */
	bool replayed;
	int64_t replay_wall_offset_ns;
};

/* Nanoseconds since 1970 */
static inline int64_t wall_clock_at(const struct description *description, int64_t time_ns)
{
	return time_ns + (description->replayed ? description->replay_wall_offset_ns :
						  wall_clock_offset_ns());
}

static inline bool is_railed(const struct channel *channel, int32_t code)
{
	return code >= channel->rail || code <= -channel->rail;
}

#endif
