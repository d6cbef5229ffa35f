/* A user's further calendars, on the CalDAV server and on a phone. */
#ifndef PROXY_SERVERS_CALENDARS_H
#define PROXY_SERVERS_CALENDARS_H

#include "support/handset.h"

/* Makes a calendar beside that of stack->account, whose name is also its URL's last segment. Returns a copy of the
 * stack whose account has this calendar, for the functions of events.h. */
TestStack *calendars_add(TestStack *stack, const char *name);

/* Runs FolderSync, and gives the names of the phone's calendars, sorted, with "*" after that of the default. */
const char *calendars_on(const Handset *phone);

/* Makes a copy of the handset that works in the calendar with this name, and downloads that. */
Handset calendars_open(const Handset *phone, const char *name);

/* Makes a Ping for all calendars that the phone has downloaded. */
WbxmlNode *calendars_ping_request(const Handset *phone);

/* Posts a Sync that asks for changes, and that may fail. The Phone learns nothing from it. */
HandsetReply calendars_try_sync(const Handset *phone);

/* Sends a Change of the subject, and returns its status. */
int calendars_rename_event(const Handset *phone, const char *subject, const char *new_subject);

/* Adds a meeting "Review" whose guests have these addresses. The name of each is the address up to its "@". */
void calendars_invite(const Handset *phone, const char *const *guests);

/* Accepts the meeting with `subject`, and asks that its organizer be told. */
void calendars_accept(const Handset *phone, const char *subject);

/* The outlines of the answers to a ResolveRecipients and to a Search of the address list. */
const char *calendars_resolve(const Handset *phone, const char *name);
const char *calendars_search_people(const Handset *phone, const char *name);

#endif
