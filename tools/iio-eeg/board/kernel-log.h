/* SPDX-License-Identifier: GPL-2.0-only */
/* This machine's kernel log, which some systems show only to root. */
#ifndef IIO_EEG_KERNEL_LOG_H
#define IIO_EEG_KERNEL_LOG_H

#include <stdbool.h>

#define LOG_TEXT_BYTES	1024

struct log_line {
	/* Since boot */
	double seconds;
	char text[LOG_TEXT_BYTES];
};

/* Returns a descriptor, or -1. */
int kernel_log_open(bool from_now);
bool kernel_log_next(int log, struct log_line *line);

#endif
