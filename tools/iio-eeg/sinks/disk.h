/* SPDX-License-Identifier: GPL-2.0-only */
/* Watches the room that is left for a recording that nobody attends. */
#ifndef IIO_EEG_DISK_H
#define IIO_EEG_DISK_H

#include "sinks/sinks.h"

/* A file that will be written, or the pattern or the folder of several */
struct disk_user {
	const char *path;
	bool is_csv;
};

/* Warns now if a disk will not last, and stops the run before one is full. */
struct sink *disk_open(const struct acquisition *acquisition, const struct disk_user *users,
		       int count);

#endif
