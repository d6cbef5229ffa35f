/* What the doctor's checks share. */
#ifndef PROXY_DOCTOR_DOCTOR_PRIVATE_H
#define PROXY_DOCTOR_DOCTOR_PRIVATE_H

#include "base/civil.h"
#include "caldav/caldav.h"
#include "proxy/doctor/doctor.h"

typedef struct {
    Pool *pool;
    const ProxySettings *settings;
    DavSession dav;
    DavAccount account; /* without a principal until the login has worked */
    Instant now;
    GString *report;
    bool has_problem;
} Examination;

typedef enum { FINDING_OK, FINDING_NOTE, FINDING_WARNING, FINDING_PROBLEM } FindingLevel;

/* Adds a line to the report. A problem is one that makes phones fail. */
void doctor_say(Examination *exam, FindingLevel level, const char *format, ...) G_GNUC_PRINTF(3, 4);
/* What to do about a failed request, given its error and the setting that names its URL. */
const char *doctor_advise(Pool *pool, const char *error, const char *setting);

/* The login, the principal, the calendars and who sends invitations. */
void doctor_check_caldav(Examination *exam);
/* The user's devices, their last errors and their stuck edits, if there is a state. */
void doctor_check_state(Examination *exam);

#endif
