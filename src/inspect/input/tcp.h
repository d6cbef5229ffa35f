/* Puts the segments of TCP connections back in order, and reads the HTTP in them. */
#ifndef INSPECT_INPUT_TCP_H
#define INSPECT_INPUT_TCP_H

#include "inspect/capture.h"

/* An IPv4 address takes the first four bytes. */
typedef struct {
    uint8_t address[16];
    uint16_t port;
    uint16_t family; /* AF_INET or AF_INET6 */
} TcpEndpoint;

typedef struct {
    TcpEndpoint from, to;
    uint32_t sequence;
    bool opens; /* SYN */
    Bytes payload;
    size_t packet; /* its number in the file, from 1 */
    Instant time;
} TcpSegment;

typedef struct TcpConnections TcpConnections;

TcpConnections *tcp_connections_new(Pool *pool);
/* Files a segment under its connection, and copies its payload. */
void tcp_add_segment(TcpConnections *connections, const TcpSegment *segment);
/* Adds the exchanges of all connections, in the order in which they began. */
void tcp_read_exchanges(const TcpConnections *connections, const Context *context, Capture *capture);

#endif
