/* FolderSync, FolderCreate, FolderUpdate and FolderDelete. A key stands for the list of folders that the device has
 * with it; the last two are kept, in case an answer is lost. */
#include "proxy/commands/folders.h"

#include "base/text.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/device/ids.h"
#include "proxy/engine.h"

enum { LONGEST_NAME = 256 };

typedef struct {
    const char *key;
    EasFolderList folders;
} Hierarchy;

static EasFolder *find_folder(const EasFolderList *folders, const char *id)
{
    list_each (folder, folders)
        if (text_equal(folder->server_id, id))
            return folder;
    return NULL;
}

static EasFolder folder_of(Pool *pool, const CachedCalendar *mirror)
{
    const char *name =
        pool_adopt(pool, g_utf8_substring(mirror->name, 0, MIN(g_utf8_strlen(mirror->name, -1), LONGEST_NAME)), g_free);
    return (EasFolder){folder_id(pool, mirror->url), FOLDER_ROOT_ID, name,
                       mirror->is_default ? FOLDER_TYPE_DEFAULT_CALENDAR : FOLDER_TYPE_USER_CALENDAR};
}

static EasFolderList present_folders(const DeviceSession *visit)
{
    EasFolderList folders = {0};
    for (size_t i = 0; i < MAIL_FOLDER_COUNT; i++)
        list_push(visit->pool, &folders, mail_folders[i]);
    list_each (mirror, &visit->mirrors)
        list_push(visit->pool, &folders, folder_of(visit->pool, mirror));
    return folders;
}

/* Returns whether there is any. */
static bool find_differences(Pool *pool, const EasFolderList *held, const EasFolderList *present, FolderAnswer *answer)
{
    list_each (folder, held)
        if (!find_folder(present, folder->server_id))
            list_push(pool, &answer->deleted, (EasFolder){.server_id = folder->server_id});
    list_each (folder, present) {
        const EasFolder *known = find_folder(held, folder->server_id);
        if (!known)
            list_push(pool, &answer->added, *folder);
        else if (!text_equal(known->name, folder->name) || !text_equal(known->parent_id, folder->parent_id) ||
                 known->type != folder->type)
            list_push(pool, &answer->updated, *folder);
    }
    return answer->deleted.count + answer->added.count + answer->updated.count > 0;
}

/* Kept as the answer that would give a device all of it. */
static WbxmlNode *write_hierarchy(Pool *pool, const Hierarchy *hierarchy)
{
    return folder_answer_write(pool, &(FolderAnswer){.command = EAS_FOLDER_SYNC,
                                                     .status = EAS_STATUS_OK,
                                                     .sync_key = hierarchy->key,
                                                     .added = hierarchy->folders});
}

static bool recall(const DeviceSession *visit, SavedRequestKind kind, Hierarchy *hierarchy)
{
    const WbxmlNode *memo = device_session_saved_request(visit, kind);
    FolderAnswer answer;
    if (!memo || !folder_answer_read(visit->pool, visit->diag, memo, &answer))
        return false;
    *hierarchy = (Hierarchy){answer.sync_key, answer.added};
    return true;
}

static bool recall_by_key(const DeviceSession *visit, const char *key, Hierarchy *hierarchy)
{
    return (recall(visit, SAVED_FOLDERS, hierarchy) && text_equal(hierarchy->key, key)) ||
           (recall(visit, SAVED_PREVIOUS_FOLDERS, hierarchy) && text_equal(hierarchy->key, key));
}

/* The same step from the same key gives the same new key. */
static const char *step_to(const DeviceSession *visit, const Hierarchy *held, EasFolderList folders)
{
    Hierarchy next = {held->key, folders};
    next.key = hash_to_hex(visit->pool, hash_bytes(item_pack(visit->pool, write_hierarchy(visit->pool, &next))));
    store_begin(visit->session);
    device_session_save_request(visit, SAVED_PREVIOUS_FOLDERS, write_hierarchy(visit->pool, held));
    device_session_save_request(visit, SAVED_FOLDERS, write_hierarchy(visit->pool, &next));
    store_commit(visit->session);
    return next.key;
}

