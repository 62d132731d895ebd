/* Takes packets through a chain.
 *
 * Functions get frames that lie in one piece and, if they write, that are theirs alone and have
 * room to grow. Nearly every mbuf is like that. Any other frame goes through the chain as a copy,
 * from which a new mbuf is made if it was written to. */
#include "function/set.h"
#include "wire/layers.h"

/* One call of sl_functions_run(). */
struct job {
	const struct sl_functions *functions;
	unsigned port;
	sl_chain chain;
	uint64_t now_ns;
	bool writes;
	uint32_t head_bytes, tail_bytes;
};

static uint32_t link_bytes_of(const struct rte_mbuf *mbuf)
{
	const uint8_t *frame = rte_pktmbuf_mtod(mbuf, const uint8_t *);

	return sl_layers_of(frame, mbuf->data_len).network_offset ?: SL_ETHERNET_BYTES;
}

static uint32_t leaving_bytes(const struct sl_functions *functions, sl_chain chain,
			      const struct rte_mbuf *mbuf, uint32_t frame_bytes)
{
	sl_chain resizers = chain & functions->resizers;
	uint32_t link_bytes = resizers ? link_bytes_of(mbuf) : 0;

	SL_FOR_EACH_BIT(i, resizers) {
		const struct sl_function *function = functions->functions[i];

		frame_bytes =
			function->type->leaving_bytes(function->loaded, frame_bytes, link_bytes);
	}
	return SL_MIN(frame_bytes, SL_FRAME_MAX_BYTES);
}

uint32_t sl_functions_leaving_bytes(const struct sl_functions *functions, sl_chain chain,
				    const struct sl_packet *packet)
{
	return leaving_bytes(functions, chain, packet->mbuf, packet->frame_bytes);
}

static struct sl_function_port *port_of(const struct job *job, unsigned index)
{
	return job->functions->functions[index]->ports[job->port];
}

/* Runs one function on those of the frames that no earlier one has dropped. */
static void run_function(const struct job *job, unsigned index, struct rte_mbuf *const *mbufs,
			 unsigned count, enum sl_drop *verdicts)
{
	struct sl_function_port *port = port_of(job, index);
	const struct sl_function_type *type = port->function->type;
	struct sl_batch batch;
	uint8_t places[SL_BURST] = { 0 };
	uint64_t packets = 0, bytes = 0;

	batch.count = 0;
	batch.now_ns = job->now_ns;
	for (unsigned i = 0; i < count; i++) {
		struct rte_mbuf *mbuf = mbufs[i];

		if (verdicts[i] != SL_PASS)
			continue;
		packets++;
		bytes += mbuf->pkt_len;
		if (sl_unlikely(mbuf->data_len < mbuf->pkt_len) && !type->takes_cut_frames) {
			mbuf->pkt_len = leaving_bytes(job->functions, (sl_chain)1 << index, mbuf,
						      mbuf->pkt_len);
			/* It must stay cut short, or the next function would take it for whole. */
			if (mbuf->data_len >= mbuf->pkt_len)
				mbuf->data_len = mbuf->pkt_len - 1;
			continue;
		}
		places[batch.count] = i;
		batch.verdicts[batch.count] = SL_PASS;
		batch.mbufs[batch.count++] = mbuf;
	}
	sl_counter_add(&port->packets, packets);
	sl_counter_add(&port->bytes, bytes);
	if (batch.count)
		type->run(port, &batch);
	for (unsigned i = 0; i < batch.count; i++) {
		if (sl_likely(batch.verdicts[i] == SL_PASS))
			continue;
		verdicts[places[i]] = batch.verdicts[i];
		sl_counter_add(&port->dropped[batch.verdicts[i]], 1);
	}
}

static void run_in_place(const struct job *job, struct sl_packet *packets, unsigned count,
			 enum sl_drop *verdicts)
{
	struct rte_mbuf *mbufs[SL_BURST];

