/* One request on its way between the two sides: the mail server, and the proxy's own handlers for calendars. Its work
 * is a chain of steps. A step answers the request, or asks the mail server and names the step that takes the answer. */
#ifndef PROXY_MAIL_GATEWAY_PRIVATE_H
#define PROXY_MAIL_GATEWAY_PRIVATE_H

#include "easproto/multipart.h"
#include "proxy/mail/call.h"
#include "proxy/mail/mail.h"
#include "proxy/mail/state.h"

enum {
    /* How long the mail server may be silent, beyond any time for which it was asked to wait. */
    MAIL_TIMEOUT = 300,
    /* While one side is down, a request that waits tries it again this often. */
    MAIL_RETRY_SECONDS = 10,
    CALENDAR_RETRY_SECONDS = 60,
};

typedef struct Gateway Gateway;
typedef void (*GatewayStep)(Gateway *gateway);

struct Gateway {
    Request *request;

    /* These last for one run. */
    Pool *pool;
    const PhoneRequest *phone;
    MailState state;

    GatewayStep step;
    void *data; /* the command's own, in Request.lasting */
    MailCall *call;
    MailCall *check; /* whether the server answers at all; see gateway_ask_part() */
    MailCallState awaited;
    bool waits_on_both; /* the step is run for any wake and at the deadline, and not only for `call` */
    GatewayStep after_admission;
    bool is_admitted;
    bool calendar_has_run;
    TextList headers; /* from the mail server, for the phone's answer */
};

typedef struct {
    enum {
        ANSWER_GIVEN,
        ANSWER_PENDING, /* the side waits for a change */
        ANSWER_DOWN,    /* the side has failed, and may be back later */
        ANSWER_REFUSED, /* the phone is to be told so, by gateway_relay() */
    } outcome;
    HttpResponse http;
    WbxmlNode *root; /* NULL for an empty body */
    int status;      /* right below the root, or 0 */
    EasParts parts;  /* of a multipart answer */
} SideAnswer;

/* The request's gateway, readied for this run but for its state. A new one starts with the step `first`. */
Gateway *gateway_of(Request *request, const PhoneRequest *phone, GatewayStep first);
/* Runs the current step, unless that still waits for the mail server. */
void gateway_continue(Gateway *gateway);

/* The phone's request, unchanged. */
MailRequest gateway_original(const Gateway *gateway);
/* A request with the phone's login, device, policy key and cookies, but with this command and body, which may be
 * NULL. */
MailRequest gateway_compose(const Gateway *gateway, EasCommand command, const WbxmlNode *body);

/* Passes the phone's request on, and streams the answer back. */
void gateway_pass(Gateway *gateway);
/* Sends `call`, and streams its answer to the phone. */
void gateway_pass_as(Gateway *gateway, MailRequest call);
/* Sends `call` and parks the request until `next` can take the answer. */
void gateway_ask(Gateway *gateway, MailRequest call, GatewayStep next);
/* Like gateway_ask(), for a request whose other part waits meanwhile. If the answer is slow, and the server does not
 * answer OPTIONS either, the call fails early. */
void gateway_ask_part(Gateway *gateway, MailRequest call, GatewayStep next);
/* Sends `call`, whose end wakes the request. The caller parks. */
void gateway_start(Gateway *gateway, MailRequest call);
/* Parks a request that waits on both sides until the monotonic time `deadline`, when `next` is run at the latest. */
void gateway_wait(Gateway *gateway, int64_t deadline, GatewayStep next);
/* Takes the answer to the call, and notes if it turns the device away. ANSWER_PENDING if there is none yet. */
SideAnswer gateway_take_answer(Gateway *gateway);

/* Runs `next` if the mail server lets the device in, or is down and did so last time. Otherwise it answers. */
void gateway_admit(Gateway *gateway, GatewayStep next);
/* Whether the CalDAV server accepts the login. False after answering. */
bool gateway_reaches_calendar(Gateway *gateway);
/* Runs the calendars' handler with this body, and takes its answer. */
SideAnswer gateway_run_calendar(Gateway *gateway, WbxmlNode *body);
/* Leaves the whole request to the calendars' handler, once the device is admitted. */
void gateway_leave_to_calendar(Gateway *gateway);

/* Answers the phone as one side did, or with 503 if that is down. */
void gateway_relay(Gateway *gateway, const SideAnswer *answer);

/* The first step of each command that may concern both sides, in the file named after it. */
void gateway_folder_sync(Gateway *gateway);
void gateway_folder_change(Gateway *gateway);
void gateway_sync(Gateway *gateway);
void gateway_ping(Gateway *gateway);
/* GetItemEstimate, ItemOperations and MoveItems, in batch.c. */
void gateway_batch(Gateway *gateway);
/* These three are in meetings.c. */
void gateway_meeting_response(Gateway *gateway);
void gateway_send_mail(Gateway *gateway);
void gateway_resolve_recipients(Gateway *gateway);

/* Sends the user's queued scheduling mail through the mail server, apart from the request. In courier.c. */
void gateway_send_queued_mail(const Gateway *gateway);

#endif
