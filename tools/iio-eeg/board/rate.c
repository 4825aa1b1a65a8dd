// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/macros.h"
#include "board/rate.h"
#include "board/settings.h"

/* A sinc³ filter this much faster keeps what folds below 0.4 of the rate under -90 dB. */
#define USEFUL_RATIO	13.1
#define RATE		"sampling_frequency"

static int find_offered(const struct device *device, double at_most, double *rate)
{
	char value[VALUE_BYTES];

	if (device_find_offered(device, WHOLE_DEVICE, RATE, at_most, value))
		return -1;

	*rate = strtod(value, NULL);
	return 0;
}

static int set_rate(struct montage *montage, double at_most)
{
	for (int i = 0; i < montage->num_devices; i++)
		if (change_to_offered(montage->devices[i], WHOLE_DEVICE, RATE, at_most))
			return -1;

	return montage_read_scales(montage);
}

int rate_choose_for(struct montage *montage, double resampled_rate)
{
	/* Rates are an octave apart, so this allows the first that is useful. */
	double at_most = 2 * USEFUL_RATIO * resampled_rate, highest;
	int on_their_own = 1;

	for (int i = 1; i < montage->num_devices; i++)
		on_their_own += !devices_are_synchronised(montage->devices[0], montage->devices[i]);

	/* What a device offers takes no account of others on its bus, unless they are its group. */
	for (int i = 0; i < montage->num_devices; i++) {
		if (find_offered(montage->devices[i], INFINITY, &highest))
			return -1;
		at_most = MIN(at_most, highest / on_their_own);
	}

	return set_rate(montage, at_most);
}

bool rate_can_fall(const struct montage *montage)
{
	double lowest;

	return !find_offered(montage->devices[0], 0, &lowest) && lowest < montage->rate;
}

int rate_lower(struct montage *montage)
{
	return set_rate(montage, 0.75 * montage->rate);
}

int rate_raise(struct montage *montage)
{
	double at_most = 3 * montage->rate;

	for (int i = 0; i < montage->num_devices; i++)
		if (find_offered(montage->devices[i], at_most, &at_most))
			return -1;

	return set_rate(montage, at_most);
}

int rate_set_plainly(struct montage *montage, double rate)
{
	char text[32];

	for (int i = 0; i < montage->num_devices; i++)
		if (device_has(montage->devices[i], WHOLE_DEVICE, "read_verify") &&
		    change_setting(montage->devices[i], WHOLE_DEVICE, "read_verify", "off"))
			return -1;

	if (!rate)
		return set_rate(montage, 0);

	snprintf(text, sizeof(text), "%.12g", rate);
	for (int i = 0; i < montage->num_devices; i++)
		if (change_setting(montage->devices[i], WHOLE_DEVICE, RATE, text))
			return -1;

	return montage_read_scales(montage);
}
