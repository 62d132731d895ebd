#include "lab/capture.h"

#include <errno.h>
#include <inttypes.h>
#include <pcap/pcap.h>
#include <stdlib.h>

#include "base/memory.h"
#include "classify/packet.h"
#include "lab/unzip.h"
#include "wire/frame.h"

#define HELD_MAX_BYTES 262144 /* libpcap's own limit */
#define PCAP_NS_MAGIC 0xa1b23c4d
#define ETHERTYPE_OFFSET (2 * SL_MAC_BYTES)

static const struct link {
	int type; /* in a file, and to libpcap */
	uint32_t header_bytes, protocol_offset, address_offset;
} links[] = {
	[SL_CAPTURE_ETHERNET] = { DLT_EN10MB, SL_ETHERNET_BYTES, ETHERTYPE_OFFSET, SL_MAC_BYTES },
	[SL_CAPTURE_COOKED] = { DLT_LINUX_SLL, 16, 14, 6 },
	[SL_CAPTURE_COOKED_V2] = { DLT_LINUX_SLL2, 20, 0, 12 },
};

struct sl_capture {
	const char *name;
	pcap_t *pcap;
	enum sl_capture_link link;
	uint64_t frames;
	uint8_t uncooked[HELD_MAX_BYTES];
};

bool sl_capture_detect(FILE *file)
{
	/* pcap in microseconds, in nanoseconds and in its "modified" form, and pcapng. */
	static const uint32_t magics[] = { 0xa1b2c3d4, PCAP_NS_MAGIC, 0xa1b2cd34, 0x0a0d0d0a };
	uint8_t start[12] = { 0 };
	size_t count = fread(start, 1, sizeof(start), file);
	uint32_t magic = sl_load32(start);
	bool found = false;

	while (count)
		ungetc(start[--count], file);
	for (size_t i = 0; i < SL_COUNT(magics); i++)
		found |= magic == magics[i] || magic == __builtin_bswap32(magics[i]);
	/* pcapng's is also two empty lines of text, but a length follows it. */
	return found && (magic != 0x0a0d0d0a || memchr(start + 4, 0, 4));
}

static const char *read_failure(void)
{
	return errno == EBADMSG ? "the gzip data is damaged" : strerror(errno);
}

static pcap_t *open_pcap(FILE *file, const char *name, struct sl_error *error)
{
	char cause[PCAP_ERRBUF_SIZE];
	bool is_capture = sl_capture_detect(file);
	pcap_t *pcap = NULL;

	if (ferror(file))
		sl_error_set(error, "%s: %s (check the file)", name, read_failure());
	else if (!is_capture)
		sl_error_set(error, "%s: not a capture (give pcap or pcapng, plain or gzipped)",
			     name);
	else if (!(pcap = pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO,
								   cause)))
		sl_error_set(error, "%s: %s (capture it again)", name, cause);
	if (!pcap)
		fclose(file);
	return pcap;
}

struct sl_capture *sl_capture_adopt(FILE *file, const char *name, struct sl_error *error)
{
	pcap_t *pcap = open_pcap(file, name, error);

	if (!pcap)
		return NULL;
	for (size_t i = 0; i < SL_COUNT(links); i++) {
		if (links[i].type != pcap_datalink(pcap))
			continue;

		struct sl_capture *capture = sl_alloc(1, sizeof(*capture));

		capture->name = name;
		capture->pcap = pcap;
		capture->link = i;
		return capture;
	}
	sl_error_set(
		error,
		"%s: its link type is %s, not Ethernet or Linux cooked (capture on an Ethernet "
		"interface, or on \"any\")",
		name, pcap_datalink_val_to_description_or_dlt(pcap_datalink(pcap)));
	pcap_close(pcap);
	return NULL;
}

struct sl_capture *sl_capture_open(const char *path, struct sl_error *error)
{
	FILE *file = sl_unzip_open(path, error);

	return file ? sl_capture_adopt(file, path, error) : NULL;
}

void sl_capture_close(struct sl_capture *capture)
{
	if (!capture)
		return;
	pcap_close(capture->pcap);
	free(capture);
}

const char *sl_capture_name(const struct sl_capture *capture)
{
	return capture->name;
}

enum sl_capture_link sl_capture_link(const struct sl_capture *capture)
{
	return capture->link;
}

