#include "../support/unit.h"

#include "base/random.h"
#include "classify/macs.h"
#include "wire/frame.h"

#define BROADCAST UINT64_C(0xffffffffffff)
#define HOST(number) (UINT64_C(0x020000000000) + (number))

enum {
	UNTAGGED = -1
};

static void put_address(uint8_t *at, uint64_t address)
{
	sl_store16(at, address >> 32);
	sl_store32(at + 2, (uint32_t)address);
}

static void put_frame(uint8_t *frame, uint64_t source, uint64_t destination, int tag)
{
	put_address(frame, destination);
	put_address(frame + SL_MAC_BYTES, source);
	sl_store16(frame + 12, tag == UNTAGGED ? SL_ETHERTYPE_IPV4 : SL_ETHERTYPE_VLAN);
	sl_store16(frame + 14, tag == UNTAGGED ? 0x4500 : tag);
}

static unsigned forward(struct sl_macs *macs, unsigned port, uint64_t source, uint64_t destination,
			int tag)
{
	uint8_t frame[16], way;

	put_frame(frame, source, destination, tag);
	assert_true(sl_macs_forward(macs, (const uint8_t *[]){ frame }, 1, port, &way));
	return way;
}

/* Asks without teaching: a group address is never learnt. */
static unsigned where(struct sl_macs *macs, uint64_t address, int tag)
{
	return forward(macs, 0, BROADCAST, address, tag);
}

static struct sl_macs *create(uint32_t capacity)
{
	return sl_macs_create(capacity, &(struct sl_error){ 0 });
}

TEST(each_vlan_learns_by_itself_and_follows_a_move)
{
	struct sl_macs *macs = create(64);

	assert_int_equal(forward(macs, 31, HOST(1), HOST(2), UNTAGGED), SL_MAC_FLOOD);
	forward(macs, 4, HOST(1), BROADCAST, 0xe005);
	assert_int_equal(where(macs, HOST(1), UNTAGGED), 31);
	assert_int_equal(where(macs, HOST(1), 0xe000), 31); /* a tag that gives only a priority */
	assert_int_equal(where(macs, HOST(1), 5), 4);
	assert_int_equal(where(macs, HOST(1), 6), SL_MAC_FLOOD);
	forward(macs, 7, HOST(1), BROADCAST, 5);
	assert_int_equal(where(macs, HOST(1), 5), 7);
	sl_macs_forget_port(macs, 7);
	assert_int_equal(where(macs, HOST(1), 5), SL_MAC_FLOOD);
	assert_int_equal(where(macs, HOST(1), UNTAGGED), 31);
	sl_macs_destroy(macs);
}

TEST(group_and_zero_addresses_are_not_learnt)
{
	struct sl_macs *macs = create(64);
	struct sl_mac_entry entry;
	size_t cursor = 0;

	forward(macs, 1, HOST(1) | UINT64_C(1) << 40, BROADCAST, UNTAGGED);
	forward(macs, 1, 0, BROADCAST, UNTAGGED);
	assert_false(sl_macs_next(macs, &cursor, &entry));
	assert_int_equal(where(macs, 0, UNTAGGED), SL_MAC_FLOOD);
	assert_int_equal(where(macs, UINT64_C(0x0180c2000000), UNTAGGED), SL_MAC_FLOOD);
	assert_int_equal(where(macs, UINT64_C(0x0180c2000001), UNTAGGED), SL_MAC_LINK_LOCAL);
	assert_int_equal(where(macs, UINT64_C(0x0180c200000f), 9), SL_MAC_LINK_LOCAL);
	assert_int_equal(where(macs, UINT64_C(0x0180c2000011), UNTAGGED), SL_MAC_FLOOD);
	sl_macs_destroy(macs);
}

TEST(a_silent_address_ages_out_and_a_talking_one_stays)
{
	struct sl_macs *macs = create(64);
	struct sl_mac_entry entry;
	size_t cursor = 0;

	forward(macs, 1, HOST(1), BROADCAST, UNTAGGED);
	for (unsigned sweep = 0; sweep <= SL_MAC_SWEEPS; sweep++) {
		assert_int_equal(where(macs, HOST(1), UNTAGGED), 1);
		forward(macs, 19, HOST(2), BROADCAST, 4095);
		sl_macs_sweep(macs);
	}
	assert_int_equal(where(macs, HOST(1), UNTAGGED), SL_MAC_FLOOD);
	assert_true(sl_macs_next(macs, &cursor, &entry));
	assert_memory_equal(entry.address, "\2\0\0\0\0\2", SL_MAC_BYTES);
	assert_int_equal(entry.vlan, 4095);
	assert_int_equal(entry.port, 19);
	assert_int_equal(entry.silent_sweeps, 1);
	assert_false(sl_macs_next(macs, &cursor, &entry));
	sl_macs_destroy(macs);
}

/* Against a plain array. With ten times the capacity, a frame is flooded but never misdirected. */
static double share_known(uint32_t capacity, unsigned hosts)
{
	struct sl_macs *macs = create(capacity);
	struct sl_random random = sl_random_seeded(hosts);
	uint8_t *ports = malloc(hosts), frames[SL_BURST][16], ways[SL_BURST];
	const uint8_t *burst[SL_BURST];
	unsigned known = 0, targets[SL_BURST];

	for (unsigned host = 0; host < hosts; host++)
		forward(macs, ports[host] = host % 32, HOST(host), BROADCAST, UNTAGGED);
	for (unsigned round = 0; round < 1000; round++) {
		unsigned port = sl_random_below(&random, 32),
			 mover = sl_random_below(&random, hosts);

		ports[mover] = port;
		for (unsigned i = 0; i < SL_BURST; i++) {
			targets[i] = sl_random_below(&random, hosts);
			put_frame(frames[i], HOST(mover), HOST(targets[i]), UNTAGGED);
			burst[i] = frames[i];
		}
		assert_false(sl_macs_forward(macs, burst, SL_BURST, port, ways));
		for (unsigned i = 0; i < SL_BURST; i++) {
			assert_true(ways[i] == ports[targets[i]] || ways[i] == SL_MAC_FLOOD);
			known += ways[i] != SL_MAC_FLOOD;
		}
	}
	free(ports);
	sl_macs_destroy(macs);
	return known / (1000.0 * SL_BURST);
}

TEST(a_full_table_floods_the_rest)
{
	assert_near(share_known(4096, 4096), 1, 0.002);
	assert_near(share_known(4096, 40960), 0.4, 0.02);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_vlan_learns_by_itself_and_follows_a_move),
		cmocka_unit_test(group_and_zero_addresses_are_not_learnt),
		cmocka_unit_test(a_silent_address_ages_out_and_a_talking_one_stays),
		cmocka_unit_test(a_full_table_floods_the_rest),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
