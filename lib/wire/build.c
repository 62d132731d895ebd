#include "wire/build.h"

#include <netinet/in.h>
#include <rte_ip.h>
#include <rte_udp.h>

enum {
	HOP_LIMIT = 64,
	DONT_FRAGMENT = 0x4000,
};

static void name_host(uint32_t host, bool is_ipv6, uint8_t *mac, uint8_t *address)
{
	mac[0] = 0x02; /* locally administered */
	sl_store32(mac + 2, host + 1);
	if (is_ipv6) {
		sl_store32(address, 0x20010002);
		sl_store32(address + 12, host + 1);
	} else {
		sl_store32(address, 0xc6120001 + host); /* from 198.18.0.1 */
	}
}

struct sl_path sl_path_between(uint32_t source_host, uint32_t destination_host, bool is_ipv6)
{
	struct sl_path path = { .is_ipv6 = is_ipv6 };

	name_host(source_host, is_ipv6, path.source_mac, path.source);
	name_host(destination_host, is_ipv6, path.destination_mac, path.destination);
	return path;
}

/* Returns its length. */
static unsigned write_ethernet(uint8_t *frame, const struct sl_path *path)
{
	uint8_t *type = frame + 2 * SL_MAC_BYTES;

	memcpy(frame, path->destination_mac, SL_MAC_BYTES);
	memcpy(frame + SL_MAC_BYTES, path->source_mac, SL_MAC_BYTES);
	if (path->vlan_tag) {
		sl_store16(type, SL_ETHERTYPE_VLAN);
		sl_store16(type + 2, path->vlan_tag);
		type += SL_VLAN_BYTES;
	}
	sl_store16(type, path->is_ipv6 ? SL_ETHERTYPE_IPV6 : SL_ETHERTYPE_IPV4);
	return type + 2 - frame;
}

static void write_ipv4(uint8_t *ip, const struct sl_path *path)
{
	ip[0] = 4 << 4 | SL_IPV4_BYTES / 4;
	ip[1] = path->traffic_class;
	sl_store16(ip + 6, DONT_FRAGMENT);
	ip[8] = HOP_LIMIT;
	ip[9] = IPPROTO_UDP;
	memcpy(ip + 12, path->source, 4);
	memcpy(ip + 16, path->destination, 4);
}

static void write_ipv6(uint8_t *ip, const struct sl_path *path)
{
	sl_store16(ip, 6 << 12 | path->traffic_class << 4);
	ip[6] = IPPROTO_UDP;
	ip[7] = HOP_LIMIT;
	memcpy(ip + 8, path->source, sizeof(path->source));
	memcpy(ip + 24, path->destination, sizeof(path->destination));
}

struct sl_template sl_template_of(const struct sl_path *path)
{
	struct sl_template template = { .is_ipv6 = path->is_ipv6, .icrc = sl_icrc_choose() };

	template.network_offset = write_ethernet(template.bytes, path);

	uint8_t *ip = template.bytes + template.network_offset;

	if (path->is_ipv6) {
		write_ipv6(ip, path);
		template.udp_offset = template.network_offset + SL_IPV6_BYTES;
	} else {
		write_ipv4(ip, path);
		template.udp_offset = template.network_offset + SL_IPV4_BYTES;
		for (unsigned i = 0; i < SL_IPV4_BYTES; i += 2)
			template.ipv4_sum += sl_load16(ip + i);
	}
	return template;
}

void sl_seal_udp(uint8_t *frame, const struct sl_template *template)
{
	if (!template->is_ipv6)
		return;

	uint8_t *udp = frame + template->udp_offset;
	uint16_t checksum = rte_ipv6_udptcp_cksum((void *)(frame + template->network_offset), udp);

	memcpy(udp + offsetof(struct rte_udp_hdr, dgram_cksum), &checksum, sizeof(checksum));
}
