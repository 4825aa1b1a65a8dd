// SPDX-License-Identifier: GPL-2.0-only
/*
 * The chip measures all against its reference, and makes the test signal from it.
 * So a wrong one shows only as both supplies, and the temperature, being off alike.
 */

#include <math.h>
#include <stdlib.h>

#include "base/message.h"
#include "commands/sensors.h"

#define AVDD_V			5.0
/* SBAS499C asks for 4.75 V, and its monitor is good to 2 %. */
#define LEAST_AVDD_V		4.65
/* How far the two supplies' own errors may differ */
#define AGREEMENT		0.06
/* On a desk. A reference that is 1 % off moves the reading by 3 °C. */
#define USUAL_CELSIUS		30
#define PLAUSIBLE_LEAST_CELSIUS	15
#define PLAUSIBLE_MOST_CELSIUS	60
/* With no second supply to agree, more is asked: of the first, and of the temperature's gain. */
#define LONE_TOLERANCE		0.05
#define LONE_CELSIUS		5

/* In volts or degrees, and what a raw 0 would be */
struct reading {
	double value;
	double zero;
	bool railed;
};

static int read_sensor(const struct device *device, int where, struct reading *reading)
{
	double raw, scale, offset = 0;

	*reading = (struct reading){ .value = NAN };
	if (!device_has(device, where, "raw"))
		return 0;

	if (device_get_number(device, where, "raw", &raw) ||
	    device_get_number(device, where, "scale", &scale) ||
	    (device_has(device, where, "offset") &&
	     device_get_number(device, where, "offset", &offset)))
		return -1;

	reading->value = (raw + offset) * scale / 1000;
	reading->zero = offset * scale / 1000;
	reading->railed = raw > ldexp(0.99, device->code_bits - 1);
	return 0;
}

static double corrected(const struct reading *reading, double correction)
{
	return reading->railed ? NAN :
	       reading->zero + (reading->value - reading->zero) * correction;
}

/* The correction that would bring it to @usual */
static double calls_for(const struct reading *reading, double usual)
{
	return reading->railed ? 0 : (usual - reading->zero) / (reading->value - reading->zero);
}

static double nearer(double a, double b, double to)
{
	return fabs(b - to) < fabs(a - to) ? b : a;
}

static bool is_plausible(double celsius)
{
	return celsius >= PLAUSIBLE_LEAST_CELSIUS && celsius <= PLAUSIBLE_MOST_CELSIUS;
}

/* Returns the reference over its nominal value, or NAN if the readings do not agree on one. */
static double estimate(const struct reading *avdd, const struct reading *dvdd,
		       const struct reading *die)
{
	double by_avdd = avdd->railed ? calls_for(die, USUAL_CELSIUS) : calls_for(avdd, AVDD_V);
	double by_dvdd = nearer(calls_for(dvdd, 3.3), calls_for(dvdd, 1.8), by_avdd);
	double ratio = dvdd->railed ? by_avdd : nearer(by_avdd, by_dvdd, 1);
	double celsius = corrected(die, ratio);

	if (fabs(ratio - 1) <= REFERENCE_TOLERANCE || dvdd->railed)
		return ratio;

	if (isnan(dvdd->value))
		return fabs(ratio - 1) > LONE_TOLERANCE &&
		       (die->railed || fabs(celsius - USUAL_CELSIUS) + LONE_CELSIUS <
				       fabs(die->value - USUAL_CELSIUS)) ? ratio : NAN;

	return (avdd->railed || fabs(by_avdd / by_dvdd - 1) < AGREEMENT) &&
	       (is_plausible(celsius) || !is_plausible(die->value)) ? ratio : NAN;
}

int sensors_read(struct sensors *sensors, const struct device *device)
{
	struct reading avdd, dvdd, die;
	double reference_uv, ratio;

	if (device_get_number(device, WHOLE_DEVICE, "reference_microvolt", &reference_uv) ||
	    read_sensor(device, AVDD, &avdd) || read_sensor(device, DVDD, &dvdd) ||
	    read_sensor(device, TEMPERATURE, &die))
		return -1;

	ratio = estimate(&avdd, &dvdd, &die);
	sensors->nominal_reference_v = reference_uv / 1e6;
	sensors->reference_v = ratio * sensors->nominal_reference_v;
	sensors->correction = fabs(ratio - 1) > REFERENCE_TOLERANCE ? ratio : 1;
	sensors->avdd_v = corrected(&avdd, sensors->correction);
	sensors->dvdd_v = corrected(&dvdd, sensors->correction);
	sensors->celsius = corrected(&die, sensors->correction);
	return 0;
}

bool sensors_find_supply_low(const struct device *device)
{
	char raw[VALUE_BYTES], scale[VALUE_BYTES];
	double volts;

	if (device_try_get(device, AVDD, "scale", scale) ||
	    device_try_get(device, AVDD, "raw", raw))
		return false;

	volts = strtod(raw, NULL) * strtod(scale, NULL) / 1000;
	if (volts >= LEAST_AVDD_V)
		return false;

	tell("%s: the supply is only %.2f V, so the signal may be wrong: charge the battery",
	     device->label, volts);
	return true;
}