bool folders_are_outdated(const DeviceSession *visit)
{
    Hierarchy held;
    EasFolderList present = present_folders(visit);
    return !recall(visit, SAVED_FOLDERS, &held) ||
           find_differences(visit->pool, &held.folders, &present, &(FolderAnswer){0});
}

/* Reads the request and its key, and lists the calendars. False after answering. */
static bool begin(DeviceSession *visit, EasCommand command, FolderRequest *asked, Hierarchy *held)
{
    const WbxmlNode *body = visit->request->body;
    if (!body || !folder_request_read(visit->pool, visit->diag, body, asked)) {
        device_session_answer_status(visit, command, FOLDER_STATUS_MALFORMED);
        return false;
    }
    *held = (Hierarchy){.key = EAS_FIRST_KEY};
    if (text_equal(asked->sync_key, EAS_FIRST_KEY) ? command != EAS_FOLDER_SYNC
                                                   : !recall_by_key(visit, asked->sync_key, held)) {
        device_session_answer_status(visit, command, FOLDER_STATUS_BAD_KEY);
        return false;
    }
    DavResult result = cache_list_calendars(visit);
    if (result != DAV_OK)
        request_fail_upstream(visit->request, result);
    return result == DAV_OK;
}

/* A phone needs a default calendar, and a new user of Radicale has none. Failure leaves the account as it is. */
static void make_first_calendar(DeviceSession *visit)
{
    const char *url;
    DavResult result = dav_create_calendar(visit->pool, visit->diag, visit->dav, &visit->request->account, "calendar",
                                           "Calendar", &url);
    if (result == DAV_OK || result == DAV_PRECONDITION)
        cache_list_calendars(visit);
}

void handle_folder_sync(Request *request)
{
    g_autoptr(DeviceSession) visit = device_session_begin(request);
    FolderRequest asked;
    Hierarchy held;
    if (!visit || !begin(visit, EAS_FOLDER_SYNC, &asked, &held))
        return;
    if (visit->mirrors.count == 0 && text_equal(held.key, EAS_FIRST_KEY))
        make_first_calendar(visit);
    FolderAnswer answer = {.command = EAS_FOLDER_SYNC, .status = EAS_STATUS_OK, .sync_key = held.key};
    EasFolderList present = present_folders(visit);
    if (find_differences(visit->pool, &held.folders, &present, &answer))
        answer.sync_key = step_to(visit, &held, present);
    else
        device_session_save_request(visit, SAVED_FOLDERS, write_hierarchy(visit->pool, &held));
    device_session_answer(visit, folder_answer_write(visit->pool, &answer));
}

/* One of the three commands that change a folder. */
typedef struct {
    DeviceSession *visit;
    const EasFolder *asked;
    const char *key;
    EasFolderList folders; /* the device's, to be brought up to date */
    FolderAnswer answer;
} Change;

/* The status for a name or a parent that will not do, or 0. CalDAV calendars do not nest, so one that is asked for
 * inside another is made beside it, and the next FolderSync says so. */
static int check_place(const Change *change)
{
    const EasFolder *asked = change->asked;
    if (text_is_empty(asked->name) || !g_utf8_validate(asked->name, -1, NULL) ||
        g_utf8_strlen(asked->name, -1) > LONGEST_NAME)
        return FOLDER_STATUS_MALFORMED;
    if (!text_equal(asked->parent_id, FOLDER_ROOT_ID) && !find_folder(&change->folders, asked->parent_id))
        return FOLDER_STATUS_NO_PARENT;
    list_each (folder, &change->folders)
        if (folder_is_calendar(folder) && text_equal(folder->name, asked->name) &&
            !text_equal(folder->server_id, asked->server_id))
            return FOLDER_STATUS_NAME_TAKEN;
    return 0;
}

