// SPDX-License-Identifier: GPL-2.0-only
/* Markers from an LSL stream, at the sender's own times. The stream may come and go. */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/bytes.h"
#include "base/liblsl.h"
#include "base/message.h"
#include "base/text.h"
#include "markers/listener.h"

#define MOST_CHANNELS		16
/* As liblsl counts it for a stream with no rate: hundreds of markers */
#define KEPT_MARKERS		20
/* No call waits longer, so that the thread sees the end of the run. */
#define WAIT_SECONDS		0.2
#define CONNECT_SECONDS		2.0
/* A sender may stamp a marker with a time that is past, or to come. Beyond these it has erred. */
#define OLDEST_SECONDS		60
#define NEWEST_SECONDS		5

struct inlet {
	struct listener listener;
	void *resolver;
	void *inlet;
	int channels;
	int format;
	bool has_looked;
	struct bytes text;
};

static void disconnect(struct inlet *inlet)
{
	if (inlet->inlet)
		liblsl.destroy_inlet(inlet->inlet);
	inlet->inlet = NULL;
}

static void subscribe(struct inlet *inlet, void *info)
{
	int32_t error = 0;

	inlet->channels = liblsl.get_channel_count(info);
	inlet->format = liblsl.get_channel_format(info);
	if (inlet->channels < 1 || inlet->channels > MOST_CHANNELS) {
		listener_complain(&inlet->listener, "it has too many channels to be markers");
		return;
	}

	inlet->inlet = liblsl.create_inlet(info, KEPT_MARKERS, 0, false);
	if (inlet->inlet)
		liblsl.open_stream(inlet->inlet, CONNECT_SECONDS, &error);

	if (error)
		disconnect(inlet);
	else if (inlet->inlet)
		listener_complain(&inlet->listener, "connected");
}

static void look_for_stream(struct inlet *inlet)
{
	void *found[2];
	int count;

	sleep_until(now_ns() + (int64_t)(WAIT_SECONDS * 1e9));
	count = liblsl.resolver_results(inlet->resolver, found, ARRAY_SIZE(found));
	if (count > 1)
		listener_complain(&inlet->listener, "several streams have that name; one is taken");
	if (count < 1 && !inlet->has_looked)
		listener_complain(&inlet->listener, "waiting for the stream");
	inlet->has_looked = true;

	for (int i = 0; i < count; i++) {
		if (!inlet->inlet)
			subscribe(inlet, found[i]);
		liblsl.destroy_streaminfo(found[i]);
	}
}

static void add_value(struct inlet *inlet, const char *value, size_t bytes)
{
	if (inlet->text.used)
		bytes_add(&inlet->text, " ", 1);
	bytes_add(&inlet->text, value, MIN(bytes, 2 * (size_t)NOTE_BYTES));
}

/* These two return the sender's time, or 0 if nothing has come. */
static double pull_texts(struct inlet *inlet, int32_t *error)
{
	char *values[MOST_CHANNELS] = { NULL };
	uint32_t bytes[MOST_CHANNELS] = { 0 };
	double time = liblsl.pull_sample_buf(inlet->inlet, values, bytes, inlet->channels,
					     WAIT_SECONDS, error);

	for (int i = 0; !*error && i < inlet->channels; i++) {
		add_value(inlet, values[i], bytes[i]);
		liblsl.destroy_string(values[i]);
	}

	return time;
}

static double pull_numbers(struct inlet *inlet, int32_t *error)
{
	double values[MOST_CHANNELS];
	double time = liblsl.pull_sample_d(inlet->inlet, values, inlet->channels,
					   WAIT_SECONDS, error);
	char text[32];

	for (int i = 0; time && !*error && i < inlet->channels; i++)
		add_value(inlet, text, text_of_number(text, sizeof(text), values[i],
						      inlet->format == LSL_FLOAT32));

	return time;
}

/* From the sender's clock to ours. An offset within its own doubt means that they are one clock. */
static double find_offset(struct inlet *inlet, double seconds, int32_t *error)
{
	double remote, round_trip;
	double offset = liblsl.time_correction_ex(inlet->inlet, &remote, &round_trip,
						  seconds, error);

	return *error || fabs(offset) <= round_trip ? 0 : offset;
}

static int64_t place(struct inlet *inlet, double time)
{
	int64_t arrival_ns = now_ns();
	int32_t error = 0;
	double age;

	time += find_offset(inlet, CONNECT_SECONDS, &error);
	age = (double)arrival_ns / 1e9 - time;
	if (!error && age < OLDEST_SECONDS && age > -NEWEST_SECONDS)
		return llround(time * 1e9);

	listener_complain(&inlet->listener, "its times cannot be used, so those of arrival are");
	return arrival_ns;
}

static bool receive(struct listener *listener)
{
	struct inlet *inlet = (struct inlet *)listener;
	int32_t error = 0;
	double time;

	if (!inlet->inlet) {
		look_for_stream(inlet);
		/* This starts the comparing of the clocks, which takes most of a second. */
		if (inlet->inlet)
			find_offset(inlet, 0, &error);
		return true;
	}

	inlet->text.used = 0;
	/* A double does not hold every integer of 64 bits. */
	time = inlet->format == LSL_STRING || inlet->format == LSL_INT64 ?
	       pull_texts(inlet, &error) : pull_numbers(inlet, &error);
	if (error) {
		listener_complain(listener, "the stream is gone; waiting for it");
		disconnect(inlet);
	} else if (time) {
		listener_mark(listener, place(inlet, time), inlet->text.data, inlet->text.used);
	}

	return true;
}

static void close_inlet(struct listener *listener)
{
	struct inlet *inlet = (struct inlet *)listener;

	disconnect(inlet);
	liblsl.destroy_continuous_resolver(inlet->resolver);
	free(inlet->text.data);
}

struct listener *listen_to_lsl(const struct origin *origin)
{
	struct inlet *inlet;
	void *resolver;

	if (liblsl_load())
		return NULL;

	resolver = liblsl.create_continuous_resolver_byprop("name", origin->name, CONNECT_SECONDS);
	if (!resolver) {
		tell("cannot listen to %s: liblsl cannot look for streams", origin->text);
		return NULL;
	}

	inlet = allocate(1, sizeof(*inlet));
	inlet->listener = (struct listener){
		.receive = receive, .close = close_inlet, .name = origin->text, .fd = -1
	};
	inlet->resolver = resolver;
	return &inlet->listener;
}
