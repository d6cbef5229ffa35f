/* iCalendar (RFC 5545, MS-OXCICAL) to and from the model. */
#ifndef ICAL_ICAL_H
#define ICAL_ICAL_H

#include "model/stream.h"

/* Gives the sink an appointment for each UID, in the order of first appearance. */
bool ical_read(const Context *context, Bytes file, const AppointmentSink *sink);
/* The UID of the first VEVENT as the model has it, found without reading the events. NULL if there is none. */
const char *ical_first_uid(Pool *pool, Bytes file);
/* The SUMMARY of the first VEVENT; "" if there is none. */
const char *ical_first_subject(Pool *pool, Bytes file);
/* The TZID of the first VTIMEZONE. NULL if there is none. */
const char *ical_first_tzid(Pool *pool, Bytes file);

typedef struct IcalWriter IcalWriter;

/* Starts a file. The writer lives in the context's pool. `info` may be NULL. */
IcalWriter *ical_writer_new(const Context *context, const CalendarInfo *info);
/* Tells the writer that a scheduling message is only being converted, so that it keeps what one that eascal composes
 * would leave out or put otherwise, such as a person's URN. */
void ical_writer_set_converting(IcalWriter *writer);
/* Adds an appointment. The context's pool may die after the call, but the zones must last until the end. */
void ical_writer_add(IcalWriter *writer, const Context *context, const Appointment *appointment);
/* Appends the file, with a VTIMEZONE for each TZID. */
void ical_writer_finish(IcalWriter *writer, GString *out);

/* A file kept with its bytes, to be changed line by line. */
typedef struct IcalFile IcalFile;

/* Reads as ical_read() does. The result lives in the context's pool and points into `bytes`. NULL if it is unusable. */
IcalFile *ical_file_open(const Context *context, Bytes bytes);
/* The calendar as it was read. Replacing and adding appointments does not change it. */
const Calendar *ical_file_calendar(const IcalFile *file);
/* Opens a file as ical_file_open() does but reads no events, for one too large to hold them all. Its calendar has no
 * appointments, and an index counts its UIDs, of which it has `*count`. */
IcalFile *ical_file_open_unread(const Context *context, Bytes bytes, size_t *count);
/* Reads one appointment of such a file into the pool of `context`. Its zones last as long as the file. False, with an
 * error, if it is bad. */
bool ical_file_read(IcalFile *file, const Context *context, size_t index, Appointment *appointment);
/* Makes the appointment at `index` read as `after`, rewriting only the lines, and within them only the parameters, that
 * differ. NULL removes it. A later call for the same index takes the place of an earlier one. Of `after` only the
 * zones must last until the file is written, as for ical_file_add(). */
void ical_file_replace(IcalFile *file, size_t index, const Appointment *after);
void ical_file_add(IcalFile *file, const Appointment *appointment);
/* Appends the file with its changes, and any VTIMEZONE that they need. All other bytes are as they were. */
void ical_file_write(const IcalFile *file, GString *out);

/* The lines in which two versions of a resource differ, as the VEVENTs of each with only those lines, their UID and
 * their RECURRENCE-ID. A VEVENT that only one version has is whole. Time stamps and SEQUENCE are left out. */
typedef struct {
    Bytes before, after;
} IcalDelta;

IcalDelta ical_delta(Pool *pool, Bytes before, Bytes after);
/* Gives `current` the lines of `to` in place of whatever it has for them and for those of `from`. The two are the
 * halves of an IcalDelta, in either order. */
Bytes ical_delta_apply(Pool *pool, Bytes current, Bytes from, Bytes to);

#endif
