// SPDX-License-Identifier: GPL-2.0-only
/* libiio 1.x */

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/memory.h"
#include "board/libiio.h"
#include "board/local-stream.h"

#if LIBIIO_MAJOR == 1

/* Over iiod, each block that waits is a request in flight. */
#define MOST_BLOCKS		64
#define KEPT_PER_BLOCK		1024

struct libiio_stream {
	/* On this machine; the rest is for a stream through iiod. */
	struct local_stream *local;
	struct iio_channels_mask *mask;
	struct iio_stream *iio;
	/* The buffer is enabled by asking for this one. */
	const struct iio_block *first;
};

/* A context has one channel for all but its blocks, and two threads that use it at once hang. */
static pthread_mutex_t requests = PTHREAD_MUTEX_INITIALIZER;

int libiio_connect(struct iio_context **context, const char *uri, int timeout_ms)
{
	struct iio_context_params params = { .log_level = LEVEL_NOLOG, .timeout_ms = timeout_ms };
	struct iio_context *made = iio_create_context(&params, uri);

	*context = iio_err(made) ? NULL : made;
	return iio_err(made);
}

/* A channel's label is no attribute here, but is shown as its last. */
const char *libiio_attribute(struct libiio_owner owner, unsigned int index)
{
	const struct iio_attr *found = owner.channel ? iio_channel_get_attr(owner.channel, index) :
						       iio_device_get_attr(owner.device, index);

	if (found)
		return iio_attr_get_name(found);

	return owner.channel && index == iio_channel_get_attrs_count(owner.channel) &&
	       iio_channel_get_label(owner.channel) ? "label" : NULL;
}

static const struct iio_attr *find(struct libiio_owner owner, const char *attribute)
{
	return owner.channel ? iio_channel_find_attr(owner.channel, attribute) :
			       iio_device_find_attr(owner.device, attribute);
}

ssize_t libiio_read(struct libiio_owner owner, const char *attribute, char *value, size_t size)
{
	const struct iio_attr *found = find(owner, attribute);
	ssize_t ret;

	if (owner.channel && !strcmp(attribute, "label") && iio_channel_get_label(owner.channel))
		return snprintf(value, size, "%s", iio_channel_get_label(owner.channel));

	pthread_mutex_lock(&requests);
	ret = found ? iio_attr_read_raw(found, value, size) : -ENOENT;
	pthread_mutex_unlock(&requests);
	return ret;
}

ssize_t libiio_write(struct libiio_owner owner, const char *attribute, const char *value)
{
	const struct iio_attr *found = find(owner, attribute);
	ssize_t ret;

	pthread_mutex_lock(&requests);
	ret = found ? iio_attr_write_string(found, value) : -ENOENT;
	pthread_mutex_unlock(&requests);
	return ret;
}

/*
 * iiod makes the kernel's buffer one block long, and reads it when it is
 * full. The kernel rounds the length up to a power of two, so a block just over
 * one leaves the reader a block's time to wake. That must not be too short.
 */
static unsigned int safe_block(const struct libiio_layout *layout)
{
	unsigned int scans = 2;

	while (scans < MAX(layout->block_scans, layout->kept_scans / KEPT_PER_BLOCK))
		scans *= 2;

	return scans + 1;
}

static int open_stream(struct libiio_stream *stream, const struct iio_device *device,
		       const struct libiio_layout *layout)
{
	struct iio_buffer *buffer = iio_device_get_buffer(device, 0);
	const char *backend = iio_context_get_name(iio_device_get_context(device));
	struct iio_stream *made;

	stream->mask = iio_create_channels_mask(iio_device_get_channels_count(device));
	if (!buffer || !stream->mask)
		return -ENODEV;

	for (int i = 0; i < layout->count; i++)
		iio_channel_enable(layout->elements[i], stream->mask);

	if (!strcmp(backend, "local"))
		return local_stream_start(&stream->local, device, layout,
					  iio_device_get_sample_size(device, stream->mask));

	made = iio_buffer_create_stream(buffer, MOST_BLOCKS, safe_block(layout), stream->mask);
	if (iio_err(made))
		return iio_err(made);

	stream->iio = made;
	stream->first = iio_stream_get_next_block(made);
	return iio_err(stream->first);
}

int libiio_start(struct libiio_stream **stream, const struct iio_device *device,
		 const struct libiio_layout *layout)
{
	int error;

	*stream = allocate(1, sizeof(**stream));
	pthread_mutex_lock(&requests);
	error = open_stream(*stream, device, layout);
	pthread_mutex_unlock(&requests);
	if (!error)
		return (int)iio_device_get_sample_size(device, (*stream)->mask);

	libiio_stop(*stream, true);
	*stream = NULL;
	return error;
}

ssize_t libiio_next_block(struct libiio_stream *stream, const char **block)
{
	const struct iio_block *next;

	if (stream->local)
		return local_stream_read(stream->local, block);

	next = stream->first ?: iio_stream_get_next_block(stream->iio);
	stream->first = NULL;
	if (iio_err(next))
		return iio_err(next);

	*block = iio_block_start(next);
	return (const char *)iio_block_end(next) - *block;
}

/* Unless it is cancelled, a stream waits for every block in flight to be filled. */
void libiio_stop(struct libiio_stream *stream, bool broken)
{
	(void)broken;
	if (stream->local)
		local_stream_stop(stream->local);
	if (stream->iio) {
		pthread_mutex_lock(&requests);
		iio_stream_cancel(stream->iio);
		iio_stream_destroy(stream->iio);
		pthread_mutex_unlock(&requests);
	}
	if (stream->mask)
		iio_channels_mask_destroy(stream->mask);
	free(stream);
}

#endif
