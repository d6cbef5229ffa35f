/* What the handler of a command is given, and how it answers. A handler runs on a worker and may block. Before it
 * returns it calls exactly one of the request_answer and request_fail functions, or request_park(). */
#ifndef PROXY_REQUEST_H
#define PROXY_REQUEST_H

#include "bridge/profiles.h"
#include "caldav/caldav.h"
#include "easproto/version.h"
#include "model/appointment.h"
#include "model/context.h"
#include "proxy/log.h"
#include "proxy/memory_budget.h"
#include "proxy/metrics.h"
#include "proxy/settings.h"
#include "proxy/store/writes.h"
#include "proxy/workers.h"
#include "wbxml/tree.h"

typedef struct Request Request;
struct MailCall;
struct StoreSession;

/* Hears of each write that was made on the server; `before` or `after` is NULL where there is no appointment. The hook
 * is called inside the transaction that records the write, so what it stores through `session` is stored exactly once,
 * even if the proxy is killed. It must not wait for the network. */
typedef void (*WriteHook)(Request *request, struct StoreSession *session, const Appointment *before,
                          const Appointment *after, WriteMail mail);

/* What all requests share. */
typedef struct {
    const ProxySettings *_Atomic settings; /* a reload replaces them, and the old ones stay valid */
    const Log *log;
    Metrics *metrics;
    Workers *workers;
    Workers *background; /* for work that a request waits for only so long */
    MemoryBudget *memory;
    HttpClient *upstream;
    DavPauses *pauses;
    ZoneDb *zones;
    int64_t renderer; /* a hash of this program and of tzdata, which together decide what an event's items are */
    const Zone *zone; /* of users for whom nothing better is known */
    Instant (*now)(void);
    struct Store *store;
    struct Listings *listings;
    struct PieceCache *pieces;
    struct Watcher *watcher;
    WriteHook after_write;
    struct Outbox *outbox;   /* NULL without an SMTP relay */
    struct MailServer *mail; /* NULL without a mail server */
    _Atomic bool is_closing;
} Services;

typedef enum {
    RUN_FIRST,
    RUN_WOKEN,
    RUN_DEADLINE, /* also when the proxy is stopping: answer now, and do not park */
} RunReason;

struct Request {
    const Services *services;

    /* These last until the request ends, whether by an answer or because the phone hangs up. To learn of that, use
     * pool_adopt() on `lasting`: its function is called on a worker, and never during a run. Keep this pool small. */
    Pool *lasting;
    const char *user; /* the owner of all state: the login that the server accepted, or its principal's first */
    DavSession dav;   /* but for the credentials, it stays valid as long as the services */
    const char *device_id, *device_type;
    const char *user_agent; /* may be NULL */
    EasVersion version;
    const DeviceProfile *profile;
    bool accepts_multipart;
    void *parked; /* the handler's own, from one run to the next */

    /* With a mail server. */
    struct Gateway *gateway;
    bool is_unverified;  /* the CalDAV server is down, so `user` is only claimed, and there is no account */
    bool may_carry_mail; /* so its bodies are not traced */
    size_t window_taken; /* how much of a Sync's WindowSize the mail server's part has used */

    /* These last for one run. */
    RunReason reason;
    Context context; /* its diagnostics go to the log, with the user and the device */
    DavAccount account;
    Bytes raw_body;
    size_t claimed_memory; /* see memory_budget_claim() */
    int64_t failing_time;  /* microseconds spent on writes that the server failed on */
    WbxmlNode *body;       /* NULL if it is empty or not WBXML; its root has the command's tag */
};

typedef void (*CommandHandler)(Request *request);

/* The context for a run of `request`, with the user's addresses once they have logged in. */
Context request_context(const Request *request, Pool *pool, Diagnostics *diag);

/* Answers with this WBXML document, or with an empty body for NULL. */
void request_answer(Request *request, const WbxmlNode *root);
/* Answers with a copy of `body`. A NULL `content_type` means WBXML. */
void request_answer_bytes(Request *request, const char *content_type, Bytes body);
/* Fails the request with one of the common statuses from 101 up, which 12.1 gets as an HTTP status. */
void request_fail(Request *request, int status);
/* Answers HTTP 503 with Retry-After: the phone keeps its state and its edits, and asks again. */
void request_fail_for_now(Request *request);
/* Fails the request after a failed CalDAV call: with 503, or with 401 if the password is no longer good. */
void request_fail_upstream(Request *request, DavResult result);

/* Gives up the thread. The handler runs again after request_wake() or `seconds`, whichever comes first. */
void request_park(Request *request, double seconds);
/* Runs a parked request again, or makes its next park return at once. Any thread may call it until the request ends. */
void request_wake(Request *request);

/* Adds to the request's line in the log, as in request_note(request, "sent=%d", count). */
void request_note(Request *request, const char *format, ...) G_GNUC_PRINTF(2, 3);

/* ---- For answers that come from the mail server, or are joined with its own ---- */

/* Answers with exactly this status, these headers and a copy of this body. */
void request_answer_http(Request *request, const HttpResponse *response);
/* Answers with the status and the headers of `head`, and the body of `call`, which it takes over. `size` is -1 if it is
 * not known. */
void request_answer_stream(Request *request, const HttpResponse *head, struct MailCall *call, int64_t size);
/* In a run for a body that still arrives: has the rest written to `call`. The next run comes after its end. */
void request_stream_body(Request *request, struct MailCall *call);
bool request_is_answered(Request *request);
/* Takes back the answer, into the run's pool. */
HttpResponse request_take_answer(Request *request);
/* Adds to the answer those of the lines "Name: value" whose name it has not got. */
void request_add_headers(Request *request, const TextList *headers);
/* Checks again that the CalDAV server accepts the login. False after answering. */
bool request_confirm_login(Request *request);
/* Counts a login that the mail server has refused towards the limit on failures. */
void request_count_failed_login(Request *request);

#endif
