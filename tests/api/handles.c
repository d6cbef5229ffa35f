#include "api/handles.h"

static void note(const EascalDiagnostic *diagnostic, void *data)
{
    g_string_append_printf(((Fixture *)data)->messages, "%s\n", diagnostic->message);
}

Eascal *handles_eascal(Fixture *fixture)
{
    Eascal *eascal = pool_adopt(fixture->context.pool, eascal_new(), (GDestroyNotify)eascal_free);
    assert_true(eascal_set_zone(eascal, "Europe/Berlin"));
    eascal_set_now(eascal, fixture->context.now.utc);
    eascal_on_diagnostic(eascal, note, fixture);
    return eascal;
}

static EascalCalendar *read_bytes(Fixture *fixture, Eascal *eascal, Bytes input)
{
    /* The library must not count on its input after the call. */
    g_autofree char *copy = g_memdup2(input.data, input.size);
    EascalCalendar *calendar;
    EascalResult result = eascal_calendar_read(eascal, copy, input.size, EASCAL_FORMAT_DETECT, &calendar);
    fixture_require(fixture, result != EASCAL_FAILED);
    return pool_adopt(fixture->context.pool, calendar, (GDestroyNotify)eascal_calendar_free);
}

EascalCalendar *handles_calendar(Fixture *fixture, Eascal *eascal, const char *text)
{
    return text ? read_bytes(fixture, eascal, bytes_of_text(text))
                : pool_adopt(fixture->context.pool, eascal_calendar_new(eascal), (GDestroyNotify)eascal_calendar_free);
}

Bytes handles_keep(Fixture *fixture, EascalBuffer buffer)
{
    Bytes bytes = bytes_copy(fixture->context.pool, (Bytes){(const uint8_t *)buffer.data, buffer.size});
    eascal_buffer_free(&buffer);
    return bytes;
}

Bytes handles_bytes(Fixture *fixture, EascalCalendar *calendar, EascalFormat format)
{
    EascalBuffer buffer;
    fixture_require(fixture, eascal_calendar_write(calendar, format, &buffer) == EASCAL_OK);
    return handles_keep(fixture, buffer);
}

const char *handles_ics(Fixture *fixture, EascalCalendar *calendar)
{
    return (const char *)handles_bytes(fixture, calendar, EASCAL_FORMAT_ICS).data;
}

EascalCalendar *handles_reread(Fixture *fixture, Eascal *eascal, EascalCalendar *calendar, EascalFormat format)
{
    return read_bytes(fixture, eascal, handles_bytes(fixture, calendar, format));
}

EascalNode *handles_xml(Fixture *fixture, Eascal *eascal, const char *xml)
{
    EascalDocument *document = eascal_document_read(eascal, xml, strlen(xml));
    fixture_require(fixture, document);
    return eascal_document_root(pool_adopt(fixture->context.pool, document, (GDestroyNotify)eascal_document_free));
}

static void list_instance(const EascalInstance *instance, void *data)
{
    g_string_append_printf(data, "%.11s %s; ", instant_iso((Instant){instance->start}).text + strlen("2027-"),
                           eascal_record_text(instance->event, "subject"));
}

const char *handles_agenda(Fixture *fixture, EascalCalendar *calendar)
{
    GString *agenda = pool_adopt_string(fixture->context.pool, g_string_new(NULL));
    Span year = {utc_time("20270101T000000Z"), utc_time("20280101T000000Z")};
    assert_int_equal(eascal_calendar_expand(calendar, year.start.utc, year.end.utc, list_instance, agenda), EASCAL_OK);
    return agenda->str;
}

const char *handles_replaced(Fixture *fixture, const char *text, const char *old, const char *new)
{
    GString *copy = pool_adopt_string(fixture->context.pool, g_string_new(text));
    assert_int_equal(g_string_replace(copy, old, new, 1), 1);
    return copy->str;
}
