/* The phone plays the captured device. An event that the captured server had sent is put there by the tablet, just
 * before it is needed. All of the captured calendars become the main one. */
#include "harness/replay/replay_private.h"

#include "base/text.h"
#include "eas/eas.h"
#include "harness/steps/steps.h"

#include <string.h>

/* A captured command, and the one that is sent for it. */
typedef struct {
    const SyncCommand *captured;
    const SyncCommand *response; /* the captured one; NULL if the server was silent */
    ReplayEvent *event;
    SyncCommand sent;
} Replayed;

typedef LIST(Replayed) ReplayedList;

static GHashTable *new_table(Pool *pool)
{
    return pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
}

static char *id_key(const Replay *replay, const char *folder, const char *id)
{
    return pool_printf(replay->pool, "%s\n%s", folder ? folder : "", id ? id : "");
}

static void hand_over_result(Replay *replay, const char *name, const char *title)
{
    Pool *pool = replay->run.harness->context.pool;
    Case *subject = pool_object(pool, Case);
    *subject =
        (Case){pool_strdup(pool, name), pool_strdup(pool, title), LEVEL_MUST, {EAS_12_1, EAS_16_1}, "the capture", {0}};
    replay->run.result.subject = subject;
    const CaseResult *result = &replay->run.result;
    bool is_unanswered = result->verdict == VERDICT_FAILED && result->harm == HARM_SYNC_STOPS && !result->expected;
    replay->run.harness->unanswered = is_unanswered ? replay->run.harness->unanswered + 1 : 0;
    replay->sink(case_run_take_result(&replay->run), replay->sink_data);
}

/* An event keeps its UID when a device starts over and gets new ServerIds. */
static ReplayEvent *event_for(Replay *replay, const WbxmlNode *data)
{
    const char *uid = wbxml_child_text(data, wbxml_child(data, TAG_CAL_UID) ? TAG_CAL_UID : TAG_CAL_CLIENT_UID);
    ReplayEvent *event = text_is_empty(uid) ? NULL : g_hash_table_lookup(replay->by_uid, uid);
    if (event)
        return event;
    event = *list_push(replay->pool, &replay->events, pool_object(replay->pool, ReplayEvent));
    case_run_select_item(&replay->run, pool_printf(replay->pool, "%zu", replay->events.count));
    event->item = case_run_make_item(&replay->run);
    if (!text_is_empty(uid))
        g_hash_table_insert(replay->by_uid, (char *)uid, event);
    return event;
}

/* Puts an event on the server as another client would have, and brings it to the phone. */
static bool seed(Replay *replay, ReplayEvent *event)
{
    CaseRun *run = &replay->run;
    WbxmlNode *data = phone_as_upload(replay->pool, event->data, run->version);
    Tag uid = run->version >= EAS_16_0 ? TAG_CAL_CLIENT_UID : TAG_CAL_UID;
    if (!wbxml_child(data, uid))
        wbxml_add_text(replay->pool, data, uid, event->item->mark);
    PhoneFolder *folder = case_run_folder(run, DEVICE_TABLET);
    if (!folder || !step_may_send(run, data))
        return false;
    PhoneEntry *added;
    step_pace(run);
    int status = phone_add(case_run_phone(run, DEVICE_TABLET), folder, data, &added);
    if (!added)
        return status
                   ? case_run_fail(run, "the server refuses an event that the captured one sent (status %d)", status) ||
                         case_run_blame(run, HARM_DATA_LOST, "%s", run->result.reason)
                   : case_run_device_failed(run, DEVICE_TABLET);
    run->item = event->item;
    run->actor = DEVICE_TABLET;
    case_run_follow_item(run, added);
    run->actor = DEVICE_PHONE;
    replay->captured_key = NULL;
    const PhoneEntry *entry = case_run_entry(run);
    event->server_id = entry ? pool_strdup(replay->pool, entry->server_id) : NULL;
    return entry;
}

