#include "dataplane/ingress.h"

#include <rte_mbuf_core.h>

#include "base/memory.h"

struct sl_ingress *sl_ingress_create(const struct sl_switch_config *config, struct sl_reads *reads,
				     struct sl_error *error)
{
	struct sl_ingress *ingress = sl_pages_alloc(sizeof(*ingress), error);

	if (!ingress)
		return NULL;
	ingress->gather = SL_FASTEST(sl_gather);
	ingress->parse = SL_FASTEST(sl_parse);
	ingress->sizer = sl_sizer_create(config->flows, reads, error);
	if (config->size_format.size.width_bytes)
		ingress->size_field =
			sl_size_field_create(&config->size_format, config->flows, error);
	if (!ingress->sizer || (config->size_format.size.width_bytes && !ingress->size_field)) {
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
	sl_size_field_destroy(ingress->size_field);
	sl_pages_free(ingress);
}

void sl_ingress_configure(struct sl_ingress *ingress, const struct sl_switch_config *config)
{
	sl_sizer_set_idle_gap(ingress->sizer, config->idle_gap_ns);
	if (ingress->size_field)
		sl_size_field_set_idle_gap(ingress->size_field, config->idle_gap_ns);
}

struct sl_burst_shape sl_gather_scalar(struct sl_frames *restrict frames,
				       struct rte_mbuf *const *mbufs, size_t count,
				       struct sl_packet *restrict packets)
{
	uint32_t bytes = 0, shortest_bytes = UINT32_MAX, chained = 0;

	SL_UNROLLED
	for (size_t i = 0; i < count; i++) {
		struct rte_mbuf *mbuf = packets[i].mbuf = mbufs[i];
		const uint8_t *data = rte_pktmbuf_mtod(mbuf, const uint8_t *);

		__builtin_prefetch(data);
		frames->data[i] = data;
		frames->held_bytes[i] = mbuf->data_len;
		frames->length_bytes[i] = mbuf->pkt_len;
	}
	for (size_t i = 0; i < count; i++) { /* the compiler makes this one vector code */
		bytes += frames->length_bytes[i];
		shortest_bytes = SL_MIN(shortest_bytes, frames->length_bytes[i]);
		chained |= frames->length_bytes[i] ^ frames->held_bytes[i];
	}
	return (struct sl_burst_shape){ bytes, chained || shortest_bytes < SL_ODD_FRAME_BYTES };
}

void sl_ingress_size(struct sl_ingress *ingress, unsigned count, uint64_t now_ns,
		     struct sl_packet *packets)
{
	ingress->parse(&ingress->frames, count, &ingress->facts);
	sl_sizer_run(ingress->sizer, &ingress->frames, &ingress->facts, packets, count, now_ns);
	if (sl_unlikely(ingress->size_field))
		sl_size_field_run(ingress->size_field, &ingress->frames, packets, count, now_ns);
}
