/* SPDX-License-Identifier: GPL-2.0-only */
/* The layout of a BDF+ file, which is EDF+ with samples of 24 bits. */
#ifndef IIO_EEG_BDF_FORMAT_H
#define IIO_EEG_BDF_FORMAT_H

#define BDF_MAGIC		"\377BIOSEMI"
#define BDF_ANNOTATIONS		"BDF Annotations"
#define BDF_SAMPLE_BYTES	3
#define BDF_MAX_RECORDS		99999999
#define BDF_DIGITAL_MAX		8388607

/* Between an annotation's onset and its duration, and after each text */
#define BDF_DURATION_MARK	"\025"
#define BDF_TEXT_MARK		"\024"

/* What we write, and look for when we read. MNE's filters would skip BAD_ACQ_SKIP. */
#define BDF_GAP			"BAD_gap"
#define BDF_AFTER_TYPE		": "
#define BDF_STATUS		"Status"
#define BDF_STATUS_ORIGIN	"GPIO levels"
#define BDF_MEASURED_RATE	"measured rate "
#define BDF_FRACTION		"start+"
#define BDF_REFERENCE		"ref="
#define BDF_BIAS		"bias="
/* Onsets have seven decimals, and a marker that reads like one of our notes has this eighth. */
#define BDF_MARKER_DIGIT	"0"
#define BDF_ONSET_DECIMALS	7
/* What BioSig shows for a text that it has no room for */
#define BDF_FOR_REMARK		"(remark)"
#define BDF_FOR_EVENT		"(event)"

/* Fields are ASCII, and padded with spaces. */
struct bdf_header {
	char magic[8];
	char patient[80];
	char recording[80];
	char date[8];
	char time[8];
	char header_bytes[8];
	char kind[44];
	char records[8];
	char record_seconds[8];
	char signals[4];
};

/* After the header comes each of these fields for every signal, then the next field. */
enum bdf_field {
	BDF_LABEL,
	BDF_TRANSDUCER,
	BDF_UNIT,
	BDF_PHYSICAL_MIN,
	BDF_PHYSICAL_MAX,
	BDF_DIGITAL_LEAST,
	BDF_DIGITAL_MOST,
	BDF_FILTERS,
	BDF_SAMPLES,
	BDF_RESERVED,
	BDF_FIELDS
};

static inline int bdf_field_bytes(enum bdf_field field)
{
	static const int bytes[BDF_FIELDS] = { 16, 80, 8, 8, 8, 8, 8, 80, 8, 32 };

	return bytes[field];
}

/* The last digit of a range that we write: five fit in its field, beside a sign and a point. */
static inline double bdf_range_unit(double uv)
{
	double unit = 1;

	while (uv / unit < 1e4 && unit > 0.0001)
		unit /= 10;

	return unit;
}

/* With BDF_FIELDS, the size of the whole header */
static inline int bdf_field_offset(enum bdf_field field, int signal, int signals)
{
	int offset = sizeof(struct bdf_header);

	for (enum bdf_field before = 0; before < field; before++)
		offset += signals * bdf_field_bytes(before);

	return offset + (signal ? signal * bdf_field_bytes(field) : 0);
}

#endif
