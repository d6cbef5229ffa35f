/* The optional "calendar" member of a JSON file: what Outlook keeps on a folder or in its settings, not on an item. */
#ifndef OUTLOOK_JSON_CALENDAR_H
#define OUTLOOK_JSON_CALENDAR_H

#include "model/calendar_info.h"
#include "model/context.h"

#include <jansson.h>

enum { JSON_FORMAT_VERSION = 1 };

/* Writes `info` as a new object, which is empty if nothing is stated. */
json_t *calendar_to_json(const CalendarInfo *info);
/* Reads the object into `info`. A member that cannot be read is left out, with a warning. */
void calendar_from_json(const Context *context, json_t *json, CalendarInfo *info);

#endif
