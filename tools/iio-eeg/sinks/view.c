// SPDX-License-Identifier: GPL-2.0-only
/* What the monitor's screen shows, and what its keys do. */

#include <curses.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/ascii.h"
#include "base/macros.h"
#include "base/memory.h"
#include "base/text.h"
#include "quality/flaws.h"
#include "sinks/dsp.h"
#include "sinks/monitor.h"

#define LEAST_COLUMNS		50
#define LEAST_LINES		8
#define LEAST_LABEL_WIDTH	8
/* The rms and the state */
#define FIGURES_WIDTH		16
#define SPECTRUM_LINES		6
#define SPECTRUM_SECONDS	2
#define SPECTRUM_HZ		70
#define SPECTRUM_LEAST_UV	0.3
#define SPECTRUM_MOST_UV	50.0
/* Signal before the visible part, for the filters to settle on */
#define LEAD_IN_SECONDS		4

enum { COLOUR_TRACE = 1, COLOUR_SELECTED, COLOUR_ALARM };

static const int scales_uv[] = { 5, 10, 20, 50, 100, 200, 500, 1000, 5000, 20000, 200000 };
static const int time_bases_s[] = { 1, 2, 5, 10, 20 };
static const double high_passes_hz[] = { 0, 0.5, 1, 5 };
static const int notches_hz[] = { 0, 50, 60 };

/* One channel's newest signal, filtered */
struct trace {
	float uv[HISTORY_SAMPLES];
	int samples;
};

void view_init(struct view *view, bool unicode)
{
	*view = (struct view){ .scale = 3, .time_base = 1, .high_pass = 2, .unicode = unicode };

	if (!has_colors() || getenv("NO_COLOR"))
		return;

	start_color();
	use_default_colors();
	init_pair(COLOUR_TRACE, COLOR_GREEN, -1);
	init_pair(COLOUR_SELECTED, COLOR_CYAN, -1);
	init_pair(COLOUR_ALARM, COLOR_RED, -1);
}

static int step(int index, int by, size_t count)
{
	return MIN(MAX(index + by, 0), (int)count - 1);
}

void view_take_key(struct view *view, int key, int channels)
{
	if (key == '+' || key == '=' || key == '-')
		view->scale = step(view->scale, key == '-' ? 1 : -1, ARRAY_SIZE(scales_uv));
	else if (key == KEY_LEFT || key == KEY_RIGHT || key == '<' || key == '>')
		view->time_base = step(view->time_base, key == KEY_LEFT || key == '<' ? -1 : 1,
				       ARRAY_SIZE(time_bases_s));
	else if (key == KEY_UP || key == KEY_DOWN)
		view->selected = step(view->selected, key == KEY_UP ? -1 : 1, channels);
	else if (key == KEY_PPAGE || key == KEY_NPAGE)
		view->selected = step(view->selected,
				      key == KEY_PPAGE ? -view->per_page : view->per_page,
				      channels);
	else if (key == 'h')
		view->high_pass = (view->high_pass + 1) % (int)ARRAY_SIZE(high_passes_hz);
	else if (key == 'n')
		view->notch = (view->notch + 1) % (int)ARRAY_SIZE(notches_hz);
	else if (key == 's')
		view->no_spectrum = !view->no_spectrum;
}

static void fetch(const struct view *view, struct history *history, int channel,
		  struct trace *trace)
{
	int wanted = (int)((time_bases_s[view->time_base] + LEAD_IN_SECONDS) * history->rate);

	pthread_mutex_lock(&history->lock);
	trace->samples = (int)MIN(history->count, wanted);
	for (int i = 0; i < trace->samples; i++)
		trace->uv[i] = history->uv[channel][(history->count - trace->samples + i) %
						    HISTORY_SAMPLES];
	pthread_mutex_unlock(&history->lock);

	if (view->high_pass)
		dsp_high_pass(trace->uv, trace->samples, history->rate,
			      high_passes_hz[view->high_pass]);
	if (view->notch)
		dsp_notch(trace->uv, trace->samples, history->rate, notches_hz[view->notch]);
}

/* A cell has two columns of four dots; bit 4 * column + row is one, from the top left. */
static void put_cell(const struct view *view, int line, int column, unsigned int dots)
{
	static const unsigned char braille[] = { 0x01, 0x02, 0x04, 0x40, 0x08, 0x10, 0x20, 0x80 };
	/* By the rows that are set, in either column */
	static const char plain[] = " \"-\".:-|_:|:,:||";
	wchar_t pattern[] = { 0x2800, 0 };

	if (!dots)
		return;

	if (!view->unicode) {
		mvaddch(line, column, plain[(dots | dots >> 4) & 0xf]);
		return;
	}

	for (int i = 0; i < 8; i++)
		pattern[0] |= dots >> i & 1 ? braille[i] : 0;
	mvaddwstr(line, column, pattern);
}

