/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _IIO_DRDY_INTERNAL_H
#define _IIO_DRDY_INTERNAL_H

#include <linux/atomic.h>
#include <linux/completion.h>
#include <linux/hrtimer.h>
#include <linux/rcuwait.h>
#include <linux/workqueue.h>

#include "drdy.h"
#include "ledger.h"
#include "sample-clock.h"

#define IIO_DRDY_EDGE_TIMES	8

enum iio_drdy_counter {
	IIO_DRDY_MISSED,
	IIO_DRDY_CORRUPT,
	IIO_DRDY_OVERFLOWED,
	IIO_DRDY_RESTARTS,
	IIO_DRDY_COUNTERS
};

struct iio_drdy_job {
	int (*run)(void *data);
	void *data;
	int result;
	struct completion done;
};

/* What the reader thread knows. Each time that the clock locks, it begins anew. */
struct iio_drdy_reader {
	struct iio_sample_clock clock;
	struct iio_ledger ledger;
	unsigned int edges_seen;
	/* No read can bring a conversion up to this one that is still wanted. */
	s64 covered;
	/* The newest edge that a read has answered */
	s64 prompted;
	bool last_read_failed;
	u64 read_end_ns;
	u64 edge_ns;
	u64 progress_ns;
	u64 published_ns;
};

/* What has gone to the buffer since it was enabled */
struct iio_drdy_scan {
	u32 *words;
	size_t bytes;
	/* Indices of the enabled elements */
	u16 *picks;
	unsigned int num_picks;
	/* Every frame up to this one has been delivered, or counted as lost. */
	s64 accounted;
	s64 unsettled_until;
	u64 time_ns;
	bool restarted;
};

struct iio_drdy {
	struct iio_dev *indio_dev;
	struct iio_trigger *trigger;
	struct iio_drdy_config config;
	u32 period_ns;
	unsigned int watermark;
	unsigned int batch;
	atomic64_t counters[IIO_DRDY_COUNTERS];

	/* Written by the interrupt handler alone */
	u64 edge_times[IIO_DRDY_EDGE_TIMES];
	unsigned int edges;

	struct task_struct *thread;
	struct rcuwait wait;
	struct hrtimer timer;
	bool timer_fired;
	struct iio_drdy_job *job;
	struct completion locked;
	int lock_error;
	bool numbered;
	bool lost_count_before;

	bool lost;
	unsigned int failed_restarts;
	struct delayed_work restart;

	u8 *ledger_frames;
	struct iio_drdy_reader reader;
	struct iio_drdy_scan scan;
};

/* reader.c */
int iio_drdy_thread(void *data);
irqreturn_t iio_drdy_read_frame(int irq, void *pollfunc);

/* scan.c */
void iio_drdy_begin_scans(struct iio_drdy *drdy);
void iio_drdy_deliver(struct iio_drdy *drdy);
void iio_drdy_count_restart(struct iio_drdy *drdy, s64 number);
void iio_drdy_count_corrupt(struct iio_drdy *drdy, s64 number);

#endif
