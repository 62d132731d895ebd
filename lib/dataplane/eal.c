#include "dataplane/eal.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_launch.h>
#include <rte_lcore.h>

#include "base/memory.h"
#include "dataplane/clock.h"
#include "dataplane/eal_log.h"
#include "dataplane/hugepages.h"

#define OWN_MEMORY_BYTES (UINT64_C(64) << 20)
#define MEMINFO "/proc/meminfo"

/* The EAL keeps pointers into its arguments, so they live until it stops. */
static struct {
	char **given, **owned;
	int given_count, owned_count;
	bool started, shares_memory;
	bool lent[RTE_MAX_LCORE];
	struct sl_hugepage_claim claim;
} eal;

void sl_eal_need_thread(struct sl_eal_needs *needs, int cpu)
{
	needs->thread_count++;
	if (cpu != SL_ANY_CORE)
		CPU_SET(cpu, &needs->cpus);
}

uint64_t sl_eal_memory_bytes(const struct sl_eal_needs *needs)
{
	return needs->pool_bytes + OWN_MEMORY_BYTES;
}

static void add(char *argument)
{
	eal.owned = sl_realloc(eal.owned, eal.owned_count + 1, sizeof(*eal.owned));
	eal.owned[eal.owned_count++] = argument;
}

/* Whether the user gave an option that starts with one of OPTIONS, which spaces separate. */
static bool given(const char *options)
{
	for (size_t length; (length = strcspn(options, " "));) {
		for (int i = 0; i < eal.given_count; i++) {
			if (!strncmp(eal.given[i], options, length))
				return true;
		}
		options += length + (options[length] == ' ');
	}
	return false;
}

static char *list_cpus(const cpu_set_t *cpus)
{
	char *list = NULL;

	for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
		if (!CPU_ISSET(cpu, cpus))
			continue;

		char *longer = list ? sl_format("%s,%d", list, cpu) : sl_format("%d", cpu);

		free(list);
		list = longer;
	}
	return list;
}

/* An isolated CPU is outside the inherited mask and still usable, so the kernel is asked. */
bool sl_eal_check_cpus(const cpu_set_t *wanted, struct sl_error *error)
{
	cpu_set_t inherited, granted;

	sched_getaffinity(0, sizeof(inherited), &inherited);
	granted = inherited;
	if (!sched_setaffinity(0, sizeof(*wanted), wanted))
		sched_getaffinity(0, sizeof(granted), &granted);
	sched_setaffinity(0, sizeof(inherited), &inherited);
	for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
		if (!CPU_ISSET(cpu, wanted) || CPU_ISSET(cpu, &granted))
			continue;

		char *list = list_cpus(&inherited);

		sl_error_set(error, "CPU %d is not available here (choose among %s)", cpu, list);
		free(list);
		return false;
	}
	return true;
}

/* Every lcore starts on the CPUs that no thread is pinned to, and pins itself when launched. */
static bool add_cores(const struct sl_eal_needs *needs, struct sl_error *error)
{
	cpu_set_t inherited, spare;

	sched_getaffinity(0, sizeof(inherited), &inherited);
	if (!sl_eal_check_cpus(&needs->cpus, error))
		return false;
	if (given("-l -c --lcores"))
		return true;
	CPU_XOR(&spare, &inherited, &needs->cpus);
	CPU_AND(&spare, &spare, &inherited);

	char *list = list_cpus(CPU_COUNT(&spare) ? &spare : &inherited);

	add(sl_format("--lcores=(0-%u)@(%s)", needs->thread_count, list));
	free(list);
	return true;
}

static bool choose_hugepages(const struct sl_eal_needs *needs, bool *use, struct sl_error *error)
{
	*use = needs->hugepages != SL_HUGEPAGES_OFF && !given("--no-huge");
	if (!*use || given("--huge- --socket-mem --legacy-mem"))
		return true;
	if (sl_hugepages_count(MEMINFO).total_pages &&
	    !given("--file-prefix --in-memory --no-shconf"))
		sl_hugepages_claim(&eal.claim, SL_EAL_PREFIX);

	struct sl_hugepage_stock stock = sl_hugepages_count(MEMINFO);

	*use = sl_hugepages_suffice(&stock, sl_eal_memory_bytes(needs), error);
	if (*use || needs->hugepages == SL_HUGEPAGES_ON)
		return *use;
	sl_hugepages_release(&eal.claim);
	if (stock.total_pages || needs->pci_count)
		sl_warn("running without hugepages: %s", error->text);
	return true;
}

