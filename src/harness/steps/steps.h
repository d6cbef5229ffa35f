/* The steps that a case is made of. Each is given its statement with the variables filled in. */
#ifndef HARNESS_STEPS_STEPS_H
#define HARNESS_STEPS_STEPS_H

#include "harness/case_run.h"

/* Fails, with the line, on a step or an element that is not known. Sets *checks if some step can fail the case. */
bool steps_validate(Diagnostics *diag, const Block *steps, bool *checks);
bool steps_run(CaseRun *trial, const Block *steps);

/* edit.c: a user's edits. */
bool step_add(CaseRun *trial, const Statement *step);
bool step_change(CaseRun *trial, const Statement *step);
bool step_delete(CaseRun *trial, const Statement *step);
bool step_pull(CaseRun *trial, const Statement *step);
bool step_restart(CaseRun *trial, const Statement *step);

/* expect.c: what another device then holds. */
bool step_expect(CaseRun *trial, const Statement *step);
bool step_occurrences(CaseRun *trial, const Statement *step);

/* request.c: requests as they are. */
bool step_send(CaseRun *trial, const Statement *step);
bool step_sync(CaseRun *trial, const Statement *step);
bool step_again(CaseRun *trial, const Statement *step);
bool step_start(CaseRun *trial, const Statement *step);
bool step_unanswered(CaseRun *trial, const Statement *step);
bool step_finish(CaseRun *trial, const Statement *step);
/* The command that `send` or `start` names; EAS_NO_COMMAND for OPTIONS or an unknown one. */
EasCommand step_command(const Statement *step);
bool step_is_waiting(const CaseRun *trial, DeviceRole device);
void step_abandon_waiting(CaseRun *trial);

/* answer.c: their answers. */
bool step_answer(CaseRun *trial, const Statement *step);
bool step_collection(CaseRun *trial, const Statement *step);
bool step_status(CaseRun *trial, const Statement *step);
bool step_header(CaseRun *trial, const Statement *step);
bool step_part(CaseRun *trial, const Statement *step);
/* Its status in a few words, for a failure. */
const char *step_describe_answer(const CaseRun *trial);

/* caldav.c: the same calendar by CalDAV. */
bool step_put(CaseRun *trial, const Statement *step);
bool step_remove(CaseRun *trial, const Statement *step);
bool step_stored(CaseRun *trial, const Statement *step);
/* Logs in, if there is a CalDAV server. False after an error. */
bool step_connect_caldav(Harness *harness);
void step_remove_resources(CaseRun *trial);

/* meeting.c: who may be invited, and the mail that phones send up to 14.1. */
bool step_mail(CaseRun *trial, const Statement *step);
/* Both fail the trial if anyone but the two users would be told of it. */
bool step_may_invite(CaseRun *trial, const char *address);
bool step_may_send(CaseRun *trial, const WbxmlNode *document);

#endif
