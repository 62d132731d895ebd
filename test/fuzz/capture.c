/* A capture file: pcap or pcapng, perhaps gzipped. */
#include "lab/capture.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static FILE *nowhere;
	struct sl_error error;
	struct sl_capture *capture = sl_capture_open(fuzz_file(data, size), &error);
	struct sl_capture_frame frame;
	bool ok = capture;

	nowhere = nowhere ?: fopen("/dev/null", "w");
	while (ok && (ok = sl_capture_next(capture, &frame, &error)) && frame.data) {
		REQUIRE(frame.held_bytes <= frame.length_bytes &&
			frame.length_bytes <= SL_FRAME_MAX_BYTES);
		sl_capture_write(nowhere, &frame);
	}
	if (!ok)
		fuzz_check_error(&error);
	sl_capture_close(capture);
	return 0;
}
