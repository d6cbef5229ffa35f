/* Calendars, rules and exceptions. */
#include "api/handles.h"

#define SERIES VEVENT("a", MONDAY_AT_NINE "SUMMARY:A\nRRULE:FREQ=WEEKLY;COUNT=3\n")
#define SINGLE VEVENT("b", "DTSTART;VALUE=DATE:20270316\nSUMMARY:B\n")
#define BROKEN VEVENT("c", "DTSTART:never\n")

static void exceptions_come_and_go(void **state)
{
    Eascal *eascal = handles_eascal(*state);
    EascalCalendar *calendar = handles_calendar(*state, eascal, VCALENDAR(SERIES));
    EascalAppointment *series = eascal_calendar_find(calendar, "a");
    EascalRecord *last = eascal_appointment_edit_instance(series, "2027-03-29T07:00:00Z");
    assert_true(eascal_record_set_text(last, "subject", "Z") &&
                eascal_record_set_text(last, "start", "2027-03-30T12:00"));
    assert_true(eascal_appointment_delete_instance(series, "2027-03-22"));
    assert_true(eascal_appointment_add_instance(series, "2027-03-17T15:00"));
    for (EascalFormat format = EASCAL_FORMAT_ICS; format <= EASCAL_FORMAT_JSON; format++)
        assert_string_equal(handles_agenda(*state, handles_reread(*state, eascal, calendar, format)),
                            "03-15T08:00 A; 03-17T14:00 A; 03-30T10:00 Z; ");
    assert_string_equal(eascal_appointment_exception(series, EASCAL_INSTANCE_DELETED, 0), "2027-03-22T09:00:00");
    assert_refused(eascal, eascal_appointment_edit_instance(series, "2027-03-23"), "no instance at 2027-03-23T09:00");
    assert_refused(eascal, eascal_appointment_add_instance(series, "2027-03-22"), "restore");
    assert_refused(eascal, eascal_appointment_add_instance(series, "2027-03-15"), "already");
    assert_refused(eascal, eascal_appointment_restore_instance(series, "2027-03-15"), "no exception");

    for (EascalExceptionKind kind = EASCAL_INSTANCE_ADDED; kind <= EASCAL_INSTANCE_CHANGED; kind++)
        assert_true(eascal_appointment_restore_instance(series, eascal_appointment_exception(series, kind, 0)));
    assert_string_equal(handles_ics(*state, calendar), VCALENDAR(SERIES));
    assert_refused(eascal, eascal_record_text(last, "subject"), "removed");
}

static void exceptions_follow_a_series_to_another_hour(void **state)
{
    Eascal *eascal = handles_eascal(*state);
    EascalCalendar *calendar = handles_calendar(*state, eascal, VCALENDAR(SERIES));
    EascalAppointment *series = eascal_calendar_at(calendar, 0);
    assert_true(eascal_appointment_set_rule(series, "FREQ=WEEKLY;UNTIL=20270405T070000Z"));
    assert_true(eascal_appointment_delete_instance(series, "2027-03-22"));
    EascalRecord *exception = eascal_appointment_edit_instance(series, "2027-03-29");
    assert_true(eascal_record_set_text(eascal_appointment_event(series), "start", "2027-03-15T11:00"));
    assert_true(eascal_record_set_text(exception, "subject", "Z"));
    assert_string_equal(handles_agenda(*state, handles_reread(*state, eascal, calendar, EASCAL_FORMAT_ICS)),
                        "03-15T10:00 A; 03-29T07:00 Z; 04-05T09:00 A; ");
}

static void rules_are_read_and_replaced(void **state)
{
    Eascal *eascal = handles_eascal(*state);
    EascalCalendar *calendar = handles_calendar(*state, eascal, VCALENDAR(SERIES));
    EascalAppointment *series = eascal_calendar_at(calendar, 0);
    assert_refused(eascal, eascal_appointment_set_rule(series, "FREQ=OFTEN"), "not valid");
    assert_string_equal(eascal_appointment_rule(series, 0), "FREQ=WEEKLY;COUNT=3");
    assert_string_equal(eascal_appointment_describe_rule(series, 0), "every week on Monday, 3 times");
    assert_true(eascal_appointment_set_rule(series, "FREQ=DAILY;COUNT=2"));
    assert_string_equal(handles_ics(*state, calendar),
                        handles_replaced(*state, VCALENDAR(SERIES), "WEEKLY;COUNT=3", "DAILY;COUNT=2"));
    assert_true(eascal_appointment_add_rule(series, "FREQ=MONTHLY;COUNT=2"));
    assert_string_equal(handles_agenda(*state, calendar), "03-15T08:00 A; 03-16T08:00 A; 04-15T07:00 A; ");
    assert_true(eascal_appointment_set_rule(series, NULL));
    assert_refused(eascal, eascal_appointment_rule(series, 0), "past the 0 rules");
    assert_refused(eascal, eascal_appointment_edit_instance(series, "2027-03-15"), "no series");
}

