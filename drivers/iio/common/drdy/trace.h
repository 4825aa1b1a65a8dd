/* SPDX-License-Identifier: GPL-2.0-only */
/* Times are raw. Conversions have the core's numbers, and frames those that the user sees. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM iio_drdy

#if !defined(_IIO_DRDY_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _IIO_DRDY_TRACE_H

#include <linux/tracepoint.h>

#include "internal.h"

TRACE_EVENT(iio_drdy_edge,
	    TP_PROTO(struct iio_drdy *drdy, s64 ns, s64 number, s64 periods),
	    TP_ARGS(drdy, ns, number, periods),
	    TP_STRUCT__entry(__field(int, id) __field(s64, ns) __field(s64, number)
			     __field(s32, periods) __field(s32, early) __field(s32, best)
			     __field(s32, late)),
	    TP_fast_assign(__entry->id = iio_device_id(drdy->indio_dev);
			   __entry->ns = ns;
			   __entry->number = number;
			   __entry->periods = periods;
			   __entry->early = drdy_clock_earliest(&drdy->core.clock, number) - ns;
			   __entry->best = drdy_line_at(&drdy->core.clock.best, number) - ns;
			   __entry->late = drdy_clock_latest(&drdy->core.clock, number) - ns;),
	    TP_printk("device=%d ns=%lld conversion=%lld periods=%d ended=%d..%d..%d", __entry->id,
		      __entry->ns, __entry->number, __entry->periods, __entry->early, __entry->best,
		      __entry->late));

TRACE_EVENT(iio_drdy_read,
	    TP_PROTO(struct iio_drdy *drdy, const struct drdy_read *read, unsigned int bytes),
	    TP_ARGS(drdy, read, bytes),
	    TP_STRUCT__entry(__field(int, id) __field(s64, ns) __field(u32, from)
			     __field(u32, until) __field(u32, end) __field(u16, bytes)
			     __field(bool, failed)),
	    TP_fast_assign(__entry->id = iio_device_id(drdy->indio_dev);
			   __entry->ns = read->start_ns;
			   __entry->from = read->from_ns - read->start_ns;
			   __entry->until = read->until_ns - read->start_ns;
			   __entry->end = read->end_ns - read->start_ns;
			   __entry->bytes = bytes;
			   __entry->failed = read->failed;),
	    TP_printk("device=%d ns=%lld latched=+%u..%u end=+%u bytes=%u failed=%d", __entry->id,
		      __entry->ns, __entry->from, __entry->until, __entry->end, __entry->bytes,
		      __entry->failed));

TRACE_EVENT(iio_drdy_state,
	    TP_PROTO(struct iio_drdy *drdy, const char *state, const char *reason),
	    TP_ARGS(drdy, state, reason),
	    TP_STRUCT__entry(__field(int, id) __array(char, state, 12) __array(char, reason, 64)),
	    TP_fast_assign(__entry->id = iio_device_id(drdy->indio_dev);
			   strscpy(__entry->state, state, sizeof(__entry->state));
			   strscpy(__entry->reason, reason, sizeof(__entry->reason));),
	    TP_printk("device=%d state=%s reason=%s", __entry->id, __entry->state,
		      __entry->reason));

TRACE_EVENT(iio_drdy_loss,
	    TP_PROTO(struct iio_drdy *drdy, s64 frames, const char *reason),
	    TP_ARGS(drdy, frames, reason),
	    TP_STRUCT__entry(__field(int, id) __field(s64, first) __field(s64, frames)
			     __array(char, reason, 32)),
	    TP_fast_assign(__entry->id = iio_device_id(drdy->indio_dev);
			   __entry->first = drdy->scan.accounted + 1;
			   __entry->frames = frames;
			   strscpy(__entry->reason, reason, sizeof(__entry->reason));),
	    TP_printk("device=%d frame=%lld count=%lld reason=%s", __entry->id, __entry->first,
		      __entry->frames, __entry->reason));

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
