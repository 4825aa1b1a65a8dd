// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>

#include "base/macros.h"
#include "base/text.h"
#include "pipeline/occasion.h"
#include "pipeline/wording.h"

void describe_occasion(struct description *description, const struct occasion *occasion)
{
	const char *const parts[][2] = {
		{ "session", occasion->session }, { "task", occasion->task },
		{ "run", occasion->run }, { "mains", occasion->mains },
	};
	char text[2 * NOTE_BYTES] = "";

	if (occasion->subject)
		text_copy(description->subject, SUBJECT_BYTES, occasion->subject);

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++) {
		size_t used = strlen(text);

		if (parts[i][1])
			snprintf(text + used, sizeof(text) - used, "%s%s %.64s",
				 used ? ", " : OCCASION_NOTE, parts[i][0], parts[i][1]);
	}
	text_copy(description->occasion, sizeof(description->occasion), text);
}
