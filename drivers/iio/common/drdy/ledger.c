// SPDX-License-Identifier: GPL-2.0-only
/* Frames that differ are of different conversions; the rest follows from that. */

#include <linux/export.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "ledger.h"

static struct iio_ledger_read *read_at(struct iio_ledger *ledger, unsigned int count)
{
	return &ledger->reads[count % IIO_LEDGER_READS];
}

static u8 *frame_at(struct iio_ledger *ledger, unsigned int count)
{
	return ledger->frames + count % IIO_LEDGER_READS * ledger->frame_bytes;
}

static bool is_exact(const struct iio_ledger_read *read)
{
	return read->earliest == read->latest;
}

void iio_ledger_init(struct iio_ledger *ledger, u8 *frames, unsigned int frame_bytes)
{
	*ledger = (struct iio_ledger){ .frames = frames, .frame_bytes = frame_bytes };
}
EXPORT_SYMBOL_NS_GPL(iio_ledger_init, COMPAT_NS(IIO_DRDY));

/* Whether @frame is the same as that of the newest read */
bool iio_ledger_is_alike(struct iio_ledger *ledger, const u8 *frame)
{
	return ledger->has_newest &&
	       !memcmp(frame, frame_at(ledger, ledger->added - 1), ledger->frame_bytes);
}
EXPORT_SYMBOL_NS_GPL(iio_ledger_is_alike, COMPAT_NS(IIO_DRDY));

/**
 * iio_ledger_add() - enter a read
 * @ledger: the ledger
 * @frame: what was read
 * @alike: what iio_ledger_is_alike() says of it
 * @earliest: the newest conversion that had surely ended before the read
 * @latest: the newest that may have ended in time for it; must be above the
 *	    value that was last returned
 *
 * Return: the newest conversion that is now known to have been read, or missed.
 */
s64 iio_ledger_add(struct iio_ledger *ledger, const u8 *frame, bool alike, s64 earliest,
		   s64 latest)
{
	struct iio_ledger_read *read = read_at(ledger, ledger->added - 1);
	unsigned int count;

	if (ledger->has_newest) {
		earliest = max(earliest, read->earliest + !alike);

		/* Equal frames may be one conversion, or two of a flat signal. */
		if (alike && !is_exact(read) && ledger->added != ledger->settled)
			ledger->added--;
		else if (earliest == read->earliest)
			return earliest;
	}

	if (ledger->added - ledger->oldest == IIO_LEDGER_READS) {
		ledger->settled += ledger->settled == ledger->oldest;
		ledger->oldest++;
	}

	*read_at(ledger, ledger->added) = (struct iio_ledger_read){ earliest, latest };
	memcpy(frame_at(ledger, ledger->added), frame, ledger->frame_bytes);
	ledger->has_newest = true;

	for (count = ledger->added++; count != ledger->settled; count--) {
		read = read_at(ledger, count - 1);
		if (read->latest <= --latest)
			break;
		read->latest = latest;
	}

	return earliest;
}
EXPORT_SYMBOL_NS_GPL(iio_ledger_add, COMPAT_NS(IIO_DRDY));

/**
 * iio_ledger_settle() - release the reads whose number is beyond doubt
 * @ledger: the ledger
 * @announced: the conversion of the newest DRDY edge. Reads numbered after it
 *	       are held back, as the converter may have stopped.
 *
 * Return: true if any was released.
 */
bool iio_ledger_settle(struct iio_ledger *ledger, s64 announced)
{
	unsigned int count, before = ledger->settled;
	const struct iio_ledger_read *read;

	for (count = before; count != ledger->added; count++) {
		read = read_at(ledger, count);
		if (read->earliest > announced)
			break;
		if (is_exact(read))
			ledger->settled = count + 1;
	}

	return ledger->settled != before;
}
EXPORT_SYMBOL_NS_GPL(iio_ledger_settle, COMPAT_NS(IIO_DRDY));

/* Returns the oldest released frame, valid until the next read is added, or NULL. */
const u8 *iio_ledger_take(struct iio_ledger *ledger, s64 *number)
{
	while (ledger->oldest != ledger->settled) {
		unsigned int count = ledger->oldest++;

		if (is_exact(read_at(ledger, count))) {
			*number = read_at(ledger, count)->latest;
			return frame_at(ledger, count);
		}
	}

	return NULL;
}
EXPORT_SYMBOL_NS_GPL(iio_ledger_take, COMPAT_NS(IIO_DRDY));
