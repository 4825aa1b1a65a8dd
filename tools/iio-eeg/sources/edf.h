/* SPDX-License-Identifier: GPL-2.0-only */
/* An EDF's or a BDF's header and records, read as leniently as MNE reads them. */
#ifndef IIO_EEG_EDF_H
#define IIO_EEG_EDF_H

#include "base/bytes.h"
#include "sources/stored.h"

#define EDF_MOST_RECORD_BYTES	(64 << 20)

/* Texts are clean and trimmed. */
struct edf_signal {
	char label[LABEL_BYTES];
	char transducer[FIELD_BYTES];
	char unit[FIELD_BYTES];
	char filter[FIELD_BYTES];
	double physical_min;
	double physical_max;
	double digital_min;
	double digital_max;
	bool is_annotations;
	/* Its true extremes, after edf_find_extremes() */
	int32_t least;
	int32_t most;
	/* In a record */
	int samples;
	size_t offset;
};

struct edf {
	const char *path;
	int fd;
	int sample_bytes;
	char patient[FIELD_BYTES];
	char recording[FIELD_BYTES];
	char date[FIELD_BYTES];
	char time[FIELD_BYTES];
	/* EDF+ or BDF+, and whether its records may have pauses between them */
	bool is_plus;
	bool may_pause;
	double record_seconds;
	size_t record_bytes;
	/* Those that are there whole, and what the header says, which may be -1 */
	int64_t records;
	double claimed_records;
	bool ends_in_a_part;
	struct edf_signal *signals;
	int num_signals;

	/* The records in memory */
	struct bytes window;
	int64_t window_first;
	int64_t window_end;
};

/* Call edf_close() even if it fails. */
int edf_open(struct edf *edf, const char *path);
void edf_close(struct edf *edf);
/* Has those of these records that exist in memory, for the next two calls. */
int edf_load(struct edf *edf, int64_t first, int64_t last);
const char *edf_bytes(const struct edf *edf, const struct edf_signal *signal, int64_t record);
/* Samples from before the first, or after the last, repeat that one. */
void edf_samples(const struct edf *edf, const struct edf_signal *signal, int64_t first, int count,
		 int32_t *samples);
int edf_find_extremes(struct edf *edf);

/* edf-annotations.c. @start_seconds is how long after the header's time the first record begins. */
int edf_annotate(struct edf *edf, struct stored *stored, double rate, double *start_seconds);

#endif
