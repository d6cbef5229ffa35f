/* The steps that a case is made of. Each is given its statement with the variables filled in. */
#ifndef HARNESS_STEPS_STEPS_H
#define HARNESS_STEPS_STEPS_H

#include "harness/trial.h"

/* Fails, with the line, on a step or an element that is not known. Sets *checks if some step can fail the case. */
bool steps_validate(Diagnostics *diag, const Block *steps, bool *checks);
bool steps_run(Trial *trial, const Block *steps);

/* edit.c: a user's edits. */
bool step_add(Trial *trial, const Statement *step);
bool step_change(Trial *trial, const Statement *step);
bool step_delete(Trial *trial, const Statement *step);
bool step_pull(Trial *trial, const Statement *step);
bool step_restart(Trial *trial, const Statement *step);

/* expect.c: what another device then holds. */
bool step_expect(Trial *trial, const Statement *step);
bool step_occurrences(Trial *trial, const Statement *step);

/* request.c: requests as they are. */
bool step_send(Trial *trial, const Statement *step);
bool step_sync(Trial *trial, const Statement *step);
bool step_again(Trial *trial, const Statement *step);
bool step_start(Trial *trial, const Statement *step);
bool step_unanswered(Trial *trial, const Statement *step);
bool step_finish(Trial *trial, const Statement *step);
/* The command that `send` or `start` names; EAS_NO_COMMAND for OPTIONS or an unknown one. */
EasCommand step_command(const Statement *step);
bool step_is_waiting(const Trial *trial, DeviceRole device);
void step_abandon_waiting(Trial *trial);

/* answer.c: their answers. */
bool step_answer(Trial *trial, const Statement *step);
bool step_collection(Trial *trial, const Statement *step);
bool step_status(Trial *trial, const Statement *step);
bool step_header(Trial *trial, const Statement *step);
bool step_part(Trial *trial, const Statement *step);
/* Its status in a few words, for a failure. */
const char *step_describe_answer(const Trial *trial);

/* caldav.c: the same calendar by CalDAV. */
bool step_put(Trial *trial, const Statement *step);
bool step_remove(Trial *trial, const Statement *step);
bool step_stored(Trial *trial, const Statement *step);
/* Logs in, if there is a CalDAV server. False after an error. */
bool step_connect_caldav(Harness *harness);
void step_remove_resources(Trial *trial);

/* meeting.c: who may be invited, and the mail that phones send up to 14.1. */
bool step_mail(Trial *trial, const Statement *step);
/* Both fail the trial if anyone but the two users would be told of it. */
bool step_may_invite(Trial *trial, const char *address);
bool step_may_send(Trial *trial, const WbxmlNode *document);

#endif
