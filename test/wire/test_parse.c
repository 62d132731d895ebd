#include "support/unit.h"

#include "base/random.h"
#include "support/frames.h"
#include "wire/parse.h"
#include "wire/roce.h"

static struct sl_facts facts;

/* Its facts are then at index 0. */
static void parse_cut(const struct frame *frame, uint32_t held_bytes)
{
	struct sl_frames frames = { { frame->bytes }, { held_bytes }, { frame->length_bytes } };

	sl_parse_scalar(&frames, 1, &facts);
}

/* Returns its flow. */
static uint32_t parse(struct frame_spec spec)
{
	struct frame frame = { 0 };

	frame_build(&frame, &spec);
	parse_cut(&frame, frame.length_bytes);
	return facts.flow[0];
}

/* By operation: First, Middle, Last or Only; the same in small letters for READ data; a READ
 * request, or another packet with no data. */
static uint32_t expected_traits(uint8_t opcode)
{
	static const char places[] = "FMLLOOFMLLOORfmlo----.LO....-O";
	const uint32_t only = SL_WHOLE | SL_DECLARED, no_data = SL_WHOLE | SL_CONTROL;
	const uint32_t traits[128] = {
		['F'] = SL_FIRST | (opcode % 0x20 ? SL_DECLARED : 0),
		['L'] = SL_LAST,
		['O'] = only,
		['f'] = SL_RESPONSE | SL_FIRST,
		['m'] = SL_RESPONSE,
		['l'] = SL_RESPONSE | SL_LAST,
		['o'] = SL_RESPONSE | only,
		['R'] = no_data | SL_READ_REQUEST,
		['-'] = no_data,
	};

	return opcode == 0x81 ? no_data | SL_UNORDERED : traits[(int)places[opcode % 0x20]];
}

static void check_opcode(uint8_t opcode, enum frame_network network, unsigned tags)
{
	const char *headers = frame_extensions(opcode);
	uint32_t payload_bytes = (opcode * 7 + network) % 300;

	parse((struct frame_spec){ .tags = tags,
				   .network = network,
				   .opcode = opcode,
				   .qp = 17,
				   .sequence = 0xfedcba,
				   .reth_bytes = 0x81234567,
				   .payload_bytes = payload_bytes });
	if (!headers) {
		assert_int_equal(facts.traits[0], SL_STREAM);
		assert_int_equal(facts.stated_bytes[0], 0);
		return;
	}

	/* The RETH of a FLUSH or an ATOMIC WRITE says nothing of traffic. */
	bool is_sized = strchr(headers, 'R') && opcode % 0x20 < 0x1c;

	assert_int_equal(facts.traits[0], expected_traits(opcode));
	assert_int_equal(facts.sequence[0], 0xfedcba);
	assert_int_equal(facts.payload_bytes[0], payload_bytes);
	assert_int_equal(facts.stated_bytes[0], is_sized ? 0x81234567 : 0);
}

TEST(every_opcode_is_read_on_every_network)
{
	for (unsigned opcode = 0; opcode < 256; opcode++) {
		for (unsigned i = 0; i < 3 * FRAME_NETWORKS; i++)
			check_opcode(opcode, i / 3, i % 3);
	}
}

TEST(a_roce_flow_is_its_addresses_and_queue_pair)
{
	for (enum frame_network network = 0; network < FRAME_NETWORKS; network++) {
		const struct frame_spec base = {
			.network = network, .source = 1, .destination = 2, .qp = 17
		};
		struct frame_spec same = base, others[] = { base, base, base, base };
		uint32_t flow = parse(base);

		same.tags = 2;
		same.source_port = 999;
		same.traffic_class = 0xff;
		same.sequence = 5;
		for (unsigned opcode = 0; opcode < 256; opcode++) {
			same.opcode = opcode;
			assert_int_equal(parse(same), flow);
		}
		others[0].source = 3;
		others[1].destination = 3;
		others[2].qp = 18;
		others[3].source = 2;
		others[3].destination = 1;
		for (unsigned i = 0; i < SL_COUNT(others); i++)
			assert_int_not_equal(parse(others[i]), flow);
	}
}

