// SPDX-License-Identifier: GPL-2.0-only
/* The command line. What is wrong with it is found before anything is touched. */

#include <getopt.h>
#include <stdio.h>
#include <string.h>

#include "base/macros.h"
#include "base/message.h"
#include "base/text.h"
#include "base/units.h"
#include "commands/options.h"
#include "markers/origin.h"

#define FOR(command)	(1U << COMMAND_##command)
#define FOR_STREAMS	(FOR(RECORD) | FOR(MONITOR) | FOR(LSL) | FOR(STREAM))
#define FOR_REPORTS	(FOR(INFO) | FOR(CHECK) | FOR(IMPEDANCE))
#define FOR_DEVICES	(FOR_STREAMS | FOR_REPORTS)

static const struct {
	const char *name;
	const char *argument;
	const char *help;
} commands[] = {
	[COMMAND_INFO] = { "info", "", "Show the devices, their settings and their counters" },
	[COMMAND_CHECK] = { "check", "", "Test the board; no electrodes are needed" },
	[COMMAND_IMPEDANCE] = { "impedance", "", "Measure each electrode's impedance" },
	[COMMAND_RECORD] = { "record", "FILE", "Record to FILE.bdf, to FILE.csv, or as CSV to -" },
	[COMMAND_MONITOR] = { "monitor", "", "Show the signal in the terminal" },
	[COMMAND_LSL] = { "lsl", "", "Serve the signal over Lab Streaming Layer" },
	[COMMAND_STREAM] = { "stream", "", "Send the signal to any outputs; needs no terminal" },
	[COMMAND_REPAIR] = { "repair", "FILE", "Mend a BDF recording that was cut off" },
	[COMMAND_REPORT] = { "report", "FILE", "Try every rate, and write a bug report's file" },
};

#define MOST_NUMBER	1e9
/* Clear of the short options' letters */
#define FIRST_CODE	256

enum kind { FLAG, TEXT, TEXTS, CHOICE, SECONDS, HERTZ, GAIN, KILOHMS, KILOHMS_OR_0 };

static const struct {
	bool (*parse)(const char *text, double *number);
	const char *examples;
} quantities[] = {
	[SECONDS] = { units_to_seconds, "90, 500ms, 5m, 8h or 1:30" },
	[HERTZ] = { units_to_hertz, "250, 1k or 2kSPS" },
	[GAIN] = { units_to_gain, "24 or x24" },
	[KILOHMS] = { units_to_kilohms, "47, 47k or 47000ohm" },
	[KILOHMS_OR_0] = { units_to_kilohms, "2.2, 2.2k or 2200ohm" },
};

/* A CHOICE's argument lists its words. */
#define OPTION(name, argument, kind, member, commands, help) \
	{ name, argument, help, offsetof(struct options, member), kind, commands }

