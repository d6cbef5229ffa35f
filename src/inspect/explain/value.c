#include "inspect/explain/value.h"

#include "base/text.h"
#include "easproto/query.h"
#include "outlook/blob/global_id.h"
#include "outlook/blob/recurrence.h"
#include "outlook/blob/time_zone.h"

#include <string.h>

static OutlineRow *add_number(Pool *pool, OutlineRow *parent, const char *name, int64_t value, const char *meaning)
{
    OutlineRow *row = outline_add_row(pool, parent, name, pool_printf(pool, "%" G_GINT64_FORMAT, value));
    row->meaning = meaning;
    return row;
}

static void add_text(Pool *pool, OutlineRow *parent, const char *name, const char *text)
{
    if (text)
        outline_add_row(pool, parent, name, text);
}

void value_explain_zone(Pool *pool, OutlineRow *row, const ZoneFacts *zone)
{
    if (zone->fault) {
        row->meaning = zone->fault;
        return;
    }
    row->meaning = zone->match ? zone->match->name : "matches no zone";
    outline_add_note(pool, row, "%s", clock_rule_describe(pool, &zone->rules->rule));
    if (zone->narrow_names)
        outline_add_note(pool, row, "named \"%s\", in 8-bit text that a device reads as UTF-16",
                         zone->blob.standard_name);
    else if (zone->named && zone->named != zone->match)
        outline_add_note(pool, row, "named \"%s\", which stands for %s", zone->blob.standard_name, zone->named->name);
    else if (!text_is_empty(zone->blob.standard_name))
        outline_add_note(pool, row, "named \"%s\"", zone->blob.standard_name);
}

static void add_onset(Pool *pool, OutlineRow *parent, const char *name, const SystemTime *time)
{
    outline_add_row(pool, parent, name,
                    pool_printf(pool, "year %u, month %u, weekday %u, %s %u, %02u:%02u:%02u.%03u", time->year,
                                time->month, time->weekday, time->year > 1601 ? "day" : "week", time->day, time->hour,
                                time->minute, time->second, time->millisecond));
}

static void add_windows_rule(Pool *pool, OutlineRow *parent, const WindowsRule *rule)
{
    add_number(pool, parent, "Bias", rule->bias, "minutes from local time to UTC");
    add_number(pool, parent, "StandardBias", rule->standard_bias, NULL);
    add_number(pool, parent, "DaylightBias", rule->daylight_bias, NULL);
    add_onset(pool, parent, "StandardDate", &rule->standard_date);
    add_onset(pool, parent, "DaylightDate", &rule->daylight_date);
}

/* `year` is 0 for rules that are meant to hold today. */
static void explain_windows_rule(const Context *context, OutlineRow *row, const WindowsRule *windows, const char *name,
                                 int year)
{
    Instant start = year ? instant_of((Civil){.year = MIN(year, 9998), .month = 1, .day = 1}) : context->now;
    ZoneFacts zone = zone_facts(context, &(EasTimezone){*windows, name, ""}, (Span){start, year ? start : INSTANT_MAX});
    value_explain_zone(context->pool, row, &zone);
    add_windows_rule(context->pool, row, windows);
}

static void explain_timezone(const Context *context, OutlineRow *root, Bytes bytes)
{
    Pool *pool = context->pool;
    ZoneFacts zone = zone_facts_of_text(context, bytes_to_base64(pool, bytes), (Span){context->now, INSTANT_MAX});
    value_explain_zone(pool, root, &zone);
    add_text(pool, root, "StandardName", zone.blob.standard_name);
    add_text(pool, root, "DaylightName", zone.blob.daylight_name);
    add_windows_rule(pool, root, &zone.blob.rule);
}

static void explain_zone_struct(const Context *context, OutlineRow *root, Bytes bytes)
{
    ZoneStruct zone;
    if (zone_struct_decode(context->diag, bytes, &zone))
        explain_windows_rule(context, root, &zone.rule, "", 0);
}

static void explain_zone_definition(const Context *context, OutlineRow *root, Bytes bytes)
{
    Pool *pool = context->pool;
    ZoneDefinition definition;
    zone_definition_decode(pool, context->diag, bytes, &definition);
    const char *name = text_from_utf16le(pool, definition.key_name);
    outline_add_row(pool, root, "KeyName", name);
    list_each (rule, &definition.rules) {
        bool is_last = rule + 1 == definition.rules.items + definition.rules.count;
        OutlineRow *row = outline_add_row(pool, root, "TZRule", NULL);
        add_number(pool, row, "Year", rule->year, NULL);
        add_number(pool, row, "Flags", rule->flags,
                   rule->flags & TZRULE_RECUR_CURRENT ? "the series follows this rule"
                   : rule->flags & TZRULE_EFFECTIVE   ? "the effective rule"
                                                      : NULL);
        explain_windows_rule(context, row, &rule->rule, name, is_last ? 0 : MAX(rule[1].year - 1, 1));
        if (rule == zone_definition_effective(&definition))
            root->meaning = row->meaning;
    }
}

