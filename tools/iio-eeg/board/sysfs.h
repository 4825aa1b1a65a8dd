/* SPDX-License-Identifier: GPL-2.0-only */
/* What the kernel shows of this machine's SPI devices, which libiio knows nothing of. */
#ifndef IIO_EEG_SYSFS_H
#define IIO_EEG_SYSFS_H

#include <stdbool.h>
#include <stdio.h>

#include "base/macros.h"

#define SPI_DEVICES	"/sys/bus/spi/devices"
#define DEVICE_TREE	"/sys/firmware/devicetree/base"

/* The start of a file, with a NUL after it; no bytes if it cannot be read */
struct sysfs_value {
	char text[256];
	size_t bytes;
};

__printf(1, 2) struct sysfs_value sysfs_read(const char *format, ...);
__printf(1, 2) size_t sysfs_count(const char *format, ...);
bool sysfs_lists(const struct sysfs_value *strings, const char *wanted);
bool file_find_line(const char *path, const char *part, char *line, size_t size);
/* A Raspberry Pi's config.txt, or NULL */
FILE *open_pi_config(void);
/* As the device tree gives it for that IIO device's folder, or 0 */
double sysfs_sclk_hz(const char *device);

#endif
