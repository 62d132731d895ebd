/* What kind of packet this is, as far as scheduling cares. */
#pragma once

enum sl_trait {
	/* These stay with the packet through the switch. */
	SL_FIRST = 1 << 0,     /* starts a message */
	SL_LAST = 1 << 1,      /* ends one; never set for a stream */
	SL_DECLARED = 1 << 2,  /* the size of its whole message is known */
	SL_RESPONSE = 1 << 3,  /* READ data, whose PSNs are the peer's */
	SL_CONTROL = 1 << 4,   /* no message of its own: an ACK, a READ request, a CNP */
	SL_UNORDERED = 1 << 5, /* a CNP, which may overtake its queue pair */
	SL_STREAM = 1 << 6,    /* not RoCE: a message is what a flow sends between idle gaps */
	SL_REPEAT = 1 << 7,    /* seen to be a retransmission */

	/* These are for the classifier alone. */
	SL_READ_REQUEST = 1 << 8,
	SL_SEQUENCED = 1 << 9, /* TCP: its sequence counts bytes */
	SL_SYN = 1 << 10,
	SL_FRAGMENT = 1 << 11,	    /* its sequence names its datagram */
	SL_FRAGMENT_TAIL = 1 << 12, /* a fragment without the transport header */

	SL_WHOLE = SL_FIRST | SL_LAST,
};