void value_explain_global_id(Pool *pool, OutlineRow *row, Bytes bytes)
{
    GlobalId id;
    Date date;
    row->meaning = "Outlook global object id";
    if (!global_id_decode(&(Diagnostics){0}, bytes, &id)) {
        outline_add_note(pool, row, "it is cut off");
        return;
    }
    if (global_id_instance(&id, &date))
        outline_add_note(pool, row, "names the occurrence of %s", civil_iso(civil_of_date(date), FORM_DATE).text);
    else
        outline_add_note(pool, row, "names a whole series or a single event");
    /* Some phones put random bytes there. */
    if (id.created && instant_of_filetime(id.created).utc < INSTANT_MAX.utc)
        outline_add_note(pool, row, "created %s", instant_iso(instant_of_filetime(id.created)).text);
    const char *wrapped = global_id_wrapped_uid(pool, &id);
    if (wrapped)
        outline_add_note(pool, row, "wraps the iCalendar UID %s", wrapped);
    else
        outline_add_note(pool, row, "made by Outlook or Exchange, with the data %s", bytes_to_hex(pool, id.data));
}

static void explain_lone_global_id(const Context *context, OutlineRow *root, Bytes bytes)
{
    GlobalId id;
    value_explain_global_id(context->pool, root, bytes);
    root->meaning = NULL;
    if (global_id_decode(context->diag, bytes, &id))
        outline_add_row(context->pool, root, "UID", global_id_to_uid(context->pool, &id));
}

static void add_minutes(Pool *pool, OutlineRow *parent, const char *name, Minutes minutes, bool as_date)
{
    LocalTime time = local_of_minutes(minutes);
    add_number(pool, parent, name, minutes,
               minutes == RECUR_NO_END_DATE ? "never" : local_describe(pool, time, as_date));
}

static const char *name_at(const char *const *names, size_t count, size_t index)
{
    return index < count ? names[index] : NULL;
}

static void add_pattern_fields(Pool *pool, OutlineRow *root, const RecurPattern *fields)
{
    static const char *const frequencies[] = {"daily", "weekly", "monthly", "yearly"};
    static const char *const types[] = {"day", "week", "day of the month", "nth day of the month", "end of the month"};
    static const char *const ends[] = {"ends on a date", "ends after a count", "never ends"};
    add_number(pool, root, "RecurFrequency", fields->frequency,
               name_at(frequencies, G_N_ELEMENTS(frequencies), (size_t)fields->frequency - RECUR_DAILY));
    add_number(pool, root, "PatternType", fields->type,
               name_at(types, G_N_ELEMENTS(types), fields->type & ~(unsigned)RECUR_TYPE_HIJRI));
    add_number(pool, root, "CalendarType", fields->calendar_type, NULL);
    add_number(pool, root, "FirstDateTime", fields->first_date_time, NULL);
    add_number(pool, root, "Period", fields->period, NULL);
    if (fields->weekdays)
        add_number(pool, root, "Weekdays", fields->weekdays, outline_weekdays(pool, fields->weekdays));
    if (fields->day || fields->nth)
        add_number(pool, root, fields->nth ? "N" : "Day", fields->nth ?: fields->day, fields->nth == 5 ? "last" : NULL);
    add_number(pool, root, "EndType", fields->end_type,
               name_at(ends, G_N_ELEMENTS(ends), (size_t)fields->end_type - RECUR_END_BY_DATE));
    add_number(pool, root, "OccurrenceCount", fields->occurrence_count, NULL);
    add_number(pool, root, "FirstDOW", fields->first_weekday,
               fields->first_weekday <= SATURDAY ? outline_weekdays(pool, 1U << fields->first_weekday) : NULL);
    list_each (date, &fields->deleted)
        add_minutes(pool, root, "DeletedInstanceDate", *date, true);
    list_each (date, &fields->modified)
        add_minutes(pool, root, "ModifiedInstanceDate", *date, true);
    add_minutes(pool, root, "StartDate", fields->start_date, true);
    add_minutes(pool, root, "EndDate", fields->end_date, true);
}

