// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "quality/measure.h"

/* Short enough that an oscillator 2.5 % off leaves the hum in its bin */
#define BLOCK_SECONDS	0.5
/* Faster signals are summed down to this, which takes under 3 % off 60 Hz. */
#define MOST_RATE	1000
#define HASH_PRIME	0x100000001b3

static const double tones_hz[TONES] = { [TONE_FIFTY] = 50, [TONE_SIXTY] = 60, [TONE_BETWEEN] = 55 };

struct weight {
	double complex tones[TONES];
};

/* A block so far. Sums are taken from its first code, so that an offset leaks into no tone. */
struct gauge {
	struct measure measure;
	int32_t first;
	int64_t sum;
	int64_t whole;
	int64_t first_part;
	int64_t last_part;
};

void meter_init(struct meter *meter, const struct description *description)
{
	int decimation = (int)ceil(description->rate / MOST_RATE), steps;
	double rate = description->rate / decimation;

	*meter = (struct meter){
		.description = description,
		.decimation = decimation,
		.part = MAX((int)lround(rate * BLOCK_SECONDS / BLOCK_PARTS), 1),
		.gauges = allocate(description->count, sizeof(struct gauge)),
		.measures = allocate(description->count, sizeof(struct measure)),
	};
	steps = BLOCK_PARTS * meter->part;
	meter->block = steps * decimation;

	/* Through a Hann window */
	meter->weights = allocate(steps, sizeof(*meter->weights));
	for (int step = 0; rate > 2 * tones_hz[TONE_SIXTY] && step < steps; step++) {
		double window = 2 * (1 - cos(2 * M_PI * step / steps)) / meter->block;

		for (int tone = 0; tone < TONES; tone++)
			meter->weights[step].tones[tone] =
				window * cexp(2 * M_PI * I * tones_hz[tone] * step / rate);
	}
}

void meter_free(struct meter *meter)
{
	free(meter->weights);
	free(meter->gauges);
	free(meter->measures);
}

static void end_step(struct meter *meter, int step)
{
	for (int i = 0; i < meter->description->count; i++) {
		struct gauge *gauge = &meter->gauges[i];

		for (int tone = 0; tone < TONES; tone++)
			gauge->measure.tones_uv[tone] +=
				meter->weights[step].tones[tone] * (double)gauge->sum;
		gauge->whole += gauge->sum;
		gauge->first_part += step < meter->part ? gauge->sum : 0;
		gauge->last_part += step / meter->part == BLOCK_PARTS - 1 ? gauge->sum : 0;
		gauge->sum = 0;
	}
}

static struct measure sum_up(const struct meter *meter, const struct gauge *gauge,
			     double uv_per_code)
{
	double part_samples = (double)meter->block / BLOCK_PARTS;
	double move = (double)(gauge->last_part - gauge->first_part) / part_samples;
	struct measure measure = gauge->measure;

	measure.offset_uv = (gauge->first + (double)gauge->whole / meter->block) * uv_per_code;
	measure.drift_uv_per_second = move * uv_per_code * meter->description->rate /
				      (meter->block - part_samples);
	for (int tone = 0; tone < TONES; tone++)
		measure.tones_uv[tone] *= uv_per_code;

	return measure;
}

bool meter_follow(struct meter *meter, const struct sample *sample)
{
	const struct description *description = meter->description;

	if (sample->missing) {
		meter->filled = 0;
		return false;
	}

	for (int i = 0; i < description->count; i++) {
		struct gauge *gauge = &meter->gauges[i];
		int32_t code = sample->codes[i];

		if (!meter->filled)
			*gauge = (struct gauge){ { .least = code, .most = code }, .first = code };

		gauge->sum += code - gauge->first;
		gauge->measure.least = MIN(gauge->measure.least, code);
		gauge->measure.most = MAX(gauge->measure.most, code);
		gauge->measure.hash = gauge->measure.hash * HASH_PRIME + (uint32_t)code;
	}

	if (++meter->filled % meter->decimation == 0)
		end_step(meter, meter->filled / meter->decimation - 1);
	if (meter->filled < meter->block)
		return false;

	for (int i = 0; i < description->count; i++)
		meter->measures[i] = sum_up(meter, &meter->gauges[i],
					    description->channels[i].uv_per_code);
	meter->filled = 0;
	return true;
}
