// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "base/bdf-format.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "sources/stored.h"

#define MOST_ANNOTATIONS	1000000
#define LEAST_RATE		1
#define MOST_RATE		1e6

static char *to_utf8(const char *raw, size_t bytes)
{
	char *text = allocate(2 * bytes + 1, 1), *end = text;

	memcpy(text, raw, strnlen(raw, bytes));
	if (text_is_utf8(text))
		return text;

	for (; bytes && *raw; bytes--, raw++) {
		unsigned char byte = *raw;

		if (byte >= 0x80)
			*end++ = (char)(0xc0 | byte >> 6);
		*end++ = (char)(byte >= 0x80 ? byte & 0xbf : byte);
	}

	return text;
}

void stored_decode(char *text, size_t size, const char *raw, size_t bytes)
{
	char *whole = to_utf8(raw, bytes);

	text_copy_trimmed(text, size, whole);
	free(whole);
}

int stored_annotate(struct stored *stored, struct annotation annotation)
{
	int count = stored->num_annotations;

	if (!*annotation.text)
		return 0;
	if (count == MOST_ANNOTATIONS)
		return fail("%s has too many annotations: the limit is %d", stored->path, count);

	/* It doubles at each power of two. */
	if (!(count & (count - 1)))
		stored->annotations = reallocate(stored->annotations, 2 * (size_t)count + 1,
						 sizeof(struct annotation));

	annotation.order = count;
	annotation.text = to_utf8(annotation.text,
				  text_fitting(annotation.text, 2UL * NOTE_BYTES));
	stored->num_cut += strlen(annotation.text) > NOTE_BYTES;
	stored->annotations[stored->num_annotations++] = annotation;
	return 0;
}

int stored_add_gap(struct stored *stored, int64_t first, int64_t frames)
{
	return stored_annotate(stored, (struct annotation){
		.onset = (double)first, .length = (double)frames, .text = BDF_GAP });
}

int stored_check_rate(const struct stored *stored, double rate)
{
	if (rate >= LEAST_RATE && rate <= MOST_RATE)
		return 0;

	return fail("%s has a rate of %g SPS; it must be from %d to %.0f", stored->path, rate,
		    LEAST_RATE, MOST_RATE);
}

void stored_close(struct stored *stored)
{
	stored->close(stored);
	while (stored->num_annotations)
		free(stored->annotations[--stored->num_annotations].text);
	free(stored->annotations);
	free(stored);
}
