// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/ascii.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "tables/montage-table.h"
#include "tables/table.h"

#define MOST_NUMBER	9999
#define GREEK_LEAD_BYTE	0xce
#define TIMES_SIGN	"\xc3\x97"

enum { CHANNEL, PIN, NAME, TYPE, GAIN, BIAS, LABEL, ELECTRODE, REFERENCE };

static const struct table_columns columns = {
	.names = (const char *const []){
		"channel", "pin", "name", "type", "gain", "bias", "label", "electrode",
		"reference", NULL
	},
	.keys = PIN + 1,
	.unique = LABEL,
};

static const char *const references[] = { "srb1", "srb2", "differential", NULL };

/* Those that BIDS allows in an EEG recording, and that an analogue input can be */
static const char *const types[] = {
	"EEG", "EOG", "HEOG", "VEOG", "ECG", "EMG", "GSR", "PPG", "RESP", "TEMP", "REF", "TRIG",
	"AUDIO", "EYEGAZE", "PUPIL", "SYSCLOCK", "MISC", NULL
};

/* A spreadsheet saves TRUE and FALSE in its own language. */
static const char *const yeses[] = {
	"yes", "y", "on", "x", "true", "wahr", "vrai", "verdadero", "vero", "waar", NULL
};

static const char *const noes[] = {
	"", "no", "n", "off", "-", "false", "falsch", "faux", "falso", "onwaar", NULL
};

static const char *find_word(const char *const *words, const char *word)
{
	while (*words && strcasecmp(*words, word) != 0)
		words++;

	return *words;
}

const char *channel_type_named(const char *name)
{
	return find_word(types, strcasecmp(name, "EKG") ? name : "ECG");
}

bool label_fits(const char *label)
{
	char ascii[LABEL_CHARS + 1];
	bool is_spelt = text_to_ascii(ascii, sizeof(ascii), label);

	return *ascii && strlen(label) < LABEL_BYTES &&
	       (is_spelt || text_characters(label) <= LABEL_CHARS);
}

/* BIDS's own way of leaving a cell blank counts too. */
static const char *cell(const struct table_row *row, int column)
{
	const char *text = row->cells[column];

	return text && strcasecmp(text, "n/a") != 0 ? text : "";
}

/* Returns what follows a number such as 24, 24.0, 24,00 or 2.4E+01; NULL if there is none. */
static const char *read_whole(const char *text, int *number)
{
	size_t length = strspn(text, "0123456789.,eE+");
	char *copy = format_text("%.*s", (int)length, text), *comma = strchr(copy, ',');
	double value = 0;
	bool whole;

	if (comma)
		*comma = '.';
	whole = text_to_number(copy, &value) && value <= MOST_NUMBER && value == floor(value);
	free(copy);
	if (!whole)
		return NULL;

	*number = (int)value;
	return text + length;
}

static const char *skip_times_sign(const char *text)
{
	text += strspn(text, "xX ");
	if (!strncmp(text, TIMES_SIGN, strlen(TIMES_SIGN)))
		text += strlen(TIMES_SIGN);

	return text + strspn(text, " ");
}

/* As boards print it: 1, IN1, N1P or CH1 */
static bool read_pin(const char *text, int *channel)
{
	const char *rest = read_whole(text + strspn(text, "CHINchin "), channel);

	return rest && strspn(rest, "PNpn") == strlen(rest) && (*channel)-- > 0;
}

static int read_channel(const struct montage_table *table, const struct table_row *row,
			int *channel)
{
	const struct montage_row *twin;
	const char *rest;

	if (table->by_pin) {
		if (!read_pin(cell(row, PIN), channel) || *channel >= MAX_CHANNELS)
			return table_fail(row, "the pin '%s' is not a number from 1 to %d",
					  row->cells[PIN], MAX_CHANNELS);
	} else {
		rest = read_whole(cell(row, CHANNEL), channel);
		if (!rest || *rest || *channel >= MAX_CHANNELS)
			return table_fail(row, "the channel '%s' is not a number from 0 to %d",
					  row->cells[CHANNEL], MAX_CHANNELS - 1);
	}

	twin = montage_table_find(table, *channel);
	if (twin)
		return table_fail(row, "%s %d is on line %d too", columns.names[table->by_pin],
				  *channel + table->by_pin, twin->line);

	return 0;
}

/* In UTF-8, Greek is the first script after Latin and its accents. */
static bool is_latin(const char *name)
{
	while (*name && (unsigned char)*name < GREEK_LEAD_BYTE)
		name++;

	return !*name;
}

