/* SPDX-License-Identifier: GPL-2.0-only */
/* Devices, interrupts and IIO. This goes in front of each of iio-drdy's files. */
#ifndef _SHIM_DEVICES_H
#define _SHIM_DEVICES_H

#include "threads.h"

struct device {
	struct device *parent;
};

#define GFP_KERNEL			0
#define dev_name(dev)			""
#define dev_err(dev, ...)		((void)(dev), kernel_log(__VA_ARGS__))
#define dev_warn			dev_err
#define dev_warn_ratelimited		dev_err
#define dev_err_probe(dev, error, ...)	(error)
#define devm_kzalloc(dev, size, flags)	machine_alloc(size)
#define devm_kcalloc(dev, count, size, flags) machine_alloc((size_t)(count) * (size))
#define devm_add_action(dev, run, data)	((void)(run), 0)
#define devm_add_action_or_reset	devm_add_action
#define sysfs_emit			sprintf

struct ratelimit_state {
	int unused;
};

#define ratelimit_default_init(state)	((void)0)
#define __ratelimit(state)		true

void kernel_log(const char *format, ...);

extern bool tracing;

#define TP_PROTO(...)			__VA_ARGS__
#define TP_STRUCT__entry		TP_PROTO
#define TP_fast_assign			TP_PROTO
#define TP_printk			TP_PROTO
#define __field(type, name)		type name;
#define __array(type, name, size)	type name[size];
#define strscpy(to, from, size)		snprintf(to, size, "%s", from)
#define TRACE_EVENT(name, proto, args, fields, assign, print)	\
	static inline void trace_##name(proto)			\
	{							\
		struct { fields } entry, *__entry = &entry;	\
								\
		if (tracing) {					\
			assign					\
			kernel_trace(#name " " print);		\
		}						\
	}

void kernel_trace(const char *format, ...);

typedef enum { IRQ_HANDLED } irqreturn_t;

#define devm_request_irq(dev, irq, handler, flags, name, data) request_irq(irq, handler, data)

int request_irq(int irq, irqreturn_t (*handler)(int irq, void *data), void *data);

struct pm_qos_request {
	int us;
};

#define cpu_latency_qos_add_request(request, value)	((request)->us = (value))
#define cpu_latency_qos_remove_request(request)		((void)0)

struct iio_dev;
struct iio_chan_spec;

enum iio_chan_type { IIO_VOLTAGE, IIO_COUNT };
enum { IIO_CPU, IIO_SHARED_BY_ALL, INDIO_HARDWARE_TRIGGERED };

struct iio_enum {
	const char *const *items;
	unsigned int num_items;
	int (*get)(struct iio_dev *indio_dev, const struct iio_chan_spec *chan);
	int (*set)(struct iio_dev *indio_dev, const struct iio_chan_spec *chan, unsigned int item);
};

struct iio_chan_spec_ext_info {
	const char *name;
	int shared;
	ssize_t (*read)(struct iio_dev *indio_dev, uintptr_t private,
			const struct iio_chan_spec *chan, char *buf);
	uintptr_t private;
	const struct iio_enum *choices;
};

#define IIO_ENUM(text, by, items)		{ .name = (text), .choices = (items) }
#define IIO_ENUM_AVAILABLE(text, by, items)	{ .name = text "_available" }

struct iio_chan_spec {
	enum iio_chan_type type;
	int indexed, channel, scan_index;
	struct {
		char sign;
		int realbits, storagebits, endianness;
	} scan_type;
	const struct iio_chan_spec_ext_info *ext_info;
};

#define IIO_CHAN_SOFT_TIMESTAMP(index)	{ .scan_index = (index) }

struct iio_buffer_setup_ops {
	int (*postenable)(struct iio_dev *indio_dev);
	int (*predisable)(struct iio_dev *indio_dev);
};

struct iio_trigger_ops {
	void *validate_device;
};

struct iio_trigger {
	const struct iio_trigger_ops *ops;
};

struct iio_dev {
	struct device dev;
	int id, modes;
	struct iio_trigger *trig;
	const struct iio_buffer_setup_ops *ops;
	void *drvdata;
};

#define iio_trigger_validate_own_device		NULL
#define devm_iio_trigger_alloc(...)		machine_alloc(sizeof(struct iio_trigger))
#define devm_iio_trigger_register(dev, trigger)	0
#define iio_trigger_get(trigger)		(trigger)
#define iio_device_id(indio_dev)		((indio_dev)->id)
#define iio_device_get_clock(indio_dev)		CLOCK_MONOTONIC
#define iio_device_get_drvdata(indio_dev)	((indio_dev)->drvdata)
#define iio_device_set_drvdata(indio_dev, data)	((indio_dev)->drvdata = (data))
#define devm_iio_kfifo_buffer_setup(dev, indio_dev, setup) ((indio_dev)->ops = (setup), 0)

int iio_push_to_buffers_with_ts(struct iio_dev *indio_dev, void *data, size_t size, s64 timestamp);

#endif
