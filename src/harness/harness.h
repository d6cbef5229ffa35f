/* Runs cases against a server. docs/harness.md says what that does to an account. */
#ifndef HARNESS_HARNESS_H
#define HARNESS_HARNESS_H

#include "client/client.h"
#include "harness/suite.h"
#include "model/context.h"

typedef struct {
    EasClientOptions client;                   /* its device id is the start of each simulated device's */
    const char *second_user, *second_password; /* for meetings; may be NULL */
    const char *second_token;                  /* in place of that password */
    const char *caldav;                        /* the same user's calendars; may be NULL */
    bool uses_default_calendar;                /* in place of making one */
    bool is_test_account;                      /* any case may run in a default calendar that holds events */
    bool runs_slow_cases;
    bool paced;            /* each write waits for the next second, for servers that count changes by it */
    int wait;              /* seconds for a change to arrive by push, by mail or from CalDAV */
    TextList waived_rules; /* lint rules that fail no case */

    /* Asked between requests, from any thread; may be NULL. Once it is true, the harness only cleans up. */
    bool (*interrupted)(void);
} HarnessOptions;

typedef enum { VERDICT_PASSED, VERDICT_FAILED, VERDICT_KNOWN_FAILURE, VERDICT_SKIPPED, VERDICT_COUNT } Verdict;

/* What a failure does to users, the worst first. */
typedef enum { HARM_DATA_LOST, HARM_WRONG_DAY, HARM_SYNC_STOPS, HARM_DETAIL, HARM_COUNT } Harm;

/* Text may come from the server as it is. */
typedef struct {
    const Case *subject;
    Verdict verdict;
    double seconds;
    const char *reason; /* why it failed or was skipped */
    TextList findings;  /* of the lint rules */

    /* Of a failure; each may be NULL. */
    Harm harm;
    const char *cause;     /* the same words for all failures of one kind; never NULL */
    TextList broken_rules; /* the ids of the lint rules that failed it, if nothing else did */
    TextList steps;        /* the case's, a line each; the one that failed starts with ">" */
    const char *place;     /* that step's file and line */
    const char *expected, *received;
    const char *last_answer; /* as XML */
    Bytes exchanges;         /* as raw HTTP */
    const char *kept_in;     /* the file that holds them, for the caller to set */
} CaseResult;

typedef struct Harness Harness;

/* Logs in and makes a calendar to work in. NULL after an error. The options and the suite must outlast it. */
Harness *harness_open(const Context *context, const HarnessOptions *options, const Suite *suite);
/* Runs a case and removes what it made. The result lives in the pool of the context. */
CaseResult harness_run(Harness *harness, const Case *subject);
/* Removes the harness's calendars and frees it. False, after an error that names it, if anything is left behind. */
bool harness_close(Harness *harness);

/* Whether the server has stopped answering, so that further cases are skipped. */
bool harness_gave_up(const Harness *harness);
const char *harness_url(const Harness *harness);
EasVersion harness_version(const Harness *harness);

#endif
