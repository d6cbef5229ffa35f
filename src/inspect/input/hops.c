/* A capture on a reverse proxy or a front end has each exchange once for every hop. */
#include "inspect/input/input.h"

/* How long a message may take to be passed on. */
enum { MAX_HOP_SECONDS = 2 };

static bool is_soon_after(const Message *first, const Message *second)
{
    return ABS(second->time.utc - first->time.utc) <= MAX_HOP_SECONDS;
}

/* A device's own retry comes after the answer, or long after its request. */
static bool passes_request_on(const CapturedExchange *first, const CapturedExchange *second)
{
    bool is_unanswered = !first->response || second->request->place < first->response->place;
    bool is_elsewhere = g_strcmp0(first->client.host, second->client.host) != 0 && first->response;
    return is_unanswered && (is_elsewhere || is_soon_after(first->request, second->request));
}

/* Where the capture began after the request, only the answer is left to go by. */
static bool passes_answer_on(const CapturedExchange *first, const CapturedExchange *second)
{
    return !second->request && is_soon_after(first->response, second->response);
}

static char *request_key(const CapturedExchange *exchange)
{
    Bytes body = exchange->request->body.bytes;
    g_autofree char *digest = g_compute_checksum_for_data(G_CHECKSUM_SHA256, body.data, body.size);
    return g_strjoin("\n", exchange->command, exchange->device_id ?: "", digest, NULL);
}

static char *answer_key(const CapturedExchange *exchange)
{
    Bytes body = exchange->response->body.bytes;
    return g_compute_checksum_for_data(G_CHECKSUM_SHA256, body.data, body.size);
}

/* Compares an exchange with the last original that had the same key, which this takes over. */
static void match(GHashTable *originals, char *key, CapturedExchange *exchange,
                  bool (*passes_on)(const CapturedExchange *first, const CapturedExchange *second))
{
    const CapturedExchange *first = g_hash_table_lookup(originals, key);
    if (first && passes_on(first, exchange)) {
        exchange->copy_of = first->copy_of ?: first->number;
        g_free(key);
    } else {
        g_hash_table_replace(originals, key, exchange);
    }
}

void input_mark_hops(Capture *capture)
{
    g_autoptr(GHashTable) originals = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    list_each (exchange, &capture->exchanges) {
        if (!exchange->client.port || !exchange->command)
            continue;
        if (exchange->request)
            match(originals, request_key(exchange), exchange, passes_request_on);
        if (exchange->response && exchange->response->body.bytes.size)
            match(originals, answer_key(exchange), exchange, passes_answer_on);
    }
}
