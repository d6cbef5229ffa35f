/* What is known of each family of clients. A real client keeps less than it is sent, and uploads what it kept. So a
 * profile says two things: its shape is how items must be put for that client to show them rightly, and its echo is
 * what it would upload of an item that nobody has touched. docs/clients.md lists both, with their sources. */
#ifndef BRIDGE_PROFILES_H
#define BRIDGE_PROFILES_H

#include "eas/eas.h"
#include "model/field.h"

/* All zeroes is a client that gives back all that it is sent. */
typedef struct {
    /* People. */
    size_t max_attendees;   /* it keeps none of a longer list; 0 for no limit */
    bool needs_address;     /* it drops an attendee who has none */
    bool requires_everyone; /* every attendee comes back as required */
    enum { ECHO_CANCELLED, ECHO_CANCELLED_IF_MEETING, ECHO_NEVER_CANCELLED } cancellation;

    /* What each value comes back as, if as another. */
    BusyStatus busy[BUSY_ELSEWHERE + 1];
    Sensitivity sensitivity[SENSITIVITY_CONFIDENTIAL + 1];
    /* "Tentative" shares a field with "cancelled", which wins, and a tentative series hands it to every exception. */
    bool tentative_is_status;
    const char *category_separator; /* a category that has this in it comes back as several */

    /* Exceptions. */
    BusyStatus exception_busy;   /* that every exception comes back with */
    FieldSet exception_inherits; /* these come back as in the series */
    FieldSet empty_inherits;     /* these do if the exception has none */
    bool omits_empty_location;   /* an exception without Location has none, and not that of the series */
    bool cuts_exception_guests;  /* they may have only the first of the series' attendees, and the user */
    bool keeps_exceptions;       /* see EasProfile */

    /* Times. */
    bool needs_own_midnight; /* an all-day event that starts at another time comes back as a timed one */
    bool whole_minutes;      /* the length of a series is rounded down to them */
    bool until_is_date;      /* Until comes back as its date by the device's clock, with T000000Z */
    bool skips_short_months; /* "on the 31st" passes over the months that have none */
    bool guesses_zone;       /* it sends the rules of the nearest zone that it knows */
    bool names_zone;         /* the name in its Timezone is right, and the rules beside it may not be */
} DeviceEcho;

typedef struct {
    const char *name;
    const char *pattern; /* in lower case, for the DeviceType or the User-Agent */
    EasShape shape;
    DeviceEcho echo;
    bool ignores_soft_delete; /* an item that leaves the filter's window needs a Delete */
    bool merges_changes;      /* it keeps what a Change leaves out, so a removal needs a Delete and an Add */
} DeviceProfile;

/* The profile of clients that nothing is known of. */
extern const DeviceProfile device_profile_standard;

/* Finds the profile for a DeviceType and a User-Agent, either of which may be NULL. Never NULL. */
const DeviceProfile *device_profile_find(const char *device_type, const char *user_agent);
/* Whether a DeviceType or a User-Agent matches a pattern with * and ?, in any letter case. */
bool device_matches(const char *pattern, const char *device_type, const char *user_agent);

#endif
