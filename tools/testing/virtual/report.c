// SPDX-License-Identifier: GPL-2.0-only
/* The trace of a real host, period by period. The man page of iio-eeg has the format. */

#include <errno.h>
#include <jansson.h>
#include <math.h>
#include <stdarg.h>
#include <stdnoreturn.h>

#include "chip.h"
#include "report.h"

#define FORMAT_VERSION	1
/* Eight devices at seven rates, with DRDYs that ring, come to under half of this. */
#define MOST_BYTES	(16 << 20)
#define MOST_WORLDS	64
#define MOST_PERIODS	2048
#define MOST_NS		(1e11)
#define SLOWEST_READS	64
#define MOST_SET_UP_NS	(20 * US)
#define MOST_WAKE_NS	(200 * US)

enum { EDGE_NS, EDGE_PERIODS, EDGE_LATE_NS, EDGE_FIELDS };
enum { READ_NS, READ_FROM_NS, READ_UNTIL_NS, READ_END_NS, READ_BYTES, READ_FAILED, READ_FIELDS };

/* Times in a period are from its conversion's end. */
struct reading {
	struct traced_period *periods;
	double period_ns;
	s64 origin_ns;
	struct {
		s64 extra_ns;
		s64 start_ns;
		s64 read_ns;
	} seen[MOST_PERIODS];
};

static const char *name;
static struct world worlds[MOST_WORLDS];
static struct traced_period periods[MOST_WORLDS][MOST_PERIODS];
static unsigned int count;

static noreturn void refuse(const char *format, ...)
{
	va_list arguments;

	fprintf(stderr, "virtual: %s: ", name);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
	exit(2);
}

static double within(const json_t *value, const char *what, double least, double most)
{
	double number = json_number_value(value);

	if (!json_is_number(value) || number < least || number > most)
		refuse("it is damaged: %s is not a number from %g to %g", what, least, most);

	return number;
}

static double member(const json_t *object, const char *key, double least, double most)
{
	return within(json_object_get(object, key), key, least, most);
}

/* One that the tool could not tell is null. */
static double member_or_0(const json_t *object, const char *key, double least, double most)
{
	return json_is_null(json_object_get(object, key)) ? 0 : member(object, key, least, most);
}

static const json_t *list(const json_t *object, const char *key)
{
	const json_t *value = json_object_get(object, key);

	if (!json_is_array(value))
		refuse("it is damaged: %s is not an array", key);

	return value;
}

static void unpack(const json_t *row, const char *what, s64 *fields, unsigned int size)
{
	unsigned int i;

	for (i = 0; i < size; i++)
		fields[i] = (s64)within(json_array_get(row, i), what, 0, MOST_NS);
}

/* Which period has that time, or -1. It is left with the time since that period began. */
static int locate(const struct reading *reading, s64 *ns, double rounding)
{
	double index = floor((double)(*ns - reading->origin_ns) / reading->period_ns + rounding);

	if (index < 0 || index >= MOST_PERIODS)
		return -1;

	*ns -= reading->origin_ns + (s64)(index * reading->period_ns);
	return (int)index;
}

static void take_edges(struct reading *reading, const json_t *edges)
{
	s64 edge[EDGE_FIELDS], ns;
	size_t i;
	int at;

	for (i = 0; i < json_array_size(edges); i++) {
		unpack(json_array_get(edges, i), "part of an edge", edge, EDGE_FIELDS);
		ns = edge[EDGE_NS] - edge[EDGE_LATE_NS];
		if (edge[EDGE_PERIODS] && !world.traced_periods)
			reading->origin_ns = ns;

		at = locate(reading, &ns, edge[EDGE_PERIODS] ? 0.5 : 0);
		if (at < 0 || (!edge[EDGE_PERIODS] && !world.traced_periods))
			continue;

		if (edge[EDGE_PERIODS]) {
			reading->periods[at].has_edge = true;
			reading->periods[at].late_ns = min(edge[EDGE_LATE_NS], 4 * world.period_ns);
			world.traced_periods = max(world.traced_periods, at + 1U);
		} else if (!reading->seen[at].extra_ns) {
			reading->seen[at].extra_ns = ns;
		}
	}
}

