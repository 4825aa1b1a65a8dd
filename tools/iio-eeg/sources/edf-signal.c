// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>

#include "base/bdf-format.h"
#include "sources/edf-signal.h"

/* Of a signal's range: what a BDF header can state, in microvolts */
#define LEAST_RANGE_UV	1
#define MOST_RANGE_UV	9999999
#define ONE_CODE_MORE	(1 + 1.5 / BDF_DIGITAL_MAX)
/* With fewer, the rounding of our own header's range would show. */
#define LEAST_KEPT_CODES	131072
#define PHASES		1024
#define TAPS		(2 * INTERPOLATION_RADIUS)

double edf_microvolts(const struct edf_signal *signal)
{
	/* Micro also as the sign, as the Greek letter, and as that in Shift JIS read as Latin-1 */
	static const struct {
		const char *name;
		double uv;
	} units[] = {
		{ "nV", 0.001 }, { "uV", 1 }, { "µV", 1 }, { "μV", 1 }, { "??ÊV", 1 },
		{ "mV", 1000 }, { "V", 1e6 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(units); i++)
		if (!strcasecmp(signal->unit, units[i].name))
			return units[i].uv;

	return 0;
}

/* As MNE does, it takes a range that is empty for one of 1. */
static void scale_to_physical(struct edf_scale *scale, double unit)
{
	const struct edf_signal *signal = scale->signal;

	scale->gain = unit * (signal->physical_max - signal->physical_min ?: 1) /
		      (signal->digital_max - signal->digital_min ?: 1);
	scale->offset = unit * signal->physical_min - signal->digital_min * scale->gain;
}

static double peak_between(const struct edf_scale *scale, double least, double most)
{
	return fmax(fabs(least * scale->gain + scale->offset),
		    fabs(most * scale->gain + scale->offset));
}

/* The least that our own header states exactly */
static double stated_range(double uv)
{
	double unit = bdf_range_unit(uv);

	return ceil(uv / unit - 0.000001) * unit;
}

/* Samples may lie outside the header's range, and that range may be absurdly wide. */
static double find_range(const struct edf_scale *scale)
{
	const struct edf_signal *signal = scale->signal;
	double range_uv = peak_between(scale, signal->digital_min, signal->digital_max);
	double peak_uv = peak_between(scale, signal->least, signal->most);

	if (!(peak_uv <= MOST_RANGE_UV * ONE_CODE_MORE))
		return NAN;

	return peak_uv > range_uv * ONE_CODE_MORE || !(range_uv <= MOST_RANGE_UV * ONE_CODE_MORE) ?
	       2 * peak_uv : range_uv;
}

bool edf_scale_voltage(struct edf_scale *scale, struct channel *channel, const struct edf *edf,
		       int samples)
{
	const struct edf_signal *signal = scale->signal;
	int32_t most = BDF_DIGITAL_MAX;
	double range_uv;

	scale_to_physical(scale, edf_microvolts(signal));
	range_uv = find_range(scale);
	if (isnan(range_uv) || !isfinite(scale->gain + scale->offset))
		return false;

	/* Interpolation overshoots. */
	range_uv *= signal->samples == samples ? 1 : 2;
	range_uv = stated_range(MIN(MAX(range_uv, LEAST_RANGE_UV), MOST_RANGE_UV));

	/* A BDF's codes stay as they are where they can. Others are spread over 24 bits. */
	if (edf->sample_bytes == BDF_SAMPLE_BYTES && signal->digital_max >= LEAST_KEPT_CODES &&
	    signal->digital_max <= most && signal->digital_min == -signal->digital_max &&
	    fabs(range_uv / signal->digital_max / scale->gain - 1) < 0.000000001)
		most = (int32_t)signal->digital_max;

	channel->uv_per_code = range_uv / most;
	/* A part of fewer bits has its range end at the power of two that it cannot reach. */
	channel->rail = powerof2(most) ? most - 1 : most;
	scale->most = most;
	scale->gain /= channel->uv_per_code;
	scale->offset /= channel->uv_per_code;
	return true;
}

/* As MNE has them: a BDF's are its digital values, and an EDF's its physical ones. */
void edf_scale_triggers(struct edf_scale *scale, const struct edf *edf)
{
	scale_to_physical(scale, 1);
	if (edf->sample_bytes == BDF_SAMPLE_BYTES || !isfinite(scale->gain + scale->offset))
		*scale = (struct edf_scale){ scale->signal, 1, 0, 0 };
	scale->most = INT32_MAX;
}

static int32_t to_code(const struct edf_scale *scale, double digital)
{
	double code = digital * scale->gain + scale->offset;

	return (int32_t)lrint(code > scale->most ? scale->most :
			      code > -scale->most ? code : -scale->most);
}

static double sinc(double x)
{
	return x ? sin(M_PI * x) / (M_PI * x) : 1;
}

/* Lanczos's kernel, at so many PHASES after a sample */
static const double *weights_at(int phase)
{
	static double weights[PHASES + 1][TAPS];
	static bool is_known[PHASES + 1];
	double sum = 0;

	if (is_known[phase])
		return weights[phase];

	for (int tap = 0; tap < TAPS; tap++) {
		double x = tap - (INTERPOLATION_RADIUS - 1) - (double)phase / PHASES;

		weights[phase][tap] = sinc(x) * sinc(x / INTERPOLATION_RADIUS);
		sum += weights[phase][tap];
	}
	for (int tap = 0; tap < TAPS; tap++)
		weights[phase][tap] /= sum;

	is_known[phase] = true;
	return weights[phase];
}

/* Where a frame lies among the signal's samples, split so that no product overflows */
static int64_t sample_before(const struct edf_signal *signal, int samples, int64_t frame,
			     double *fraction)
{
	int64_t in_record = frame % samples * signal->samples;

	*fraction = (double)(in_record % samples) / samples;
	return frame / samples * signal->samples + in_record / samples;
}

void edf_read_voltage(const struct edf_scale *scale, const struct edf *edf, int samples,
		      int64_t first, int frames, int32_t *codes)
{
	const struct edf_signal *signal = scale->signal;
	int32_t slow[CHUNK_FRAMES + TAPS];
	int64_t from, to;
	double fraction;

	if (signal->samples == samples) {
		edf_samples(edf, signal, first, frames, codes);
		for (int i = 0; i < frames; i++)
			codes[i] = to_code(scale, codes[i]);
		return;
	}

	from = sample_before(signal, samples, first, &fraction);
	to = sample_before(signal, samples, first + frames - 1, &fraction);
	edf_samples(edf, signal, from - (INTERPOLATION_RADIUS - 1), (int)(to - from) + TAPS, slow);

	for (int i = 0; i < frames; i++) {
		int64_t before = sample_before(signal, samples, first + i, &fraction) - from;
		const double *weights = weights_at((int)lrint(fraction * PHASES));
		double sum = 0;

		for (int tap = 0; tap < TAPS; tap++)
			sum += weights[tap] * slow[before + tap];
		codes[i] = to_code(scale, sum);
	}
}

/* A slower signal is held. Of a faster one, a frame has the first trigger in its period. */
void edf_read_triggers(const struct edf_scale *scale, const struct edf *edf, int samples,
		       int64_t first, int frames, int32_t *codes)
{
	double fraction;

	for (int i = 0; i < frames; i++) {
		int64_t at = sample_before(scale->signal, samples, first + i, &fraction);
		int64_t end = sample_before(scale->signal, samples, first + i + 1, &fraction);

		do {
			edf_samples(edf, scale->signal, at, 1, &codes[i]);
			codes[i] = to_code(scale, codes[i]) & MOST_STATUS;
		} while (!codes[i] && ++at < end);
	}
}
