// SPDX-License-Identifier: GPL-2.0-only
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/text.h"
#include "pipeline/markers.h"

struct markers {
	/* Protects @arrived */
	pthread_mutex_t lock;
	struct bytes arrived;
	/* So that the pipeline need not take the lock for each sample */
	atomic_bool any_arrived;
	/* The pipeline's own, earliest first, from @first on */
	struct marker *sorted;
	size_t first;
	size_t end;
};

struct markers *markers_create(void)
{
	struct markers *markers = allocate(1, sizeof(*markers));

	pthread_mutex_init(&markers->lock, NULL);
	return markers;
}

void markers_destroy(struct markers *markers)
{
	free(markers->arrived.data);
	free(markers->sorted);
	free(markers);
}

void markers_put(struct markers *markers, enum note_kind kind, int64_t time_ns,
		 int64_t duration_ns, const char *text)
{
	struct marker marker = { kind, time_ns, duration_ns, "" };

	text_copy(marker.text, sizeof(marker.text), text);

	pthread_mutex_lock(&markers->lock);
	bytes_add(&markers->arrived, &marker, sizeof(marker));
	markers->any_arrived = true;
	pthread_mutex_unlock(&markers->lock);
}

void markers_tell(struct markers *markers, const char *format, ...)
{
	char text[2 * NOTE_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	markers_put(markers, NOTE_MESSAGE, 0, 0, text);
}

/* Markers come nearly in order, so each is sorted in from the end. */
static void sort_in(struct markers *markers)
{
	const struct marker *arrived;
	size_t count, at;

	markers->end -= markers->first;
	if (markers->end)
		memmove(markers->sorted, markers->sorted + markers->first,
			markers->end * sizeof(*arrived));
	markers->first = 0;

	pthread_mutex_lock(&markers->lock);
	arrived = (const struct marker *)markers->arrived.data;
	count = markers->arrived.used / sizeof(*arrived);
	markers->sorted = reallocate(markers->sorted, markers->end + count, sizeof(*arrived));

	for (; count; count--, arrived++) {
		for (at = markers->end++; at && markers->sorted[at - 1].time_ns > arrived->time_ns;
		     at--)
			markers->sorted[at] = markers->sorted[at - 1];
		markers->sorted[at] = *arrived;
	}

	markers->arrived.used = 0;
	markers->any_arrived = false;
	pthread_mutex_unlock(&markers->lock);
}

/* Whether there is a marker up to @time_ns that has not been taken */
bool markers_wait_before(struct markers *markers, int64_t time_ns)
{
	if (markers->any_arrived)
		sort_in(markers);

	return markers->first < markers->end && markers->sorted[markers->first].time_ns <= time_ns;
}

bool markers_take(struct markers *markers, int64_t time_ns, struct marker *marker)
{
	if (!markers_wait_before(markers, time_ns))
		return false;

	*marker = markers->sorted[markers->first++];
	return true;
}
