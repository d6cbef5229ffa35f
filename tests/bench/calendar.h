/* An ordinary calendar of any size, always the same. */
#ifndef BENCH_CALENDAR_H
#define BENCH_CALENDAR_H

#include <stdio.h>

/* Of ten events, seven are single, two are weekly with a deleted and a moved instance, and one is all-day. Each has a
 * location, a description and an alarm; every third has three attendees. They lie in five zones, within two years. */
void bench_write_calendar(FILE *file, int first, int events);

#endif
