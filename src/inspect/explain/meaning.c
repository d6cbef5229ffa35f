/* Numbers by name. */
#include "eas/lint/facts.h"
#include "easproto/status.h"
#include "inspect/explain/outline.h"

enum { MAX_TAGS = 8, MAX_NAMES = 21 };

static const struct {
    Tag tags[MAX_TAGS];
    const char *names[MAX_NAMES]; /* by value */
} enumerations[] = {
    {{TAG_CAL_ALL_DAY_EVENT, TAG_EMAIL_ALL_DAY_EVENT}, {"not all day", "all day"}},
    {{TAG_CAL_DELETED}, {"takes place", "this occurrence is deleted"}},
    {{TAG_CAL_RESPONSE_REQUESTED, TAG_CAL_DISALLOW_NEW_TIME_PROPOSAL, TAG_CAL_IS_LEAP_MONTH, TAG_BASE_TRUNCATED,
      TAG_BASE_ALL_OR_NONE, TAG_BASE_IS_INLINE, TAG_SYNC_GET_CHANGES, TAG_SYNC_DELETES_AS_MOVES},
     {"no", "yes"}},
    {{TAG_CAL_BUSY_STATUS, TAG_EMAIL_BUSY_STATUS}, {"free", "tentative", "busy", "out of office", "working elsewhere"}},
    {{TAG_CAL_SENSITIVITY, TAG_EMAIL_SENSITIVITY, TAG_TASKS_SENSITIVITY},
     {"normal", "personal", "private", "confidential"}},
    {{TAG_CAL_MEETING_STATUS},
     {"appointment, no attendees", "meeting, the user organizes it", [3] = "meeting, received from its organizer",
      [5] = "meeting, cancelled by the user", [7] = "meeting, cancelled by its organizer",
      [9] = "meeting, the user organizes it", [11] = "meeting, received from its organizer",
      [13] = "meeting, cancelled by the user", [15] = "meeting, cancelled by its organizer"}},
    {{TAG_CAL_ATTENDEE_STATUS}, {"response unknown", [2] = "tentative", "accepted", "declined", "not responded"}},
    {{TAG_CAL_RESPONSE_TYPE}, {"none", "organizer", "tentative", "accepted", "declined", "not responded"}},
    {{TAG_CAL_ATTENDEE_TYPE}, {[1] = "required", "optional", "resource"}},
    {{TAG_CAL_TYPE, TAG_EMAIL_TYPE, TAG_TASKS_TYPE},
     {"daily", "weekly", "monthly by date", "monthly on the nth day", [5] = "yearly by date", "yearly on the nth day"}},
    {{TAG_CAL_WEEK_OF_MONTH, TAG_EMAIL_WEEK_OF_MONTH, TAG_TASKS_WEEK_OF_MONTH},
     {[1] = "first", "second", "third", "fourth", "last"}},
    {{TAG_CAL_CALENDAR_TYPE, TAG_EMAIL2_CALENDAR_TYPE, TAG_TASKS_CALENDAR_TYPE},
     {"default, Gregorian", "Gregorian", "Gregorian", "Japanese era", "Taiwan", "Korean era", "Hijri", "Thai", "Hebrew",
      "Gregorian", "Gregorian", "Gregorian", "Gregorian", [14] = "Japanese lunar",
      "Chinese lunar", [20] = "Korean lunar"}},
    {{TAG_BASE_TYPE, TAG_BASE_NATIVE_BODY_TYPE}, {[1] = "plain text", "HTML", "RTF", "MIME"}},
    {{TAG_BASE_METHOD}, {[1] = "a file", [5] = "an embedded message", "an OLE object"}},
    {{TAG_SYNC_FILTER_TYPE},
     {"all items", "one day back", "three days back", "one week back", "two weeks back", "one month back",
      "three months back", "six months back", "unfinished tasks"}},
    {{TAG_SYNC_CONFLICT}, {"the client wins", "the server wins"}},
    {{TAG_SYNC_MIME_SUPPORT}, {"never MIME", "MIME for S/MIME only", "always MIME"}},
    {{TAG_SYNC_SYNC_KEY, TAG_FOLDER_SYNC_KEY}, {"start from nothing"}},
    {{TAG_FOLDER_PARENT_ID}, {"the root"}},
    {{TAG_FOLDER_TYPE},
     {[1] = "generic folder",
      "Inbox",
      "Drafts",
      "Deleted Items",
      "Sent Items",
      "Outbox",
      "default tasks",
      "default calendar",
      "default contacts",
      "default notes",
      "default journal",
      "user's mail folder",
      "user's calendar",
      "user's contacts",
      "user's tasks",
      "user's journal",
      "user's notes",
      "unknown",
      "recipient cache"}},
    {{TAG_MEETING_USER_RESPONSE}, {[1] = "accept", "tentative", "decline"}},
    {{TAG_EMAIL_IMPORTANCE, TAG_TASKS_IMPORTANCE}, {"low", "normal", "high"}},
    {{TAG_EMAIL_INSTANCE_TYPE}, {"single", "series", "one occurrence", "an exception"}},
    {{TAG_SETTINGS_OOF_STATE}, {"off", "on", "on between two times"}},
};

