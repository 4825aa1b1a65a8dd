// SPDX-License-Identifier: GPL-2.0-only
/* One file that tells a maintainer what a board does. The man page has its format. */

#include <math.h>
#include <stdlib.h>

#include "base/memory.h"
#include "base/message.h"
#include "base/output.h"
#include "base/stop.h"
#include "board/inventory.h"
#include "board/settings.h"
#include "board/sysfs.h"
#include "commands/capture.h"
#include "commands/checks.h"
#include "commands/commands.h"
#include "report/machine.h"
#include "report/survey.h"
#include "report/trace.h"

#define FORMAT_VERSION	1
#define JSON_DIGITS	12
/* SBAS499A, CONFIG1 */
#define ADS1299_RATES	7

static json_t *messages, *left_out;

static void keep_message(const char *text)
{
	json_array_append_new(messages, json_text(text));
}

static void leave_out(const char *what, const char *why)
{
	if (why)
		json_object_set_new(left_out, what, json_text(why));
}

static json_t *describe_devices(const struct board *board)
{
	json_t *devices = json_array();

	for (int i = 0; i < board->count; i++) {
		const struct device *device = &board->devices[i];
		char *folder = format_text("/sys/bus/iio/devices/%s", device->id);
		json_t *about = inventory_describe(device);

		json_object_set_new(about, "sclk_hz", json_figure(sysfs_sclk_hz(folder) ?: NAN));
		leave_out("registers", inventory_add_registers(about, device));
		json_array_append_new(devices, about);
		free(folder);
	}

	return devices;
}

static void add_checks(json_t *report, struct montage *montage, bool every_chip, FILE *out)
{
	struct checks checks = { };
	int ret = checks_run(&checks, montage, every_chip);

	json_object_set_new(report, "check", checks_to_json(&checks, ret));
	if (checks.failures)
		fprintf(out, "NOT HEALTHY: %d of %zu checks failed; 'iio-eeg check' lists them\n\n",
			checks.failures, json_array_size(checks.rows));
	else if (!ret)
		fprintf(out, "Healthy: all %zu checks passed\n\n", json_array_size(checks.rows));

	json_decref(checks.rows);
}

/* A part that cannot short its inputs streams them as they are. */
static int short_inputs(const struct montage *montage)
{
	for (int i = 0; i < montage->num_devices; i++) {
		const struct device *device = montage->devices[i];

		if (device_has(device, 0, "input_mux") &&
		    (capture_isolate(device) ||
		     change_setting(device, EVERY_INPUT, "input_mux", "shorted")))
			return -1;
	}

	return 0;
}

/* Whether the chips have a higher rate than the last that was tried */
static bool can_go_faster(const struct montage *montage, const json_t *trials)
{
	return device_has(montage->devices[0], 0, "input_mux") &&
	       json_array_size(trials) < ADS1299_RATES;
}

static void add_rates(json_t *report, struct montage *montage, double rate, FILE *out)
{
	json_t *trials = json_object_get(report, "rates");

	leave_out("latencies, read times and traces", trace_open());
	if (short_inputs(montage) || survey_rates(trials, montage, rate))
		leave_out("rates", "not all could be tried; the messages say why");
	trace_close();

	survey_print(out, trials, !rate && !json_object_get(left_out, "rates") &&
		     can_go_faster(montage, trials));
}

/* What fails here belongs in the report. Returns -1 only for a wrong command line. */
static int add_board(json_t *report, const struct options *options, FILE *out)
{
	static struct montage montage;
	static struct board board;

	if (board_open(&board, NULL, options->devices)) {
		leave_out("devices", "none can be used; the messages say why");
	} else {
		catch_signals();
		json_object_set_new(report, "devices", describe_devices(&board));
		if (montage_choose(&montage, &board, &options->setup)) {
			leave_out("check and rates", "a device cannot be had; see the messages");
		} else {
			add_checks(report, &montage, !options->devices, out);
			add_rates(report, &montage, options->setup.rate, out);
		}
		restore_settings();
	}

	board_close(&board);
	return failure_status() == EXIT_FAILURE ? 0 : -1;
}

static int write_report(const json_t *report, const struct options *options)
{
	char *text = json_dumps(report, JSON_COMPACT | JSON_REAL_PRECISION(JSON_DIGITS));
	struct output output;
	int ret;

	if (!text)
		return fail("out of memory");

	ret = output_open(&output, options->file, options->force);
	if (!ret) {
		output_append(&output, text, strlen(text));
		output_append(&output, "\n", 1);
		ret = output_close(&output);
	}

	free(text);
	return ret;
}

int command_report(const struct options *options)
{
	bool to_stdout = !strcmp(options->file, "-");
	FILE *out = to_stdout ? stderr : stdout;
	json_t *report, *log, *reason;
	const char *what;
	int ret;

	if (!to_stdout && output_check(options->file, options->force))
		return -1;

	messages = json_array();
	left_out = json_object();
	report = json_pack("{s:s,s:i,s:o,s:o,s:o,s:o,s:o,s:[],s:n,s:[]}",
			   "format", "iio-eeg report",
			   "version", FORMAT_VERSION, "versions", machine_versions(),
			   "machine", machine_describe(), "messages", messages,
			   "left_out", left_out, "device_tree", machine_device_tree(),
			   "devices", "check", "rates");

	copy_messages(keep_message);
	ret = add_board(report, options, out);
	copy_messages(NULL);

	log = machine_log();
	json_object_set_new(report, "log", log ?: json_null());
	leave_out("the kernel's log", log ? NULL : "it needs root");

	ret = ret ?: write_report(report, options);
	if (!ret) {
		json_object_foreach(left_out, what, reason)
			fprintf(out, "Left out: %s: %s.\n", what, json_string_value(reason));
		if (!to_stdout)
			fprintf(out, "Send %s with your question or your news.\n", options->file);
	}

	json_decref(report);
	return ret || stop_requested() ? -1 : 0;
}
