#include "support/unit.h"

#include "base/random.h"
#include "wire/build.h"

/* What scapy makes of the same SEND. */
TEST(a_built_frame_equals_scapys)
{
	static const char expected[] =
		"\x02\x00\x00\x00\x00\x01\x02\x00\x00\x00\x00\x02\x08\x00"
		"\x45\x00\x00\x34\x00\x00\x40\x00\x40\x11\xae\x91\xc6\x12\x00\x02\xc6\x12\x00\x01"
		"\xc0\x00\x12\xb7\x00\x20\x00\x00"
		"\x04\x30\xff\xff\x00\x00\x00\x11\x80\x00\x00\x05"
		"hello\x00\x00\x00"
		"\x25\x6e\x70\x2b";
	const struct sl_path path = sl_path_between(1, 0, false);
	const struct sl_template template = sl_template_of(&path);
	const struct sl_roce_packet packet = { SL_RC | SL_OP_SEND_ONLY, 49152, 17, 5, 5, 0 };
	uint8_t frame[SL_BUILD_HEADROOM_BYTES];
	struct sl_built built = sl_build_roce(frame, &template, &packet);

	memcpy(frame + built.payload_offset, "hello", 6);
	sl_seal_roce(frame, &template, built.length_bytes);
	assert_int_equal(built.length_bytes, sizeof(expected) - 1);
	assert_memory_equal(frame, expected, built.length_bytes);
}

static uint32_t add_byte(uint32_t crc, uint8_t byte)
{
	crc ^= byte;
	for (unsigned bit = 0; bit < 8; bit++)
		crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
	return crc;
}

static uint32_t icrc_bit_by_bit(const uint8_t *network, uint32_t bth, uint32_t bytes)
{
	bool is_ipv4 = network[0] >> 4 == 4, has_udp = is_ipv4 || bth != SL_IPV6_BYTES;
	uint32_t crc = ~0u;

	for (unsigned i = 0; i < 8; i++)
		crc = add_byte(crc, 0xff);
	crc = add_byte(crc, network[0] | (is_ipv4 ? 0 : 0x0f));
	for (uint32_t i = 1; i < bytes; i++) {
		bool in_ip = is_ipv4 ? i == 1 || i == 8 || i == 10 || i == 11 : i < 4 || i == 7;
		bool in_udp = has_udp && (i == bth - 2 || i == bth - 1);

		crc = add_byte(crc, in_ip || in_udp || i == bth + 4 ? 0xff : network[i]);
	}
	return ~crc;
}

static void check_each_length(unsigned version, uint32_t bth_offset)
{
	struct sl_random random = sl_random_seeded(bth_offset);
	sl_icrc_fn *fastest = sl_icrc_choose();

	for (uint32_t bytes = bth_offset + SL_BTH_BYTES; bytes < 600; bytes++) {
		uint8_t *frame = malloc(SL_ETHERNET_BYTES + bytes); /* so that ASan sees any more */
		uint8_t *network = frame + SL_ETHERNET_BYTES;

		for (uint32_t i = 0; i < SL_ETHERNET_BYTES + bytes; i++)
			frame[i] = sl_random_u64(&random);
		network[0] = version << 4 | (network[0] & 0x0f);

		uint32_t expected = icrc_bit_by_bit(network, bth_offset, bytes);

		assert_int_equal(sl_icrc_scalar(network, bth_offset, bytes), expected);
		assert_int_equal(fastest(network, bth_offset, bytes), expected);
		free(frame);
	}
}

TEST(every_version_follows_the_definition)
{
	check_each_length(4, 28);
	check_each_length(4, 40); /* with options */
	check_each_length(6, 48);
	check_each_length(6, 56); /* with an extension header */
	check_each_length(6, 40); /* RoCEv1 */
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_built_frame_equals_scapys),
		cmocka_unit_test(every_version_follows_the_definition),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
