/* SPDX-License-Identifier: GPL-2.0-only */
/* liblsl, which few systems have, and so is only loaded when it is asked for. */
#ifndef IIO_EEG_LIBLSL_H
#define IIO_EEG_LIBLSL_H

#include <stdint.h>

/* From lsl_c.h. Its times are seconds of CLOCK_MONOTONIC. */
#define LSL_FLOAT32		1
#define LSL_STRING		3
#define LSL_INT64		7
#define LSL_IRREGULAR_RATE	0

struct liblsl {
	void *(*create_streaminfo)(const char *name, const char *type, int32_t channels,
				   double rate, int format, const char *source_id);
	void (*destroy_streaminfo)(void *info);
	void *(*get_desc)(void *info);
	void *(*append_child)(void *parent, const char *name);
	void *(*append_child_value)(void *parent, const char *name, const char *value);
	void *(*create_outlet)(void *info, int32_t chunk_size, int32_t max_buffered);
	void (*destroy_outlet)(void *outlet);
	int32_t (*have_consumers)(void *outlet);
	int32_t (*push_chunk_ftn)(void *outlet, const float *data, unsigned long elements,
				  const double *times);
	int32_t (*push_sample_strt)(void *outlet, const char **data, double time);

	void *(*create_continuous_resolver_byprop)(const char *property, const char *value,
						   double forget_after);
	int32_t (*resolver_results)(void *resolver, void **found, uint32_t room);
	void (*destroy_continuous_resolver)(void *resolver);
	int32_t (*get_channel_count)(void *info);
	int (*get_channel_format)(void *info);
	void *(*create_inlet)(void *info, int32_t max_buffered, int32_t chunk_size,
			      int32_t recover);
	void (*destroy_inlet)(void *inlet);
	void (*open_stream)(void *inlet, double timeout, int32_t *error);
	double (*time_correction_ex)(void *inlet, double *remote_time, double *round_trip,
				     double timeout, int32_t *error);
	double (*pull_sample_d)(void *inlet, double *values, int32_t count, double timeout,
				int32_t *error);
	double (*pull_sample_buf)(void *inlet, char **values, uint32_t *bytes, int32_t count,
				  double timeout, int32_t *error);
	void (*destroy_string)(char *text);
};

extern struct liblsl liblsl;

int liblsl_load(void);

#endif
