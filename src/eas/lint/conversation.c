/* The rules that follow a device from one exchange to the next. */
#include "eas/lint/check.h"

#include "base/text.h"
#include "easproto/envelope.h"
#include "easproto/status.h"

/* Twice is a retry. */
enum { TIMES_THAT_LOOP = 3 };
/* A restart that comes later than this after the last has a cause of its own. */
enum { MAX_LOOP_SECONDS = HOUR };

typedef struct {
    const char *sync_key; /* of the request that it was added in */
    const char *server_id;
    bool gone;
} KnownItem;

typedef struct {
    GHashTable *answered; /* the keys that the server has replaced */
    GHashTable *by_server_id, *by_uid;
    const char *last_key;
    const char *next_key; /* that the last answer gave; NULL if that is not known */
    unsigned same_key, restarts, empty_pages;
    Instant last_restart;
} Collection;

struct LintConversation {
    Pool *pool;
    GHashTable *collections;
    unsigned idle_wakes; /* Pings that told of changes, since a Sync last brought any */
    Tag failed_command;
    int64_t failed_status;
    unsigned failures;
};

/* One collection in one exchange. Either node may be NULL. */
typedef struct {
    const LintCheck *check;
    Pool *pool; /* the conversation's */
    Collection *collection;
    const WbxmlNode *request, *answer;
    const char *key; /* the request's; NULL if that is not known */
} Turn;

static GHashTable *new_table(Pool *pool)
{
    return pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
}

LintConversation *lint_conversation_new(Pool *pool)
{
    LintConversation *conversation = pool_object(pool, LintConversation);
    *conversation = (LintConversation){.pool = pool, .collections = new_table(pool)};
    return conversation;
}

static Collection *collection_of(const LintConversation *conversation, const char *id)
{
    Pool *pool = conversation->pool;
    Collection *collection = g_hash_table_lookup(conversation->collections, id);
    if (!collection) {
        collection = pool_object(pool, Collection);
        *collection =
            (Collection){.answered = new_table(pool), .by_server_id = new_table(pool), .by_uid = new_table(pool)};
        g_hash_table_insert(conversation->collections, pool_strdup(pool, id), collection);
    }
    return collection;
}

/* Counts up while `again` holds, and is true once: when that has become a loop. */
static bool loops(unsigned *count, bool again)
{
    *count = again ? *count + 1 : 0;
    return *count == TIMES_THAT_LOOP;
}

static const WbxmlNode *key_in(const WbxmlNode *parent)
{
    return wbxml_child(parent, TAG_SYNC_SYNC_KEY) ?: wbxml_child(parent, TAG_FOLDER_SYNC_KEY);
}

static void check_keys(const Turn *turn)
{
    Collection *collection = turn->collection;
    const WbxmlNode *sent = key_in(turn->request);
    const WbxmlNode *given = key_in(turn->answer);
    bool advances = given && !text_equal(wbxml_text(given), turn->key);
    bool has_changes = wbxml_first(wbxml_child(turn->answer, TAG_SYNC_COMMANDS));
    const char *expected = collection->next_key;
    collection->next_key = pool_strdup(turn->pool, wbxml_text(given));
    if (text_equal(turn->key, EAS_FIRST_KEY)) {
        g_hash_table_remove_all(collection->answered);
        g_hash_table_remove_all(collection->by_server_id);
        g_hash_table_remove_all(collection->by_uid);
        Instant now = turn->check->context->now;
        if (now.utc - collection->last_restart.utc > MAX_LOOP_SECONDS)
            collection->restarts = 0;
        collection->last_restart = now;
        /* A device that was given no key, as while it must provision, has nothing to start again from. */
        if (advances && loops(&collection->restarts, true))
            lint_report(turn->check, RULE_SYNC_LOOP, sent,
                        "the device starts again from sync key 0 for the third time");
        return;
    }
    bool repeated = g_hash_table_contains(collection->answered, turn->key);
    /* Exchanges are missing, or this is another device that the log does not name. Either may have other items. */
    if (expected && !repeated && !text_equal(turn->key, expected)) {
        g_hash_table_remove_all(collection->by_server_id);
        g_hash_table_remove_all(collection->by_uid);
    }
    if (repeated)
        lint_report(turn->check, RULE_SYNC_KEY_REPEATED, sent,
                    "sync key %s is sent again after the server gave a new one", turn->key);
    if (given && !advances && has_changes)
        lint_report(turn->check, RULE_SYNC_KEY_STUCK, given, "the answer has changes but keeps sync key %s", turn->key);
    if (!text_equal(turn->key, collection->last_key))
        collection->same_key = 0;
    if ((repeated || advances || has_changes) && loops(&collection->same_key, true))
        lint_report(turn->check, RULE_SYNC_LOOP, sent, "sync key %s is sent for the third time, without progress",
                    turn->key);
    collection->last_key = pool_strdup(turn->pool, turn->key);
    if (advances)
        g_hash_table_add(collection->answered, (char *)collection->last_key);
}

