// SPDX-License-Identifier: GPL-2.0-only
/* libiio 0.24 to 0.26 */

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "board/libiio.h"

#if LIBIIO_MAJOR == 0

int libiio_connect(struct iio_context **context, const char *uri, int timeout_ms)
{
	/* libiio 0.24 cuts the port off the caller's string. */
	*context = iio_create_context_from_uri(strdupa(uri));
	if (!*context)
		return -(errno ?: EIO);

	iio_context_set_timeout(*context, timeout_ms);
	return 0;
}

const char *libiio_attribute(struct libiio_owner owner, unsigned int index)
{
	return owner.channel ? iio_channel_get_attr(owner.channel, index) :
			       iio_device_get_attr(owner.device, index);
}

ssize_t libiio_read(struct libiio_owner owner, const char *attribute, char *value, size_t size)
{
	return owner.channel ? iio_channel_attr_read(owner.channel, attribute, value, size) :
			       iio_device_attr_read(owner.device, attribute, value, size);
}

ssize_t libiio_write(struct libiio_owner owner, const char *attribute, const char *value)
{
	return owner.channel ? iio_channel_attr_write(owner.channel, attribute, value) :
			       iio_device_attr_write(owner.device, attribute, value);
}

/* libiio warns of a missing "high-speed mode" each time, which only DMA devices have. */
static struct iio_buffer *create_buffer_quietly(const struct iio_device *device, unsigned int block)
{
	int saved = dup(STDERR_FILENO), nowhere = open("/dev/null", O_WRONLY), error;
	struct iio_buffer *buffer;

	if (saved >= 0 && nowhere >= 0)
		dup2(nowhere, STDERR_FILENO);

	buffer = iio_device_create_buffer(device, block, false);
	error = errno;

	if (saved >= 0) {
		dup2(saved, STDERR_FILENO);
		close(saved);
	}
	if (nowhere >= 0)
		close(nowhere);

	errno = error;
	return buffer;
}

int libiio_start(struct libiio_stream **stream, const struct iio_device *device,
		 const struct libiio_layout *layout)
{
	for (unsigned int i = 0; i < iio_device_get_channels_count(device); i++)
		iio_channel_disable(iio_device_get_channel(device, i));
	for (int i = 0; i < layout->count; i++)
		iio_channel_enable(layout->elements[i]);

	iio_device_set_kernel_buffers_count(device, layout->kept_scans / layout->block_scans);
	*stream = (struct libiio_stream *)create_buffer_quietly(device, layout->block_scans);

	return *stream ? (int)iio_device_get_sample_size(device) : -(errno ?: EIO);
}

ssize_t libiio_next_block(struct libiio_stream *stream, const char **block)
{
	struct iio_buffer *buffer = (struct iio_buffer *)stream;
	ssize_t bytes = iio_buffer_refill(buffer);

	*block = iio_buffer_start(buffer);
	return bytes;
}

void libiio_stop(struct libiio_stream *stream, bool broken)
{
	struct iio_buffer *buffer = (struct iio_buffer *)stream;

	if (broken)
		iio_buffer_cancel(buffer);
	iio_buffer_destroy(buffer);
}

#endif
