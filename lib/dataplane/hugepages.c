#include "dataplane/hugepages.h"

#include <fcntl.h>
#include <glob.h>
#include <inttypes.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/memory.h"

static void read_field(const char *line, const char *name, uint64_t unit, uint64_t *value)
{
	if (!strncmp(line, name, strlen(name)))
		*value = strtoull(line + strlen(name), NULL, 10) * unit;
}

struct sl_hugepage_stock sl_hugepages_count(const char *meminfo)
{
	struct sl_hugepage_stock stock = { 0 };
	FILE *file = fopen(meminfo, "re");
	char line[128];

	if (!file)
		return stock;
	while (fgets(line, sizeof(line), file)) {
		read_field(line, "HugePages_Total:", 1, &stock.total_pages);
		read_field(line, "HugePages_Free:", 1, &stock.free_pages);
		read_field(line, "Hugepagesize:", 1024, &stock.page_bytes);
	}
	fclose(file);
	return stock;
}

bool sl_hugepages_suffice(const struct sl_hugepage_stock *stock, uint64_t needed_bytes,
			  struct sl_error *error)
{
	if (!stock->page_bytes)
		return sl_fail(error, "this kernel has no hugepages (set hugepages = off)");

	uint64_t pages = (needed_bytes + stock->page_bytes - 1) / stock->page_bytes;

	if (pages <= stock->free_pages)
		return true;
	return sl_fail(error,
		       "%" PRIu64 " hugepages of %" PRIu64 " MiB are needed, and %" PRIu64
		       " are free (as root: sysctl vm.nr_hugepages=%" PRIu64 ")",
		       pages, stock->page_bytes >> 20, stock->free_pages,
		       stock->total_pages - stock->free_pages + pages);
}

static void remove_files(const struct sl_hugepage_claim *claim)
{
	glob_t found;

	if (glob(claim->files, GLOB_NOSORT, NULL, &found))
		return;
	for (size_t i = 0; i < found.gl_pathc; i++)
		unlink(found.gl_pathv[i]);
	globfree(&found);
}

static bool claim_in(struct sl_hugepage_claim *claim, const char *directory, const char *prefix)
{
	char *path = sl_format("%s/%s.lock", directory, prefix);

	claim->lock = open(path, O_RDONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
	free(path);
	if (claim->lock < 0)
		return false;
	if (flock(claim->lock, LOCK_EX | LOCK_NB)) {
		close(claim->lock);
		return false;
	}
	claim->files = sl_format("%s/%smap_*", directory, prefix);
	remove_files(claim);
	return true;
}

bool sl_hugepages_claim(struct sl_hugepage_claim *claim, const char *prefix)
{
	FILE *mounts = setmntent("/proc/mounts", "re");
	struct mntent *mount;

	*claim = (struct sl_hugepage_claim){ 0 };
	if (!mounts)
		return false;
	while ((mount = getmntent(mounts)) && strcmp(mount->mnt_type, "hugetlbfs") != 0)
		continue;

	bool claimed = mount && claim_in(claim, mount->mnt_dir, prefix);

	endmntent(mounts);
	return claimed;
}

void sl_hugepages_release(struct sl_hugepage_claim *claim)
{
	if (!claim->files)
		return;
	remove_files(claim);
	close(claim->lock);
	free(claim->files);
	claim->files = NULL;
}
