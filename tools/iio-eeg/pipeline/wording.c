// SPDX-License-Identifier: GPL-2.0-only
#include <fnmatch.h>
#include <string.h>

#include "base/ascii.h"
#include "base/macros.h"
#include "base/text.h"
#include "pipeline/wall-clock.h"
#include "pipeline/wording.h"

static bool is_remark(const char *text, bool at_start)
{
	static const char *const first_remarks[] = {
		OCCASION_NOTE "@(session|task|run|mains) *",
		CONTINUED_NOTE "+([0-9])",
		"Channels of * from * on: resampled to the clock of *",
		"Current on: *",
		"Not on electrodes: *",
	};
	const char *time = text_after(text, WALL_CLOCK_NOTE);
	int64_t wall_ns;

	for (size_t i = 0; at_start && i < ARRAY_SIZE(first_remarks); i++)
		if (!fnmatch(first_remarks[i], text, FNM_EXTMATCH))
			return true;

	return time ? wall_clock_parse(time, &wall_ns) != WALL_CLOCK_UNKNOWN :
	       text_after(text, MEASURED_RATE_NOTE) &&
	       !fnmatch(MEASURED_RATE_NOTE "+([0-9]).+([0-9]) SPS", text, FNM_EXTMATCH);
}

/* A BDF has its labels in ASCII, and its notes as they were. Returns -1 if there is none. */
static int find_channel(const char *name, size_t bytes, const struct channel *channels, int count)
{
	char label[LABEL_BYTES], ascii[LABEL_CHARS + 1], other[LABEL_CHARS + 1];

	if (bytes >= LABEL_BYTES)
		return -1;

	text_copy(label, bytes + 1, name);
	name_to_ascii(ascii, sizeof(ascii), label);
	for (int i = 0; i < count; i++)
		if (!strcmp(channels[i].label, label))
			return i;

	for (int i = 0; i < count; i++) {
		name_to_ascii(other, sizeof(other), channels[i].label);
		if (!strcmp(other, ascii))
			return i;
	}

	return -1;
}

struct wording wording_of(const char *text, const struct channel *channels, int count,
			  bool at_start)
{
	const char *railed = text_after(text, RAILED_NOTE), *off = text_after(text, LEAD_OFF_NOTE);
	const char *electrode = off ?: text_after(text, LEAD_ON_NOTE);
	const char *judged = text_after(text, NEAR_RAIL_NOTE) ?: text_after(text, COPY_NOTE);
	struct wording wording = { .kind = WORDING_NONE };

	if (is_remark(text, at_start)) {
		wording.kind = WORDING_REMARK;
	} else if (!strcmp(text, UNCERTAIN_NOTE)) {
		wording.kind = WORDING_UNCERTAIN;
	} else if (judged || !strcmp(text, FLOATING_NOTE)) {
		wording.kind = WORDING_VERDICT;
		if (judged)
			wording.channel = find_channel(judged, strlen(judged), channels, count);
	} else if (railed) {
		wording.kind = WORDING_RAILED;
		wording.channel = find_channel(railed, strlen(railed), channels, count);
	} else if (electrode && !fnmatch("?* [PN]", electrode, 0)) {
		wording.kind = off ? WORDING_LEAD_OFF : WORDING_LEAD_ON;
		wording.channel = find_channel(electrode, strlen(electrode) - 2, channels, count);
		wording.negative = electrode[strlen(electrode) - 1] == 'N';
	}

	return wording.channel < 0 ? (struct wording){ .kind = WORDING_NONE } : wording;
}