static void adding_and_removing_leave_the_rest_alone(void **state)
{
    Eascal *eascal = handles_eascal(*state);
    const char text[] = VCALENDAR(SERIES BROKEN SINGLE);
    EascalCalendar *calendar;
    assert_int_equal(eascal_calendar_read(eascal, text, strlen(text), EASCAL_FORMAT_ICS, &calendar), EASCAL_PARTIAL);
    assert_refused(eascal, eascal_calendar_add(calendar, "b", "2027-05-01", "2027-05-02", NULL), "already");
    EascalAppointment *added = eascal_calendar_add(calendar, "d", "2027-05-01T09:00", "2027-05-01T10:00", "Asia/Tokyo");
    const char *first = handles_ics(*state, calendar);
    assert_contains(first, SERIES BROKEN SINGLE "BEGIN:VEVENT\nUID:d\n");
    assert_contains(first, "TZID:Asia/Tokyo");
    assert_string_equal(handles_ics(*state, calendar), first);

    assert_true(eascal_appointment_remove(added) && eascal_appointment_remove(eascal_calendar_at(calendar, 0)));
    assert_string_equal(handles_ics(*state, calendar), VCALENDAR(BROKEN SINGLE));
    assert_string_equal(handles_agenda(*state, calendar), "03-15T23:00 B; ");
    assert_null(eascal_calendar_find(calendar, "a"));
    assert_refused(eascal, eascal_appointment_remove(added), "\"d\" has been removed");
    eascal_calendar_free(calendar);
}

static void stamping_is_a_step_of_its_own(void **state)
{
    EascalCalendar *calendar = handles_calendar(*state, handles_eascal(*state), VCALENDAR(SERIES));
    EascalAppointment *series = eascal_calendar_at(calendar, 0);
    EascalRecord *event = eascal_appointment_event(series);
    assert_true(eascal_appointment_stamp(series));
    assert_string_equal(handles_ics(*state, calendar), VCALENDAR(SERIES));
    assert_true(eascal_record_set_text(event, "start", "2027-03-15T11:00"));
    assert_true(eascal_appointment_stamp(series) && eascal_appointment_stamp(series));
    assert_string_equal(eascal_record_text(event, "stamp"), "2026-12-01T12:00:00Z");
    assert_int_equal(eascal_record_number(event, "sequence"), 1);
}

static void a_range_outlives_its_first_instance(void **state)
{
    EascalCalendar *calendar =
        handles_calendar(*state, handles_eascal(*state),
                         VCALENDAR(SERIES VEVENT("a", "RECURRENCE-ID;RANGE=THISANDFUTURE:20270322T080000Z\nSUMMARY:Z\n"
                                                      "DTSTART;TZID=Europe/Berlin:20270322T120000\n")));
    assert_string_equal(handles_agenda(*state, calendar), "03-15T08:00 A; 03-22T11:00 Z; 03-29T10:00 Z; ");
    assert_true(eascal_appointment_delete_instance(eascal_calendar_at(calendar, 0), "2027-03-22"));
    assert_string_equal(handles_agenda(*state, calendar), "03-15T08:00 A; 03-29T10:00 Z; ");
}

static void an_exception_without_its_series_is_the_event(void **state)
{
    Eascal *eascal = handles_eascal(*state);
    EascalCalendar *calendar = handles_calendar(
        *state, eascal, VCALENDAR(VEVENT("a", "RECURRENCE-ID:20270314T080000Z\nSUMMARY:A\n" MONDAY_AT_NINE)));
    EascalAppointment *lone = eascal_calendar_at(calendar, 0);
    assert_true(eascal_record_set_text(eascal_appointment_event(lone), "subject", "Z"));
    for (EascalFormat format = EASCAL_FORMAT_ICS; format <= EASCAL_FORMAT_MSG; format++)
        assert_string_equal(handles_agenda(*state, handles_reread(*state, eascal, calendar, format)),
                            "03-15T08:00 Z; ");
    assert_refused(eascal, eascal_appointment_set_rule(lone, "FREQ=DAILY"), "without their series");
    assert_true(eascal_appointment_delete_instance(lone, "2027-03-14T08:00Z"));
    assert_string_equal(handles_ics(*state, calendar), VCALENDAR(""));
}

