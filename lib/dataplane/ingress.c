#include "dataplane/ingress.h"

#include <rte_mbuf_core.h>

#include "base/memory.h"

struct sl_ingress *sl_ingress_create(const struct sl_switch_config *config, struct sl_reads *reads,
				     struct sl_error *error)
{
	struct sl_ingress *ingress = sl_pages_alloc(sizeof(*ingress), error);

	if (!ingress)
		return NULL;
	ingress->parse = sl_parse_choose();
	ingress->sizer = sl_sizer_create(config->flows, reads, error);
	if (!ingress->sizer) {
		sl_ingress_destroy(ingress);
		return NULL;
	}
	sl_ingress_configure(ingress, config);
	return ingress;
}

void sl_ingress_destroy(struct sl_ingress *ingress)
{
	if (!ingress)
		return;
	sl_sizer_destroy(ingress->sizer);
	sl_pages_free(ingress);
}

void sl_ingress_configure(struct sl_ingress *ingress, const struct sl_switch_config *config)
{
	sl_sizer_set_idle_gap(ingress->sizer, config->idle_gap_ns);
}

void sl_ingress_classify(struct sl_ingress *ingress, struct rte_mbuf *const *mbufs, unsigned count,
			 uint64_t now_ns, struct sl_packet *packets)
{
	struct sl_frames *frames = &ingress->frames;

	for (unsigned i = 0; i < count; i++) {
		struct rte_mbuf *mbuf = mbufs[i];
		const uint8_t *data = rte_pktmbuf_mtod(mbuf, const uint8_t *);
		uint32_t length_bytes = mbuf->pkt_len;

		__builtin_prefetch(data);
		frames->data[i] = data;
		frames->held_bytes[i] = mbuf->data_len;
		frames->length_bytes[i] = length_bytes;
		packets[i].mbuf = mbuf;
		packets[i].traits = 0;
		packets[i].frame_bytes = length_bytes;
	}
	ingress->parse(frames, count, &ingress->facts);
	sl_sizer_run(ingress->sizer, &ingress->facts, packets, count, now_ns);
}
