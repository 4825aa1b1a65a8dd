// SPDX-License-Identifier: GPL-2.0-only
/* Is the board healthy? Nothing here needs electrodes, or sends them any current. */

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/message.h"
#include "base/text.h"
#include "board/diagnose.h"
#include "board/settings.h"
#include "board/trouble.h"
#include "commands/capture.h"
#include "commands/commands.h"
#include "commands/sensors.h"

/* SBAS499A: recommended conditions, widened by the monitors' 2 % */
#define AVDD_LEAST_V		4.65
#define AVDD_MOST_V		5.36
#define DVDD_LEAST_V		1.76
#define DVDD_MOST_V		3.67
#define TEMPERATURE_LEAST_C	(-40)
#define TEMPERATURE_MOST_C	85
#define OSCILLATOR_TOLERANCE	0.025

/* The test signal is good to 2 %, and the gain to 1.5 % on the worst part. */
#define TEST_SIGNAL_TOLERANCE	0.05
/* Two periods of the fast one at the slowest rate */
#define TEST_SIGNAL_SAMPLES	256

/* SBAS499A table 4, at 250 SPS and gain 24. The table gives no limit; these are ours. */
#define NOISE_UV		0.14
#define NOISE_LEAST_UV		(NOISE_UV / 4)
#define NOISE_MOST_UV		(NOISE_UV * 3)

struct report {
	bool json;
	int rows;
	int failures;

	/* Of the device that is being checked */
	const struct device *device;
	struct capture capture;
	int lost;
	double bus_errors;
};

/* For a person; a program has the checks. */
__printf(2, 3) static void advise(const struct report *report, const char *format, ...)
{
	va_list arguments;

	if (report->json)
		return;

	va_start(arguments, format);
	printf("%s: ", report->device->label);
	vprintf(format, arguments);
	puts(".");
	va_end(arguments);
}

static void judge(struct report *report, const char *check, const char *channel, double value,
		  const char *unit, double least, double most)
{
	bool ok = value >= least && value <= most;

	if (report->json) {
		printf("%s\n {\"device\": ", report->rows ? "," : "{\"checks\": [");
		text_put_json(stdout, report->device->label);
		printf(", \"check\": \"%s\", \"channel\": ", check);
		if (channel)
			text_put_json(stdout, channel);
		else
			fputs("null", stdout);
		printf(", \"value\": %.6g, \"unit\": \"%s\"", value, unit);
		printf(", \"least\": %.6g, \"most\": %.6g, \"ok\": %s}", least, most,
		       ok ? "true" : "false");
	} else {
		printf("  %-12s %-16s %9.5g %-7s %7.4g to %-7.4g %s\n", check, channel ?: "", value,
		       unit, least, most, ok ? "ok" : "FAILED");
	}

	report->rows++;
	report->failures += !ok;
}

static void judge_sensor(struct report *report, const char *check, double value, const char *unit,
			 double least, double most)
{
	if (!isnan(value))
		judge(report, check, NULL, value, unit, least, most);
}

static void judge_sensors(struct report *report, const struct sensors *sensors)
{
	judge_sensor(report, "avdd", sensors->avdd_v, "V", AVDD_LEAST_V, AVDD_MOST_V);
	judge_sensor(report, "dvdd", sensors->dvdd_v, "V", DVDD_LEAST_V, DVDD_MOST_V);
	judge_sensor(report, "temperature", sensors->celsius, "C", TEMPERATURE_LEAST_C,
		     TEMPERATURE_MOST_C);
	judge_sensor(report, "reference", sensors->reference_v, "V",
		     sensors->nominal_reference_v * (1 - REFERENCE_TOLERANCE),
		     sensors->nominal_reference_v * (1 + REFERENCE_TOLERANCE));

	if (sensors->correction != 1)
		advise(report,
		       "the supplies and the temperature read wrong alike, so the reference is about %.2f V,\n"
		       "not %.2f, and every microvolt is off by as much. Check VREFP with a meter, its\n"
		       "capacitors, and the overlay's vref. The readings above are corrected for it",
		       sensors->reference_v, sensors->nominal_reference_v);
}

static int by_value(const void *a, const void *b)
{
	double difference = *(const double *)a - *(const double *)b;

	return (difference > 0) - (difference < 0);
}

/* Between the quartiles, which are the square wave's two levels, whatever the offset */
static double swing(double *uv, int samples)
{
	qsort(uv, samples, sizeof(*uv), by_value);

	return uv[3 * samples / 4] - uv[samples / 4];
}

static double deviation(const double *uv, int samples)
{
	double mean = 0, squares = 0;

	for (int i = 0; i < samples; i++)
		mean += (uv[i] - uv[0]) / samples;
	for (int i = 0; i < samples; i++)
		squares += pow(uv[i] - uv[0] - mean, 2);

	return sqrt(squares / samples);
}

