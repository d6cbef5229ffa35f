/* A simulated phone: it keeps its folders, sync keys and items in memory, and edits items as its version does.
 *
 *     g_autoptr(Phone) phone = phone_new(context, &(EasClientOptions){url, user, password});
 *     if (phone && phone_set_up(phone) && phone_pull(phone, phone_calendar(phone, NULL))) ...
 *
 * A call that fails has reported why to the context's diagnostics. */
#ifndef CLIENT_PHONE_H
#define CLIENT_PHONE_H

#include "client/client.h"
#include "easproto/folder.h"
#include "easproto/ping.h"
#include "easproto/sync.h"
#include "model/context.h"

/* Entries and folders last as long as the phone, even after they have left their lists. */
typedef struct {
    const char *server_id;
    WbxmlNode *data; /* ApplicationData; NULL once it is deleted */
} PhoneEntry;

typedef struct {
    EasFolder about;
    const char *sync_key;
    LIST(PhoneEntry *) entries; /* in the order they came */
    bool more_available;

    /* What to ask for; set these before the first Sync. */
    const WbxmlNode *supported;
    SyncOptions options;
    EasNumber window_size;

    /* Private. */
    GHashTable *by_id;
    int idle_windows, restarts;
} PhoneFolder;

typedef struct {
    Context context; /* with the phone's own pool */
    EasClient *client;
    EasVersion version;
    const char *address; /* the user's own, if the server told it */
    const char *folder_key;
    LIST(PhoneFolder *) folders;
    EasReply reply; /* to the last request, until the next */

    Pool *reply_pool; /* private */
} Phone;

Phone *phone_new(const Context *context, const EasClientOptions *options);
void phone_free(Phone *phone);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Phone, phone_free)

/* Does what a phone does for a new account: Autodiscover, OPTIONS, Provision if demanded, FolderSync and Settings. */
bool phone_set_up(Phone *phone);
/* Sends a document, whose root tells the command, and fails as eas_reply_check() does. */
bool phone_ask(Phone *phone, const WbxmlNode *document);
/* Sends anything, leaves the answer in phone->reply and learns what it says of folders, keys and items. As with
 * eas_client_send(), an error status is no failure. */
bool phone_send(Phone *phone, const EasRequest *request);

bool phone_sync_folders(Phone *phone);
/* Finds a calendar by its name, or the default calendar for NULL. NULL if there is none. */
PhoneFolder *phone_calendar(const Phone *phone, const char *name);
PhoneFolder *phone_folder(const Phone *phone, const char *server_id);
PhoneFolder *phone_create_calendar(Phone *phone, const char *name);
bool phone_delete_calendar(Phone *phone, const PhoneFolder *folder);

/* One Sync that sends `commands` (may be NULL) and, if `get_changes`, takes one window. It gets the first key if need
 * be. Fails unless the collection's status is 1; *answer lasts until the next request. */
bool phone_sync(Phone *phone, PhoneFolder *folder, const SyncCommandList *commands, bool get_changes,
                SyncCollection *answer);
/* What `answer` says of one of the commands that were sent; NULL if nothing. */
const SyncCommand *phone_response(const SyncCollection *answer, const SyncCommand *command);
/* Takes one window of changes, starting over if the server has lost the key. */
bool phone_pull_window(Phone *phone, PhoneFolder *folder);
/* Takes windows of changes until the server has no more. */
bool phone_pull(Phone *phone, PhoneFolder *folder);
/* Forgets the folder's key and items. */
void phone_forget(PhoneFolder *folder);

/* Finds a folder's entry by its ServerId. NULL if there is none. */
PhoneEntry *phone_entry(const PhoneFolder *folder, const char *server_id);
/* The first entry with this text in a top-level element, such as TAG_CAL_SUBJECT. */
PhoneEntry *phone_find(const PhoneFolder *folder, Tag tag, const char *text);

/* Sends an Add of `data`, which is ApplicationData. Returns the status as phone_command() does. */
int phone_add(Phone *phone, PhoneFolder *folder, const WbxmlNode *data, PhoneEntry **added);
/* Sends a Change or a Delete, and returns the status as phone_command() does. `edits` is ApplicationData: 16.x sends it
 * alone, and earlier versions send the whole item with the edits in place of its own elements. An `instance` is the
 * original start of one occurrence, such as "20270104T090000Z", or NULL for the whole item. */
int phone_change(Phone *phone, PhoneFolder *folder, const PhoneEntry *entry, const char *instance,
                 const WbxmlNode *edits);
int phone_delete(Phone *phone, PhoneFolder *folder, const PhoneEntry *entry, const char *instance);
/* Sends one command in a Sync that takes no changes. Returns the command's status, which is 1 where the server is
 * silent, or 0 if the Sync as a whole failed. */
int phone_command(Phone *phone, PhoneFolder *folder, const SyncCommand *command);
/* The command that phone_change() sends, or phone_delete() if `edits` is NULL. */
SyncCommand phone_edit_command(const Phone *phone, Pool *pool, const PhoneEntry *entry, const char *instance,
                               const WbxmlNode *edits);
/* A copy of an item from a server, without the elements that a client of this version may not send. */
WbxmlNode *phone_as_upload(Pool *pool, const WbxmlNode *item, EasVersion version);
/* A copy of `item` with the children of `edits` in place of its own. Either may be NULL. */
WbxmlNode *phone_overlay(Pool *pool, const WbxmlNode *item, const WbxmlNode *edits);

/* Waits for changes in the folders that have been synced. *answer lasts until the next request. */
bool phone_ping(Phone *phone, int heartbeat, PingAnswer *answer);

#endif
