/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A device's buffer on this machine, read as the kernel offers it. libiio 1.x would make it
 * one block long, and cannot start where /dev/dma_heap/system is closed to the user.
 * Errors are minus an errno, and are not told.
 */
#ifndef IIO_EEG_LOCAL_STREAM_H
#define IIO_EEG_LOCAL_STREAM_H

#include "board/libiio.h"

struct local_stream;

/* Call local_stream_stop() even if it fails. */
int local_stream_start(struct local_stream **stream, const struct iio_device *device,
		       const struct libiio_layout *layout, size_t scan_bytes);
ssize_t local_stream_read(struct local_stream *stream, const char **block);
void local_stream_stop(struct local_stream *stream);

#endif