	if (!count)
		return;
	for (unsigned i = 0; i < count; i++) {
		mbufs[i] = packets[i].mbuf;
		verdicts[i] = SL_PASS;
	}
	SL_FOR_EACH_BIT(index, job->chain)
		run_function(job, index, mbufs, count, verdicts);
	for (unsigned i = 0; job->writes && i < count; i++) {
		if (verdicts[i] == SL_PASS)
			packets[i].frame_bytes = mbufs[i]->pkt_len;
	}
}

static bool is_usable_in_place(const struct job *job, const struct rte_mbuf *mbuf)
{
	if (mbuf->nb_segs > 1)
		return false;
	if (!job->writes || mbuf->data_len < mbuf->pkt_len)
		return true;
	return RTE_MBUF_DIRECT(mbuf) && rte_mbuf_refcnt_read(mbuf) <= 1 &&
	       rte_pktmbuf_headroom(mbuf) >= job->head_bytes &&
	       rte_pktmbuf_tailroom(mbuf) >= job->tail_bytes;
}

/* Gives PACKET a new mbuf with COPY's frame, from the pool that its old frame lies in. */
static bool replace_mbuf(struct sl_packet *packet, const struct rte_mbuf *copy)
{
	struct rte_mbuf *old = packet->mbuf;
	struct rte_mempool *pool = (RTE_MBUF_CLONED(old) ? rte_mbuf_from_indirect(old) : old)->pool;

	if (!pool || rte_pktmbuf_data_room_size(pool) <= RTE_PKTMBUF_HEADROOM)
		return false;

	struct rte_mbuf *fresh = rte_pktmbuf_copy(copy, pool, 0, UINT32_MAX);

	if (!fresh)
		return false;
	rte_pktmbuf_free(old);
	packet->mbuf = fresh;
	packet->frame_bytes = fresh->pkt_len;
	return true;
}

/* A failure of the copying itself is put down to the chain's first function. */
static enum sl_drop give_up(const struct job *job, enum sl_drop reason)
{
	sl_counter_add(&port_of(job, __builtin_ctz(job->chain))->dropped[reason], 1);
	return reason;
}

static SL_NOINLINE enum sl_drop run_on_copy(const struct job *job, struct sl_packet *packet)
{
	struct sl_workspace *workspace = job->functions->workspaces[job->port];
	struct rte_mbuf copy = *packet->mbuf;
	struct sl_packet stand_in = { .mbuf = &copy };
	uint8_t *frame = workspace->copy + job->head_bytes;
	enum sl_drop verdict;

	if (job->head_bytes + copy.pkt_len + job->tail_bytes > sizeof(workspace->copy))
		return give_up(job, SL_DROP_TOO_LONG);
	memmove(frame, rte_pktmbuf_read(packet->mbuf, 0, copy.pkt_len, frame), copy.pkt_len);
	copy.buf_addr = workspace->copy;
	copy.buf_len = sizeof(workspace->copy);
	copy.data_off = job->head_bytes;
	copy.data_len = copy.pkt_len;
	copy.nb_segs = 1;
	copy.next = NULL;
	run_in_place(job, &stand_in, 1, &verdict);
	if (verdict == SL_PASS && job->writes && !replace_mbuf(packet, &copy))
		return give_up(job, SL_DROP_NO_MBUF);
	return verdict;
}

void sl_functions_run(const struct sl_functions *functions, unsigned port, sl_chain chain,
		      struct sl_packet *packets, unsigned count, uint64_t now_ns,
		      enum sl_drop *verdicts)
{
	struct job job = { functions, port, chain, now_ns, .writes = chain & functions->writers };
	unsigned first = 0;

	SL_FOR_EACH_BIT(i, chain & functions->writers) {
		job.head_bytes += functions->functions[i]->head_bytes;
		job.tail_bytes += functions->functions[i]->tail_bytes;
	}
	/* In order, so that functions see a flow as it was sent. */
	for (unsigned i = 0; chain && i < count; i++) {
		if (sl_likely(is_usable_in_place(&job, packets[i].mbuf)))
			continue;
		run_in_place(&job, packets + first, i - first, verdicts + first);
		verdicts[i] = run_on_copy(&job, &packets[i]);
		first = i + 1;
	}
	run_in_place(&job, packets + first, count - first, verdicts + first);
}
