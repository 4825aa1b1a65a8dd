// SPDX-License-Identifier: GPL-2.0-only
/*
 * More records would add samples that never were, so annotations that found no room
 * get it from a copy of the file in which every record's annotations are longer.
 */

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/message.h"
#include "sinks/bdf-widen.h"

static int copy_header(FILE *in, FILE *out, const struct bdf_plan *plan, size_t more)
{
	int signals = plan->channels + 2, bytes = bdf_field_offset(BDF_FIELDS, 0, signals);
	char *header = allocate(bytes, 1);
	char *samples = format_text("%-8zu", (plan->annotation_bytes + more) / BDF_SAMPLE_BYTES);
	bool done = fread(header, bytes, 1, in);

	memcpy(header + bdf_field_offset(BDF_SAMPLES, signals - 1, signals), samples,
	       bdf_field_bytes(BDF_SAMPLES));
	done = done && fwrite(header, bytes, 1, out);

	free(samples);
	free(header);
	return done ? 0 : -1;
}

/* Readers stop at a second NUL, so the new annotations follow the old at once. */
static int copy_records(FILE *in, FILE *out, struct bdf_notes *notes, int64_t records, size_t more)
{
	size_t bytes = bdf_record_bytes(notes->plan), end;
	char *record = allocate(bytes + more, 1);

	for (; records && fread(record, bytes, 1, in); records--) {
		memset(record + bytes, 0, more);
		for (end = bytes - notes->plan->annotation_bytes; record[end];)
			end += strlen(record + end) + 1;

		bdf_notes_take(notes, record + end, bytes + more - end);
		if (!fwrite(record, bytes + more, 1, out))
			break;
	}

	free(record);
	return records ? -1 : 0;
}

static int copy(FILE *in, FILE *out, struct bdf_notes *notes, int64_t records)
{
	/* A record may leave up to an annotation's size unused. */
	size_t more = bdf_notes_waiting(notes) / records + BDF_LONGEST_NOTE + 1;
	struct stat status;

	more = roundup(more, BDF_SAMPLE_BYTES);
	if (fstat(fileno(in), &status))
		return -1;

	/* Another group must not get what the old one had. */
	if (fchown(fileno(out), -1, status.st_gid))
		status.st_mode &= ~0070;
	fchmod(fileno(out), status.st_mode);

	return copy_header(in, out, notes->plan, more) ||
	       copy_records(in, out, notes, records, more) || fflush(out) || fsync(fileno(out));
}

int bdf_widen(const char *path, struct bdf_notes *notes, int64_t records)
{
	char *whole = realpath(path, NULL), *draft;
	struct stat status;
	FILE *in, *out;
	int ret;

	/* Such as /dev/null, which must not be replaced */
	if (whole && !stat(whole, &status) && !S_ISREG(status.st_mode)) {
		free(whole);
		return 0;
	}

	draft = format_text("%s.XXXXXX", whole ?: path);
	in = fopen(path, "re");
	out = in && whole ? fdopen(mkstemp(draft), "w") : NULL;
	ret = !out || copy(in, out, notes, records) || rename(draft, whole);
	if (ret)
		ret = fail("%s has its samples, but lacks annotations: cannot make room: %s", path,
			   strerror(errno));

	if (ret && out)
		unlink(draft);
	if (out)
		fclose(out);
	if (in)
		fclose(in);
	free(draft);
	free(whole);
	return ret;
}
