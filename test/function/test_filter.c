/* Holds DPDK's JIT to libpcap's interpreter. */
#include "base/random.h"
#include "function/filter.h"
#include "support/functions.h"
#include "support/unit.h"

#ifdef __x86_64__
#define NATIVE_MIN 250
#else
#define NATIVE_MIN 0 /* on arm64 DPDK compiles hardly any, and libpcap runs the rest */
#endif

static struct sl_error error;

static const char *const terms[] = {
	"ip",
	"ip6",
	"udp",
	"tcp",
	"esp",
	"arp",
	"port 4791",
	"dst portrange 4000-5019",
	"src port 0",
	"host 198.18.0.2",
	"dst net 198.18.0.0/31",
	"src net 128.0.0.0/1",
	"host 2001:2::1",
	"ip6 net 2001:2::/127",
	"ether src 02:00:00:00:00:02",
	"ether broadcast",
	"udp[14:2] > 0x8000",
	"ip[32:4] > 0x80000000",
	"ip[32:4] & 0xffffff80 >= 127",
	"ip[6] & 0x80 != 0",
	"ip[60:4] > 9",
	/* The JIT is not to be trusted with these. */
	"ether multicast",
	"udp[8] == 4",
	"udp[12:4] > 9",
	"ip[28] & 4 != 0",
	"greater 70",
	"udp[4294967200:2] == 0",
};

static void compile(struct sl_filter *filter, const char *text)
{
	if (!sl_filter_compile(filter, text, &error))
		fail_msg("%s", error.text);
	sl_filter_accelerate(filter);
}

/* On frames that are damaged and cut at random. Returns how many matched. */
static unsigned compare(const struct sl_filter *filter, const char *text, struct sl_random *random)
{
	unsigned matches = 0;

	for (unsigned i = 0; i < 200; i++) {
		uint8_t frame[256];
		uint32_t bytes = frame_of_roce(frame, sl_random_u64(random), 16, i % 2, 0);
		uint32_t held_bytes = i % 5 ? bytes : sl_random_below(random, bytes);
		struct rte_mbuf view = { .nb_segs = 1 };

		for (unsigned changes = i % 7; changes--;)
			frame[sl_random_below(random, 66)] = sl_random_u64(random);
		sl_filter_view(&view, frame, held_bytes);

		bool expected = bpf_filter(filter->program.bf_insns, frame, bytes, held_bytes);

		if (sl_filter_matches(filter, &view, bytes) != expected)
			fail_msg("\"%s\" differs from libpcap", text);
		matches += expected;
	}
	return matches;
}

TEST(random_filters_agree_with_libpcap)
{
	static const char *const joints[] = { " and ", " or ", " and not ", " or not " };
	struct sl_random random = sl_random_seeded(1);
	unsigned native = 0, matches = 0;

	for (unsigned i = 0; i < 600; i++) {
		char text[512];
		struct sl_filter filter;
		int used = sprintf(text, "(%s)", terms[i % SL_COUNT(terms)]);

		for (unsigned more = i / SL_COUNT(terms) % 4; more--;)
			used += sprintf(text + used, "%s(%s)", joints[sl_random_below(&random, 4)],
					terms[sl_random_below(&random, SL_COUNT(terms))]);
		if (!sl_filter_compile(&filter, text, &error)) {
			assert_contains(error.text, "rejects all packets");
			continue;
		}
		sl_filter_accelerate(&filter);
		native += filter.native != NULL;
		matches += compare(&filter, text, &random);
		sl_filter_free(&filter);
	}
	assert_in_range(native, NATIVE_MIN, 550);
	assert_in_range(matches, 20000, 100000);
}

TEST(a_filter_with_countless_paths_is_interpreted)
{
	char text[2048] = "ip";
	struct sl_filter filter;

	for (unsigned i = 0; i < 40; i++)
		sprintf(text + strlen(text), " and (ip[%u]=1 or ip[%u]=2)", 2 * i, 2 * i + 1);
	compile(&filter, text);
	assert_null(filter.native);
	sl_filter_free(&filter);
}

static sl_chain match(const struct sl_functions *functions, unsigned port, const uint8_t *frame,
		      uint32_t bytes, uint32_t segment_bytes)
{
	struct sl_packet packet = packet_of(frame, bytes, segment_bytes);
	sl_chain chain, all = sl_functions_match(functions, port, &packet, 1, &chain);

	assert_int_equal(all, chain);
	packet_expect(&packet, frame, bytes);
	return chain;
}

TEST(tags_and_segments_hide_nothing)
{
	struct sl_functions *functions = functions_from(
		"[function a]\ntype = check\nmatch = udp dst port 4791\n"
		"[function b]\ntype = check\nmatch = vlan 7 and udp\n"
		"[function c]\ntype = check\nmatch = ether src 02:00:00:00:00:02 and ip\n"
		"[function d]\ntype = check\nmatch = all\nports = b\n",
		NULL);
	uint8_t frame[512];

	for (uint32_t segment_bytes = 9; segment_bytes < 1000; segment_bytes *= 100) {
		assert_int_equal(match(functions, 0, frame, frame_of_roce(frame, 1, 64, false, 0),
				       segment_bytes),
				 0x5);
		assert_int_equal(match(functions, 0, frame, frame_of_roce(frame, 1, 64, false, 7),
				       segment_bytes),
				 0x7);
		assert_int_equal(match(functions, 1, frame, frame_of_roce(frame, 1, 64, true, 8),
				       segment_bytes),
				 0x9);
	}
	sl_functions_destroy(functions);
}

TEST(damaged_frames_harm_no_function)
{
	struct sl_functions *functions =
		functions_from("[function a]\ntype = monitor\nmatch = all\n[function b]\ntype = "
			       "check\nmatch = udp or ether broadcast\n",
			       NULL);
	struct sl_random random = sl_random_seeded(2);

	for (unsigned i = 0; i < 50000; i++) {
		static const uint8_t telling[] = { 0, 6, 17, 43, 44, 60, 0x81, 0x4f, 0xff };
		uint8_t frame[256];
		uint32_t bytes = frame_of_roce(frame, i, 32, i % 2, i % 3);
		uint32_t held_bytes = i % 4 ? bytes : sl_random_below(&random, bytes);
		struct rte_mbuf mbuf = { .data_len = held_bytes,
					 .pkt_len = i % 8 ? bytes : held_bytes,
					 .nb_segs = 1 };
		struct sl_packet packet = { &mbuf, .frame_bytes = mbuf.pkt_len };
		sl_chain chain;

		for (unsigned changes = i % 5; changes--;)
			frame[12 + sl_random_below(&random, 56)] =
				telling[sl_random_below(&random, SL_COUNT(telling))];
		mbuf.buf_addr =
			memcpy(malloc(held_bytes + !held_bytes), frame, held_bytes); /* for ASan */
		sl_functions_match(functions, 0, &packet, 1, &chain);
		if (functions_run(functions, 0, 0x3, &packet) != SL_PASS && i % 5 == 0)
			assert_true(mbuf.pkt_len < bytes);
		free(mbuf.buf_addr);
	}
	assert_int_equal(functions_count(functions, 0, "packets"), 50000);
	sl_functions_destroy(functions);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(random_filters_agree_with_libpcap),
		cmocka_unit_test(a_filter_with_countless_paths_is_interpreted),
		cmocka_unit_test(tags_and_segments_hide_nothing),
		cmocka_unit_test(damaged_frames_harm_no_function),
	};

	return cmocka_run_group_tests(tests, functions_set_up, functions_tear_down);
}
