#include "support/functions.h"

#include "base/memory.h"
#include "dataplane/eal.h"
#include "dataplane/pool.h"
#include "support/scratch.h"
#include "support/unit.h"
#include "wire/build.h"

static struct sl_error error;
static struct rte_mempool *pool;

int functions_set_up(void **state SL_UNUSED)
{
	struct sl_eal_needs needs = { .hugepages = SL_HUGEPAGES_OFF };
	struct sl_pool_shape shape = { .room_bytes = SL_MBUF_ROOM_BYTES, .socket = SOCKET_ID_ANY };

	if (!sl_eal_start(&needs, NULL, 0, &error) || !(pool = sl_pool_create(shape, 1024, &error)))
		fail_msg("%s", error.text);
	return 0;
}

int functions_tear_down(void **state SL_UNUSED)
{
	assert_int_equal(rte_mempool_in_use_count(pool), 0);
	sl_pool_destroy(pool);
	sl_eal_stop();
	return 0;
}

struct rte_mempool *functions_pool(void)
{
	return pool;
}

struct sl_functions *functions_from(const char *sections, const struct sl_functions *previous)
{
	char *text = sl_format("[port a]\ndevice = net_null0\n[port b]\ndevice = net_null1\n%s",
			       sections);
	struct sl_config *config = sl_config_load(scratch_text("functions.conf", text), &error);
	struct sl_functions *functions =
		config ? sl_functions_create(config, previous, &error) : NULL;

	free(text);
	sl_config_destroy(config);
	if (!functions || !sl_functions_start(functions, 0, true, &error) ||
	    !sl_functions_start(functions, 1, true, &error))
		fail_msg("%s", error.text);
	return functions;
}

uint64_t functions_count(const struct sl_functions *functions, unsigned index, const char *name)
{
	json_t *reports = sl_functions_report(functions), *report = json_array_get(reports, index);
	uint64_t count =
		json_integer_value(json_object_get(report, name)) +
		json_integer_value(json_object_get(json_object_get(report, "counters"), name)) +
		json_integer_value(json_object_get(json_object_get(report, "dropped"), name));

	json_decref(reports);
	return count;
}

struct sl_packet packet_of(const uint8_t *frame, uint32_t bytes, uint32_t segment_bytes)
{
	struct sl_packet packet = { .frame_bytes = bytes };

	for (uint32_t done = 0; done < bytes || !packet.mbuf; done += segment_bytes) {
		struct rte_mbuf *segment = rte_pktmbuf_alloc(pool);
		uint32_t part_bytes = SL_MIN(segment_bytes, bytes - done);

		memcpy(rte_pktmbuf_append(segment, part_bytes), frame + done, part_bytes);
		if (packet.mbuf)
			assert_int_equal(rte_pktmbuf_chain(packet.mbuf, segment), 0);
		else
			packet.mbuf = segment;
	}
	return packet;
}

void packet_expect(struct sl_packet *packet, const uint8_t *frame, uint32_t bytes)
{
	static uint8_t copy[UINT16_MAX];

	assert_int_equal(packet->frame_bytes, bytes);
	assert_int_equal(packet->mbuf->pkt_len, bytes);
	assert_memory_equal(rte_pktmbuf_read(packet->mbuf, 0, bytes, copy), frame, bytes);
	rte_pktmbuf_free(packet->mbuf);
}

uint32_t frame_of_roce(uint8_t *frame, uint32_t qp, uint32_t payload_bytes, bool is_ipv6,
		       uint16_t vlan)
{
	struct sl_path path = sl_path_between(1, 0, is_ipv6);

	path.vlan_tag = vlan;

	struct sl_template template = sl_template_of(&path);
	struct sl_roce_packet packet = { SL_RC | SL_OP_SEND_ONLY, .qp = qp,
					 .payload_bytes = payload_bytes };
	struct sl_built built = sl_build_roce(frame, &template, &packet);

	for (uint32_t i = 0; i < payload_bytes; i++)
		frame[built.payload_offset + i] = (uint8_t)(i * 7 + qp);
	sl_seal_roce(frame, &template, built.length_bytes);
	return built.length_bytes;
}

enum sl_drop functions_run(const struct sl_functions *functions, unsigned port, sl_chain chain,
			   struct sl_packet *packet)
{
	enum sl_drop verdict;

	sl_functions_run(functions, port, chain, packet, 1, 0, &verdict);
	return verdict;
}