TEST(tcp_and_udp_are_streams_told_apart_by_ports)
{
	for (enum frame_network network = 0; network < FRAME_GRH; network++) {
		struct frame_spec spec = { .network = network,
					   .transport = FRAME_UDP,
					   .source_port = 1234,
					   .sequence = 0xfffffffe,
					   .payload_bytes = 3 };
		uint32_t udp_flow = parse(spec);

		assert_int_equal(facts.traits[0], SL_STREAM);
		assert_int_equal(facts.ports[0], 1234 << 16 | 80);
		assert_int_equal(facts.payload_bytes[0], 3); /* without Ethernet's padding */

		spec.transport = FRAME_TCP;

		uint32_t tcp_flow = parse(spec);

		assert_int_not_equal(tcp_flow, udp_flow);
		assert_int_equal(facts.traits[0], SL_STREAM | SL_SEQUENCED);
		assert_int_equal(facts.sequence[0], 0xfffffffe);
		assert_int_equal(facts.payload_bytes[0], 3);

		spec.payload_bytes = 0;
		assert_int_equal(parse(spec), tcp_flow);
		assert_true(facts.traits[0] & SL_CONTROL);
		spec.source_port++;
		assert_int_not_equal(parse(spec), tcp_flow);
	}
}

TEST(a_cut_frame_has_its_facts_once_its_headers_are_held)
{
	for (enum frame_network network = 0; network < FRAME_NETWORKS; network++) {
		struct frame frame;

		frame_build(&frame, &(struct frame_spec){ .network = network,
							  .opcode = 0x06,
							  .reth_bytes = 9999,
							  .payload_bytes = 1024 });
		parse_cut(&frame, frame.payload_offset);
		assert_int_equal(facts.payload_bytes[0], 1024);
		assert_int_equal(facts.stated_bytes[0], 9999);

		uint32_t flow = facts.flow[0];

		parse_cut(&frame, frame.payload_offset - 1);
		assert_int_equal(facts.flow[0], flow);
		assert_int_equal(facts.stated_bytes[0], 0);
		assert_int_equal(facts.traits[0], SL_FIRST);
	}
}

/* Of the USUAL kind, which the vector parser takes. If it IS_ODD, it may be of another, or be cut
 * short, or a mutation may move it just outside. */
static uint32_t random_frame(struct frame *frame, struct frame_spec usual, bool is_odd,
			     struct sl_random *random)
{
	static const uint8_t telling[] = { 0x00, 0x06, 0x08, 0x11, 0x2c, 0x45, 0x81, 0xff };
	uint64_t bits = sl_random_u64(random);
	struct frame_spec spec = {
		.tags = is_odd && bits >> 63 ? sl_random_below(random, 3) : usual.tags,
		.network = usual.network,
		.transport = usual.transport,
		.syn = bits >> 62 & 1,
		.opcode = bits & 1 || !is_odd ? bits >> 8 & 0x1f : bits >> 8,
		.source = bits >> 16,
		.qp = bits >> 24 & 0xffffff,
		.sequence = bits >> 40,
		.reth_bytes = (uint32_t)bits,
		.payload_bytes = sl_random_below(random, 40),
	};

	if (is_odd && !sl_random_below(random, 4)) {
		spec.network = sl_random_below(random, FRAME_NETWORKS);
		spec.transport = sl_random_below(random, 3);
		spec.datagram = sl_random_below(random, 4) / 3;
	}
	frame_build(frame, &spec);
	for (unsigned count = is_odd * sl_random_below(random, 4); count; count--) {
		bits = sl_random_u64(random);
		frame->bytes[12 + bits % 84] = bits >> 8 & 1 ? bits >> 16 : telling[bits >> 61];
	}
	return !is_odd || sl_random_below(random, 3)
		       ? frame->length_bytes
		       : sl_random_below(random, frame->length_bytes + 1);
}