/* A cooked header has the source's address, and not the destination's. */
static void uncook(struct sl_capture *capture, struct sl_capture_frame *frame)
{
	const struct link *link = &links[capture->link];
	uint8_t *ethernet = capture->uncooked;
	uint32_t payload_bytes = frame->held_bytes - link->header_bytes;

	memcpy(frame->cooked, frame->data, link->header_bytes);
	memcpy(ethernet + SL_MAC_BYTES, frame->data + link->address_offset, SL_MAC_BYTES);
	sl_store16(ethernet + ETHERTYPE_OFFSET, sl_load16(frame->data + link->protocol_offset));
	memcpy(ethernet + SL_ETHERNET_BYTES, frame->data + link->header_bytes, payload_bytes);
	frame->link = capture->link;
	frame->data = ethernet;
	frame->held_bytes = SL_ETHERNET_BYTES + payload_bytes;
	frame->length_bytes -= link->header_bytes - SL_ETHERNET_BYTES;
}

/* True if all that is wrong is that the file stops. */
static bool forgive(const struct sl_capture *capture, struct sl_error *error)
{
	FILE *file = pcap_file(capture->pcap);
	const char *cause = pcap_geterr(capture->pcap);

	if (ferror(file))
		return sl_fail(error, "%s (check the file)", read_failure());
	if (strstr(cause, "first interface"))
		return sl_fail(error, "%s (take one interface's frames with tshark -Y -w)", cause);
	if (!feof(file))
		return sl_fail(error, "%s (editcap can save the packets before it)", cause);
	sl_warn("%s: ends in the middle of packet %" PRIu64 ", which is left out", capture->name,
		capture->frames);
	return true;
}

/* libpcap gives a classic file's seconds a sign, which would end time in 2038. */
static uint64_t time_ns_of(const struct pcap_pkthdr *header)
{
	uint64_t seconds =
		header->ts.tv_sec < 0 ? (uint32_t)header->ts.tv_sec : (uint64_t)header->ts.tv_sec;

	return SL_MIN(seconds, UINT32_MAX) * SL_NS_PER_S + (uint32_t)header->ts.tv_usec;
}

static bool read_frame(struct sl_capture *capture, struct sl_capture_frame *frame,
		       struct sl_error *error)
{
	struct pcap_pkthdr *header;
	const uint8_t *data;
	int status = pcap_next_ex(capture->pcap, &header, &data);

	*frame = (struct sl_capture_frame){ 0 };
	if (status != 1)
		return status == PCAP_ERROR_BREAK || forgive(capture, error);
	if (header->len > SL_FRAME_MAX_BYTES || header->caplen > HELD_MAX_BYTES)
		return sl_fail(error,
			       "no frame is %u bytes long (editcap can save the packets before it)",
			       SL_MAX(header->len, header->caplen));
	frame->data = data;
	frame->held_bytes = header->caplen;
	frame->length_bytes = SL_MAX(header->len, header->caplen);
	frame->time_ns = time_ns_of(header);
	if (capture->link != SL_CAPTURE_ETHERNET &&
	    frame->held_bytes >= links[capture->link].header_bytes)
		uncook(capture, frame);
	return true;
}

bool sl_capture_next(struct sl_capture *capture, struct sl_capture_frame *frame,
		     struct sl_error *error)
{
	capture->frames++;
	return read_frame(capture, frame, error) ||
	       sl_error_prefix(error, "%s: packet %" PRIu64 ": ", capture->name, capture->frames);
}

void sl_capture_write_header(FILE *file, enum sl_capture_link link)
{
	const struct pcap_file_header header = {
		.magic = PCAP_NS_MAGIC,
		.version_major = PCAP_VERSION_MAJOR,
		.version_minor = PCAP_VERSION_MINOR,
		.snaplen = HELD_MAX_BYTES,
		.linktype = links[link].type,
	};

	fwrite(&header, sizeof(header), 1, file);
}

void sl_capture_write(FILE *file, const struct sl_capture_frame *frame)
{
	const struct link *link = &links[frame->link];
	uint32_t growth_bytes = link->header_bytes - SL_ETHERNET_BYTES, skipped_bytes = 0;
	const uint32_t record[] = {
		frame->time_ns / SL_NS_PER_S,
		frame->time_ns % SL_NS_PER_S,
		frame->held_bytes + growth_bytes,
		frame->length_bytes + growth_bytes,
	};

	fwrite_unlocked(record, sizeof(record), 1, file);
	if (frame->link != SL_CAPTURE_ETHERNET) {
		uint8_t cooked[SL_COOKED_MAX_BYTES];

		/* A tunnel may have changed the protocol. */
		memcpy(cooked, frame->cooked, sizeof(cooked));
		sl_store16(cooked + link->protocol_offset,
			   sl_load16(frame->data + ETHERTYPE_OFFSET));
		fwrite_unlocked(cooked, link->header_bytes, 1, file);
		skipped_bytes = SL_ETHERNET_BYTES;
	}
	fwrite_unlocked(frame->data + skipped_bytes, 1, frame->held_bytes - skipped_bytes, file);
}
