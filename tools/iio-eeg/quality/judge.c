// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "quality/judge.h"

/* Longer than a blink or a swallow, and short enough to be told within 3 s */
#define FLOATING_BLOCKS		3
/* By which a shared drift or hum may differ, as a blink adds a tenth to some channels */
#define SHARED_WITHIN		0.2
/* Sound recordings with no bias share some hundreds. */
#define FLOATING_HUM_UV		2000
/* Hum that is this much, and so many times the other channels' median, is an electrode's own. */
#define MUCH_HUM_UV		100
#define MUCH_HUM_TIMES		10
/* By which the hum must exceed the other tones to name the mains, and in how many blocks */
#define MAINS_MARGIN		3
#define MAINS_BLOCKS		4

void judge_init(struct judge *judge, const struct description *description)
{
	memset(judge, 0, sizeof(*judge));
	meter_init(&judge->meter, description);
}

void judge_free(struct judge *judge)
{
	meter_free(&judge->meter);
}

/* Not the test signal, a shorted input or a trigger line */
static bool has_electrode(const struct channel *channel)
{
	return strncmp(channel->origin, NO_ELECTRODE, strlen(NO_ELECTRODE)) != 0 &&
	       strcmp(channel->type, "TRIG") != 0;
}

static bool has_clipped(const struct channel *channel, const struct measure *measure)
{
	return is_railed(channel, measure->least) || is_railed(channel, measure->most);
}

static bool hums_at_sixty(const struct measure *measure)
{
	return cabs(measure->tones_uv[TONE_SIXTY]) > cabs(measure->tones_uv[TONE_FIFTY]);
}

static double complex hum_of(const struct measure *measure)
{
	return measure->tones_uv[hums_at_sixty(measure) ? TONE_SIXTY : TONE_FIFTY];
}

/* By votes, as one electrode's pop has more power than all the hum. A flat channel has none. */
static void vote_on_mains(struct judge *judge, const struct measure *measure)
{
	double fifty = cabs(measure->tones_uv[TONE_FIFTY]);
	double sixty = cabs(measure->tones_uv[TONE_SIXTY]);
	double between = cabs(measure->tones_uv[TONE_BETWEEN]);

	if (fifty > MAINS_MARGIN * MAX(between, sixty))
		judge->mains_votes[TONE_FIFTY]++;
	else if (sixty > MAINS_MARGIN * MAX(between, fifty))
		judge->mains_votes[TONE_SIXTY]++;
	else if (between > 0)
		judge->mains_votes[TONE_BETWEEN]++;
}

/* Whether two channels have one and the same fault, which must then be the reference's */
static bool share_a_fault(const struct judge *judge, int one, int other)
{
	const struct channel *channels = judge->meter.description->channels;
	const struct measure *a = &judge->meter.measures[one], *b = &judge->meter.measures[other];
	double drift = fabs(a->drift_uv_per_second), hum = cabs(hum_of(a));

	return (is_adrift(&channels[one], a->offset_uv) &&
		is_adrift(&channels[other], b->offset_uv) && a->offset_uv * b->offset_uv > 0) ||
	       (drift > FLOATING_UV_PER_SECOND &&
		fabs(a->drift_uv_per_second - b->drift_uv_per_second) < SHARED_WITHIN * drift) ||
	       (hum > FLOATING_HUM_UV && cabs(hum_of(a) - hum_of(b)) < SHARED_WITHIN * hum);
}

/* Every channel that has not clipped must share it; or if all have, every channel. */
static void follow_reference(struct judge *judge)
{
	const struct description *description = judge->meter.description;
	const struct measure *measures = judge->meter.measures;
	int first = -1, sharing = 0, electrodes = 0, direction;
	bool shared = strcmp(description->reference, "differential") != 0;

	for (int i = description->count; i--;)
		if (has_electrode(&description->channels[i]) &&
		    (first < 0 || !has_clipped(&description->channels[i], &measures[i])))
			first = i;

	for (int i = 0; shared && i < description->count; i++) {
		if (!has_electrode(&description->channels[i]))
			continue;

		electrodes++;
		if (share_a_fault(judge, first, i))
			sharing++;
		else
			shared = has_clipped(&description->channels[i], &measures[i]);
	}

	if (!shared || sharing < 2 || 2 * sharing <= electrodes) {
		judge->shared_blocks = 0;
		return;
	}

	/* What goes to and fro is a slow wave. */
	direction = (measures[first].drift_uv_per_second > FLOATING_UV_PER_SECOND) -
		    (measures[first].drift_uv_per_second < -FLOATING_UV_PER_SECOND);
	if (direction * judge->shared_direction < 0 && judge->shared_blocks < FLOATING_BLOCKS)
		judge->shared_blocks = 0;
	judge->shared_direction = direction;
	judge->shared_blocks++;
}

