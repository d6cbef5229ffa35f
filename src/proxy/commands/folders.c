/* FolderSync, FolderCreate, FolderUpdate and FolderDelete. A key stands for the list of folders that the device has
 * with it; the last two are kept, in case an answer is lost. */
#include "proxy/commands/folders.h"

#include "base/text.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/commands/commands.h"
#include "proxy/device/ids.h"
#include "proxy/device/item.h"

enum { MAX_NAME = 256 };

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

static EasFolder folder_of(Pool *pool, const CachedCalendar *calendar)
{
    const char *name =
        pool_adopt(pool, g_utf8_substring(calendar->name, 0, MIN(g_utf8_strlen(calendar->name, -1), MAX_NAME)), g_free);
    return (EasFolder){id_of_folder(pool, calendar), FOLDER_ROOT_ID, name,
                       calendar->is_default ? FOLDER_TYPE_DEFAULT_CALENDAR : FOLDER_TYPE_USER_CALENDAR};
}

static EasFolderList current_folders(const DeviceSession *session)
{
    EasFolderList folders = {0};
    for (size_t i = 0; i < MAIL_FOLDER_COUNT && !session->services->mail; i++)
        list_push(session->pool, &folders, id_mail_folders[i]);
    list_each (calendar, &session->calendars)
        list_push(session->pool, &folders, folder_of(session->pool, calendar));
    return folders;
}

/* Lists in `answer` the folders that were added, changed or deleted. Returns whether there are any. */
static bool find_differences(Pool *pool, const EasFolderList *on_device, const EasFolderList *current,
                             FolderAnswer *answer)
{
    list_each (folder, on_device)
        if (!find_folder(current, folder->server_id))
            list_push(pool, &answer->deleted, (EasFolder){.server_id = folder->server_id});
    list_each (folder, current) {
        const EasFolder *known = find_folder(on_device, folder->server_id);
        if (!known)
            list_push(pool, &answer->added, *folder);
        else if (!text_equal(known->name, folder->name) || !text_equal(known->parent_id, folder->parent_id) ||
                 known->type != folder->type)
            list_push(pool, &answer->updated, *folder);
    }
    return answer->deleted.count + answer->added.count + answer->updated.count > 0;
}

/* Gives the stored form of a hierarchy, which is the FolderSync answer that adds all its folders. */
static WbxmlNode *write_hierarchy(Pool *pool, const Hierarchy *hierarchy)
{
    return folder_answer_write(pool, &(FolderAnswer){.command = EAS_FOLDER_SYNC,
                                                     .status = EAS_STATUS_OK,
                                                     .sync_key = hierarchy->key,
                                                     .added = hierarchy->folders});
}

static bool load_hierarchy(const DeviceSession *session, SavedRequestKind kind, Hierarchy *hierarchy)
{
    const WbxmlNode *saved = device_session_saved_request(session, kind);
    FolderAnswer answer;
    if (!saved || !folder_answer_read(session->pool, session->diag, saved, &answer))
        return false;
    *hierarchy = (Hierarchy){answer.sync_key, answer.added};
    return true;
}

static bool load_by_key(const DeviceSession *session, const char *key, Hierarchy *hierarchy)
{
    return (load_hierarchy(session, SAVED_FOLDERS, hierarchy) && text_equal(hierarchy->key, key)) ||
           (load_hierarchy(session, SAVED_PREVIOUS_FOLDERS, hierarchy) && text_equal(hierarchy->key, key));
}

/* Saves `folders` under a new key and returns that. A repeated request gets the same key. */
static const char *save_next_key(const DeviceSession *session, const Hierarchy *on_device, EasFolderList folders)
{
    Hierarchy next = {on_device->key, folders};
    next.key = id_to_hex(session->pool, id_hash_bytes(item_pack(session->pool, write_hierarchy(session->pool, &next))));
    store_begin(session->store);
    device_session_save_request(session, SAVED_PREVIOUS_FOLDERS, write_hierarchy(session->pool, on_device));
    device_session_save_request(session, SAVED_FOLDERS, write_hierarchy(session->pool, &next));
    store_commit(session->store);
    return next.key;
}

