#include <rte_mbuf_core.h>

#include "base/memory.h"
#include "dataplane/egress.h"
#include "dataplane/ingress.h"
#include "fuzz.h"
#include "wire/checksum.h"
#include "wire/frame.h"

#define FRAMES_MAX 256
#define CAPACITY_PACKETS 48
#define TABLE_ENTRIES 16   /* so that they overflow */
#define MARKED_MAX_BYTES 3 /* the traffic class, and IPv4's checksum */

struct frame {
	struct rte_mbuf mbuf; /* with a buffer of just the promised size, for ASan to guard */
	const uint8_t *original;
	uint8_t pause;
	bool is_gone, is_sent_in_order;
	uint32_t flow;
};

struct run {
	struct sl_link link;
	const struct sl_egress_config *settings;
	struct sl_ingress *ingress;
	struct sl_egress *egress;
	uint64_t now_ns, offers, sent, dropped;
	unsigned count;
	struct frame frames[FRAMES_MAX];
};

static struct frame *retire(const struct sl_packet *packet)
{
	struct frame *frame = SL_CONTAINER(packet->mbuf, struct frame, mbuf);

	REQUIRE(!frame->is_gone);
	frame->is_gone = true;
	return frame;
}

static void check_sent(struct run *run, const struct sl_packet *packet)
{
	struct frame *frame = retire(packet);
	const uint8_t *data = frame->mbuf.buf_addr;
	unsigned changed = 0;

	for (unsigned i = 0; i < frame->mbuf.data_len; i++)
		changed += data[i] != frame->original[i];
	REQUIRE(changed <= MARKED_MAX_BYTES);
	frame->flow = packet->flow;
	frame->is_sent_in_order = !(packet->traits & SL_UNORDERED);
	for (struct frame *later = frame + 1; later < run->frames + run->count; later++)
		REQUIRE(!frame->is_sent_in_order || !later->is_sent_in_order ||
			later->flow != frame->flow);
}

/* Now and then the device takes only part of a burst. */
static unsigned send_some(struct sl_link *link, const struct sl_packet *packets, unsigned count,
			  const struct sl_pacer *pacer SL_UNUSED)
{
	struct run *run = SL_CONTAINER(link, struct run, link);
	unsigned taken = ++run->offers % 4 ? count : count / 2;

	for (unsigned i = 0; i < taken; i++)
		check_sent(run, &packets[i]);
	run->sent += taken;
	return taken;
}

static void discard(struct sl_link *link, const struct sl_packet *packet,
		    enum sl_drop reason SL_UNUSED)
{
	retire(packet);
	SL_CONTAINER(link, struct run, link)->dropped++;
}

static void fill_beyond(const struct frame *frame, int byte)
{
	const struct rte_mbuf *mbuf = &frame->mbuf;

	memset((uint8_t *)mbuf->buf_addr + mbuf->data_len, byte, mbuf->buf_len - mbuf->data_len);
}

static void read_frames(struct run *run, const uint8_t *records, size_t size)
{
	while (size >= 4 && run->count < FRAMES_MAX) {
		struct frame *frame = &run->frames[run->count++];
		uint16_t held_bytes = SL_MIN(sl_load16(records), size - 4);
		uint16_t buffer_bytes = SL_MAX(held_bytes, SL_PARSE_READABLE_BYTES);

		*frame = (struct frame){ .original = records + 4, .pause = records[3] };
		frame->mbuf.buf_addr = memcpy(sl_alloc(buffer_bytes, 1), records + 4, held_bytes);
		frame->mbuf.buf_len = buffer_bytes;
		frame->mbuf.data_len = held_bytes;
		frame->mbuf.pkt_len = held_bytes + (uint32_t)records[2] * records[2];
		frame->mbuf.nb_segs = frame->mbuf.refcnt = 1;
		records += 4 + held_bytes;
		size -= 4 + held_bytes;
	}
}

