/* Puts the segments of TCP connections back in order, and reads the HTTP in them. */
#ifndef INSPECT_INPUT_TCP_H
#define INSPECT_INPUT_TCP_H

#include "inspect/capture.h"

/* An IPv4 address takes the first four bytes. */
typedef struct {
    uint8_t address[16];
    uint16_t port;
} Endpoint;

typedef struct {
    Endpoint from, to;
    uint32_t sequence;
    bool opens; /* SYN */
    Bytes payload;
    size_t packet; /* its number in the file, from 1 */
    Instant time;
} TcpSegment;

typedef struct Connections Connections;

Connections *connections_new(Pool *pool);
/* Copies the payload. */
void connections_add(Connections *connections, const TcpSegment *segment);
/* Adds the exchanges of all connections, in the order in which they began. */
void connections_read(const Connections *connections, const Context *context, Capture *capture);

#endif
