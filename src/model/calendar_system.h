/* The calendars that a recurrence can count its months and years in. NULL stands for the Gregorian one throughout. */
#ifndef MODEL_CALENDAR_SYSTEM_H
#define MODEL_CALENDAR_SYSTEM_H

#include "base/civil.h"

typedef struct {
    const char *rscale; /* RFC 7529 */
    const char *icu;    /* NULL where only the numbering of the years is not Gregorian */
    int windows_type;   /* CalendarType in MS-OXOCAL and MS-ASCAL; 0 if they have none */
    bool in_activesync; /* MS-ASCAL reserves some of those values */
} CalendarSystem;

/* Months are numbered as in RFC 7529: a leap month has the number of the month before it, plus this. */
enum { LEAP_MONTH = 100 };

/* These find a calendar by its RSCALE name or its Windows type. False for one that is not known. */
bool calendar_by_rscale(const char *name, const CalendarSystem **calendar);
bool calendar_by_windows_type(int type, const CalendarSystem **calendar);

/* Whether its months differ from the Gregorian ones. */
bool calendar_has_own_months(const CalendarSystem *calendar);

typedef struct {
    int number;
    Date first;
    int length;
} CalendarMonth;

typedef struct {
    CalendarMonth months[13];
    int month_count;
    Date first;
    int length;
} CalendarYear;

/* The year that `date` lies in. */
CalendarYear calendar_year(const CalendarSystem *calendar, Date date);
/* The month that `date` lies in. */
CalendarMonth calendar_month(const CalendarSystem *calendar, Date date);

#endif
