// SPDX-License-Identifier: GPL-2.0-only
/* A run's _eeg.json, _channels.tsv and _events.json. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/ascii.h"
#include "base/bytes.h"
#include "base/text.h"
#include "bids/files.h"
#include "bids/run.h"

/* A channel is bad if it had one flaw for this much of the run. */
#define BAD_SHARE	0.01
#define CHANNELS_HEADER	\
	"name\ttype\tunits\tdescription\tstatus\tstatus_description\tsampling_frequency\n"

static void add_text(struct bytes *table, char *text)
{
	bytes_add(table, text, strlen(text));
	free(text);
}

/* Validators allow no key for it in _eeg.json, whose own rate must be the BDF's. */
static void end_with_measured_rate(struct bytes *table, const struct run *run)
{
	add_text(table, run->measured_rate > 0 ? format_text("\t%.4f\n", run->measured_rate) :
						 format_text("\t" NOT_GIVEN "\n"));
}

/* Hum can be filtered out. */
static const char *status_of(const struct judge *judge, int index)
{
	for (enum flaw flaw = 0; flaw < FLAW_HUM; flaw++)
		if (judge_share(judge, index, flaw) >= BAD_SHARE)
			return "bad";

	return judge->blocks ? "good" : NOT_GIVEN;
}

static void add_channel(struct bytes *table, const struct run *run, int index)
{
	const struct channel *channel = &run->acquisition->description->channels[index];
	char name[LABEL_CHARS + 1];

	name_to_ascii(name, sizeof(name), channel->label);
	add_text(table, format_text("%s\t%s\tuV\t%s\t%s\t", name, channel->type,
				    tsv_misleads(channel->origin) ? NOT_GIVEN : channel->origin,
				    status_of(&run->judge, index)));
	add_text(table, judge_describe(&run->judge, index) ?:
			format_text("%s", run->judge.blocks ? NOT_GIVEN : "not measured"));
	end_with_measured_rate(table, run);
}

static int write_channels(const struct run *run, const char *path)
{
	struct bytes table = { 0 };
	int ret;

	add_text(&table, format_text(CHANNELS_HEADER));
	for (int i = 0; i < run->acquisition->description->count; i++)
		add_channel(&table, run, i);
	add_text(&table, format_text(BDF_STATUS "\tTRIG\tn/a\t" BDF_STATUS_ORIGIN "\tgood\tn/a"));
	end_with_measured_rate(&table, run);
	bytes_add(&table, "", 1);

	ret = file_replace(path, table.data);
	free(table.data);
	return ret;
}

/* HEOG and VEOG count as EOG. */
static int count_of(const struct description *description, const char *type)
{
	int count = 0;

	for (int i = 0; i < description->count; i++)
		count += !!strstr(description->channels[i].type, type);

	return count;
}

static const char *reference_of(const struct description *description)
{
	if (description->reference_name && *description->reference_name)
		return description->reference_name;
	if (!strcmp(description->reference, "srb1"))
		return "One electrode, on SRB1";
	if (!strcmp(description->reference, "srb2"))
		return "One electrode, on SRB2";

	return *description->reference ? "See each channel's description" : NOT_GIVEN;
}

static json_t *software_filters(const struct description *description)
{
	bool resampled = description->exact;

	for (int i = 0; i < description->count; i++)
		resampled |= description->channels[i].resampled;

	return !resampled ? json_string(NOT_GIVEN) :
	       json_pack("{s{sf}}", "Resampling", "OutputFrequency", description->rate);
}

static int write_recording(const struct run *run, const char *path)
{
	const struct description *description = run->acquisition->description;
	const struct occasion *occasion = run->acquisition->occasion;
	long mains = occasion->mains ? strtol(occasion->mains, NULL, 10) :
				       judge_mains_hertz(&run->judge);
	json_t *sidecar = json_pack("{s:s,s:f,s:s,s:o,s:o,s:s,s:s*,s:s,s:i,s:i,s:i,s:i,s:i,s:i}",
				    "TaskName", occasion->task,
				    "SamplingFrequency", description->rate,
				    "EEGReference", reference_of(description),
				    "PowerLineFrequency",
				    mains ? json_integer(mains) : json_string(NOT_GIVEN),
				    "SoftwareFilters", software_filters(description),
				    "RecordingType", "continuous",
				    "ManufacturersModelName",
				    strcmp(description->part, "X") ? description->part : NULL,
				    "SoftwareVersions", "iio-eeg " VERSION,
				    "EEGChannelCount", count_of(description, "EEG"),
				    "EOGChannelCount", count_of(description, "EOG"),
				    "ECGChannelCount", count_of(description, "ECG"),
				    "EMGChannelCount", count_of(description, "EMG"),
				    "MiscChannelCount", count_of(description, "MISC"),
				    "TriggerChannelCount", count_of(description, "TRIG") + 1);

	if (description->bias_name && *description->bias_name)
		json_object_set_new(sidecar, "EEGGround", json_string(description->bias_name));
	if (run->file_samples > 0)
		json_object_set_new(sidecar, "RecordingDuration",
				    json_real((double)run->file_samples / description->rate));

	return json_replace(path, sidecar);
}

static int write_event_columns(const struct run *run, const char *path)
{
	(void)run;
	return json_replace(path, json_pack("{s{ss} s{ss}}", "sample", "Description",
					    "The sample nearest to the onset, counted from 0",
					    "trial_type", "Description",
					    "A marker's text, or what the board reported"));
}

int sidecars_write(const struct run *run)
{
	static const struct {
		const char *ending;
		int (*write)(const struct run *run, const char *path);
	} sidecars[] = {
		{ "eeg.json", write_recording },
		{ "channels.tsv", write_channels },
		{ "events.json", write_event_columns },
	};
	int ret = 0;

	for (size_t i = 0; !ret && i < ARRAY_SIZE(sidecars); i++) {
		char *path = format_text("%s_%s", run->stem, sidecars[i].ending);

		ret = sidecars[i].write(run, path);
		free(path);
	}

	return ret;
}