/* With other bytes beyond each frame's end, which must not matter either. */
static void compare_with_scalar(struct run *run, struct frame *frames,
				const struct sl_packet *packets, unsigned count)
{
	const uint32_t *fast = (const uint32_t *)&run->ingress->facts;
	struct sl_packet levels[2][SL_BURST];
	struct sl_level_map map;
	struct sl_facts facts;

	for (unsigned i = 0; i < count; i++)
		fill_beyond(&frames[i], 0x81);
	sl_parse_scalar(&run->ingress->frames, count, &facts);
	for (size_t array = 0; array < sizeof(facts) / sizeof(uint32_t); array += SL_BURST)
		REQUIRE(!memcmp(fast + array, (uint32_t *)&facts + array,
				count * sizeof(uint32_t)));

	sl_level_map_init(&map);
	sl_level_map_set(&map, &run->settings->queue.thresholds);
	map.assign(&map, memcpy(levels[0], packets, count * sizeof(*packets)), count, run->now_ns);
	sl_levels_scalar(&map, memcpy(levels[1], packets, count * sizeof(*packets)), count,
			 run->now_ns);
	REQUIRE(!memcmp(levels[0], levels[1], count * sizeof(*packets)));
}

/* As a worker does for a veth. It may change the frame, so it gets a copy. */
static void finish_checksum(const struct rte_mbuf *mbuf)
{
	uint8_t *copy = memcpy(sl_alloc(mbuf->buf_len, 1), mbuf->buf_addr, mbuf->data_len);

	sl_checksum_finish(copy, mbuf->data_len);
	free(copy);
}

/* A burst ends with a frame that has a pause after it. Returns its length. */
static unsigned send_burst(struct run *run, struct frame *frames)
{
	unsigned count = 0, most = SL_MIN(run->frames + run->count - frames, SL_BURST);
	struct sl_packet packets[SL_BURST];
	struct rte_mbuf *mbufs[SL_BURST];

	do {
		mbufs[count] = &frames[count].mbuf;
		finish_checksum(mbufs[count]);
	} while (!frames[count++].pause && count < most);
	sl_ingress_classify(run->ingress, mbufs, count, run->now_ns, packets);
	compare_with_scalar(run, frames, packets, count);
	sl_egress_enqueue(run->egress, packets, count, run->now_ns);
	run->now_ns += UINT64_C(1) << frames[count - 1].pause % 40;
	sl_egress_poll(run->egress, run->now_ns);
	return count;
}

static void drain(struct run *run)
{
	uint64_t next_ns, dropped = 0;

	for (unsigned polls = 0; (next_ns = sl_egress_next_ns(run->egress)) != SL_NEVER; polls++) {
		REQUIRE(polls < 4 * FRAMES_MAX);
		run->now_ns = SL_MAX(run->now_ns, next_ns);
		sl_egress_poll(run->egress, run->now_ns);
	}
	for (unsigned reason = 0; reason < SL_DROP_COUNT; reason++)
		dropped += sl_counter_get(&sl_egress_counters(run->egress)->dropped[reason]);
	REQUIRE(run->dropped == dropped && run->sent + dropped == run->count);
}

void fuzz_pipeline(const struct sl_egress_config *settings, const uint8_t *records, size_t size)
{
	static const struct sl_switch_config global = { .flows = TABLE_ENTRIES,
							.idle_gap_ns = SL_NS_PER_MS };
	static struct run run;
	struct sl_error error;
	struct sl_reads *reads = sl_reads_create(TABLE_ENTRIES, &error);

	memset(&run, 0, offsetof(struct run, frames));
	run.link = (struct sl_link){ .send = send_some, .free = discard, .frame_max_bytes = 60000 };
	run.settings = settings;
	run.ingress = sl_ingress_create(&global, reads, &error);
	run.egress = sl_egress_create(settings, CAPACITY_PACKETS, &run.link, &error);
	REQUIRE(reads && run.ingress && run.egress);
	read_frames(&run, records, size);
	for (unsigned first = 0; first < run.count;)
		first += send_burst(&run, &run.frames[first]);
	drain(&run);
	for (unsigned i = 0; i < run.count; i++)
		free(run.frames[i].mbuf.buf_addr);
	sl_egress_destroy(run.egress);
	sl_ingress_destroy(run.ingress);
	sl_reads_destroy(reads);
}