/* The event that a Change or a Delete is about, on the server. NULL if the capture does not show it. */
static ReplayEvent *edited_event(Replay *replay, const char *folder, const SyncCommand *command)
{
    char *key = id_key(replay, folder, command->server_id);
    ReplayEvent *event = g_hash_table_lookup(replay->by_id, key);
    /* Up to 14.1 a Change is a whole event, which can stand for the one that it replaced. */
    if (!event && replay->run.version < EAS_16_0 && wbxml_child(command->data, TAG_CAL_START_TIME)) {
        event = event_for(replay, command->data);
        if (!event->data)
            event->data = replay_disguise(replay, command->data, event->item->mark);
        g_hash_table_insert(replay->by_id, key, event);
    }
    return event && (event->server_id || (event->data && seed(replay, event))) ? event : NULL;
}

static int status_of(const SyncCommand *response)
{
    return response ? response->status : EAS_STATUS_OK;
}

/* False if the command is left out. */
static bool prepare(Replay *replay, const char *folder, bool repeats, Replayed *command)
{
    const SyncCommand *captured = command->captured;
    command->sent = (SyncCommand){.kind = captured->kind, .instance_id = captured->instance_id};
    if (captured->kind == TAG_SYNC_ADD) {
        char *key = id_key(replay, folder, captured->client_id);
        command->event = repeats ? g_hash_table_lookup(replay->by_client_id, key) : NULL;
        if (!command->event)
            command->event = event_for(replay, captured->data);
        g_hash_table_insert(replay->by_client_id, key, command->event);
        command->sent.client_id = captured->client_id;
    } else {
        /* These say that another client had been at the event, and the capture does not hold what that did. */
        int status = status_of(command->response);
        if (status == SYNC_STATUS_CONFLICT || status == SYNC_STATUS_NOT_FOUND ||
            !(command->event = edited_event(replay, folder, captured)))
            return false;
        command->sent.server_id = command->event->server_id;
    }
    if (captured->data)
        command->sent.data = replay_disguise(replay, captured->data, command->event->item->uid);
    return true;
}

static const char *describe_status(Pool *pool, int status)
{
    const char *name = eas_status_name(EAS_SYNC, status);
    return pool_printf(pool, "Status %d (%s)", status, name ? name : "not a known one");
}

static bool answer_differs(Replay *replay, const char *what, const char *captured, const char *now)
{
    return case_run_mismatch(&replay->run,
                             pool_printf(replay->pool, "%s is answered otherwise than in the capture", what), captured,
                             now) ||
           case_run_blame(&replay->run, text_equal(what, "Sync") ? HARM_SYNC_STOPS : HARM_DATA_LOST,
                          "%s gets %s, and got %s", what, now, captured);
}

/* Does to the event what the captured device took its command to have done. */
static void apply_captured(Replay *replay, const char *folder, const Replayed *command)
{
    ReplayEvent *event = command->event;
    const SyncCommand *sent = &command->sent, *response = command->response;
    if (status_of(response) != EAS_STATUS_OK)
        return;
    if (sent->kind == TAG_SYNC_ADD) {
        const char *uid = response ? wbxml_child_text(response->data, TAG_CAL_UID) : NULL;
        event->data = sent->data;
        if (response)
            g_hash_table_insert(replay->by_id, id_key(replay, folder, response->server_id), event);
        if (uid)
            g_hash_table_insert(replay->by_uid, (char *)uid, event);
    } else if (sent->kind == TAG_SYNC_DELETE && !sent->instance_id) {
        event->data = NULL;
    } else if (event->data) {
        EasProfile profile = {.version = replay->run.version, .supported = replay->supported};
        const WbxmlNode *data = eas_apply_command(&replay->run.context, event->data,
                                                  sync_command_write(replay->pool, NULL, sent), &profile);
        event->data = data ? data : event->data;
        if (!data)
            event->not_compared = "a captured edit of it makes no sense";
    }
}

