/* Gives the Radicale of a stack the habits of other servers, by a script for the mock in front of it.
 *
 * A pattern is a glob for a line that describes a request, in which a header that is absent is empty:
 *
 *     REPORT /user1/calendar/ depth=0 auth=Basic dXNlcjE= from=127.0.0.1 body=<?xml ... */
#ifndef PROXY_SERVERS_HABITS_H
#define PROXY_SERVERS_HABITS_H

#include "support/handset.h"

/* What to do with the requests that match a pattern. All habits that match apply, up to the first with a status. */
typedef struct {
    const char *pattern;
    int status; /* answers in Radicale's place, with `body` */
    const char *body;
    const char *header;         /* is added to the answer */
    const char *find, *replace; /* a regular expression for Radicale's answer, and what each match becomes */
    const TestAccount *login;   /* Radicale is given this login instead of the request's */
    bool stalls;                /* the request waits until the script is replaced */
} Habit;

#define XMLNS                                                                                        \
    " xmlns='DAV:' xmlns:c='urn:ietf:params:xml:ns:caldav' xmlns:s='http://calendarserver.org/ns/' " \
    "xmlns:o='urn:other'"
#define PROPSTAT(properties) "<propstat" XMLNS "><prop>" properties "</prop><status>HTTP/1.1 200 OK</status></propstat>"
#define MULTISTATUS(content) "<multistatus" XMLNS ">" content "</multistatus>"

/* Replaces the script, until the end of the test, and forgets the requests so far. */
#define habits_set(stack, ...) habits_set_all(stack, (const Habit[]){__VA_ARGS__, {0}})
#define habits_clear(stack) habits_set_all(stack, (const Habit[]){{0}})
void habits_set_all(TestStack *stack, const Habit *habits);

/* Counts the requests that have matched `pattern` since the script was set. */
int habits_count(const char *pattern);
/* Waits until habits_count() is at least `wanted`, and fails the test if that takes too long. */
void habits_await(const char *pattern, int wanted);

/* Makes the habit of listing these properties, in place of Radicale's own, for the user's principal or calendar. They
 * may use the prefixes of XMLNS. */
Habit habit_of_principal(TestStack *stack, const char *properties);
Habit habit_of_calendar(TestStack *stack, const char *segment, const char *properties);

#endif
