// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bdf-format.h"
#include "base/message.h"
#include "base/text.h"
#include "sources/edf.h"

#define MOST_SIGNALS		9999
#define LEAST_WINDOW_BYTES	(256 << 10)
#define MOST_WINDOW_BYTES	(256 << 20)

#define TEXT(text, field)	stored_decode(text, sizeof(text), field, sizeof(field))
#define NUMBER(field)		read_number(field, sizeof(field))

/* NAN if it is none. Some recorders pad in front, or have a decimal comma. */
static double read_number(const char *field, size_t bytes)
{
	char text[FIELD_BYTES];
	double number;

	stored_decode(text, sizeof(text), field, bytes);
	if (strchr(text, ','))
		*strchr(text, ',') = '.';

	return text_to_number(text, &number) ? number : NAN;
}

static bool is_count(double number, double least, double most)
{
	return number >= least && number <= most && number == floor(number);
}

static int read_signal(struct edf *edf, const char *header, int index)
{
	struct edf_signal *signal = &edf->signals[index];
	char *const texts[BDF_FIELDS] = {
		[BDF_LABEL] = signal->label, [BDF_TRANSDUCER] = signal->transducer,
		[BDF_UNIT] = signal->unit, [BDF_FILTERS] = signal->filter,
	};
	double numbers[BDF_FIELDS];

	for (enum bdf_field field = 0; field < BDF_FIELDS; field++) {
		const char *at = header + bdf_field_offset(field, index, edf->num_signals);

		numbers[field] = read_number(at, bdf_field_bytes(field));
		if (texts[field])
			stored_decode(texts[field], field == BDF_LABEL ? LABEL_BYTES : FIELD_BYTES,
				      at, bdf_field_bytes(field));
	}

	if (!is_count(numbers[BDF_SAMPLES], 0, BDF_MAX_RECORDS))
		return fail("%s is damaged: signal %d has no count of samples", edf->path,
			    index + 1);

	signal->physical_min = numbers[BDF_PHYSICAL_MIN];
	signal->physical_max = numbers[BDF_PHYSICAL_MAX];
	signal->digital_min = numbers[BDF_DIGITAL_LEAST];
	signal->digital_max = numbers[BDF_DIGITAL_MOST];
	signal->is_annotations = *signal->label && !strcmp(signal->label + 1, &BDF_ANNOTATIONS[1]);
	signal->samples = (int)numbers[BDF_SAMPLES];
	signal->offset = edf->record_bytes;

	edf->record_bytes += (size_t)signal->samples * edf->sample_bytes;
	if (edf->record_bytes > EDF_MOST_RECORD_BYTES)
		return fail("%s has records that are too large: the limit is %d MiB", edf->path,
			    EDF_MOST_RECORD_BYTES >> 20);

	return 0;
}

static int header_bytes(const struct edf *edf)
{
	return bdf_field_offset(BDF_FIELDS, 0, edf->num_signals);
}

static int read_signals(struct edf *edf)
{
	char *header = allocate(header_bytes(edf), 1);
	int ret = 0;

	edf->signals = allocate(edf->num_signals, sizeof(*edf->signals));
	if (pread(edf->fd, header, header_bytes(edf), 0) != header_bytes(edf))
		ret = fail("%s is cut off within its header", edf->path);
	for (int i = 0; !ret && i < edf->num_signals; i++)
		ret = read_signal(edf, header, i);

	free(header);
	return ret;
}

static int read_header(struct edf *edf)
{
	struct bdf_header header = { .magic = "?" };
	ssize_t got = pread(edf->fd, &header, sizeof(header), 0);
	double signals = NUMBER(header.signals);

	edf->sample_bytes = *header.magic == *BDF_MAGIC ? BDF_SAMPLE_BYTES : 2;
	if (edf->sample_bytes == 2 && NUMBER(header.magic) != 0)
		return fail("%s is no BDF or EDF, nor an OpenBCI recording, and is not named .csv",
			    edf->path);
	if (got != sizeof(header))
		return fail("%s is cut off within its header", edf->path);
	if (!is_count(signals, 1, MOST_SIGNALS))
		return fail("%s is damaged: it has no count of signals", edf->path);

	edf->num_signals = (int)signals;
	if (NUMBER(header.header_bytes) != header_bytes(edf))
		return fail("%s is damaged: its header's size is not that of %d signals", edf->path,
			    edf->num_signals);

	TEXT(edf->patient, header.patient);
	TEXT(edf->recording, header.recording);
	TEXT(edf->date, header.date);
	TEXT(edf->time, header.time);
	edf->is_plus = !strncmp(header.kind + 1, "DF+", 3);
	edf->may_pause = edf->is_plus && header.kind[4] == 'D';
	edf->claimed_records = NUMBER(header.records);
	edf->record_seconds = NUMBER(header.record_seconds) ?: 1;
	return read_signals(edf);
}