static bool hums_alone(const struct judge *judge, int index)
{
	int count = judge->meter.description->count, quiet = 0;
	double hum_uv = judge->verdicts[index].hum_uv;

	for (int i = 0; hum_uv > MUCH_HUM_UV && i < count; i++)
		quiet += judge->verdicts[i].hum_uv * MUCH_HUM_TIMES < hum_uv &&
			 judge->meter.measures[i].least != judge->meter.measures[i].most;

	return 2 * quiet > count - 1;
}

static unsigned int find_flaws(struct judge *judge, int index)
{
	const struct channel *channel = &judge->meter.description->channels[index];
	const struct measure *measures = judge->meter.measures, *own = &measures[index];
	unsigned int flaws = judge_floating_samples(judge) ? FLAW_BIT(FLAW_REFERENCE) : 0;

	if (!has_electrode(channel))
		return 0;
	if (has_clipped(channel, own))
		return flaws;

	if (is_near_rail(channel, own->offset_uv))
		flaws |= FLAW_BIT(FLAW_NEAR_RAIL);
	if (own->least == own->most)
		return flaws | FLAW_BIT(FLAW_FLAT);
	if (hums_alone(judge, index))
		flaws |= FLAW_BIT(FLAW_HUM);

	for (int i = 0; i < index; i++) {
		if (measures[i].hash == own->hash && measures[i].offset_uv == own->offset_uv) {
			judge->verdicts[index].original = i;
			return flaws | FLAW_BIT(FLAW_COPY);
		}
	}

	return flaws;
}

bool judge_follow(struct judge *judge, const struct sample *sample)
{
	struct meter *meter = &judge->meter;

	judge->samples++;
	if (!meter_follow(meter, sample))
		return false;

	follow_reference(judge);
	for (int i = 0; i < meter->description->count; i++) {
		judge->verdicts[i].hum_uv = cabs(hum_of(&meter->measures[i]));
		judge->verdicts[i].hum_hertz = hums_at_sixty(&meter->measures[i]) ? 60 : 50;
		vote_on_mains(judge, &meter->measures[i]);
	}

	for (int i = 0; i < meter->description->count; i++) {
		struct verdict *verdict = &judge->verdicts[i];

		verdict->flaws = find_flaws(judge, i);
		for (enum flaw flaw = 0; flaw < FLAWS; flaw++)
			if (verdict->flaws & FLAW_BIT(flaw))
				verdict->samples[flaw] += meter->block;

		/* It had begun before it was sure. */
		if (verdict->flaws & FLAW_BIT(FLAW_REFERENCE) &&
		    judge->shared_blocks == FLOATING_BLOCKS)
			verdict->samples[FLAW_REFERENCE] += (FLOATING_BLOCKS - 1.0) * meter->block;
	}

	judge->blocks++;
	return true;
}

int64_t judge_floating_samples(const struct judge *judge)
{
	return judge->shared_blocks < FLOATING_BLOCKS ? 0 :
	       (int64_t)judge->shared_blocks * judge->meter.block;
}

int judge_mains_hertz(const struct judge *judge)
{
	const int *votes = judge->mains_votes;
	int all = votes[TONE_FIFTY] + votes[TONE_SIXTY] + votes[TONE_BETWEEN];

	/* Noise gives each tone about one vote in fifty. */
	if (judge->blocks < MAINS_BLOCKS || MAX(votes[TONE_FIFTY], votes[TONE_SIXTY]) <= all / 3)
		return 0;

	return votes[TONE_FIFTY] > votes[TONE_SIXTY] ? 50 : 60;
}

double judge_share(const struct judge *judge, int channel, enum flaw flaw)
{
	double all = flaw <= FLAW_RAILED ? (double)judge->samples :
					   (double)judge->blocks * judge->meter.block;

	return MIN(judge->verdicts[channel].samples[flaw] / MAX(all, 1), 1);
}

char *judge_describe(const struct judge *judge, int channel)
{
	const struct channel *channels = judge->meter.description->channels;
	enum flaw longest = 0;
	char *text = NULL;
	size_t bytes;
	FILE *out = NULL;

	for (enum flaw flaw = 0; flaw < FLAWS; flaw++) {
		double share = judge_share(judge, channel, flaw);

		if (share > judge_share(judge, channel, longest))
			longest = flaw;
		if (!share)
			continue;

		if (out)
			fputs(", ", out);
		else
			out = open_text(&text, &bytes);
		fputs(flaw_words[flaw].state, out);
		if (flaw == FLAW_COPY)
			fprintf(out, " of %s", channels[judge->verdicts[channel].original].label);
		fprintf(out, " for %.3g %%", 100 * share);
	}

	if (!out)
		return NULL;

	fprintf(out, " of the time: %s", flaw_words[longest].advice);
	fclose(out);
	return text;
}
