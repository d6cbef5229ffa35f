/* A whole calendar file of any format, to be changed and written back in that format. iCalendar keeps the bytes of all
 * that is not changed. */
#ifndef API_CALENDAR_FILE_H
#define API_CALENDAR_FILE_H

#include "api/library.h"
#include "ical/ical.h"

typedef struct {
    const Context *context;
    EascalFormat format;
    Calendar calendar; /* as it was read, with the changes made so far */
    IcalFile *ical;    /* NULL in other formats */
    bool has_bad_events;
    size_t read_count; /* the appointments after these have been added */
    bool *changed;     /* for each that was read */
} CalendarFile;

/* Reads a file of any format. No bytes at all are an empty iCalendar file. What no writer makes, such as an mbox, is
 * written back as iCalendar. */
bool calendar_file_open(Eascal *eascal, const Context *context, const void *data, size_t size, CalendarFile *file);
/* Replaces the file's appointment `old`, or adds one if that is NULL. Pointers to them last until the next call. */
void calendar_file_put(CalendarFile *file, const Appointment *old, const Appointment *appointment);
bool calendar_file_write(const Eascal *eascal, const CalendarFile *file, GString *out);

#endif
