/* Both ends of a tunnel against each other. test/cli/test_esp.py holds each to scapy. */
#include <sys/stat.h>

#include "base/memory.h"
#include "support/functions.h"
#include "support/scratch.h"
#include "support/unit.h"
#include "wire/frame.h"

enum {
	ENCRYPT = 1 << 0,
	DECRYPT = 1 << 1,
	NUMBER_OFFSET = 14 + 20 + 4,
	NONCE_OFFSET = NUMBER_OFFSET + 4,
};

static uint8_t frame[UINT16_MAX];
static unsigned spi = 0x1000; /* each test takes a new one, and so new files */

static void write_key(unsigned bytes, char digit)
{
	char digits[129] = "";

	chmod(scratch_text("key", memset(digits, digit, 2 * bytes)), 0600);
}

static struct sl_functions *tunnel(const char *keys, const struct sl_functions *previous)
{
	char *both = sl_format("match = all\nsource = 192.0.2.1\ndestination = 192.0.2.2\n"
			       "spi = %u\nkey-file = key\n%s",
			       spi, keys);
	char *text = sl_format(
		"[function in]\ntype = esp-encrypt\n%s\n[function out]\ntype = esp-decrypt\n%s",
		both, both);
	struct sl_functions *functions = functions_from(text, previous);

	free(both);
	free(text);
	return functions;
}

static struct sl_functions *new_tunnel(const char *keys)
{
	spi++;
	write_key(20, 'a');
	return tunnel(keys, NULL);
}

/* As if the tunnel that comes next had already carried many packets. */
static void pretend_next(const char *direction, uint64_t number)
{
	char name[64], record[64];

	sprintf(name, "esp-192.0.2.2-%08x.%s", spi + 1, direction);
	sprintf(record, "next %016lx nonce-offset fffffffffffffff0\n", number);
	scratch_text(name, record);
}

struct sealed {
	uint32_t bytes;
	uint8_t frame[160];
};

static struct sealed seal(const struct sl_functions *functions, unsigned port)
{
	struct sl_packet packet = packet_of(frame, frame_of_roce(frame, 1, 8, false, 0), 2048);
	struct sealed sealed;

	assert_int_equal(functions_run(functions, port, ENCRYPT, &packet), SL_PASS);
	sealed.bytes = packet.frame_bytes;
	memcpy(sealed.frame, rte_pktmbuf_mtod(packet.mbuf, void *), sealed.bytes);
	rte_pktmbuf_free(packet.mbuf);
	return sealed;
}

static enum sl_drop unseal(const struct sl_functions *functions, struct sealed sealed)
{
	struct sl_packet packet = packet_of(sealed.frame, sealed.bytes, 2048);
	enum sl_drop verdict = functions_run(functions, 0, DECRYPT, &packet);

	rte_pktmbuf_free(packet.mbuf);
	return verdict;
}

static void round_trip_burst(const struct sl_functions *functions)
{
	struct sl_packet packets[SL_BURST];
	enum sl_drop verdicts[SL_BURST];
	uint32_t foreseen_bytes[SL_BURST];

	for (unsigned i = 0; i < SL_BURST; i++) {
		packets[i] = packet_of(frame, frame_of_roce(frame, i, 20 * i, i % 2, i % 3),
				       i == 40 ? 100 : 2048);
		foreseen_bytes[i] = sl_functions_leaving_bytes(functions, ENCRYPT, &packets[i]);
	}
	sl_functions_run(functions, 0, ENCRYPT, packets, SL_BURST, 0, verdicts);
	for (unsigned i = 0; i < SL_BURST; i++) {
		assert_int_equal(packets[i].frame_bytes, foreseen_bytes[i]);
		foreseen_bytes[i] = sl_functions_leaving_bytes(functions, DECRYPT, &packets[i]);
	}
	sl_functions_run(functions, 0, DECRYPT, packets, SL_BURST, 0, verdicts);
	for (unsigned i = 0; i < SL_BURST; i++) {
		assert_int_equal(verdicts[i], SL_PASS);
		assert_in_range(foreseen_bytes[i] - packets[i].frame_bytes, 0, 15);
		packet_expect(&packets[i], frame, frame_of_roce(frame, i, 20 * i, i % 2, i % 3));
	}
}

static void damage_every_byte(const struct sl_functions *functions)
{
	struct sealed good = seal(functions, 0);

	for (unsigned at = NUMBER_OFFSET - 4; at < good.bytes; at++) {
		struct sealed bad = good;

		bad.frame[at] ^= 0x40;
		assert_int_not_equal(unseal(functions, bad), SL_PASS);
		if (at >= NONCE_OFFSET)
			assert_int_equal(unseal(functions, bad), SL_DROP_ESP_AUTH_FAILED);
		bad = good;
		bad.bytes = at;
		sl_store16(bad.frame + 16, at - 14);
		assert_int_not_equal(unseal(functions, bad), SL_PASS);
	}
	assert_int_equal(unseal(functions, good), SL_PASS);
	assert_int_equal(unseal(functions, good), SL_DROP_ESP_REPLAYED);
}

