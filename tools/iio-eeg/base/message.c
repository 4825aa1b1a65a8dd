// SPDX-License-Identifier: GPL-2.0-only
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/macros.h"
#include "base/message.h"

#define EXIT_USAGE	2

static int status = EXIT_FAILURE;
static FILE *held;
static char *held_text;
static size_t held_bytes;
static void (*keeper)(const char *text);

__printf(1, 0) static void say(const char *format, va_list arguments)
{
	char *text = NULL;
	bool formatted = vasprintf(&text, format, arguments) >= 0;

	fprintf(held ?: stderr, "iio-eeg: %s\n", formatted ? text : format);
	if (!formatted)
		return;

	if (keeper)
		keeper(text);
	free(text);
}

void tell(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	say(format, arguments);
	va_end(arguments);
}

int fail(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	say(format, arguments);
	va_end(arguments);

	return -1;
}

int refuse(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	say(format, arguments);
	va_end(arguments);

	status = EXIT_USAGE;
	return -1;
}

int failure_status(void)
{
	return status;
}

/* While the screen belongs to someone else, messages wait. */
void hold_messages(bool hold)
{
	if (hold) {
		held = open_memstream(&held_text, &held_bytes);
	} else if (held) {
		fclose(held);
		held = NULL;
		fputs(held_text, stderr);
		free(held_text);
	}
}

void copy_messages(void (*keep)(const char *text))
{
	keeper = keep;
}
