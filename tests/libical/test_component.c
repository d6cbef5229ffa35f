/* icalcomponent in and out, and what docs/library.md says that libical loses. */
#include "libical/eascal-ical.h"

#include "support/testing.h"

#define FILE_WITH(lines)                                                                                     \
    "BEGIN:VCALENDAR\r\nVERSION:2.0\r\nBEGIN:VTIMEZONE\r\nTZID:Office\r\nBEGIN:STANDARD\r\n"                 \
    "DTSTART:19700101T000000\r\nTZOFFSETFROM:+0317\r\nTZOFFSETTO:+0317\r\nEND:STANDARD\r\nEND:VTIMEZONE\r\n" \
    "BEGIN:VEVENT\r\nUID:a\r\nDTSTART;TZID=Office:20270104T120000\r\n" lines "END:VEVENT\r\nEND:VCALENDAR\r\n"

static void note(const EascalDiagnostic *diagnostic, void *data)
{
    g_string_append_printf(data, "%s\n", diagnostic->message);
}

static Eascal *settings(Fixture *fixture)
{
    Eascal *eascal = pool_adopt(fixture->context.pool, eascal_new(), (GDestroyNotify)eascal_free);
    eascal_on_diagnostic(eascal, note, fixture->messages);
    return eascal;
}

static icalcomponent *own(Fixture *fixture, icalcomponent *component)
{
    return pool_adopt(fixture->context.pool, component, (GDestroyNotify)icalcomponent_free);
}

static EascalCalendar *read_component(Fixture *fixture, Eascal *eascal, icalcomponent *component)
{
    EascalCalendar *calendar;
    fixture_require(fixture, eascal_ical_read(eascal, component, &calendar) == EASCAL_OK);
    return pool_adopt(fixture->context.pool, calendar, (GDestroyNotify)eascal_calendar_free);
}

static void a_lone_event_takes_its_parents_zone_and_comes_back(void **state)
{
    Eascal *eascal = settings(*state);
    icalcomponent *file = own(*state, icalparser_parse_string(FILE_WITH("SUMMARY:Lunch\r\nX-ODD:kept\r\n")));
    EascalCalendar *calendar =
        read_component(*state, eascal, icalcomponent_get_first_component(file, ICAL_VEVENT_COMPONENT));
    EascalRecord *event = eascal_appointment_event(eascal_calendar_at(calendar, 0));
    assert_int_equal(eascal_record_number(event, "start"), utc_time("20270104T084300Z").utc);
    assert_true(eascal_record_set_text(event, "subject", "Tea, late"));

    icalcomponent *back;
    assert_int_equal(eascal_ical_write(eascal, calendar, &back), EASCAL_OK);
    assert_string_equal(icalcomponent_get_summary(own(*state, back)), "Tea, late");
    assert_string_equal(icalcomponent_get_summary(file), "Lunch");
    assert_non_null(icalcomponent_get_timezone(back, "Office"));
    assert_contains(icalcomponent_as_ical_string(back), "X-ODD:kept");
}

static void an_event_that_was_built_with_libicals_own_zone_is_read(void **state)
{
    icaltimetype start = icaltime_from_string("20270701T090000");
    icaltime_set_timezone(&start, icaltimezone_get_builtin_timezone("America/New_York"));
    icalcomponent *built = own(*state, icalcomponent_new_vevent());
    icalcomponent_set_uid(built, "a");
    icalcomponent_set_dtstart(built, start);
    EascalCalendar *calendar = read_component(*state, settings(*state), built);
    assert_int_equal(eascal_record_number(eascal_appointment_event(eascal_calendar_at(calendar, 0)), "start"),
                     utc_time("20270701T130000Z").utc);
}

static void several_calendars_are_one(void **state)
{
    icalcomponent *root = own(*state, icalparser_parse_string(FILE_WITH("") "BEGIN:VCALENDAR\nBEGIN:VEVENT\nUID:b\n"
                                                                            "DTSTART:20270104T120000Z\nEND:VEVENT\n"
                                                                            "END:VCALENDAR\n"));
    assert_int_equal(eascal_calendar_count(read_component(*state, settings(*state), root)), 2);
}

static void libical_loses_what_the_manual_says(void **state)
{
    static const struct {
        const char *file, *lost;
        bool is_reported;
    } rows[] = {
        {FILE_WITH("NOVELTY:1\r\n"), "NOVELTY", true},
        {FILE_WITH("LOCATION:\r\n"), "LOCATION", true},
        {FILE_WITH("SUMMARY;NOVELTY=1:A\r\n"), "NOVELTY", false},
        {FILE_WITH("SUMMARY: A \r\n"), " A ", false},
        {FILE_WITH("CATEGORIES:A,B\r\n"), "A,B", false},
        {FILE_WITH("ATTENDEE;MEMBER=\"mailto:a@x\",\"mailto:b@x\":mailto:c@x\r\n"), "b@x", false},
        {FILE_WITH("BEGIN:X-PART\r\nX-A:1\r\nEND:X-PART\r\n"), "X-PART", false},
        {FILE_WITH("GEO:48.12345678;11.5\r\n"), "48.12345678", false},
        {FILE_WITH("X-A:a\\,b\r\n"), "a\\,b", false},
    };
    Fixture *fixture = *state;
    Eascal *eascal = settings(fixture);
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        EascalCalendar *calendar;
        icalcomponent *component;
        assert_int_equal(eascal_calendar_read(eascal, rows[i].file, strlen(rows[i].file), 0, &calendar), EASCAL_OK);
        g_string_truncate(fixture->messages, 0);
        assert_int_equal(eascal_ical_write(eascal, calendar, &component), EASCAL_OK);
        eascal_calendar_free(calendar);
        assert_lacks(icalcomponent_as_ical_string(own(fixture, component)), rows[i].lost);
        assert_int_equal(strstr(fixture->messages->str, "libical: ") != NULL, rows[i].is_reported);
    }
}

static void failures_leave_no_result(void **state)
{
    Eascal *eascal = settings(*state);
    EascalCalendar *calendar;
    icalcomponent *component;
    assert_int_equal(eascal_ical_read(eascal, NULL, &calendar), EASCAL_FAILED);
    assert_int_equal(eascal_ical_read(eascal, own(*state, icalcomponent_new_vtodo()), &calendar), EASCAL_FAILED);
    assert_contains(eascal_last_error(eascal), "not a VCALENDAR");
    assert_int_equal(eascal_ical_write(eascal, NULL, &component), EASCAL_FAILED);
    assert_null(component);
    eascal_set_strict(eascal, true);
    component = own(*state, icalparser_parse_string(FILE_WITH("NOVELTY:1\r\n")));
    assert_int_equal(eascal_ical_read(eascal, component, &calendar), EASCAL_FAILED);
    assert_contains(eascal_last_error(eascal), "NOVELTY");
    assert_null(calendar);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(a_lone_event_takes_its_parents_zone_and_comes_back),
        fixture_test(an_event_that_was_built_with_libicals_own_zone_is_read),
        fixture_test(several_calendars_are_one),
        fixture_test(libical_loses_what_the_manual_says),
        fixture_test(failures_leave_no_result),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
