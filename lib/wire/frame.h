/* Sizes, offsets and numbers of the protocols, and reading their big-endian fields. */
#pragma once

#include <endian.h>
#include <string.h>

#include "base/common.h"

enum {
	SL_MAC_BYTES = 6,
	SL_ETHERNET_BYTES = 14,
	SL_VLAN_BYTES = 4,
	SL_IPV4_BYTES = 20, /* without options */
	SL_IPV6_BYTES = 40, /* also RoCEv1's GRH */
	SL_UDP_BYTES = 8,
	SL_TCP_BYTES = 20, /* without options */

	SL_FRAME_MIN_BYTES = 60, /* without FCS; shorter frames are padded */
	SL_FRAMING_BYTES = 24,	 /* FCS, preamble and the gap between frames */
};

enum {
	SL_ETHERTYPE_IPV4 = 0x0800,
	SL_ETHERTYPE_VLAN = 0x8100,
	SL_ETHERTYPE_IPV6 = 0x86dd,
	SL_ETHERTYPE_QINQ = 0x88a8,
	SL_ETHERTYPE_ROCE_V1 = 0x8915,
	SL_ETHERTYPE_QINQ_OLD = 0x9100,
};

/* The time that a frame takes on a link, in bytes. */
static inline uint32_t sl_wire_bytes(uint32_t frame_bytes)
{
	return SL_MAX(frame_bytes, SL_FRAME_MIN_BYTES) + SL_FRAMING_BYTES;
}

static inline bool sl_is_vlan_tag(uint16_t ethertype)
{
	return ethertype == SL_ETHERTYPE_VLAN || ethertype == SL_ETHERTYPE_QINQ ||
	       ethertype == SL_ETHERTYPE_QINQ_OLD;
}

/* In the host's byte order, for hashing and comparing. */
static inline uint32_t sl_load_raw32(const uint8_t *at)
{
	uint32_t value;

	memcpy(&value, at, sizeof(value));
	return value;
}

static inline uint64_t sl_load_raw64(const uint8_t *at)
{
	uint64_t value;

	memcpy(&value, at, sizeof(value));
	return value;
}

static inline uint16_t sl_load16(const uint8_t *at)
{
	return (uint16_t)(at[0] << 8 | at[1]);
}

static inline uint32_t sl_load32(const uint8_t *at)
{
	return (uint32_t)sl_load16(at) << 16 | sl_load16(at + 2);
}

static inline uint64_t sl_load64(const uint8_t *at)
{
	return be64toh(sl_load_raw64(at));
}

static inline void sl_store16(uint8_t *at, uint16_t value)
{
	value = htobe16(value);
	memcpy(at, &value, sizeof(value));
}

static inline void sl_store32(uint8_t *at, uint32_t value)
{
	value = htobe32(value);
	memcpy(at, &value, sizeof(value));
}

static inline void sl_store64(uint8_t *at, uint64_t value)
{
	value = htobe64(value);
	memcpy(at, &value, sizeof(value));
}

/* A sum of 16-bit words in ones' complement, as the Internet's checksums have it. */
static inline uint16_t sl_fold_sum(uint32_t sum)
{
	sum = (sum & 0xffff) + (sum >> 16);
	return (uint16_t)(sum + (sum >> 16));
}
