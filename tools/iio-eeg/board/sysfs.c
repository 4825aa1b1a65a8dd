// SPDX-License-Identifier: GPL-2.0-only
#include <endian.h>
#include <glob.h>
#include <limits.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "board/sysfs.h"

/* Text loses its final newline; the device tree's values are left whole. */
struct sysfs_value sysfs_read(const char *format, ...)
{
	struct sysfs_value value = { 0 };
	char path[PATH_MAX];
	va_list arguments;
	FILE *file;

	va_start(arguments, format);
	vsnprintf(path, sizeof(path), format, arguments);
	va_end(arguments);

	file = fopen(path, "re");
	if (!file)
		return value;

	value.bytes = fread(value.text, 1, sizeof(value.text) - 1, file);
	fclose(file);
	if (value.bytes && strlen(value.text) == value.bytes && value.text[value.bytes - 1] == '\n')
		value.text[--value.bytes] = '\0';

	return value;
}

/* How many files match this pattern */
size_t sysfs_count(const char *format, ...)
{
	char pattern[PATH_MAX];
	va_list arguments;
	glob_t found;
	size_t count;

	va_start(arguments, format);
	vsnprintf(pattern, sizeof(pattern), format, arguments);
	va_end(arguments);

	count = glob(pattern, GLOB_NOSORT, NULL, &found) ? 0 : found.gl_pathc;
	globfree(&found);
	return count;
}

/* Whether one of a device-tree property's strings begins with @wanted */
bool sysfs_lists(const struct sysfs_value *strings, const char *wanted)
{
	for (size_t at = 0; at < strings->bytes; at += strlen(strings->text + at) + 1)
		if (!strncmp(strings->text + at, wanted, strlen(wanted)))
			return true;

	return false;
}

/* Fills @line with the first one that contains @part. */
bool file_find_line(const char *path, const char *part, char *line, size_t size)
{
	FILE *file = fopen(path, "re");
	bool found = false;

	if (!file)
		return false;

	while (!found && fgets(line, (int)size, file))
		found = strstr(line, part);
	fclose(file);

	if (found)
		line[strcspn(line, "\n")] = '\0';
	return found;
}

FILE *open_pi_config(void)
{
	return fopen("/boot/firmware/config.txt", "re") ?: fopen("/boot/config.txt", "re");
}

double sysfs_sclk_hz(const char *device)
{
	struct sysfs_value speed = sysfs_read("%s/../of_node/spi-max-frequency", device);
	uint32_t cell;

	memcpy(&cell, speed.text, sizeof(cell));
	return be32toh(cell);
}
