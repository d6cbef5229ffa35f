/* The steps that a case is made of. Each is given its statement with the variables filled in. */
#ifndef HARNESS_STEPS_STEPS_H
#define HARNESS_STEPS_STEPS_H

#include "harness/case_run.h"

/* Checks that each step and element is known, or reports the line. Sets *checks if some step can fail the case. */
bool steps_validate(Diagnostics *diag, const Block *steps, bool *checks);
bool steps_run(CaseRun *run, const Block *steps);
/* Before a write, waits for the clock's next second if the run is paced. */
void step_pace(const CaseRun *run);
/* Lists the steps as CaseResult has them, with `failed` marked. */
TextList steps_describe(Pool *pool, const Block *steps, const Statement *failed);

#define NEEDS_TEST_CALENDAR "needs an empty calendar, or --test-account"

/* edit.c: a user's edits. */
bool step_add(CaseRun *run, const Statement *step);
bool step_change(CaseRun *run, const Statement *step);
bool step_delete(CaseRun *run, const Statement *step);
bool step_pull(CaseRun *run, const Statement *step);
bool step_restart(CaseRun *run, const Statement *step);

/* expect.c: what another device then holds. */
bool step_expect(CaseRun *run, const Statement *step);
bool step_occurrences(CaseRun *run, const Statement *step);

/* request.c: requests as they are. */
bool step_send(CaseRun *run, const Statement *step);
bool step_sync(CaseRun *run, const Statement *step);
bool step_again(CaseRun *run, const Statement *step);
bool step_start(CaseRun *run, const Statement *step);
bool step_unanswered(CaseRun *run, const Statement *step);
bool step_finish(CaseRun *run, const Statement *step);
/* The command that `send` or `start` names; EAS_NO_COMMAND for OPTIONS or an unknown one. */
EasCommand step_command(const Statement *step);
bool step_is_waiting(const CaseRun *run, DeviceRole device);
void step_abandon_waiting(CaseRun *run);

/* answer.c: their answers. */
bool step_answer(CaseRun *run, const Statement *step);
bool step_collection(CaseRun *run, const Statement *step);
bool step_status(CaseRun *run, const Statement *step);
bool step_header(CaseRun *run, const Statement *step);
bool step_part(CaseRun *run, const Statement *step);
/* The Status of the whole last answer, or else of its first collection. An empty body is success. */
int step_answer_status(const CaseRun *run);
/* The status of the last answer in a few words, for a failure's message. */
const char *step_describe_answer(const CaseRun *run);

/* caldav.c: the same calendar by CalDAV. */
bool step_put(CaseRun *run, const Statement *step);
bool step_remove(CaseRun *run, const Statement *step);
bool step_stored(CaseRun *run, const Statement *step);
/* Logs in, if there is a CalDAV server. False after an error. */
bool step_connect_caldav(Harness *harness);
void step_remove_resources(CaseRun *run);
/* Deletes by CalDAV what this run has left in the main calendar, such as events that the server took and cannot send.
 * False if that cannot be done. */
bool step_sweep_calendar(Harness *harness);

/* meeting.c: who may be invited, and the mail that phones send up to 14.1. */
bool step_mail(CaseRun *run, const Statement *step);
#define MADE_UP_DOMAIN "eascal-check.invalid" /* can have no mail server (RFC 2606) */
/* Whether only the two test users would be told of an invitation, or of a request. If not, the case fails. */
bool step_may_invite(CaseRun *run, const char *address);
bool step_may_send(CaseRun *run, const WbxmlNode *document);

#endif
