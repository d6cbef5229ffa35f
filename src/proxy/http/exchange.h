/* One HTTP request, from its first line to its answer. It belongs to one thread at a time: the listener's, until that
 * suspends the connection, then a worker's or the parking's, until the connection is resumed. */
#ifndef PROXY_HTTP_EXCHANGE_H
#define PROXY_HTTP_EXCHANGE_H

#include <microhttpd.h>

#include "easproto/command.h"
#include "proxy/http/budget.h"
#include "proxy/http/logins.h"
#include "proxy/http/parking.h"
#include "proxy/request.h"

typedef struct HttpExchange HttpExchange;

typedef struct {
    const char *name; /* for the log and the metrics */
    const char *path; /* a pattern in lower case */
    const char *method;
    enum { LOGIN_NONE, LOGIN_IF_OFFERED, LOGIN_REQUIRED } login;
    /* Runs on a worker, and answers or parks. */
    void (*serve)(HttpExchange *exchange);
    bool shared; /* with the mail server, if there is one */
} Route;

struct HttpExchange {
    Request request; /* first, so that a handler's Request leads back here */
    struct Dispatcher *dispatcher;
    struct MHD_Connection *connection;
    Logins *logins;
    Parked parked;

    const char *method, *target;
    const char *peer; /* the phone's address */
    const Route *route;
    enum { STAGE_NEW, STAGE_LOGIN, STAGE_BODY, STAGE_ENDED } stage;
    Claim claim; /* for the body, and then for the answer */
    GString *upload;
    size_t received;              /* of the body, kept or not */
    bool cut_short;               /* it was answered before its body */
    bool body_goes_on;            /* it is run before its body has ended */
    struct MailCall *upload_call; /* takes the rest of the body */
    struct MailCall *answer_call; /* gives the body of `response`, and is freed with it */
    EasCommand command;
    double park_for; /* seconds; negative unless the latest run parked */

    int status; /* 0 until there is an answer */
    struct MHD_Response *response;
    Bytes answer; /* owned by `response` */
    GString *notes;
    int64_t began, waited; /* microseconds */
};

static inline HttpExchange *exchange_of(Request *request)
{
    return (HttpExchange *)request;
}

/* Gives the value of a request header, or NULL. */
const char *exchange_header(const HttpExchange *exchange, const char *name);
/* Lists the request's headers, each as "Name: value". */
TextList exchange_request_headers(Pool *pool, const HttpExchange *exchange);

/* Makes `response` the answer, with the status and the headers of `head`. */
void exchange_set_response(HttpExchange *exchange, const HttpResponse *head, struct MHD_Response *response);
/* Sets the answer, replacing any earlier one. The body is copied. */
void exchange_answer(HttpExchange *exchange, int status, const char *content_type, Bytes body);
/* Answers with an HTTP error, and puts `reason` in its body and in the log. */
void exchange_refuse(HttpExchange *exchange, int status, const char *reason);
void exchange_add_header(HttpExchange *exchange, const char *name, const char *value);
/* Answers for any verdict but LOGIN_ACCEPTED, and returns whether it is that. */
bool exchange_apply_verdict(HttpExchange *exchange, LoginVerdict verdict);
/* Asks the CalDAV server, unless it has lately accepted these credentials. False after answering. If that
 * server is down and the mail server can judge the login instead, it sets Request.is_unverified. */
bool exchange_log_in(HttpExchange *exchange);

/* Passes diagnostics to the log, with the user and the device. */
Diagnostics exchange_diagnostics(HttpExchange *exchange);
/* Writes the log line, the metrics and the trace of an exchange that has its answer or has lost its connection. */
void exchange_record(HttpExchange *exchange);

#endif