static const char *recur_text(Pool *pool, const RecurText *text)
{
    return text->wide.size ? text_from_utf16le(pool, text->wide) : text_repair(pool, text->narrow, NULL);
}

static void add_exception(Pool *pool, OutlineRow *root, const RecurException *exception)
{
    OutlineRow *row = outline_add_row(pool, root, "ExceptionInfo", NULL);
    add_minutes(pool, row, "OriginalStartDate", exception->times.original_start, false);
    add_minutes(pool, row, "StartDateTime", exception->times.start, false);
    add_minutes(pool, row, "EndDateTime", exception->times.end, false);
    add_text(pool, row, "Subject", exception->flags & ARO_SUBJECT ? recur_text(pool, &exception->subject) : NULL);
    add_text(pool, row, "Location", exception->flags & ARO_LOCATION ? recur_text(pool, &exception->location) : NULL);
    const struct {
        unsigned flag;
        const char *name;
        uint32_t value;
    } numbers[] = {
        {ARO_MEETING_TYPE, "MeetingType", exception->meeting_type},
        {ARO_REMINDER_DELTA, "ReminderDelta", exception->reminder_delta},
        {ARO_REMINDER, "ReminderSet", exception->reminder_set},
        {ARO_BUSY_STATUS, "BusyStatus", exception->busy_status},
        {ARO_ATTACHMENT, "Attachment", exception->attachment},
        {ARO_SUB_TYPE, "SubType", exception->sub_type},
        {ARO_COLOR, "AppointmentColor", exception->color},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++)
        if (exception->flags & numbers[i].flag)
            add_number(pool, row, numbers[i].name, numbers[i].value, NULL);
}

/* The deleted dates include those of the changed instances. */
static SeriesExceptions exceptions_of(Pool *pool, const RecurBlob *blob, int clock)
{
    SeriesExceptions exceptions = {0};
    g_autoptr(GHashTable) changed = g_hash_table_new(NULL, NULL);
    list_each (exception, &blob->exceptions) {
        LocalTime instance = local_of_minutes(exception->times.original_start);
        g_hash_table_add(changed, GINT_TO_POINTER(local_date(instance).days));
        list_push(pool, &exceptions, (SeriesException){instance, local_of_minutes(exception->times.start), false});
    }
    list_each (minutes, &blob->pattern.deleted) {
        Date date = local_date(local_of_minutes(*minutes));
        if (!g_hash_table_contains(changed, GINT_TO_POINTER(date.days)))
            list_push(pool, &exceptions, (SeriesException){.instance = date_at(date, clock), .deleted = true});
    }
    return exceptions;
}

static const char *clock_of(Pool *pool, uint32_t minutes)
{
    return pool_printf(pool, "%02u:%02u", minutes / 60, minutes % 60);
}

static void explain_recurrence(const Context *context, OutlineRow *root, Bytes bytes)
{
    Pool *pool = context->pool;
    RecurBlob blob;
    bool whole = recur_decode(pool, context->diag, bytes, &blob);
    add_pattern_fields(pool, root, &blob.pattern);
    add_number(pool, root, "StartTimeOffset", blob.start_offset, clock_of(pool, blob.start_offset));
    add_number(pool, root, "EndTimeOffset", blob.end_offset, clock_of(pool, blob.end_offset));
    list_each (exception, &blob.exceptions)
        add_exception(pool, root, exception);

    Pattern pattern;
    LocalTime start;
    int clock = (int)(blob.start_offset % (DAY / MINUTE)) * MINUTE;
    if (!(whole || blob.pattern.end_date) ||
        !recur_to_pattern(pool, context->diag, &blob.pattern, clock, &pattern, &start))
        return;
    Rule rule = pattern_to_rule(pool, &pattern, start);
    SeriesExceptions exceptions = exceptions_of(pool, &blob, clock);
    root->series = series_new(pool, &rule, start, &exceptions);
    root->meaning = root->series->sentence;
    outline_add_note(pool, root, "RRULE:%s", rule_format(pool, &rule, &zone_utc, FORM_LOCAL));
    outline_add_note(pool, root, "first dates: %s", series_first_dates(pool, root->series));
}

const char *value_query_text(Pool *pool, Bytes bytes)
{
    return value_type(bytes) == VALUE_PACKED_QUERY ? bytes_to_base64(pool, bytes) : text_repair(pool, bytes, NULL) + 1;
}

