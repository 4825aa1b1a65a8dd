// SPDX-License-Identifier: GPL-2.0-only
/*
 * The line through the edges is only a prediction, and a chip may leave its pace.
 * So a frame needs evidence that it is new: its own edge, or data that differ.
 * Its number needs evidence too: a step of one period, seen at or after it.
 */

#include "internal.h"

/* A signal none of whose last so many frames were alike is not expected to stand still. */
#define LIVELY_FRAMES		64
/* So many periods in a row with extra edges, which no read showed to be glitches */
#define CROWDED_PERIODS		4
/* A pace that is faster than the line can follow gives a second extra edge within this. */
#define PROBATION_PERIODS	28
/* So many edges in a row that keep the period show that the pace is right. */
#define STEADY_EDGES		3U

void iio_drdy_begin_pace(struct iio_drdy_reader *reader)
{
	reader->pace = (struct iio_drdy_pace) {
		.trusted = reader->clock.number,
		.irregular = S64_MIN,
		.peeked = S64_MIN,
		.lively_from = S64_MIN,
		.probation_until = S64_MIN,
		.edge_ns = reader->edge_ns,
	};
}

static void iio_drdy_trust(struct iio_drdy_reader *reader, s64 number)
{
	if (reader->clock.number > reader->pace.probation_until)
		reader->pace.trusted = max(reader->pace.trusted, number);
}

/* An extra edge then tells of a time before the last read, which no further read can check. */
static bool iio_drdy_edges_are_late(const struct iio_drdy *drdy)
{
	return drdy->reader.clock.latency.taken_off_ns > (s32)drdy->period_ns / 8;
}

static void iio_drdy_extra_edge(struct iio_drdy *drdy, u64 edge_ns)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	const struct iio_sample_clock *clock = &reader->clock;
	struct iio_drdy_pace *pace = &reader->pace;
	bool first = clock->number > pace->probation_until;

	if (!iio_drdy_edges_are_late(drdy)) {
		pace->recheck |= !pace->rechecked;
		return;
	}

	pace->probation_until = clock->number + PROBATION_PERIODS;
	pace->extra_edges = first ? 1 : pace->extra_edges + 1;
	if (pace->extra_edges >= CROWDED_PERIODS)
		reader->contradicted = true;

	/* When a long latency ends, the next conversion's edge is early; but only once. */
	pace->recheck |= !first || pace->creeping ||
			 iio_sample_clock_maybe_ended(clock, edge_ns) <= clock->number;
}

/* Jitter takes the edges to and fro, and a wrong pace on and on. */
static void iio_drdy_follow_walk(struct iio_drdy_reader *reader, s32 step_ns, s32 period_ns)
{
	struct iio_drdy_pace *pace = &reader->pace;
	s32 small_ns = period_ns / 3, rest_ns = step_ns;

	/* An edge or two may have been lost. */
	if (rest_ns > period_ns / 2 && rest_ns < period_ns / 2 * 5)
		rest_ns -= rest_ns > period_ns / 2 * 3 ? 2 * period_ns : period_ns;

	pace->walk_ns = abs(rest_ns) < small_ns ? pace->walk_ns + rest_ns : 0;
	if (abs(pace->walk_ns) > period_ns)
		reader->contradicted = true;

	if (max(abs(step_ns), abs(pace->walk_ns)) > period_ns / 8)
		pace->wary = true;
}

/*
 * A new pace takes some periods to tell from a late or lost edge, or a glitch. Until
 * then frames wait, and so they do where our own SCLK may have hidden an extra edge.
 */
static void iio_drdy_choose_lag(struct iio_drdy_reader *reader, u64 edge_ns)
{
	u32 period_ns = reader->clock.period >> IIO_SAMPLE_CLOCK_SHIFT;
	struct iio_drdy_pace *pace = &reader->pace;
	bool blind = pace->read_end_ns > pace->edge_ns + period_ns / 8 * 3;
	s32 step_ns = min_t(u64, edge_ns - pace->edge_ns, 4ULL * period_ns) - period_ns;

	pace->edge_ns = edge_ns;
	pace->steady = abs(step_ns) < period_ns / 32 ? min(pace->steady + 1, STEADY_EDGES) : 0;
	if (pace->steady == STEADY_EDGES) {
		pace->wary = false;
		pace->walk_ns = 0;
	} else {
		iio_drdy_follow_walk(reader, step_ns, period_ns);
	}

	pace->lag = pace->wary ? PROBATION_PERIODS : blind * STEADY_EDGES;
}