/* In memory of just the promised size, for a sanitizer to guard, and with other bytes behind it. */
static uint8_t *exact_copy(const struct frame *frame, uint32_t held_bytes)
{
	uint32_t size = SL_MAX(held_bytes, SL_PARSE_READABLE_BYTES);
	uint8_t *copy = malloc(size);

	for (uint32_t i = 0; i < size; i++)
		copy[i] = i < held_bytes ? frame->bytes[i] : ~frame->bytes[i];
	return copy;
}

TEST(each_vector_parser_equals_the_scalar_one_and_ignores_what_is_not_held)
{
	static struct frame built[SL_BURST];
	struct sl_random random = sl_random_seeded(1);

	for (unsigned round = 0; round < 20000; round++) {
		unsigned count = 1 + round % SL_BURST;
		struct sl_facts scalar = { 0 };
		struct sl_frames frames;
		unsigned odd_in = sl_random_below(&random, 2) ? 1 : 20;
		const struct frame_spec usual = {
			.tags = sl_random_below(&random, 2),
			.network = sl_random_below(&random, 2) ? FRAME_IPV4 : FRAME_IPV6,
			.transport = sl_random_below(&random, 3),
		};

		for (unsigned i = 0; i < count; i++) {
			bool is_odd = !sl_random_below(&random, odd_in);

			frames.held_bytes[i] = random_frame(&built[i], usual, is_odd, &random);
			frames.length_bytes[i] = built[i].length_bytes;
			frames.data[i] = built[i].bytes;
		}
		sl_parse_scalar(&frames, count, &scalar);
		for (unsigned i = 0; i < count; i++)
			frames.data[i] = exact_copy(&built[i], frames.held_bytes[i]);
		FOR_EACH_VERSION(vectors) {
			struct sl_facts got = { 0 };

			SL_VERSION_FOR(sl_parse, vectors)(&frames, count, &got);
			assert_true(!memcmp(&scalar, &got, sizeof(scalar)));
		}
		for (unsigned i = 0; i < count; i++)
			free((void *)frames.data[i]);
	}
}

static void compare_versions(const struct sl_frames *frames)
{
	struct sl_facts scalar, got;

	sl_parse_scalar(frames, SL_BURST, &scalar);
	FOR_EACH_VERSION(vectors) {
		SL_VERSION_FOR(sl_parse, vectors)(frames, SL_BURST, &got);
		assert_true(!memcmp(&scalar, &got, sizeof(scalar)));
	}
}

TEST(the_parsers_agree_whichever_bit_of_one_frame_is_flipped_or_wherever_it_is_cut)
{
	static struct frame usual, odd;
	struct sl_frames frames;

	for (unsigned kind = 0; kind < 12; kind++) {
		frame_build(&usual,
			    &(struct frame_spec){ .tags = kind % 2,
						  .network = kind / 2 % 2 ? FRAME_IPV6 : FRAME_IPV4,
						  .transport = kind / 4,
						  .opcode = SL_OP_WRITE_FIRST,
						  .reth_bytes = 9999,
						  .payload_bytes = 32 });
		for (unsigned bit = 0; bit < 8 * SL_PARSE_READABLE_BYTES; bit++) {
			for (unsigned i = 0; i < SL_BURST; i++) {
				frames.data[i] = usual.bytes;
				frames.held_bytes[i] = frames.length_bytes[i] = usual.length_bytes;
			}
			odd = usual;
			odd.bytes[bit / 8] ^= 1 << bit % 8;
			frames.data[bit % SL_BURST] = odd.bytes;
			compare_versions(&frames);
			frames.data[bit % SL_BURST] = usual.bytes;
			frames.held_bytes[bit % SL_BURST] = SL_MIN(bit / 8, usual.length_bytes);
			compare_versions(&frames);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_opcode_is_read_on_every_network),
		cmocka_unit_test(a_roce_flow_is_its_addresses_and_queue_pair),
		cmocka_unit_test(tcp_and_udp_are_streams_told_apart_by_ports),
		cmocka_unit_test(a_cut_frame_has_its_facts_once_its_headers_are_held),
		cmocka_unit_test(
			each_vector_parser_equals_the_scalar_one_and_ignores_what_is_not_held),
		cmocka_unit_test(
			the_parsers_agree_whichever_bit_of_one_frame_is_flipped_or_wherever_it_is_cut),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