static void writing_gives_what_converting_does(void **state)
{
    Fixture *fixture = *state;
    Eascal *eascal = handles_eascal(fixture);
    Bytes file = fixture_file(fixture, "every-property.ics");
    EascalCalendar *calendar = handles_calendar(fixture, eascal, (const char *)file.data);
    for (EascalFormat format = EASCAL_FORMAT_WBXML; format <= EASCAL_FORMAT_JSON; format++) {
        EascalBuffer converted;
        assert_int_equal(eascal_convert(eascal, file.data, file.size, EASCAL_FORMAT_ICS, format, &converted),
                         EASCAL_OK);
        assert_true(bytes_equal(handles_keep(fixture, converted), handles_bytes(fixture, calendar, format)));
    }
}

static void one_appointment_is_written_alone(void **state)
{
    EascalCalendar *calendar = handles_calendar(*state, handles_eascal(*state), VCALENDAR(SERIES SINGLE));
    EascalBuffer ics;
    assert_int_equal(eascal_appointment_write(eascal_calendar_at(calendar, 1), EASCAL_FORMAT_ICS, &ics), EASCAL_OK);
    assert_contains(ics.data, "UID:b");
    assert_lacks(ics.data, "UID:a");
    eascal_buffer_free(&ics);
}

static void a_calendar_outlives_its_settings(void **state)
{
    Eascal *eascal = eascal_new();
    EascalCalendar *calendar = handles_calendar(*state, eascal, VCALENDAR(SERIES));
    eascal_free(eascal);
    assert_string_equal(handles_agenda(*state, calendar), "03-15T08:00 A; 03-22T08:00 A; 03-29T07:00 A; ");
}

static void bad_arguments_give_errors(void **state)
{
    Eascal *eascal = handles_eascal(*state);
    EascalCalendar *calendar = handles_calendar(*state, eascal, VCALENDAR(SERIES)), *none = calendar;
    EascalBuffer out = {"", 1};
    assert_refused(eascal, eascal_calendar_read(eascal, NULL, 5, EASCAL_FORMAT_ICS, &none) != EASCAL_FAILED, "NULL");
    assert_null(none);
    assert_refused(eascal, eascal_calendar_read(eascal, "B", 1, 99, &none) != EASCAL_FAILED, "no format 99");
    assert_refused(eascal, eascal_calendar_read(eascal, "B", 1, 0, NULL) != EASCAL_FAILED, "\"calendar\" is NULL");
    assert_refused(eascal, eascal_calendar_write(calendar, 0, &out) != EASCAL_FAILED, "no output format");
    assert_null(out.data);
    assert_refused(eascal, eascal_calendar_write(calendar, 1, NULL) != EASCAL_FAILED, "\"output\" is NULL");
    assert_refused(eascal, eascal_calendar_expand(calendar, 0, 1, NULL, NULL) != EASCAL_FAILED, "handler");
    assert_refused(eascal, eascal_calendar_at(calendar, 1), "past the 1 appointments");
    assert_refused(eascal, eascal_calendar_add(calendar, "", "2027-01-01", "2027-01-02", NULL), "empty");
    assert_refused(eascal, eascal_calendar_add(calendar, "x", "2027-01-01", "2027-01-01", NULL), "day after");
    assert_refused(eascal, eascal_calendar_add(calendar, "x", "2027-02-30", NULL, NULL), "2027-02-30");
    assert_refused(eascal, eascal_appointment_exception_count(eascal_calendar_at(calendar, 0), 9), "no kind");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(exceptions_come_and_go),
        fixture_test(exceptions_follow_a_series_to_another_hour),
        fixture_test(rules_are_read_and_replaced),
        fixture_test(adding_and_removing_leave_the_rest_alone),
        fixture_test(stamping_is_a_step_of_its_own),
        fixture_test(a_range_outlives_its_first_instance),
        fixture_test(an_exception_without_its_series_is_the_event),
        fixture_test(writing_gives_what_converting_does),
        fixture_test(one_appointment_is_written_alone),
        fixture_test(a_calendar_outlives_its_settings),
        fixture_test(bad_arguments_give_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
