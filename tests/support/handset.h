/* The tests' simulated phone. A Handset is a login and a device. Once it is set up, it also has the client library's
 * Phone, which keeps its folders, sync keys and items.
 *
 * handset_ask() and handset_sync() go through that Phone, which learns from the answer; an HTTP error fails the test.
 * handset_post() and handset_begin() send exactly what they are given, need no set-up, and teach the Phone nothing.
 * Answers come as the outlines of documents.h. */
#ifndef SUPPORT_HANDSET_H
#define SUPPORT_HANDSET_H

#include "client/phone.h"
#include "support/documents.h"

/* A copy shares the Phone. Change a copy's first fields to post as another device, version or user. */
typedef struct {
    TestStack *stack;
    TestAccount account;
    EasVersion version;        /* with 0, handset_post() sends no MS-ASProtocolVersion */
    const char *device, *type; /* DeviceId and DeviceType */
    TextList headers;          /* each "Name: value", added by handset_post() */

    /* NULL until the handset is set up. */
    Phone *phone;
    PhoneFolder *folder;   /* the default calendar */
    const char *folder_id; /* its ServerId */
} Handset;

/* What came back for one request. It lasts as long as the stack. */
typedef struct {
    HttpResponse http;   /* only the status, if the request went through the Phone */
    WbxmlNode *root;     /* NULL for an empty body, and unless the status is 200 */
    const char *outline; /* of the root */
} HandsetReply;

/* Makes a further device of stack->account, which has its folders and the calendar's first key but no items. `type` is
 * its DeviceType, or NULL for "eascal". */
Handset handset_new(TestStack *stack, EasVersion version, const char *type);
/* Makes a further device of stack->account, which has all the calendar's items. */
Handset handset_synced(TestStack *stack, EasVersion version);
/* Makes the device "phone1" of type "Test" for an account. It has sent nothing, and is not set up. */
Handset handset_of_account(TestStack *stack, TestAccount account, EasVersion version);
/* Makes a new user on the CalDAV server, and returns handset_of_account() for it. */
Handset handset_of_new_user(TestStack *stack, EasVersion version);
/* Gives the handset a new Phone at stack->url by three requests: a FolderSync and two Syncs. Returns the answer to the
 * last, which has the first window of items. */
HandsetReply handset_set_up(Handset *handset);
/* Makes a second Phone for the same device, with a connection of its own. It knows the folders but no sync key. */
Phone *handset_second_phone(const Handset *handset);

/* ---- Requests through the Phone ---- */

/* Sends a document, whose root tells the command, and returns the answer's outline. */
const char *handset_ask(const Handset *handset, const WbxmlNode *document);
/* Sends a document and returns the outline of an answer that never reaches the Phone. NULL if none came, or HTTP 503.
 */
const char *handset_lose_answer(const Handset *handset, const WbxmlNode *document);
/* Syncs until the server has no more changes. */
void handset_pull(const Handset *handset);

/* Makes a Sync with the current key that asks for changes and carries `commands`, which are COMMANDS() or NULL. */
WbxmlNode *handset_sync_request(const Handset *handset, const SyncCommand *commands);
#define COMMANDS(...) ((const SyncCommand[]){__VA_ARGS__, {0}})
/* Sends what handset_sync_request() makes, and returns the answer's outline. */
#define handset_sync(handset, commands) handset_ask(handset, handset_sync_request(handset, commands))
/* Makes the Change that this version sends to set `elements`, of the Calendar namespace, in the item with `subject`. */
SyncCommand handset_change(const Handset *handset, const char *subject, const char *elements);
/* Makes the Delete for the item with `subject`. */
SyncCommand handset_delete(const Handset *handset, const char *subject);

/* Sends a Sync with the current key. `commands` is NULL, or the XML inside Commands with the prefixes c (Calendar) and
 * b (AirSyncBase). Fails the test unless the answer is empty or has status 1. */
HandsetReply handset_sync_xml(const Handset *handset, const char *commands);
/* Sends what handset_sync_xml() does twice with the same key, as after a lost answer. Returns the second answer, and
 * sets *lost to the first unless that is NULL. */
HandsetReply handset_sync_xml_twice(const Handset *handset, const char *commands, HandsetReply *lost);

/* ---- What the Phone holds in its default calendar ---- */

/* Finds the item with `subject`, and fails the test if there is none. */
PhoneEntry *handset_entry(const Handset *handset, const char *subject);
/* The outline of one top-level element of the item with `subject`; "" if the item lacks it. */
const char *handset_field(const Handset *handset, const char *subject, Tag tag);
/* The subjects of all items, sorted and separated by spaces. */
const char *handset_subjects(const Handset *handset);

/* ---- A request that the proxy holds, sent through the Phone on a thread of its own ---- */

typedef struct HeldRequest HeldRequest;

/* Makes a Ping for handset->folder_id that may be held for `heartbeat` seconds. */
WbxmlNode *handset_ping_request(const Handset *handset, int heartbeat);
/* Sends a document and returns at once. The Phone must not be used until held_request_answer() has returned. */
HeldRequest *held_request_begin(const Handset *handset, const WbxmlNode *document);
/* Whether the request has ended, with or without an answer. */
bool held_request_is_over(const HeldRequest *request);
/* Waits for the answer and returns its outline. */
const char *held_request_answer(HeldRequest *request);

/* ---- Requests that bypass the Phone, each on a connection of its own ---- */

/* Posts any bytes as a command. Any HTTP status will do, but a body that comes with 200 must be WBXML. */
HandsetReply handset_post(const Handset *handset, const char *command, Bytes body);
/* Posts XML that declares its own namespaces, and whose root tells the command. */
HandsetReply handset_post_xml(const Handset *handset, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Writes a command to a plain socket to the proxy, and returns the socket for read_to_end() without waiting. */
int handset_begin(const Handset *handset, const char *command, const char *xml);
/* Calls handset_begin() with a Ping for handset->folder_id. */
int handset_begin_ping(const Handset *handset, int heartbeat);

#endif