static bool add_memory(const struct sl_eal_needs *needs, struct sl_error *error)
{
	bool huge;

	if (!choose_hugepages(needs, &huge, error))
		return false;
	if (!given("--file-prefix"))
		add(sl_strdup("--file-prefix=" SL_EAL_PREFIX));
	if (huge) {
		if (!eal.claim.files && !given("--file-prefix --huge- --legacy-mem --no-shconf"))
			add(sl_strdup("--in-memory"));
		if (needs->exports_memory) /* the peer takes only a few files */
			add(sl_strdup("--single-file-segments"));
		return true;
	}
	add(sl_strdup("--no-huge"));
	add(sl_strdup("--no-shconf"));
	if (!given("-m")) /* what stays untouched costs nothing */
		add(sl_format("-m%" PRIu64, 2 * sl_eal_memory_bytes(needs) >> 20));
	return true;
}

static void add_devices(const struct sl_eal_needs *needs)
{
	bool has_pci = needs->pci_count || given("-a --allow -b --block");

	eal.shares_memory = has_pci || needs->exports_memory;
	if (!has_pci)
		add(sl_strdup("--no-pci"));
	for (unsigned i = 0; i < needs->pci_count && !given("-b --block"); i++)
		add(sl_format("--allow=%s", needs->pci_devices[i]));
}

static bool initialise(struct sl_error *error)
{
	int count = eal.owned_count;

	/* The EAL shuffles its array, so it gets one of its own behind the owned strings. */
	eal.owned = sl_realloc(eal.owned, 2 * count + eal.given_count + 1, sizeof(*eal.owned));

	char **argv = eal.owned + count;

	memcpy(argv, eal.owned, count * sizeof(*argv));
	for (int i = 0; i < eal.given_count; i++)
		argv[count++] = eal.given[i];
	argv[count] = NULL;

	int used = rte_eal_init(count, argv);

	eal.started = used >= 0;
	if (!eal.started) {
		sl_error_set(error, "DPDK cannot start: %s%s", rte_strerror(rte_errno),
			     eal.given_count ? " (check the arguments after \"--\")" : "");
		return sl_eal_log_quote(error);
	}
	if (used < count - 1)
		return sl_fail(error, "\"%s\" is not an option of DPDK's EAL", argv[used + 1]);
	return true;
}

bool sl_eal_start(const struct sl_eal_needs *needs, char **arguments, int argument_count,
		  struct sl_error *error)
{
	eal.given = arguments;
	eal.given_count = argument_count;
	add(sl_strdup("shortlane"));
	if (given("--log-level")) {
		sl_eal_log_show();
	} else {
		add(sl_strdup("--log-level=*:warning"));
		sl_eal_log_hold();
	}
	add_devices(needs);
	sl_clock_calibrate();
	if (!add_cores(needs, error) || !add_memory(needs, error) || !initialise(error)) {
		sl_eal_stop();
		return false;
	}
	sl_clock_calibrate();
	sl_pages_prefault();
	return true;
}

void sl_eal_stop(void)
{
	if (eal.started) {
		sl_eal_log_hold();
		rte_eal_cleanup();
	}
	eal.started = false;
	sl_hugepages_release(&eal.claim);
	while (eal.owned_count)
		free(eal.owned[--eal.owned_count]);
	free(eal.owned);
	eal.owned = NULL;
}

bool sl_eal_shares_memory(void)
{
	return eal.shares_memory;
}

static int run_thread(void *argument)
{
	struct sl_thread *thread = argument;

	if (thread->cpu != SL_ANY_CORE) {
		cpu_set_t cpus;

		CPU_ZERO(&cpus);
		CPU_SET(thread->cpu, &cpus);
		rte_thread_set_affinity(&cpus);
	}
	prctl(PR_SET_NAME, thread->name);
	prctl(PR_SET_TIMERSLACK, SL_NS_PER_US); /* a short sleep is otherwise 50 us longer */
	thread->run(thread);
	return 0;
}

bool sl_eal_launch(struct sl_thread *thread, struct sl_error *error)
{
	unsigned lcore;

	RTE_LCORE_FOREACH_WORKER(lcore)
	{
		if (!eal.lent[lcore] && !rte_eal_remote_launch(run_thread, thread, lcore)) {
			eal.lent[lcore] = thread->is_launched = true;
			thread->lcore = lcore;
			return true;
		}
	}
	return sl_fail(error, "the EAL's arguments leave too few lcores: give one for each worker "
			      "and one more, or leave out -l, -c and --lcores");
}

void sl_eal_join(struct sl_thread *thread)
{
	if (!thread->is_launched)
		return;
	rte_eal_wait_lcore(thread->lcore);
	eal.lent[thread->lcore] = thread->is_launched = false;
}
