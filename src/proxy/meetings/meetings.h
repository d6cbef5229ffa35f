/* Invitations and replies. Each has one sender: the CalDAV server if it schedules, and otherwise the proxy's relay.
 * docs/proxy-meetings.md gives the rules. */
#ifndef PROXY_MEETINGS_MEETINGS_H
#define PROXY_MEETINGS_MEETINGS_H

#include "proxy/engine.h"

/* A WriteHook. */
void meetings_after_write(Request *request, StoreSession *session, const Appointment *before, const Appointment *after);

/* Each is a CommandHandler. */
void handle_meeting_response(Request *request);
void handle_resolve_recipients(Request *request);
/* SendMail and SmartReply. */
void handle_send_mail(Request *request);
void handle_smart_forward(Request *request);

#endif