static void explain_query(const Context *context, OutlineRow *root, Bytes bytes)
{
    Pool *pool = context->pool;
    EasQuery query;
    eas_query_parse(pool, context->diag, value_query_text(pool, bytes), &query);
    if (query.packed)
        outline_add_row(pool, root, "Version", pool_printf(pool, "%u.%u", query.version / 10, query.version % 10));
    outline_add_row(pool, root, "Command", eas_command_name(query.command) ?: "(not known)");
    if (query.packed)
        outline_add_row(pool, root, "Locale", pool_printf(pool, "0x%04X", query.locale));
    add_text(pool, root, "DeviceId", query.device_id);
    if (query.has_policy_key)
        add_number(pool, root, "PolicyKey", query.policy_key, NULL);
    add_text(pool, root, "DeviceType", query.device_type);
    add_text(pool, root, "User", query.user);
    add_text(pool, root, "CollectionId", query.collection_id);
    add_text(pool, root, "ItemId", query.item_id);
    add_text(pool, root, "LongId", query.long_id);
    add_text(pool, root, "Occurrence", query.occurrence);
    add_text(pool, root, "AttachmentName", query.attachment_name);
    add_text(pool, root, "SaveInSent", query.save_in_sent ? "T" : NULL);
    add_text(pool, root, "AcceptMultiPart", query.accepts_multipart ? "T" : NULL);
}

static bool is_recurrence(Bytes bytes)
{
    return bytes_start_with(bytes, "\x04\x30\x04\x30");
}

/* The version 2.1, then a header size that goes with the length of the name. */
static bool is_zone_definition(Bytes bytes)
{
    ByteReader reader = {.bytes = bytes};
    unsigned version = bytes_read_u16(&reader);
    unsigned header_size = bytes_read_u16(&reader);
    bytes_read_u16(&reader);
    return version == 0x0102 && header_size == 6 + 2U * bytes_read_u16(&reader);
}

static bool is_packed_query(Bytes bytes)
{
    return bytes.size > 6 && (eas_version_name(bytes.data[0]) || bytes.data[0] == 120) && bytes.data[1] <= EAS_FIND &&
           eas_command_name(bytes.data[1]) && bytes.data[4] > 0;
}

static bool is_plain_query(Bytes bytes)
{
    return bytes_start_with(bytes, "?") && !memchr(bytes.data, '\0', bytes.size) &&
           !memchr(bytes.data, '\n', bytes.size);
}

/* It starts with a bias that, however wrong, is within 16 bits. */
static bool starts_with_bias(Bytes bytes)
{
    int32_t bias = (int32_t)bytes_read_u32(&(ByteReader){.bytes = bytes});
    return bias >= INT16_MIN && bias <= INT16_MAX;
}

static bool is_timezone(Bytes bytes)
{
    return bytes.size == EAS_TIMEZONE_SIZE && starts_with_bias(bytes);
}

static bool is_zone_struct(Bytes bytes)
{
    return bytes.size == ZONE_STRUCT_SIZE && starts_with_bias(bytes);
}

static const struct {
    const char *name;
    bool (*detect)(Bytes bytes);
    void (*explain)(const Context *context, OutlineRow *root, Bytes bytes);
} value_types[] = {
    [VALUE_GLOBAL_ID] = {"global object id", global_id_detect, explain_lone_global_id},
    [VALUE_RECURRENCE] = {"PidLidAppointmentRecur", is_recurrence, explain_recurrence},
    [VALUE_ZONE_DEFINITION] = {"TimeZoneDefinition", is_zone_definition, explain_zone_definition},
    [VALUE_TIMEZONE] = {"Timezone blob", is_timezone, explain_timezone},
    [VALUE_ZONE_STRUCT] = {"PidLidTimeZoneStruct", is_zone_struct, explain_zone_struct},
    [VALUE_PACKED_QUERY] = {"packed query", is_packed_query, explain_query},
    [VALUE_PLAIN_QUERY] = {"query", is_plain_query, explain_query},
};

ValueType value_type(Bytes bytes)
{
    for (size_t type = VALUE_NONE + 1; type < G_N_ELEMENTS(value_types); type++)
        if (value_types[type].detect(bytes))
            return (ValueType)type;
    return VALUE_NONE;
}

const char *value_name(ValueType type)
{
    return value_types[type].name;
}

OutlineRow *value_outline(const Context *context, Bytes bytes)
{
    ValueType type = value_type(bytes);
    OutlineRow *root = outline_add_row(context->pool, NULL, value_name(type), NULL);
    value_types[type].explain(context, root, bytes);
    return root;
}
