#include "function/flow_key.h"

#include <arpa/inet.h>

#include "base/memory.h"

static void read_selector(union sl_flow_key *key, const uint8_t *header, uint32_t held_bytes)
{
	bool is_udp = key->protocol == IPPROTO_UDP;
	const uint8_t *bth = NULL;

	if (key->ethertype == SL_ETHERTYPE_ROCE_V1 && held_bytes >= SL_BTH_BYTES)
		bth = header;
	else if (is_udp && held_bytes >= SL_UDP_BYTES + SL_BTH_BYTES &&
		 sl_load16(header + 2) == SL_ROCE_UDP_PORT)
		bth = header + SL_UDP_BYTES;
	if (bth) {
		key->kind = SL_FLOW_ROCE;
		key->selector = sl_load32(bth + SL_BTH_QP_OFFSET) & SL_QP_MASK;
	} else if ((is_udp || key->protocol == IPPROTO_TCP) &&
		   held_bytes >= sizeof(key->selector)) {
		key->kind = SL_FLOW_PORTS;
		key->selector = sl_load32(header);
	}
}

void sl_flow_key_read(union sl_flow_key *key, const uint8_t *frame, uint32_t held_bytes)
{
	struct sl_layers layers = sl_layers_of(frame, held_bytes);
	const uint8_t *ip = frame + layers.network_offset;

	*key = (union sl_flow_key){ .words = { 0 } };
	if (held_bytes < SL_ETHERNET_BYTES)
		return;
	key->ethertype = layers.ethertype > 1500 ? layers.ethertype : 0; /* else a length */
	if (held_bytes >= SL_ETHERNET_BYTES + 2 &&
	    sl_is_vlan_tag(sl_load16(frame + 2 * SL_MAC_BYTES)))
		key->vlan = sl_load16(frame + SL_ETHERNET_BYTES) & 0xfff;
	if (!layers.network_offset) {
		memcpy(key->source, frame + SL_MAC_BYTES, SL_MAC_BYTES);
		memcpy(key->destination, frame, SL_MAC_BYTES);
		return;
	}
	if (layers.ethertype == SL_ETHERTYPE_IPV4) {
		memcpy(key->source, ip + 12, 4);
		memcpy(key->destination, ip + 16, 4);
	} else {
		memcpy(key->source, ip + 8, 16);
		memcpy(key->destination, ip + 24, 16);
	}
	key->kind = SL_FLOW_IP;
	key->protocol = layers.protocol;
	if (!layers.is_fragment && layers.transport_offset < held_bytes)
		read_selector(key, frame + layers.transport_offset,
			      held_bytes - layers.transport_offset);
}

/* The caller frees the text, here and below. */
static char *show_address(const union sl_flow_key *key, const uint8_t *address)
{
	char text[INET6_ADDRSTRLEN];

	if (key->kind == SL_FLOW_ETHERNET)
		return sl_format("%02x:%02x:%02x:%02x:%02x:%02x", address[0], address[1],
				 address[2], address[3], address[4], address[5]);
	return sl_strdup(inet_ntop(key->ethertype == SL_ETHERTYPE_IPV4 ? AF_INET : AF_INET6,
				   address, text, sizeof(text)));
}

static char *show_protocol(const union sl_flow_key *key)
{
	static const char *const names[UINT8_MAX + 1] = {
		[IPPROTO_ICMP] = "icmp", [IPPROTO_TCP] = "tcp",	     [IPPROTO_UDP] = "udp",
		[IPPROTO_ESP] = "esp",	 [IPPROTO_ICMPV6] = "icmp6",
	};

	if (key->kind == SL_FLOW_ETHERNET)
		return sl_format("ether-0x%04x", key->ethertype);
	if (key->ethertype == SL_ETHERTYPE_ROCE_V1)
		return sl_strdup("roce-v1");
	if (key->kind == SL_FLOW_ROCE)
		return sl_strdup("roce");
	return names[key->protocol] ? sl_strdup(names[key->protocol])
				    : sl_format("ip-%u", key->protocol);
}

/* Sets a field, and adds it to the text in "flow". */
static void add_number(json_t *flow, const char *field, const char *before, uint32_t number)
{
	const char *text = json_string_value(json_object_get(flow, "flow"));

	json_object_set_new(flow, "flow", json_sprintf("%s %s %u", text, before, number));
	json_object_set_new(flow, field, json_integer(number));
}

json_t *sl_flow_key_json(const union sl_flow_key *key)
{
	char *protocol = show_protocol(key), *source = show_address(key, key->source);
	char *destination = show_address(key, key->destination);
	json_t *flow = json_pack(
		"{so ss ss ss}", "flow", json_sprintf("%s %s > %s", protocol, source, destination),
		"protocol", protocol, "source", source, "destination", destination);

	if (key->kind == SL_FLOW_PORTS) {
		add_number(flow, "source_port", "port", key->selector >> 16);
		add_number(flow, "destination_port", ">", key->selector & 0xffff);
	}
	if (key->kind == SL_FLOW_ROCE)
		add_number(flow, "qp", "qp", key->selector);
	if (key->vlan)
		add_number(flow, "vlan", "vlan", key->vlan);
	free(protocol);
	free(source);
	free(destination);
	return flow;
}
