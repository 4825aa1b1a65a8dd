// SPDX-License-Identifier: GPL-2.0-only
/* The plain reader, which reads once at each interrupt. Where it gets on, iio-drdy must. */

#include "stream.h"

static irqreturn_t interrupt(int irq, void *data)
{
	struct stream *stream = data, *last = world.grouped ? streams + world.streams - 1 : stream;
	s64 late_ns = now_ns - chip_end_ns(stream->chip, stream->chip->newest);

	for (; stream <= last; stream++) {
		if (stream->plain.latched < stream->chip->newest && !stream->plain.edge) {
			stream->plain.quickest_ns = min(stream->plain.quickest_ns, late_ns);
			stream->plain.latest_ns = max(stream->plain.latest_ns, late_ns);
		}
		stream->plain.edge = true;
		rcuwait_wake_up(&stream->plain.wait);
	}

	return IRQ_HANDLED;
}

static void read_frame(struct stream *stream)
{
	struct iio_drdy_request request = { chip_frame_bytes() };
	struct plain *plain = &stream->plain;
	s64 next_ns, start_ns = now_ns;

	driver_read(stream, &request);
	if (world.verify)
		driver_read(stream, &request);
	if (stream->latched == plain->latched)
		return;

	next_ns = chip_end_ns(stream->chip, stream->latched + 1);
	plain->missed += stream->latched - plain->latched - 1;
	plain->latched = stream->latched;
	plain->spare_ns = min(plain->spare_ns, next_ns - stream->latch_ns);
	plain->known_spare_ns = min(plain->known_spare_ns, next_ns - stream->known_ns);
	plain->window_ns = max(plain->window_ns, stream->known_ns - stream->latch_ns);
	plain->done_ns = max(plain->done_ns, now_ns - chip_end_ns(stream->chip, plain->latched));
	plain->busy_ns = max(plain->busy_ns, now_ns - start_ns);
}

static int read_frames(void *data)
{
	struct stream *stream = data;
	struct plain *plain = &stream->plain;

	for (;;) {
		rcuwait_wait_event(&plain->wait, plain->edge || kthread_should_stop(), 0);
		if (kthread_should_stop())
			return 0;

		plain->edge = false;
		read_frame(stream);
	}
}

static bool has_missed(void)
{
	return streams[0].plain.missed || streams[1].plain.missed;
}

/* It gives up at its first miss, as the host is then not fit. */
void plain_run(s64 span_ns)
{
	struct task_struct *tasks[MOST_STREAMS];
	unsigned int i, count = world.streams;

	for (i = 0; i < count; i++) {
		streams[i].plain = (struct plain) {
			.spare_ns = NEVER, .known_spare_ns = NEVER, .quickest_ns = NEVER,
		};
		request_irq((int)i + 1, interrupt, &streams[i]);
		chip_start(&chips[i]);
		tasks[i] = machine_add_task(read_frames, &streams[i]);
		machine_wake(tasks[i], 0);
	}

	while (now_ns < host_start_ns + span_ns && !has_missed())
		machine_pause(64 * world.period_ns);

	/* One may be keeping the other off the bus. */
	for (i = 0; i < count; i++)
		tasks[i]->should_stop = true;
	for (i = 0; i < count; i++)
		kthread_stop(tasks[i]);
}
