// SPDX-License-Identifier: GPL-2.0-only
/* What the judge finds, as notes and messages. */

#include <stdio.h>

#include "pipeline/notes.h"

static void end_rail(struct notes *notes, int index)
{
	notes->state->railed[index] = false;
	notes->num_railed--;
	notes->judge.verdicts[index].samples[FLAW_RAILED] +=
		(double)(notes->railed_until[index] - notes->railed_from[index]);
	notes_add(notes, NOTE_SPAN, (double)notes->railed_from[index],
		  (double)(notes->railed_until[index] - notes->railed_from[index]),
		  RAILED_NOTE "%s", notes->description->channels[index].label);
}

/* It is the one electrode that every channel shares. */
static void suspect_reference(struct notes *notes)
{
	if (strncmp(notes->description->reference, "srb", 3) != 0 || notes->description->replayed)
		return;

	NOTE(NOTE_EVENT, ALL_RAILED_NOTE);
	if (!notes->all_have_railed)
		NOTE(NOTE_MESSAGE, ALL_RAILED_NOTE);
	notes->all_have_railed = true;
}

/* Hum clips an input in every cycle, which is still one stretch. */
static void follow_rail(struct notes *notes, int index, bool railed)
{
	const char *label = notes->description->channels[index].label;
	int64_t now = notes->sample->index;

	if (!railed) {
		if (now >= notes->railed_until[index] + hold_off(notes))
			end_rail(notes, index);
		return;
	}

	notes->railed_until[index] = now + 1;
	if (notes->state->railed[index])
		return;

	notes->state->railed[index] = true;
	notes->railed_from[index] = now;
	NOTE(NOTE_ONSET, RAILED_NOTE "%s", label);
	if (!notes->has_railed[index])
		NOTE(NOTE_MESSAGE, "%s is railed: its electrode is loose%s, or the gain too high",
		     label,
		     notes->description->lead_off ? ", or too dry for the lead-off current" : "");
	notes->has_railed[index] = true;

	notes->num_railed++;
	if (notes->num_railed == notes->description->count && notes->num_railed > 1)
		suspect_reference(notes);
}

/* If the text is another, the old stretch has its @end, and any new one begins at @from. */
static void follow_stretch(struct notes *notes, struct stretch *stretch, const char *text,
			   int64_t from, int64_t end)
{
	if (!strcmp(stretch->text, text))
		return;

	if (*stretch->text)
		notes_add(notes, NOTE_SPAN, (double)stretch->from, (double)(end - stretch->from),
			  "%s", stretch->text);
	if (*text)
		NOTE(NOTE_ONSET, "%s", text);

	snprintf(stretch->text, sizeof(stretch->text), "%s", text);
	stretch->from = from;
}

/* Once a run */
static bool is_news(struct stretch *stretch)
{
	bool news = *stretch->text && !stretch->was_told;

	stretch->was_told |= news;
	return news;
}

/* A block's verdict holds from its start. */
static void follow_channel(struct notes *notes, int index, int64_t start)
{
	const struct channel *channels = notes->description->channels;
	const struct verdict *verdict = &notes->judge.verdicts[index];
	const char *label = channels[index].label, *original = channels[verdict->original].label;
	char near[sizeof(notes->floating.text)] = "", copy[sizeof(near)] = "";

	if (verdict->flaws & FLAW_BIT(FLAW_NEAR_RAIL))
		snprintf(near, sizeof(near), NEAR_RAIL_NOTE "%s", label);
	if (verdict->flaws & FLAW_BIT(FLAW_COPY))
		snprintf(copy, sizeof(copy), COPY_NOTE "%s", original);

	follow_stretch(notes, &notes->near_rail[index], near, start, start);
	follow_stretch(notes, &notes->copy[index], copy, start, start);
	if (is_news(&notes->near_rail[index]))
		NOTE(NOTE_MESSAGE, "%s is near its rail: %s", label,
		     flaw_words[FLAW_NEAR_RAIL].advice);
	if (is_news(&notes->copy[index]))
		NOTE(NOTE_MESSAGE, "%s is an exact copy of %s: %s", label, original,
		     flaw_words[FLAW_COPY].advice);

	notes->state->flaws[index] = verdict->flaws;
	notes->state->hum_uv[index] = (float)verdict->hum_uv;
	notes->state->hum_hertz[index] = verdict->hum_hertz;
}

static void follow_block(struct notes *notes)
{
	int64_t end = notes->sample->index + 1, start = end - notes->judge.meter.block;
	int64_t floating = judge_floating_samples(&notes->judge);

	follow_stretch(notes, &notes->floating, floating ? FLOATING_NOTE : "", end - floating,
		       start);
	if (is_news(&notes->floating))
		NOTE(NOTE_MESSAGE, "all channels move as one: %s",
		     flaw_words[FLAW_REFERENCE].advice);

	for (int i = 0; i < notes->description->count; i++)
		follow_channel(notes, i, start);
}

void verdicts_follow(struct notes *notes)
{
	const struct description *description = notes->description;

	for (int i = 0; i < description->count; i++) {
		const struct channel *channel = &description->channels[i];
		bool railed = is_railed(channel, notes->sample->codes[i]) ||
			      notes->join->frames[channel->member]->railed[channel->chip] &
			      1 << channel->chip_input;

		if (railed || notes->state->railed[i])
			follow_rail(notes, i, railed);
	}

	if (judge_follow(&notes->judge, notes->sample))
		follow_block(notes);
}

void verdicts_finish(struct notes *notes)
{
	int64_t end = notes->sample->index + 1;

	follow_stretch(notes, &notes->floating, "", end, end);
	for (int i = 0; i < notes->description->count; i++) {
		if (notes->state->railed[i])
			end_rail(notes, i);
		notes->state->railed[i] = notes->has_railed[i];
		follow_stretch(notes, &notes->near_rail[i], "", end, end);
		follow_stretch(notes, &notes->copy[i], "", end, end);
	}
}