bool folders_are_outdated(const DeviceSession *session)
{
    Hierarchy on_device;
    EasFolderList current = current_folders(session);
    return !load_hierarchy(session, SAVED_FOLDERS, &on_device) ||
           find_differences(session->pool, &on_device.folders, &current, &(FolderAnswer){0});
}

/* Reads the request and its key, and lists the calendars. False after answering. */
static bool begin_command(DeviceSession *session, EasCommand command, FolderRequest *asked, Hierarchy *on_device)
{
    const WbxmlNode *body = session->request->body;
    if (!body || !folder_request_read(session->pool, session->diag, body, asked)) {
        device_session_answer_status(session, command, FOLDER_STATUS_MALFORMED);
        return false;
    }
    *on_device = (Hierarchy){.key = EAS_FIRST_KEY};
    if (text_equal(asked->sync_key, EAS_FIRST_KEY) ? command != EAS_FOLDER_SYNC
                                                   : !load_by_key(session, asked->sync_key, on_device)) {
        device_session_answer_status(session, command, FOLDER_STATUS_BAD_KEY);
        return false;
    }
    DavResult result = cache_list_calendars(session);
    if (result != DAV_OK)
        request_fail_upstream(session->request, result);
    return result == DAV_OK;
}

static bool has_default_calendar(const DeviceSession *session)
{
    list_each (calendar, &session->calendars)
        if (calendar->is_default)
            return true;
    return false;
}

/* A phone needs a default calendar, and a new user of Radicale has none. Failure leaves the account as it is. */
static void make_first_calendar(DeviceSession *session)
{
    const char *url;
    DavResult result = dav_create_calendar(session->pool, session->diag, session->dav, &session->request->account,
                                           "calendar", "Calendar", &url);
    if (result == DAV_OK || result == DAV_PRECONDITION)
        cache_list_calendars(session);
}

void command_folder_sync(Request *request)
{
    g_autoptr(DeviceSession) session = device_session_begin(request);
    FolderRequest asked;
    Hierarchy on_device;
    if (!session || !begin_command(session, EAS_FOLDER_SYNC, &asked, &on_device))
        return;
    if (!has_default_calendar(session) && text_equal(on_device.key, EAS_FIRST_KEY))
        make_first_calendar(session);
    /* The device drops the folders of a mail server that it once had through us. */
    if (!request->services->mail)
        device_session_save_request(session, SAVED_MAIL_SERVER, NULL);
    FolderAnswer answer = {.command = EAS_FOLDER_SYNC, .status = EAS_STATUS_OK, .sync_key = on_device.key};
    EasFolderList current = current_folders(session);
    if (find_differences(session->pool, &on_device.folders, &current, &answer))
        answer.sync_key = save_next_key(session, &on_device, current);
    else
        device_session_save_request(session, SAVED_FOLDERS, write_hierarchy(session->pool, &on_device));
    device_session_answer(session, folder_answer_write(session->pool, &answer));
}

/* One of the three commands that change a folder. */
typedef struct {
    DeviceSession *session;
    const EasFolder *asked;
    const char *key;
    EasFolderList folders; /* the device's, to be brought up to date */
    FolderAnswer answer;
} FolderChange;

/* The status for a name or a parent that will not do, or 0. CalDAV calendars do not nest, so one that is asked for
 * inside another is made beside it, and the next FolderSync says so. */
static int check_name_and_parent(const FolderChange *change)
{
    const EasFolder *asked = change->asked;
    if (text_is_empty(asked->name) || !g_utf8_validate(asked->name, -1, NULL) ||
        g_utf8_strlen(asked->name, -1) > MAX_NAME)
        return FOLDER_STATUS_MALFORMED;
    if (!text_equal(asked->parent_id, FOLDER_ROOT_ID) && !find_folder(&change->folders, asked->parent_id))
        return FOLDER_STATUS_NO_PARENT;
    list_each (folder, &change->folders)
        if (folder_is_calendar(folder) && text_equal(folder->name, asked->name) &&
            !text_equal(folder->server_id, asked->server_id))
            return FOLDER_STATUS_NAME_TAKEN;
    return 0;
}

