/* Learns in which zone a device is. Up to 14.1 its all-day events must start at its own midnight, and no request says
 * when that is. */
#ifndef PROXY_DEVICE_ZONE_H
#define PROXY_DEVICE_ZONE_H

#include "proxy/device/render.h"

/* Stores the device's zone if its Adds show another: one all-day event, or a few timed events in a row. */
void device_learn_zone(DeviceSession *session, const CachedCalendar *calendar, const SyncCommandList *commands);

#endif
