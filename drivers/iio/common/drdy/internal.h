/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef _IIO_DRDY_INTERNAL_H
#define _IIO_DRDY_INTERNAL_H

#include <linux/atomic.h>
#include <linux/completion.h>
#include <linux/hrtimer.h>
#include <linux/iio/common/drdy.h>
#include <linux/pm_qos.h>
#include <linux/rcuwait.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "ledger.h"
#include "sample-clock.h"
#include "steering.h"

#define IIO_DRDY_EDGE_TIMES	8
/* The most conversions that one measurement of the latency takes */
#define IIO_DRDY_SURVEY_READS	24
/* The thread looks up at least this often, and then flushes what it holds. */
#define IIO_DRDY_TICK_NS	(10 * NSEC_PER_MSEC)

enum iio_drdy_counter {
	IIO_DRDY_MISSED,
	IIO_DRDY_CORRUPT,
	IIO_DRDY_OVERFLOWED,
	IIO_DRDY_RESTARTS,
	IIO_DRDY_REPAIRS,
	IIO_DRDY_DAMAGED,
	IIO_DRDY_COUNTERS
};

/**
 * struct iio_drdy_timeline - ties frame numbers to time, across restarts
 * @lock: protects the rest from the other streams that share the timeline
 * @streams: how many do; under the drivers' lock
 * @number: a recent frame
 * @time_ns: its raw time, plus that spent in suspend
 * @period: as in struct iio_sample_clock
 */
struct iio_drdy_timeline {
	/* Taken by reader threads alone */
	spinlock_t lock;
	unsigned int streams;
	s64 number;
	u64 time_ns;
	u64 period;
};

struct iio_drdy_job {
	int (*run)(void *data);
	void *data;
	int result;
	struct completion done;
};

/* A read that has been made */
struct iio_drdy_read {
	struct iio_drdy_request request;
	/* The conversion of the newest edge before it */
	s64 announced;
	bool failed;
};

/* A measurement of the latency */
struct iio_drdy_survey {
	/* How many more reads it may take; 0 if none is under way */
	unsigned int reads_left;
	/* Reads that were like the one before: in a row, and in all but for those made twice */
	unsigned int equal_reads;
	unsigned int all_equal_reads;
	unsigned int futile_reads;
	/* How much more doubt may be left than a probe can resolve */
	u32 tolerance_ns;
	/* The last read, whose frame is in @previous_frame, and the probe since then */
	struct iio_drdy_request previous;
	struct iio_drdy_request probe;
	bool may_probe;
	bool aim_early;
	/* How much of a frame it takes to see a change */
	unsigned int probe_bytes;
	/* From the start of a probe to the middle of its window, and that window's width */
	u32 aim_ns;
	u32 resolution_ns;
	/* When the timer was set for, to wake the thread for a probe, and how late it runs */
	u64 alarm_ns;
	u32 oversleep_ns;
	/* With the latency unknown, reads wait here to be numbered. */
	bool holding;
	/* Frames have been given up, to make room for probes. */
	bool gave_up;
	unsigned int num_held;
	struct iio_drdy_read held[IIO_DRDY_SURVEY_READS];
};

/* What edges and frames have shown of the converter's pace */
struct iio_drdy_pace {
	/* Frames after this one wait for a sign that the pace has held. */
	s64 trusted;
	/* After extra edges that no read can check, nothing is such a sign up to this one. */
	s64 probation_until;
	unsigned int extra_edges;
	/* The newest conversion whose edge was not as expected */
	s64 irregular;
	/* Read with no edge of its own, and found like the one before */
	s64 peeked;
	/* From this conversion on, the signal has not stood still for a while. */
	s64 lively_from;
	/* The newest frame differed from the one before. */
	bool moving;
	/* This period has had an extra edge; and a read has shown that it brought nothing */
	bool recheck;
	bool rechecked;
	/* The last edge was well ahead of the line. */
	bool creeping;
	/* Periods in a row in which none has */
	unsigned int crowded;

	/* The edge before, and when the last frame had been read */
	u64 edge_ns;
	u64 read_end_ns;
	/* How far the edges have walked, in small steps, since they last kept the period */
	s32 walk_ns;
	/* Edges in a row that have kept it */
	unsigned int steady;
	bool wary;
	/* So many of the newest conversions are held back, in case the pace has changed. */
	unsigned int lag;
};

/* The least times that a host has been seen to need */
struct iio_drdy_fitness {
	u32 latency_ns;
	u32 wake_ns;
	u32 read_ns;
	u32 window_ns;
	/* A read has left the CPU to others. */
	bool sleeps;
};

/* How much of the CPU the thread, and all such threads, have had since @since_ns */
struct iio_drdy_load {
	u64 since_ns;
	u64 own_ns;
	u64 all_ns;
	u64 runtime_ns;
	unsigned int overloads;
};