static s64 wire_ns(s64 bytes)
{
	return (bytes + !world.ad79024) * 8 * NSEC_PER_SEC / world.sclk_hz;
}

/* What the quickest read takes beside its bits is the host's; all beyond that is SCLK's. */
static void take_reads(struct reading *reading, const json_t *reads)
{
	s64 read[READ_FIELDS], least_ns = NEVER, failed = 0;
	size_t i;
	int at;

	for (i = 0; i < json_array_size(reads); i++) {
		unpack(json_array_get(reads, i), "part of a read", read, READ_FIELDS);
		if (read[READ_BYTES] > chip_frame_bytes())
			refuse("it is damaged: a read is longer than a frame");

		failed += !!read[READ_FAILED];
		least_ns = min(least_ns, read[READ_END_NS] - wire_ns(read[READ_BYTES]));
		at = locate(reading, &read[READ_NS], 0);
		if (at >= 0 && read[READ_BYTES] == chip_frame_bytes() &&
		    !reading->seen[at].read_ns) {
			reading->seen[at].start_ns = read[READ_NS];
			reading->seen[at].read_ns = read[READ_END_NS];
		}
	}

	world.set_up_ns = clamp_t(s64, (least_ns - CS_HOLD_NS) / 2, US / 2, MOST_SET_UP_NS);
	world.fail_odds = failed ? i / failed : 0;
}

static int by_size(const void *a, const void *b)
{
	s64 first = *(const s64 *)a, second = *(const s64 *)b;

	return (first > second) - (first < second);
}

static s64 median(s64 *values, unsigned int size)
{
	qsort(values, size, sizeof(*values), by_size);

	return size ? values[size / 2] : 0;
}

/* An extra edge that comes with the read is DRDY ringing, and follows SCLK wherever that goes. */
static void explain_extra_edge(const struct reading *reading, unsigned int at)
{
	struct traced_period *period = &reading->periods[at];
	s64 ns = reading->seen[at].extra_ns, start_ns = reading->seen[at].start_ns;

	period->rings = reading->seen[at].read_ns && ns > start_ns &&
			ns < start_ns + reading->seen[at].read_ns + 2 * period->late_ns;
	period->stray_ns = period->rings ? 0 : ns;
}

/* A period with no edge or no read is like the one before. */
static void fill_in(const struct reading *reading)
{
	double wire = (double)wire_ns(chip_frame_bytes()), slowness = 1;
	s64 wakes[MOST_PERIODS], lates[MOST_PERIODS], late_ns = 0;
	unsigned int at, woken = 0;

	for (at = 0; at < world.traced_periods; at++) {
		struct traced_period *period = &reading->periods[at];
		s64 read_ns = reading->seen[at].read_ns;

		late_ns = period->has_edge ? period->late_ns : late_ns;
		if (read_ns)
			slowness = (double)(read_ns - 2 * world.set_up_ns - CS_HOLD_NS) / wire;
		if (read_ns && period->has_edge && reading->seen[at].start_ns > late_ns)
			wakes[woken++] = reading->seen[at].start_ns - late_ns;

		period->late_ns = late_ns;
		period->slowness = fmin(fmax(slowness, 1), SLOWEST_READS);
		lates[at] = late_ns;
		explain_extra_edge(reading, at);
	}

	world.wake_ns = clamp_t(s64, median(wakes, woken) - HANDLER_NS, US / 2, MOST_WAKE_NS);
	/* For the judge alone */
	world.latency_ns = median(lates, world.traced_periods);
}