TEST(every_cipher_carries_frames_and_refuses_damage_on_both_drivers)
{
	static const char *const ciphers[] = { "aes-128-gcm", "aes-256-gcm", "aes-128-cbc-sha1",
					       "aes-128-cbc-sha256" };
	static const unsigned key_bytes[] = { 20, 36, 36, 48 };

	for (unsigned i = 0; i < 4 * SL_COUNT(ciphers); i++) {
		char keys[128];

		sprintf(keys, "cipher = %s\nesn = %s\ndriver = %s", ciphers[i / 4],
			i & 1 ? "on" : "off", i & 2 ? "openssl" : "auto");
		write_key(key_bytes[i / 4], 'b');
		spi++;

		struct sl_functions *functions = tunnel(keys, NULL);

		round_trip_burst(functions);
		damage_every_byte(functions);
		sl_functions_destroy(functions);
	}
}

TEST(shared_chained_and_cramped_mbufs_are_copied_and_left_alone)
{
	struct sl_functions *functions = new_tunnel("");
	uint32_t bytes = frame_of_roce(frame, 1, 1988, false, 0); /* two bytes short of the room */
	struct sl_packet original = packet_of(frame, bytes, 2048);
	struct sl_packet cases[] = { original, original, packet_of(frame, bytes, 2048),
				     packet_of(frame, bytes, 33) };

	rte_mbuf_refcnt_update(original.mbuf, 1);
	cases[1].mbuf = rte_pktmbuf_clone(original.mbuf, functions_pool());
	for (unsigned i = 0; i < SL_COUNT(cases); i++) {
		assert_int_equal(functions_run(functions, 0, ENCRYPT, &cases[i]), SL_PASS);
		assert_int_equal(cases[i].frame_bytes, cases[i].mbuf->pkt_len);
		assert_int_equal(functions_run(functions, 0, DECRYPT, &cases[i]), SL_PASS);
		packet_expect(&cases[i], frame, bytes);
	}
	packet_expect(&original, frame, bytes);

	struct sl_packet jumbo =
		packet_of(frame, bytes = frame_of_roce(frame, 1, 9000, true, 5), 2048);

	assert_int_equal(functions_run(functions, 0, ENCRYPT | DECRYPT, &jumbo), SL_PASS);
	packet_expect(&jumbo, frame, bytes);
	sl_functions_destroy(functions);
}

TEST(an_empty_pool_drops_the_packet_and_leaks_nothing)
{
	struct sl_functions *functions = new_tunnel("");
	uint32_t bytes = frame_of_roce(frame, 1, 100, false, 0);
	struct sl_packet packet = packet_of(frame, bytes, 50);
	struct rte_mbuf *hoard = NULL;

	for (struct rte_mbuf *mbuf; (mbuf = rte_pktmbuf_alloc(functions_pool())); hoard = mbuf)
		mbuf->next = hoard;
	assert_int_equal(functions_run(functions, 0, ENCRYPT, &packet), SL_DROP_NO_MBUF);
	assert_int_equal(functions_count(functions, 0, "no_mbuf"), 1);
	packet_expect(&packet, frame, bytes);
	rte_pktmbuf_free(hoard);
	sl_functions_destroy(functions);
}

/* Numbers and nonces that rise by one each time are never the same. */
static void expect_next(const struct sl_functions *functions, unsigned port, struct sealed *last)
{
	struct sealed sealed = seal(functions, port);

	assert_int_equal(sl_load32(sealed.frame + NUMBER_OFFSET),
			 sl_load32(last->frame + NUMBER_OFFSET) + 1);
	assert_int_equal(be64toh(sl_load_raw64(sealed.frame + NONCE_OFFSET)),
			 be64toh(sl_load_raw64(last->frame + NONCE_OFFSET)) + 1);
	assert_int_equal(unseal(functions, sealed), SL_PASS);
	*last = sealed;
}

TEST(no_nonce_repeats_across_ports_reloads_calibration_and_restarts)
{
	struct sl_functions *old = new_tunnel(""), *fresh;
	struct sealed last = seal(old, 0);
	struct sl_error error;
	struct sl_cost cost;

	expect_next(old, 1, &last);
	for (unsigned index = 0; index < 2; index++) {
		assert_true(sl_functions_measure(old, index, 8, &cost, &error));
		assert_true(cost.fixed_ns + cost.per_byte_ns > 0);
	}
	assert_int_equal(functions_count(old, 0, "packets"), 2);
	fresh = tunnel("driver = openssl",
		       old); /* a new function, while workers still have the old */
	for (unsigned i = 0; i < 8; i++)
		expect_next(i & 1 ? old : fresh, i >> 1 & 1, &last);
	sl_functions_destroy(old);
	sl_functions_destroy(fresh);
	fresh = tunnel("", NULL);
	expect_next(fresh, 0, &last);
	sl_functions_destroy(fresh);
}

