// SPDX-License-Identifier: GPL-2.0-only
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "pipeline/source.h"

struct frame *source_begin(struct source *source, int64_t first)
{
	source->first = first;
	source->newest = first;
	source->end = INT64_MAX;
	source->frame_bytes = sizeof(struct frame) +
			      (size_t)(source->codes + source->codes % 2) * sizeof(int32_t);
	source->ring_frames = 2;
	source->ring = allocate(source->ring_frames, source->frame_bytes);

	return source_slot(source, first);
}

void source_keep(struct source *source, size_t frames)
{
	const struct frame *first = source_slot(source, source->first);
	char *old = source->ring;

	while (source->ring_frames < frames)
		source->ring_frames *= 2;

	source->ring = allocate(source->ring_frames, source->frame_bytes);
	for (size_t i = 0; i < source->ring_frames; i++)
		memcpy(source->ring + i * source->frame_bytes, first, source->frame_bytes);
	free(old);
}

void source_close(struct source *source)
{
	free(source->ring);
	source->close(source);
}