static void review_command(Replay *replay, PhoneFolder *folder, const Replayed *command, const SyncCollection *answer,
                           bool compares)
{
    ReplayEvent *event = command->event;
    const SyncCommand *response = phone_response(answer, &command->sent);
    int captured = status_of(command->response), now = status_of(response);
    event->is_edited = true;
    if (command->sent.kind == TAG_SYNC_ADD && response && now == EAS_STATUS_OK)
        event->server_id = pool_strdup(replay->pool, response->server_id);
    if (compares && captured != now)
        answer_differs(replay, tag_name(command->sent.kind), describe_status(replay->pool, captured),
                       describe_status(replay->pool, now));
    const PhoneEntry *entry = phone_entry(folder, event->server_id);
    replay->run.item = event->item;
    if (entry)
        case_run_follow_item(&replay->run, entry);
}

/* "Status 1 (success)" or "HTTP 500". `answer` is NULL for an empty body. */
static const char *describe_sync(Pool *pool, int http_status, const SyncCollection *answer)
{
    if (http_status && http_status != HTTP_OK)
        return pool_printf(pool, "HTTP %d", http_status);
    return describe_status(pool, answer ? answer->status : EAS_STATUS_OK);
}

/* The part of an answer that is about one folder, or that stands for all. NULL if there is none. */
static const SyncCollection *answer_for(Pool *pool, const WbxmlNode *document, const char *folder)
{
    SyncAnswer answer;
    if (!document || !sync_answer_read(pool, &(Diagnostics){0}, document, &answer))
        return NULL;
    list_each (collection, &answer.collections)
        if (text_equal(collection->collection_id, folder))
            return collection;
    SyncCollection *whole = pool_object(pool, SyncCollection);
    whole->status = answer.status;
    return answer.status ? whole : NULL;
}

/* Whether the captured server carried out nothing because of the device's keys, its login or the moment. */
static bool was_turned_away(const ReplayExchange *exchange, const SyncCollection *answer)
{
    int http = exchange->http_status, status = answer ? answer->status : EAS_STATUS_OK;
    return (http && http != HTTP_OK && http != HTTP_BAD_REQUEST && http != HTTP_SERVER_ERROR) ||
           status == SYNC_STATUS_BAD_KEY || status == SYNC_STATUS_FOLDERS_CHANGED || status == SYNC_STATUS_RETRY ||
           (status >= EAS_STATUS_NOT_PROVISIONED && status <= EAS_STATUS_INVALID_POLICY_KEY);
}

static bool send_commands(Replay *replay, PhoneFolder *folder, const SyncCollection *asked,
                          const ReplayedList *commands, bool repeats)
{
    CaseRun *run = &replay->run;
    if (!repeats)
        replay->fresh_key = folder->sync_key;
    replay->captured_key = id_key(replay, asked->collection_id, asked->sync_key);
    SyncCollection sent = {.sync_key = replay->fresh_key,
                           .collection_id = folder->about.server_id,
                           .get_changes = EAS_NUMBER(false),
                           .deletes_as_moves = EAS_NUMBER(false),
                           .options = folder->options};
    sent.options.conflict = asked->options.conflict;
    list_each (command, commands)
        list_push(replay->pool, &sent.commands, command->sent);
    const WbxmlNode *request = sync_request_write(replay->pool, &(SyncRequest){.collections = {&sent, 1, 1}});
    step_pace(run);
    return step_may_send(run, request) &&
           (phone_send(case_run_phone(run, DEVICE_PHONE), &(EasRequest){.command = EAS_SYNC, .document = request}) ||
            case_run_device_failed(run, DEVICE_PHONE));
}

static bool repeats_last(const Replay *replay, const SyncCollection *asked)
{
    return text_equal(replay->captured_key, id_key(replay, asked->collection_id, asked->sync_key));
}

