/* Each kind of state is a row of its own, so that requests side by side do not undo each other's writes. All but the
 * Ping are JSON objects with a version, and one of another version counts as absent. */
#include "proxy/mail/state.h"

#include <jansson.h>
#include <string.h>

#include "proxy/device/ids.h"
#include "proxy/device/item.h"
#include "proxy/store/devices.h"

enum { FORMAT_VERSION = 1, FOLDER_ID_DIGITS = 16 };

static json_t *load_object(Pool *pool, StoreSession *session, int64_t device, SavedRequestKind kind)
{
    Bytes saved = store_saved_request(pool, session, device, kind);
    json_t *object = saved.size ? json_loadb((const char *)saved.data, saved.size, 0, NULL) : NULL;
    if (json_integer_value(json_object_get(object, "version")) == FORMAT_VERSION)
        return object;
    json_decref(object);
    return NULL;
}

static HashList read_hashes(Pool *pool, const json_t *array)
{
    HashList hashes = {0};
    for (size_t i = 0; i < json_array_size(array); i++)
        list_push(pool, &hashes, json_integer_value(json_array_get(array, i)));
    return hashes;
}

static JoinedFolders read_folders(Pool *pool, json_t *object)
{
    const char *key, *mail_key, *calendar_key;
    json_t *hidden, *lookalikes;
    if (!object || json_unpack(object, "{ss ss ss so so}", "key", &key, "mail_key", &mail_key, "calendar_key",
                               &calendar_key, "hidden", &hidden, "lookalikes", &lookalikes) != 0)
        return (JoinedFolders){0};
    return (JoinedFolders){pool_strdup(pool, key), pool_strdup(pool, mail_key), pool_strdup(pool, calendar_key),
                           read_hashes(pool, hidden), read_hashes(pool, lookalikes)};
}

bool mail_state_load(Request *request, MailState *state)
{
    Pool *pool = request->context.pool;
    g_autoptr(StoreSession) session = store_session_new(request->services->store, request->context.diag);
    Device device;
    *state = (MailState){0};
    if (!store_find_device(pool, session, request->user, request->device_id, &device) &&
        !store_find_device(pool, session, store_login_owner(pool, session, request->user), request->device_id, &device))
        return store_ok(session);
    json_auto_t *folders = load_object(pool, session, device.id, SAVED_MAIL_SERVER);
    json_auto_t *admission = load_object(pool, session, device.id, SAVED_MAIL_ADMISSION);
    json_auto_t *sync = load_object(pool, session, device.id, SAVED_MAIL_SYNC);
    *state = (MailState){
        .device = device.id,
        .is_blocked = device.blocked,
        .is_admitted = json_is_true(json_object_get(admission, "admitted")),
        .folders = read_folders(pool, json_object_get(folders, "current")),
        .previous_folders = read_folders(pool, json_object_get(folders, "previous")),
        .sync = {(Sides)(json_integer_value(json_object_get(sync, "sides")) & SIDE_BOTH),
                 json_integer_value(json_object_get(sync, "wait"))},
        .ping = item_unpack(pool, store_saved_request(pool, session, device.id, SAVED_MAIL_PING)),
    };
    return store_ok(session);
}

static bool save(Request *request, const MailState *state, SavedRequestKind kind, Bytes saved)
{
    if (!state->device)
        return false;
    g_autoptr(StoreSession) session = store_session_new(request->services->store, request->context.diag);
    if (!bytes_equal(saved, store_saved_request(request->context.pool, session, state->device, kind)))
        store_save_request(session, state->device, kind, saved);
    return store_ok(session);
}

/* Takes over `object`. */
static bool save_object(Request *request, const MailState *state, SavedRequestKind kind, json_t *object)
{
    json_object_set_new(object, "version", json_integer(FORMAT_VERSION));
    g_autofree char *text = json_dumps(object, JSON_COMPACT);
    json_decref(object);
    return text && save(request, state, kind, bytes_of_text(text));
}

bool mail_state_set_admitted(Request *request, MailState *state, bool is_admitted)
{
    if (state->is_admitted == is_admitted)
        return true;
    state->is_admitted = is_admitted;
    return save_object(request, state, SAVED_MAIL_ADMISSION, json_pack("{sb}", "admitted", is_admitted));
}

static json_t *write_hashes(const HashList *hashes)
{
    json_t *array = json_array();
    list_each (hash, hashes)
        json_array_append_new(array, json_integer(*hash));
    return array;
}

static json_t *write_folders(const JoinedFolders *folders)
{
    return json_pack("{ss ss ss so so}", "key", folders->key, "mail_key", folders->mail_key, "calendar_key",
                     folders->calendar_key, "hidden", write_hashes(&folders->hidden), "lookalikes",
                     write_hashes(&folders->lookalikes));
}

bool mail_state_set_folders(Request *request, MailState *state, JoinedFolders folders, JoinedFolders previous)
{
    state->folders = folders;
    state->previous_folders = previous;
    return save_object(request, state, SAVED_MAIL_SERVER,
                       json_pack("{so so*}", "current", write_folders(&folders), "previous",
                                 previous.key ? write_folders(&previous) : NULL));
}

bool mail_state_set_sync(Request *request, MailState *state, LastSync sync)
{
    state->sync = sync;
    return save_object(request, state, SAVED_MAIL_SYNC,
                       json_pack("{si sI}", "sides", (int)sync.sides, "wait", (json_int_t)sync.wait));
}

bool mail_state_set_ping(Request *request, MailState *state, WbxmlNode *ping)
{
    state->ping = ping;
    return save(request, state, SAVED_MAIL_PING, item_pack(request->context.pool, ping));
}

static bool has_hash(const HashList *hashes, const char *id)
{
    int64_t wanted = id_hash_text(id);
    list_each (hash, hashes)
        if (*hash == wanted)
            return true;
    return false;
}

static bool has_our_form(const char *id)
{
    return strlen(id) == FOLDER_ID_DIGITS && strspn(id, "0123456789abcdef") == FOLDER_ID_DIGITS;
}

void joined_folders_add(Pool *pool, JoinedFolders *folders, const char *id, bool is_calendar)
{
    HashList *hashes = is_calendar ? &folders->hidden : has_our_form(id) ? &folders->lookalikes : NULL;
    if (!hashes || has_hash(hashes, id))
        return;
    list_unshare(pool, hashes);
    list_push(pool, hashes, id_hash_text(id));
}

bool joined_folders_hide(const JoinedFolders *folders, const char *id)
{
    return id && has_hash(&folders->hidden, id);
}

Sides joined_folders_side(const JoinedFolders *folders, const char *id)
{
    bool is_ours =
        id && (joined_folders_hide(folders, id) || (has_our_form(id) && !has_hash(&folders->lookalikes, id)));
    return is_ours ? SIDE_CALENDAR : SIDE_MAIL;
}