static const struct known_option {
	const char *name;
	const char *argument;
	const char *help;
	size_t offset;
	enum kind kind;
	unsigned int commands;
} known[] = {
	OPTION("uri", "URI", TEXT, uri, FOR_DEVICES, "A tunnel to iiod, such as ip:127.0.0.1"),
	OPTION("device", "LIST", TEXT, devices, FOR_DEVICES | FOR(REPORT),
	       "IDs or labels of devices (default: all, as one)"),
	OPTION("input", "FILE", TEXT, input, FOR_STREAMS,
	       "Replay a BDF, EDF, CSV or OpenBCI text, with no board"),
	OPTION("json", NULL, FLAG, json, FOR_REPORTS | FOR(REPAIR), "Report in JSON"),
	OPTION("registers", NULL, FLAG, registers, FOR(INFO),
	       "Show the chip's ID and registers too; needs root"),
	OPTION("channels", "LIST", TEXT, setup.channels, FOR_STREAMS | FOR(IMPEDANCE),
	       "Such as 0-3,7 (default: all)"),
	OPTION("labels", "LIST", TEXT, setup.labels, FOR_STREAMS | FOR(IMPEDANCE),
	       "Such as Fp1,Fp2; \\, is a comma in a label"),
	OPTION("montage", "FILE", TEXT, montage, FOR_STREAMS | FOR(IMPEDANCE),
	       "A table of pin, name, type, gain, bias and reference"),
	OPTION("reference", "srb1|srb2|differential", CHOICE, setup.reference,
	       FOR_STREAMS | FOR(IMPEDANCE), "Where the reference electrode is"),
	OPTION("polarity", "electrode|chip", CHOICE, setup.polarity, FOR_STREAMS,
	       "On SRB2, which is positive (default: electrode)"),
	OPTION("signal", "electrodes|test|shorted", CHOICE, setup.signal, FOR_STREAMS,
	       "What the inputs carry; test is a square wave"),
	OPTION("rate", "SPS", HERTZ, setup.rate, FOR_STREAMS | FOR(CHECK) | FOR(REPORT),
	       "Of the chip, such as 250 or 1k"),
	OPTION("resample", "HZ", HERTZ, setup.resample, FOR_STREAMS,
	       "Exactly this rate, on this machine's clock"),
	OPTION("verify", NULL, FLAG, setup.verify, FOR_STREAMS,
	       "Read each frame twice, for a noisy bus"),
	OPTION("frame-check", "strict|relaxed", CHOICE, setup.frame_check, FOR_STREAMS,
	       "Relaxed also takes frames of uncertain timing"),
	OPTION("gain", "GAIN", GAIN, setup.gain, FOR_STREAMS | FOR(CHECK), "Of every channel"),
	OPTION("bias", "on|off", CHOICE, setup.bias, FOR_STREAMS, "Drive the bias electrode"),
	OPTION("lead-off", "on|off", CHOICE, setup.lead_off, FOR_STREAMS,
	       "Watch for electrodes that come off"),
	OPTION("markers", "SOURCE", TEXTS, markers, FOR_STREAMS,
	       "udp:[ADDRESS:]PORT, lsl:NAME or gpio:CHIP:LINE[:EDGE]"),
	OPTION("duration", "TIME", SECONDS, duration, FOR_STREAMS | FOR(IMPEDANCE),
	       "Stop after this long, such as 90, 5m or 1:30"),
	OPTION("record", "FILE", TEXTS, records, FOR_STREAMS, "Record to this file as well"),
	OPTION("lsl", NULL, FLAG, lsl, FOR_STREAMS, "Serve Lab Streaming Layer as well"),
	OPTION("brainflow", "HOST:PORT[,BOARD]", TEXT, brainflow, FOR_STREAMS,
	       "Send to BrainFlow as a cyton, pieeg or synthetic"),
	OPTION("bids", "DIR", TEXT, bids, FOR_STREAMS, "Record into this BIDS data set"),
	OPTION("subject", "ID", TEXT, occasion.subject, FOR_STREAMS, "Who is recorded"),
	OPTION("session", "ID", TEXT, occasion.session, FOR_STREAMS, "Which visit it is"),
	OPTION("task", "NAME", TEXT, occasion.task, FOR_STREAMS, "What they do"),
	OPTION("run", "N", TEXT, occasion.run, FOR_STREAMS,
	       "Which time (default in BIDS: the next)"),
	OPTION("mains", "50|60", CHOICE, occasion.mains, FOR_STREAMS,
	       "In Hz (default in BIDS: by the hum)"),
	OPTION("split", "TIME", SECONDS, split, FOR_STREAMS,
	       "A new file this often, and on SIGUSR1"),
	OPTION("gap-label", "TEXT", TEXT, gap_label, FOR_STREAMS,
	       "For lost frames (default: BAD_gap; in CSV, BAD_ACQ_SKIP)"),
	OPTION("force", NULL, FLAG, force, FOR_STREAMS | FOR(IMPEDANCE) | FOR(REPORT),
	       "Overwrite the file, or use another board's calibration"),
	OPTION("quiet", NULL, FLAG, setup.quiet, FOR_STREAMS, "No progress line"),
	OPTION("name", "NAME", TEXT, name, FOR_STREAMS, "Of the LSL stream (default: iio-eeg)"),
	OPTION("live", NULL, FLAG, live, FOR(IMPEDANCE), "Keep a table up to date, to fit a cap"),
	OPTION("series-resistor", "KOHM", KILOHMS_OR_0, series_kohm, FOR(IMPEDANCE),
	       "The board's own, in each input (default: 0)"),
	OPTION("calibration", "FILE", TEXT, calibration, FOR(IMPEDANCE),
	       "Correct for each input's true current"),
	OPTION("calibrate", "KOHM", KILOHMS, calibrate_kohm, FOR(IMPEDANCE),
	       "Write that file, with this resistor on each input"),
};