int edf_open(struct edf *edf, const char *path)
{
	struct stat status;
	int64_t data_bytes;

	*edf = (struct edf){ .path = path, .fd = open(path, O_RDONLY | O_CLOEXEC) };
	if (edf->fd < 0 || fstat(edf->fd, &status))
		return fail("cannot open %s: %s", path, strerror(errno));
	if (read_header(edf))
		return -1;

	data_bytes = status.st_size - header_bytes(edf);
	if (!edf->record_bytes || data_bytes < (int64_t)edf->record_bytes)
		return fail("%s has a header, but no whole record", path);

	edf->records = data_bytes / (int64_t)edf->record_bytes;
	edf->ends_in_a_part = data_bytes % (int64_t)edf->record_bytes;
	return 0;
}

void edf_close(struct edf *edf)
{
	if (edf->fd >= 0)
		close(edf->fd);
	free(edf->signals);
	free(edf->window.data);
}

int edf_load(struct edf *edf, int64_t first, int64_t last)
{
	int64_t size = (int64_t)edf->record_bytes, bytes;

	first = MAX(first, 0);
	last = MIN(last, edf->records - 1);
	if (first >= edf->window_first && last < edf->window_end)
		return 0;
	if ((last + 1 - first) * size > MOST_WINDOW_BYTES)
		return fail("%s has signals whose rates are too far apart", edf->path);

	edf->window_first = first;
	edf->window_end = MIN(last + 1 + LEAST_WINDOW_BYTES / size, edf->records);
	bytes = (edf->window_end - first) * size;
	if (pread(edf->fd, bytes_room(&edf->window, bytes), bytes,
		  header_bytes(edf) + first * size) != bytes)
		return fail("cannot read %s, or it has changed meanwhile", edf->path);

	return 0;
}

const char *edf_bytes(const struct edf *edf, const struct edf_signal *signal, int64_t record)
{
	return edf->window.data + (record - edf->window_first) * edf->record_bytes + signal->offset;
}

void edf_samples(const struct edf *edf, const struct edf_signal *signal, int64_t first, int count,
		 int32_t *samples)
{
	int64_t last = edf->records * signal->samples - 1;

	for (int done = 0, run; done < count; done += run) {
		int64_t number = MIN(MAX(first + done, 0), last), at = number % signal->samples;
		const char *bytes = edf_bytes(edf, signal, number / signal->samples) +
				    at * edf->sample_bytes;

		run = number == first + done ? (int)MIN(count - done, signal->samples - at) : 1;
		for (int i = 0; i < run; i++, bytes += edf->sample_bytes) {
			int32_t high = (int8_t)bytes[edf->sample_bytes - 1] * 256 +
				       (uint8_t)bytes[edf->sample_bytes - 2];

			samples[done + i] = edf->sample_bytes == 2 ? high :
					    high * 256 + (uint8_t)*bytes;
		}
	}
}

static void widen_extremes(const struct edf *edf, struct edf_signal *signal, int64_t record)
{
	int32_t samples[CHUNK_FRAMES];

	for (int done = 0; done < signal->samples; done += CHUNK_FRAMES) {
		int count = MIN(signal->samples - done, CHUNK_FRAMES);

		edf_samples(edf, signal, record * signal->samples + done, count, samples);
		for (int i = 0; i < count; i++) {
			signal->least = MIN(signal->least, samples[i]);
			signal->most = MAX(signal->most, samples[i]);
		}
	}
}

int edf_find_extremes(struct edf *edf)
{
	for (int i = 0; i < edf->num_signals; i++) {
		edf->signals[i].least = INT32_MAX;
		edf->signals[i].most = INT32_MIN;
	}

	for (int64_t record = 0; record < edf->records; record++) {
		if (edf_load(edf, record, record))
			return -1;

		for (int i = 0; i < edf->num_signals; i++)
			if (!edf->signals[i].is_annotations)
				widen_extremes(edf, &edf->signals[i], record);
	}

	return 0;
}
