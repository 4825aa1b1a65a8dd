// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/ascii.h"
#include "base/macros.h"
#include "base/stop.h"
#include "base/text.h"
#include "commands/fitting.h"

/* Gel reaches the first, and a dry electrode that sits well the second. */
#define GOOD_KOHM	20
#define FAIR_KOHM	200

#define DETAIL_CHARS	12
/* What follows a row's name, with the space before the next column */
#define REST_CHARS	(DETAIL_CHARS + 11)
#define OTHER_LINES	3

#define HOME		"\033[H"
#define CLEAR_RIGHT	"\033[K"
#define CLEAR_BELOW	"\033[J"
#define PLAIN		"\033[m"

enum grade { UNKNOWN, ON, GOOD, FAIR, POOR };

static const struct {
	const char *word;
	const char *colour;
} grades[] = {
	[UNKNOWN] = { "?", PLAIN },
	[ON] = { "on", PLAIN },
	[GOOD] = { "good", "\033[32m" },
	[FAIR] = { "fair", "\033[33m" },
	[POOR] = { "poor", "\033[1;31m" },
};

struct row {
	/* In ASCII, so that its width is known */
	char name[LABEL_CHARS + sizeof(" P")];
	const struct contact *contact;
	double ratio;
	/* As last measured: a new round forgets the contacts, and the table should not. */
	enum grade grade;
	char detail[32];
};

struct fitting {
	const struct options *options;
	struct electrodes *electrodes;
	struct row rows[2 * MAX_CHANNELS + 2];
	int count;
	int name_chars;
	int round;
	bool on_terminal;
	bool coloured;
};

static void add_row(struct fitting *fitting, const char *label, const char *side,
		    const struct contact *contact, double ratio)
{
	struct row *row = &fitting->rows[fitting->count++];
	char ascii[LABEL_CHARS + 1];

	text_to_ascii(ascii, sizeof(ascii), label);
	*row = (struct row){ .contact = contact, .ratio = ratio };
	snprintf(row->name, sizeof(row->name), "%s%s", ascii, side);
	fitting->name_chars = MAX(fitting->name_chars, (int)strlen(row->name));
}

static void add_rows(struct fitting *fitting, const struct calibration *calibration)
{
	const struct electrodes *electrodes = fitting->electrodes;
	bool shares_reference = false;

	for (int i = 0; i < electrodes->montage.count; i++) {
		const struct channel *channel = &electrodes->montage.channels[i];
		bool has[] = { montage_has_electrode(channel, false),
			       montage_has_electrode(channel, true) };

		shares_reference |= !has[0] || !has[1];
		for (int side = 0; side < 2; side++)
			if (has[side])
				add_row(fitting, channel->label,
					!has[!side] ? "" : side ? " N" : " P",
					&electrodes->inputs[i][side],
					calibration->ratio[channel->number][side]);
	}

	if (shares_reference)
		add_row(fitting, "reference", "", &electrodes->reference, 0);
	if (device_offers(electrodes->montage.devices[0], "bias_drive", "on"))
		add_row(fitting, "bias", "", &electrodes->bias, 0);
}

static void judge(const struct fitting *fitting, struct row *row)
{
	const struct contact *contact = row->contact;
	struct impedance own = contact_impedance(contact, row->ratio,
						 fitting->options->series_kohm);
	const char *detail = "";

	if (contact->state == CONTACT_OFF || contact->state == CONTACT_HUMS) {
		row->grade = POOR;
		detail = contact->state == CONTACT_OFF ? "off" : "mains hum";
	} else if (!contact_is_on(contact)) {
		row->grade = UNKNOWN;
	} else if (isnan(contact->kohm)) {
		row->grade = ON;
		detail = "not measured";
	} else {
		row->grade = own.most <= GOOD_KOHM ? GOOD : own.most <= FAIR_KOHM ? FAIR : POOR;
		snprintf(row->detail, sizeof(row->detail), "%s%.*f kOhm", contact->rough ? "~" : "",
			 own.kohm < 100, own.kohm);
		return;
	}

	text_copy(row->detail, sizeof(row->detail), detail);
}

static void print_row(const struct fitting *fitting, const struct row *row)
{
	printf("%-*s  %s%-4s%s %*s", fitting->name_chars, row->name,
	       fitting->coloured ? grades[row->grade].colour : "", grades[row->grade].word,
	       fitting->coloured ? PLAIN : "", DETAIL_CHARS, row->detail);
}

/* As few columns as will fit the terminal's height, and no more than fit its width */
static int count_lines(const struct fitting *fitting)
{
	struct winsize size;
	int columns;

	if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) || size.ws_row <= OTHER_LINES)
		return fitting->count;

	columns = MIN(howmany(fitting->count, size.ws_row - OTHER_LINES),
		      size.ws_col / (fitting->name_chars + REST_CHARS));
	return howmany(fitting->count, MAX(columns, 1));
}

/* Elsewhere than on a terminal, each round's table follows the last. */
static void draw(const struct fitting *fitting)
{
	const char *end = fitting->on_terminal ? CLEAR_RIGHT "\n" : "\n";
	int lines = count_lines(fitting);

	printf("%sRound %d: good up to %d kOhm, fair up to %d; ~ is rough. Ctrl-C stops.%s",
	       fitting->on_terminal ? HOME : "", fitting->round, GOOD_KOHM, FAIR_KOHM, end);
	for (int line = 0; line < lines; line++) {
		for (int i = line; i < fitting->count; i += lines) {
			fputs(i == line ? "" : "    ", stdout);
			print_row(fitting, &fitting->rows[i]);
		}
		fputs(end, stdout);
	}

	fputs(fitting->on_terminal ? CLEAR_BELOW : "\n", stdout);
	fflush(stdout);
}

static int measure_round(struct fitting *fitting)
{
	struct electrodes *electrodes = fitting->electrodes;
	struct row *row = fitting->rows, *end = row + fitting->count;

	fitting->round++;
	if (fitting->on_terminal)
		draw(fitting);
	if (electrodes_begin(electrodes))
		return -1;

	for (int i = 0; i < electrodes->montage.count; i++) {
		if (electrodes_measure(electrodes, i))
			return -1;

		for (int side = 0; side < 2; side++)
			if (row < end && row->contact == &electrodes->inputs[i][side])
				judge(fitting, row++);
		if (fitting->on_terminal)
			draw(fitting);
	}

	if (electrodes_finish(electrodes))
		return -1;

	for (row = fitting->rows; row < end; row++)
		judge(fitting, row);
	draw(fitting);
	return 0;
}

int fitting_run(struct electrodes *electrodes, const struct calibration *calibration,
		const struct options *options)
{
	static struct fitting fitting;
	int64_t end_ns = now_ns() + llround(options->duration * NS_PER_SECOND);
	const char *terminal = getenv("TERM"), *no_colour = getenv("NO_COLOR");
	int ret;

	fitting.options = options;
	fitting.electrodes = electrodes;
	fitting.on_terminal = isatty(STDOUT_FILENO) && !(terminal && !strcmp(terminal, "dumb"));
	fitting.coloured = fitting.on_terminal && !(no_colour && *no_colour);
	add_rows(&fitting, calibration);

	/* A reader that has gone must not leave the currents on. */
	do
		ret = measure_round(&fitting);
	while (!ret && !ferror(stdout) && (!options->duration || now_ns() < end_ns));

	return stop_requested() ? 0 : ret;
}
