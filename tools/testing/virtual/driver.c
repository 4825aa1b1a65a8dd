// SPDX-License-Identifier: GPL-2.0-only
/* What ads1299 and ad79024 do for iio-drdy, and the buffer with its reader. */

#include <stdarg.h>

#include "stream.h"

#define CS_HIGH_NS		1000
#define REGISTERS		22
#define REGISTER_SCLK_HZ	500000
#define REGISTER_BYTE_NS	(8 * NSEC_PER_SEC / REGISTER_SCLK_HZ)
#define RESTART_NS		(700 * MS)
#define PUSH_NS			700

struct stream streams[MOST_STREAMS];

static struct device bus;
static unsigned int converting;

/* The group of a stream, or that alone */
static struct stream *first_member(struct stream *stream)
{
	return world.grouped ? streams : stream;
}

static bool is_member(const struct stream *member, const struct stream *stream)
{
	return world.grouped ? member < streams + world.streams : member == stream;
}

static struct stream *stream_of(struct iio_dev *indio_dev)
{
	return container_of(indio_dev, struct stream, indio_dev);
}

static s64 bits_ns(unsigned int bits)
{
	return bits * NSEC_PER_SEC / world.sclk_hz;
}

static s64 tail_ns(void)
{
	return world.ad79024 ? 0 : bits_ns(8 * chip_frame_bytes()) + CS_HOLD_NS;
}

