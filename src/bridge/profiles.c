#include "bridge/profiles.h"

const DeviceProfile device_profile_standard = {.name = "standard"};

/* The first row that matches counts. */
static const DeviceProfile profiles[] = {
    /* jobisoft/EAS-4-TbSync, in src/modules/eas: calendar-codec.mjs, recurrence.mjs and timezone-mapping.mjs. */
    {
        .name = "TbSync",
        .pattern = "*tbsync*",
        .shape = {.day_sets = FIT_NO_DAY_SETS, .dates_in_utc = true},
        .echo =
            {
                .cancellation = ECHO_CANCELLED_IF_MEETING,
                .busy = {[BUSY_OUT_OF_OFFICE] = BUSY_BUSY, [BUSY_ELSEWHERE] = BUSY_BUSY},
                .exception_inherits = FIELD_BIT(FIELD_ATTENDEES) | FIELD_BIT(FIELD_CATEGORIES),
                .empty_inherits = FIELD_BIT(FIELD_LOCATION) | FIELD_BIT(FIELD_BODY) | FIELD_BIT(FIELD_ALARMS),
                .keeps_exceptions = true,
                .skips_short_months = true,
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
                  .monday_weeks = true,
                  .first_year = 1970,
                  .until_in_utc = true,
                  .deletes_cancelled = true},
        .echo =
            {
                .max_attendees = 50,
                .requires_everyone = true,
                .cancellation = ECHO_NEVER_CANCELLED,
                .busy = {[BUSY_OUT_OF_OFFICE] = BUSY_TENTATIVE, [BUSY_ELSEWHERE] = BUSY_TENTATIVE},
                .exception_busy = BUSY_BUSY,
                .exception_inherits =
                    FIELD_BIT(FIELD_ATTENDEES) | FIELD_BIT(FIELD_ALARMS) | FIELD_BIT(FIELD_CATEGORIES),
                .empty_inherits = FIELD_BIT(FIELD_BODY),
                .omits_empty_location = true,
                .needs_own_midnight = true,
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
