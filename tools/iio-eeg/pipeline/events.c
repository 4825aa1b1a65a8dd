// SPDX-License-Identifier: GPL-2.0-only
/* Notes on what the chips report, and on inputs that clip. */

#include <math.h>

#include "pipeline/notes.h"

/* The driver compares the registers this often. */
#define SUSPECT_SECONDS		1
/* After the repair, for the chip's filter and a resampler's */
#define SETTLING_SAMPLES	8
#define SUSPECT_NOTE		"BAD_registers"
/*
 * A shorter pause ends no stretch, so scattered flags cost a BDF one annotation a second at most.
 * A split file waits only a little longer than this for its last notes.
 */
#define UNCERTAIN_PAUSE_SECONDS	1

static void follow_electrode(struct notes *notes, int index, bool negative, bool off)
{
	if (off == notes->state->off[index][negative] ||
	    notes->sample->index < notes->quiet_until[index][negative])
		return;

	notes->state->off[index][negative] = off;
	notes->quiet_until[index][negative] = notes->sample->index + hold_off(notes);
	NOTE(NOTE_EVENT, "%s%s %c", off ? LEAD_OFF_NOTE : LEAD_ON_NOTE,
	     notes->description->channels[index].label, negative ? 'N' : 'P');
}

/* Without it the current has no way back, and takes every electrode to the threshold. */
static void suspect_bias(struct notes *notes)
{
	if (strcmp(notes->description->bias, "on") != 0 || notes->description->replayed)
		return;

	NOTE(NOTE_EVENT, ALL_OFF_NOTE);
	if (!notes->all_were_off)
		NOTE(NOTE_MESSAGE, ALL_OFF_NOTE);
	notes->all_were_off = true;
}

static void follow_electrodes(struct notes *notes)
{
	int before = notes->num_off;

	notes->num_off = 0;
	for (int i = 0; i < notes->description->count; i++) {
		const struct channel *channel = &notes->description->channels[i];
		uint32_t status = notes->join->frames[channel->member]->status[channel->chip];

		follow_electrode(notes, i, false, status & STATUS_P_OFF(channel->chip_input));
		follow_electrode(notes, i, true, status & STATUS_N_OFF(channel->chip_input));
		notes->num_off += notes->state->off[i][0] || notes->state->off[i][1];
		notes->judge.verdicts[i].samples[FLAW_OFF] +=
			notes->state->off[i][0] || notes->state->off[i][1];
	}

	if (notes->num_off == notes->description->count && notes->num_off > MAX(before, 1))
		suspect_bias(notes);
}

static void end_suspicion(struct notes *notes, int64_t end)
{
	notes_add(notes, NOTE_SPAN, (double)notes->suspect_from,
		  (double)(end - notes->suspect_from), SUSPECT_NOTE);
	notes->suspect_until = 0;
}

static void note_repair(struct notes *notes, const char *device)
{
	int64_t suspect = llround(SUSPECT_SECONDS * notes->description->rate);
	int64_t now = notes->sample->index;

	if (!notes->suspect_until)
		notes->suspect_from = MAX(now - suspect, 0);
	notes->suspect_until = now + SETTLING_SAMPLES;

	NOTE(NOTE_ONSET, SUSPECT_NOTE " in the last second");
	NOTE(NOTE_MESSAGE, "%s: a register had changed by itself, and was put right", device);
}

static void end_uncertainty(struct notes *notes)
{
	notes_add(notes, NOTE_SPAN, (double)notes->uncertain_from,
		  (double)(notes->uncertain_until - notes->uncertain_from), UNCERTAIN_NOTE);
	notes->uncertain_until = 0;
}

static void follow_timing(struct notes *notes, bool uncertain)
{
	int64_t now = notes->sample->index;

	if (!uncertain) {
		if ((double)(now + 1 - notes->uncertain_until) >=
		    UNCERTAIN_PAUSE_SECONDS * notes->description->rate)
			end_uncertainty(notes);
		return;
	}

	if (!notes->uncertain_until) {
		notes->uncertain_from = now;
		NOTE(NOTE_ONSET, UNCERTAIN_NOTE);
	}

	notes->uncertain_until = now + 1;
	notes->state->uncertain++;
}

static void follow_device(struct notes *notes, int member)
{
	const struct frame *frame = notes->join->frames[member];
	const char *label = notes->join->sources[member]->label;
	uint32_t raised = frame->status[0] & ~notes->flags[member];

	if (frame->away != notes->away[member]) {
		NOTE(NOTE_EVENT, "Device %s: %s", frame->away ? "away" : "back", label);
		NOTE(NOTE_MESSAGE, "%s %s", label,
		     frame->away ? "does not answer; waiting for it" : "is back");
	}

	notes->away[member] = frame->away;
	notes->flags[member] = frame->status[0];
	if (raised & STATUS_RESTARTED)
		NOTE(NOTE_EVENT, "Chip restarted: %s", label);
	if (raised & STATUS_UNSETTLED)
		NOTE(NOTE_EVENT, "Setting changed: %s", label);
	if (raised & STATUS_REPAIRED)
		note_repair(notes, label);
}

void events_follow(struct notes *notes)
{
	const struct join *join = notes->join;
	uint32_t any_status = 0;

	for (int i = 0; i < join->count; i++) {
		follow_device(notes, i);
		for (int chip = 0; chip < join->sources[i]->chips; chip++)
			any_status |= join->frames[i]->status[chip];
	}

	if (notes->suspect_until && notes->sample->index >= notes->suspect_until)
		end_suspicion(notes, notes->suspect_until);
	if (notes->uncertain_until || any_status & STATUS_UNCERTAIN)
		follow_timing(notes, any_status & STATUS_UNCERTAIN);
	if (notes->num_off || any_status & STATUS_ELECTRODES)
		follow_electrodes(notes);
}

void events_finish(struct notes *notes)
{
	if (notes->suspect_until)
		end_suspicion(notes, notes->sample->index + 1);
	if (notes->uncertain_until)
		end_uncertainty(notes);
}
