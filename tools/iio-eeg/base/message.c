// SPDX-License-Identifier: GPL-2.0-only
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/macros.h"
#include "base/message.h"

#define EXIT_USAGE	2

static int status = EXIT_FAILURE;
/* While messages are held: where they wait, and the true standard error */
static int held = -1;
static int terminal = -1;
static void (*keeper)(const char *text);

__printf(1, 0) static void say(const char *format, va_list arguments)
{
	char *text = NULL;
	bool formatted = vasprintf(&text, format, arguments) >= 0;

	fprintf(stderr, "iio-eeg: %s\n", formatted ? text : format);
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

/* While the screen belongs to someone else, messages wait; those of libraries too. */
void hold_messages(void)
{
	held = memfd_create("messages", MFD_CLOEXEC);
	terminal = held < 0 ? -1 : fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0);
	if (terminal >= 0)
		dup2(held, STDERR_FILENO);
}

void release_messages(void)
{
	char text[BUFSIZ];
	ssize_t bytes;

	if (terminal < 0)
		return;

	dup2(terminal, STDERR_FILENO);
	for (off_t at = 0; (bytes = pread(held, text, sizeof(text), at)) > 0; at += bytes)
		fwrite(text, 1, bytes, stderr);

	close(held);
	close(terminal);
	terminal = -1;
}

void copy_messages(void (*keep)(const char *text))
{
	keeper = keep;
}
