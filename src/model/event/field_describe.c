/* An event's fields in words. */
#include "model/field.h"

#include "base/text.h"

static const char *const sensitivities[] = {"", "normal", "personal", "private", "confidential"};
static const char *const busy_statuses[] = {"", "free", "tentative", "busy", "out of office", "working elsewhere"};
static const char *const statuses[] = {"", "tentative", "confirmed", "cancelled"};
static const char *const responses[] = {"", "no reply", "accepted", "tentative", "declined", "delegated", "organizer"};
static const char *const flags[] = {"", "no", "yes"};
static const char *const roles[] = {"", "chair", "required", "optional", "not taking part"};
static const char *const kinds[] = {"", "", "group", "resource", "room", ""};
static const char *const actions[] = {"", "sound ", "mail ", "other "};

/* Appends `text`, if there is any, after `separator`, if something is there already. */
static void join(GString *out, const char *separator, const char *text)
{
    if (!text_is_empty(text))
        g_string_append(g_string_append(out, out->len ? separator : ""), text);
}

static void append_timing(GString *out, const Timing *timing)
{
    if (timing->all_day) {
        g_string_append_printf(out, "%s, all day", civil_iso(civil_of_local(timing->start), FORM_DATE).text);
        if (timing->length.days > 1)
            g_string_append_printf(out, " for %d days", timing->length.days);
    } else if (timing->zone) {
        g_string_append_printf(
            out, "%s to %s %s", civil_iso(civil_of_local(timing->start), FORM_LOCAL).text,
            civil_iso(civil_of_local(zone_to_local(timing->zone, timing_end(timing))), FORM_LOCAL).text,
            timing->floating ? "local time" : timing->zone->name);
    }
}

static const char *describe_person(Pool *pool, const Person *person)
{
    if (text_is_empty(person->name) || text_is_empty(person->address))
        return text_is_empty(person->name) ? person->address : person->name;
    return pool_printf(pool, "%s <%s>", person->name, person->address);
}

static const char *describe_span(Pool *pool, Span span)
{
    return span.start.utc ? pool_printf(pool, "%s to %s", instant_iso(span.start).text, instant_iso(span.end).text)
                          : "";
}

static const char *describe_attendee(Pool *pool, const Attendee *attendee)
{
    g_autoptr(GString) notes = g_string_new(NULL);
    join(notes, ", ", roles[attendee->role]);
    join(notes, ", ", kinds[attendee->kind]);
    join(notes, ", ", responses[attendee->response]);
    if (attendee->proposed.start.utc)
        join(notes, ", ", pool_printf(pool, "proposes %s", describe_span(pool, attendee->proposed)));
    const char *person = describe_person(pool, &attendee->person);
    return notes->len ? pool_printf(pool, "%s (%s)", person ? person : "", notes->str) : person;
}

static const char *describe_alarm(Pool *pool, const Alarm *alarm)
{
    if (alarm->anchor == ALARM_ABSOLUTE)
        return pool_printf(pool, "%sat %s", actions[alarm->action], instant_iso(alarm->at).text);
    return pool_printf(pool, "%s%lld min %s the %s", actions[alarm->action], (long long)ABS(alarm->offset) / MINUTE,
                       alarm->offset > 0 ? "after" : "before", alarm->anchor == ALARM_FROM_END ? "end" : "start");
}

static const char *describe_attachment(Pool *pool, const Attachment *attachment)
{
    return attachment->uri ? attachment->uri
                           : pool_printf(pool, "%s (%zu bytes)", attachment->name ? attachment->name : "unnamed",
                                         MAX(attachment->content.size, attachment->size));
}

static void append_list(Pool *pool, GString *out, FieldType type, const void *value)
{
    if (type == TYPE_TEXTS) {
        list_each (text, (const TextList *)value)
            join(out, ", ", *text);
    } else if (type == TYPE_ALARMS) {
        list_each (alarm, (const AlarmList *)value)
            join(out, ", ", describe_alarm(pool, alarm));
    } else if (type == TYPE_ATTACHMENTS) {
        list_each (attachment, (const AttachmentList *)value)
            join(out, ", ", describe_attachment(pool, attachment));
    } else if (type == TYPE_ATTENDEES) {
        list_each (attendee, (const AttendeeList *)value)
            join(out, "; ", describe_attendee(pool, attendee));
    } else if (type == TYPE_EXTRAS) {
        list_each (extra, (const ExtraList *)value)
            join(out, ", ", extra->name);
    }
}

static const char *describe_single(Pool *pool, FieldType type, const void *value)
{
    const OptionalInt *number = value;
    const Instant *instant = value;
    switch (type) {
    case TYPE_TEXT:
        return *(const char *const *)value;
    case TYPE_SECRET:
        return text_is_empty(*(const char *const *)value) ? NULL : "(hidden)";
    case TYPE_SENSITIVITY:
        return sensitivities[*(const Sensitivity *)value];
    case TYPE_BUSY:
        return busy_statuses[*(const BusyStatus *)value];
    case TYPE_STATUS:
        return statuses[*(const EventStatus *)value];
    case TYPE_RESPONSE:
        return responses[*(const Response *)value];
    case TYPE_FLAG:
        return flags[*(const Flag *)value];
    case TYPE_NUMBER:
        return number->set ? pool_printf(pool, "%d", number->value) : NULL;
    case TYPE_INSTANT:
        return instant->utc ? pool_strdup(pool, instant_iso(*instant).text) : NULL;
    case TYPE_SPAN:
        return describe_span(pool, *(const Span *)value);
    case TYPE_PERSON:
        return describe_person(pool, value);
    default:
        return NULL;
    }
}

char *field_describe(Pool *pool, const Event *event, Field field)
{
    FieldType type = field_type(field);
    const void *value = field_in(event, field);
    g_autoptr(GString) out = g_string_new(describe_single(pool, type, value));
    if (type == TYPE_TIMING)
        append_timing(out, value);
    for (size_t i = 0; type == TYPE_PLACE && i < PLACE_PARTS; i++)
        join(out, ", ", *place_part(value, i));
    append_list(pool, out, type, value);
    return pool_strdup(pool, out->str);
}
