#include "outlook/json/calendar.h"

#include "base/text.h"
#include "outlook/map/timing.h"

typedef enum { AS_METHOD, AS_TEXT, AS_FLAG, AS_SECONDS, AS_CLOCK, AS_WEEKDAYS, AS_TIME, AS_ZONE } Form;

typedef struct {
    const char *key;
    Form form;
    size_t offset;
} Row;

#define ROW(key, form, member)                    \
    {                                             \
        key, form, offsetof(CalendarInfo, member) \
    }

static const Row rows[] = {
    ROW("method", AS_METHOD, method),
    ROW("name", AS_TEXT, name),
    ROW("description", AS_TEXT, description),
    ROW("id", AS_TEXT, id),
    ROW("ownerName", AS_TEXT, owner.name),
    ROW("ownerAddress", AS_TEXT, owner.address),
    ROW("primary", AS_FLAG, is_primary),
    ROW("openInWindow", AS_FLAG, open_in_window),
    ROW("refreshInterval", AS_SECONDS, refresh_interval),
    ROW("start", AS_TIME, extent.start),
    ROW("end", AS_TIME, extent.end),
    ROW("clipStart", AS_TIME, clip.start),
    ROW("clipEnd", AS_TIME, clip.end),
    ROW("workDays", AS_WEEKDAYS, working_hours.weekdays),
    ROW("workDayStart", AS_CLOCK, working_hours.start),
    ROW("workDayEnd", AS_CLOCK, working_hours.end),
    ROW("workZone", AS_ZONE, working_hours.zone),
};

/* Those that no message class tells. */
static const EnumRow methods[] = {
    ENUM_NAME("PUBLISH", METHOD_PUBLISH),
    ENUM_NAME("ADD", METHOD_ADD),
    ENUM_NAME("REFRESH", METHOD_REFRESH),
    ENUM_NAME("DECLINECOUNTER", METHOD_DECLINE_COUNTER),
    {0},
};

static json_t *number_unless_zero(int64_t number)
{
    return number ? json_integer(number) : NULL;
}

/* NULL if it is not stated. */
static json_t *member_to_json(Form form, const void *member)
{
    switch (form) {
    case AS_METHOD:
        return json_string(enum_to_name(methods, *(const int *)member));
    case AS_TEXT:
        return json_string(*(const char *const *)member);
    case AS_FLAG:
        return *(const Flag *)member ? json_boolean(*(const Flag *)member == FLAG_YES) : NULL;
    case AS_SECONDS:
        return number_unless_zero(*(const int64_t *)member);
    case AS_CLOCK:
    case AS_WEEKDAYS:
        return number_unless_zero(*(const int *)member);
    case AS_TIME:
        return ((const Instant *)member)->utc ? json_string(instant_iso(*(const Instant *)member).text) : NULL;
    case AS_ZONE:
        return *(const Zone *const *)member ? json_string((*(const Zone *const *)member)->name) : NULL;
    }
    return NULL;
}

json_t *calendar_to_json(const CalendarInfo *info)
{
    json_t *json = json_object();
    for (const Row *row = rows; row < rows + G_N_ELEMENTS(rows); row++) {
        json_t *value = member_to_json(row->form, (const char *)info + row->offset);
        if (value)
            json_object_set_new(json, row->key, value);
    }
    return json;
}

static bool is_up_to(json_t *json, json_int_t max)
{
    return json_is_integer(json) && json_integer_value(json) >= 0 && json_integer_value(json) <= max;
}

static bool member_from_json(const Context *context, Form form, json_t *json, void *member)
{
    const char *text = json_string_value(json);
    switch (form) {
    case AS_METHOD:
        return enum_from_name(methods, text, member);
    case AS_TEXT:
        *(const char **)member = text_with_newlines(context->pool, pool_strdup(context->pool, text));
        return text;
    case AS_FLAG:
        *(Flag *)member = json_is_true(json) ? FLAG_YES : json_is_false(json) ? FLAG_NO : FLAG_UNSET;
        return json_is_boolean(json);
    case AS_SECONDS:
        *(int64_t *)member = is_up_to(json, INT32_MAX) ? json_integer_value(json) : 0;
        return is_up_to(json, INT32_MAX);
    case AS_CLOCK:
    case AS_WEEKDAYS: {
        bool valid = is_up_to(json, form == AS_CLOCK ? DAY : 0x7F);
        *(int *)member = valid ? (int)json_integer_value(json) : 0;
        return valid;
    }
    case AS_TIME:
        return text && instant_parse(text, member);
    case AS_ZONE:
        *(const Zone **)member = object_zone_named(context, text);
        return *(const Zone **)member;
    }
    return false;
}

void calendar_from_json(const Context *context, json_t *json, CalendarInfo *info)
{
    const char *key;
    json_t *value;
    if (!json_is_object(json))
        diag_warn(context->diag, "\"calendar\" is not an object; ignored");
    json_object_foreach (json, key, value) {
        const Row *row = rows;
        while (row < rows + G_N_ELEMENTS(rows) && !text_equal(key, row->key))
            row++;
        if (row == rows + G_N_ELEMENTS(rows) ||
            !member_from_json(context, row->form, value, (char *)info + row->offset))
            diag_warn(context->diag, "\"%s\" of \"calendar\" is not known or has an impossible value; ignored", key);
    }
}