/* Abbreviations that scripts may use, and that newer options would make ambiguous */
static const struct {
	const char *abbreviation;
	const char *name;
} settled[] = {
	{ "b", "bias" }, { "bi", "bias" }, { "f", "force" }, { "g", "gain" }, { "ga", "gain" },
	{ "s", "series-resistor" }, { "se", "series-resistor" },
	{ "v", "version" }, { "ve", "version" }, { "ver", "version" },
};

static void print_usage(unsigned int for_commands)
{
	char left[64];

	puts("Usage: iio-eeg COMMAND [OPTION...]\n");
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (for_commands & 1U << i)
			printf("  %-9s %-5s %s\n", commands[i].name, commands[i].argument,
			       commands[i].help);

	puts("\nOptions:");
	for (size_t i = 0; i < ARRAY_SIZE(known); i++) {
		if (!(known[i].commands & for_commands))
			continue;
		snprintf(left, sizeof(left), "--%s %s", known[i].name, known[i].argument ?: "");
		printf("  %-24s%s%s\n", left, strlen(left) > 23 ? "\n\t\t\t  " : "", known[i].help);
	}

	puts("  --help, --version\n\n"
	     "Settings that are not given stay as they are; those given are put back at the end.\n"
	     "This is no medical device: isolate the board, or run it on a battery.\n\n"
	     "Examples:\n"
	     "  iio-eeg check\n"
	     "  sudo iio-eeg report board.json\n"
	     "  iio-eeg impedance --reference srb1 --series-resistor 2.2\n"
	     "  iio-eeg record rest.bdf --channels 0-1 --labels O1,O2 --duration 5m\n"
	     "  iio-eeg record task.bdf --resample 250 --markers udp:12350\n"
	     "  iio-eeg monitor --uri ip:127.0.0.1 --record rest.bdf");
}

/* The word among the option's choices that @value is, in any case, or NULL */
static const char *find_choice(const struct known_option *option, const char *value)
{
	static char chosen[ARRAY_SIZE(known)][32];
	char *word = chosen[option - known];
	size_t length;

	for (const char *at = option->argument; *at; at += length + (at[length] == '|')) {
		length = strcspn(at, "|");
		snprintf(word, sizeof(*chosen), "%.*s", (int)length, at);
		if (!strcasecmp(word, value))
			return word;
	}

	return NULL;
}

static int take_number(const struct known_option *option, const char *value, double *number)
{
	bool zero_will_do = option->kind == KILOHMS_OR_0;

	if (quantities[option->kind].parse(value, number) && *number <= MOST_NUMBER &&
	    (*number > 0 || (zero_will_do && *number == 0)))
		return 0;

	return refuse("--%s takes a number %s, such as %s; not '%s'", option->name,
		      zero_will_do ? "from 0" : "above 0", quantities[option->kind].examples,
		      value);
}

static int add_repeat(struct repeats *repeats, const char *name, const char *value)
{
	if (repeats->count == MAX_REPEATS)
		return refuse("--%s can be given %d times at most", name, MAX_REPEATS);

	repeats->values[repeats->count++] = value;
	return 0;
}

static int take(struct options *options, const struct known_option *option, const char *value)
{
	void *member = (char *)options + option->offset;
	const char *text;

	if (option->kind == FLAG) {
		*(bool *)member = true;
		return 0;
	}
	if (option->kind >= SECONDS)
		return take_number(option, value, member);

	text = option->kind == CHOICE ? find_choice(option, value) : value;
	if (!text || !*text)
		return refuse("--%s takes %s, not '%s'", option->name, option->argument, value);
	if (option->kind == TEXTS)
		return add_repeat(member, option->name, text);

	*(const char **)member = text;
	return 0;
}

static int find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (name && !strcasecmp(name, commands[i].name))
			return (int)i;

	return -1;
}

static int take_arguments(struct options *options, char **arguments)
{
	const char *name = commands[options->command].name;

	if (*commands[options->command].argument && *arguments)
		options->file = *arguments++;
	if (*arguments)
		return refuse("%s does not take '%s'", name, *arguments);
	if (*commands[options->command].argument && !options->file && !options->records.count &&
	    !options->bids)
		return refuse("%s needs a FILE", name);

	if (options->command == COMMAND_RECORD && options->file)
		return add_repeat(&options->records, "record", options->file);

	return 0;
}

