/* Working hours (MS-OXOCFG 2.2.3.2.1). */
#include "outlook/config/schema.h"

#include "model/windows_zone.h"

static const char *const weekday_names[] = {"Sunday",   "Monday", "Tuesday", "Wednesday",
                                            "Thursday", "Friday", "Saturday"};

/* The schema's patterns have let through nothing but numbers with one character between them. */
static void read_three_numbers(json_t *object, const char *key, uint16_t *first, uint16_t *second, uint16_t *third)
{
    const char *text = json_string_value(json_object_get(object, key));
    uint16_t *numbers[] = {first, second, third};
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++) {
        char *end;
        *numbers[i] = (uint16_t)strtoul(text, &end, 10);
        text = *end ? end + 1 : end;
    }
}

static int clock_at(json_t *slot, const char *key)
{
    uint16_t hour, minute, second;
    read_three_numbers(slot, key, &hour, &minute, &second);
    return hour * HOUR + minute * MINUTE + second;
}

static int32_t bias_of(json_t *object)
{
    return (int32_t)json_integer_value(json_object_get(object, "Bias"));
}

static SystemTime change_date_of(json_t *transition)
{
    json_t *change = json_object_get(transition, "ChangeDate");
    SystemTime time = {.weekday = (uint16_t)(json_integer_value(json_object_get(change, "DayOfWeek")) % 7)};
    read_three_numbers(change, "Date", &time.year, &time.month, &time.day);
    read_three_numbers(change, "Time", &time.hour, &time.minute, &time.second);
    return time;
}

static bool read_clock_rule(json_t *zone, ClockRule *rule)
{
    json_t *standard = json_object_get(zone, "Standard"), *summer = json_object_get(zone, "DaylightSavings");
    WindowsRule windows = {bias_of(zone), bias_of(standard), bias_of(summer), change_date_of(standard),
                           change_date_of(summer)};
    return windows_rule_read(&windows, rule);
}

static void check_zone(Walk *walk, json_t *zone)
{
    if (!read_clock_rule(zone, &(ClockRule){0}))
        walk_report(walk, FAULT_FATAL, NULL, "is not a time zone: a bias is a day or more, or a change date cannot be");
}

#define BIAS                                                                      \
    {                                                                             \
        "Bias", .content = CONTENT_INTEGER, .least = INT16_MIN, .most = INT16_MAX \
    }
#define TIME_OF_DAY \
    .pattern = "([01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(\\.\\d+)?|24:00:00", .expected = "a time such as 09:00:00"

static const SchemaMember change_date_members[] = {
    {"Time", TIME_OF_DAY},
    /* Exchange writes the year 0 with two digits. */
    {"Date", .pattern = "(\\d{4}|00)/(0\\d|1[0-2])/([0-2]\\d|3[01])", .expected = "a date such as 0000/11/01"},
    {"DayOfWeek", .content = CONTENT_INTEGER, .most = 7},
    {0},
};

static const SchemaMember transition_members[] = {
    BIAS,
    {"ChangeDate", .members = change_date_members},
    {0},
};

static const SchemaMember zone_members[] = {
    BIAS,
    {"Standard", .members = transition_members},
    {"DaylightSavings", .members = transition_members},
    {"Name", .optional = true},
    {0},
};

static const SchemaMember slot_members[] = {
    {"Start", TIME_OF_DAY},
    {"End", TIME_OF_DAY},
    {0},
};

static const SchemaMember hours_members[] = {
    {"TimeZone", .members = zone_members, .check = check_zone},
    {"TimeSlot", .members = slot_members},
    {"WorkDays", .content = CONTENT_WORDS, .pattern = "(Sun|Mon|Tues|Wednes|Thurs|Fri|Satur)day",
     .expected = "a day of the week such as Monday"},
    {0},
};

static const SchemaMember root_members[] = {
    {"WorkHoursVersion1", .members = hours_members},
    {0},
};

const Schema working_hours_schema = {.root = {"Root", .members = root_members}, .name_space = "WorkingHours.xsd"};

/* The stream has the rule that held when it was saved, and means whichever zone keeps that rule now. */
static const Zone *find_zone(const Context *context, json_t *zone)
{
    ClockRule rule;
    read_clock_rule(zone, &rule);
    const Zone *rules = zone_of_rule(context->pool, NULL, &rule);
    ZoneHints hints = {context->user_zone, {json_string_value(json_object_get(zone, "Name"))}};
    const Zone *known = zone_db_match(context->zones, rules, (Span){context->now, INSTANT_MAX}, &hints);
    return known ? known : rules;
}

bool config_working_hours(const Context *context, const Config *config, WorkingHours *hours)
{
    json_t *stated = json_object_get(config_part(config, CONFIG_WORKING_HOURS), "WorkHoursVersion1"), *name;
    if (!stated)
        return false;
    json_t *slot = json_object_get(stated, "TimeSlot");
    *hours = (WorkingHours){.start = clock_at(slot, "Start"),
                            .end = clock_at(slot, "End"),
                            .zone = find_zone(context, json_object_get(stated, "TimeZone"))};
    size_t index;
    json_array_foreach (json_object_get(stated, "WorkDays"), index, name)
        for (Weekday day = SUNDAY; day <= SATURDAY; day++)
            if (strcmp(json_string_value(name), weekday_names[day]) == 0)
                hours->weekdays |= 1U << day;
    return true;
}

static json_t *clock_text(int clock)
{
    return json_sprintf("%02d:%02d:%02d", clock / HOUR, clock / MINUTE % 60, clock % 60);
}

static json_t *transition_of(int32_t bias, const SystemTime *time)
{
    return json_pack("{sis{sososi}}", "Bias", bias, "ChangeDate", "Time",
                     clock_text(time->hour * HOUR + time->minute * MINUTE + time->second), "Date",
                     json_sprintf("0000/%02d/%02d", time->month, time->day), "DayOfWeek", time->weekday);
}

void config_set_working_hours(const Context *context, Config *config, const WorkingHours *hours)
{
    ClockRule rule = zone_rule_at(hours->zone ? hours->zone : context->user_zone, context->now);
    WindowsRule windows = windows_rule_of(&rule);
    json_t *zone = json_pack("{sisoso}", "Bias", windows.bias, "Standard",
                             transition_of(windows.standard_bias, &windows.standard_date), "DaylightSavings",
                             transition_of(windows.daylight_bias, &windows.daylight_date));
    json_t *slot = json_pack("{soso}", "Start", clock_text(hours->start), "End",
                             clock_text(hours->end > DAY ? hours->end % DAY : hours->end));
    json_t *days = json_array();
    for (int day = MONDAY; day < MONDAY + 7; day++)
        if (hours->weekdays & 1U << day % 7)
            json_array_append_new(days, json_string(weekday_names[day % 7]));
    config_set_part(
        config, CONFIG_WORKING_HOURS,
        json_pack("{s{sososo}}", "WorkHoursVersion1", "TimeZone", zone, "TimeSlot", slot, "WorkDays", days));
}