/* Returns the number of commands that were sent. */
static size_t replay_collection(Replay *replay, const ReplayExchange *exchange, const SyncCollection *asked)
{
    Pool *pool = replay->pool;
    CaseRun *run = &replay->run;
    const SyncCollection *captured = answer_for(pool, exchange->answer, asked->collection_id);
    ReplayedList commands = {0};
    list_each (original, &asked->commands) {
        Replayed command = {.captured = original, .response = captured ? phone_response(captured, original) : NULL};
        if (original->kind != TAG_SYNC_FETCH && !was_turned_away(exchange, captured) &&
            prepare(replay, asked->collection_id, repeats_last(replay, asked), &command))
            list_push(pool, &commands, command);
    }
    PhoneFolder *folder = commands.count ? case_run_folder(run, DEVICE_PHONE) : NULL;
    if (!folder || !send_commands(replay, folder, asked, &commands, repeats_last(replay, asked)))
        return 0;
    const EasReply *reply = &run->harness->devices[DEVICE_PHONE].phone->reply;
    const SyncCollection *answer = answer_for(pool, reply->document, folder->about.server_id);
    const char *before = describe_sync(pool, exchange->http_status, captured),
               *now = describe_sync(pool, reply->http_status, answer);
    bool compares = exchange->answer || exchange->http_status;
    if (compares && !text_equal(before, now))
        answer_differs(replay, "Sync", before, now);
    list_each (command, &commands) {
        review_command(replay, folder, command, answer ? answer : &(SyncCollection){0}, compares);
        if (text_equal(before, describe_status(pool, EAS_STATUS_OK)))
            apply_captured(replay, asked->collection_id, command);
    }
    return commands.count;
}

static void note_server_command(Replay *replay, const char *folder, const SyncCommand *command)
{
    char *key = id_key(replay, folder, command->server_id);
    ReplayEvent *event = g_hash_table_lookup(replay->by_id, key);
    bool is_whole = wbxml_child(command->data, TAG_CAL_START_TIME) && wbxml_child(command->data, TAG_CAL_UID);
    if (command->data && (command->kind == TAG_SYNC_ADD || (!event && is_whole)))
        g_hash_table_insert(replay->by_id, key, event = event_for(replay, command->data));
    if (!event || command->kind == TAG_SYNC_SOFT_DELETE)
        return;
    const WbxmlNode *data = command->data ? replay_disguise(replay, command->data, event->item->mark) : NULL;
    event->data = data && !is_whole ? phone_overlay(replay->pool, event->data, data) : data;
    event->not_compared = NULL;
}

static bool is_calendar(const Replay *replay, const char *folder)
{
    return folder && g_hash_table_contains(replay->calendars, folder);
}

static void replay_sync(Replay *replay, const ReplayExchange *exchange)
{
    Pool *pool = replay->pool;
    SyncRequest request = {0};
    SyncAnswer answer = {0};
    size_t captured = 0, sent = 0;
    if (exchange->request && sync_request_read(pool, &(Diagnostics){0}, exchange->request, &request)) {
        list_each (asked, &request.collections) {
            if (is_calendar(replay, asked->collection_id)) {
                captured += asked->commands.count;
                sent += replay_collection(replay, exchange, asked);
            }
        }
    }
    if (captured && !sent)
        case_run_skip(&replay->run, "its commands were turned away, or need what the capture does not hold");
    if (captured)
        hand_over_result(replay, pool_printf(pool, "exchange/%zu", exchange->number),
                         pool_printf(pool, "Sync with %zu of its %zu calendar commands", sent, captured));
    if (exchange->answer && sync_answer_read(pool, &(Diagnostics){0}, exchange->answer, &answer))
        list_each (collection, &answer.collections)
            list_each (command, &collection->commands)
                if (is_calendar(replay, collection->collection_id))
                    note_server_command(replay, collection->collection_id, command);
}

/* There is one calendar, so a move only gives an event another captured id. */
static void note_moves(Replay *replay, const ReplayExchange *exchange)
{
    const WbxmlNode *response = wbxml_first(exchange->answer);
    for (const WbxmlNode *move = wbxml_first(exchange->request); move && response;
         move = move->next, response = response->next) {
        ReplayEvent *event =
            g_hash_table_lookup(replay->by_id, id_key(replay, wbxml_child_text(move, TAG_MOVE_SRC_FLD_ID),
                                                      wbxml_child_text(move, TAG_MOVE_SRC_MSG_ID)));
        if (event)
            g_hash_table_insert(replay->by_id,
                                id_key(replay, wbxml_child_text(move, TAG_MOVE_DST_FLD_ID),
                                       wbxml_child_text(response, TAG_MOVE_DST_MSG_ID)),
                                event);
    }
}

