/* RoCE's base transport header (BTH), and what each opcode puts behind it. */
#pragma once

#include "base/common.h"

enum {
	SL_ROCE_UDP_PORT = 4791,
	SL_GRH_NEXT_IS_BTH = 0x1b,

	SL_BTH_BYTES = 12,
	SL_BTH_FLAGS_OFFSET = 1, /* bits 4 and 5 count the pad */
	SL_BTH_QP_OFFSET = 4,	 /* the low 24 bits of the word */
	SL_BTH_PSN_OFFSET = 8,	 /* likewise */
	SL_RETH_BYTES = 16,
	SL_RETH_LENGTH_OFFSET = 12,
	SL_AETH_BYTES = 4,
	SL_ROCE_EXTENSIONS_MAX_BYTES = 32, /* behind the BTH: an XRC atomic has the most */
	SL_ICRC_BYTES = 4,

	SL_QP_MASK = 0xffffff,
	SL_PSN_MASK = 0xffffff,
};

/* An opcode is a transport plus an operation. */
enum sl_transport {
	SL_RC = 0x00,
	SL_UC = 0x20,
	SL_UD = 0x60,
	SL_XRC = 0xa0,
};

enum sl_operation {
	SL_OP_SEND_FIRST = 0x00,
	SL_OP_SEND_MIDDLE,
	SL_OP_SEND_LAST,
	SL_OP_SEND_LAST_IMMEDIATE,
	SL_OP_SEND_ONLY,
	SL_OP_SEND_ONLY_IMMEDIATE,
	SL_OP_WRITE_FIRST,
	SL_OP_WRITE_MIDDLE,
	SL_OP_WRITE_LAST,
	SL_OP_WRITE_LAST_IMMEDIATE,
	SL_OP_WRITE_ONLY,
	SL_OP_WRITE_ONLY_IMMEDIATE,
	SL_OP_READ_REQUEST,
	SL_OP_READ_FIRST,
	SL_OP_READ_MIDDLE,
	SL_OP_READ_LAST,
	SL_OP_READ_ONLY,
	SL_OP_ACK,
	SL_OP_ATOMIC_ACK,
	SL_OP_COMPARE_SWAP,
	SL_OP_FETCH_ADD,
	SL_OP_SEND_LAST_INVALIDATE = 0x16,
	SL_OP_SEND_ONLY_INVALIDATE,
	SL_OP_FLUSH = 0x1c,
	SL_OP_ATOMIC_WRITE,

	SL_OP_CNP = 0x81, /* a whole opcode */
};

/* Four bytes, which the vector parser reads as one word. */
struct sl_opcode {
	uint16_t traits;
	uint8_t header_bytes;  /* the BTH and what follows it; 0 for an unknown opcode */
	uint8_t length_offset; /* of the RETH's DMA length from the BTH; 0 if it sizes nothing */
};

extern const struct sl_opcode sl_opcodes[256];
