// SPDX-License-Identifier: GPL-2.0-only
#include <dlfcn.h>

#include "base/liblsl.h"
#include "base/message.h"

struct liblsl liblsl;

static void *library;

/* Found as if it were linked, so that a tracer can be preloaded */
#define LOAD(name)	(*(void **)&liblsl.name = dlsym(RTLD_DEFAULT, "lsl_" #name))

static bool find_outlet_calls(void)
{
	return LOAD(create_streaminfo) && LOAD(destroy_streaminfo) && LOAD(get_desc) &&
	       LOAD(append_child) && LOAD(append_child_value) && LOAD(create_outlet) &&
	       LOAD(destroy_outlet) && LOAD(have_consumers) && LOAD(push_chunk_ftn) &&
	       LOAD(push_sample_strt);
}

static bool find_inlet_calls(void)
{
	return LOAD(create_continuous_resolver_byprop) && LOAD(resolver_results) &&
	       LOAD(destroy_continuous_resolver) && LOAD(get_channel_count) &&
	       LOAD(get_channel_format) && LOAD(create_inlet) && LOAD(destroy_inlet) &&
	       LOAD(open_stream) && LOAD(time_correction_ex) && LOAD(pull_sample_d) &&
	       LOAD(pull_sample_buf) && LOAD(destroy_string);
}

int liblsl_load(void)
{
	static const char *const names[] = { "liblsl.so.2", "liblsl.so.1", "liblsl.so" };

	if (library)
		return 0;

	for (size_t i = 0; !library && i < ARRAY_SIZE(names); i++)
		library = dlopen(names[i], RTLD_NOW | RTLD_GLOBAL);

	if (!library)
		return fail("cannot load liblsl: %s\n"
			    "Debian has liblsl2 from trixie-backports on. Or get a .deb, or the source, from\n"
			    "https://github.com/sccn/liblsl/releases, or name its folder in LD_LIBRARY_PATH",
			    dlerror());

	if (find_outlet_calls() && find_inlet_calls())
		return 0;

	return fail("this liblsl will not do: %s", dlerror());
}
