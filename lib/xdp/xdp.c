#include "xdp/xdp.h"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <dirent.h>
#include <errno.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/memory.h"

/* As steer.bpf.c has them. */
#define PROGRAM_NAME "shortlane"
#define SOCKETS_MAP "xsks_map"
#define MAPS_MAX 8
#define BOUND_TO_DEVICE (1u << 6) /* BPF_F_XDP_DEV_BOUND_ONLY, which older headers lack */

static const uint8_t object_bytes[] __attribute__((aligned(8))) = {
#include "xdp/steer_bytes.h"
};

/* The same, keeping the VLAN tags of a veth. It loads from Linux 6.8. */
static const uint8_t veth_object_bytes[] __attribute__((aligned(8))) = {
#include "xdp/steer_veth_bytes.h"
};

const char *const sl_xdp_verdict_names[] = { "switch", "kernel", "unread_queue" };

struct sl_xdp {
	int interface_index;
	int file;
	char path[32];
	struct bpf_object *object;
	struct bpf_link *link;
	struct sl_steer steer; /* in force */
};

/* The ID of the interface's program, in whichever mode it runs, or 0. */
static uint32_t attached_id(int interface_index)
{
	LIBBPF_OPTS(bpf_xdp_query_opts, query);

	if (bpf_xdp_query(interface_index, 0, &query))
		return 0;
	return query.drv_prog_id ?: query.skb_prog_id ?: query.hw_prog_id;
}

static bool is_our_program(uint32_t id)
{
	struct bpf_prog_info info = { 0 };
	uint32_t size = sizeof(info);
	int program = bpf_prog_get_fd_by_id(id);

	if (program < 0)
		return false;
	bpf_obj_get_info_by_fd(program, &info, &size);
	close(program);
	return !strcmp(info.name, PROGRAM_NAME);
}

static bool fail_as_occupied(int interface_index, uint32_t id, struct sl_error *error)
{
	char name[IFNAMSIZ] = "";

	if (is_our_program(id))
		return sl_fail(error, "another switch is using it (stop that one)");
	if_indextoname(interface_index, name);
	return sl_fail(
		error,
		"it has XDP program %u already (if that is not in use: ip link set %s xdp off)", id,
		name);
}

/* SOCKETS is the map to use as SOCKETS_MAP, or -1 for a new one. VETH_INDEX is that of the veth
 * that it is for, or 0 for the program that suits any interface. */
static struct bpf_object *load(int sockets, int veth_index, struct sl_error *error)
{
	libbpf_set_print(NULL); /* its failures reach the user as our errors */

	struct bpf_object *object =
		veth_index
			? bpf_object__open_mem(veth_object_bytes, sizeof(veth_object_bytes), NULL)
			: bpf_object__open_mem(object_bytes, sizeof(object_bytes), NULL);
	int status = object ? 0 : -errno;

	if (!status && veth_index) {
		struct bpf_program *program =
			bpf_object__find_program_by_name(object, PROGRAM_NAME);

		bpf_program__set_ifindex(program, veth_index);
		status = bpf_program__set_flags(program, BOUND_TO_DEVICE);
	}
	if (!status && sockets >= 0)
		status = bpf_map__reuse_fd(bpf_object__find_map_by_name(object, SOCKETS_MAP),
					   sockets);
	if (!status)
		status = bpf_object__load(object);
	if (!status)
		return object;
	bpf_object__close(object);
	sl_error_set(error, "cannot load an XDP program: %s (%s)", strerror(-status),
		     status == -EPERM
			     ? "run as root, or with CAP_BPF, CAP_PERFMON and CAP_NET_ADMIN"
			     : "it needs Linux 5.13 or later, with AF_XDP");
	return NULL;
}

bool sl_xdp_check(unsigned interface_index, struct sl_error *error)
{
	uint32_t id = attached_id((int)interface_index);

	if (id)
		return fail_as_occupied((int)interface_index, id, error);

	struct bpf_object *object = load(-1, 0, error);
	bool loaded = object;

	bpf_object__close(object);
	return loaded;
}

struct sl_xdp *sl_xdp_create(unsigned interface_index, struct sl_error *error)
{
	/* A switch that was killed while it started may have left the driver's copy. A running
	 * switch's program is safe from this, because only its link can remove it. */
	if (is_our_program(attached_id((int)interface_index)))
		bpf_xdp_detach((int)interface_index, 0, NULL);
	if (!sl_xdp_check(interface_index, error))
		return NULL;

	struct sl_xdp *xdp = sl_alloc(1, sizeof(*xdp));

	xdp->interface_index = (int)interface_index;
	xdp->file = memfd_create("steer.bpf.o", MFD_CLOEXEC);
	if (xdp->file < 0 ||
	    write(xdp->file, object_bytes, sizeof(object_bytes)) != sizeof(object_bytes)) {
		sl_error_set(error, "cannot hand the XDP program to DPDK: %s", strerror(errno));
		sl_xdp_destroy(xdp);
		return NULL;
	}
	snprintf(xdp->path, sizeof(xdp->path), "/proc/self/fd/%d", xdp->file);
	return xdp;
}

