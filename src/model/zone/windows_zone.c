#include "model/windows_zone.h"

SystemTime system_time_read(ByteReader *reader)
{
    uint16_t field[8];
    for (size_t i = 0; i < G_N_ELEMENTS(field); i++)
        field[i] = bytes_read_u16(reader);
    return (SystemTime){field[0], field[1], field[2], field[3], field[4], field[5], field[6], field[7]};
}

void system_time_write(GString *out, const SystemTime *time)
{
    const uint16_t fields[] = {time->year, time->month,  time->weekday, time->day,
                               time->hour, time->minute, time->second,  time->millisecond};
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++)
        bytes_write_u16(out, fields[i]);
}

static SystemTime system_time_of(const Onset *onset)
{
    int clock = MIN(onset->clock, DAY - 1);
    return (SystemTime){.month = (uint16_t)onset->month,
                        .weekday = (uint16_t)onset->weekday,
                        .day = (uint16_t)onset->week,
                        .hour = (uint16_t)(clock / HOUR),
                        .minute = (uint16_t)(clock / MINUTE % 60),
                        .second = (uint16_t)(clock % 60),
                        .millisecond = onset->clock == DAY ? 999 : 0};
}

WindowsRule windows_rule_of(const ClockRule *rule)
{
    return (WindowsRule){.bias = -rule->standard / MINUTE,
                         .daylight_bias = (rule->standard - rule->daylight) / MINUTE,
                         .standard_date = system_time_of(&rule->to_standard),
                         .daylight_date = system_time_of(&rule->to_daylight)};
}

static bool read_onset(const SystemTime *time, Onset *onset)
{
    if (time->month > 12 || time->day < 1 || time->hour > 24 || time->minute > 59 || time->second > 59)
        return false;
    int clock = time->hour * HOUR + time->minute * MINUTE + time->second + (time->millisecond >= 500);
    *onset = (Onset){time->month, time->day, (Weekday)time->weekday, MIN(clock, DAY)};
    /* With a year it is one date. Outlook also writes 1601 there, with a yearly rule. */
    if (time->year <= 1601)
        return time->day <= 5 && time->weekday <= SATURDAY;
    int length = days_in_month(time->year, time->month);
    onset->weekday = date_weekday(date_of(time->year, time->month, time->day));
    onset->week = time->day + 7 > length ? 5 : (time->day + 6) / 7;
    return time->day <= length;
}

static bool read_offset(int32_t bias, int32_t further_bias, int *offset)
{
    int64_t seconds = -((int64_t)bias + further_bias) * MINUTE;
    *offset = (int)CLAMP(seconds, -DAY, DAY);
    return seconds > -DAY && seconds < DAY;
}

bool windows_rule_read(const WindowsRule *windows, ClockRule *rule)
{
    int standard;
    bool valid = read_offset(windows->bias, windows->standard_bias, &standard);
    *rule = clock_rule_fixed(standard);
    if (!valid || !windows->standard_date.month || !windows->daylight_date.month ||
        windows->daylight_bias == windows->standard_bias)
        return valid;
    return read_offset(windows->bias, windows->daylight_bias, &rule->daylight) &&
           read_onset(&windows->standard_date, &rule->to_standard) &&
           read_onset(&windows->daylight_date, &rule->to_daylight);
}