static const char *enumeration_name(Tag tag, int64_t value)
{
    if (value < 0 || value >= MAX_NAMES)
        return tag == TAG_CAL_BUSY_STATUS && value == -1 ? "unknown" : NULL;
    for (size_t i = 0; i < G_N_ELEMENTS(enumerations); i++)
        for (size_t j = 0; j < MAX_TAGS; j++)
            if (enumerations[i].tags[j] == tag)
                return enumerations[i].names[value];
    return NULL;
}

const char *outline_weekdays(Pool *pool, unsigned mask)
{
    g_autoptr(GString) out = g_string_new(NULL);
    for (Weekday day = SUNDAY; day <= SATURDAY; day++)
        if (mask & 1U << day)
            g_string_append_printf(out, "%s%s", out->len ? ", " : "", weekday_name(day));
    return out->len ? pool_strdup(pool, out->str) : NULL;
}

/* A month of another calendar has another name. */
static bool has_other_months(const WbxmlNode *recurrence)
{
    int64_t type;
    const CalendarSystem *calendar = NULL;
    return wbxml_number(wbxml_child(recurrence, TAG_CAL_CALENDAR_TYPE), &type) &&
           calendar_by_windows_type((int)type, &calendar) && calendar_has_own_months(calendar);
}

const char *outline_meaning(Pool *pool, const WbxmlNode *node)
{
    int64_t value;
    if (node->tag == TAG_CAL_REMINDER && !node->value.size && node->parent && node->parent->tag != TAG_SYNC_SUPPORTED)
        return "no reminder";
    if (!wbxml_number(node, &value) || value < INT32_MIN || value > INT32_MAX)
        return NULL;
    switch (node->tag) {
    case TAG_CAL_DAY_OF_WEEK:
    case TAG_EMAIL_DAY_OF_WEEK:
    case TAG_TASKS_DAY_OF_WEEK:
        return value == 127 ? "any day" : value > 0 && value < 127 ? outline_weekdays(pool, (unsigned)value) : NULL;
    case TAG_CAL_REMINDER:
        return value ? pool_printf(pool, "%s before", duration_describe(pool, value * MINUTE)) : "at the start";
    case TAG_SYNC_WAIT:
        return duration_describe(pool, value * MINUTE);
    case TAG_SYNC_HEARTBEAT_INTERVAL:
    case TAG_PING_HEARTBEAT_INTERVAL:
        return duration_describe(pool, value);
    case TAG_CAL_MONTH_OF_YEAR:
    case TAG_EMAIL_MONTH_OF_YEAR:
    case TAG_TASKS_MONTH_OF_YEAR:
        return value >= 1 && value <= 12 && !has_other_months(node->parent) ? month_name((int)value) : NULL;
    case TAG_CAL_FIRST_DAY_OF_WEEK:
    case TAG_EMAIL2_FIRST_DAY_OF_WEEK:
    case TAG_TASKS_FIRST_DAY_OF_WEEK:
        return value >= SUNDAY && value <= SATURDAY ? weekday_name((Weekday)value) : NULL;
    default:
        return eas_status_explain(node) ?: enumeration_name(node->tag, value);
    }
}
