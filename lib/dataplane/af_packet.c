#include "dataplane/af_packet.h"

#include <linux/filter.h>
#include <linux/if_packet.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <rte_ethdev.h>

#include "wire/frame.h"

#define TX_BUSY (TP_STATUS_SEND_REQUEST | TP_STATUS_SENDING)

static _Thread_local struct sl_af_packet *watched;

static int set_option(int socket, int level, int name, const void *value, socklen_t size)
{
	return (int)syscall(SYS_setsockopt, socket, level, name, value, size);
}

/* PACKET_IGNORE_OUTGOING has no effect in a fanout group. */
static int ignore_outgoing(int socket)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_PKTTYPE)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OUTGOING, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};
	struct sock_fprog filter = { SL_COUNT(code), code };

	return set_option(socket, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter));
}

/* Joining the fanout group is the last thing that the driver does to a socket. */
static int adopt(struct sl_af_packet *port, int socket, uint32_t fanout)
{
	const uint32_t harmful =
		(PACKET_FANOUT_FLAG_DEFRAG | PACKET_FANOUT_FLAG_ROLLOVER) * 0x10000u;

	if (port->queue_count == SL_AF_PACKET_QUEUES_MAX) {
		errno = EMFILE;
		return -1;
	}

	void *rings = mmap(NULL, 2 * port->ring_bytes, PROT_READ, MAP_SHARED, socket, 0);

	if (rings == MAP_FAILED)
		return -1;
	port->queues[port->queue_count++] =
		(struct sl_af_packet_queue){ .socket = socket, .rings = rings };
	fanout &= ~harmful;
	return ignore_outgoing(socket)
		       ?: set_option(socket, SOL_PACKET, PACKET_FANOUT, &fanout, sizeof(fanout));
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
int setsockopt(int socket, int level, int name, const void *value, socklen_t size)
{
	if (watched && level == SOL_PACKET && name == PACKET_FANOUT)
		return adopt(watched, socket, *(const uint32_t *)value);
	if (watched && level == SOL_PACKET && name == PACKET_RX_RING) {
		const struct tpacket_req *ring = value;

		watched->slot_bytes = ring->tp_frame_size;
		watched->slot_count = ring->tp_frame_nr;
		watched->ring_bytes = (size_t)ring->tp_block_size * ring->tp_block_nr;
	}
	return set_option(socket, level, name, value, size);
}

void sl_af_packet_watch(struct sl_af_packet *port)
{
	watched = port;
}

void sl_af_packet_close(struct sl_af_packet *port)
{
	while (port->queue_count)
		munmap((void *)port->queues[--port->queue_count].rings, 2 * port->ring_bytes);
}

static const struct tpacket2_hdr *slot_at(const struct sl_af_packet *port, const uint8_t *ring,
					  uint32_t slot)
{
	return (const void *)(ring + (size_t)(slot % port->slot_count) * port->slot_bytes);
}

/* Pairs with the kernel's release of the slot. */
static uint32_t status_of(const struct tpacket2_hdr *slot)
{
	return __atomic_load_n(&slot->tp_status, __ATOMIC_ACQUIRE);
}

unsigned sl_af_packet_receive(struct sl_af_packet *port, uint16_t id, uint16_t queue,
			      struct rte_mbuf **mbufs, uint64_t *cut)
{
	struct sl_af_packet_queue *own = &port->queues[queue];
	uint16_t tag_types[SL_BURST];
	unsigned ready = 0;

	for (; ready < SL_MIN(SL_BURST, port->slot_count); ready++) {
		const struct tpacket2_hdr *slot =
			slot_at(port, own->rings, own->next_rx_slot + ready);
		uint32_t status = status_of(slot);

		if (!(status & TP_STATUS_USER))
			break;
		*cut |= (uint64_t)(slot->tp_snaplen < slot->tp_len) << ready;
		tag_types[ready] = status & TP_STATUS_VLAN_TPID_VALID ? slot->tp_vlan_tpid : 0;
	}
	if (!ready)
		return 0;

	unsigned count = rte_eth_rx_burst(id, queue, mbufs, ready);

	own->next_rx_slot = (own->next_rx_slot + count) % port->slot_count;
	for (unsigned i = 0; i < count && i < ready; i++) {
		if (tag_types[i])
			sl_store16(rte_pktmbuf_mtod(mbufs[i], uint8_t *) + 2 * SL_MAC_BYTES,
				   tag_types[i]);
	}
	return count;
}

static void kick(const struct sl_af_packet *port)
{
	send(port->queues[0].socket, NULL, 0, MSG_DONTWAIT);
}

unsigned sl_af_packet_send(struct sl_af_packet *port, uint16_t id, struct rte_mbuf **mbufs,
			   unsigned count)
{
	const uint8_t *ring = port->queues[0].rings + port->ring_bytes;
	unsigned room = 0;

	while (room < SL_MIN(count, port->slot_count) &&
	       !(status_of(slot_at(port, ring, port->next_tx_slot + room)) & TX_BUSY))
		room++;
	if (!room) {
		kick(port);
		return 0;
	}
	count = rte_eth_tx_burst(id, 0, mbufs, room);
	port->next_tx_slot = (port->next_tx_slot + count) % port->slot_count;
	return count;
}

void sl_af_packet_tend(struct sl_af_packet *port)
{
	if (port->queue_count)
		kick(port);
	for (unsigned queue = 0; queue < port->queue_count; queue++) {
		struct tpacket_stats since = { 0 };
		socklen_t size = sizeof(since);

		getsockopt(port->queues[queue].socket, SOL_PACKET, PACKET_STATISTICS, &since,
			   &size);
		port->missed_packets += since.tp_drops;
	}
}