/* With no device tree, it shows in the least time before a latch: six bits of RDATA. */
static s64 find_sclk_hz(const json_t *device, const json_t *reads)
{
	s64 read[READ_FIELDS], head_ns = NEVER;
	size_t i;

	if (!json_is_null(json_object_get(device, "sclk_hz")))
		return (s64)member(device, "sclk_hz", 1e4, 1e9);

	for (i = 0; i < json_array_size(reads); i++) {
		unpack(json_array_get(reads, i), "part of a read", read, READ_FIELDS);
		head_ns = min(head_ns, read[READ_FROM_NS]);
	}

	return head_ns >= 6 && head_ns < 100 * US ? 6 * NSEC_PER_SEC / head_ns : 0;
}

static void take_board(const json_t *device, const json_t *trial, const json_t *result)
{
	const char *part = json_string_value(json_object_get(device, "part"));
	size_t inputs = json_array_size(list(device, "channels"));

	world = (struct world) {
		.period_ns = llround(1e9 / member(trial, "rate", 5, 20000)),
		.ad79024 = part && !strcmp(part, "ad79024"),
		.chained = (unsigned int)member(device, "chips", 1, 16),
		.sclk_hz = find_sclk_hz(device, list(json_object_get(result, "trace"), "reads")),
		.ppm = (s64)member_or_0(result, "oscillator_ppm", -9e5, 9e6),
		/* Whatever a transfer waits for is in its time already. */
		.poll_limit_ns = NEVER,
	};

	world.channels = inputs / world.chained;
	if (world.channels < 2 || world.channels > 8)
		refuse("it is damaged: a chip has %u channels", world.channels);
	if (world.chained > MOST_CHAINED || abs(world.ppm) > MOST_PPM)
		refuse("this bench takes %d chips in a chain, and a clock %d ppm off, at most",
		       MOST_CHAINED, MOST_PPM);

	world_complete();
}

static void take_result(const json_t *device, const json_t *trial, const json_t *result)
{
	const json_t *trace = json_object_get(result, "trace");
	static struct reading reading;

	if (!trace)
		return;
	if (count == MOST_WORLDS)
		refuse("it has more than %d traces", MOST_WORLDS);

	take_board(device, trial, result);
	reading = (struct reading){ periods[count],
				    (double)world.period_ns / (1 + (double)world.ppm / 1e6) };
	take_edges(&reading, list(trace, "edges"));
	take_reads(&reading, list(trace, "reads"));
	fill_in(&reading);

	world.traced = reading.periods;
	if (world.traced_periods)
		worlds[count++] = world;
}

static json_t *load(void)
{
	static char text[MOST_BYTES + 1];
	FILE *file = fopen(name, "r");
	json_error_t error;
	json_t *report;
	size_t bytes;

	if (!file)
		refuse("%s", strerror(errno));

	bytes = fread(text, 1, sizeof(text), file);
	if (ferror(file))
		refuse("%s", strerror(errno));
	fclose(file);
	if (bytes > MOST_BYTES)
		refuse("it is over %d MiB, which no report is", MOST_BYTES >> 20);

	report = json_loadb(text, bytes, JSON_REJECT_DUPLICATES, &error);
	if (!report)
		refuse("it is not JSON, or is cut off, at byte %d", error.position);

	return report;
}

unsigned int report_read(const char *path)
{
	const json_t *trials, *trial, *results;
	const char *format;
	json_t *report;
	size_t i, j;

	name = path;
	report = load();
	format = json_string_value(json_object_get(report, "format"));
	if (!format || strcmp(format, "iio-eeg report") != 0)
		refuse("it is not a report of iio-eeg's");
	if (member(report, "version", 1, S32_MAX) != FORMAT_VERSION)
		refuse("it is of a later version than %d", FORMAT_VERSION);

	trials = list(report, "rates");
	json_array_foreach(trials, i, trial) {
		results = list(trial, "devices");
		for (j = 0; j < json_array_size(results); j++)
			take_result(json_array_get(list(report, "devices"), j), trial,
				    json_array_get(results, j));
	}

	json_decref(report);
	if (!count)
		refuse("it has no trace; that takes a board that streams, and sudo");

	return count;
}

void report_make_world(unsigned int index, u64 seed)
{
	world = worlds[index];
	world.seed = seed;
}