/* What makes two Adds the same event. Occurrences without their series share a UID. NULL if nothing does. */
static char *identity_of(Pool *pool, const WbxmlNode *add)
{
    const WbxmlNode *data = wbxml_child(add, TAG_SYNC_APPLICATION_DATA);
    const char *uid = wbxml_child_text(data, TAG_CAL_UID) ?: wbxml_child_text(data, TAG_CAL_CLIENT_UID);
    const char *client_id = wbxml_child_text(add, TAG_SYNC_CLIENT_ID);
    if (!text_is_empty(uid))
        return pool_printf(pool, "%s\n%s", uid, wbxml_child_text(data, TAG_BASE_INSTANCE_ID) ?: "");
    /* A ClientId is unique only within its request. */
    return client_id ? pool_printf(pool, "%s\n%s\n%s", client_id, wbxml_child_text(data, TAG_CAL_START_TIME) ?: "",
                                   wbxml_child_text(data, TAG_CAL_SUBJECT) ?: "")
                     : NULL;
}

static const KnownItem *find_item(GHashTable *table, const char *key)
{
    const KnownItem *item = key ? g_hash_table_lookup(table, key) : NULL;
    return item && !item->gone ? item : NULL;
}

/* `server_id` is NULL for a client's Add that got no answer. */
static void check_add(const Turn *turn, const WbxmlNode *add, const char *server_id)
{
    Collection *collection = turn->collection;
    char *identity = identity_of(turn->pool, add);
    const KnownItem *known = find_item(collection->by_server_id, server_id) ?: find_item(collection->by_uid, identity);
    bool doubled = known && known->server_id && server_id && !text_equal(known->server_id, server_id);
    bool replayed = known && known->sync_key != turn->key && turn->key && text_equal(known->sync_key, turn->key);
    LintCheck check = *turn->check;
    check.event = wbxml_child_text(wbxml_child(add, TAG_SYNC_APPLICATION_DATA), TAG_CAL_SUBJECT);
    if (doubled)
        lint_report(&check, RULE_ADD_REPEATED, add, "this Add repeats the event of item %s, now as item %s",
                    known->server_id, server_id);
    else if (known && !replayed)
        lint_report(&check, RULE_ADD_REPEATED, add, "this Add was sent before%s%s",
                    known->sync_key ? ", with sync key " : "", known->sync_key ?: "");

    KnownItem *item = pool_object(turn->pool, KnownItem);
    *item = (KnownItem){turn->key, pool_strdup(turn->pool, server_id), false};
    if (server_id)
        g_hash_table_insert(collection->by_server_id, (char *)item->server_id, item);
    if (identity)
        g_hash_table_insert(collection->by_uid, identity, item);
}

static void forget_deleted(const Turn *turn, const WbxmlNode *commands)
{
    wbxml_each (command, commands) {
        const char *id = wbxml_child_text(command, TAG_SYNC_SERVER_ID);
        bool deletes = command->tag == TAG_SYNC_SOFT_DELETE ||
                       (command->tag == TAG_SYNC_DELETE && !wbxml_child(command, TAG_BASE_INSTANCE_ID));
        KnownItem *item = deletes && id ? g_hash_table_lookup(turn->collection->by_server_id, id) : NULL;
        if (item)
            item->gone = true;
    }
}

static void check_adds(const Turn *turn)
{
    const WbxmlNode *sent = wbxml_child(turn->request, TAG_SYNC_COMMANDS);
    const WbxmlNode *received = wbxml_child(turn->answer, TAG_SYNC_COMMANDS);
    forget_deleted(turn, sent);
    forget_deleted(turn, received);

    g_autoptr(GHashTable) responses = g_hash_table_new(g_str_hash, g_str_equal);
    wbxml_each (response, wbxml_child(turn->answer, TAG_SYNC_RESPONSES))
        g_hash_table_insert(responses, (char *)(wbxml_child_text(response, TAG_SYNC_CLIENT_ID) ?: ""), response);
    wbxml_each (add, sent) {
        const WbxmlNode *response = g_hash_table_lookup(responses, wbxml_child_text(add, TAG_SYNC_CLIENT_ID) ?: "");
        const char *status = wbxml_child_text(response ?: turn->answer, TAG_SYNC_STATUS);
        /* One that was refused may be sent again. */
        if (add->tag == TAG_SYNC_ADD && (!status || text_equal(status, "1")))
            check_add(turn, add, wbxml_child_text(response ?: add, TAG_SYNC_SERVER_ID));
    }
    wbxml_each (add, received)
        if (add->tag == TAG_SYNC_ADD)
            check_add(turn, add, wbxml_child_text(add, TAG_SYNC_SERVER_ID));
}

