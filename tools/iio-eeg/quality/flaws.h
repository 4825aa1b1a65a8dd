/* SPDX-License-Identifier: GPL-2.0-only */
/* What can be wrong with a channel, how it is known, and what to do about it. */
#ifndef IIO_EEG_FLAWS_H
#define IIO_EEG_FLAWS_H

#include "pipeline/description.h"

/*
 * A PiEEG-8 with no reference drifts by 12 mV/s (IONOFIELD's bench notes). A blink or an
 * ECG is as steep, but soon turns.
 */
#define FLOATING_UV_PER_SECOND	2000

/* The worst come first. */
enum flaw {
	FLAW_OFF,
	FLAW_RAILED,
	FLAW_REFERENCE,
	FLAW_NEAR_RAIL,
	FLAW_FLAT,
	FLAW_COPY,
	FLAW_HUM,
	FLAWS
};

#define FLAW_BIT(flaw)	(1U << (flaw))

struct flaw_words {
	/* For the monitor; as in "it was ..."; and the likely cause, with what to do */
	const char *flag;
	const char *state;
	const char *advice;
};

extern const struct flaw_words flaw_words[FLAWS];

static inline bool is_railed(const struct channel *channel, int32_t code)
{
	return code >= channel->rail || code <= -channel->rail;
}

bool is_near_rail(const struct channel *channel, double offset_uv);
/* No electrode that is on the skin has such an offset. */
bool is_adrift(const struct channel *channel, double offset_uv);

#endif
