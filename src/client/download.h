/* A calendar on the server as iCalendar. */
#ifndef CLIENT_DOWNLOAD_H
#define CLIENT_DOWNLOAD_H

#include "client/phone.h"
#include "ical/ical.h"

/* Pulls all of a folder, with whole bodies and attachments, and adds its events to `writer`, which must be finished
 * before the phone is freed. An item that cannot be read is reported as an error, and the rest go on. `progress` is
 * called after each window, and may be NULL. */
bool download_calendar(Phone *phone, PhoneFolder *folder, IcalWriter *writer,
                       void (*progress)(const PhoneFolder *folder));

#endif
