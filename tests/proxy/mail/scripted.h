/* An ActiveSync mail server that answers as a test tells it to, and a phone that reaches it through the proxy. */
#ifndef TESTS_PROXY_MAIL_SCRIPTED_H
#define TESTS_PROXY_MAIL_SCRIPTED_H

#include "easproto/command.h"
#include "support/documents.h"
#include "support/events.h"
#include "support/mail.h"

/* Its folders are "inbox", "contacts", the calendar "diary", and LOOKALIKE, a mail folder inside that. */
#define LOOKALIKE "0123456789abcdef"

typedef struct {
    TestStack *stack;
    Mock *mock;
    Handset phone;        /* its folder_id is the calendar's */
    const char *key;      /* the phone's, for the calendar */
    const char *list_key; /* the phone's, for FolderSync */

    atomic_int status; /* if set, every request gets this HTTP status, or with -1 a dropped connection */
    GMutex lock;
    GCond changed;
    bool has_ended;
    GAsyncQueue *answers[EAS_FIND + 2], *requests[EAS_FIND + 2];
} Scripted;

typedef struct {
    const char *target;
    HttpResponse http; /* the headers and the body */
    const char *outline;
} ScriptedRequest;

/* Starts the server and a proxy for it. The arguments are WORDS() for the proxy, or NULL. The phone has sent nothing.
 */
Scripted *scripted_start(TestStack *stack, EasVersion version, const char *const *arguments);
/* The same, and the phone has its folders and the calendar's first key. */
Scripted *scripted_set_up(TestStack *stack, EasVersion version);

/* Queues the answer to one request. Without any, Settings and the first FolderSync succeed, a Ping and a Sync that asks
 * to wait do wait for one, and all else gets an empty body. */
void scripted_answer(Scripted *server, const char *xml);
void scripted_answer_bytes(Scripted *server, EasCommand command, Bytes body);
/* Waits for the next request with this command that the test has not yet seen. */
ScriptedRequest scripted_take(Scripted *server, EasCommand command);
int scripted_count(Scripted *server, EasCommand command);

/* Posts a Sync with `mail` and the calendar as its collections, and `rest` after them, and keeps the calendar's key. */
HandsetReply scripted_sync(Scripted *server, const char *mail, const char *commands, const char *rest);
const char *scripted_sync_xml(Scripted *server, const char *mail, const char *commands, const char *rest);
/* Waits for the answer to handset_begin(), and gives its outline. */
const char *scripted_finish(TestStack *stack, int connection);

#endif
