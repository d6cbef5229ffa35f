#include "bridge/profiles.h"

const DeviceProfile device_profile_standard = {.name = "standard"};

/* The first row that matches counts. */
static const DeviceProfile profiles[] = {
    /* jobisoft/EAS-4-TbSync, in src/modules/eas: calendar-codec.mjs, recurrence.mjs and timezone-mapping.mjs. */
    {
        .name = "TbSync",
        .pattern = "*tbsync*",
        .shape = {.day_sets = FIT_NO_DAY_SETS,
                  .zones = EAS_ZONE_BY_NAME,
                  .ignores_calendar_type = true,
                  .blanks_exceptions = true,
                  .dates_in_utc = true},
        .echo =
            {
                .needs_address = true,
                .cancellation = ECHO_CANCELLED_IF_MEETING,
                .busy = {[BUSY_OUT_OF_OFFICE] = BUSY_BUSY, [BUSY_ELSEWHERE] = BUSY_BUSY},
                .sensitivity = {[SENSITIVITY_PERSONAL] = SENSITIVITY_PRIVATE},
                .tentative_is_status = true,
                .exception_inherits = FIELD_BIT(FIELD_ATTENDEES) | FIELD_BIT(FIELD_CATEGORIES),
                .empty_inherits = FIELD_BIT(FIELD_SUBJECT) | FIELD_BIT(FIELD_LOCATION) | FIELD_BIT(FIELD_BODY) |
                                  FIELD_BIT(FIELD_ALARMS),
                .keeps_exceptions = true,
                .skips_short_months = true,
                .guesses_zone = true,
                .names_zone = true,
            },
        .merges_changes = true,
    },
    /* LineageOS/android_packages_apps_Exchange, in src/com/android/exchange: adapter/CalendarSyncParser.java,
     * eas/EasSyncCalendar.java and utility/CalendarUtilities.java. Gmail descends from it. */
    {
        .name = "Android",
        .pattern = "android*",
        .shape = {.day_sets = FIT_MONTHLY_DAY_SETS,
                  .zones = EAS_ZONE_BY_NAME_IF_DAYLIGHT,
                  .ignores_calendar_type = true,
                  .monday_weeks = true,
                  .first_year = 1970,
                  .until_in_utc = true,
                  .deletes_cancelled = true},
        .echo =
            {
                .max_attendees = 50,
                .needs_address = true,
                .requires_everyone = true,
                .cancellation = ECHO_NEVER_CANCELLED,
                .busy = {[BUSY_OUT_OF_OFFICE] = BUSY_TENTATIVE, [BUSY_ELSEWHERE] = BUSY_TENTATIVE},
                .category_separator = "\\",
                .exception_busy = BUSY_BUSY,
                .exception_inherits =
                    FIELD_BIT(FIELD_ATTENDEES) | FIELD_BIT(FIELD_ALARMS) | FIELD_BIT(FIELD_CATEGORIES),
                .empty_inherits = FIELD_BIT(FIELD_BODY),
                .omits_empty_location = true,
                .cuts_exception_guests = true,
                .needs_own_midnight = true,
                .whole_minutes = true,
                .until_is_date = true,
                .skips_short_months = true,
                .guesses_zone = true,
            },
        .ignores_soft_delete = true,
    },
};

static bool matches(const char *pattern, const char *text)
{
    g_autofree char *lower = g_ascii_strdown(text ? text : "", -1);
    return g_pattern_match_simple(pattern, lower);
}

bool device_matches(const char *pattern, const char *device_type, const char *user_agent)
{
    g_autofree char *lower = g_ascii_strdown(pattern, -1);
    return matches(lower, user_agent) || matches(lower, device_type);
}

const DeviceProfile *device_profile_find(const char *device_type, const char *user_agent)
{
    for (size_t i = 0; i < G_N_ELEMENTS(profiles); i++)
        if (device_matches(profiles[i].pattern, device_type, user_agent))
            return &profiles[i];
    return &device_profile_standard;
}