static DavResult create_folder(FolderChange *change)
{
    DeviceSession *session = change->session;
    const EasFolder *asked = change->asked;
    change->answer.status =
        asked->type == FOLDER_TYPE_USER_CALENDAR ? check_name_and_parent(change) : FOLDER_STATUS_MALFORMED;
    if (change->answer.status)
        return DAV_OK;

    /* A repeated request finds the calendar that it made. */
    const char *seed = pool_printf(session->pool, "%s %s %s", session->device.name, change->key, asked->name);
    const char *url = NULL;
    DavResult result = dav_create_calendar(session->pool, session->diag, session->dav, &session->request->account,
                                           id_to_hex(session->pool, id_hash_text(seed)), asked->name, &url);
    if (result != DAV_OK && result != DAV_PRECONDITION)
        return result;
    EasFolder folder = *asked;
    folder.server_id = change->answer.server_id = id_of_folder(session->pool, &(CachedCalendar){.url = url});
    list_push(session->pool, &change->folders, folder);
    return DAV_OK;
}

static DavResult update_folder(FolderChange *change)
{
    DeviceSession *session = change->session;
    const EasFolder *asked = change->asked;
    const CachedCalendar *calendar = device_session_calendar(session, asked->server_id);
    EasFolder *on_device = find_folder(&change->folders, asked->server_id);
    change->answer.status = id_is_mail_folder(asked->server_id) ? FOLDER_STATUS_NAME_TAKEN
                            : !calendar || !on_device           ? FOLDER_STATUS_NOT_FOUND
                                                                : check_name_and_parent(change);
    if (change->answer.status)
        return DAV_OK;
    on_device->name = asked->name;
    on_device->parent_id = asked->parent_id;
    return dav_rename_calendar(session->pool, session->diag, session->dav, calendar->url, asked->name);
}

static DavResult delete_folder(FolderChange *change)
{
    DeviceSession *session = change->session;
    const EasFolder *on_device = find_folder(&change->folders, change->asked->server_id);
    const CachedCalendar *calendar = device_session_calendar(session, change->asked->server_id);
    if (!on_device)
        change->answer.status = FOLDER_STATUS_NOT_FOUND;
    else if (on_device->type != FOLDER_TYPE_USER_CALENDAR || (calendar && calendar->is_default))
        change->answer.status = FOLDER_STATUS_SPECIAL;
    if (change->answer.status)
        return DAV_OK;

    list_remove(&change->folders, (size_t)(on_device - change->folders.items));
    DavResult result =
        calendar ? dav_delete_calendar(session->pool, session->diag, session->dav, calendar->url) : DAV_OK;
    if (calendar && result == DAV_OK) {
        /* Some servers go on answering for a calendar in their wastebasket. */
        store_begin(session->store);
        store_remove_calendar(session->store, calendar->id);
        cache_announce_folders(session);
        store_commit(session->store);
        session->calendars = store_calendars(session->pool, session->store, session->request->user);
    }
    return result;
}

void command_folder_change(Request *request)
{
    if (!request->body) {
        request_fail(request, EAS_STATUS_INVALID_XML);
        return;
    }
    g_autoptr(DeviceSession) session = device_session_begin(request);
    EasCommand command = eas_command_of_root(request->body->tag);
    FolderRequest asked;
    Hierarchy on_device;
    if (!session || !begin_command(session, command, &asked, &on_device))
        return;

    FolderChange change = {session, &asked.folder, on_device.key, on_device.folders, {.command = command}};
    list_unshare(session->pool, &change.folders);
    DavResult result = command == EAS_FOLDER_CREATE   ? create_folder(&change)
                       : command == EAS_FOLDER_UPDATE ? update_folder(&change)
                                                      : delete_folder(&change);
    if (result == DAV_OK && !change.answer.status)
        result = cache_list_calendars(session);
    if (result == DAV_RETRY || result == DAV_BAD_CREDENTIALS) {
        request_fail_upstream(request, result);
        return;
    }
    if (result != DAV_OK) {
        change.answer.status = FOLDER_STATUS_SERVER_ERROR;
    } else if (!change.answer.status) {
        change.answer.status = EAS_STATUS_OK;
        change.answer.sync_key = save_next_key(session, &on_device, change.folders);
    }
    device_session_answer(session, folder_answer_write(session->pool, &change.answer));
}
