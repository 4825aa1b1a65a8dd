/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Our own notes, and how they are known again in a file. A marker that would be
 * taken for one is marked where it is written, in a way that its format allows.
 */
#ifndef IIO_EEG_WORDING_H
#define IIO_EEG_WORDING_H

#include "pipeline/description.h"

#define WALL_CLOCK_NOTE		"Wall clock "
#define MEASURED_RATE_NOTE	"Measured rate "
#define OCCASION_NOTE		"Recording of "
#define CONTINUED_NOTE		"Continued from sample "
#define RAILED_NOTE		"Railed "
#define NEAR_RAIL_NOTE		"Near rail "
#define COPY_NOTE		"Copy of "
#define FLOATING_NOTE		"Reference floating"
#define SUPPLY_NOTE		"Supply low"
#define UNCERTAIN_NOTE		"Timing uncertain"
#define ALL_RAILED_NOTE		"All railed: the reference electrode may be off"
#define ALL_OFF_NOTE		"All off: the bias electrode may be off"
#define LEAD_OFF_NOTE		"Lead off: "
#define LEAD_ON_NOTE		"Lead on: "

struct wording {
	enum {
		WORDING_NONE,
		WORDING_REMARK,
		WORDING_UNCERTAIN,
		/* The judge finds it again. */
		WORDING_VERDICT,
		WORDING_RAILED,
		WORDING_LEAD_OFF,
		WORDING_LEAD_ON,
	} kind;
	/* Of the last three: which of the channels, and which of its electrodes */
	int channel;
	bool negative;
};

/* Most remarks are only made @at_start, with a file's first sample. */
struct wording wording_of(const char *text, const struct channel *channels, int count,
			  bool at_start);

#endif
