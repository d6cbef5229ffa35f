#include "base/text.h"
#include "inspect/capture.h"
#include "model/fit.h"
#include "outlook/blob/global_id.h"

/* After its Add, an item is known only by its ids, so those are collected first. */
typedef struct {
    Pool *pool;
    const char *uid;
    GHashTable *ids; /* of the matching items, each after its device */
} Search;

static bool matches(const char *wanted, const char *value)
{
    return !wanted || (value && g_ascii_strcasecmp(wanted, value) == 0);
}

/* An item with what names it: a command, a response to one, or a result. */
static bool is_entry(const WbxmlNode *node)
{
    switch (node->tag) {
    case TAG_SYNC_ADD:
    case TAG_SYNC_CHANGE:
    case TAG_SYNC_DELETE:
    case TAG_SYNC_SOFT_DELETE:
    case TAG_SYNC_FETCH:
    case TAG_ITEM_FETCH:
    case TAG_SEARCH_RESULT:
    case TAG_MEETING_REQUEST:
    case TAG_MEETING_RESULT:
    case TAG_MOVE_MOVE:
    case TAG_MOVE_RESPONSE:
        return true;
    default:
        return !node->parent && node->tag == TAG_SYNC_APPLICATION_DATA;
    }
}

/* The pieces that fit made of an event match it, and so does a global object id that wraps its UID. */
static bool is_uid(const Search *search, const char *text)
{
    if (!text)
        return false;
    GlobalId id = global_id_of_uid(search->pool, text);
    return text_equal(search->uid, text) || text_equal(search->uid, piece_source_uid(search->pool, text)) ||
           text_equal(search->uid, global_id_to_uid(search->pool, &id));
}

/* NULL unless the node is an item's id. */
static char *key_of(const Search *search, const char *device, const WbxmlNode *id)
{
    if (id->tag != TAG_SYNC_SERVER_ID && id->tag != TAG_SYNC_CLIENT_ID && id->tag != TAG_MEETING_REQUEST_ID &&
        id->tag != TAG_MOVE_SRC_MSG_ID && id->tag != TAG_MOVE_DST_MSG_ID)
        return NULL;
    return pool_printf(search->pool, "%s %c %s", device ?: "", id->tag == TAG_SYNC_CLIENT_ID ? 'c' : 's',
                       wbxml_text(id));
}

static bool entry_matches(const Search *search, const char *device, const WbxmlNode *entry)
{
    const WbxmlNode *uid = wbxml_find(entry, TAG_CAL_UID) ?: wbxml_find(entry, TAG_CAL_CLIENT_UID);
    if (is_uid(search, wbxml_text(uid)))
        return true;
    wbxml_each (child, entry) {
        const char *key = key_of(search, device, child);
        if (key && g_hash_table_contains(search->ids, key) && (!uid || entry->parent->tag == TAG_SYNC_RESPONSES))
            return true;
    }
    return false;
}

static void learn_ids(const Search *search, const char *device, const WbxmlNode *node)
{
    bool wanted = node && is_entry(node) && entry_matches(search, device, node);
    wbxml_each (child, node) {
        char *key = is_entry(node) ? key_of(search, device, child) : NULL;
        if (key && wanted)
            g_hash_table_add(search->ids, key);
        else if (!is_entry(node))
            learn_ids(search, device, child);
    }
}

/* Takes the other entries out, with the lists that are then empty, and returns whether any is left. */
static bool prune(const Search *search, const char *device, WbxmlNode *node)
{
    if (!node || is_entry(node))
        return node && entry_matches(search, device, node);
    bool found = false;
    WbxmlNode *child = node->first;
    node->first = node->last = NULL;
    while (child) {
        WbxmlNode *next = child->next;
        bool had_children = child->first;
        bool holds = prune(search, device, child);
        found |= holds;
        child->parent = child->next = NULL;
        if (holds || !(is_entry(child) || (had_children && !child->first)))
            wbxml_append(node, child);
        child = next;
    }
    return found;
}

