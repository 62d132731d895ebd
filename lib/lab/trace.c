#include "lab/trace.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/memory.h"
#include "sched/drop.h"

enum {
	BLOCK_ROWS = 1024,
	WINDOW_BLOCKS = 64,
};

/* A row that has not come is zeroed. */
struct block {
	struct sl_trace_row rows[BLOCK_ROWS];
};

/* Blocks before `printed` are out, those from there to `window_start` are in the spill file, and
 * the next WINDOW_BLOCKS are in the window. */
struct sl_trace {
	FILE *file;
	uint64_t printed, window_start, end;
	int spill_fd;	      /* -1 until it is needed */
	uint64_t spill_start; /* the block at its beginning */
	int spill_errno;
	struct block window[WINDOW_BLOCKS], spilled;
};

struct sl_trace *sl_trace_create(FILE *file)
{
	struct sl_trace *trace = sl_alloc(1, sizeof(*trace));

	trace->file = file;
	trace->spill_fd = -1;
	fputs("packet,arrival_ns,departure_ns,level,message_bytes,verdict\n", file);
	return trace;
}

void sl_trace_destroy(struct sl_trace *trace)
{
	if (trace && trace->spill_fd >= 0)
		close(trace->spill_fd);
	free(trace);
}

/* Writes backwards from END. With printf(), the trace took longer than the replay. */
static char *put_field(char *end, uint64_t value, bool is_present)
{
	*--end = ',';
	for (bool more = is_present; more; more = value) {
		*--end = (char)('0' + value % 10);
		value /= 10;
	}
	return end;
}

static void print_row(const struct sl_trace_row *row, FILE *file)
{
	bool is_sent = row->departure_ns != SL_NEVER;
	char line[128], *end = line + sizeof(line), *start = end;

	start = put_field(start, row->message_bytes, row->is_declared);
	start = put_field(start, row->level, true);
	start = put_field(start, row->departure_ns, is_sent);
	start = put_field(start, row->arrival_ns, true);
	start = put_field(start, row->packet, true);
	fwrite_unlocked(start, 1, end - start, file);
	fputs_unlocked(is_sent ? "sent" : sl_drop_names[row->drop], file);
	fputc_unlocked('\n', file);
}

/* Prints the block that is next, if it is full or no more rows will come. */
static bool print_block(struct sl_trace *trace, const struct block *block, bool is_final)
{
	unsigned count = 0;

	while (count < BLOCK_ROWS && block->rows[count].packet)
		count++;
	if (count < BLOCK_ROWS && !is_final)
		return false;
	for (unsigned i = 0; i < count; i++)
		print_row(&block->rows[i], trace->file);
	trace->printed++;
	return true;
}

static const char *spill_directory(void)
{
	const char *directory = getenv("TMPDIR");

	return directory && *directory ? directory : P_tmpdir;
}

static void open_spill(struct sl_trace *trace)
{
	char *path = sl_format("%s/shortlane-trace.XXXXXX", spill_directory());

	trace->spill_fd = mkostemp(path, O_CLOEXEC);
	if (trace->spill_fd < 0)
		trace->spill_errno = errno;
	else
		unlink(path);
	free(path);
}

static off_t spill_offset(const struct sl_trace *trace, uint64_t block, unsigned row)
{
	return (off_t)((block - trace->spill_start) * sizeof(struct block) +
		       row * sizeof(struct sl_trace_row));
}

static void spill(struct sl_trace *trace, const void *rows, size_t bytes, off_t offset)
{
	if (trace->spill_fd < 0 && !trace->spill_errno)
		open_spill(trace);
	errno = ENOSPC; /* what a short write means */
	if (!trace->spill_errno && pwrite(trace->spill_fd, rows, bytes, offset) != (ssize_t)bytes)
		trace->spill_errno = errno;
}

static void print_spilled(struct sl_trace *trace, bool is_final)
{
	while (trace->printed < trace->window_start && !trace->spill_errno) {
		if (pread(trace->spill_fd, &trace->spilled, sizeof(trace->spilled),
			  spill_offset(trace, trace->printed, 0)) != sizeof(trace->spilled))
			trace->spill_errno = EIO;
		else if (!print_block(trace, &trace->spilled, is_final))
			return;
	}
}

static void advance_window(struct sl_trace *trace, bool is_final)
{
	struct block *block = &trace->window[trace->window_start % WINDOW_BLOCKS];

	print_spilled(trace, is_final);

	bool is_next = trace->printed == trace->window_start;

	if (is_next)
		trace->spill_start = trace->window_start;
	if (!is_next || !print_block(trace, block, is_final))
		spill(trace, block, sizeof(*block), spill_offset(trace, trace->window_start, 0));
	memset(block, 0, sizeof(*block));
	trace->window_start++;
}

void sl_trace_add(struct sl_trace *trace, const struct sl_trace_row *row)
{
	uint64_t block = (row->packet - 1) / BLOCK_ROWS;
	unsigned index = (row->packet - 1) % BLOCK_ROWS;

	trace->end = SL_MAX(trace->end, block + 1);
	while (block >= trace->window_start + WINDOW_BLOCKS)
		advance_window(trace, false);
	if (block < trace->window_start)
		spill(trace, row, sizeof(*row), spill_offset(trace, block, index));
	else
		trace->window[block % WINDOW_BLOCKS].rows[index] = *row;
}

bool sl_trace_finish(struct sl_trace *trace, struct sl_error *error)
{
	while (trace->window_start < trace->end)
		advance_window(trace, true);
	return !trace->spill_errno ||
	       sl_fail(error, "%s: cannot keep the trace's waiting rows: %s (set TMPDIR elsewhere)",
		       spill_directory(), strerror(trace->spill_errno));
}
