#include "inspect/input/tcp.h"

#include "inspect/input/input.h"

#include <arpa/inet.h>

typedef struct {
    int64_t offset; /* in the stream, from the first segment seen */
    Bytes payload;
    size_t packet;
    Instant time;
} Fragment;

/* One direction of a connection. */
typedef struct {
    bool started;
    uint32_t first_sequence;
    int64_t last_offset;
    LIST(Fragment) fragments;
} Stream;

typedef struct {
    Stream streams[2];
    TcpEndpoint senders[2];
} Connection;

struct TcpConnections {
    Pool *pool;
    GHashTable *by_endpoints; /* the latest for each pair */
    LIST(Connection *) all;
};

TcpConnections *tcp_connections_new(Pool *pool)
{
    TcpConnections *connections = pool_object(pool, TcpConnections);
    connections->pool = pool;
    connections->by_endpoints =
        pool_adopt(pool, g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, NULL),
                   (GDestroyNotify)g_hash_table_unref);
    return connections;
}

static Stream *stream_of(TcpConnections *connections, const TcpSegment *segment)
{
    bool reversed = memcmp(&segment->from, &segment->to, sizeof(TcpEndpoint)) > 0;
    TcpEndpoint pair[] = {reversed ? segment->to : segment->from, reversed ? segment->from : segment->to};
    g_autoptr(GBytes) key = g_bytes_new(pair, sizeof pair);
    Connection *connection = g_hash_table_lookup(connections->by_endpoints, key);
    Stream *stream = connection ? &connection->streams[reversed] : NULL;
    bool ports_reused = stream && segment->opens && stream->started && stream->first_sequence != segment->sequence + 1;
    if (!connection || ports_reused) {
        connection = pool_object(connections->pool, Connection);
        memcpy(connection->senders, pair, sizeof pair);
        list_push(connections->pool, &connections->all, connection);
        g_hash_table_replace(connections->by_endpoints, g_steal_pointer(&key), connection);
    }
    return &connection->streams[reversed];
}

void tcp_add_segment(TcpConnections *connections, const TcpSegment *segment)
{
    if (!segment->opens && !segment->payload.size)
        return;
    Stream *stream = stream_of(connections, segment);
    uint32_t sequence = segment->sequence + segment->opens;
    if (!stream->started)
        *stream = (Stream){.started = true, .first_sequence = sequence};
    /* Sequence numbers wrap, so each counts from the one before. */
    stream->last_offset += (int32_t)(sequence - stream->first_sequence - (uint32_t)stream->last_offset);
    if (segment->payload.size)
        list_push(connections->pool, &stream->fragments,
                  (Fragment){stream->last_offset, bytes_copy(connections->pool, segment->payload), segment->packet,
                             segment->time});
}

static int compare_offsets(const void *a, const void *b)
{
    const Fragment *first = a, *second = b;
    return (first->offset > second->offset) - (first->offset < second->offset);
}

/* Reads the messages in fragments that leave no gap. The place of each is then its first packet. */
static void read_run(const Context *context, const Fragment *fragments, size_t count, CapturedMessages *messages)
{
    int64_t start = fragments[0].offset;
    g_autoptr(GString) joined = g_string_new(NULL);
    for (size_t i = 0; i < count; i++)
        bytes_write(joined, bytes_after(fragments[i].payload, (size_t)(start - fragments[i].offset) + joined->len));

    size_t first = messages->count;
    input_read_http(context->pool, context->diag, bytes_copy(context->pool, bytes_of_string(joined)), messages);
    const Fragment *holder = fragments;
    for (size_t i = first; i < messages->count; i++) {
        Message *message = messages->items[i];
        while (holder->offset - start + (int64_t)holder->payload.size <= (int64_t)message->place)
            holder++;
        message->place = holder->packet;
        message->time = holder->time;
    }
}

