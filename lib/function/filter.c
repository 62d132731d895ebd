#include "function/filter.h"

#include <stdlib.h>

#include <rte_lcore.h>
#include <rte_malloc.h>

#include "base/memory.h"
#include "wire/frame.h"

enum {
	SNAPSHOT_BYTES = 65535,
	JIT_INSTRUCTIONS_MAX = 4096,
	JIT_PATHS_MAX = 20000, /* DPDK's validator walks every path through a program */
};

static bool is_absolute_load(const struct bpf_insn *instruction)
{
	return BPF_CLASS(instruction->code) == BPF_LD && BPF_MODE(instruction->code) == BPF_ABS;
}

static bool inspect(struct sl_filter *filter, struct sl_error *error)
{
	for (unsigned i = 0; i < filter->program.bf_len; i++) {
		const struct bpf_insn *instruction = &filter->program.bf_insns[i];
		bool is_indexed = BPF_CLASS(instruction->code) == BPF_LD &&
				  BPF_MODE(instruction->code) == BPF_IND;

		/* Linux's sockets answer such offsets with a packet's direction or interface. */
		if (is_absolute_load(instruction) && instruction->k > INT32_MAX)
			return sl_fail(error,
				       "a filter sees only the frame (to choose a direction, "
				       "use \"ports\")");
		if (is_absolute_load(instruction) || is_indexed)
			filter->reads_macs |= instruction->k < 2 * SL_MAC_BYTES;
	}
	return true;
}

bool sl_filter_compile(struct sl_filter *filter, const char *text, struct sl_error *error)
{
	pcap_t *pcap = pcap_open_dead(DLT_EN10MB, SNAPSHOT_BYTES);

	*filter = (struct sl_filter){ .names_vlan = strstr(text, "vlan") };
	if (!pcap)
		return sl_fail(error, "\"%s\": out of memory", text);

	bool compiled = !pcap_compile(pcap, &filter->program, strcasecmp(text, "all") ? text : "",
				      true, PCAP_NETMASK_UNKNOWN);

	if (!compiled)
		sl_error_set(error, "%s (see pcap-filter(7), or try \"udp dst port 4791\")",
			     pcap_geterr(pcap));
	pcap_close(pcap);
	if (compiled && inspect(filter, error))
		return true;
	sl_filter_free(filter);
	return sl_error_prefix(error, "\"%.200s\": ", text);
}

static bool is_safe_for_jit(const struct bpf_insn *instruction)
{
	switch (instruction->code) {
	case BPF_LD | BPF_ABS | BPF_B:
	case BPF_LD | BPF_ABS | BPF_H:
	case BPF_LD | BPF_ABS:	       /* a word */
	case BPF_LD | BPF_IND | BPF_H: /* for other widths it takes the wrong index register */
	case BPF_LDX | BPF_MSH | BPF_B:
		return instruction->k <= SNAPSHOT_BYTES;
	case BPF_JMP | BPF_JSET | BPF_K: /* it encodes a constant of one byte wrongly */
		return instruction->k > INT8_MAX && instruction->k <= INT32_MAX;
	case BPF_JMP | BPF_JEQ | BPF_K:
	case BPF_JMP | BPF_JGT | BPF_K:
	case BPF_JMP | BPF_JGE | BPF_K:
	case BPF_ALU | BPF_AND | BPF_K:
	case BPF_RET | BPF_K:
		return true;
	default:
		return false;
	}
}

static bool suits_jit(const struct bpf_program *program)
{
	uint32_t *paths = sl_alloc(program->bf_len, sizeof(*paths)); /* from each to an end */
	bool suits = program->bf_len <= JIT_INSTRUCTIONS_MAX;

	for (unsigned i = program->bf_len; suits && i--;) {
		const struct bpf_insn *instruction = &program->bf_insns[i];

		if (!is_safe_for_jit(instruction))
			paths[i] = UINT32_MAX;
		else if (BPF_CLASS(instruction->code) == BPF_RET)
			paths[i] = 1;
		else if (BPF_CLASS(instruction->code) == BPF_JMP)
			paths[i] = paths[i + 1 + instruction->jt] + paths[i + 1 + instruction->jf];
		else
			paths[i] = paths[i + 1];
		suits = paths[i] <= JIT_PATHS_MAX;
	}
	free(paths);
	return suits;
}

void sl_filter_accelerate(struct sl_filter *filter)
{
	bool has_eal = rte_lcore_count(); /* the converter allocates from its heap */

	if (filter->bpf || !has_eal || !suits_jit(&filter->program))
		return;

	struct rte_bpf_prm *converted = rte_bpf_convert(&filter->program);
	struct rte_bpf_jit jit;

	filter->bpf = converted ? rte_bpf_load(converted) : NULL;
	rte_free(converted);
	if (filter->bpf && !rte_bpf_get_jit(filter->bpf, &jit))
		filter->native = jit.func;
}

void sl_filter_free(struct sl_filter *filter)
{
	rte_bpf_destroy(filter->bpf);
	pcap_freecode(&filter->program);
	*filter = (struct sl_filter){ 0 };
}
