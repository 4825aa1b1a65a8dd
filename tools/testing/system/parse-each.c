// SPDX-License-Identifier: GPL-2.0-only
/*
 * Feeds one of iio-eeg's parsers with each case on standard input, which is a length
 * of 32 bits and then the bytes. It opens nothing that a case names.
 *
 * Usage: parse-each options|calibration|marker
 */

#include <assert.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"
#include "board/montage.h"
#include "commands/calibration.h"
#include "markers/listener.h"

#define MOST_WORDS	64
#define CHANNELS	16

/* Each returns whether the case was taken. Words end with a NUL each. */
static bool parse_options(char *data, size_t bytes)
{
	char *words[MOST_WORDS + 1] = { "iio-eeg" };
	static struct montage montage;
	struct options options;
	int count = 1;

	for (char *word = data; word < data + bytes && count < MOST_WORDS; word += strlen(word) + 1)
		words[count++] = word;

	montage.count = CHANNELS;
	for (int i = 0; i < CHANNELS; i++)
		montage.channels[i] = (struct channel){ .number = i };
	if (options_parse(&options, count, words) || montage_select(&montage, &options.setup))
		return false;

	assert(options.duration >= 0 && options.duration <= 1e9 && montage.count > 0);
	return true;
}

static bool parse_calibration(char *data, size_t bytes)
{
	int file = memfd_create("calibration", 0);
	char *path = format_text("/proc/self/fd/%d", file);
	struct calibration calibration = { };
	bool taken;

	taken = write(file, data, bytes) == (ssize_t)bytes && !calibration_read(&calibration, path);
	for (size_t i = 0; i < 2 * ARRAY_SIZE(calibration.ratio); i++) {
		double ratio = calibration.ratio[i / 2][i % 2];

		assert(!ratio || (ratio >= CALIBRATION_LEAST && ratio <= CALIBRATION_MOST));
	}

	close(file);
	free(path);
	return taken;
}

static bool parse_marker(char *data, size_t bytes)
{
	struct listener listener = { .name = "fuzz", .markers = markers_create() };
	char text[NOTE_BYTES + 1];
	struct marker marker;
	bool taken = datagram_to_number(data, bytes, text, sizeof(text));

	listener_mark(&listener, 0, data, bytes);
	while (markers_take(listener.markers, 0, &marker)) {
		text_copy(text, sizeof(text), marker.text);
		assert(*text && !strcmp(text, marker.text));
		taken |= marker.kind == NOTE_MARKER;
	}

	markers_destroy(listener.markers);
	return taken;
}

int main(int argc, char **argv)
{
	bool (*parse)(char *data, size_t bytes) = parse_marker;
	uint32_t bytes, taken = 0;

	if (argc == 2 && !strcmp(argv[1], "options"))
		parse = parse_options;
	if (argc == 2 && !strcmp(argv[1], "calibration"))
		parse = parse_calibration;

	while (fread(&bytes, sizeof(bytes), 1, stdin)) {
		char *data = allocate(bytes, 1);

		if (fread(data, 1, bytes, stdin) == bytes)
			taken += parse(data, bytes);
		free(data);
	}

	printf("\n%u\n", taken);
	return 0;
}
