/* HTTP calls to the mail server. One thread carries all of them, so a call that waits costs only its socket. Bodies go
 * through small buffers, and whoever is slow holds up the other end. Safe to share between threads. */
#ifndef PROXY_MAIL_CALL_H
#define PROXY_MAIL_CALL_H

#include "base/diag.h"
#include "http/http.h"
#include "proxy/settings.h"

typedef struct MailServer MailServer;
typedef struct MailCall MailCall;

/* Starts the thread for the settings' mail_server. NULL after an error. */
MailServer *mail_server_new(Diagnostics *diag, const ProxySettings *settings);
/* Fails the calls under way, and all later ones at once. */
void mail_server_stop(MailServer *server);
/* Frees a server whose calls have all been freed. */
void mail_server_free(MailServer *server);

/* The URL of ActiveSync for a value of --mail-server: one that names no file gets the usual path. */
const char *mail_server_url(Pool *pool, const char *setting);
/* The MS-ASProtocolVersions that the server gave last, or NULL. */
const char *mail_server_versions(Pool *pool, MailServer *server);

typedef struct {
    const char *method, *url;
    TextList headers; /* each "Name: value" */
    Bytes body;
    /* The body goes on by mail_call_write(), and has `size` bytes in all, or -1 if that is not known. */
    bool streams_body;
    int64_t size;
    /* The answer is taken by mail_call_read(), as it was sent. Otherwise it is collected and unpacked. */
    bool streams_answer;
    /* The server may get it twice, as happens when a connection that is used again breaks. */
    bool is_repeatable;
    int delay;   /* seconds before it starts */
    int timeout; /* seconds in all, or with `streams_answer` without a byte */
} MailRequest;

/* Starts a call with its own copy of the request. */
MailCall *mail_call_start(MailServer *server, const MailRequest *request);
/* Breaks off the call if it is under way. Its `wake` function is not called afterwards. */
void mail_call_free(MailCall *call);
/* Counts the call as failed for this reason, a string constant, unless it has ended. */
void mail_call_fail(MailCall *call, const char *error);

/* No answer that holds only a status is longer. */
enum { MAIL_STATUS_ANSWER_BYTES = 64 };

typedef enum {
    MAIL_CALL_ENDED,
    MAIL_CALL_BEGUN,    /* it has ended, or more than MAIL_STATUS_ANSWER_BYTES of the body have come */
    MAIL_CALL_READABLE, /* it has ended, or there is something to read */
    MAIL_CALL_WRITABLE, /* it has ended, or there is room for more of the request's body */
} MailCallState;

bool mail_call_is(MailCall *call, MailCallState state);
/* Calls `wake(data)` once, as soon as the call is in `state`, in place of any earlier such wish. It is called from any
 * thread, and must neither block nor use the mail server. */
void mail_call_notify(MailCall *call, MailCallState state, void (*wake)(void *data), void *data);

/* Copies the answer as far as it has come and is unread. `error` is set if the call has failed. */
HttpResponse mail_call_response(Pool *pool, MailCall *call);

enum { MAIL_READ_END = -1, MAIL_READ_ERROR = -2 };
/* Takes up to `size` bytes of the answer's body, and returns how many; 0 if there are none yet. */
ssize_t mail_call_read(MailCall *call, char *buffer, size_t size);
/* Adds to the request's body, or ends it with an empty piece. */
void mail_call_write(MailCall *call, Bytes piece);

#endif
