// SPDX-License-Identifier: GPL-2.0-only
/* record, monitor, lsl and stream: each chooses sources, markers and sinks, and joins them. */

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/message.h"
#include "base/thread.h"
#include "board/describe.h"
#include "board/link.h"
#include "board/rate.h"
#include "board/settings.h"
#include "board/trouble.h"
#include "commands/commands.h"
#include "commands/outputs.h"
#include "commands/sensors.h"
#include "markers/listener.h"
#include "pipeline/occasion.h"
#include "sinks/brainflow.h"
#include "sources/file.h"
#include "sources/live.h"
#include "tables/montage-table.h"

static struct montage montage;
static struct description description;
static struct join join;
static struct pipeline pipeline;

static struct source *find_leader(int member)
{
	for (int i = 0; i < member; i++)
		if (devices_are_synchronised(montage.devices[i], montage.devices[member]))
			return join.sources[i];

	return NULL;
}

/* Returns minus an errno, with the join's count at the device that gave it. */
static int start_devices(const struct options *options)
{
	struct live_plan plan = { .hurried = outputs_are_hurried(options), .patient = true };
	int error;

	for (; join.count < montage.num_devices; join.count++) {
		plan.leader = find_leader(join.count);
		error = live_start(&join.sources[join.count], &montage, join.count, plan);
		if (error)
			return error;

		join.sources[join.count]->has_own_clock = join.count &&
							  plan.leader != join.sources[0];
	}

	return 0;
}

static int explain_start(int error)
{
	live_explain(&montage, join.count, error);

	return error == -ETIME ? -1 : explain_failure(montage.devices[join.count]);
}

/*
 * A rate that the user did not ask for gives way if the host cannot keep up with it.
 * The first that it then takes may leave it no time to spare, so the next is used.
 */
static int start_devices_for_resampling(const struct options *options)
{
	bool was_refused = false;
	int error;

	if (rate_choose_for(&montage, options->setup.resample))
		return -1;

	error = start_devices(options);
	while ((error == -ETIME || (!error && was_refused)) && rate_can_fall(&montage)) {
		was_refused = error;
		join_stop(&join);
		if (rate_lower(&montage))
			return -1;

		tell("the board's computer cannot keep up; trying %g SPS", montage.rate);
		error = start_devices(options);
	}

	return error ? explain_start(error) : 0;
}

static int start_board(struct board *board, struct options *options)
{
	struct setup *setup = &options->setup;
	int error;

	if (montage_choose(&montage, board, setup))
		return -1;

	if (options->brainflow)
		brainflow_imply_rate(setup, &montage);
	if (montage_configure(&montage, setup) || describe_board(&description, &montage, setup))
		return -1;

	if (sensors_find_supply_low(montage.devices[0]))
		markers_put(pipeline.acquisition.markers, NOTE_EVENT, 0, 0, SUPPLY_NOTE);

	error = link_map(board, montage.devices[0]);
	if (!error && setup->resample && !setup->rate)
		return start_devices_for_resampling(options);

	error = error ?: start_devices(options);
	return error ? explain_start(error) : 0;
}

static int start_file(struct options *options)
{
	const struct replay replay = {
		.path = options->input,
		.gap_label = options->gap_label,
		.markers = pipeline.acquisition.markers,
		.paced = !pipeline.patient,
	};

	join.sources[0] = file_open(&montage, &description, &options->setup, &replay);
	if (!join.sources[0])
		return -1;

	if (options->brainflow)
		brainflow_imply_rate(&options->setup, &montage);
	join.count = 1;
	return 0;
}

static int listen_for_markers(struct listener **listeners, const struct options *options)
{
	static struct listener *(*const listen_to[])(const struct origin *) = {
		[ORIGIN_UDP] = listen_to_udp,
		[ORIGIN_LSL] = listen_to_lsl,
		[ORIGIN_GPIO] = listen_to_gpio,
	};
	struct markers *markers = pipeline.acquisition.markers;
	struct origin parsed, *origin = &parsed;

	for (int i = 0; i < options->markers.count; i++)
		if (origin_parse(origin, options->markers.values[i]) ||
		    listener_start(listeners, listen_to[origin->kind](origin), markers))
			return -1;

	/* The monitor reads keys there, and a replay at full speed has no present moment. */
	if (options->command == COMMAND_MONITOR || pipeline.patient)
		return 0;

	return listener_start(listeners, listen_to_lines(STDIN_FILENO), markers);
}

static void tell_of_channels(void)
{
	const struct judge *judge = &pipeline.notes.judge;

	for (int i = 0; i < description.count; i++) {
		char *flaws = judge_describe(judge, i);

		if (flaws)
			fprintf(stderr, "%s was %s\n", description.channels[i].label, flaws);
		free(flaws);
	}
}

int command_acquire(struct board *board, const struct options *given)
{
	struct options settled = *given, *options = &settled;
	struct listener *listeners = NULL;
	bool supply_is_low;
	int ret;

	pipeline.acquisition = (struct acquisition){
		.description = &description,
		.occasion = &options->occasion,
		.markers = markers_create(),
		.duration = options->duration,
		.split = options->split,
		.gap_label = options->gap_label,
		.force = options->force,
	};
	pipeline.join = &join;
	pipeline.patient = options->input && !outputs_keep_pace(options) && !options->markers.count;

	ret = listen_for_markers(&listeners, options);
	if (!ret)
		ret = board ? start_board(board, options) : start_file(options);
	if (!ret && options->setup.table) {
		description.reference_name = options->setup.table->reference_name;
		description.bias_name = options->setup.table->bias_name;
	}
	if (!ret) {
		describe_rate(&description, &montage, &options->setup);
		describe_occasion(&description, &options->occasion);
		ret = join_start(&join, &description);
	}
	if (!ret)
		ret = outputs_open(&pipeline, options);
	if (!ret && board && outputs_are_hurried(options))
		thread_hurry(URGENCY_SAMPLES);
	if (!ret)
		ret = pipeline_run(&pipeline);
	if (ret == PIPELINE_STOPPED)
		ret = !pipeline.patient ? 0 :
		      fail("the conversion of %s was cut short after %.1f s of signal",
			   options->input, (double)pipeline.state.samples / description.rate);

	/* Currents are not left on while a slow output catches up. */
	join_stop(&join);
	supply_is_low = board && !ret && !board->broken &&
			sensors_find_supply_low(montage.devices[0]);
	pipeline_finish(&pipeline, supply_is_low ? SUPPLY_NOTE : NULL);
	if (board && pipeline.state.samples)
		explain_loss(montage.devices, montage.num_devices,
			     (double)pipeline.state.lost / (double)pipeline.state.samples);
	ret |= restore_settings();
	listeners_stop(listeners);
	ret |= pipeline_close(&pipeline);
	if (!options->setup.quiet && pipeline.state.samples)
		tell_of_channels();
	markers_destroy(pipeline.acquisition.markers);

	return ret;
}
