// SPDX-License-Identifier: GPL-2.0-only
/* Which of the channels on offer are used, and what they are called. */

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/ascii.h"
#include "base/memory.h"
#include "base/message.h"
#include "base/text.h"
#include "board/montage.h"
#include "tables/montage-table.h"

#define USE_PINS	"To count from 1, call that column 'pin'"

static int parse_channels(const char *list, bool *chosen, int total)
{
	for (char *at = (char *)list; isdigit((unsigned char)*at); at++) {
		long first = strtol(at, &at, 10), last = first;

		if (*at == '-' && isdigit((unsigned char)at[1]))
			last = strtol(at + 1, &at, 10);
		if (first > last || last >= total)
			break;

		/* Labels are given in this order, so it must be the file's. */
		if (memchr(chosen + first, true, total - first))
			break;
		memset(chosen + first, true, last - first + 1);

		if (!*at)
			return 0;
		if (*at != ',')
			break;
	}

	return refuse("--channels takes rising numbers from 0 to %d, such as 0,2-3; not '%s'",
		      total - 1, list);
}

/* Labels must differ even in BDF's ASCII, and from the channels that a BDF adds. */
static bool label_is_taken(const struct montage *montage, int index)
{
	char own[LABEL_CHARS + 1], other[LABEL_CHARS + 1];

	name_to_ascii(own, sizeof(own), montage->channels[index].label);
	for (int i = 0; i < index; i++) {
		name_to_ascii(other, sizeof(other), montage->channels[i].label);
		if (!strcmp(own, other))
			return true;
	}

	return !strcasecmp(own, "Status") || !strcasecmp(own, "Trigger") ||
	       !strcmp(own + 1, "DF Annotations");
}

static int take_label(struct montage *montage, int index, char *label)
{
	text_copy_trimmed(label, strlen(label) + 1, label);
	if (!label_fits(label))
		return refuse("--labels: '%s' must have 1 to %d characters", label, LABEL_CHARS);

	snprintf(montage->channels[index].label, LABEL_BYTES, "%s", label);
	return label_is_taken(montage, index) ?
	       refuse("--labels: '%s' comes twice, or is reserved", label) : 0;
}

static int parse_labels(struct montage *montage, const char *list)
{
	char *label = allocate(strlen(list) + 1, 1);
	int count = 0, ret = 0;

	do {
		size_t length = 0;

		for (; *list && *list != ','; list++) {
			list += *list == '\\' && list[1];
			label[length++] = *list;
		}
		label[length] = '\0';

		if (count < montage->count)
			ret = take_label(montage, count, label);
		count++;
	} while (!ret && *list++);

	free(label);
	if (!ret && count != montage->count)
		return refuse("--labels has %d labels, for %d channels", count, montage->count);

	return ret;
}

/* The label that the channel came with, unless it has none or that will not do */
static void settle_label(struct montage *montage, int index)
{
	struct channel *channel = &montage->channels[index];

	text_copy_trimmed(channel->label, LABEL_BYTES, channel->label);
	if (!*channel->label || label_is_taken(montage, index))
		snprintf(channel->label, LABEL_BYTES, "ch%d", channel->number);
}

static int choose_listed(const struct montage_table *table, bool *chosen, int total)
{
	for (int i = 0; i < table->count; i++) {
		const struct montage_row *row = &table->rows[i];
		int first = table->by_pin;

		if (row->channel >= total)
			return fail("%s, line %d: there is no %s %d; they count from %d to %d%s",
				    table->path, row->line, first ? "pin" : "channel",
				    row->channel + first, first, total - 1 + first,
				    first || montage_table_find(table, 0) ? "" : ". " USE_PINS);
		chosen[row->channel] = true;
	}

	return 0;
}

/* Whether it would fit the channels in use, or all that there are, only if it did */
static bool counts_from_one(const struct montage_table *table, const bool *chosen, int total)
{
	bool fits = true;

	for (int i = 0; i < total; i++)
		fits &= chosen[i] == !!montage_table_find(table, i + 1);

	return fits || (montage_table_find(table, total) && !montage_table_find(table, total + 1));
}

/* Boards count their pins from 1, and so do people. */
static int check_counting(const struct montage_table *table, const bool *chosen, int total)
{
	char *pins;
	size_t bytes;
	FILE *out;

	if (!table || table->by_pin || montage_table_find(table, 0))
		return 0;
	if (counts_from_one(table, chosen, total))
		return fail("%s counts from 1, and channels count from 0. " USE_PINS, table->path);

	out = open_text(&pins, &bytes);
	for (const struct montage_row *row = table->rows; row < table->rows + table->count; row++) {
		if (*row->name)
			fprintf(out, "%s", row->name);
		else
			fprintf(out, "channel %d", row->channel);
		fprintf(out, " is on pin %d%s", row->channel + 1,
			row + 1 < table->rows + table->count ? ", " : "");
	}
	fclose(out);

	tell("%s, line %d: channels count from 0, so %s. " USE_PINS, table->path, table->rows->line,
	     pins);
	free(pins);
	return 0;
}

static int apply_row(struct montage *montage, int index, const struct setup *setup)
{
	struct channel *channel = &montage->channels[index];
	const struct montage_row *row = montage_table_find(setup->table, channel->number);

	if (row && row->type) {
		channel->type = row->type;
		channel->typed = true;
	}

	if (!setup->table || !row || !*row->name || setup->labels) {
		settle_label(montage, index);
		return 0;
	}

	memcpy(channel->label, row->name, LABEL_BYTES);
	if (!label_is_taken(montage, index))
		return 0;

	tell("%s, line %d: the name '%s' is another channel's, or is reserved",
	     setup->table->path, row->line, row->name);
	settle_label(montage, index);
	return setup->table->names_give_way ? 0 : -1;
}

int montage_select(struct montage *montage, const struct setup *setup)
{
	bool chosen[MAX_OFFERED] = { false };
	int offered = montage->count;

	if (!setup->channels && !setup->table)
		memset(chosen, true, offered);
	else if (setup->channels ? parse_channels(setup->channels, chosen, offered) :
				     choose_listed(setup->table, chosen, offered))
		return -1;
	if (check_counting(setup->table, chosen, offered))
		return -1;

	if (!montage->board && setup->table && setup->table->sets_chip)
		tell("%s: gains, bias and references are for a board, and do nothing to a file",
		     setup->table->path);

	montage->count = 0;
	for (int i = 0; i < offered; i++) {
		if (!chosen[i])
			continue;
		if (montage->count == MAX_CHANNELS)
			return refuse("at most %d channels: use --channels", MAX_CHANNELS);

		montage->channels[montage->count] = montage->channels[i];
		if (apply_row(montage, montage->count++, setup))
			return -1;
	}

	return setup->labels ? parse_labels(montage, setup->labels) : 0;
}
