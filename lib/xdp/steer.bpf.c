/* Runs in the kernel for each frame of an af_xdp port, and hands it to the switch or to Linux.
 *
 * It looks behind two VLAN tags and behind IPv6's extension headers. Only a datagram's first
 * fragment has ports, so the others follow where that one went. A header that is cut short matches
 * no rule that needs it. */
#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/in6.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <stdbool.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "config/steer.h"
#include "xdp/verdict.h"

#define QUEUES_MAX 1024
#define DATAGRAMS_MAX 4096
#define VLAN_TAGS_MAX 2
#define EXTENSIONS_MAX 6
#define ROCE_PORT 4791
#define ROCE_V1_ETHERTYPE 0x8915
#define IPV4_MORE_FRAGMENTS 0x2000
#define IPV4_OFFSET 0x1fff
#define IPV6_MORE_FRAGMENTS 0x0001
#define IPV6_OFFSET 0xfff8

/* What the fragments of one datagram share. */
struct datagram {
	__u32 addresses[8];
	__u32 id;
};

struct headers {
	__u16 ethertype;
	__u16 source_port, destination_port;
	__u8 protocol;
	bool is_ip, has_ports, is_first_fragment, is_later_fragment;
	struct datagram datagram;
};

/* The name is the one that DPDK's driver looks for. */
struct {
	__uint(type, BPF_MAP_TYPE_XSKMAP);
	__uint(max_entries, QUEUES_MAX);
	__type(key, __u32);
	__type(value, __u32);
} xsks_map SEC(".maps");

struct rule_set {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__uint(key_size, sizeof(__u32));
	__uint(value_size, sizeof(struct sl_steer));
};

/* A map within a map is replaced whole, so no frame meets half of a change. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);
	__uint(max_entries, 1);
	__type(key, __u32);
	__array(values, struct rule_set);
} rules SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, SL_XDP_VERDICT_COUNT);
	__type(key, __u32);
	__type(value, __u64);
} counters SEC(".maps");

/* Those whose first fragment went to the switch. */
struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, DATAGRAMS_MAX);
	__type(key, struct datagram);
	__type(value, bool);
} datagrams SEC(".maps");

static __always_inline void note_fragment(struct headers *headers, __u32 id, bool has_offset,
					  bool has_more)
{
	headers->datagram.id = id;
	headers->is_later_fragment = has_offset;
	headers->is_first_fragment = !has_offset && has_more;
}

/* These return what follows the header, or NULL. */
static __always_inline const void *read_ipv4(const struct iphdr *ip, const void *end,
					     struct headers *headers)
{
	if ((const void *)(ip + 1) > end || ip->ihl < sizeof(*ip) / 4)
		return NULL;

	__u16 fragment = bpf_ntohs(ip->frag_off);

	headers->is_ip = true;
	headers->protocol = ip->protocol;
	headers->datagram.addresses[0] = ip->saddr;
	headers->datagram.addresses[1] = ip->daddr;
	note_fragment(headers, ip->id << 8 | ip->protocol, fragment & IPV4_OFFSET,
		      fragment & IPV4_MORE_FRAGMENTS);
	return (const __u32 *)ip + ip->ihl;
}

static __always_inline const void *read_ipv6(const struct ipv6hdr *ip, const void *end,
					     struct headers *headers)
{
	const struct extension {
		__u8 next, length;
		__be16 fragment;
		__be32 id;
	} *extension = (const void *)(ip + 1);

	if ((const void *)extension > end)
		return NULL;
	headers->is_ip = true;
	headers->protocol = ip->nexthdr;
	__builtin_memcpy(headers->datagram.addresses, &ip->saddr, 2 * sizeof(ip->saddr));
	for (int i = 0; i < EXTENSIONS_MAX && !headers->is_later_fragment; i++) {
		__u8 kind = headers->protocol;

		if (kind != IPPROTO_HOPOPTS && kind != IPPROTO_ROUTING && kind != IPPROTO_DSTOPTS &&
		    kind != IPPROTO_FRAGMENT)
			break;
		if ((const void *)(extension + 1) > end)
			return NULL;
		headers->protocol = extension->next;
		if (kind == IPPROTO_FRAGMENT) {
			__u16 fragment = bpf_ntohs(extension->fragment);

			note_fragment(headers, extension->id, fragment & IPV6_OFFSET,
				      fragment & IPV6_MORE_FRAGMENTS);
			extension++;
		} else {
			extension += 1 + extension->length;
		}
	}
	return extension;
}

static __always_inline void read_headers(const void *frame, const void *end,
					 struct headers *headers)
{
	const __be16 *type = (const __be16 *)frame + ETH_ALEN, *ports = NULL;

