/* SPDX-License-Identifier: GPL-2.0-only */
/* How well each electrode touches the body, the reference and the bias included. */
#ifndef IIO_EEG_ELECTRODES_H
#define IIO_EEG_ELECTRODES_H

#include "commands/capture.h"
#include "commands/options.h"

enum contact_state {
	/* The channel or the board has no such electrode. */
	CONTACT_UNUSED,
	CONTACT_UNKNOWN,
	CONTACT_OFF,
	CONTACT_CONNECTED,
	/* Connected, but the lead-off current would rail it at gain 24 */
	CONTACT_DRY,
	/* A reference that is connected, but seems to put hum on every channel */
	CONTACT_HUMS,
};

struct contact {
	enum contact_state state;
	/* At the nominal current, with the board's series resistor; NAN if it is not measured */
	double kohm;
	/* The figure includes the way back, or another input's error in its current. */
	bool rough;
	/* Of its channel meanwhile */
	double offset_uv;
	double drift_uv_per_second;
	double hum_uv;
};

struct electrodes {
	struct montage montage;
	/* Through the bias or a ground electrode. Otherwise an opposite source is used. */
	bool has_way_back;
	/* By the montage's channel, positive first */
	struct contact inputs[MAX_CHANNELS][2];
	struct contact reference;
	struct contact bias;

	/* The rest is electrodes.c's. */
	struct capture capture;
	/* The input that found the way back, as twice its channel's index, and 1 more for N */
	int scout;
};

int electrodes_prepare(struct electrodes *electrodes, struct board *board,
		       const struct options *options);
/* A round is these three, in this order, with the second for each channel. */
int electrodes_begin(struct electrodes *electrodes);
int electrodes_measure(struct electrodes *electrodes, int index);
int electrodes_finish(struct electrodes *electrodes);

/* An electrode's own impedance, and between what it lies */
struct impedance {
	double kohm;
	double least;
	double most;
};

/* @ratio is the true current over the nominal one, or 0 if that is not known. */
struct impedance contact_impedance(const struct contact *contact, double ratio, double series_kohm);

static inline bool contact_is_on(const struct contact *contact)
{
	return contact->state >= CONTACT_CONNECTED;
}

#endif
