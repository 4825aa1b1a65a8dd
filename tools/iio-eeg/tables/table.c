// SPDX-License-Identifier: GPL-2.0-only
#include <csv.h>
#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "tables/encoding.h"
#include "tables/table.h"

/* Of those that fit a header equally well, the first is taken. */
#define SEPARATORS	",;\t| "
#define MOST_CELLS	64
#define YEAR_DIGITS	4
#define MESSAGE_BYTES	300
#define NO_BREAK_SPACE	"\xc2\xa0"

struct cells {
	char *texts[MOST_CELLS];
	/* Up to the last that is not blank, even if that is beyond @texts */
	int count;
	int seen;
	/* Columns are lined up with spaces, so a blank cell is none. */
	bool spaced;
	bool ended;
};

struct header {
	const char *start;
	int line;
	char separator;
	/* For each of the reader's columns: its cell, or -1 */
	int places[TABLE_MOST_COLUMNS];
	int known;
	int count;
};

int table_fail(const struct table_row *row, const char *format, ...)
{
	char text[MESSAGE_BYTES];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);

	text_clean(text);
	return fail("%s, line %d: %s", row->path, row->line, text);
}

static char *trimmed(const char *raw, size_t bytes)
{
	char *text = format_text("%.*s", (int)bytes, bytes ? raw : "");
	size_t first;

	for (char *space = text; (space = strstr(space, NO_BREAK_SPACE));)
		memset(space, ' ', strlen(NO_BREAK_SPACE));

	while (bytes && isspace((unsigned char)text[bytes - 1]))
		text[--bytes] = '\0';
	first = strspn(text, " \t\n");

	return memmove(text, text + first, bytes - first + 1);
}

static void add_cell(void *raw, size_t bytes, void *data)
{
	struct cells *cells = data;
	char *text = trimmed(raw, bytes);
	int place = cells->seen;

	cells->seen += *text || !cells->spaced;
	if (*text)
		cells->count = cells->seen;

	if (*text && place < MOST_CELLS)
		cells->texts[place] = text;
	else
		free(text);
}

static void end_row(int character, void *data)
{
	(void)character;
	((struct cells *)data)->ended = true;
}

static const char *cell(const struct cells *cells, int place)
{
	return cells->texts[place] ?: "";
}

static void free_cells(struct cells *cells)
{
	for (int i = 0; i < MOST_CELLS; i++)
		free(cells->texts[i]);
}

static const char *next_line(const char *text)
{
	text = strchrnul(text, '\n');

	return *text ? text + 1 : text;
}

/*
 * Splits the row at @text, which a quoted cell may carry over as many as @lines.
 * Returns what follows it, or NULL if its quotation marks are amiss.
 */
static const char *split(struct cells *cells, const char *text, char separator, int lines)
{
	struct csv_parser parser;
	bool sound = true;

	*cells = (struct cells){ .spaced = separator == ' ' };
	csv_init(&parser, CSV_STRICT | CSV_STRICT_FINI | CSV_REPALL_NL);
	csv_set_delim(&parser, separator);

	while (sound && *text && !cells->ended && lines--) {
		size_t bytes = next_line(text) - text;

		sound = csv_parse(&parser, text, bytes, add_cell, end_row, cells) == bytes;
		text += bytes;
	}
	sound = sound && !csv_fini(&parser, add_cell, end_row, cells);

	csv_free(&parser);
	return sound ? text : NULL;
}

static int column_of(const struct table_columns *columns, const char *name)
{
	/* As in "# channel", from programs that make a comment of the header */
	name += strspn(name, "# ");
	for (int i = 0; columns->names[i]; i++)
		if (!strcasecmp(name, columns->names[i]))
			return i;

	return -1;
}

/* Fills in the rest of @header, for its start and separator. */
static void try_header(struct header *header, const struct table_columns *columns)
{
	struct cells cells;
	bool sound = split(&cells, header->start, header->separator, 1), has_key = false;

	memset(header->places, -1, sizeof(header->places));
	for (int i = 0; sound && i < MIN(cells.count, MOST_CELLS); i++) {
		int column = column_of(columns, cell(&cells, i));

		if (column >= 0 && header->places[column] < 0) {
			header->places[column] = i;
			header->known++;
			has_key |= column < columns->keys;
		}
	}

	header->count = cells.count;
	if (!has_key || cells.count > MOST_CELLS)
		header->known = 0;
	free_cells(&cells);
}