	for (int tags = 0;; tags++, type += 2) {
		if ((const void *)(type + 1) > end)
			return;
		headers->ethertype = bpf_ntohs(*type);
		if (tags == VLAN_TAGS_MAX ||
		    (headers->ethertype != ETH_P_8021Q && headers->ethertype != ETH_P_8021AD &&
		     headers->ethertype != ETH_P_QINQ1))
			break;
	}
	if (headers->ethertype == ETH_P_IP)
		ports = read_ipv4((const void *)(type + 1), end, headers);
	else if (headers->ethertype == ETH_P_IPV6)
		ports = read_ipv6((const void *)(type + 1), end, headers);
	if (!ports || headers->is_later_fragment || (const void *)(ports + 2) > end)
		return;
	headers->has_ports = true;
	headers->source_port = bpf_ntohs(ports[0]);
	headers->destination_port = bpf_ntohs(ports[1]);
}

static __always_inline bool in_range(const struct sl_steer_rule *rule, __u16 port)
{
	return port >= rule->first_port && port <= rule->last_port;
}

/* Not static, so that the verifier walks it once and not for each path through the parser. */
__attribute__((noinline)) int matches(const struct sl_steer *steer, const struct headers *headers)
{
	if (!steer || !headers)
		return false;
	for (__u32 i = 0; i < SL_STEER_RULES_MAX && i < steer->count; i++) {
		const struct sl_steer_rule *rule = &steer->rules[i];
		bool same_protocol = headers->is_ip && headers->protocol == rule->number;

		if (rule->match == SL_STEER_ROCE &&
		    (headers->ethertype == ROCE_V1_ETHERTYPE ||
		     (headers->protocol == IPPROTO_UDP && headers->destination_port == ROCE_PORT)))
			return true;
		if (rule->match == SL_STEER_ETHERTYPE && headers->ethertype == rule->number)
			return true;
		if (rule->match == SL_STEER_PROTOCOL && same_protocol)
			return true;
		if (rule->match == SL_STEER_PORTS && same_protocol && headers->has_ports &&
		    (in_range(rule, headers->source_port) ||
		     in_range(rule, headers->destination_port)))
			return true;
	}
	return false;
}

static __always_inline bool is_for_switch(const struct xdp_md *context)
{
	const __u32 zero = 0;
	void *set = bpf_map_lookup_elem(&rules, &zero);
	const struct sl_steer *steer = set ? bpf_map_lookup_elem(set, &zero) : NULL;

	if (!steer)
		return false;
	if (sl_steer_takes_all(steer))
		return true;

	struct headers headers = { 0 };

	read_headers((void *)(long)context->data, (void *)(long)context->data_end, &headers);

	bool chosen = matches(steer, &headers);

	if (headers.is_later_fragment)
		return chosen || bpf_map_lookup_elem(&datagrams, &headers.datagram);
	if (headers.is_first_fragment && chosen)
		bpf_map_update_elem(&datagrams, &headers.datagram, &chosen, BPF_ANY);
	else if (headers.is_first_fragment) /* its number may have been used before */
		bpf_map_delete_elem(&datagrams, &headers.datagram);
	return chosen;
}

#ifdef FOR_VETH
/* The kernel lends its own functions only to a program whose licence the GPL accepts. */
const char licence[] SEC("license") = "Dual BSD/GPL";

extern int bpf_xdp_metadata_rx_vlan_tag(const struct xdp_md *context, __be16 *type,
					__u16 *tag) __ksym;

/* A veth hands over a VLAN tag beside the frame, where af_xdp would lose it. */
static __always_inline void insert_tag(struct xdp_md *context)
{
	__be16 type = 0;
	__u16 tag = 0;

	if (bpf_xdp_metadata_rx_vlan_tag(context, &type, &tag) ||
	    bpf_xdp_adjust_head(context, -(int)(sizeof(type) + sizeof(tag))))
		return;

	__be16 *words = (void *)(long)context->data;

	if ((void *)(words + ETH_ALEN + 2) > (void *)(long)context->data_end)
		return;
	__builtin_memmove(words, words + 2, 2 * ETH_ALEN);
	words[ETH_ALEN] = type;
	words[ETH_ALEN + 1] = bpf_htons(tag);
}
#else
static __always_inline void insert_tag(struct xdp_md *context)
{
}
#endif

SEC("xdp")
int shortlane(struct xdp_md *context)
{
	__u32 verdict = SL_XDP_TO_KERNEL;
	int action = XDP_PASS;

	if (is_for_switch(context)) {
		action = bpf_redirect_map(&xsks_map, context->rx_queue_index, XDP_PASS);
		verdict = action == XDP_REDIRECT ? SL_XDP_TO_SWITCH : SL_XDP_TO_UNREAD_QUEUE;
	}

	if (action == XDP_REDIRECT)
		insert_tag(context);

	__u64 *counter = bpf_map_lookup_elem(&counters, &verdict);

	if (counter)
		++*counter;
	return action;
}
