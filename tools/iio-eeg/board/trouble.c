// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>

#include "base/macros.h"
#include "base/message.h"
#include "base/stop.h"
#include "board/diagnose.h"
#include "board/trouble.h"

/* Less than this is only counted. */
#define NOTABLE_LOSS	0.01

enum { MISSED, CORRUPT, OVERFLOWED, RESETS, CAUSES };

static const struct {
	const char *counter;
	const char *advice;
} causes[CAUSES] = {
	[MISSED] = { "frames_missed", "the board's computer read them too late.\n"
		     "Give a lower --rate, or raise SCLK (the overlay's speed=).\n"
		     "'sudo iio-eeg report FILE' shows what the board carries" },
	[CORRUPT] = { "frames_corrupt", "the bus damaged them.\n" BUS_ADVICE },
	[OVERFLOWED] = { "frames_overflowed", "this program was held up, or its link is too slow.\n"
			 "Give fewer --channels or a lower --rate, or record on the board" },
	[RESETS] = { "chip_resets", "the chip had to be reset.\n"
		     "Check the board's battery, and the wires of its supply, RESET and DRDY" },
};

int explain_failure(const struct device *device)
{
	char value[VALUE_BYTES];
	int error;

	/* A link that is down gives the same errors. */
	if (stop_requested() || device_try_get(device, WHOLE_DEVICE, "frames_missed", value))
		return -1;

	error = device_try_get(device, 0, "raw", value);
	if (error == -ETIMEDOUT)
		return fail("%s: the chip answers, but there is " NO_DRDY_ADVICE, device->label);
	if (error == -EIO)
		return fail("%s: the chip no longer answers. Is the board still switched on?\n"
			    BUS_ADVICE, device->label);

	return -1;
}

/* It stops at the first error, as each may take a time-out. */
static void add_counters(const struct device *device, double *counts)
{
	char value[VALUE_BYTES];

	for (int i = 0; i < CAUSES; i++) {
		if (device_try_get(device, WHOLE_DEVICE, causes[i].counter, value))
			return;
		counts[i] += strtod(value, NULL);
	}
}

void explain_loss(struct device *const *devices, int count, double share)
{
	double counts[CAUSES] = { };
	int cause = MISSED;

	if (share <= NOTABLE_LOSS)
		return;

	for (int i = 0; i < count; i++)
		add_counters(devices[i], counts);

	for (int i = 0; i < RESETS; i++)
		if (counts[i] > counts[cause])
			cause = i;
	/* The driver counts what a reset costs as missed. */
	if (counts[RESETS] && cause == MISSED)
		cause = RESETS;

	tell("%.1f %% of the frames were lost: %s", 100 * share, counts[cause] ?
	     causes[cause].advice : "the board was away.\nCheck its battery, and any link to it");
}
