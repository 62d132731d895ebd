#include "lab/parcel.h"

#include <stdlib.h>
#include <string.h>

#include "function/functions.h"
#include "wire/parse.h"

#define ROOM_BYTES SL_FUNCTION_ROOM_BYTES /* at each end */
#define DATA_MAX_BYTES (UINT16_MAX - 2 * ROOM_BYTES)

_Static_assert(ROOM_BYTES >= SL_PARSE_READABLE_BYTES, "the parser reads past a short frame");

struct sl_parcel *sl_parcel_create(const struct sl_capture_frame *frame)
{
	const size_t align = _Alignof(struct sl_parcel);
	uint32_t data_bytes = SL_MIN(frame->held_bytes, DATA_MAX_BYTES);
	/* Aligned here because glibc's aligned_alloc() does not reuse what it has freed. */
	char *memory =
		malloc(align + sizeof(struct sl_parcel) + frame->held_bytes + 2 * ROOM_BYTES);

	if (!memory)
		return NULL;

	struct sl_parcel *parcel = (void *)(memory + (-(uintptr_t)memory & (align - 1)));

	*parcel = (struct sl_parcel){
		.frame = *frame,
		.excess_bytes = frame->held_bytes - data_bytes,
		.memory = memory,
	};
	parcel->mbuf.buf_addr = parcel->buffer;
	parcel->mbuf.buf_len = data_bytes + 2 * ROOM_BYTES;
	parcel->mbuf.data_off = ROOM_BYTES;
	parcel->mbuf.data_len = data_bytes;
	parcel->mbuf.pkt_len = frame->length_bytes;
	parcel->mbuf.refcnt = 1;
	parcel->mbuf.nb_segs = 1;
	memcpy(parcel->buffer + ROOM_BYTES, frame->data, frame->held_bytes);
	return parcel;
}

void sl_parcel_destroy(struct sl_parcel *parcel)
{
	if (parcel)
		free(parcel->memory);
}

void sl_parcel_write(const struct sl_parcel *parcel, uint64_t time_ns, FILE *file)
{
	struct sl_capture_frame frame = parcel->frame;

	frame.data = parcel->buffer + parcel->mbuf.data_off;
	frame.held_bytes = parcel->mbuf.data_len + parcel->excess_bytes;
	frame.length_bytes = SL_MAX(parcel->mbuf.pkt_len, frame.held_bytes);
	frame.time_ns = time_ns;
	sl_capture_write(file, &frame);
}
