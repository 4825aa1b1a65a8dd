// SPDX-License-Identifier: GPL-2.0-only
/* A test double of liblsl, which prints each call on a line, with tabs between the parts. */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* A stream's description, an element of that, or an outlet */
struct thing {
	char name[256];
	int channels;
};

static struct thing *make(const struct thing *parent, const char *name, int channels)
{
	struct thing *thing = calloc(1, sizeof(*thing));

	if (!thing)
		abort();

	snprintf(thing->name, sizeof(thing->name), "%.190s%s%.60s", parent ? parent->name : "",
		 parent ? "/" : "", name);
	thing->channels = channels;
	return thing;
}

void *lsl_create_streaminfo(const char *name, const char *type, int32_t channels, double rate,
			    int format, const char *source_id)
{
	printf("stream\t%s\t%s\t%d\t%g\t%d\t%s\n", name, type, channels, rate, format, source_id);
	return make(NULL, name, channels);
}

void lsl_destroy_streaminfo(struct thing *info)
{
	free(info);
}

void *lsl_get_desc(struct thing *info)
{
	return info;
}

void *lsl_append_child(struct thing *parent, const char *name)
{
	return make(parent, name, 0);
}

void *lsl_append_child_value(struct thing *parent, const char *name, const char *value)
{
	printf("desc\t%s/%s\t%s\n", parent->name, name, value);
	return parent;
}

void *lsl_create_outlet(struct thing *info, int32_t chunk_size, int32_t max_buffered)
{
	printf("open\t%s\t%d\t%d\n", info->name, chunk_size, max_buffered);
	return make(NULL, info->name, info->channels);
}

void lsl_destroy_outlet(struct thing *outlet)
{
	printf("close\t%s\n", outlet->name);
	free(outlet);
}

/* Each sample's line has the time of the call, and then its own. */
int32_t lsl_push_chunk_ftn(struct thing *outlet, const float *data, unsigned long elements,
			   const double *times)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	for (unsigned long i = 0; i < elements; i++) {
		if (i % outlet->channels == 0)
			printf("sample\t%lld.%09ld\t%.9f", (long long)now.tv_sec, now.tv_nsec,
			       times[i / outlet->channels]);
		printf("\t%.9g%s", data[i], (i + 1) % outlet->channels ? "" : "\n");
	}

	return 0;
}

int32_t lsl_push_sample_strt(struct thing *outlet, const char **data, double time)
{
	printf("marker\t%s\t%.9f\t%s\n", outlet->name, time, *data);
	return 0;
}
