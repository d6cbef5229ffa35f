/* How a codec hands appointments in and out one at a time, so that memory does not grow with the calendar. */
#ifndef MODEL_STREAM_H
#define MODEL_STREAM_H

#include "model/appointment.h"
#include "model/calendar_info.h"

/* Takes what a reader finds. A reader reports a bad event as an error and goes on with the next; it returns false only
 * if the input as a whole is unusable or breaks off. */
typedef struct {
    /* Called once, before any appointment; `info` lasts as long as the reader's pool. May be NULL. */
    void (*calendar)(const CalendarInfo *info, void *data);
    /* The appointment lives in the pool of `context`, which is cleared after the call unless `keep` is set. Its zones
     * live at least as long as the reader's own pool. `done` is how much of the input has been read, from 0 to 1. */
    void (*appointment)(const Context *context, const Appointment *appointment, double done, void *data);
    void *data;
    bool keep; /* appointments go into the reader's own pool */
} AppointmentSink;

/* A whole file in memory. */
typedef struct {
    CalendarInfo info;
    AppointmentList appointments;
} Calendar;

/* A sink that fills `calendar`, which starts as all zeroes. */
AppointmentSink calendar_collector(Calendar *calendar);

#endif