static const char *name_cell(const struct table_row *row)
{
	return cell(row, row->cells[NAME] ? NAME : row->cells[LABEL] ? LABEL : ELECTRODE);
}

/* Names must stay apart in a BDF header, which has only ASCII. */
static int read_name(const struct montage_table *table, const struct table_row *row, char *name)
{
	const char *text = name_cell(row);
	char ascii[LABEL_CHARS + 1], other[LABEL_CHARS + 1];

	text_copy(name, LABEL_BYTES, text);
	name_to_ascii(ascii, sizeof(ascii), name);
	if (*name && !label_fits(name))
		return table_fail(row, "the name '%s' is longer than %d characters", name,
				  LABEL_CHARS);
	if (strcmp(name, text) != 0)
		return table_fail(row, "the name '%s' has a line break or another control", name);

	for (int i = 0; *name && i < table->count; i++) {
		name_to_ascii(other, sizeof(other), table->rows[i].name);
		if (!strcasecmp(ascii, other))
			return table_fail(row, "the name '%s' is like that on line %d", name,
					  table->rows[i].line);
	}

	/* That letters lose their accents surprises nobody. */
	if (!is_latin(name))
		table_fail(row, "in a BDF, the name '%s' becomes '%s'", name, ascii);
	return 0;
}

static int read_type(const struct table_row *row, const char **type)
{
	*type = channel_type_named(cell(row, TYPE));
	if (!*type && *cell(row, TYPE))
		return table_fail(row, "the type '%s' is not one of BIDS's, such as %s",
				  cell(row, TYPE), "EEG, EOG, ECG, EMG or MISC");

	return 0;
}

static int read_gain(const struct table_row *row, double *gain)
{
	const char *rest;
	int number = 0;

	if (!*cell(row, GAIN))
		return 0;

	rest = read_whole(skip_times_sign(cell(row, GAIN)), &number);
	if (!rest || *skip_times_sign(rest) || !number)
		return table_fail(row, "the gain '%s' is not a number such as 24", cell(row, GAIN));

	*gain = number;
	return 0;
}

static int read_bias(const struct table_row *row, bool *bias)
{
	const char *text = cell(row, BIAS);
	int number = -1;
	const char *rest = read_whole(text, &number);

	if (!rest || *rest)
		number = find_word(yeses, text) ? 1 : find_word(noes, text) ? 0 : -1;
	if (number != 0 && number != 1)
		return table_fail(row, "the bias '%s' is neither yes nor no", text);

	*bias = number;
	return 0;
}

/* Other programs' tables have electrodes in such a column, so that is no error. */
static const char *read_reference(const struct table_row *row)
{
	const char *text = cell(row, REFERENCE), *reference = find_word(references, text);

	if (*text && !reference)
		table_fail(row, "the reference '%s' is not used: give srb1, srb2 or differential",
			   text);

	return reference;
}

static int take_row(const struct table_row *row, void *data)
{
	struct montage_table *table = data;
	struct montage_row taken = { .line = row->line };
	const char *key;

	table->by_pin = !row->cells[CHANNEL];
	table->names_give_way = !row->cells[NAME];
	key = cell(row, table->by_pin ? PIN : CHANNEL);
	if (!strcasecmp(key, "ref") || !strcasecmp(key, "bias")) {
		text_copy(strcasecmp(key, "ref") ? table->bias_name : table->reference_name,
			  LABEL_BYTES, name_cell(row));
		return 0;
	}

	if (read_channel(table, row, &taken.channel))
		return -1;
	if (read_name(table, row, taken.name)) {
		if (!table->names_give_way)
			return -1;
		*taken.name = '\0';
	}
	if (read_type(row, &taken.type) || read_gain(row, &taken.gain) ||
	    read_bias(row, &taken.bias))
		return -1;

	taken.reference = read_reference(row);

	/* There is room, as no channel comes twice. */
	table->rows[table->count++] = taken;
	table->has_bias = row->cells[BIAS];
	table->any_bias |= taken.bias;
	table->sets_chip |= taken.bias || taken.gain || taken.reference;
	return 0;
}

int montage_table_read(struct montage_table *table, const char *path)
{
	*table = (struct montage_table){ .path = path };
	if (table_read(path, &columns, take_row, table))
		return -1;

	return table->count ? 0 : fail("%s lists no channel below its header", path);
}

const struct montage_row *montage_table_find(const struct montage_table *table, int channel)
{
	for (int i = 0; table && i < table->count; i++)
		if (table->rows[i].channel == channel)
			return &table->rows[i];

	return NULL;
}
