// SPDX-License-Identifier: GPL-2.0-only
/* Runs iio-drdy's own files in virtual time, and judges what comes out. */

#include <getopt.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "report.h"
#include "stream.h"

#define MOST_JOBS	64

static const char usage[] =
	"Usage: virtual [OPTION...] scenarios|SCENARIO|drawn|REPORT.json\n"
	"\n"
	"  -s SEED    the first seed; 1 by default\n"
	"  -n COUNT   so many seeds; 1 by default\n"
	"  -f FRAMES  or as many as it takes to deliver so many frames\n"
	"  -j JOBS    processes to run\n"
	"  -x         stop at the first failure\n"
	"  -v         print each world, its result and the driver's log\n"
	"  -t         print the driver's tracepoints, and each conversion's true end\n"
	"\n"
	"Examples:\n"
	"  virtual -n 10 scenarios\n"
	"  virtual -s 4711 -v drawn\n"
	"  virtual -v board.json\n";

static const char *const limit_names[LIMITS] = {
	[LIMIT_NO_CRC] = "no CRC",
	[LIMIT_UNSEEN_LATENCY] = "latency that frames do not show",
	[LIMIT_WHOLE_PERIOD] = "latency of a whole period",
	[LIMIT_HIDDEN_PACE] = "a wrong pace that is hidden",
	[LIMIT_LATE_READ] = "reads that may be late",
	[LIMIT_CPU] = "an eighth is left over",
};

struct totals {
	s64 worlds, fit, refused, unsafe, unserved, frames, lost, restarts;
	s64 excused[LIMITS];
};

bool verbose, traced;

static u64 first_seed = 1, seeds = 1, jobs = 1;
static unsigned int reported;
static s64 frames;
static bool stop_early;

static void run_and_add(struct totals *totals)
{
	unsigned int limit;

	run_world();
	totals->worlds++;
	totals->fit += outcome.fit;
	totals->refused += outcome.refused;
	totals->unsafe += !strncmp(outcome.failure, "safety", 6);
	totals->unserved += !strncmp(outcome.failure, "service", 7);
	totals->frames += outcome.frames;
	totals->lost += outcome.lost;
	totals->restarts += outcome.restarts;
	for (limit = 1; limit < LIMITS; limit++)
		totals->excused[limit] += outcome.excused >> limit & 1;

	if (!*outcome.failure && !verbose)
		return;

	printf("%s -s %llu: %s\n", world.name ?: reported ? "report" : "drawn", world.seed,
	       *outcome.failure ? outcome.failure : "passed");
	if (!world.name)
		world_print();
	if (verbose)
		printf("   %lld frames, %lld lost, timestamps %.0f ns rms\n", outcome.frames,
		       outcome.lost, outcome.rms_ns);
	fflush(stdout);
}

static void run_scenario(const struct world *scenario, u64 seed, unsigned int tries,
			 struct totals *totals)
{
	unsigned int i;

	for (i = 0; i < tries; i++) {
		world = *scenario;
		world.seed = seed * tries - i;
		if (world.vary)
			world.vary();
		world_complete();
		run_and_add(totals);
	}
}

static void run_job(const char *what, u64 job, struct totals *totals)
{
	const struct world *scenario;
	unsigned int i;
	u64 n;

	for (n = job; frames ? totals->frames * (s64)jobs < frames : n < seeds; n += jobs) {
		u64 seed = first_seed + n;

		if (!strcmp(what, "drawn")) {
			world_draw(seed);
			run_and_add(totals);
		}

		for (i = 0; i < reported; i++) {
			report_make_world(i, seed);
			run_and_add(totals);
		}

		for (scenario = scenarios; scenario < scenarios + num_scenarios; scenario++) {
			if (!strcmp(what, "scenarios"))
				run_scenario(scenario, seed, scenario->tries ?: 1, totals);
			else if (!strcmp(what, scenario->name))
				run_scenario(scenario, seed, 1, totals);
		}

		if (!totals->worlds || (stop_early && totals->unsafe + totals->unserved))
			break;
	}
}

static int report(const struct totals *each)
{
	struct totals all = { };
	unsigned int i;
	u64 job;

	for (job = 0; job < jobs; job++)
		for (i = 0; i < sizeof(all) / sizeof(s64); i++)
			((s64 *)&all)[i] += ((const s64 *)&each[job])[i];

	if (!all.worlds) {
		fprintf(stderr, "virtual: no such scenario\n");
		return 2;
	}

	printf("%lld worlds, %lld fit, %lld refused: %lld frames, %lld lost, %lld restarts\n",
	       all.worlds, all.fit, all.refused, all.frames, all.lost, all.restarts);
	for (i = 1; i < LIMITS; i++)
		if (all.excused[i])
			printf("%lld met a limit: %s\n", all.excused[i], limit_names[i]);
	printf("%lld failed in safety, %lld in service\n", all.unsafe, all.unserved);

	return all.unsafe || all.unserved;
}

static bool parse(int argc, char **argv)
{
	char *end = "";
	int option;

	while (!*end && (option = getopt(argc, argv, "s:n:f:j:xvt")) != -1) {
		if (option == 's')
			first_seed = strtoull(optarg, &end, 10);
		else if (option == 'n')
			seeds = strtoull(optarg, &end, 10);
		else if (option == 'f')
			frames = (s64)strtod(optarg, &end);
		else if (option == 'j')
			jobs = strtoull(optarg, &end, 10);
		else if (option == 'x')
			stop_early = true;
		else if (option == 'v')
			verbose = true;
		else if (option == 't')
			traced = true;
		else
			return false;
	}

	return !*end && optind == argc - 1 && seeds && jobs && jobs <= MOST_JOBS;
}

int main(int argc, char **argv)
{
	static char buffer[BUFSIZ];
	struct totals *totals;
	bool crashed = false;
	int status;
	u64 job;

	if (!parse(argc, argv)) {
		fputs(usage, stderr);
		return 2;
	}

	/* No scenario's name has either. */
	if (strpbrk(argv[optind], "./"))
		reported = report_read(argv[optind]);

	setvbuf(stdout, buffer, _IOFBF, sizeof(buffer));
	totals = mmap(NULL, jobs * sizeof(*totals), PROT_READ | PROT_WRITE,
		      MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (totals == MAP_FAILED) {
		perror("virtual");
		return 2;
	}

	/* If there can be no more processes, this one does their work. */
	for (job = 0; job < jobs; job++) {
		status = job + 1 < jobs ? fork() : -1;
		if (status <= 0)
			run_job(argv[optind], job, &totals[job]);
		if (!status)
			return 0;
	}

	while (wait(&status) > 0)
		crashed |= !!status;

	return report(totals) ?: crashed;
}
