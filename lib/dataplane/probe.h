/* From a port's `device` to a DPDK port number, with errors that name the mend. */
#pragma once

#include "dataplane/device.h"

/* The longest frame that af_xdp fits in an ordinary mbuf, behind XDP's own headroom. */
#define SL_AF_XDP_FRAME_MAX_BYTES (SL_MBUF_ROOM_BYTES - 256)

bool sl_probe_fits_af_xdp(uint32_t mtu_bytes, struct sl_error *error);

/* Sets the device's id and family, and takes the Linux interface under it if there is one. */
bool sl_probe(struct sl_device *device, struct sl_error *error);

/* After af_xdp has failed with ERROR: tries af_packet instead, if the configuration allows. */
bool sl_probe_fallback(struct sl_device *device, struct sl_error *error);

/* Undoes the probe, but keeps the interface. */
void sl_probe_remove(struct sl_device *device);

/* A pcap device with infinite_rx keeps each frame of its files in an mbuf. Zero for any other. */
struct sl_looped_frames {
	uint64_t count;
	uint32_t longest_bytes;
};

struct sl_looped_frames sl_probe_looped_frames(const char *device);
