// SPDX-License-Identifier: GPL-2.0-only
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "base/message.h"
#include "board/diagnose.h"
#include "board/rate.h"
#include "board/settings.h"
#include "board/trouble.h"
#include "commands/capture.h"
#include "commands/checks.h"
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

/* The sheets give 0.2 % for the match of two channels, and no limit. */
#define MATCH_PERCENT		2
/* Ten times SBAS499A's 60 µV at gain 12, and as many codes at any other */
#define OFFSET_UV_AT_GAIN_1	(10 * 60 * 12)

/* SBAS499A tables 1 to 4 are of 1000 readings, and give no limit; these are ours. */
#define NOISE_SAMPLES		1000
#define NOISE_LEAST		0.25
#define NOISE_MOST		3
#define PEAKS_PER_RMS		7
#define LEAST_OVERSAMPLING	64

/* Those tables in µV rms, from the highest rate down */
static const struct {
	double gain;
	double uv[7];
} sheet_noise[] = {
	{ 1, { 21.70, 6.93, 4.33, 3.06, 2.17, 1.53, 1.08 } },
	{ 2, { 10.85, 3.65, 2.28, 1.61, 1.14, 0.81, 0.57 } },
	{ 4, { 5.60, 1.98, 1.24, 0.88, 0.62, 0.44, 0.31 } },
	{ 6, { 3.87, 1.31, 0.93, 0.66, 0.46, 0.33, 0.23 } },
	{ 8, { 3.05, 1.11, 0.79, 0.56, 0.39, 0.28, 0.20 } },
	{ 12, { 2.27, 0.92, 0.65, 0.46, 0.32, 0.23, 0.16 } },
	{ 24, { 1.66, 0.80, 0.56, 0.40, 0.28, 0.20, 0.14 } },
};

/* The checks of one device */
struct report {
	struct checks *checks;
	struct montage *montage;
	struct device *device;
	/* Its channels, in the montage */
	int first;
	int count;
	struct sensors sensors;
	struct capture capture;
	int lost;
	double bus_errors;
};

/* For a person; a program has the checks. */
__printf(2, 3) static void advise(const struct report *report, const char *format, ...)
{
	va_list arguments;

	if (!report->checks->printed)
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
	struct checks *checks = report->checks;
	bool ok = value >= least && value <= most;

	json_array_append_new(checks->rows,
			      json_pack("{s:s,s:s,s:s?,s:o,s:s,s:o,s:o,s:b}", "device",
					report->device->label, "check", check, "channel", channel,
					"value", json_figure(value), "unit", unit,
					"least", json_figure(least), "most", json_figure(most),
					"ok", ok));
	checks->failures += !ok;

	if (checks->printed)
		printf("  %-12s %-16s %9.4g %-7s %7.4g to %-7.4g %s\n", check, channel ?: "", value,
		       unit, least, most, ok ? "ok" : "FAILED");
}

