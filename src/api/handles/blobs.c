/* ActiveSync's Timezone and Outlook's recurrence on their own. */
#include "api/handles/handles_private.h"

#include "base/text.h"
#include "eas/timezone.h"
#include "outlook/outlook.h"

G_STATIC_ASSERT(sizeof(EascalClockChange) == sizeof(SystemTime));

enum { MAX_NAME_UNITS = 31 };

static void make_public(const EasTimezone *blob, EascalTimezone *fields)
{
    const WindowsRule *rule = &blob->rule;
    *fields = (EascalTimezone){
        .bias = rule->bias, .standard_bias = rule->standard_bias, .daylight_bias = rule->daylight_bias};
    memcpy(&fields->standard_date, &rule->standard_date, sizeof(SystemTime));
    memcpy(&fields->daylight_date, &rule->daylight_date, sizeof(SystemTime));
    g_strlcpy(fields->standard_name, blob->standard_name, sizeof fields->standard_name);
    g_strlcpy(fields->daylight_name, blob->daylight_name, sizeof fields->daylight_name);
}

static bool is_text(const char *name, size_t room)
{
    return memchr(name, '\0', room) && g_utf8_validate(name, -1, NULL);
}

static bool make_inner(Eascal *eascal, const EascalTimezone *fields, EasTimezone *blob, ClockRule *rule)
{
    if (!library_given(eascal, fields, "fields"))
        return false;
    *blob = (EasTimezone){
        {.bias = fields->bias, .standard_bias = fields->standard_bias, .daylight_bias = fields->daylight_bias},
        fields->standard_name,
        fields->daylight_name};
    memcpy(&blob->rule.standard_date, &fields->standard_date, sizeof(SystemTime));
    memcpy(&blob->rule.daylight_date, &fields->daylight_date, sizeof(SystemTime));
    if (!is_text(blob->standard_name, sizeof fields->standard_name) ||
        !is_text(blob->daylight_name, sizeof fields->daylight_name))
        return library_refuse(eascal, "a name in the Timezone is not valid UTF-8");
    return windows_rule_read(&blob->rule, rule) ||
           library_refuse(eascal, "the Timezone has a bias or a date out of range");
}

bool eascal_timezone_read(Eascal *eascal, const char *base64, EascalTimezone *fields)
{
    if (!library_given(eascal, base64, "base64") || !library_given(eascal, fields, "fields"))
        return false;
    g_autoptr(Pool) pool = pool_new();
    EasTimezone blob;
    const char *fault = eas_timezone_decode(pool, base64, &blob);
    if (fault)
        return library_refuse(eascal, "the Timezone %s", fault);
    make_public(&blob, fields);
    return true;
}

static bool fits(Pool *pool, const char *name)
{
    return text_to_utf16le(pool, name).size <= MAX_NAME_UNITS * sizeof(uint16_t);
}

bool eascal_timezone_write(Eascal *eascal, const EascalTimezone *fields, EascalBuffer *base64)
{
    EasTimezone blob;
    if (!library_buffer(eascal, base64, "base64") || !make_inner(eascal, fields, &blob, &(ClockRule){0}))
        return false;
    g_autoptr(Pool) pool = pool_new();
    if (!fits(pool, blob.standard_name) || !fits(pool, blob.daylight_name))
        return library_refuse(eascal, "a name in a Timezone has at most %d UTF-16 units", MAX_NAME_UNITS);
    return library_output(EASCAL_OK, g_string_new(eas_timezone_encode(pool, &blob)), base64) == EASCAL_OK;
}

bool eascal_timezone_of_zone(Eascal *eascal, const char *zone, int64_t at, EascalTimezone *fields)
{
    const Zone *found = library_given(eascal, fields, "fields") ? library_zone(eascal, zone) : NULL;
    if (!found)
        return false;
    g_autoptr(Pool) pool = pool_new();
    ClockRule rule = zone_rule_at(found, library_instant(at));
    EasTimezone blob = eas_timezone_of(eascal->zones, &rule, found->name);
    /* Encoding leaves out a name that is too long. */
    return eascal_timezone_read(eascal, eas_timezone_encode(pool, &blob), fields);
}

const char *eascal_timezone_find_zone(Eascal *eascal, const EascalTimezone *fields, int64_t at)
{
    EasTimezone blob;
    ClockRule rule;
    if (!make_inner(eascal, fields, &blob, &rule))
        return NULL;
    g_autoptr(Pool) pool = pool_new();
    Context context = library_context(eascal, pool);
    Span span = {library_instant(at), library_instant(at)};
    const Zone *zone = eas_timezone_match(&context, &blob, zone_of_rule(pool, NULL, &rule), span);
    if (!zone)
        library_refuse(eascal, "no IANA zone follows this Timezone in %d", civil_of_instant(span.start).year);
    return zone ? zone->name : NULL;
}

EascalAppointment *eascal_calendar_add_recurrence(EascalCalendar *calendar, const char *uid, const void *blob,
                                                  size_t size, const char *zone)
{
    Bytes bytes;
    if (!calendar || !library_bytes(calendar->eascal, blob, size, &bytes) ||
        (zone && !library_zone(calendar->eascal, zone)))
        return NULL;
    Context context = calendar_context(calendar, calendar->pool);
    Appointment series;
    bool is_read = outlook_read_recurrence(&context, bytes_copy(calendar->pool, bytes), zone, !zone, &series);
    if (library_result(calendar->eascal, is_read, 0) == EASCAL_FAILED)
        return NULL;
    return calendar_append(calendar, uid, &series);
}

bool eascal_appointment_write_recurrence(EascalAppointment *appointment, EascalBuffer *blob)
{
    Eascal *eascal = handle_eascal(appointment);
    if (!library_buffer(eascal, blob, "blob") || !handle_read(appointment))
        return false;
    g_autoptr(Pool) pool = pool_new();
    Context context = calendar_context(appointment->calendar, pool);
    appointment_focus(&context, &appointment->value);
    Bytes bytes = {0};
    bool usable = outlook_write_recurrence(&context, &appointment->value, library_view(eascal, &context).exact, &bytes);
    GString *out = g_string_new_len((const char *)bytes.data, (gssize)bytes.size);
    return library_output(library_result(eascal, usable, 0), out, blob) != EASCAL_FAILED;
}
