#include "support/unit.h"

#include "base/random.h"
#include "classify/sizer_state.h"
#include "wire/hash.h"
#include "wire/roce.h"

enum kind {
	WRITES,
	WRITES_AND_SENDS,
	UDP,
	TCP,
	KINDS
};

struct sender {
	enum kind kind;
	uint32_t psn, left_packets, mtu_bytes;
};

struct trial {
	struct sl_random random;
	struct sender senders[500];
	unsigned sender_count, train_packets, oddity_in; /* one packet in so many is odd */
	enum kind kind;					 /* KINDS for all of them */
	unsigned current;
};

static uint32_t pick(struct trial *trial, uint32_t count)
{
	return sl_random_below(&trial->random, count);
}

/* Its next packet. */
static void add_stream(struct trial *trial, struct sender *sender, struct sl_facts *facts,
		       unsigned i)
{
	bool is_tcp = sender->kind == TCP, is_ack = is_tcp && !pick(trial, 5);

	/* Some are long enough to reach the largest size. */
	facts->payload_bytes[i] =
		is_ack ? 0 : 1 + pick(trial, trial->current % 3 ? 1460 : 0xffffff);
	facts->traits[i] = SL_STREAM | (is_tcp ? SL_SEQUENCED : 0) | (is_ack ? SL_CONTROL : 0);
	facts->sequence[i] = is_tcp ? sender->psn : 0;
	sender->psn += facts->payload_bytes[i];
}

/* The next packet of its message, or an ACK. */
static void add_roce(struct trial *trial, struct sender *sender, struct sl_facts *facts, unsigned i)
{
	facts->traits[i] = SL_WHOLE | SL_CONTROL;
	if (!pick(trial, 5))
		return;
	if (sender->left_packets) {
		facts->traits[i] = --sender->left_packets ? 0 : SL_LAST;
	} else {
		bool is_write = sender->kind == WRITES || pick(trial, 2);

		sender->left_packets = 1 + pick(trial, 1 + pick(trial, 20));
		if (!sender->mtu_bytes || !pick(trial, 10))
			sender->mtu_bytes = 256 << pick(trial, 5);
		facts->traits[i] = SL_FIRST | (is_write ? SL_DECLARED : 0);
		facts->stated_bytes[i] = is_write * (sender->left_packets + 1) * sender->mtu_bytes;
	}
	facts->sequence[i] = sender->psn++ & SL_PSN_MASK;
	facts->payload_bytes[i] = sender->mtu_bytes;
}

static void add_packet(struct trial *trial, struct sl_facts *facts, unsigned i)
{
	if (!pick(trial, trial->train_packets))
		trial->current = pick(trial, trial->sender_count);

	struct sender *sender = &trial->senders[trial->current];

	if (!pick(trial, trial->oddity_in)) /* it goes back */
		*sender =
			(struct sender){ sender->kind, sender->psn - pick(trial, 5),
					 pick(trial, 2) * sender->left_packets, sender->mtu_bytes };
	facts->flow[i] = sl_hash3(trial->current, 0, 0);
	facts->stated_bytes[i] = facts->payload_bytes[i] = 0;
	(sender->kind < UDP ? add_roce : add_stream)(trial, sender, facts, i);
}

static void spoil(struct trial *trial, struct sl_facts *facts, unsigned i)
{
	uint32_t noise = (uint32_t)sl_random_u64(&trial->random) >> pick(trial, 32);

	switch (pick(trial, 6)) {
	case 0:
		facts->traits[i] =
			noise & SL_STREAM ? noise & (SL_STREAM | SL_SEQUENCED | SL_SYN | SL_CONTROL)
					  : noise & (SL_WHOLE | SL_DECLARED | SL_RESPONSE);
		facts->sequence[i] &= SL_PSN_MASK;
		break;
	case 1:
		facts->sequence[i] = (facts->sequence[i] + noise) & SL_PSN_MASK;
		break;
	case 2:
		facts->sequence[i] = (facts->sequence[i] - noise % 4) & SL_PSN_MASK;
		break;
	case 3:
		facts->payload_bytes[i] = pick(trial, 4) ? noise & UINT16_MAX : 0;
		break;
	case 4:
		facts->traits[i] = SL_STREAM | SL_FRAGMENT | (noise & SL_FRAGMENT_TAIL);
		break;
	default:
		facts->stated_bytes[i] = facts->traits[i] & SL_FIRST ? ~noise * pick(trial, 2) : 0;
	}
}

static void compare(struct trial *trial, uint32_t capacity, enum sl_vectors vectors)
{
	static struct sl_frames frames;
	static struct sl_facts facts;
	struct sl_reads *reads = sl_reads_create(8, NULL);
	struct sl_sizer *vector = sl_sizer_create(capacity, reads, NULL);
	struct sl_sizer *scalar = sl_sizer_create(capacity, reads, NULL);

	vector->run = SL_VERSION_FOR(sl_sizer, vectors);
	scalar->run = sl_sizer_scalar;
	sl_sizer_set_idle_gap(vector, 20 * SL_NS_PER_US);
	sl_sizer_set_idle_gap(scalar, 20 * SL_NS_PER_US);
	for (unsigned i = 0; i < trial->sender_count; i++)
		trial->senders[i] = (struct sender){
			.kind = trial->kind < KINDS ? trial->kind : pick(trial, KINDS),
			.psn = -pick(trial, 100),
		};
	for (uint64_t now_ns = 0; now_ns < 2000 * SL_NS_PER_US;
	     now_ns += (pick(trial, 100) ? 1 : 21) * SL_NS_PER_US) {
		struct sl_packet got[SL_BURST] = { 0 }, expected[SL_BURST] = { 0 };
		unsigned count = 1 + pick(trial, SL_BURST);

		for (unsigned i = 0; i < count; i++) {
			add_packet(trial, &facts, i);
			if (!pick(trial, trial->oddity_in))
				spoil(trial, &facts, i);
			frames.length_bytes[i] = facts.payload_bytes[i] + 58;
		}
		sl_sizer_run(vector, &frames, &facts, got, count, now_ns);
		sl_sizer_run(scalar, &frames, &facts, expected, count, now_ns);
		assert_false(memcmp(got, expected, sizeof(got)));
	}
	assert_memory_equal(vector->buckets, scalar->buckets, scalar->offset_mask + SL_CACHE_LINE);
	sl_sizer_destroy(vector);
	sl_sizer_destroy(scalar);
	sl_reads_destroy(reads);
}

TEST(each_vector_sizer_gives_the_scalar_ones_packets_and_table)
{
	if (sl_cpu_vectors() == SL_SCALAR)
		skip();
	for (unsigned seed = 0; seed < 36 * (KINDS + 1); seed++) {
		struct trial trial = {
			.random = sl_random_seeded(seed),
			.sender_count = (const unsigned[]){ 1, 20, 500 }[seed % 3],
			.train_packets = (const unsigned[]){ 1, 10 }[seed / 3 % 2],
			.oddity_in = (const unsigned[]){ 10, 100, 10000 }[seed / 6 % 3],
			.kind = seed / 36,
		};

		for (enum sl_vectors vectors = SL_AVX2; vectors <= sl_cpu_vectors(); vectors++)
			compare(&trial, seed % 36 < 18 ? 4096 : 16, vectors);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_vector_sizer_gives_the_scalar_ones_packets_and_table),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
