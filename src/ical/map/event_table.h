/* The mapping between the properties of a VEVENT and an Event (MS-OXCICAL 2.2.1.20). */
#ifndef ICAL_MAP_EVENT_TABLE_H
#define ICAL_MAP_EVENT_TABLE_H

#include "ical/map/property/property.h"

extern const PropertyTable event_table;

#endif
