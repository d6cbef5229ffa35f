/* A calendar's life and its list of appointments. */
#include "api/handles/handles_private.h"

#include "base/text.h"

EascalCalendar *eascal_calendar_new(Eascal *eascal)
{
    if (!eascal)
        return NULL;
    Pool *pool = pool_new();
    EascalCalendar *calendar = pool_object(pool, EascalCalendar);
    *calendar = (EascalCalendar){
        .eascal = library_hold(eascal, pool),
        .pool = pool,
        .user_zone = library_context(eascal, pool).user_zone,
        .texts = pool_adopt(pool, g_string_chunk_new(256), (GDestroyNotify)g_string_chunk_free),
        .properties = {&schema_calendar, calendar, .place = RECORD_PROPERTIES},
        .by_uid = pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref),
    };
    return calendar;
}

void eascal_calendar_free(EascalCalendar *calendar)
{
    if (calendar)
        pool_free(calendar->pool);
}

Context calendar_context(const EascalCalendar *calendar, Pool *pool)
{
    Context context = library_context(calendar->eascal, pool);
    context.user_zone = calendar->user_zone;
    return context;
}

const char *calendar_keep_text(const EascalCalendar *calendar, const char *text)
{
    return g_string_chunk_insert_const(calendar->texts, text);
}

static EascalAppointment *append(EascalCalendar *calendar, const Appointment *value)
{
    EascalAppointment *appointment = pool_object(calendar->pool, EascalAppointment);
    *appointment = (EascalAppointment){calendar, *value, *value, .number = calendar->all.count,
                                       .series = {&schema_event, calendar, appointment, .place = RECORD_SERIES}};
    list_push(calendar->pool, &calendar->all, appointment);
    list_push(calendar->pool, &calendar->shown, appointment);
    if (!g_hash_table_contains(calendar->by_uid, value->uid))
        g_hash_table_insert(calendar->by_uid, (char *)value->uid, appointment);
    return appointment;
}

static bool read_into(EascalCalendar *calendar, const Context *context, Bytes input, EascalFormat format)
{
    Calendar read = {0};
    AppointmentSink sink = calendar_collector(&read);
    if (!format_resolve(context->diag, input, &format))
        return false;
    input = bytes_copy(calendar->pool, input);
    if (format == EASCAL_FORMAT_ICS) {
        calendar->ical = ical_file_open(context, input);
        if (!calendar->ical)
            return false;
        read = *ical_file_calendar(calendar->ical);
    } else if (!format_read_input(calendar->eascal, context, input, format, &sink)) {
        return false;
    }
    calendar->info = read.info;
    list_each (value, &read.appointments)
        append(calendar, value);
    return true;
}

EascalResult eascal_calendar_read(Eascal *eascal, const void *input, size_t size, EascalFormat format,
                                  EascalCalendar **calendar)
{
    if (calendar)
        *calendar = NULL;
    Bytes bytes;
    if (!library_given(eascal, calendar, "calendar") || !library_bytes(eascal, input, size, &bytes))
        return EASCAL_FAILED;
    EascalCalendar *read = eascal_calendar_new(eascal);
    Context context = calendar_context(read, read->pool);
    bool usable = read_into(read, &context, bytes, format);
    EascalResult result = library_result(eascal, usable, read->all.count);
    if (result == EASCAL_FAILED)
        eascal_calendar_free(read);
    else
        *calendar = read;
    return result;
}

EascalRecord *eascal_calendar_properties(EascalCalendar *calendar)
{
    return calendar ? &calendar->properties : NULL;
}

size_t eascal_calendar_count(const EascalCalendar *calendar)
{
    return calendar ? calendar->shown.count : 0;
}

EascalAppointment *eascal_calendar_at(EascalCalendar *calendar, size_t index)
{
    return calendar && library_has_index(calendar->eascal, "appointments", index, calendar->shown.count)
               ? calendar->shown.items[index]
               : NULL;
}

EascalAppointment *eascal_calendar_find(EascalCalendar *calendar, const char *uid)
{
    return calendar && library_given(calendar->eascal, uid, "uid") ? g_hash_table_lookup(calendar->by_uid, uid) : NULL;
}

EascalAppointment *calendar_append(EascalCalendar *calendar, const char *uid, const Appointment *value)
{
    g_autofree char *random = uid ? NULL : g_uuid_string_random();
    Appointment named = *value;
    named.uid = record_take_text(&calendar->properties, "uid", uid ? uid : random);
    if (!named.uid)
        return NULL;
    if (!*named.uid)
        library_refuse(calendar->eascal, "a UID cannot be empty");
    else if (g_hash_table_contains(calendar->by_uid, named.uid))
        library_refuse(calendar->eascal, "the calendar has the UID \"%.100s\" already", named.uid);
    else
        return append(calendar, &named);
    return NULL;
}

EascalAppointment *eascal_calendar_add(EascalCalendar *calendar, const char *uid, const char *start, const char *end,
                                       const char *zone)
{
    Appointment value = {0};
    if (!calendar || !times_read(calendar, start, end, zone, &value.master.timing))
        return NULL;
    return calendar_append(calendar, uid, &value);
}

bool eascal_appointment_remove(EascalAppointment *appointment)
{
    if (!handle_read(appointment))
        return false;
    EascalCalendar *calendar = appointment->calendar;
    const char *uid = appointment->value.uid;
    appointment->is_removed = appointment->is_unpatched = true;
    g_hash_table_remove(calendar->by_uid, uid);
    /* Formats other than iCalendar can have a UID twice. Going backwards leaves the first in the table. */
    for (size_t i = calendar->shown.count; i-- > 0;) {
        EascalAppointment *other = calendar->shown.items[i];
        if (other == appointment)
            list_remove(&calendar->shown, i);
        else if (!calendar->ical && text_equal(other->value.uid, uid))
            g_hash_table_insert(calendar->by_uid, (char *)uid, other);
    }
    return true;
}
