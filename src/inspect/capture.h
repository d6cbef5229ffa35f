/* Whatever the debugger was given, taken apart: documents and values on their own, or a conversation. */
#ifndef INSPECT_CAPTURE_H
#define INSPECT_CAPTURE_H

#include "bridge/profiles.h"
#include "eas/lint/lint.h"

/* Damage, and guesses that were needed. Unlike a Diagnostic's, the strings live in the pool. */
typedef LIST(Diagnostic) ProblemList;

/* Makes diagnostics that append to `problems`. */
Diagnostics *capture_problem_collector(Pool *pool, ProblemList *problems);

typedef enum {
    BODY_EMPTY,
    BODY_WBXML,    /* ActiveSync, in `root` and `bytes` */
    BODY_TREE,     /* ActiveSync that came as XML or as a log, in `root` alone */
    BODY_VALUE,    /* a Timezone blob or its like, in `bytes` */
    BODY_FOREIGN,  /* another language of WBXML or XML, as XML in `bytes` */
    BODY_CALENDAR, /* iCalendar or a mail with some, in `bytes`; only for its findings */
    BODY_TEXT,     /* a mail or an error page, in `bytes` */
    BODY_WITHHELD  /* anything else: it may hold credentials, so only its size is shown */
} BodyKind;

/* Passwords are masked as a body is read, so nothing here holds one but for withheld bytes. */
typedef struct {
    BodyKind kind;
    Bytes bytes;
    WbxmlNode *root;    /* may be NULL after damage */
    EasVersion version; /* as its exchange or the user states it */
    IntList part_sizes; /* of a multipart answer, after its WBXML */
    const char *label;  /* which of several this is, such as "exchange 3, response"; NULL for the only one */
    ProblemList problems;
    LintFindings findings;
} Body;

typedef struct {
    const char *name, *value;
} Header;

typedef LIST(Header) HeaderList;

/* Of a request `method` is set; of a response `status`, unless a log left it out. */
typedef struct {
    Sender sender;
    const char *method, *target;
    int status;
    HeaderList headers;
    Body body;
    size_t place;      /* where it starts, to sort by: an offset, a packet or a line */
    size_t line;       /* in a log; else 0 */
    Instant time;      /* 0 if not known */
    bool is_wall_time; /* the log names no zone, so `time` is what its clock showed */
} Message;

typedef LIST(Message *) CapturedMessages;

/* One end of a connection. */
typedef struct {
    const char *host; /* an address; NULL if not known */
    unsigned port;    /* 0 if not known */
} Endpoint;

/* Any pointer may be NULL, but not both messages. */
typedef struct {
    size_t number; /* from 1, before any filter */
    const char *command, *user, *device_id, *device_type, *version;
    Message *request, *response;
    const char *file; /* within an archive */
    Endpoint client, server;
    size_t copy_of; /* the number of the exchange that this one passes on to another hop; else 0 */
} CapturedExchange;

typedef struct {
    TextList layers; /* what was detected, from the outside in: "base64", "gzip", "WBXML" */
    LIST(Body) documents;
    LIST(CapturedExchange) exchanges;
    ProblemList problems;         /* with the input as a whole */
    Bytes calendar;               /* the input, unwrapped, if it turned out to be iCalendar or a mail with some */
    const DeviceProfile *profile; /* the caller may set this, to overrule each exchange's DeviceType */
} Capture;

typedef LIST(Body *) BodyList;

/* Detects what `input` is and reads all that can be read. Nothing goes to the context's diagnostics. */
Capture *capture_read(const Context *context, Bytes input);
/* Lists the documents, and the body of each message. */
BodyList capture_bodies(Pool *pool, const Capture *capture);
/* Whether the capture or one of its bodies has an error among its problems. */
bool capture_is_damaged(Pool *pool, const Capture *capture);

/* All the rules: those of lint_rules(), and then the debugger's own. NULL after the last. */
const LintRule *inspect_lint_rule(size_t index);
/* Gives each body its findings. `version` may be EAS_UNKNOWN, and yields to what an exchange states. */
void capture_lint(const Context *context, Capture *capture, EasVersion version, Sender sender);

/* Checks `calendar`, which becomes the capture's one document. Use it in place of capture_lint(). */
void capture_lint_calendar(const Context *context, Capture *capture, EasVersion version);
/* Whether lint had an ActiveSync document, a calendar or a lone Timezone to check. */
bool capture_was_checked(Pool *pool, const Capture *capture);

/* NULL, 0 and SENDER_UNKNOWN match everything. */
typedef struct {
    const char *command;
    const char *device; /* its id or its type */
    const char *uid;
    size_t number;
    Sender sender;
    const char *user;
    const char *host; /* the address of either end, or the name in the Host header */
    unsigned port;    /* of either end */
    Instant since, until;
    const Zone *zone; /* of the logs that name none; needed with `since` or `until` */
} Filter;

/* Where the filter keeps an exchange only on a later hop, makes that one the original. Call it before linting. */
void capture_pick_hop(Pool *pool, Capture *capture, const Filter *filter);
/* Drops the exchanges that do not match. In those that remain, and in documents, `uid` also drops the other items. */
void capture_filter(Pool *pool, Capture *capture, const Filter *filter);

/* Replaces names, addresses and text, each word always by the same one of the same size. Lint the capture afterwards,
 * as findings quote it. Returns the filter that then matches what `filter` did. */
Filter capture_redact(const Context *context, Capture *capture, const Filter *filter);

/* The profile of the client in an exchange, which may be NULL. Never NULL. */
const DeviceProfile *capture_profile(const Capture *capture, const CapturedExchange *exchange);
/* Names an exchange, as in "exchange 4" or, in a log, "exchange 4 at line 120". */
const char *capture_exchange_name(Pool *pool, const CapturedExchange *exchange);
/* The host and the port that an exchange's request names, in its URL or its Host header. */
Endpoint capture_named_server(Pool *pool, const CapturedExchange *exchange);
/* Whether `node` is `root` or lies below it. */
bool capture_node_is_inside(const WbxmlNode *node, const WbxmlNode *root);
/* The value of a message's header. NULL if `message` is NULL or has no such header. */
const char *capture_message_header(const Message *message, const char *name);

#endif
