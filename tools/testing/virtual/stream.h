/* SPDX-License-Identifier: GPL-2.0-only */
/* One device's stream: the driver that stands in for ads1299 and ad79024, and what came of it. */
#ifndef _STREAM_H
#define _STREAM_H

#include <linux/iio/common/drdy.h>

#include "chip.h"

/* The limits that Documentation/iio/ads1299-streaming.rst states, as far as a judge needs them */
enum limit {
	NO_LIMIT,
	LIMIT_NO_CRC,
	LIMIT_UNSEEN_LATENCY,
	LIMIT_WHOLE_PERIOD,
	LIMIT_HIDDEN_PACE,
	LIMIT_LATE_READ,
	LIMIT_CPU,
	LIMITS
};

/* What a reader that reads once at each interrupt has done, at its worst */
struct plain {
	s64 latched;
	s64 missed;
	/* From a latch to the next end; and from when the host could know of the latch */
	s64 spare_ns;
	s64 known_spare_ns;
	s64 window_ns;
	/* From an end to its interrupt, and to the end of its read */
	s64 quickest_ns;
	s64 latest_ns;
	s64 done_ns;
	s64 busy_ns;
	bool edge;
	struct rcuwait wait;
};

struct tally {
	int refusal;
	s64 frames;
	s64 first;
	s64 last;
	s64 last_ns;
	s64 timestamp;
	s64 flagged;
	s64 damaged;
	s64 late;
	s64 restarts;
	s64 repaired_ns;
	/* Conversions less frame numbers: @offset, and up to some more, one bit for each */
	s64 offset;
	unsigned int offsets;
	/* The first conversion of the epoch, and its frame */
	s64 epoch;
	s64 epoch_number;
	bool adrift;
	s64 worst_stamp_ns;
	double errors, squares, stamps;
};

struct stream {
	struct iio_dev indio_dev;
	struct device spi;
	struct iio_drdy *drdy;
	struct iio_chan_spec channels[4 * 9 + IIO_DRDY_EXTRA_CHANNELS];
	/* As the drivers have: one for a group */
	struct mutex own_lock, *lock;
	struct chip *chip;
	u8 frame[MOST_FRAME_BYTES];
	const u8 *unpacked;
	unsigned int next_register;
	/* The last latch: when, of which conversion, and by when the host knew of it */
	s64 latch_ns;
	s64 latched;
	s64 known_ns;
	s64 first_latched;

	unsigned int buffered;
	unsigned long pushed_in_turn;
	struct plain plain;
	struct tally tally;
};

/* What one world came to */
struct outcome {
	char failure[200];
	char log[200];
	unsigned int excused;
	bool fit;
	bool refused;
	s64 frames;
	s64 lost;
	s64 restarts;
	double rms_ns;
};

extern struct stream streams[MOST_STREAMS];
extern struct outcome outcome;
extern bool verbose, traced;

/* driver.c */
int driver_read(struct stream *stream, struct iio_drdy_request *request);
void driver_probe(struct stream *stream);
s64 driver_counter(struct stream *stream, const char *name);
int driver_write(struct stream *stream);

/* plain.c */
void plain_run(s64 span_ns);

/* safety.c */
void judge_fail(const char *format, ...);
void judge_frame(struct stream *stream, s64 number, u32 flags, s64 timestamp);

/* service.c */
void judge_end(struct stream *stream, s64 end_ns);

/* run.c */
void run_world(void);

#endif
