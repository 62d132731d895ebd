/* Times a function on made-up frames of two lengths, and draws a line through the results. */
#include <math.h>
#include <time.h>

#include "base/memory.h"
#include "function/set.h"
#include "wire/build.h"

enum {
	SHORT_BYTES = 192,
	LONG_BYTES = 1408,
	ROUNDS = 100,
	ROUNDS_MIN = 3,
};

/* For each length. A slow plug-in must not hold up the start. */
#define TIME_LIMIT_NS (20 * SL_NS_PER_MS)

struct bench {
	struct sl_function_port *port;
	struct sl_batch batch;
	struct sample {
		struct rte_mbuf mbuf;
		uint8_t buffer[LONG_BYTES + 2 * SL_FUNCTION_ROOM_BYTES];
	} samples[SL_BURST];
};

static double clock_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)(now.tv_sec * SL_NS_PER_S + now.tv_nsec);
}

/* RoCE, each frame on a queue pair of its own. */
static void make_samples(struct bench *bench, uint32_t frame_bytes)
{
	const struct sl_function *function = bench->port->function;
	struct sl_path path = sl_path_between(1, 0, false);
	struct sl_template template = sl_template_of(&path);
	struct sl_roce_packet packet = { .opcode = SL_RC | SL_OP_SEND_ONLY };

	packet.payload_bytes =
		(frame_bytes - sl_udp_frame_bytes(&template, sl_roce_bytes(packet.opcode, 0))) &
		~3U;
	for (; packet.qp < bench->batch.count; packet.qp++) {
		struct sample *sample = &bench->samples[packet.qp];
		uint8_t *frame = sample->buffer + SL_FUNCTION_ROOM_BYTES;
		uint32_t bytes = sl_build_roce(frame, &template, &packet).length_bytes;

		sl_seal_roce(frame, &template, bytes);
		sample->mbuf = (struct rte_mbuf){
			.buf_addr = sample->buffer,
			.buf_len = sizeof(sample->buffer),
			.data_off = SL_FUNCTION_ROOM_BYTES,
			.data_len = bytes,
			.pkt_len = bytes,
			.nb_segs = 1,
		};
		if (function->type->adapt_sample)
			function->type->adapt_sample(function->loaded, &sample->mbuf);
		bench->batch.mbufs[packet.qp] = &sample->mbuf;
		bench->batch.verdicts[packet.qp] = SL_PASS;
	}
}

/* The best of many rounds, because other work on the machine can only add to a time. */
static double time_packet_ns(struct bench *bench, uint32_t frame_bytes)
{
	double best_ns = INFINITY, clock_cost_ns = INFINITY, spent_ns = 0;

	for (unsigned round = 0; round < ROUNDS_MIN || (round < ROUNDS && spent_ns < TIME_LIMIT_NS);
	     round++) {
		make_samples(bench, frame_bytes);

		double before_ns = clock_ns(), start_ns = clock_ns();

		bench->port->function->type->run(bench->port, &bench->batch);

		double taken_ns = clock_ns() - start_ns;

		clock_cost_ns = fmin(clock_cost_ns, start_ns - before_ns);
		best_ns = fmin(best_ns, taken_ns);
		spent_ns += taken_ns;
		bench->batch.now_ns += (uint64_t)taken_ns;
	}
	return fmax(best_ns - clock_cost_ns, 1) / bench->batch.count;
}

bool sl_functions_measure(const struct sl_functions *functions, unsigned index, unsigned burst,
			  struct sl_cost *cost, struct sl_error *error)
{
	struct bench *bench = sl_pages_alloc(sizeof(*bench), error);

	if (!bench)
		return false;
	bench->batch.count = burst;
	bench->port = sl_function_start(functions->functions[index], false, error);

	bool started = bench->port;

	if (started) {
		double short_ns = time_packet_ns(bench, SHORT_BYTES);
		double long_ns = time_packet_ns(bench, LONG_BYTES);

		cost->per_byte_ns = fmax(long_ns - short_ns, 0) / (LONG_BYTES - SHORT_BYTES);
		cost->fixed_ns = fmax(short_ns - SHORT_BYTES * cost->per_byte_ns, 0);
	}
	sl_function_stop(bench->port);
	sl_pages_free(bench);
	return started;
}
