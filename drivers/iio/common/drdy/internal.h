/* SPDX-License-Identifier: GPL-2.0-only */
/* The shell round the core: it takes the interrupts, uses the bus, and fills the buffer. */
#ifndef _IIO_DRDY_INTERNAL_H
#define _IIO_DRDY_INTERNAL_H

#include <linux/atomic.h>
#include <linux/completion.h>
#include <linux/hrtimer.h>
#include <linux/iio/common/drdy.h>
#include <linux/pm_qos.h>
#include <linux/ratelimit.h>
#include <linux/rcuwait.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "core/core.h"
#include "steering.h"

#define IIO_DRDY_EDGE_TIMES	16
/* The thread looks up at least this often, and then flushes what it holds. */
#define IIO_DRDY_TICK_NS	(10 * NSEC_PER_MSEC)
/* From the end of one round of inspection to the next, so that each register is seen each second */
#define IIO_DRDY_ROUND_NS	(700 * NSEC_PER_MSEC)
/* What a read may take beside its bits, with no sign that SCLK is slow */
#define IIO_DRDY_HOST_NS	(20 * NSEC_PER_USEC)

enum iio_drdy_counter {
	IIO_DRDY_MISSED,
	IIO_DRDY_CORRUPT,
	IIO_DRDY_OVERFLOWED,
	IIO_DRDY_RESTARTS,
	IIO_DRDY_RESETS,
	IIO_DRDY_REPAIRS,
	IIO_DRDY_DAMAGED,
	IIO_DRDY_EXTRA_EDGES,
	IIO_DRDY_MISSING_EDGES,
	IIO_DRDY_COUNTERS
};

/* The frames that are kept: one for each of the core's slots, and then these */
enum iio_drdy_frame {
	IIO_DRDY_LAST_FRAME = DRDY_SLOTS,
	IIO_DRDY_PROBED_FRAME,
	IIO_DRDY_VOTES,
	IIO_DRDY_FRAMES = IIO_DRDY_VOTES + 2
};

/* Ties frame numbers to time, across restarts and among the streams of a group */
struct iio_drdy_timeline {
	/* Protects @line, which reader threads alone use */
	spinlock_t lock;
	/* Its times include that spent in suspend. With no period, there has been no frame. */
	struct drdy_line line;
	/* Under the drivers' lock */
	unsigned int streams;
};

struct iio_drdy_job {
	int (*run)(void *data);
	void *data;
	s64 deadline_ns;
	int result;
	struct completion done;
};

/* What the start of a stream has shown of the host */
struct iio_drdy_fitness {
	s64 since_ns;
	s64 wake_ns;
	unsigned int edges;
	unsigned int reads;
	unsigned int failed_reads;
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
	s64 rest_until_ns;
};

/* What has gone to the buffer since it was enabled */
struct iio_drdy_scan {
	u32 *words;
	size_t bytes;
	/* Indices of the enabled elements */
	u16 *picks;
	unsigned int num_picks;
	/* From the core's numbers to the user's. There has been a frame; and one of this epoch. */
	s64 offset;
	bool numbered;
	bool in_epoch;
	/* Every frame up to this one has been delivered, or counted as lost. */
	s64 accounted;
	s64 time_ns;
	/* Since when the buffer has had no room, or 0 */
	s64 full_ns;
	/* Frames are flagged by the times of their conversions. */
	s64 unsettled_until_ns;
	s64 repaired_ns;
	bool restarted;
	bool reset;
};

/* What the reader thread knows, beside the core. Each thread begins anew. */
struct iio_drdy_reader {
	enum drdy_state state;
	unsigned int edges_seen;
	s64 read_end_ns;
	s64 tick_ns;
	/* What the timer was last set for, and how late the thread has been to wake for it */
	s64 alarm_ns;
	s64 oversleep_ns;
	/* How much of a frame it takes to see a change, and was kept of the last read and probe */
	unsigned int telling_bytes;
	unsigned int kept_bytes;
	unsigned int probed_bytes;
	/* Why the thread is to read no more, if a job or an inspection has said so */
	int error;
	struct iio_drdy_load load;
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
	bool relaxed;
	struct list_head stream;
	struct pm_qos_request cpu_latency;
	u32 period_ns;
	/* For the other streams to see: what a read takes, and would take with the bus to itself */
	u32 read_ns;
	u32 lone_read_ns;
	bool bus_changed;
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
	/* The host has yet to be judged, and @judged waits for that. */
	bool judging;
	struct completion judged;
	int verdict;
	struct iio_drdy_fitness fitness;
	/* Until then, the bus is known to flip bits. */
	s64 noisy_until_ns;
	s64 inspection_ns;

	struct ratelimit_state log_limit;
	bool lost;
	unsigned int failed_restarts;
	struct delayed_work restart;

	u8 *frames;
	struct iio_drdy_reader reader;
	struct drdy_core core;
	struct iio_drdy_scan scan;
	struct iio_steering steering;
};

static inline u8 *iio_drdy_frame(const struct iio_drdy *drdy, unsigned int index)
{
	return drdy->frames + index * drdy->config.frame_bytes;
}

static inline u32 iio_drdy_nominal_ns(const struct iio_drdy *drdy)
{
	return drdy->config.head_ns + drdy->config.tail_ns + IIO_DRDY_HOST_NS;
}

/* bus.c */
u64 iio_drdy_join_bus(struct iio_drdy *drdy);
void iio_drdy_leave_bus(struct iio_drdy *drdy);
s64 iio_drdy_share_bus(struct iio_drdy *drdy);

/* fitness.c */
int iio_drdy_check_bus(struct iio_drdy *drdy, u64 busy_ns);
bool iio_drdy_fits(const struct iio_drdy *drdy, u32 period_ns);
void iio_drdy_advise(struct iio_drdy *drdy);
void iio_drdy_spare_cpu(struct iio_drdy_load *load, u64 now);

/* inspection.c */
bool iio_drdy_inspect_some(struct iio_drdy *drdy);
int iio_drdy_inspect_all(struct iio_drdy *drdy);

/* reader.c */
int iio_drdy_judge(struct iio_drdy *drdy);

/* reads.c */
bool iio_drdy_read_frame(struct iio_drdy *drdy, s64 now, const struct drdy_action *action);
void iio_drdy_probe(struct iio_drdy *drdy, s64 now, bool split);

/* scan.c */
s64 iio_drdy_clock_offset(struct iio_dev *indio_dev);
void iio_drdy_begin_scans(struct iio_drdy *drdy);
void iio_drdy_publish(struct iio_drdy *drdy);
void iio_drdy_deliver(struct iio_drdy *drdy, s64 now);
s64 iio_drdy_unsettle(struct iio_drdy *drdy);

/* stream.c */
extern const struct iio_buffer_setup_ops iio_drdy_buffer_ops;

#endif