static bool filter_body(const Search *search, const char *device, Body *body)
{
    bool found = prune(search, device, body->root);
    LintFindings findings = {0};
    list_each (finding, &body->findings)
        if (capture_node_is_inside(finding->node, body->root))
            list_push(search->pool, &findings, *finding);
    body->findings = findings;
    /* The bytes still have all the items. */
    body->kind = body->kind == BODY_WBXML ? BODY_TREE : body->kind;
    return found;
}

/* An exchange without a time matches no span. */
static bool is_in_span(const Filter *filter, const Message *first)
{
    if (!filter->since.utc && !filter->until.utc)
        return true;
    Instant time = first->is_wall_time ? zone_to_utc(filter->zone, (LocalTime){first->time.utc}) : first->time;
    return first->time.utc && time.utc >= filter->since.utc && (!filter->until.utc || time.utc < filter->until.utc);
}

static bool is_on_route(Pool *pool, const Filter *filter, const CapturedExchange *exchange)
{
    if (!filter->host && !filter->port)
        return true;
    Endpoint named = capture_named_server(pool, exchange);
    unsigned server_port = exchange->server.port ?: named.port;
    return (matches(filter->host, exchange->client.host) || matches(filter->host, exchange->server.host) ||
            matches(filter->host, named.host)) &&
           (!filter->port || filter->port == exchange->client.port || filter->port == server_port);
}

static bool is_picked_hop(Pool *pool, const Filter *filter, const CapturedExchange *exchange)
{
    return is_on_route(pool, filter, exchange) && (!filter->number || filter->number == exchange->number);
}

void capture_pick_hop(Pool *pool, Capture *capture, const Filter *filter)
{
    list_each (exchange, &capture->exchanges) {
        if (!exchange->copy_of)
            continue;
        CapturedExchange *original = &capture->exchanges.items[exchange->copy_of - 1];
        if (original->copy_of) {
            exchange->copy_of = original->copy_of;
        } else if (!is_picked_hop(pool, filter, original) && is_picked_hop(pool, filter, exchange)) {
            original->copy_of = exchange->number;
            exchange->copy_of = 0;
        }
    }
}

static bool filter_exchange(const Search *search, const Filter *filter, CapturedExchange *exchange)
{
    if (!matches(filter->user, exchange->user) || !is_in_span(filter, exchange->request ?: exchange->response) ||
        !is_on_route(search->pool, filter, exchange))
        return false;
    bool found = !filter->uid;
    Message *messages[] = {exchange->request, exchange->response};
    for (size_t i = 0; filter->uid && i < G_N_ELEMENTS(messages); i++)
        found |= messages[i] && filter_body(search, exchange->device_id, &messages[i]->body);
    if (filter->sender == SENDER_CLIENT)
        exchange->response = NULL;
    if (filter->sender == SENDER_SERVER)
        exchange->request = NULL;
    return found && (exchange->request || exchange->response) && matches(filter->command, exchange->command) &&
           (matches(filter->device, exchange->device_id) || matches(filter->device, exchange->device_type)) &&
           (!filter->number || filter->number == exchange->number);
}

void capture_filter(Pool *pool, Capture *capture, const Filter *filter)
{
    g_autoptr(GHashTable) ids = g_hash_table_new(g_str_hash, g_str_equal);
    Search search = {pool, filter->uid, ids};
    for (size_t i = 0; filter->uid && i < capture->exchanges.count; i++) {
        const CapturedExchange *exchange = &capture->exchanges.items[i];
        learn_ids(&search, exchange->device_id, exchange->request ? exchange->request->body.root : NULL);
        learn_ids(&search, exchange->device_id, exchange->response ? exchange->response->body.root : NULL);
    }

    size_t kept = 0;
    list_each (exchange, &capture->exchanges)
        if (filter_exchange(&search, filter, exchange))
            capture->exchanges.items[kept++] = *exchange;
    capture->exchanges.count = kept;
    kept = 0;
    list_each (document, &capture->documents)
        if (!filter->uid || filter_body(&search, NULL, document))
            capture->documents.items[kept++] = *document;
    capture->documents.count = kept;
}
