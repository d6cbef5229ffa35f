/* Serving a phone together with the ActiveSync server that has its mail; docs/mail-server.md gives the rules. Each
 * function here is a handler in the sense of request.h, and is called again with each run. */
#ifndef PROXY_MAIL_MAIL_H
#define PROXY_MAIL_MAIL_H

#include "easproto/command.h"
#include "proxy/request.h"

/* A request as the phone sent it. */
typedef struct {
    const char *method, *target;
    TextList headers; /* each "Name: value" */
    Bytes body;
    bool body_goes_on; /* see request_stream_body() */
    EasCommand command;
    CommandHandler handler; /* the calendars' own, or NULL */
} PhoneRequest;

/* Whether mail_serve_command() needs Request.body for this command. It is left NULL if it cannot be read. */
bool mail_reads_body(EasCommand command);
/* Whether a large request with this command is passed on while it still arrives. */
bool mail_streams_body(EasCommand command);

void mail_serve_command(Request *request, const PhoneRequest *phone);
/* Answers OPTIONS with the versions that both speak, and the commands that either has. `commands` are the calendars'.
 */
void mail_serve_options(Request *request, const PhoneRequest *phone, const char *commands);
/* Passes a request for another path, such as Autodiscover's, to that path on the mail server's host. */
void mail_serve_path(Request *request, const PhoneRequest *phone);

#endif