static DavResult create_folder(Change *change)
{
    DeviceSession *visit = change->visit;
    const EasFolder *asked = change->asked;
    change->answer.status = asked->type == FOLDER_TYPE_USER_CALENDAR ? check_place(change) : FOLDER_STATUS_MALFORMED;
    if (change->answer.status)
        return DAV_OK;

    /* A repeated request finds the calendar that it made. */
    const char *seed = pool_printf(visit->pool, "%s %s %s", visit->device.name, change->key, asked->name);
    const char *url = NULL;
    DavResult result = dav_create_calendar(visit->pool, visit->diag, visit->dav, &visit->request->account,
                                           hash_to_hex(visit->pool, hash_text(seed)), asked->name, &url);
    if (result != DAV_OK && result != DAV_PRECONDITION)
        return result;
    EasFolder folder = *asked;
    folder.server_id = change->answer.server_id = folder_id(visit->pool, url);
    list_push(visit->pool, &change->folders, folder);
    return DAV_OK;
}

static DavResult update_folder(Change *change)
{
    DeviceSession *visit = change->visit;
    const EasFolder *asked = change->asked;
    const CachedCalendar *mirror = device_session_calendar(visit, asked->server_id);
    EasFolder *held = find_folder(&change->folders, asked->server_id);
    change->answer.status = is_mail_folder(asked->server_id) ? FOLDER_STATUS_NAME_TAKEN
                            : !mirror || !held               ? FOLDER_STATUS_NOT_FOUND
                                                             : check_place(change);
    if (change->answer.status)
        return DAV_OK;
    held->name = asked->name;
    held->parent_id = asked->parent_id;
    return dav_rename_calendar(visit->pool, visit->diag, visit->dav, mirror->url, asked->name);
}

static DavResult delete_folder(Change *change)
{
    DeviceSession *visit = change->visit;
    const EasFolder *held = find_folder(&change->folders, change->asked->server_id);
    const CachedCalendar *mirror = device_session_calendar(visit, change->asked->server_id);
    if (!held)
        change->answer.status = FOLDER_STATUS_NOT_FOUND;
    else if (held->type != FOLDER_TYPE_USER_CALENDAR || (mirror && mirror->is_default))
        change->answer.status = FOLDER_STATUS_SPECIAL;
    if (change->answer.status)
        return DAV_OK;

    list_remove(&change->folders, (size_t)(held - change->folders.items));
    DavResult result = mirror ? dav_delete_calendar(visit->pool, visit->diag, visit->dav, mirror->url) : DAV_OK;
    if (mirror && result == DAV_OK) {
        /* Some servers go on answering for a calendar in their wastebasket. */
        store_begin(visit->session);
        store_remove_calendar(visit->session, mirror->id);
        cache_announce_folders(visit);
        store_commit(visit->session);
        visit->mirrors = store_calendars(visit->pool, visit->session, visit->request->user);
    }
    return result;
}

void handle_folder_change(Request *request)
{
    if (!request->body) {
        request_fail(request, EAS_STATUS_INVALID_XML);
        return;
    }
    g_autoptr(DeviceSession) visit = device_session_begin(request);
    EasCommand command = eas_command_of_root(request->body->tag);
    FolderRequest asked;
    Hierarchy held;
    if (!visit || !begin(visit, command, &asked, &held))
        return;

    Change change = {visit, &asked.folder, held.key, held.folders, {.command = command}};
    list_unshare(visit->pool, &change.folders);
    DavResult result = command == EAS_FOLDER_CREATE   ? create_folder(&change)
                       : command == EAS_FOLDER_UPDATE ? update_folder(&change)
                                                      : delete_folder(&change);
    if (result == DAV_OK && !change.answer.status)
        result = cache_list_calendars(visit);
    if (result == DAV_RETRY || result == DAV_BAD_CREDENTIALS) {
        request_fail_upstream(request, result);
        return;
    }
    if (result != DAV_OK) {
        change.answer.status = FOLDER_STATUS_SERVER_ERROR;
    } else if (!change.answer.status) {
        change.answer.status = EAS_STATUS_OK;
        change.answer.sync_key = step_to(visit, &held, change.folders);
    }
    device_session_answer(visit, folder_answer_write(visit->pool, &change.answer));
}