/* A title may use the same words, so spaces count only on a line that has no others. */
static bool is_better(const struct header *header, const struct header *best)
{
	if (!header->known || (header->separator == ' ' && header->known < header->count))
		return false;

	return header->known > best->known;
}

static struct header find_header(const char *text, const struct table_columns *columns)
{
	struct header best = { 0 };

	for (int line = 1; *text; line++, text = next_line(text)) {
		size_t digits = strspn(text + strspn(text, SEPARATORS "\""), "0123456789");

		/* The rows have begun, unless that is a title's year. */
		if (best.known && digits && digits < YEAR_DIGITS)
			break;

		for (const char *separator = SEPARATORS; *separator && *text != '\n'; separator++) {
			struct header header = { .start = text, .line = line,
						 .separator = *separator };

			try_header(&header, columns);
			if (is_better(&header, &best))
				best = header;
		}
	}

	return best;
}

static int check_header(const struct table_row *row, const struct header *header,
			const struct cells *cells, const struct table_columns *columns)
{
	for (int i = 0; i < cells->count; i++) {
		int column = column_of(columns, cell(cells, i));

		if (!*cell(cells, i) || (column >= 0 && header->places[column] == i))
			continue;
		if (column >= 0 && column < columns->unique)
			return table_fail(row, "there are two columns '%s'",
					  columns->names[column]);

		table_fail(row, "the column '%s' is not used", cell(cells, i));
	}

	return 0;
}

static int fill_row(struct table_row *row, const struct header *header, const struct cells *cells)
{
	if (cells->count > header->count || (cells->spaced && cells->count != header->count))
		return table_fail(row, "it has %d cells, and the header on line %d has %d",
				  cells->count, header->line, header->count);

	for (int i = 0; i < TABLE_MOST_COLUMNS; i++)
		row->cells[i] = header->places[i] < 0 ? NULL : cell(cells, header->places[i]);

	return 0;
}

static void warn_of_guess(const struct table_row *row)
{
	for (int i = 0; i < TABLE_MOST_COLUMNS; i++) {
		const char *text = row->cells[i] ?: "";

		while (*text && isascii(*text))
			text++;
		if (*text)
			table_fail(row, "read as '%s'; if that is wrong, save the file as UTF-8",
				   row->cells[i]);
	}
}

/* Not just any line with a # first: that may be a spreadsheet's #REF!, in a row that counts. */
static bool is_comment(const char *line)
{
	return *line == '#' && strchr("# \t\n", line[1]);
}

int table_read(const char *path, const struct table_columns *columns,
	       int (*take)(const struct table_row *row, void *data), void *data)
{
	struct table_row row = { .path = path };
	struct header header;
	bool guessed;
	char *text = text_file_read(path, &guessed);
	int ret = 0;

	if (!text)
		return -1;

	header = find_header(text, columns);
	if (!header.known)
		ret = fail("%s has no header: no line has a cell '%s'", path, *columns->names);

	row.line = header.line;
	for (const char *at = header.start, *next; !ret && at && *at; at = next) {
		struct cells cells = { 0 };

		next = is_comment(at) && at != header.start ? next_line(at) :
		       split(&cells, at, header.separator, TEXT_FILE_MOST_BYTES);
		if (!next) {
			ret = table_fail(&row, "a quotation mark is out of place, or not closed");
		} else if (at == header.start) {
			ret = check_header(&row, &header, &cells, columns);
		} else if (cells.count) {
			ret = fill_row(&row, &header, &cells) ?: take(&row, data);
			if (!ret && guessed)
				warn_of_guess(&row);
		}

		free_cells(&cells);
		for (; next && at < next; at++)
			row.line += *at == '\n';
	}

	free(text);
	return ret;
}
