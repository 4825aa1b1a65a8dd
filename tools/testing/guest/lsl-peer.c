// SPDX-License-Identifier: GPL-2.0-only
/*
 * The other end of Lab Streaming Layer, on the real liblsl.
 *
 *   lsl-peer receive NAME   prints that stream's description, then a line for each sample:
 *                           "sample", the time of its arrival, its own time, and its values
 *   lsl-peer send NAME      sends each line of standard input as a marker, stamped as it is read
 *   lsl-peer doubles NAME   does so with each line as a double
 */

#include <dlfcn.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FORMAT_DOUBLE	2
#define FORMAT_STRING	3
#define MOST_CHANNELS	256
#define BUFFER_SECONDS	60
#define WAIT_SECONDS	10.0

/* The library is of a later Debian than the compiler's, so it is not linked. */
static struct {
	double (*local_clock)(void);
	int32_t (*resolve_byprop)(void **found, uint32_t room, const char *property,
				  const char *value, int32_t least, double seconds);
	int32_t (*get_channel_count)(void *info);
	int (*get_channel_format)(void *info);
	char *(*get_xml)(void *info);
	void *(*create_inlet)(void *info, int32_t seconds, int32_t chunk, int32_t recover);
	void *(*get_fullinfo)(void *inlet, double seconds, int32_t *error);
	double (*pull_sample_f)(void *inlet, float *values, int32_t count, double seconds,
				int32_t *error);
	double (*pull_sample_str)(void *inlet, char **values, int32_t count, double seconds,
				  int32_t *error);
	void *(*create_streaminfo)(const char *name, const char *type, int32_t channels,
				   double rate, int format, const char *source_id);
	void *(*create_outlet)(void *info, int32_t chunk, int32_t seconds);
	int32_t (*push_sample_str)(void *outlet, const char **values);
} lsl;

#define FIND(library, name)	(lsl.name = dlsym(library, "lsl_" #name))

static bool load(void)
{
	void *library = dlopen("liblsl.so.2", RTLD_NOW);

	return library && FIND(library, local_clock) && FIND(library, resolve_byprop) &&
	       FIND(library, get_channel_count) && FIND(library, get_channel_format) &&
	       FIND(library, get_xml) && FIND(library, create_inlet) &&
	       FIND(library, get_fullinfo) && FIND(library, pull_sample_f) &&
	       FIND(library, pull_sample_str) && FIND(library, create_streaminfo) &&
	       FIND(library, create_outlet) && FIND(library, push_sample_str);
}

/* Until the outlet goes, or is silent for long */
static void print_samples(void *inlet, int channels, bool is_text)
{
	float values[MOST_CHANNELS];
	int32_t error = 0;
	char *text = NULL;

	for (;;) {
		double time = is_text ? lsl.pull_sample_str(inlet, &text, 1, WAIT_SECONDS, &error) :
			      lsl.pull_sample_f(inlet, values, channels, WAIT_SECONDS, &error);

		if (!time || error)
			return;

		printf("sample\t%.9f\t%.9f", lsl.local_clock(), time);
		for (int i = 0; !is_text && i < channels; i++)
			printf("\t%.9g", values[i]);
		printf(is_text ? "\t%s\n" : "\n", text);
		free(text);
	}
}

static int receive(const char *name)
{
	int32_t error = 0;
	void *info, *inlet;

	if (lsl.resolve_byprop(&info, 1, "name", name, 1, WAIT_SECONDS) != 1)
		return 1;

	inlet = lsl.create_inlet(info, BUFFER_SECONDS, 0, 0);
	info = lsl.get_fullinfo(inlet, WAIT_SECONDS, &error);
	if (error || lsl.get_channel_count(info) > MOST_CHANNELS)
		return 1;

	puts(lsl.get_xml(info));
	print_samples(inlet, lsl.get_channel_count(info),
		      lsl.get_channel_format(info) == FORMAT_STRING);
	return 0;
}

static int send(const char *name, int format)
{
	void *info = lsl.create_streaminfo(name, "Markers", 1, 0, format, name);
	void *outlet = lsl.create_outlet(info, 0, BUFFER_SECONDS);
	char line[1024];
	const char *text = line;

	while (outlet && fgets(line, sizeof(line), stdin)) {
		line[strcspn(line, "\n")] = '\0';
		lsl.push_sample_str(outlet, &text);
	}

	return !outlet;
}

int main(int argc, char **argv)
{
	if (!load() || argc != 3) {
		fputs("usage, with liblsl on the path: lsl-peer receive|send|doubles NAME\n",
		      stderr);
		return 2;
	}

	if (!strcmp(argv[1], "receive"))
		return receive(argv[2]);

	return send(argv[2], strcmp(argv[1], "send") ? FORMAT_DOUBLE : FORMAT_STRING);
}