static void check_turn(const LintCheck *check, LintConversation *conversation, const char *id, const WbxmlNode *request,
                       const WbxmlNode *answer)
{
    Pool *pool = conversation->pool;
    Turn turn = {check,   pool,   collection_of(conversation, id),
                 request, answer, pool_strdup(pool, wbxml_text(key_in(request)))};
    if (turn.key)
        check_keys(&turn);
    check_adds(&turn);

    const WbxmlNode *more = wbxml_child(answer, TAG_SYNC_MORE_AVAILABLE);
    bool has_changes = wbxml_child(answer, TAG_SYNC_COMMANDS);
    if (answer && loops(&turn.collection->empty_pages, more && !has_changes))
        lint_report(check, RULE_SYNC_LOOP, more, "the third answer in a row has MoreAvailable but no change");
    if (has_changes)
        conversation->idle_wakes = 0;
}

static const char *id_of(const WbxmlNode *collection)
{
    return wbxml_child_text(collection, TAG_SYNC_COLLECTION_ID) ?: "";
}

static void check_sync(const LintCheck *check, LintConversation *conversation, const WbxmlNode *request,
                       const WbxmlNode *response)
{
    g_autoptr(GHashTable) answers = g_hash_table_new(g_str_hash, g_str_equal);
    wbxml_each (answer, wbxml_child(response, TAG_SYNC_COLLECTIONS))
        g_hash_table_insert(answers, (char *)id_of(answer), answer);
    wbxml_each (asked, wbxml_child(request, TAG_SYNC_COLLECTIONS)) {
        check_turn(check, conversation, id_of(asked), asked, g_hash_table_lookup(answers, id_of(asked)));
        g_hash_table_remove(answers, id_of(asked));
    }
    /* An empty or partial request leaves collections unnamed. */
    wbxml_each (answer, wbxml_child(response, TAG_SYNC_COLLECTIONS))
        if (g_hash_table_remove(answers, id_of(answer)))
            check_turn(check, conversation, id_of(answer), NULL, answer);
}

/* The Status of the command as a whole, or else of its first collection. */
static const WbxmlNode *status_of(const WbxmlNode *response)
{
    Tag tag = eas_command_status_tag(eas_command_of_root(response->tag));
    return wbxml_child(response, tag) ?: wbxml_child(wbxml_first(wbxml_child(response, TAG_SYNC_COLLECTIONS)), tag);
}

static void check_status(const LintCheck *check, LintConversation *conversation, const WbxmlNode *response)
{
    const WbxmlNode *node = status_of(response);
    int64_t status = EAS_STATUS_OK;
    wbxml_number(node, &status);
    if (response->tag == TAG_PING_PING && status == PING_STATUS_CHANGES) {
        if (loops(&conversation->idle_wakes, true))
            lint_report(check, RULE_SYNC_LOOP, node, "the third Ping tells of changes that no Sync then brings");
    } else if (status != EAS_STATUS_OK) {
        if (response->tag != conversation->failed_command || status != conversation->failed_status)
            conversation->failures = 0;
        conversation->failed_command = response->tag;
        conversation->failed_status = status;
        if (loops(&conversation->failures, true))
            lint_report(check, RULE_SYNC_LOOP, node, "%s fails with status %s (%s) for the third time in a row",
                        tag_name(response->tag), wbxml_text(node), eas_status_explain(node) ?: "not known");
    } else if (response->tag == conversation->failed_command) {
        conversation->failures = 0;
    }
}

void lint_exchange(const Context *context, LintConversation *conversation, const WbxmlNode *request,
                   const WbxmlNode *response, LintFindings *findings)
{
    LintCheck check = {.context = context, .lasting = context->pool, .findings = findings};
    /* The hierarchy has keys like a collection, under an id that none has. */
    if (wbxml_child(request, TAG_FOLDER_SYNC_KEY))
        check_turn(&check, conversation, "\n", request, response);
    check_sync(&check, conversation, request, response);
    if (response)
        check_status(&check, conversation, response);
}