/* What the reader thread knows. Each time that the clock locks, it begins anew. */
struct iio_drdy_reader {
	struct iio_sample_clock clock;
	struct iio_ledger ledger;
	struct iio_drdy_pace pace;
	/* The clock's numbers are not what the frames show. */
	bool contradicted;
	unsigned int edges_seen;
	/* No read can bring a conversion up to this one that is still wanted. */
	s64 covered;
	/* The newest edge that a read has answered */
	s64 prompted;
	/* Up to this conversion, edges are not relied on to prompt reads. */
	s64 watchful_until;
	unsigned int failed_reads;
	/* Whole reads in a row that were slow, and how many more are split for that */
	unsigned int slow_reads;
	unsigned int splits_left;
	bool reads_fill_period;
	/* The last whole read, and a window up to which splitting has been seen not to pay */
	u32 whole_read_ns;
	u32 whole_window_ns;
	u32 futile_window_ns;
	u64 rest_until_ns;
	u64 read_end_ns;
	u64 edge_ns;
	u64 progress_ns;
	u64 published_ns;
	/* Why the thread is to read no more, if a job or an inspection has said so */
	int error;
	struct iio_drdy_load load;
	struct iio_drdy_survey survey;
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
	/* A bit for each frame after that, if it has been counted as corrupt */
	u64 corrupt;
	s64 unsettled_until;
	u64 time_ns;
	/* This frame, or the next that is delivered, is the first after a repair. */
	s64 repaired_from;
	bool restarted;
};

struct iio_drdy {
	struct iio_dev *indio_dev;
	struct iio_drdy_config config;
	struct iio_drdy_timeline *timeline;
	struct iio_drdy_timeline own_timeline;
	/* Those that use this one's edges; under the drivers' lock, or RCU in the handler */
	struct list_head followers;
	struct list_head follower;

	bool streaming;
	bool verify;
	struct list_head stream;
	/* A stream that is out of step with this one has the same bus, so its SCLK hides edges. */
	bool has_rival;
	struct pm_qos_request cpu_latency;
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
	struct completion started;
	int start_error;
	/* The host has yet to be judged; in a trial, nothing more is done. */
	bool judging;
	bool trial;
	struct iio_drdy_fitness fitness;
	bool numbered;
	/* Until then, the bus is known to flip bits. */
	u64 noisy_until_ns;
	u64 inspection_ns;

	bool lost;
	unsigned int failed_restarts;
	struct delayed_work restart;

	u8 *ledger_frames;
	u8 *held_frames;
	u8 *previous_frame;
	u8 *probed_frame;
	u8 *unverified_frame;
	struct iio_drdy_reader reader;
	struct iio_drdy_scan scan;
	struct iio_steering steering;
};

/* The share of a period, or of the CPU, that a stream may count on */
static inline u64 iio_drdy_seven_eighths(u64 ns)
{
	return ns - ns / 8;
}

static inline bool iio_drdy_has_edge(struct iio_drdy *drdy)
{
	return drdy->reader.edges_seen != READ_ONCE(drdy->edges);
}

/* Returns true if the reads and edges so far have released a frame. */
static inline bool iio_drdy_release(struct iio_drdy_reader *reader)
{
	s64 newest = min(reader->pace.trusted, reader->clock.number - reader->pace.lag);

	return !reader->contradicted && iio_ledger_settle(&reader->ledger, newest);
}

/* fitness.c */
bool iio_drdy_fits(const struct iio_drdy_fitness *fitness, u32 period_ns);
void iio_drdy_advise(struct iio_drdy *drdy);
void iio_drdy_spare_cpu(struct iio_drdy *drdy, u64 now);

/* inspection.c */
void iio_drdy_begin_inspections(struct iio_drdy *drdy);
void iio_drdy_end_inspections(struct iio_drdy *drdy);
void iio_drdy_inspect_some(struct iio_drdy *drdy);
int iio_drdy_inspect_all(struct iio_drdy *drdy);
void iio_drdy_inspect_last(struct iio_drdy *drdy);

/* pace.c */
void iio_drdy_begin_pace(struct iio_drdy_reader *reader);
bool iio_drdy_pace_edge(struct iio_drdy *drdy, s64 expected, u64 edge_ns);
bool iio_drdy_pace_wants_read(const struct iio_drdy *drdy, u64 now);
bool iio_drdy_pace_alike(struct iio_drdy *drdy, const struct iio_drdy_read *read, s64 earliest,
			 s64 latest);
bool iio_drdy_pace_differs(struct iio_drdy *drdy, const struct iio_drdy_read *read, s64 ended,
			   s64 latest);

/* reader.c */
int iio_drdy_thread(void *data);

/* reads.c */
void iio_drdy_transfer(struct iio_drdy *drdy, struct iio_drdy_read *read, u64 start);
void iio_drdy_read_frame(struct iio_drdy *drdy, u64 now);
void iio_drdy_enter_held(struct iio_drdy *drdy);

/* scan.c */
void iio_drdy_begin_scans(struct iio_drdy *drdy);
void iio_drdy_deliver(struct iio_drdy *drdy);
void iio_drdy_count_restart(struct iio_drdy *drdy, s64 number);
void iio_drdy_count_corrupt(struct iio_drdy *drdy, s64 number);

/* stream.c */
extern const struct iio_buffer_setup_ops iio_drdy_buffer_ops;
int iio_drdy_judge(struct iio_drdy *drdy, u32 period_ns, bool trial);
void iio_drdy_restart(struct work_struct *work);

/* survey.c */
void iio_drdy_survey_anew(struct iio_drdy *drdy);
void iio_drdy_survey_if_due(struct iio_drdy *drdy);
bool iio_drdy_survey_suffices(const struct iio_drdy *drdy);
void iio_drdy_survey_read(struct iio_drdy *drdy, const struct iio_drdy_read *read);
u64 iio_drdy_survey_read_time(const struct iio_drdy *drdy);
u64 iio_drdy_probe(struct iio_drdy *drdy, u64 now);

/* verify.c */
void iio_drdy_verify(struct iio_drdy *drdy, struct iio_drdy_read *read);

#endif
