#include "sched/discipline.h"

#include "base/suggest.h"

const struct sl_discipline *const sl_disciplines[] = {
	&sl_discipline_ads,  &sl_discipline_fifo,
	&sl_discipline_sift, &sl_discipline_vfs,
	&sl_discipline_srpt, &sl_discipline_fsp,
	&sl_discipline_sfs,  &sl_discipline_pfsp,
	&sl_discipline_ofsp, NULL,
};

_Static_assert(SL_COUNT(sl_disciplines) <= SL_DISCIPLINES_MAX, "raise the limit");

const struct sl_discipline *sl_discipline_find(const char *name, struct sl_error *error)
{
	const char *names[SL_COUNT(sl_disciplines)] = { 0 };
	unsigned index;

	for (unsigned i = 0; sl_disciplines[i]; i++)
		names[i] = sl_disciplines[i]->name;
	return sl_parse_choice(name, names, &index, error) ? sl_disciplines[index] : NULL;
}

struct sl_queue *sl_discipline_create_queue(const struct sl_discipline *discipline,
					    struct sl_buffer *buffer, struct sl_error *error)
{
	struct sl_queue *queue = discipline->create(buffer->limit_packets, error);

	if (queue) {
		queue->discipline = discipline;
		queue->buffer = buffer;
	}
	return queue;
}

void sl_discipline_destroy_queue(struct sl_queue *queue)
{
	if (queue)
		queue->discipline->destroy(queue);
}

unsigned sl_discipline_pass_all(SL_UNUSED struct sl_queue *queue, struct sl_packet *packets,
				unsigned count, uint64_t now_ns)
{
	for (unsigned i = 0; i < count; i++)
		packets[i].stamp = sl_packet_stamp(now_ns, 0);
	return count;
}
