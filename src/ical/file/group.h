/* The VEVENTs that share a UID, as one Appointment. */
#ifndef ICAL_FILE_GROUP_H
#define ICAL_FILE_GROUP_H

#include "ical/file/index.h"
#include "ical/map/instances.h"
#include "ical/map/timing.h"

typedef struct {
    const VeventSpan *span;
    Component *vevent;
    Scope scope;
    Event event;
    StatedTiming times;
    bool is_override;
    IcalDateTime id; /* RECURRENCE-ID */
    bool and_future;
    bool inherits_people; /* which `event` then lacks */
    LocalTime instance;
    enum { MEMBER_UNREADABLE, MEMBER_SUPERSEDED, MEMBER_CURRENT } state;
} GroupMember;

typedef struct {
    Appointment appointment;
    InstanceScope series;
    LIST(GroupMember) members;
    GroupMember *master; /* NULL if there is none */
} GroupReading;

/* Reads one VEVENT, but for its recurrence. Fails with an error. */
bool group_member_read(const Context *context, const FileIndex *file_index, const VeventSpan *span,
                       GroupMember *member);
/* Reads the VEVENTs of one UID. False, with an error, if no appointment comes of them. */
bool group_read(const Context *context, const FileIndex *file_index, const UidGroup *group, ByteWarnings *given,
                GroupReading *reading);

/* Orders pointers to members by their instances, for sorting. */
int group_compare_instances(const void *a, const void *b);

/* Changes the lines of a master for all that an appointment says outside its overrides. `before` is NULL for a new
 * VEVENT, and *series its series afterwards. */
void group_master_update(const Scope *scope, Component *vevent, const GroupReading *before, const Appointment *after,
                         InstanceScope *series);
/* Makes the VEVENT for all that an appointment says outside its overrides. */
Component *group_master_new(const Scope *scope, const Appointment *appointment, InstanceScope *series);
Component *group_override_new(const Scope *scope, const InstanceScope *series, const Override *override);
void group_override_set_id(const Scope *scope, Line *line, const InstanceScope *series, const Override *override);
/* Writes all of an appointment's VEVENTs. */
void group_write(const Scope *scope, const Appointment *appointment, LineOutput *output);
void group_warn_of_lost_controls(Diagnostics *diag, LineOutput *output);

#endif