/* Returns how many bytes the capture missed. */
static int64_t read_stream(const Context *context, Stream *stream, CapturedMessages *messages)
{
    list_sort(&stream->fragments, compare_offsets);
    const Fragment *fragments = stream->fragments.items;
    int64_t missed = 0;
    for (size_t first = 0, next = 0; first < stream->fragments.count; first = next) {
        int64_t end = fragments[first].offset;
        for (; next < stream->fragments.count && fragments[next].offset <= end; next++)
            end = MAX(end, fragments[next].offset + (int64_t)fragments[next].payload.size);
        read_run(context, fragments + first, next - first, messages);
        missed += next < stream->fragments.count ? fragments[next].offset - end : 0;
    }
    return missed;
}

/* The start of a record of the handshake or of application data (RFC 8446 5.1). */
static bool is_tls(const Stream *stream)
{
    Bytes start = stream->fragments.count ? stream->fragments.items[0].payload : (Bytes){0};
    return bytes_start_with(start, "\x16\x03") || bytes_start_with(start, "\x17\x03");
}

/* Merges the two directions by time. Each keeps its own order, which a late retransmission must not change. */
static CapturedMessages interleave(Pool *pool, const CapturedMessages sides[2])
{
    CapturedMessages all = {0};
    for (size_t a = 0, b = 0; a < sides[0].count || b < sides[1].count;) {
        bool first = b == sides[1].count || (a < sides[0].count && sides[0].items[a]->place < sides[1].items[b]->place);
        list_push(pool, &all, first ? sides[0].items[a++] : sides[1].items[b++]);
    }
    return all;
}

static Endpoint endpoint_of(Pool *pool, const TcpEndpoint *end)
{
    char text[INET6_ADDRSTRLEN];
    return (Endpoint){pool_strdup(pool, inet_ntop(end->family, end->address, text, sizeof text)), end->port};
}

/* Adds the exchanges of one connection. `client` is the index of the client's stream. */
static void add_exchanges(const Context *context, Capture *capture, const Connection *connection, size_t client,
                          const CapturedMessages *messages)
{
    size_t first = capture->exchanges.count;
    input_add_messages(context, capture, messages);
    for (size_t i = first; i < capture->exchanges.count; i++) {
        CapturedExchange *exchange = &capture->exchanges.items[i];
        exchange->client = endpoint_of(context->pool, &connection->senders[client]);
        exchange->server = endpoint_of(context->pool, &connection->senders[!client]);
    }
}

void tcp_read_exchanges(const TcpConnections *connections, const Context *context, Capture *capture)
{
    Diagnostics *diag = diag_at(context->diag, (Position){0});
    size_t encrypted = 0;
    list_each (connection, &connections->all) {
        Stream *streams = (*connection)->streams;
        if (is_tls(&streams[0]) || is_tls(&streams[1])) {
            encrypted++;
            continue;
        }
        CapturedMessages sides[2] = {0};
        Context counting = *context;
        counting.diag = &(Diagnostics){0};
        int64_t missed =
            read_stream(&counting, &streams[0], &sides[0]) + read_stream(&counting, &streams[1], &sides[1]);
        CapturedMessages messages = interleave(context->pool, sides);
        if (missed && messages.count)
            diag_warn(diag, "the capture missed %" G_GINT64_FORMAT " bytes of the connection in packet %zu", missed,
                      messages.items[0]->place);
        else if (counting.diag->warnings && messages.count)
            diag_warn(diag,
                      "the connection in packet %zu has bytes of no HTTP message, as when the capture began in the "
                      "middle of one; skipped",
                      messages.items[0]->place);
        bool first_is_client = sides[0].count ? sides[0].items[0]->sender == SENDER_CLIENT
                                              : sides[1].count && sides[1].items[0]->sender == SENDER_SERVER;
        add_exchanges(context, capture, *connection, !first_is_client, &messages);
    }
    input_sort_exchanges(capture);
    if (encrypted)
        diag_warn(diag, "skipped %zu TLS connection%s: capture behind the proxy that ends TLS", encrypted,
                  encrypted == 1 ? "" : "s");
}
