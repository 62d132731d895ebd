/* An example plug-in. It puts each frame into a VLAN, and drops those that are in one already.
 *
 *	cc -O2 -shared -fPIC $(pkg-config --cflags shortlane) -o push_vlan.so push_vlan.c
 *
 *	[function tag]
 *	type = plugin
 *	library = push_vlan.so
 *	match = all
 *	vlan = 100
 */
#include <stdlib.h>
#include <string.h>

#include <shortlane_function.h>

enum {
	TAG_OFFSET = 12,
	TAG_BYTES = 4
};

struct tagger {
	uint8_t tag[TAG_BYTES];
	unsigned tagged_counter;
};

bool shortlane_function_create(struct shortlane_setup *setup, void **state)
{
	const char *text = shortlane_setting(setup, "vlan");
	char *end;
	long vlan = strtol(text ? text : "1", &end, 10);

	if (*end || vlan < 1 || vlan > 4094)
		return shortlane_refuse(setup, "vlan", "write a number from 1 to 4094");

	struct tagger *tagger = malloc(sizeof(*tagger));

	if (!tagger)
		return shortlane_refuse(setup, NULL, "out of memory");
	*tagger = (struct tagger){
		.tag = { 0x81, 0x00, vlan >> 8, vlan & 0xff },
		.tagged_counter = shortlane_declare_counter(setup, "tagged"),
	};
	shortlane_declare_edits(setup, TAG_BYTES);
	*state = tagger;
	return true;
}

void shortlane_function_destroy(void *state)
{
	free(state);
}

bool shortlane_function_process(void *state, struct shortlane_frame *frame)
{
	const struct tagger *tagger = state;

	if (!memcmp(shortlane_frame_data(frame) + TAG_OFFSET, tagger->tag, 2))
		return false;

	uint8_t *tag = shortlane_frame_edit(frame, TAG_OFFSET, 0, TAG_BYTES);

	if (!tag)
		return false;
	memcpy(tag, tagger->tag, TAG_BYTES);
	shortlane_count(frame, tagger->tagged_counter, 1);
	return true;
}
