// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/text.h"
#include "report/trace.h"

/* Of each kind, whatever DRDY does */
#define MOST_EVENTS	(4UL * TRACE_PERIODS)
#define MOST_STATES	64

struct spread {
	int64_t ns[MOST_EVENTS];
	int count;
};

struct trace {
	int64_t since_ns;
	double period_ns;
	json_t *edges;
	json_t *reads;
	json_t *states;
	/* The last edge that was not extra */
	int64_t edge_ns;
	int64_t late_ns;
	bool knows_ends;
	int64_t frame_bytes;
	struct spread latencies;
	struct spread durations;
};

static char *folder;

static int put(const char *file, const char *text)
{
	char *path = format_text("%s/%s", folder, file);
	int fd = open(path, O_WRONLY | O_TRUNC | O_CLOEXEC);
	int ret = fd >= 0 && write(fd, text, strlen(text)) >= 0 ? 0 : -1;

	if (fd >= 0)
		close(fd);
	free(path);
	return ret;
}

const char *trace_open(void)
{
	const char *root = access("/sys/kernel/tracing/trace", F_OK) && errno == ENOENT ?
			   "/sys/kernel/debug/tracing" : "/sys/kernel/tracing";

	/* One that a killed run has left is as good. */
	folder = format_text("%s/instances/iio-eeg", root);
	if ((!mkdir(folder, 0700) || errno == EEXIST) && !put("options/overwrite", "0") &&
	    !put("events/iio_drdy/enable", "1"))
		return NULL;

	trace_close();
	return geteuid() ? "they need root" : "this kernel or driver has no tracepoints";
}

void trace_switch(bool on)
{
	if (folder && (!on || !put("trace", "")))
		put("tracing_on", on ? "1" : "0");
}

void trace_close(void)
{
	if (folder)
		rmdir(folder);
	free(folder);
	folder = NULL;
}

/* The number after @name; where that is "a..b..c", the one at @index */
static int64_t field(const char *line, const char *name, int index)
{
	const char *at = strstr(line, name);

	for (at = at ? at + strlen(name) : NULL; at && index--; at = at ? at + 2 : NULL)
		at = strstr(at, "..");

	return at ? strtoll(at, NULL, 10) : 0;
}

static bool is_wanted(const struct trace *trace, const json_t *events, int64_t ns)
{
	return ns >= 0 && (double)ns < TRACE_PERIODS * trace->period_ns &&
	       json_array_size(events) < MOST_EVENTS;
}

/* While the driver has not found the ends, an edge is as late as the intervals add up to. */
static int64_t lateness(const struct trace *trace, const char *line, int64_t ns)
{
	double since_end_ns = (double)(ns - trace->edge_ns + trace->late_ns);

	if (trace->knows_ends)
		return MAX(-field(line, " ended=", 1), 0);

	since_end_ns = fmod(since_end_ns + trace->period_ns / 8, trace->period_ns);
	return MAX(llround(since_end_ns - trace->period_ns / 8), 0);
}

static void take_edge(struct trace *trace, const char *line)
{
	int64_t ns = field(line, " ns=", 0) - trace->since_ns;
	int64_t periods = field(line, " periods=", 0);

	if (periods) {
		trace->late_ns = trace->edge_ns ? lateness(trace, line, ns) : 0;
		trace->edge_ns = ns;
	}
	if (!is_wanted(trace, trace->edges, ns))
		return;

	json_array_append_new(trace->edges, json_pack("[III]", (json_int_t)ns, (json_int_t)periods,
						      (json_int_t)(periods ? trace->late_ns : 0)));
	if (periods)
		trace->latencies.ns[trace->latencies.count++] = trace->late_ns;
}

static void take_read(struct trace *trace, const char *line)
{
	json_int_t ns = field(line, " ns=", 0) - trace->since_ns, end = field(line, " end=", 0);
	json_int_t from = field(line, " latched=", 0), until = field(line, " latched=", 1);
	json_int_t bytes = field(line, " bytes=", 0), failed = field(line, " failed=", 0);

	trace->frame_bytes = MAX(trace->frame_bytes, bytes);
	if (!is_wanted(trace, trace->reads, ns))
		return;

	json_array_append_new(trace->reads,
			      json_pack("[IIIIII]", ns, from, until, end, bytes, failed));
	if (bytes == trace->frame_bytes)
		trace->durations.ns[trace->durations.count++] = end;
}

static void take_state(struct trace *trace, const char *state)
{
	trace->knows_ends = !text_after(state, " state=acquire");
	if (json_array_size(trace->states) < MOST_STATES)
		json_array_append_new(trace->states, json_text(state + 1));
}

static void take_line(struct trace *trace, char *line)
{
	const char *state = strstr(line, " state=");

	line[strcspn(line, "\n")] = '\0';
	if (strstr(line, " iio_drdy_edge: "))
		take_edge(trace, line);
	else if (strstr(line, " iio_drdy_read: "))
		take_read(trace, line);
	else if (state)
		take_state(trace, state);
}

static int by_size(const void *a, const void *b)
{
	int64_t first = *(const int64_t *)a, second = *(const int64_t *)b;

	return (first > second) - (first < second);
}

static json_t *sum_up(struct spread *spread)
{
	if (!spread->count)
		return json_null();

	qsort(spread->ns, spread->count, sizeof(*spread->ns), by_size);
	return json_pack("{sI sI sI sI}", "least", (json_int_t)spread->ns[0],
			 "median", (json_int_t)spread->ns[spread->count / 2],
			 "p99", (json_int_t)spread->ns[spread->count * 99 / 100],
			 "most", (json_int_t)spread->ns[spread->count - 1]);
}

void trace_add(json_t *result, const struct device *device, int64_t since_ns, double period_ns)
{
	char *path = format_text("%s/trace", folder ?: ""), line[512], own[NAME_BYTES];
	FILE *file = folder ? fopen(path, "re") : NULL;
	struct trace *trace;

	free(path);
	if (!file)
		return;

	trace = allocate(1, sizeof(*trace));
	trace->since_ns = since_ns;
	trace->period_ns = period_ns;
	trace->edges = json_array();
	trace->reads = json_array();
	trace->states = json_array();

	snprintf(own, sizeof(own), ": device=%.9s ", text_after(device->id, "iio:device") ?: "");
	while (fgets(line, sizeof(line), file))
		if (strstr(line, own))
			take_line(trace, line);
	fclose(file);

	json_object_set_new(result, "latency_ns", sum_up(&trace->latencies));
	json_object_set_new(result, "read_ns", sum_up(&trace->durations));
	json_object_set_new(result, "trace",
			    json_pack("{s:o,s:o,s:o}", "states", trace->states,
				      "edges", trace->edges, "reads", trace->reads));
	free(trace);
}