/* The driver's counters start anew with each capture. */
static int take_capture(struct report *report, struct montage *montage, struct device *device,
			const char *mux, int samples)
{
	static const char *const counters[] = { "frames_corrupt", "reads_damaged" };
	double most = 0, count;

	if (change_setting(device, EVERY_INPUT, "input_mux", mux) ||
	    capture_take(&report->capture, montage, device, samples))
		return -1;

	for (size_t i = 0; i < ARRAY_SIZE(counters); i++) {
		if (!device_has(device, WHOLE_DEVICE, counters[i]))
			continue;
		if (device_get_number(device, WHOLE_DEVICE, counters[i], &count))
			return -1;
		most = MAX(most, count);
	}

	report->bus_errors += most;
	report->lost += report->capture.lost;
	return 0;
}

static int check_signals(struct report *report, struct montage *montage, struct device *device,
			 const struct sensors *sensors)
{
	double swing_mv = 2 * sensors->nominal_reference_v * 1000 / 2400;
	struct capture *capture = &report->capture;

	if (change_setting(device, WHOLE_DEVICE, "test_signal", "1x_fast") ||
	    take_capture(report, montage, device, "test_signal", TEST_SIGNAL_SAMPLES))
		return -1;

	for (int i = 0; i < montage->count; i++)
		if (montage->channels[i].device == device)
			judge(report, "test signal", montage->channels[i].label,
			      swing(capture->uv[i], capture->samples) / 1000, "mV p-p",
			      swing_mv * (1 - TEST_SIGNAL_TOLERANCE),
			      swing_mv * (1 + TEST_SIGNAL_TOLERANCE));

	if (take_capture(report, montage, device, "shorted", CAPTURE_SAMPLES))
		return -1;

	for (int i = 0; i < montage->count; i++)
		if (montage->channels[i].device == device)
			judge(report, "noise", montage->channels[i].label,
			      deviation(capture->uv[i], capture->samples) * sensors->correction,
			      "uV rms", NOISE_LEAST_UV, NOISE_MOST_UV);

	judge(report, "sample rate", NULL, capture->true_rate, "SPS",
	      montage->rate * (1 - OSCILLATOR_TOLERANCE),
	      montage->rate * (1 + OSCILLATOR_TOLERANCE));
	judge(report, "lost frames", NULL, report->lost, "", 0, 0);
	judge(report, "bus errors", NULL, report->bus_errors, "", 0, 0);
	return 0;
}

static int check_device(struct report *report, struct montage *montage, struct device *device)
{
	struct sensors sensors;
	int ret;

	report->device = device;
	report->lost = 0;
	report->bus_errors = 0;
	if (!report->json)
		printf("%s (%s)\n", device->label, device->name);

	ret = sensors_read(&sensors, device);
	if (!ret) {
		judge_sensors(report, &sensors);
		ret = check_signals(report, montage, device, &sensors);
	}

	if (ret)
		return explain_failure(device);
	if (report->bus_errors)
		advise(report, "the bus damages frames. " BUS_ADVICE);
	return ret;
}

/* A bus that is too slow to read each frame twice is checked by the frames' own marks. */
static int verify_reads(const struct device *device)
{
	char highest[VALUE_BYTES], lowest[VALUE_BYTES];

	if (device_find_offered(device, WHOLE_DEVICE, "sampling_frequency", INFINITY, highest) ||
	    device_find_offered(device, WHOLE_DEVICE, "sampling_frequency", 0, lowest))
		return -1;

	return device_has(device, WHOLE_DEVICE, "read_verify") && strcmp(highest, lowest) != 0 ?
	       change_setting(device, WHOLE_DEVICE, "read_verify", "on") : 0;
}

/* With the bias on, the test signal would be sensed, and driven into the body. */
static int prepare(const struct device *device)
{
	if (!device_has(device, WHOLE_DEVICE, "test_signal"))
		return fail("%s: check needs a test signal, which the %s lacks", device->label,
			    device->name);

	if (change_setting(device, WHOLE_DEVICE, "bias_drive", "off") ||
	    change_setting(device, WHOLE_DEVICE, "bias_lead_off", "off") ||
	    capture_prepare(device, 24) || verify_reads(device))
		return explain_failure(device);

	return 0;
}

int command_check(struct board *board, const struct options *options)
{
	static struct report report;
	static struct montage montage;
	int ret;

	report.json = options->json;
	ret = montage_choose(&montage, board, options);
	/* Before read_verify takes the highest rate off the list */
	if (!board->uri && !ret)
		diagnose_core_clock();
	for (int i = 0; !ret && i < montage.num_devices; i++)
		ret = prepare(montage.devices[i]);
	for (int i = 0; !ret && i < montage.num_devices; i++)
		ret = check_device(&report, &montage, montage.devices[i]);

	if (!board->uri && (ret || !options->devices) && diagnose_missing_chips())
		ret = fail("NOT HEALTHY: not every chip of the board can be used");

	if (report.json && report.rows)
		printf("],\n \"healthy\": %s}\n", ret || report.failures ? "false" : "true");
	else if (!ret && report.failures)
		printf("NOT HEALTHY: %d of %d checks failed\n", report.failures, report.rows);
	else if (!ret)
		printf("Healthy: all %d checks passed\n", report.rows);

	return ret || report.failures ? -1 : 0;
}