static bool needs_board(const char *name)
{
	static const char *const names[] = {
		"uri", "device", "reference", "polarity", "rate", "gain", "bias", "lead-off",
		"verify", "frame-check", "signal",
	};

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (!strcmp(name, names[i]))
			return true;

	return false;
}

/* Our own outlet would send each marker round and round. */
static bool is_own_outlet(const struct options *options, const struct origin *origin)
{
	const char *name = options->name ?: "iio-eeg";

	return options->lsl && origin->kind == ORIGIN_LSL &&
	       !strncmp(origin->name, name, strlen(name)) &&
	       (!origin->name[strlen(name)] || !strcmp(origin->name + strlen(name), "-markers"));
}

static int check_markers(const struct options *options)
{
	struct origin origin;

	for (int i = 0; i < options->markers.count; i++) {
		if (origin_parse(&origin, options->markers.values[i]))
			return -1;
		if (is_own_outlet(options, &origin))
			return refuse("%s is this run's own outlet: give another --name",
				      origin.text);
	}

	return 0;
}

static int check_combination(const struct options *options, const bool *given)
{
	const char *name = commands[options->command].name;

	for (size_t i = 0; i < ARRAY_SIZE(known); i++)
		if (given[i] && !(known[i].commands & 1U << options->command))
			return refuse("%s has no --%s; see iio-eeg %s --help", name, known[i].name,
				      name);

	for (size_t i = 0; options->input && i < ARRAY_SIZE(known); i++)
		if (given[i] && needs_board(known[i].name))
			return refuse("--%s is for a board, and --input takes its place",
				      known[i].name);

	if (options->live && (options->json || options->calibrate_kohm))
		return refuse("--live is for the eye, and takes neither --json nor --calibrate");
	if (options->command == COMMAND_IMPEDANCE && options->duration && !options->live)
		return refuse("impedance takes --duration only with --live");
	if (options->calibrate_kohm && !options->calibration)
		return refuse("--calibrate needs --calibration FILE to write to");

	return check_markers(options);
}

/* @table has room for the known options, two more, the abbreviations and an end. */
static void fill_table(struct option *table)
{
	size_t count;

	for (count = 0; count < ARRAY_SIZE(known); count++)
		table[count] = (struct option){ known[count].name, known[count].kind != FLAG, NULL,
						FIRST_CODE + (int)count };
	table[count++] = (struct option){ "help", no_argument, NULL, 'h' };
	table[count++] = (struct option){ "version", no_argument, NULL, 'V' };

	for (size_t i = 0; i < ARRAY_SIZE(settled); i++) {
		const struct option *meant = table;

		while (strcmp(meant->name, settled[i].name) != 0)
			meant++;
		table[count] = *meant;
		table[count++].name = settled[i].abbreviation;
	}

	table[count] = (struct option){ };
}

int options_parse(struct options *options, int argc, char **argv)
{
	struct option table[ARRAY_SIZE(known) + ARRAY_SIZE(settled) + 3];
	bool given[ARRAY_SIZE(known)] = { false }, wants_help = false;
	int found, command;

	*options = (struct options){ };
	fill_table(table);

	optind = 0;
	while ((found = getopt_long(argc, argv, "hV", table, NULL)) != -1) {
		if (found == 'V') {
			puts("iio-eeg " VERSION);
			return 1;
		}

		wants_help |= found == 'h';
		if (found == 'h')
			continue;
		if (found < FIRST_CODE)
			return refuse("see iio-eeg --help");
		if (take(options, &known[found - FIRST_CODE], optarg))
			return -1;
		given[found - FIRST_CODE] = true;
	}

	command = find_command(argv[optind]);
	if (wants_help) {
		print_usage(command < 0 ? ~0U : 1U << command);
		return 1;
	}
	if (command < 0)
		return refuse("the commands are info, check, impedance, record, monitor, lsl, %s",
			      "stream, repair and report");

	options->command = command;
	options->lsl |= command == COMMAND_LSL;
	return check_combination(options, given) ?: take_arguments(options, &argv[optind + 1]);
}
