// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/memory.h"
#include "board/device.h"
#include "board/local-stream.h"

struct local_stream {
	const char *id;
	int node;
	size_t block_bytes;
	char block[];
};

static int put(const struct local_stream *stream, const char *file, unsigned int number)
{
	char *path = format_text("/sys/bus/iio/devices/%s/%s", stream->id, file);
	int fd = open(path, O_WRONLY | O_CLOEXEC);
	int ret = fd < 0 || dprintf(fd, "%u", number) < 0 ? -errno : 0;

	if (fd >= 0)
		close(fd);
	free(path);
	return ret;
}

static int choose_element(const struct local_stream *stream, const struct iio_channel *channel,
			  const struct libiio_layout *layout)
{
	char *file = format_text("scan_elements/in_%s_en", iio_channel_get_id(channel));
	bool wanted = false;
	int ret;

	for (int i = 0; i < layout->count; i++)
		wanted |= layout->elements[i] == channel;

	ret = iio_channel_is_scan_element(channel) ? put(stream, file, wanted) : 0;
	free(file);
	return ret;
}

int local_stream_start(struct local_stream **stream, const struct iio_device *device,
		       const struct libiio_layout *layout, size_t scan_bytes)
{
	struct local_stream *local = allocate(1, sizeof(*local) + layout->block_scans * scan_bytes);
	char *node = format_text("/dev/%s", iio_device_get_id(device));
	int ret;

	*stream = local;
	local->id = iio_device_get_id(device);
	local->block_bytes = layout->block_scans * scan_bytes;
	local->node = open(node, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
	ret = local->node < 0 ? -errno : 0;
	free(node);

	for (unsigned int i = 0; !ret && i < iio_device_get_channels_count(device); i++)
		ret = choose_element(local, iio_device_get_channel(device, i), layout);

	return ret ?: put(local, "buffer/length", layout->kept_scans) ?:
	       put(local, "buffer/watermark", layout->block_scans) ?:
	       put(local, "buffer/enable", 1);
}

ssize_t local_stream_read(struct local_stream *stream, const char **block)
{
	struct pollfd node = { .fd = stream->node, .events = POLLIN };
	ssize_t got;
	int ready;

	*block = stream->block;
	do {
		ready = poll(&node, 1, LOCAL_TIMEOUT_MS);
		got = ready < 0 ? -1 : read(stream->node, stream->block, stream->block_bytes);
	} while (got < 0 && (errno == EINTR || (errno == EAGAIN && ready)));

	return got >= 0 ? got : errno == EAGAIN ? -ETIMEDOUT : -errno;
}

void local_stream_stop(struct local_stream *stream)
{
	if (stream->node >= 0) {
		put(stream, "buffer/enable", 0);
		close(stream->node);
	}

	free(stream);
}