/* Draws, in each half of a screen column, the dots from @tops to @bottoms. */
static void put_column(const struct view *view, int top_line, int lines, int column,
		       const int *tops, const int *bottoms)
{
	for (int line = 0; line < lines; line++) {
		unsigned int dots = 0;

		for (int i = 0; i < 8; i++) {
			int row = 4 * line + i % 4;

			dots |= (row >= tops[i / 4] && row <= bottoms[i / 4]) << i;
		}
		put_cell(view, top_line + line, column, dots);
	}
}

/* Each half column spans the least to the most of its samples, so no spike is missed. */
static void draw_trace(const struct view *view, const struct trace *trace, int visible, int line,
		       int lines)
{
	int shown = MIN(visible, trace->samples), halves = 2 * (COLS - view->margin);
	double mean = dsp_mean(trace->uv + trace->samples - shown, shown);
	int tops[2], bottoms[2];

	for (int half = 0; half < halves; half++) {
		int from = trace->samples - visible + half * visible / halves;
		int to = MIN(from + visible / halves + 1, trace->samples - 1);

		tops[half % 2] = 4 * lines;
		bottoms[half % 2] = -1;
		for (int i = MAX(from, 0); i <= to; i++) {
			double height = (trace->uv[i] - mean) / scales_uv[view->scale];
			int row = (int)MIN(MAX((1 - height) * 2 * lines, 0), 4 * lines - 1);

			tops[half % 2] = MIN(tops[half % 2], row);
			bottoms[half % 2] = MAX(bottoms[half % 2], row);
		}

		if (half % 2)
			put_column(view, line, lines, view->margin + half / 2, tops, bottoms);
	}
}

static void put_text(const struct view *view, const char *text, int characters)
{
	char ascii[NOTE_BYTES + 1];
	wchar_t wide[NOTE_BYTES + 1] = { 0 };

	text_to_ascii(ascii, sizeof(ascii), text);
	if (characters > 0 && view->unicode && mbstowcs(wide, text, NOTE_BYTES) != (size_t)-1)
		addnwstr(wide, characters);
	else if (characters > 0)
		addnstr(ascii, characters);
}

static const char *micro(const struct view *view)
{
	return view->unicode ? "µ" : "u";
}

static void draw_channel(const struct view *view, const struct history *history,
			 const struct state *state, int channel, const struct trace *trace,
			 int line, int lines)
{
	int visible = (int)(time_bases_s[view->time_base] * history->rate);
	int shown = MIN(visible, trace->samples);
	unsigned int flaws = state->flaws[channel] | state->railed[channel] << FLAW_RAILED |
			     (state->off[channel][0] || state->off[channel][1]) << FLAW_OFF;
	double rms = dsp_rms(trace->uv + trace->samples - shown, shown);

	attrset(channel == view->selected ? A_REVERSE : A_NORMAL);
	move(line + (lines - 1) / 2, 0);
	put_text(view, history->description->channels[channel].label, view->label_width);

	attrset(A_NORMAL);
	mvprintw(line + (lines - 1) / 2, view->label_width, rms < 1e4 ? "%7.1f %sV" : "%7.0f %sV",
		 rms, micro(view));

	attrset(A_BOLD | COLOR_PAIR(COLOUR_ALARM));
	if (flaws)
		printw(" %s", flaw_words[ffs((int)flaws) - 1].flag);

	attrset(COLOR_PAIR(channel == view->selected ? COLOUR_SELECTED : COLOUR_TRACE));
	draw_trace(view, trace, visible, line, lines);
	attrset(A_NORMAL);
}

static void draw_bars(const struct view *view, const float *amplitudes, int bins, double bin_hz,
		      int line)
{
	int halves = 2 * (COLS - view->margin), rows = 4 * (SPECTRUM_LINES - 1);
	const int bottoms[2] = { rows, rows };
	int tops[2];

	for (int half = 0; half < halves; half++) {
		int from = (int)lround((double)half * SPECTRUM_HZ / halves / bin_hz);
		int to = (int)lround((half + 1.0) * SPECTRUM_HZ / halves / bin_hz);
		double most = SPECTRUM_LEAST_UV;

		for (int bin = from; bin < MIN(MAX(to, from + 1), bins); bin++)
			most = MAX(most, amplitudes[bin]);

		tops[half % 2] = (int)lround(rows * log(most / SPECTRUM_MOST_UV) /
					     log(SPECTRUM_LEAST_UV / SPECTRUM_MOST_UV));
		if (half % 2)
			put_column(view, line, SPECTRUM_LINES - 1, view->margin + half / 2, tops,
				   bottoms);
	}
}

static void print_peak(const struct view *view, int line, const char *name, const float *amplitudes,
		       int bins, double bin_hz, double from_hz, double to_hz)
{
	int peak = (int)(from_hz / bin_hz);

	if (peak >= bins)
		return;

	for (int bin = peak; bin < bins && bin * bin_hz <= to_hz; bin++)
		if (amplitudes[bin] > amplitudes[peak])
			peak = bin;

	mvprintw(line, 0, "%s %4.1f Hz %5.1f %sV", name, peak * bin_hz,
		 MIN(amplitudes[peak], 999.9), micro(view));
}