/* Returns whether the edge was as expected. @expected is the number that it was to have. */
bool iio_drdy_pace_edge(struct iio_drdy *drdy, s64 expected, u64 edge_ns)
{
	struct iio_drdy_reader *reader = &drdy->reader;
	const struct iio_sample_clock *clock = &reader->clock;
	struct iio_drdy_pace *pace = &reader->pace;
	s64 late_ns = edge_ns - clock->edge_ns - 4 * clock->late_ns;
	bool on_line = late_ns <= drdy->period_ns / 4;
	bool prompt = late_ns <= drdy->period_ns / 8;

	iio_drdy_choose_lag(reader, edge_ns);

	/*
	 * An extra edge that is on the line is the true one, after a glitch. Jitter
	 * is no excuse here, as enough of it would hide any number of them.
	 */
	if (clock->number < expected) {
		if (edge_ns > clock->edge_ns + drdy->period_ns / 8)
			iio_drdy_extra_edge(drdy, edge_ns);
		return true;
	}

	/* A glitch leaves the next edge where it was, and a faster pace does not. */
	pace->crowded = pace->recheck ? pace->crowded + 1 : 0;
	if (pace->crowded >= CROWDED_PERIODS || (pace->crowded && !prompt))
		reader->contradicted = true;
	pace->recheck = false;
	pace->rechecked = false;
	pace->creeping = edge_ns + drdy->period_ns / 8 < clock->edge_ns;

	if (clock->number > expected || pace->crowded) {
		pace->irregular = clock->number;
		return false;
	}

	/* Edges that fall ever further behind are found out by the next two reads. */
	if (!on_line)
		pace->irregular = clock->number;

	/* By the time of a late edge, a chip that has sped up may have converted again. */
	iio_drdy_trust(reader, clock->number - (on_line ? iio_drdy_edges_are_late(drdy) : 2));

	return on_line;
}

/* Whether a conversion that has been read is to be read again */
bool iio_drdy_pace_wants_read(const struct iio_drdy *drdy, u64 now)
{
	const struct iio_drdy_reader *reader = &drdy->reader;

	if (reader->pace.peeked == reader->clock.number && reader->prompted < reader->clock.number)
		return true;

	/* After an extra edge, a read that is in time shows whether there is a new frame. */
	return reader->pace.recheck && !iio_drdy_edges_are_late(drdy) &&
	       iio_sample_clock_maybe_ended(&reader->clock, now + drdy->period_ns / 4) <=
	       reader->covered;
}

/* Returns false if the frame, which is like the last, is no evidence of a conversion. */
bool iio_drdy_pace_alike(struct iio_drdy *drdy, const struct iio_drdy_read *read, s64 earliest,
			 s64 latest)
{
	const struct iio_ledger_read *last = iio_ledger_last(&drdy->reader.ledger);
	struct iio_drdy_reader *reader = &drdy->reader;
	struct iio_drdy_pace *pace = &reader->pace;

	if (pace->recheck && latest == last->earliest && !iio_drdy_edges_are_late(drdy)) {
		pace->recheck = false;
		pace->rechecked = true;
	}

	if (earliest <= last->latest)
		return true;

	if (earliest != read->announced &&
	    (earliest > reader->clock.number || earliest <= pace->irregular)) {
		pace->peeked = earliest;
		return false;
	}

	/* A read that was held back cannot be made again at its edge. */
	if (earliest > read->announced && pace->moving)
		return false;

	pace->moving = false;
	pace->lively_from = earliest + LIVELY_FRAMES;
	reader->clock.latency.flat = true;
	return true;
}

/*
 * Returns false if, by the clock, the frame cannot differ from the last as it does.
 * @ended is the newest conversion that it can hold by the line, and @latest by its edge too.
 */
bool iio_drdy_pace_differs(struct iio_drdy *drdy, const struct iio_drdy_read *read, s64 ended,
			   s64 latest)
{
	const struct iio_ledger_read *last = iio_ledger_last(&drdy->reader.ledger);
	struct iio_drdy_reader *reader = &drdy->reader;
	struct iio_drdy_pace *pace = &reader->pace;
	u64 soon_ns = read->request.until_ns + drdy->period_ns / 8;

	/* Too slow: the old data were still there when the clock said that they had gone. */
	if (pace->peeked > last->latest && (latest <= pace->peeked || latest >= pace->lively_from))
		return false;

	/* Too fast: new ones are there too soon. */
	if (ended <= last->earliest &&
	    iio_sample_clock_maybe_ended(&reader->clock, soon_ns) <= last->earliest)
		return false;

	pace->moving = true;
	if (latest == last->earliest + 1 && !pace->crowded)
		iio_drdy_trust(reader, last->earliest);

	return true;
}
