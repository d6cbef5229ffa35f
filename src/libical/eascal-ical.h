/* Turns libical's icalcomponent into an eascal calendar and back. Build with `pkg-config --cflags --libs eascal-ical`.
 *
 * libical keeps the meaning of most lines but not their bytes, and drops some: docs/library.md lists what it loses. To
 * keep a file's bytes, give its text to eascal_calendar_read(). */
#ifndef EASCAL_ICAL_H
#define EASCAL_ICAL_H

#include <eascal.h>
#include <libical/ical.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Reads a VCALENDAR, an XROOT of several, or a lone VEVENT into *calendar, which the caller frees, and which is NULL
 * after a failure. `component` stays the caller's, unchanged. A lone VEVENT takes its zones from its parent, if it has
 * one. What libical could not parse is reported as a warning. Fails for any other kind of component, and as
 * eascal_calendar_read() does. */
EASCAL_API EASCAL_CHECK EascalResult eascal_ical_read(Eascal *eascal, icalcomponent *component,
                                                      EascalCalendar **calendar);
/* Writes a calendar that was made with `eascal` as a VCALENDAR in *component, or as an XROOT if it was read from
 * several. The caller frees that with icalcomponent_free(); it is NULL after a failure. Each line that libical refuses
 * is reported as a warning. Fails as eascal_calendar_write() does. */
EASCAL_API EASCAL_CHECK EascalResult eascal_ical_write(Eascal *eascal, EascalCalendar *calendar,
                                                       icalcomponent **component);

#ifdef __cplusplus
}
#endif

#endif
