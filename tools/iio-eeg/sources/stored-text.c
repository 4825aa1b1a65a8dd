// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/bdf-format.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "sources/stored-text.h"

#define MOST_LINE_BYTES	(16 << 20)
/* At gain 1, and a code more, which some recorders' scale gives for the lowest */
#define UNITY_RANGE_UV	4.5e6
#define MOST_UV		(UNITY_RANGE_UV * (1 + 2.0 / BDF_DIGITAL_MAX))

int stored_text_open(struct stored_text *text, const char *path)
{
	text->stored.path = path;
	text->buffer = reallocate(NULL, MOST_LINE_BYTES, 1);
	text->in = fopen(path, "re");

	return text->in ? 0 : fail("cannot open %s: %s", path, strerror(errno));
}

void stored_text_close(struct stored *stored)
{
	struct stored_text *text = (struct stored_text *)stored;

	if (text->in)
		fclose(text->in);
	free(text->buffer);
}

int stored_text_complain(const struct stored_text *text, const char *what)
{
	return fail("%s, line %lld: %s", text->stored.path, text->number, what);
}

int stored_text_next(struct stored_text *text)
{
	if (!fgets(text->buffer, MOST_LINE_BYTES, text->in))
		return ferror(text->in) ? stored_text_complain(text, strerror(errno)) : 0;

	text->number++;
	text->line = text->buffer;
	if (text_after(text->line, BYTE_ORDER_MARK))
		text->line += strlen(BYTE_ORDER_MARK);

	if (strchr(text->line, '\n') || feof(text->in))
		return 1;

	return stored_text_complain(text, strlen(text->buffer) + 1 < MOST_LINE_BYTES ?
					  "it is not text in UTF-8" :
					  "it is too long: the limit is 16 MiB");
}

int stored_text_rewind(struct stored_text *text)
{
	text->number = 0;
	memset(text->uv, 0, sizeof(text->uv));

	return fseek(text->in, 0, SEEK_SET) ? stored_text_complain(text, strerror(errno)) : 0;
}

int stored_text_take_value(struct stored_text *text, int channel, const char *cell)
{
	if (!text_to_number(cell, &text->uv[channel]) || fabs(text->uv[channel]) > MOST_UV)
		return stored_text_complain(text, "expected microvolts, of at most 4.5 V");

	text->peak_uv[channel] = fmax(text->peak_uv[channel], fabs(text->uv[channel]));
	return 0;
}

void stored_text_find_ranges(const struct stored_text *text, struct montage *montage)
{
	static const int gains[] = { 24, 12, 8, 6, 4, 2, 1 };

	for (int i = 0; i < montage->count; i++) {
		const int *gain = gains;

		while (text->peak_uv[i] > MOST_UV / *gain)
			gain++;

		montage->channels[i].gain = *gain;
		montage->channels[i].rail = BDF_DIGITAL_MAX;
		montage->channels[i].uv_per_code = UNITY_RANGE_UV / *gain / (BDF_DIGITAL_MAX + 1);
	}
}

void stored_text_put_frame(const struct stored_text *text, const struct montage *montage,
			   struct row *chunk, int frame)
{
	for (int i = 0; i < montage->count; i++) {
		const struct channel *channel = &montage->channels[i];
		long code = lrint(text->uv[channel->number] / channel->uv_per_code);

		chunk[i].codes[frame] = (int32_t)MAX(MIN(code, channel->rail), -channel->rail - 1);
	}
}
