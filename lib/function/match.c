/* Which functions a packet needs.
 *
 * tcpdump's "udp port 53" misses a frame that has a VLAN tag, and every fragment but the first.
 * Here a miss may mean that something leaves unencrypted, so a filter that does not speak of VLANs
 * sees the frame without its tags, and later fragments join the chain of the first. */
#include "function/set.h"
#include "wire/hash.h"
#include "wire/layers.h"

static SL_ALWAYS_INLINE sl_chain apply_filters(const struct sl_functions *functions,
					       sl_chain candidates, struct rte_mbuf *view,
					       uint32_t frame_bytes)
{
	sl_chain chain = 0;

	SL_FOR_EACH_BIT(i, candidates)
		chain |= (sl_chain)sl_filter_matches(&functions->filters[i], view, frame_bytes)
			 << i;
	return chain;
}

/* Moving the start past the tags puts everything in its usual place but the MAC addresses. */
static void hide_tags(struct sl_workspace *workspace, bool keep_macs)
{
	const uint8_t *frame = workspace->view.buf_addr;
	uint32_t held_bytes = workspace->view.data_len, tag_bytes = 0;

	while (SL_ETHERNET_BYTES + tag_bytes + SL_VLAN_BYTES <= held_bytes &&
	       sl_is_vlan_tag(sl_load16(frame + 2 * SL_MAC_BYTES + tag_bytes)))
		tag_bytes += SL_VLAN_BYTES;
	if (tag_bytes && keep_macs) {
		frame = memmove(workspace->copy, frame, held_bytes);
		memmove(workspace->copy + tag_bytes, workspace->copy, 2 * SL_MAC_BYTES);
	}
	sl_filter_view(&workspace->view, frame + tag_bytes, held_bytes - tag_bytes);
}

static sl_chain follow_datagram(struct sl_workspace *workspace, sl_chain chain)
{
	const uint8_t *frame = workspace->view.buf_addr;
	struct sl_layers layers = sl_layers_of(frame, workspace->view.data_len);
	bool is_ipv4 = layers.ethertype == SL_ETHERTYPE_IPV4;
	const uint8_t *addresses = frame + layers.network_offset + (is_ipv4 ? 12 : 8);
	uint32_t key = layers.fragment_id ^ (is_ipv4 ? (uint32_t)layers.protocol << 16 : 0);

	if (!layers.is_fragment)
		return chain;
	for (unsigned at = 0; at < (is_ipv4 ? 8 : 32); at += 8)
		key = sl_hash3(key, sl_load_raw32(addresses + at),
			       sl_load_raw32(addresses + at + 4));

	struct sl_datagram *datagram = &workspace->datagrams[sl_hash_index(key, SL_DATAGRAMS)];

	if (!layers.transport_offset)
		return chain | (datagram->key == key ? datagram->chain : 0);
	if (chain || datagram->key == key) /* one that needs nothing evicts no other */
		*datagram = (struct sl_datagram){ key, chain };
	return chain;
}

static SL_NOINLINE sl_chain match_unusual(const struct sl_functions *functions, unsigned port,
					  const struct sl_packet *packet)
{
	struct sl_workspace *workspace = functions->workspaces[port];
	sl_chain candidates = functions->of_port[port];
	sl_chain tagged = candidates & functions->vlan_filters, untagged = candidates & ~tagged;

	if (packet->mbuf->nb_segs > 1) {
		uint16_t bytes = SL_MIN(packet->mbuf->pkt_len, sizeof(workspace->copy));

		sl_filter_view(&workspace->view,
			       rte_pktmbuf_read(packet->mbuf, 0, bytes, workspace->copy), bytes);
	}

	sl_chain chain = apply_filters(functions, tagged, &workspace->view, packet->frame_bytes);

	hide_tags(workspace, untagged & functions->mac_filters);
	chain |= apply_filters(functions, untagged, &workspace->view, packet->frame_bytes);
	return follow_datagram(workspace, chain);
}

/* In one segment, without a tag, and no fragment. */
static bool is_plain(const struct rte_mbuf *mbuf)
{
	const uint8_t *ip = rte_pktmbuf_mtod_offset(mbuf, const uint8_t *, SL_ETHERNET_BYTES);

	if (mbuf->nb_segs > 1 || mbuf->data_len < SL_ETHERNET_BYTES + SL_IPV4_BYTES)
		return false;
	if (sl_load16(ip - 2) == SL_ETHERTYPE_IPV4)
		return !(sl_load16(ip + 6) & 0x3fff);
	return sl_load16(ip - 2) == SL_ETHERTYPE_IPV6 &&
	       (ip[6] == IPPROTO_UDP || ip[6] == IPPROTO_TCP);
}

sl_chain sl_functions_match(const struct sl_functions *functions, unsigned port,
			    const struct sl_packet *packets, unsigned count, sl_chain *chains)
{
	sl_chain candidates = functions->of_port[port], all = 0;

	if (!candidates) {
		memset(chains, 0, count * sizeof(*chains));
		return 0;
	}

	struct rte_mbuf *view = &functions->workspaces[port]->view;

	for (unsigned i = 0; i < count; i++) {
		const struct rte_mbuf *mbuf = packets[i].mbuf;

		sl_filter_view(view, rte_pktmbuf_mtod(mbuf, const uint8_t *), mbuf->data_len);
		if (sl_likely(is_plain(mbuf)))
			chains[i] =
				apply_filters(functions, candidates, view, packets[i].frame_bytes);
		else
			chains[i] = match_unusual(functions, port, &packets[i]);
		all |= chains[i];
	}
	return all;
}