/* No client can file an invitation, so there is nothing that a reply could answer. */
static void note_replies(Replay *replay, const ReplayExchange *exchange)
{
    wbxml_each (request, exchange->request) {
        char *key = id_key(replay, wbxml_child_text(request, TAG_MEETING_COLLECTION_ID),
                           wbxml_child_text(request, TAG_MEETING_REQUEST_ID));
        ReplayEvent *event = g_hash_table_lookup(replay->by_id, key);
        if (event)
            event->not_compared = "the device has replied to it";
    }
    case_run_skip(&replay->run, "replies to meetings are not sent");
    hand_over_result(replay, pool_printf(replay->pool, "exchange/%zu", exchange->number), "MeetingResponse");
}

static bool goes_on(const Harness *harness)
{
    return !account_interrupted(harness) && !harness_gave_up(harness);
}

static void compare_events(Replay *replay)
{
    CaseRun *run = &replay->run;
    list_each (next, &replay->events) {
        ReplayEvent *event = *next;
        if (!goes_on(run->harness) || (!event->data && !event->is_edited))
            continue;
        if (event->not_compared)
            case_run_skip(run, "%s", event->not_compared);
        else if (event->is_edited || event->server_id || seed(replay, event)) {
            PhoneFolder *folder = case_run_folder(run, DEVICE_WITNESS);
            run->item = event->item;
            if (folder && (phone_pull(case_run_phone(run, DEVICE_WITNESS), folder) ||
                           case_run_device_failed(run, DEVICE_WITNESS)))
                replay_compare_event(replay, event, folder);
        }
        const char *subject = wbxml_child_text(event->data, TAG_CAL_SUBJECT);
        hand_over_result(replay, pool_printf(replay->pool, "event/%s", event->item->label),
                         subject       ? text_repair(replay->pool, bytes_of_text(subject), NULL)
                         : event->data ? "An event without a subject"
                                       : "A deleted event");
    }
}

/* The first Sync of a folder is where a device says which elements it handles. */
static bool start_phone(Replay *replay)
{
    CaseRun *run = &replay->run;
    AccountDevice *device = &run->harness->devices[DEVICE_PHONE];
    PhoneFolder *folder = account_folder(device, CALENDAR_MAIN);
    if (!folder)
        return case_run_device_failed(run, DEVICE_PHONE);
    phone_forget(folder);
    folder->supported = replay->supported ? wbxml_add_copy(device->phone->context.pool, NULL, replay->supported) : NULL;
    return case_run_folder(run, DEVICE_PHONE);
}

void harness_replay(Harness *harness, const ReplayCapture *capture, ReplaySink sink, void *data)
{
    static const Case whole = {.name = "the replay"};
    g_autoptr(Pool) pool = pool_new();
    Replay replay = {.run = case_run_begin(harness, pool, &whole),
                     .pool = pool,
                     .sink = sink,
                     .sink_data = data,
                     .calendars = new_table(pool),
                     .addresses = new_table(pool),
                     .user_address = pool_strdup(pool, account_address(&harness->devices[DEVICE_PHONE])),
                     .by_id = new_table(pool),
                     .by_uid = new_table(pool),
                     .by_client_id = new_table(pool)};
    replay_survey(&replay, capture);
    if (!account_has_test_calendar(harness))
        case_run_skip(&replay.run, NEEDS_TEST_CALENDAR);
    if (!account_has_test_calendar(harness) || !start_phone(&replay)) {
        hand_over_result(&replay, "replay/start", "The calendar can be used");
        return;
    }
    harness->recording = true;
    list_each (exchange, &capture->exchanges) {
        const WbxmlNode *root = exchange->request ? exchange->request : exchange->answer;
        Tag command = root && goes_on(harness) ? root->tag : TAG_NONE;
        if (command == TAG_SYNC_SYNC)
            replay_sync(&replay, exchange);
        else if (command == TAG_MOVE_MOVE_ITEMS)
            note_moves(&replay, exchange);
        else if (command == eas_command_root(EAS_MEETING_RESPONSE))
            note_replies(&replay, exchange);
    }
    compare_events(&replay);
    harness->recording = false;
    replay.run.result.subject = &whole;
    case_run_clean_up(&replay.run);
}
