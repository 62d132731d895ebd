/* Capture files, read one frame at a time and written as classic pcap.
 *
 *	while ((ok = sl_capture_next(capture, &frame, error)) && frame.data)
 *		sl_capture_write(file, &frame);
 *
 * It reads pcap and pcapng in either byte order and any precision, gzipped or not. Every frame
 * comes out as Ethernet: a Linux cooked header is exchanged for an Ethernet one, and put back when
 * the frame is written. */
#pragma once

#include <stdio.h>

#include "base/error.h"

#define SL_COOKED_MAX_BYTES 20

enum sl_capture_link {
	SL_CAPTURE_ETHERNET,
	SL_CAPTURE_COOKED,
	SL_CAPTURE_COOKED_V2,
};

struct sl_capture_frame {
	const uint8_t *data;
	uint32_t held_bytes; /* less than the length if the capture cut it short */
	uint32_t length_bytes;
	uint64_t time_ns; /* since 1970 */

	/* Zero for an Ethernet frame. */
	enum sl_capture_link link;
	uint8_t cooked[SL_COOKED_MAX_BYTES];
};

struct sl_capture;

/* PATH may be "-" for standard input, and must outlive the capture. */
struct sl_capture *sl_capture_open(const char *path, struct sl_error *error);
void sl_capture_close(struct sl_capture *capture);

/* For a file that may be something else: whether what sl_unzip_open() gave starts as a capture
 * does, and reading it as one. The second takes the file over, also when it fails. */
bool sl_capture_detect(FILE *file);
struct sl_capture *sl_capture_adopt(FILE *file, const char *name, struct sl_error *error);

const char *sl_capture_name(const struct sl_capture *capture);
enum sl_capture_link sl_capture_link(const struct sl_capture *capture);

/* FRAME's data lasts until the next call, and is NULL after the last frame. A file that ends in
 * the middle of a frame, as a killed tcpdump leaves it, ends with the one before and a warning. */
bool sl_capture_next(struct sl_capture *capture, struct sl_capture_frame *frame,
		     struct sl_error *error);

/* A pcap file with nanosecond times is its header and then each frame. The caller checks FILE for
 * errors, as sl_output_commit() does. */
void sl_capture_write_header(FILE *file, enum sl_capture_link link);
void sl_capture_write(FILE *file, const struct sl_capture_frame *frame);
