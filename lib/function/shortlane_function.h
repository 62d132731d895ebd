/* The interface of a Shortlane plug-in: a middlebox function in a shared object.
 *
 * A plug-in defines the three shortlane_function_*() below and calls the rest, which the switch
 * provides. Build it with
 *
 *	cc -O2 -shared -fPIC $(pkg-config --cflags shortlane) -o mine.so mine.c
 *
 * and name it in a section with "type = plugin" and "library = mine.so". */
#ifndef SHORTLANE_FUNCTION_H
#define SHORTLANE_FUNCTION_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* Rises only when a change would break existing plug-ins. The switch refuses any other version. */
#define SHORTLANE_FUNCTION_VERSION 1

#define SHORTLANE_COUNTERS_MAX 16
#define SHORTLANE_GROWTH_MAX_BYTES 128

/* Each is valid only during the call that it was passed to. */
struct shortlane_setup;
struct shortlane_frame;

/* ---- What a plug-in defines ---- */

/* Makes an instance and leaves it in *STATE, or returns shortlane_refuse(). There is an instance
 * for each port, and short-lived ones for checking the configuration and for timing, so it should
 * do nothing that outlasts the instance. It must declare the same things each time. */
bool shortlane_function_create(struct shortlane_setup *setup, void **state);
void shortlane_function_destroy(void *state);

/* Returns false to drop the frame. It runs on a worker, and must not block, allocate or print. One
 * thread at a time uses an instance, and gives it each flow's frames in order; other instances
 * may be running meanwhile. */
bool shortlane_function_process(void *state, struct shortlane_frame *frame);

/* ---- For shortlane_function_create() ---- */

/* The value of KEY in the function's section, or NULL. The section is refused if it has a key that
 * the plug-in never asks for. Keys are in lower case, with hyphens. */
const char *shortlane_setting(struct shortlane_setup *setup, const char *key);

/* Reports REASON at the line of KEY, or at the section's for NULL. Returns false. */
bool shortlane_refuse(struct shortlane_setup *setup, const char *key, const char *reason);

/* Adds a counter to `shortlane ctl show` and the metrics, and returns its number: 0 for the first.
 * NAME is up to 31 lower-case letters, digits and underscores. */
unsigned shortlane_declare_counter(struct shortlane_setup *setup, const char *name);

/* Permits shortlane_frame_edit(). No frame may gain more than GROWTH_BYTES, and the scheduler
 * expects each to gain that many. A negative number says that frames shrink. */
void shortlane_declare_edits(struct shortlane_setup *setup, int growth_bytes);

/* ---- For shortlane_function_process() ---- */

/* The whole frame in one piece, from the destination address and without the FCS. It has at least
 * 14 bytes; nothing else about it has been checked. */
const uint8_t *shortlane_frame_data(const struct shortlane_frame *frame);
uint32_t shortlane_frame_bytes(const struct shortlane_frame *frame);

/* The switch's clock, which never goes back. In a replay it is the virtual one. */
uint64_t shortlane_frame_time_ns(const struct shortlane_frame *frame);

/* Puts NEW_BYTES in the place of the OLD_BYTES at OFFSET, and returns where to write them. With
 * equal lengths nothing moves, and the old bytes are still there; otherwise earlier pointers into
 * the frame are void. NULL, and nothing changes, if the range is outside the frame, or the frame
 * would grow more than was declared or have less than 14 bytes. */
uint8_t *shortlane_frame_edit(struct shortlane_frame *frame, uint32_t offset, uint32_t old_bytes,
			      uint32_t new_bytes);

void shortlane_count(struct shortlane_frame *frame, unsigned counter, uint64_t amount);

/* Including this header records its version in the plug-in. */
unsigned shortlane_function_version(void);
#ifndef SHORTLANE_IS_HOST
__attribute__((weak)) unsigned shortlane_function_version(void)
{
	return SHORTLANE_FUNCTION_VERSION;
}
#endif

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