TEST(a_reload_keeps_the_window_and_notices_a_new_key)
{
	struct sl_functions *first = new_tunnel("");
	struct sealed seen = seal(first, 0), unseen = seal(first, 0);

	assert_int_equal(unseal(first, seen), SL_PASS);

	struct sl_functions *second = tunnel("", first);

	sl_functions_destroy(first);
	assert_int_equal(unseal(second, seen), SL_DROP_ESP_REPLAYED);
	write_key(20, 'c');
	first = tunnel("", second);
	assert_int_equal(unseal(first, unseen), SL_DROP_ESP_AUTH_FAILED);
	sl_functions_destroy(first);
	sl_functions_destroy(second);
}

TEST(a_packet_that_a_million_overtake_is_still_taken_once)
{
	struct sl_functions *sender = new_tunnel("");
	struct sealed slow = seal(sender, 0);

	sl_functions_destroy(sender);
	spi--;
	pretend_next("sent", 1990000);

	struct sl_functions *functions = new_tunnel("");

	assert_int_equal(unseal(functions, seal(functions, 0)), SL_PASS);
	assert_int_equal(unseal(functions, slow), SL_PASS);
	assert_int_equal(unseal(functions, slow), SL_DROP_ESP_REPLAYED);
	sl_functions_destroy(functions);
}

TEST(no_packet_is_taken_twice)
{
	static const char *const keys[] = { "replay-window = 64", "replay-window = 128",
					    "esn = on" };
	static struct sealed seen[200];

	for (unsigned i = 0; i < SL_COUNT(keys); i++) {
		struct sl_functions *functions = new_tunnel(keys[i]);

		for (unsigned count = 0; count < SL_COUNT(seen); count++) {
			assert_int_equal(unseal(functions, seen[count] = seal(functions, 0)),
					 SL_PASS);
			for (unsigned old = 0; old <= count; old++)
				assert_int_equal(unseal(functions, seen[old]),
						 SL_DROP_ESP_REPLAYED);
		}
		sl_functions_destroy(functions);
	}
}

TEST(a_twin_in_the_same_burst_is_a_replay)
{
	struct sl_functions *functions = new_tunnel("");
	struct sealed sealed = seal(functions, 0);
	struct sl_packet twins[] = { packet_of(sealed.frame, sealed.bytes, 2048),
				     packet_of(sealed.frame, sealed.bytes, 2048) };
	enum sl_drop verdicts[2];

	sl_functions_run(functions, 0, DECRYPT, twins, 2, 0, verdicts);
	assert_int_equal(verdicts[0], SL_PASS);
	assert_int_equal(verdicts[1], SL_DROP_ESP_REPLAYED);
	rte_pktmbuf_free(twins[0].mbuf);
	rte_pktmbuf_free(twins[1].mbuf);
	sl_functions_destroy(functions);
}

TEST(short_numbers_end_and_never_wrap)
{
	pretend_next("sent", UINT32_MAX - 1);

	struct sl_functions *functions = new_tunnel("");

	assert_int_equal(unseal(functions, seal(functions, 0)), SL_PASS);
	for (unsigned i = 0; i < 4; i++) {
		struct sl_packet packet =
			packet_of(frame, frame_of_roce(frame, 1, 8, false, 0), 2048);

		assert_int_equal(functions_run(functions, i % 2, ENCRYPT, &packet),
				 SL_DROP_ESP_EXHAUSTED);
		rte_pktmbuf_free(packet.mbuf);
	}
	sl_functions_destroy(functions);
}

TEST(extended_numbers_pass_32_bits_and_outlive_a_restart)
{
	pretend_next("sent", UINT32_MAX - 20);
	pretend_next("received", UINT32_MAX - 1000);

	struct sl_functions *functions = new_tunnel("esn = on");

	round_trip_burst(functions);

	struct sealed before = seal(functions, 0);

	assert_int_equal(unseal(functions, before), SL_PASS);
	sl_functions_destroy(functions);
	functions = tunnel("esn = on", NULL);
	assert_int_equal(unseal(functions, before), SL_DROP_ESP_REPLAYED);
	round_trip_burst(functions);
	assert_true(functions_count(functions, 0, "next_sequence") > UINT32_MAX);
	sl_functions_destroy(functions);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_cipher_carries_frames_and_refuses_damage_on_both_drivers),
		cmocka_unit_test(shared_chained_and_cramped_mbufs_are_copied_and_left_alone),
		cmocka_unit_test(an_empty_pool_drops_the_packet_and_leaks_nothing),
		cmocka_unit_test(no_nonce_repeats_across_ports_reloads_calibration_and_restarts),
		cmocka_unit_test(a_reload_keeps_the_window_and_notices_a_new_key),
		cmocka_unit_test(a_packet_that_a_million_overtake_is_still_taken_once),
		cmocka_unit_test(no_packet_is_taken_twice),
		cmocka_unit_test(a_twin_in_the_same_burst_is_a_replay),
		cmocka_unit_test(short_numbers_end_and_never_wrap),
		cmocka_unit_test(extended_numbers_pass_32_bits_and_outlive_a_restart),
	};

	return cmocka_run_group_tests(tests, functions_set_up, functions_tear_down);
}
