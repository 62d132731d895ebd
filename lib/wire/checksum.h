/* TCP and UDP checksums that a sender left to its NIC. */
#pragma once

#include "base/common.h"

/* Such a frame holds only the sum of its pseudo-header. Completes it as the NIC would have, and
 * returns true. A frame with any other checksum, right or wrong, is left alone. */
bool sl_checksum_finish(uint8_t *frame, uint32_t held_bytes);
