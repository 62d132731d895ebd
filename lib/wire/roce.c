#include "wire/roce.h"

#include "wire/traits.h"

enum {
	IMMEDIATE = 4,
	IETH = 4,
	DETH = 8,
	XRCETH = 4,
	FETH = 4,
	ATOMIC = 28,
	ATOMIC_ACK = 8
};
enum {
	RETH = SL_RETH_BYTES,
	AETH = SL_AETH_BYTES,
	CNP_RESERVED = 16
};
enum {
	ONLY = SL_WHOLE | SL_DECLARED,
	NO_DATA = SL_WHOLE | SL_CONTROL
};

/* BEFORE is what the transport puts between the BTH and the operation's own headers. */
#define PLAIN(opcode, traits, before, bytes)                                                       \
	[opcode] = { traits, SL_BTH_BYTES + (before) + (bytes) }
#define SIZED(opcode, traits, before, bytes)                                                       \
	[opcode] = { traits, SL_BTH_BYTES + (before) + RETH + (bytes),                             \
		     SL_BTH_BYTES + (before) + SL_RETH_LENGTH_OFFSET }

#define CONNECTED(transport, before)                                                               \
	PLAIN((transport) | SL_OP_SEND_FIRST, SL_FIRST, before, 0),                                \
		PLAIN((transport) | SL_OP_SEND_MIDDLE, 0, before, 0),                              \
		PLAIN((transport) | SL_OP_SEND_LAST, SL_LAST, before, 0),                          \
		PLAIN((transport) | SL_OP_SEND_LAST_IMMEDIATE, SL_LAST, before, IMMEDIATE),        \
		PLAIN((transport) | SL_OP_SEND_ONLY, ONLY, before, 0),                             \
		PLAIN((transport) | SL_OP_SEND_ONLY_IMMEDIATE, ONLY, before, IMMEDIATE),           \
		SIZED((transport) | SL_OP_WRITE_FIRST, SL_FIRST | SL_DECLARED, before, 0),         \
		PLAIN((transport) | SL_OP_WRITE_MIDDLE, 0, before, 0),                             \
		PLAIN((transport) | SL_OP_WRITE_LAST, SL_LAST, before, 0),                         \
		PLAIN((transport) | SL_OP_WRITE_LAST_IMMEDIATE, SL_LAST, before, IMMEDIATE),       \
		SIZED((transport) | SL_OP_WRITE_ONLY, ONLY, before, 0),                            \
		SIZED((transport) | SL_OP_WRITE_ONLY_IMMEDIATE, ONLY, before, IMMEDIATE)

/* Responses have no XRCETH. A FLUSH's RETH names a range of memory, and no traffic. */
#define RELIABLE(transport, before)                                                                \
	SIZED((transport) | SL_OP_READ_REQUEST, NO_DATA | SL_READ_REQUEST, before, 0),             \
		PLAIN((transport) | SL_OP_READ_FIRST, SL_RESPONSE | SL_FIRST, 0, AETH),            \
		PLAIN((transport) | SL_OP_READ_MIDDLE, SL_RESPONSE, 0, 0),                         \
		PLAIN((transport) | SL_OP_READ_LAST, SL_RESPONSE | SL_LAST, 0, AETH),              \
		PLAIN((transport) | SL_OP_READ_ONLY, SL_RESPONSE | ONLY, 0, AETH),                 \
		PLAIN((transport) | SL_OP_ACK, NO_DATA, 0, AETH),                                  \
		PLAIN((transport) | SL_OP_ATOMIC_ACK, NO_DATA, 0, AETH + ATOMIC_ACK),              \
		PLAIN((transport) | SL_OP_COMPARE_SWAP, NO_DATA, before, ATOMIC),                  \
		PLAIN((transport) | SL_OP_FETCH_ADD, NO_DATA, before, ATOMIC),                     \
		PLAIN((transport) | SL_OP_SEND_LAST_INVALIDATE, SL_LAST, before, IETH),            \
		PLAIN((transport) | SL_OP_SEND_ONLY_INVALIDATE, ONLY, before, IETH),               \
		PLAIN((transport) | SL_OP_FLUSH, NO_DATA, before, FETH + RETH),                    \
		PLAIN((transport) | SL_OP_ATOMIC_WRITE, ONLY, before, RETH)

/* Opcodes are looked up whole: 0x40 to 0x5f, for one, carry vendors' headers. */
const struct sl_opcode sl_opcodes[256] = {
	CONNECTED(SL_RC, 0),
	RELIABLE(SL_RC, 0),
	CONNECTED(SL_UC, 0),
	CONNECTED(SL_XRC, XRCETH),
	RELIABLE(SL_XRC, XRCETH),
	PLAIN(SL_UD | SL_OP_SEND_ONLY, ONLY, DETH, 0),
	PLAIN(SL_UD | SL_OP_SEND_ONLY_IMMEDIATE, ONLY, DETH, IMMEDIATE),
	PLAIN(SL_OP_CNP, NO_DATA | SL_UNORDERED, 0, CNP_RESERVED),
};