static void judge_channels(struct report *report, const char *check, const double *values,
			   const char *unit, double least, double most)
{
	for (int i = 0; i < report->count; i++)
		judge(report, check, report->montage->channels[report->first + i].label, values[i],
		      unit, least, most);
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

/* By how many percent one of @count values is off the median of the others */
static double mismatch(const double *values, int count, int index)
{
	double others[MAX_INPUTS], median;

	memcpy(others, values, count * sizeof(*values));
	others[index] = values[count - 1];
	qsort(others, count - 1, sizeof(*others), by_value);
	median = others[(count - 1) / 2];

	return median > 0 ? 100 * (values[index] / median - 1) : 0;
}

/* The driver's counters start anew with each capture. */
static int take_capture(struct report *report, const char *mux, int samples)
{
	static const char *const counters[] = { "frames_corrupt", "reads_damaged" };
	struct device *device = report->device;
	double most = 0, count;

	if (change_setting(device, EVERY_INPUT, "input_mux", mux) ||
	    capture_take(&report->capture, report->montage, device, samples))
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

static int check_gains(struct report *report)
{
	double swing_mv = 2 * report->sensors.nominal_reference_v * 1000 / 2400;
	double swings[MAX_INPUTS] = { }, mismatches[MAX_INPUTS] = { };

	if (change_setting(report->device, WHOLE_DEVICE, "test_signal", "1x_fast") ||
	    take_capture(report, "test_signal", TEST_SIGNAL_SAMPLES))
		return -1;

	for (int i = 0; i < report->count; i++)
		swings[i] = swing(report->capture.uv[report->first + i],
				  TEST_SIGNAL_SAMPLES) / 1000;
	for (int i = 0; i < report->count; i++)
		mismatches[i] = mismatch(swings, report->count, i);

	judge_channels(report, "test signal", swings, "mV p-p",
		       swing_mv * (1 - TEST_SIGNAL_TOLERANCE),
		       swing_mv * (1 + TEST_SIGNAL_TOLERANCE));
	judge_channels(report, "gain match", mismatches, "%", -MATCH_PERCENT, MATCH_PERCENT);
	return 0;
}

static double typical_noise_uv(double gain, double oversampling)
{
	size_t row = 0, column = 0;

	while (row + 1 < ARRAY_SIZE(sheet_noise) && sheet_noise[row].gain < gain)
		row++;
	while (column + 1 < ARRAY_SIZE(sheet_noise->uv) &&
	       LEAST_OVERSAMPLING << column < oversampling)
		column++;

	return sheet_noise[row].uv[column];
}

static void measure_noise(double *uv, double correction, double *offset, double *rms, double *peaks)
{
	double mean = 0, squares = 0;

	qsort(uv, NOISE_SAMPLES, sizeof(*uv), by_value);
	for (int i = 0; i < NOISE_SAMPLES; i++)
		mean += (uv[i] - uv[0]) / NOISE_SAMPLES;
	for (int i = 0; i < NOISE_SAMPLES; i++)
		squares += pow(uv[i] - uv[0] - mean, 2);

	*offset = (uv[0] + mean) * correction;
	*rms = sqrt(squares / NOISE_SAMPLES) * correction;
	*peaks = (uv[NOISE_SAMPLES - 1] - uv[0]) * correction;
}

static int check_noise(struct report *report)
{
	double offsets[MAX_INPUTS] = { }, rms[MAX_INPUTS] = { }, peaks[MAX_INPUTS] = { };
	struct checks *checks = report->checks;
	double oversampling, typical_uv, rate;

	if (take_capture(report, "shorted", NOISE_SAMPLES) ||
	    device_get_number(report->device, WHOLE_DEVICE, "oversampling_ratio", &oversampling))
		return -1;

	for (int i = 0; i < report->count; i++)
		measure_noise(report->capture.uv[report->first + i], report->sensors.correction,
			      &offsets[i], &rms[i], &peaks[i]);

	rate = report->montage->rate;
	typical_uv = typical_noise_uv(checks->gain, oversampling);
	if (checks->printed)
		printf("  Shorted, at %g SPS and gain %g, the data sheet has %g uV rms\n", rate,
		       checks->gain, typical_uv);

	judge_channels(report, "offset", offsets, "uV", -OFFSET_UV_AT_GAIN_1 / checks->gain,
		       OFFSET_UV_AT_GAIN_1 / checks->gain);
	judge_channels(report, "noise", rms, "uV rms", NOISE_LEAST * typical_uv,
		       NOISE_MOST * typical_uv);
	judge_channels(report, "noise p-p", peaks, "uV p-p", 0,
		       NOISE_MOST * PEAKS_PER_RMS * typical_uv);
	judge(report, "sample rate", NULL, report->capture.true_rate, "SPS",
	      rate * (1 - OSCILLATOR_TOLERANCE), rate * (1 + OSCILLATOR_TOLERANCE));
	return 0;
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

/* With no @rate, the slowest, at which there is time to verify reads */
static int set_rate(struct montage *montage, double rate)
{
	int ret = rate_set_plainly(montage, rate);

	for (int i = 0; !ret && !rate && i < montage->num_devices; i++)
		ret = verify_reads(montage->devices[i]);

	return ret;
}

static int check_device(struct report *report)
{
	struct checks *checks = report->checks;
	int ret;

	if (checks->printed)
		printf("%s (%s)\n", report->device->label, report->device->name);

	if (sensors_read(&report->sensors, report->device))
		return -1;

	judge_sensors(report, &report->sensors);
	if (check_gains(report))
		return -1;

	ret = checks->rate ? set_rate(report->montage, checks->rate) : 0;
	ret = ret ?: check_noise(report);
	if ((checks->rate && set_rate(report->montage, 0)) || ret)
		return -1;

	judge(report, "lost frames", NULL, report->lost, "", 0, 0);
	judge(report, "bus errors", NULL, report->bus_errors, "", 0, 0);
	if (report->bus_errors)
		advise(report, "the bus damages frames. " BUS_ADVICE);
	return 0;
}

static int prepare(const struct device *device, double gain)
{
	char text[32];

	if (!device_has(device, WHOLE_DEVICE, "test_signal"))
		return fail("%s: check needs a test signal, which the %s lacks", device->label,
			    device->name);

	snprintf(text, sizeof(text), "%.12g", gain);
	if (capture_isolate(device) || change_setting(device, EVERY_INPUT, "gain", text))
		return explain_failure(device);

	return 0;
}

static int check_devices(struct checks *checks, struct montage *montage)
{
	static struct report report;
	int first = 0;

	for (int i = 0; i < montage->num_devices; i++)
		if (prepare(montage->devices[i], checks->gain))
			return -1;

	/* A rate that the chips do not take is refused before any check is made. */
	if ((checks->rate && set_rate(montage, checks->rate)) || set_rate(montage, 0))
		return -1;

	for (int i = 0; i < montage->num_devices; first += montage->devices[i++]->inputs) {
		report.checks = checks;
		report.montage = montage;
		report.device = montage->devices[i];
		report.first = first;
		report.count = report.device->inputs;
		report.lost = 0;
		report.bus_errors = 0;
		if (check_device(&report))
			return explain_failure(report.device);
	}

	return 0;
}

int checks_run(struct checks *checks, struct montage *montage, bool every_chip)
{
	bool local = !montage->board->uri;
	int ret;

	checks->rows = json_array();
	checks->gain = checks->gain ?: 24;

	/* Before read_verify takes the highest rate off the list */
	if (local)
		diagnose_core_clock();

	ret = check_devices(checks, montage);
	if (local && (ret || every_chip) && diagnose_missing_chips())
		return fail("NOT HEALTHY: not every chip of the board can be used");

	return ret;
}

json_t *checks_to_json(const struct checks *checks, int ret)
{
	return json_pack("{sO sb}", "checks", checks->rows, "healthy", !ret && !checks->failures);
}