void sl_xdp_destroy(struct sl_xdp *xdp)
{
	if (!xdp)
		return;
	bpf_link__destroy(xdp->link);
	bpf_object__close(xdp->object);
	if (xdp->file >= 0)
		close(xdp->file);
	free(xdp);
}

const char *sl_xdp_path(const struct sl_xdp *xdp)
{
	return xdp->path;
}

/* This process's own descriptor for a BPF object, or -1. KIND is "prog" or "map". Asking the
 * kernel for a new one would need CAP_SYS_ADMIN. */
static int find_descriptor(const char *kind, uint32_t id)
{
	DIR *directory = opendir("/proc/self/fd");
	char wanted[32];
	int found = -1;

	if (!directory)
		return -1;
	snprintf(wanted, sizeof(wanted), "anon_inode:bpf-%s", kind);
	for (const struct dirent *entry; found < 0 && (entry = readdir(directory));) {
		struct bpf_map_info info = { 0 }; /* a program's also starts with type and ID */
		uint32_t size = offsetof(struct bpf_map_info, id) + sizeof(info.id);
		int descriptor = (int)strtol(entry->d_name, NULL, 10);
		char target[32] = "";

		if (readlinkat(dirfd(directory), entry->d_name, target, sizeof(target) - 1) > 0 &&
		    !strcmp(target, wanted) && !bpf_obj_get_info_by_fd(descriptor, &info, &size) &&
		    info.id == id)
			found = descriptor;
	}
	closedir(directory);
	return found;
}

/* The map in which the driver has put its sockets, or -1. */
static int find_sockets(int interface_index)
{
	uint32_t map_ids[MAPS_MAX] = { 0 };
	struct bpf_prog_info program = { .nr_map_ids = MAPS_MAX, .map_ids = (uintptr_t)map_ids };
	uint32_t size = sizeof(program);

	if (bpf_obj_get_info_by_fd(find_descriptor("prog", attached_id(interface_index)), &program,
				   &size))
		return -1;
	for (unsigned i = 0; i < MAPS_MAX && map_ids[i]; i++) {
		int descriptor = find_descriptor("map", map_ids[i]);
		struct bpf_map_info map = { 0 };

		size = sizeof(map);
		if (!bpf_obj_get_info_by_fd(descriptor, &map, &size) &&
		    !strcmp(map.name, SOCKETS_MAP))
			return descriptor;
	}
	return -1;
}

bool sl_xdp_attach(struct sl_xdp *xdp, bool is_veth, const struct sl_steer *steer,
		   struct sl_error *error)
{
	int sockets = find_sockets(xdp->interface_index);

	if (sockets < 0)
		return sl_fail(error, "DPDK's driver did not attach the XDP program");
	if (is_veth)
		xdp->object = load(sockets, xdp->interface_index, error);
	if (!xdp->object)
		xdp->object = load(sockets, 0, error);
	if (!xdp->object || !sl_xdp_steer(xdp, steer, error))
		return false;
	if (!bpf_xdp_detach(xdp->interface_index, 0, NULL))
		xdp->link = bpf_program__attach_xdp(
			bpf_object__find_program_by_name(xdp->object, PROGRAM_NAME),
			xdp->interface_index);
	return xdp->link || sl_fail(error, "cannot attach the XDP program: %s", strerror(errno));
}

bool sl_xdp_steer(struct sl_xdp *xdp, const struct sl_steer *steer, struct sl_error *error)
{
	const uint32_t zero = 0;

	if (!memcmp(steer, &xdp->steer, sizeof(*steer)))
		return true;

	int set = bpf_map_create(BPF_MAP_TYPE_ARRAY, "rule_set", sizeof(zero), sizeof(*steer), 1,
				 NULL);
	bool ok = set >= 0 && !bpf_map_update_elem(set, &zero, steer, BPF_ANY) &&
		  !bpf_map_update_elem(bpf_object__find_map_fd_by_name(xdp->object, "rules"), &zero,
				       &set, BPF_ANY);

	if (ok)
		xdp->steer = *steer;
	else
		sl_error_set(error, "cannot give the XDP program its rules: %s", strerror(errno));
	if (set >= 0)
		close(set);
	return ok;
}

struct sl_xdp_counters sl_xdp_counters(const struct sl_xdp *xdp)
{
	struct sl_xdp_counters counters = { 0 };
	int map = bpf_object__find_map_fd_by_name(xdp->object, "counters");
	int cpu_count = libbpf_num_possible_cpus(); /* known to be positive, since the load */
	uint64_t *by_cpu = sl_alloc(cpu_count, sizeof(*by_cpu));

	for (uint32_t verdict = 0; verdict < SL_XDP_VERDICT_COUNT; verdict++) {
		if (bpf_map_lookup_elem(map, &verdict, by_cpu))
			continue;
		for (int cpu = 0; cpu < cpu_count; cpu++)
			counters.packets[verdict] += by_cpu[cpu];
	}
	free(by_cpu);
	return counters;
}