static void draw_spectrum(const struct view *view, const struct trace *trace, const char *label,
			  double rate, int line)
{
	static float amplitudes[HISTORY_SAMPLES / 2];
	int samples = (int)(SPECTRUM_SECONDS * rate);

	mvaddstr(line, 0, "Spectrum of ");
	put_text(view, label, LABEL_CHARS);
	for (int hz = 0; hz < SPECTRUM_HZ; hz += 10)
		mvprintw(line + SPECTRUM_LINES - 1,
			 view->margin + hz * (COLS - view->margin) / SPECTRUM_HZ,
			 hz ? "%d" : "%d Hz", hz);

	if (trace->samples < samples)
		return;

	dsp_spectrum(trace->uv + trace->samples - samples, samples, amplitudes);
	print_peak(view, line + 1, "alpha", amplitudes, samples / 2, rate / samples, 8, 13);

	attrset(COLOR_PAIR(COLOUR_SELECTED));
	draw_bars(view, amplitudes, samples / 2, rate / samples, line);
	attrset(A_NORMAL);
}

/* The judge's figure, which the display's filters do not touch */
static void print_hum(const struct view *view, const struct state *state, int channel, int line)
{
	double uv = state->hum_uv[channel];

	if (uv)
		mvprintw(line, 0, "mains %d.0 Hz %5.*f %sV", state->hum_hertz[channel], uv < 999,
			 MIN(uv, 99999), micro(view));
	else
		mvaddstr(line, 0, "mains not measured");
}

static void draw_frame(const struct view *view, const struct history *history,
		       const struct state *state, const char *note)
{
	const struct description *description = history->description;
	long seconds = (long)((double)state->samples / description->rate);
	char *high_pass = view->high_pass ? format_text("%g Hz", high_passes_hz[view->high_pass]) :
					    format_text("off");
	char *notch = view->notch ? format_text("%d Hz", notches_hz[view->notch]) :
				    format_text("off");
	char *status = format_text("%ld:%02ld:%02ld  %g SPS  lost %lld  page %d/%d  %s%s",
				   seconds / 3600, seconds / 60 % 60, seconds % 60,
				   description->rate, (long long)state->lost,
				   view->selected / view->per_page + 1,
				   (description->count - 1) / view->per_page + 1,
				   history->recording ? "REC  " : "", note);
	char *keys = format_text("+- %d %sV  <> %d s  h high-pass %s  n notch %s  s m q PgDn",
				 scales_uv[view->scale], micro(view),
				 time_bases_s[view->time_base], high_pass, notch);

	attrset(A_REVERSE);
	mvhline(0, 0, ' ' | A_REVERSE, COLS);
	put_text(view, status, COLS);
	mvhline(LINES - 1, 0, ' ' | A_REVERSE, COLS);
	put_text(view, keys, COLS - 1);
	attrset(A_NORMAL);

	free(keys);
	free(status);
	free(notch);
	free(high_pass);
}

static void make_room_for_labels(struct view *view, const struct description *description)
{
	char ascii[LABEL_CHARS + 1];

	view->label_width = LEAST_LABEL_WIDTH;
	for (int i = 0; i < description->count; i++) {
		text_to_ascii(ascii, sizeof(ascii), description->channels[i].label);
		view->label_width = MAX(view->label_width, (int)strlen(ascii));
	}

	view->margin = view->label_width + FIGURES_WIDTH;
}

static void draw_all(struct view *view, struct history *history)
{
	static struct state state;
	static struct trace trace;
	char note[NOTE_BYTES + 1];
	int channels = history->description->count;
	bool spectrum = !view->no_spectrum && LINES >= 2 * LEAST_LINES;
	int room = LINES - 2 - (spectrum ? SPECTRUM_LINES : 0), first, lines;

	pthread_mutex_lock(&history->lock);
	state = history->state;
	memcpy(note, history->last_note, sizeof(note));
	pthread_mutex_unlock(&history->lock);

	make_room_for_labels(view, history->description);
	view->per_page = MIN(channels, room / 2);
	lines = room / view->per_page;
	first = view->selected - view->selected % view->per_page;

	for (int i = first; i < MIN(first + view->per_page, channels); i++) {
		fetch(view, history, i, &trace);
		draw_channel(view, history, &state, i, &trace, 1 + (i - first) * lines, lines);
		if (!spectrum || i != view->selected)
			continue;

		draw_spectrum(view, &trace, history->description->channels[i].label, history->rate,
			      1 + room);
		print_hum(view, &state, i, 3 + room);
	}

	draw_frame(view, history, &state, note);
}

void view_draw(struct view *view, struct history *history)
{
	erase();
	if (COLS < LEAST_COLUMNS || LINES < LEAST_LINES)
		mvaddstr(0, 0, "Too small");
	else
		draw_all(view, history);
	refresh();
}