void kernel_log(const char *format, ...)
{
	char line[sizeof(outcome.log)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(line, sizeof(line), format, arguments);
	va_end(arguments);

	line[strcspn(line, "\n")] = '\0';
	if (!*outcome.log)
		memcpy(outcome.log, line, sizeof(line));
	if (verbose)
		kernel_trace("%s", line);
}

int request_irq(int irq, irqreturn_t (*handler)(int irq, void *data), void *data)
{
	chips[irq - 1].handler = handler;
	chips[irq - 1].handler_data = data;

	return 0;
}

static void start_transfer(unsigned int bytes, s64 sclk_hz, u64 key)
{
	unsigned int i;

	host_start_transfer(bytes, sclk_hz, key);
	for (i = 0; i < world.streams; i++)
		chip_feel_sclk(&chips[i]);
}

/* RDATA and the frame, in one transfer or two; the SPI core can time the first. */
int driver_read(struct stream *stream, struct iio_drdy_request *request)
{
	unsigned int len = request->bytes + !world.ad79024;
	bool split = request->split && !world.ad79024;
	struct chip *chip = stream->chip;
	u64 key = chip_transfer_key(chip);
	s64 before_ns;
	int ret;

	host_take_bus();
	before_ns = now_ns;
	start_transfer(split ? 1 : len, world.sclk_hz, key);

	/* The wire runs on while the CPU is away. */
	stream->latch_ns = host_wire.from_ns + (world.ad79024 ? 0 : host_wire.byte_ns * 7 / 8);
	machine_wait_until(stream->latch_ns);
	stream->latched = chip->newest;
	stream->first_latched = stream->first_latched ?: chip->newest;
	ret = chip_latch(chip, stream->frame, request->bytes, key);
	host_end_transfer(key);
	if (world.ad79024)
		chip->gone = chip->newest - (chip_end_ns(chip, chip->newest) > host_wire.until_ns);

	if (split || request->bytes < chip_frame_bytes()) {
		request->from_ns = before_ns + bits_ns(6);
		request->until_ns = now_ns - bits_ns(split ? 0 : 8 * (len - 1));
	}

	if (split) {
		key = chip_transfer_key(chip);
		start_transfer(len - 1, world.sclk_hz, key);
		host_end_transfer(key);
	}

	machine_work(CS_HOLD_NS);
	host_leave_bus();
	stream->known_ns = now_ns - tail_ns();

	return ret;
}

static int stream_read(struct iio_dev *indio_dev, struct iio_drdy_request *request)
{
	return driver_read(stream_of(indio_dev), request);
}

static void unpack(struct iio_dev *indio_dev, const u8 *frame, u32 flags, s32 *codes, u32 *status)
{
	stream_of(indio_dev)->unpacked = frame;
	*status = flags;
}

static unsigned int num_codes(void)
{
	return world.chained * (world.ad79024 ? 4 : world.channels);
}

/* The reader empties the buffer once it has the watermark, and the thread has left the CPU. */
int iio_push_to_buffers_with_ts(struct iio_dev *indio_dev, void *data, size_t size, s64 timestamp)
{
	const u32 *words = (const u32 *)data + num_codes();
	struct stream *stream = stream_of(indio_dev);

	if (stream->buffered >= world.watermark && stream->pushed_in_turn != current->nvcsw &&
	    !host_spell(STALLED_READER, now_ns))
		stream->buffered = 0;
	stream->pushed_in_turn = current->nvcsw;

	machine_work(PUSH_NS);
	if (stream->buffered == world.length)
		return -EBUSY;

	stream->buffered++;
	judge_frame(stream, words[0], words[1], timestamp);

	return 0;
}

static int use_registers(struct stream *stream, unsigned int count)
{
	u64 key = chip_transfer_key(stream->chip);

	host_take_bus();
	start_transfer(2 + count, REGISTER_SCLK_HZ, key);
	host_end_transfer(key);
	host_leave_bus();

	return stream->chip->running ? 0 : -EIO;
}

static int inspect(struct iio_dev *indio_dev, u64 until_ns)
{
	struct stream *stream = stream_of(indio_dev);
	s64 count = REGISTERS - stream->next_register;

	/* As ads1299 does, it goes by how long the host now takes. */
	if (until_ns != U64_MAX)
		count = min(count, ((s64)until_ns - now_ns - stream->known_ns + stream->latch_ns -
				    2 * world.set_up_ns) / 2 / REGISTER_BYTE_NS - 1);
	if (use_registers(stream, max(count, 1LL)))
		return until_ns == U64_MAX ? -EIO : -EAGAIN;

	stream->next_register = (stream->next_register + max(count, 1LL)) % REGISTERS;
	if (stream->next_register)
		return -EAGAIN;

	if (stream->chip->register_flipped && !use_registers(stream, 1))
		iio_drdy_repaired(stream->drdy);
	stream->chip->register_flipped = false;

	return 0;
}

static int begin(struct iio_dev *indio_dev, u32 *period_ns)
{
	struct stream *member, *stream = stream_of(indio_dev);

	*period_ns = world.period_ns;
	if (!converting++ || !world.grouped)
		for (member = first_member(stream); is_member(member, stream); member++)
			chip_start(member->chip);

	return 0;
}

static void end(struct iio_dev *indio_dev)
{
	struct stream *member, *stream = stream_of(indio_dev);

	if (!--converting || !world.grouped)
		for (member = first_member(stream); is_member(member, stream); member++)
			chip_stop(member->chip);
}

static void restart(struct iio_dev *indio_dev)
{
	struct stream *member, *stream = stream_of(indio_dev);

	for (member = first_member(stream); is_member(member, stream); member++)
		iio_drdy_pause(member->drdy);
	for (member = first_member(stream); is_member(member, stream); member++)
		chip_stop(member->chip);

	machine_pause(RESTART_NS);
	for (member = first_member(stream); is_member(member, stream); member++) {
		member->chip->resets++;
		member->chip->register_flipped = false;
		chip_start(member->chip);
	}

	for (member = first_member(stream); is_member(member, stream); member++)
		if (iio_drdy_is_streaming(member->drdy) && iio_drdy_resume(member->drdy))
			iio_drdy_lost(member->drdy);
}

static const struct iio_chan_spec_ext_info *attribute(struct stream *stream, const char *name)
{
	const struct iio_chan_spec_ext_info *info = stream->channels[num_codes()].ext_info;

	while (info->name && strcmp(info->name, name) != 0)
		info++;

	return info;
}

s64 driver_counter(struct stream *stream, const char *name)
{
	const struct iio_chan_spec_ext_info *info = attribute(stream, name);
	char text[32];

	info->read(&stream->indio_dev, info->private, NULL, text);

	return strtoll(text, NULL, 10);
}

static int write_register(void *data)
{
	return use_registers(data, 1) ?: IIO_DRDY_JOB_UNSETTLES;
}

int driver_write(struct stream *stream)
{
	guard(mutex)(stream->lock);

	return iio_drdy_between_frames(stream->drdy, write_register, stream);
}

void driver_probe(struct stream *stream)
{
	bool follows = world.grouped && stream != streams;
	const struct iio_drdy_config config = {
		.read = stream_read,
		.unpack = unpack,
		.inspect = world.ad79024 ? NULL : inspect,
		.begin = begin,
		.end = end,
		.restart = restart,
		.lock = follows ? streams->lock : &stream->own_lock,
		.irq = follows ? 0 : (int)stream->chip->index + 1,
		.leader = follows ? streams->drdy : NULL,
		.no_drdy_advice = "",
		.frame = stream->frame,
		.frame_bytes = chip_frame_bytes(),
		.num_codes = num_codes(),
		.num_status = world.chained,
		.status_bytes = world.ad79024 ? 0 : STATUS_BYTES,
		.longest_period_ns = world.ad79024 ? 14 * MS : 4 * MS,
		.guard_ns = world.ad79024 ? 0 : TEAR_NS + 51,
		.head_ns = world.ad79024 ? 0 : bits_ns(6),
		.tail_ns = tail_ns(),
		.rest_ns = world.ad79024 ? 0 : CS_HIGH_NS,
		.inspect_ns = 4 * REGISTER_BYTE_NS,
		.read_once = world.ad79024,
		.settling_frames = 3,
	};

	converting = 0;
	stream->lock = config.lock;
	stream->indio_dev.id = (int)stream->chip->index;
	stream->spi.parent = &bus;
	stream->indio_dev.dev.parent = &stream->spi;
	stream->drdy = devm_iio_drdy_setup(&stream->spi, &stream->indio_dev, &config);
	iio_drdy_describe(stream->channels, num_codes(), 24, world.chained);
	iio_drdy_set_watermark(&stream->indio_dev, world.watermark);
	iio_drdy_set_verify(stream->drdy, world.verify);

	attribute(stream, "frame_check")->choices->set(&stream->indio_dev, NULL, world.relaxed);
}
