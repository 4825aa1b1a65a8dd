// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "board/kernel-log.h"

/* /dev/kmsg refuses a read that would cut a record. */
#define RECORD_BYTES	8192

int kernel_log_open(bool from_now)
{
	int log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);

	if (log >= 0 && from_now)
		lseek(log, 0, SEEK_END);

	return log;
}

/* A record is "level,number,microseconds,flags;text". */
bool kernel_log_next(int log, struct log_line *line)
{
	char record[RECORD_BYTES], *text = record, *fields;
	ssize_t bytes;

	do
		bytes = read(log, record, sizeof(record) - 1);
	while (bytes < 0 && errno == EPIPE);
	if (bytes <= 0)
		return false;

	record[bytes] = '\0';
	record[strcspn(record, "\n")] = '\0';
	fields = strsep(&text, ";");
	strsep(&fields, ",");
	strsep(&fields, ",");

	line->seconds = strtod(fields ?: "", NULL) / 1e6;
	text_copy(line->text, sizeof(line->text), text ?: "");
	return true;
}
