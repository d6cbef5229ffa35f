/* Writes capture files, from the layouts in the pcap and pcapng drafts. */
#ifndef TESTS_INSPECT_PACKETS_H
#define TESTS_INSPECT_PACKETS_H

#include "inspect/samples.h"

typedef enum { LINK_LOOPBACK = 0, LINK_ETHERNET = 1, LINK_RAW = 101, LINK_COOKED = 113, LINK_COOKED_2 = 276 } Link;

typedef struct {
    bool next_generation, ipv6, vlan;
    Link link;
} Framing;

typedef struct {
    bool from_server, syn;
    uint16_t client_port;
    uint32_t sequence;
    Bytes payload;
} Packet;

typedef LIST(Packet) Packets;

/* Appends the segments of `size` bytes that carry `data`, starting at `first`. */
void add_segments(Fixture *fixture, Packets *packets, Packet first, Bytes data, size_t size);
/* Packet n is sent n seconds after 2027-01-04T08:00:00Z. */
Bytes capture_file(Fixture *fixture, Framing framing, const Packets *packets);
/* As `tcpdump -x` prints them. */
Bytes dump_of_packets(Fixture *fixture, Framing framing, const Packets *packets);

#endif
