/* The parts that the ActiveSync Timezone blob and Outlook's zone structures share, all from Win32. */
#ifndef MODEL_WINDOWS_ZONE_H
#define MODEL_WINDOWS_ZONE_H

#include "base/bytes.h"
#include "model/zone.h"

/* SYSTEMTIME. With year 0 it is a yearly rule, and `day` is the week of the month. */
typedef struct {
    uint16_t year, month, weekday, day, hour, minute, second, millisecond;
} SystemTime;

/* Biases are minutes to add to local time to get UTC. */
typedef struct {
    int32_t bias, standard_bias, daylight_bias;
    SystemTime standard_date, daylight_date;
} WindowsRule;

SystemTime system_time_read(ByteReader *reader);
void system_time_write(GString *out, const SystemTime *time);

/* `rule` is one that zone_rule_at() gave. */
WindowsRule windows_rule_of(const ClockRule *rule);
/* Converts a Windows rule to a clock rule. False if a field is out of range. */
bool windows_rule_read(const WindowsRule *windows, ClockRule *rule);

#endif
