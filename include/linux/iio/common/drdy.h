/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Streaming from a free-running converter with a DRDY line and no FIFO. Each
 * frame is delivered once, with its true number and time, or counted as lost.
 *
 * The driver's lock is held around every call, either way, that is not from the
 * reader thread. That thread calls read(), unpack(), inspect() and jobs, and never
 * takes it.
 */
#ifndef _IIO_DRDY_H
#define _IIO_DRDY_H

#include <linux/bits.h>
#include <linux/iio/iio.h>
#include <linux/math64.h>
#include <linux/mutex.h>
#include <linux/units.h>

/* Bits that the status elements add to the converter's own 24 */
#define IIO_DRDY_RESTARTED	BIT(24)
#define IIO_DRDY_UNSETTLED	BIT(25)
#define IIO_DRDY_REPAIRED	BIT(26)
#define IIO_DRDY_UNPROVEN	BIT(27)

/* The frame number and the timestamp */
#define IIO_DRDY_EXTRA_CHANNELS	2

struct iio_drdy;

/**
 * struct iio_drdy_request - one read of the newest conversion
 * @bytes: how much of the frame is wanted; only a whole one need be checked
 * @split: the host is slow, so it is worth a second transfer to time the latch
 * @from_ns: a raw time before the converter latched the frame
 * @until_ns: and one after; the driver sets both if it knows better than the caller can
 */
struct iio_drdy_request {
	unsigned int bytes;
	bool split;
	u64 from_ns;
	u64 until_ns;
};

/**
 * struct iio_drdy_config - what a driver tells about its converter
 * @read: fills @frame with the newest conversion; fails if that looks damaged
 * @unpack: turns a frame into codes and status words, with @flags in the latter
 * @inspect: reads back registers, if the converter has any, and calls
 *	     iio_drdy_repaired() for each that it puts right. It leaves the bus by
 *	     @until_ns; with U64_MAX it checks them all. Returns 0 at the end of a
 *	     round, -EAGAIN before that, or -ESTALE if the converter needs a restart.
 * @begin: starts the converter for a stream, and gives its period
 * @end: undoes that, if there is anything to undo
 * @restart: called when the stream is lost. Pauses it, restarts the converter,
 *	     and calls iio_drdy_resume(), or iio_drdy_lost() for another try.
 * @lock: the driver's, shared with @leader
 * @irq: DRDY; without one, the edges of @leader are used
 * @leader: a converter that samples at the same instant, and gives it its number
 * @no_drdy_advice: what to check if there are no edges
 * @frame: where @read puts a frame
 * @frame_bytes: its size
 * @num_codes: channels that hold codes; they come first in the scan
 * @num_status: status words; a frame has as many equal parts
 * @status_bytes: those at the start of each part that hold no code
 * @longest_period_ns: that of the lowest rate
 * @guard_ns: a read that is latched this close to a conversion's end may be torn
 * @head_ns: the least time that @read takes before the converter latches a frame
 * @tail_ns: and after that, for a whole frame
 * @rest_ns: the least time between two calls of @read
 * @inspect_ns: the least time that is any use to @inspect
 * @read_once: a frame is gone once read, and one that ends during a read is lost
 * @settling_frames: conversions that a change of settings disturbs
 */
struct iio_drdy_config {
	int (*read)(struct iio_dev *indio_dev, struct iio_drdy_request *request);
	void (*unpack)(struct iio_dev *indio_dev, const u8 *frame, u32 flags, s32 *codes,
		       u32 *status);
	int (*inspect)(struct iio_dev *indio_dev, u64 until_ns);
	int (*begin)(struct iio_dev *indio_dev, u32 *period_ns);
	void (*end)(struct iio_dev *indio_dev);
	void (*restart)(struct iio_dev *indio_dev);
	/* Never taken by the reader thread, as its holder may wait for that */
	struct mutex *lock;
	int irq;
	struct iio_drdy *leader;
	const char *no_drdy_advice;
	u8 *frame;
	unsigned int frame_bytes;
	unsigned int num_codes;
	unsigned int num_status;
	unsigned int status_bytes;
	u32 longest_period_ns;
	u32 guard_ns;
	u32 head_ns;
	u32 tail_ns;
	u32 rest_ns;
	u32 inspect_ns;
	bool read_once;
	unsigned int settling_frames;
};

/* A job returns 0, an error, or one of these; the second runs it again after the next frame. */
#define IIO_DRDY_JOB_UNSETTLES	1
#define IIO_DRDY_JOB_AGAIN	2

/* A frequency that is divided down from a clock, as IIO_VAL_INT_PLUS_MICRO */
static inline void iio_drdy_divide(int value[2], u64 hz, u32 divisor)
{
	u64 micro = DIV_ROUND_CLOSEST_ULL(hz * MICRO, divisor);

	value[1] = do_div(micro, MICRO);
	value[0] = micro;
}

struct iio_drdy *devm_iio_drdy_setup(struct device *dev, struct iio_dev *indio_dev,
				     const struct iio_drdy_config *config);
void iio_drdy_describe(struct iio_chan_spec *channels, unsigned int num_codes,
		       unsigned int code_bits, unsigned int num_status);
int iio_drdy_read_label(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, char *label);
int iio_drdy_set_watermark(struct iio_dev *indio_dev, unsigned int frames);

void iio_drdy_wait_us(unsigned long us);

unsigned int iio_drdy_edges(const struct iio_drdy *drdy);
bool iio_drdy_is_streaming(const struct iio_drdy *drdy);
bool iio_drdy_bus_has_stream(const struct device *bus);

void iio_drdy_set_verify(struct iio_drdy *drdy, bool verify);
void iio_drdy_pause(struct iio_drdy *drdy);
int iio_drdy_resume(struct iio_drdy *drdy);
void iio_drdy_lost(struct iio_drdy *drdy);
void iio_drdy_repaired(struct iio_drdy *drdy);
int iio_drdy_between_frames(struct iio_drdy *drdy, int (*job)(void *data), void *data);

#endif
