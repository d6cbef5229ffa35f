/* The fields of events, attendees, alarms and attachments. */
#include "api/handles.h"

#include "model/field.h"

static const char MEETING[] = VCALENDAR(VEVENT(
    "a", MONDAY_AT_NINE
    "SUMMARY;X-KEPT=1:Review\nLOCATION:Attic\nX-ODD;a=b:kept\nCATEGORIES:Work,Home\n"
    "RRULE:FREQ=WEEKLY;COUNT=3\nORGANIZER;CN=Ann:mailto:ann@example.org\n"
    "ATTENDEE;X-NUM=2;PARTSTAT=ACCEPTED:mailto:bob@example.org\n"
    "ATTENDEE;ROLE=OPT-PARTICIPANT:mailto:cy@example.org\n"
    "BEGIN:VALARM\nX-WR-ALARMUID:7\nACTION:AUDIO\nTRIGGER:-PT5M\nEND:VALARM\n") "BEGIN:VTODO\nUID:t\nEND:VTODO\n");

static EascalRecord *first_event(EascalCalendar *calendar)
{
    return eascal_appointment_event(eascal_calendar_at(calendar, 0));
}

static void fields_read_as_the_file_states_them(void **state)
{
    EascalRecord *event = first_event(handles_calendar(*state, handles_eascal(*state), MEETING));
    static const char *const rows[][2] = {
        {"subject", "Review"},
        {"start", "2027-03-15T09:00:00"},
        {"end", "2027-03-15T10:00:00"},
        {"zone", "Europe/Berlin"},
        {"organizer.name", "Ann"},
        {"stamp", "2026-01-01T00:00:00Z"},
        {"body", ""},
        {"place.city", ""},
        {"status", ""},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        assert_string_equal(eascal_record_text(event, rows[i][0]), rows[i][1]);
    assert_int_equal(eascal_record_number(event, "start"), utc_time("20270315T080000Z").utc);
    assert_false(eascal_record_has(event, "priority"));
    assert_string_equal(eascal_record_text_at(event, "categories", 1), "Home");
    assert_string_equal(eascal_record_text(eascal_record_at(event, "attendees", 0), "response"), "accepted");
    assert_string_equal(eascal_record_text(eascal_event_find_attendee(event, "CY@example.org"), "role"), "optional");
    assert_int_equal(eascal_record_number(eascal_record_at(event, "alarms", 0), "offset"), -300);
    assert_string_equal(eascal_record_text(eascal_record_at(event, "extras", 0), "name"), "X-ODD");
}

static void one_change_rewrites_one_line(void **state)
{
    static const struct {
        const char *list, *field, *text, *old, *new;
    } rows[] = {
        {NULL, "subject", "A, b", "1:Review", "1:A\\, b"},
        {NULL, "location", NULL, "LOCATION:Attic\n", ""},
        {NULL, "end", "2027-03-15T11:30", "T100000", "T113000"},
        {NULL, "organizer.name", "Anne", "CN=Ann:", "CN=Anne:"},
        {"attendees", "response", "declined", "=ACCEPTED", "=DECLINED"},
        {"alarms", "anchor", "end", "TRIGGER:", "TRIGGER;RELATED=END:"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        EascalCalendar *calendar = handles_calendar(*state, handles_eascal(*state), MEETING);
        assert_string_equal(handles_ics(*state, calendar), MEETING);
        EascalRecord *event = first_event(calendar);
        EascalRecord *record = rows[i].list ? eascal_record_at(event, rows[i].list, 0) : event;
        assert_true(eascal_record_set_text(record, rows[i].field, rows[i].text));
        assert_string_equal(handles_ics(*state, calendar), handles_replaced(*state, MEETING, rows[i].old, rows[i].new));
    }
}

/* The words must stay in step with the model's constants. */
static void words_are_written_as_their_keywords(void **state)
{
    static const char *const rows[][4] = {
        {NULL, "sensitivity", "confidential", "CLASS:CONFIDENTIAL"},
        {NULL, "busy", "free", "TRANSP:TRANSPARENT"},
        {NULL, "busy", "out-of-office", "BUSYSTATUS:OOF"},
        {NULL, "busy", "working-elsewhere", "BUSYSTATUS:WORKINGELSEWHERE"},
        {NULL, "status", "Cancelled", "STATUS:CANCELLED"},
        {"attendees", "role", "non-participant", "ROLE=NON-PARTICIPANT"},
        {"attendees", "kind", "unknown", "CUTYPE=UNKNOWN"},
        {"attendees", "response", "delegated", "PARTSTAT=DELEGATED"},
        {"alarms", "action", "email", "ACTION:EMAIL"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        EascalCalendar *calendar = handles_calendar(*state, handles_eascal(*state), MEETING);
        EascalRecord *event = first_event(calendar);
        EascalRecord *record = rows[i][0] ? eascal_record_at(event, rows[i][0], 0) : event;
        assert_true(eascal_record_set_text(record, rows[i][1], rows[i][2]));
        assert_contains(handles_ics(*state, calendar), rows[i][3]);
    }
}

static void set_and_get(EascalRecord *record, const EascalField *field, const char *text);

static void fill(EascalRecord *record, const char *text)
{
    const EascalField *field;
    for (size_t i = 0; (field = eascal_record_field(record, i)); i++)
        if (!field->read_only)
            set_and_get(record, field, text);
}

static void set_and_get(EascalRecord *record, const EascalField *field, const char *text)
{
    const char *name = field->name;
    int64_t number = field->type == EASCAL_FIELD_TIME ? utc_time("20270401T120000Z").utc : 1;
    size_t size;
    switch (field->type) {
    case EASCAL_FIELD_TEXT:
    case EASCAL_FIELD_WORD:
        text = field->words ? field->words[1] : text;
        assert_true(eascal_record_set_text(record, name, text));
        assert_string_equal(eascal_record_text(record, name), text);
        break;
    case EASCAL_FIELD_BYTES:
        assert_true(eascal_record_set_bytes(record, name, "a\0b", 3));
        assert_memory_equal(eascal_record_bytes(record, name, &size), "a\0b", 3);
        assert_int_equal(size, 3);
        break;
    case EASCAL_FIELD_TEXTS:
        assert_true(eascal_record_add_text(record, name, text));
        assert_string_equal(eascal_record_text_at(record, name, eascal_record_count(record, name) - 1), text);
        break;
    case EASCAL_FIELD_RECORDS:
        fill(eascal_record_add(record, name), text);
        break;
    default:
        assert_true(eascal_record_set_number(record, name, number));
        assert_int_equal(eascal_record_number(record, name), number);
    }
    assert_true(eascal_record_has(record, name));
}

static void every_field_can_be_set_and_its_text_stays_text(void **state)
{
    Fixture *fixture = *state;
    for (int is_patch = 0; is_patch <= 1; is_patch++) {
        Eascal *eascal = handles_eascal(fixture);
        EascalCalendar *calendar = handles_calendar(fixture, eascal, is_patch ? MEETING : NULL);
        if (!is_patch)
            assert_non_null(eascal_calendar_add(calendar, NULL, "2027-01-04T09:00", "2027-01-04T10:00", "UTC"));
        fill(first_event(calendar), "é\";:<&\nEND:VEVENT\nBEGIN:VEVENT\nX-INJECTED:1");
        assert_lacks(handles_ics(fixture, calendar), "\nX-INJECTED");
        for (EascalFormat format = EASCAL_FORMAT_ICS; format <= EASCAL_FORMAT_OFT; format++) {
            EascalCalendar *again = handles_reread(fixture, eascal, calendar, format);
            assert_int_equal(eascal_calendar_count(again), 1);
            assert_contains(eascal_record_text(first_event(again), "subject"), "é\";:<&");
        }
    }
}

static void blank_items_can_be_written(void **state)
{
    Eascal *eascal = handles_eascal(*state);
    EascalCalendar *calendar = handles_calendar(*state, eascal, MEETING);
    EascalRecord *event = first_event(calendar);
    assert_true(eascal_record_add(event, "attendees") && eascal_record_add(event, "alarms") &&
                eascal_record_add(event, "attachments"));
    for (EascalFormat format = EASCAL_FORMAT_ICS; format <= EASCAL_FORMAT_OFT; format++)
        assert_string_equal(handles_agenda(*state, handles_reread(*state, eascal, calendar, format)),
                            "03-15T08:00 Review; 03-22T08:00 Review; 03-29T07:00 Review; ");
}

static void the_manual_lists_every_field(void **state)
{
    Fixture *fixture = *state;
    const char *manual = (const char *)fixture_file(fixture, "../docs/library.md").data;
    EascalCalendar *calendar = handles_calendar(fixture, handles_eascal(fixture), MEETING);
    EascalRecord *event = first_event(calendar);
    EascalRecord *records[] = {event, eascal_record_at(event, "attendees", 0), eascal_record_at(event, "alarms", 0),
                               eascal_record_add(event, "attachments"), eascal_calendar_properties(calendar)};
    const EascalField *field;
    for (size_t i = 0; i < G_N_ELEMENTS(records); i++)
        for (size_t k = 0; (field = eascal_record_field(records[i], k)); k++)
            assert_contains(manual, pool_printf(fixture->context.pool, "`%s`", field->name));
    assert_non_null(eascal_record_field(event, FIELD_COUNT));
}

static void records_keep_their_identity(void **state)
{
    Eascal *eascal = handles_eascal(*state);
    EascalCalendar *calendar = handles_calendar(*state, eascal, MEETING);
    EascalRecord *event = first_event(calendar);
    EascalRecord *bob = eascal_record_at(event, "attendees", 0), *cy = eascal_record_at(event, "attendees", 1);
    EascalRecord *exception = eascal_appointment_edit_instance(eascal_calendar_at(calendar, 0), "2027-03-22");
    for (int i = 0; i < 50; i++)
        assert_non_null(eascal_event_add_attendee(event, (char[]){(char)('a' + i % 25), (char)('0' + i / 25), 0}));
    assert_true(eascal_record_remove(event, "attendees", 0));
    assert_ptr_equal(eascal_record_at(event, "attendees", 0), cy);
    assert_refused(eascal, eascal_record_text(bob, "address"), "has been removed");

    assert_true(eascal_record_set_text(eascal_record_at(exception, "attendees", 1), "name", "Cy"));
    assert_string_equal(eascal_record_text(cy, "name"), "");
    assert_int_equal(eascal_record_count(exception, "attendees"), 2);
    assert_true(eascal_record_clear(event, "attendees"));
    assert_non_null(eascal_event_add_attendee(event, "dee@example.org"));
    assert_refused(eascal, eascal_record_set_text(cy, "name", "Cy"), "has been removed");
}

static void bad_arguments_change_nothing(void **state)
{
    Eascal *eascal = handles_eascal(*state);
    EascalCalendar *calendar = handles_calendar(*state, eascal, MEETING);
    EascalRecord *event = first_event(calendar), *alarm = eascal_record_at(event, "alarms", 0);
    assert_refused(eascal, eascal_record_text(event, "summary"), "an event has no field \"summary\"");
    assert_refused(eascal, eascal_record_text(event, NULL), "no field");
    assert_refused(eascal, eascal_record_number(event, "subject"), "is a text");
    assert_refused(eascal, eascal_record_set_text(event, "subject", "\xFF"), "UTF-8");
    assert_refused(eascal, eascal_record_set_text(event, "busy", "very"), "free, tentative");
    assert_refused(eascal, eascal_record_set_text(event, "zone", "UTC"), "eascal_event_set_times");
    assert_refused(eascal, eascal_record_set_text(event, "end", "2027-03-15T08:00"), "end before");
    assert_refused(eascal, eascal_record_set_text(event, "start", "2027-03-15"), "two times");
    assert_refused(eascal, eascal_record_set_text(event, "start", NULL), "cannot be without");
    assert_refused(eascal, eascal_record_set_number(event, "priority", 10), "0 to 9");
    assert_refused(eascal, eascal_record_set_number(event, "start", INT64_MAX), "cannot be");
    assert_refused(eascal, eascal_record_set_number(event, "start", INSTANT_MAX.utc), "9999");
    assert_refused(eascal, eascal_record_at(event, "attendees", 2), "past the 2 attendees");
    assert_refused(eascal, eascal_record_remove(event, "categories", SIZE_MAX), "past");
    assert_refused(eascal, eascal_record_add_text(event, "categories", NULL), "empty");
    assert_refused(eascal, eascal_record_add(event, "extras"), "read-only");
    assert_refused(eascal, eascal_event_add_attendee(event, "BOB@example.org"), "of their own");
    assert_refused(eascal, eascal_event_add_reminder(alarm, 5), "an alarm has no field");
    assert_refused(eascal, eascal_record_set_text(eascal_calendar_properties(calendar), "name", "A"), "iCalendar");
    assert_refused(eascal, eascal_event_set_times(event, "2027-03-15T09:00", "2027-03-15T10:00", "Mars"), "Mars");
    assert_refused(eascal, eascal_record_set_text(NULL, "subject", "A"), "Mars");
    assert_string_equal(handles_ics(*state, calendar), MEETING);
}

static void times_take_each_form(void **state)
{
    static const char *const rows[][5] = {
        {"2027-03-27", "2027-03-29", NULL, "DTSTART;VALUE=DATE:20270327", "DTEND;VALUE=DATE:20270329"},
        {"2027-03-27T09:00", "2027-03-27T10:00", NULL, "DTSTART:20270327T090000\r", "DTEND:20270327T100000\r"},
        {"2027-03-27T09:00+02:00", "20270327T080000Z", NULL, "DTSTART:20270327T070000Z", "DTEND:20270327T080000Z"},
        {"2027-03-27T23:00", "2027-03-28T09:00", "Europe/Berlin", "Berlin:20270327T230000", "Berlin:20270328T090000"},
        {"2027-07-01T00:00Z", "2027-07-01T01:00Z", "Tokyo Standard Time", "Tokyo:20270701T090000", "T100000"},
        /* The second 02:30 of that night has no name on Berlin's clock. */
        {"2027-10-31T01:30Z", "2027-10-31T04:00", "Europe/Berlin", "DTSTART:20271031T013000Z", ":20271031T030000Z"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++) {
        EascalCalendar *calendar = handles_calendar(*state, handles_eascal(*state), NULL);
        assert_non_null(eascal_calendar_add(calendar, "a", rows[i][0], rows[i][1], rows[i][2]));
        assert_contains(handles_ics(*state, calendar), rows[i][3]);
        assert_contains(handles_ics(*state, calendar), rows[i][4]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(fields_read_as_the_file_states_them),
        fixture_test(one_change_rewrites_one_line),
        fixture_test(words_are_written_as_their_keywords),
        fixture_test(every_field_can_be_set_and_its_text_stays_text),
        fixture_test(blank_items_can_be_written),
        fixture_test(the_manual_lists_every_field),
        fixture_test(records_keep_their_identity),
        fixture_test(bad_arguments_change_nothing),
        fixture_test(times_take_each_form),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
