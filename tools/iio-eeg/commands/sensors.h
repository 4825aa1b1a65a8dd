/* SPDX-License-Identifier: GPL-2.0-only */
/* A chip's supplies and temperature, and what they say of its reference. */
#ifndef IIO_EEG_SENSORS_H
#define IIO_EEG_SENSORS_H

#include "board/device.h"

/* Of the reference: its own error, the monitors' 2 %, and a supply's */
#define REFERENCE_TOLERANCE	0.035

/* What the part lacks, or cannot read with the reference that it has, is NAN. */
struct sensors {
	double avdd_v;
	double dvdd_v;
	double celsius;
	double reference_v;
	double nominal_reference_v;
	/* True over nominal if the reference is wrong, which the readings allow for; else 1 */
	double correction;
};

/* Tells if the analogue supply is low. If it cannot be read, that is no error, and no answer. */
bool sensors_find_supply_low(const struct device *device);
int sensors_read(struct sensors *sensors, const struct device *device);

#endif
