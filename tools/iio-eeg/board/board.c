// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "board/chips.h"
#include "board/device.h"
#include "board/diagnose.h"
#include "board/libiio.h"
#include "board/link.h"

static int explain_no_device(const struct board *board)
{
	if (!board->uri)
		return diagnose_no_device();

	return fail("no EEG device at %s. Run 'iio-eeg check' on the board, which says why",
		    board->uri);
}

/* Keeps the devices that the comma-separated @wanted names, in that order. */
static int choose(struct board *board, const char *wanted)
{
	char *list = format_text("%s", wanted), *rest = list;
	int chosen = 0, ret = 0, i;

	for (const char *name; !ret && (name = strsep(&rest, ",")); chosen++) {
		for (i = chosen; i < board->count; i++)
			if (!strcmp(name, board->devices[i].id) ||
			    !strcmp(name, board->devices[i].label) ||
			    !strcmp(name, board->devices[i].place) ||
			    !strcmp(name, board->devices[i].name))
				break;

		if (i < board->count) {
			struct device device = board->devices[i];

			board->devices[i] = board->devices[chosen];
			board->devices[chosen] = device;
			continue;
		}

		ret = refuse("--device: there is no '%s', or it is named twice. There are:", name);
		for (i = 0; i < board->count; i++)
			tell("  %s (%s)", board->devices[i].label, board->devices[i].name);
	}

	board->count = chosen;
	free(list);
	return ret;
}

/* An ID depends on which chip was probed first, so it is no label to sort by. */
static const char *given_label(const struct device *device)
{
	return strcmp(device->label, device->id) ? device->label : "";
}

/* So that a board's chips come in the same order at every boot, the unlabelled ones last */
static int by_label_then_place(const void *first, const void *second)
{
	const struct device *a = first, *b = second;

	if (!*given_label(a) != !*given_label(b))
		return *given_label(a) ? -1 : 1;

	return strverscmp(given_label(a), given_label(b)) ?: strverscmp(a->place, b->place);
}

/* What names none of libiio's backends is a host. */
static char *complete_uri(const char *uri)
{
	static const char *const backends[] = { "ip:", "local:", "usb:", "serial:", "xml:" };

	for (size_t i = 0; i < ARRAY_SIZE(backends); i++)
		if (!strncasecmp(uri, backends[i], strlen(backends[i])))
			return format_text("%s%s", backends[i], uri + strlen(backends[i]));

	return format_text("ip:%s", uri);
}

int board_open(struct board *board, const char *uri, const char *wanted)
{
	unsigned int total;
	int error;

	*board = (struct board){ .uri = complete_uri(uri ?: "local:") };
	if (!strcmp(board->uri, "local:")) {
		free(board->uri);
		board->uri = NULL;
		chips_probe();
	}

	error = libiio_connect(&board->context, board->uri ?: "local:",
			       board->uri ? REMOTE_TIMEOUT_MS : LOCAL_TIMEOUT_MS);
	if (error && board->uri)
		return fail("cannot reach %s: %s. Is iiod running there? A URI is like ip:pi.local",
			    board->uri, strerror(-error));
	if (error)
		return explain_no_device(board);

	total = iio_context_get_devices_count(board->context);
	for (unsigned int i = 0; i < total && board->count < MAX_DEVICES; i++) {
		error = device_describe(&board->devices[board->count],
					iio_context_get_device(board->context, i), board->uri);
		board->count += !error;
	}

	if (!board->count)
		return explain_no_device(board);

	board->total = board->count;
	qsort(board->devices, board->count, sizeof(*board->devices), by_label_then_place);
	return wanted ? choose(board, wanted) : 0;
}

static void disconnect(struct board *board)
{
	for (int i = 0; i < board->total; i++) {
		device_stop(&board->devices[i], true);
		board->devices[i].iio = NULL;
	}

	if (board->context)
		iio_context_destroy(board->context);
	board->context = NULL;
	board->broken = true;
}

/* After a boot the IDs may have changed, but not the places. */
static void find_again(struct board *board, struct iio_device *iio)
{
	struct device found;

	if (device_describe(&found, iio, board->uri))
		return;

	for (struct device *old = board->devices; old < board->devices + board->total; old++)
		if (!strcmp(old->place, found.place) && !strcmp(old->name, found.name) &&
		    old->inputs == found.inputs && old->chips == found.chips)
			old->iio = iio;
}

int board_reconnect(struct board *board)
{
	int error;

	disconnect(board);
	error = libiio_connect(&board->context, board->uri, REMOTE_TIMEOUT_MS);
	if (error)
		return error;

	for (unsigned int i = 0; i < iio_context_get_devices_count(board->context); i++)
		find_again(board, iio_context_get_device(board->context, i));

	for (int i = 0; i < board->count; i++)
		if (!board->devices[i].iio)
			return -ENODEV;

	board->broken = false;
	return 0;
}

/* libiio describes a context as uname does. */
void board_find_host(const struct board *board, char *host, size_t size)
{
	const char *system = strstr(iio_context_get_description(board->context) ?: "", "Linux ");

	text_copy(host, size, system ? system + strlen("Linux ") : "unknown");
	host[strcspn(host, " ")] = '\0';
}

void board_close(struct board *board)
{
	link_close(board);
	disconnect(board);
	free(board->uri);
}
