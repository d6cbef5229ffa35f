/* What the writer gives for the model, and what survives from iCalendar to iCalendar. */
#include "ical/samples.h"
#include "model/pattern.h"

static Appointment plain_appointment(Fixture *fixture)
{
    Timing timing = {wall_time("20270104T090000"), {.seconds = HOUR}, fixture_zone(fixture, "Europe/Berlin")};
    return (Appointment){.uid = "a@example.org", .master.timing = timing};
}

static const char *written(Fixture *fixture, Appointment *appointment, CalendarInfo info)
{
    const char *text = write_calendar(fixture, &(Calendar){info, {appointment, 1, 1}});
    assert_valid_icalendar(text);
    return unfolded(fixture, text);
}

static void test_a_plain_event(void **state)
{
    Fixture *fixture = *state;
    Appointment appointment = plain_appointment(fixture);
    Event *event = &appointment.master;
    event->subject = "Review; part 1";
    event->busy = BUSY_BUSY;
    event->organizer.address = "al@example.org"; /* of no meeting */
    list_push(fixture->context.pool, &event->alarms, alarm_of_reminder(15));
    assert_contains(written(fixture, &appointment, (CalendarInfo){0}),
                    "END:VTIMEZONE\nBEGIN:VEVENT\nUID:a@example.org\nDTSTAMP:20261201T120000Z\n"
                    "DTSTART;TZID=Europe/Berlin:20270104T090000\nDTEND;TZID=Europe/Berlin:20270104T100000\n"
                    "SUMMARY:Review\\; part 1\nTRANSP:OPAQUE\n"
                    "BEGIN:VALARM\nACTION:DISPLAY\nDESCRIPTION:Reminder\nTRIGGER:-PT15M\nEND:VALARM\n"
                    "END:VEVENT\nEND:VCALENDAR\n");
}

/* A field that the model gains fails here until iCalendar holds it. */
static void test_every_field_comes_back(void **state)
{
    Fixture *fixture = *state;
    Bytes file = fixture_file(fixture, "every-property.ics");
    Calendar first = read_calendar(fixture, file);
    assert_string_equal(fixture->messages->str, "");
    Appointment *appointment = first.appointments.items;
    for (Field field = 0; field < FIELD_COUNT; field++)
        if (field != FIELD_ORIGINAL && !(fields_stated(&appointment->master) & FIELD_BIT(field)))
            fail_msg("not read: %s", field_name(field));

    appointment->master.source = (Bytes){0};
    Appointment second = read_one(fixture, write_calendar(fixture, &first));
    assert_string_equal(appointment_difference(fixture, appointment, &second), "");

    const char *text = rewritten(fixture, (const char *)file.data);
    g_auto(GStrv) lines = g_strsplit(unfolded(fixture, (const char *)file.data), "\n", -1);
    for (char **line = lines; *line; line++)
        if (**line && !g_str_has_prefix(*line, "PRODID"))
            assert_contains(text, pool_printf(fixture->context.pool, "%s\n", *line));
}

static void test_only_a_counter_proposal_has_an_original_time(void **state)
{
    Fixture *fixture = *state;
#define ORIGINAL "X-MS-OLK-ORIGINALSTART:20270103T090000Z\nX-MS-OLK-ORIGINALEND:20270103T100000Z\n"
    assert_contains(rewritten(fixture, CALENDAR("METHOD:COUNTER\n" VEVENT(START ORIGINAL))), ORIGINAL);
    assert_lacks(rewritten(fixture, CALENDAR("METHOD:REPLY\n" VEVENT(START ORIGINAL))), "ORIGINAL");
}

static void test_what_a_message_must_have(void **state)
{
    static const struct {
        const char *text, *line;
        bool is_written;
    } cases[] = {
        {CALENDAR("METHOD:CANCEL\n" VEVENT(START)), "\nSEQUENCE:0\n", true},
        {ONE(START), "\nSEQUENCE:", false},
        {CALENDAR("METHOD:REQUEST\n" VEVENT(START "ORGANIZER;SENT-BY=\"mailto:b@x\":mailto:a@x\n")),
         "\nX-MS-OLK-SENDER:mailto:b@x\n", true},
        {ONE(START "ORGANIZER;SENT-BY=\"mailto:b@x\":mailto:a@x\n"), "X-MS-OLK-SENDER", false},
        {CALENDAR("METHOD:REQUEST\n" VEVENT(START "RRULE:FREQ=DAILY\n")
                      VEVENT(START "RECURRENCE-ID:20270105T090000Z\n")),
         "\nX-MS-OLK-FORCEINSPECTOROPEN:TRUE\n", true},
        {CALENDAR("METHOD:REQUEST\n" VEVENT(START)), "FORCEINSPECTOROPEN", false},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_int_equal(strstr(rewritten(*state, cases[i].text), cases[i].line) != NULL, cases[i].is_written);
}

static void test_what_the_model_lacks_survives(void **state)
{
    static const char *const lines[] = {
        "SUMMARY;ALTREP=\"https://example.org/a\":Review\n",
        "ATTENDEE;DELEGATED-TO=\"mailto:a@x\",\"mailto:b@x\";MEMBER=\"mailto:c@x\":mailto:d@x\n",
        "CONFERENCE;VALUE=URI;FEATURE=VIDEO,AUDIO:https://example.org/1\nCONFERENCE;VALUE=URI:tel:+1-555-0100\n",
        "X-GOOGLE-CONFERENCE:https://example.org/1\n",
        "COMMENT:one\nCOMMENT:two\n",
        "X-MOZ-GENERATION:3\n",
        "BEGIN:VALARM\nACTION:NONE\nTRIGGER;VALUE=DATE-TIME:19760401T005545Z\nEND:VALARM\n",
        "X-EXAMPLE;X-KIND=a:one,two;three\\,four\n",
        "X-DUE;TZID=Asia/Tokyo:20270104T090000\n",
        "BEGIN:VALARM\nUID:1\nACTION:AUDIO\nTRIGGER:-PT5M\nREPEAT:2\nDURATION:PT1M\nEND:VALARM\n",
        "BEGIN:VLOCATION\nUID:2\nNAME:Hall\nEND:VLOCATION\n",
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(lines); i++) {
        const char *text = rewritten(fixture, pool_printf(fixture->context.pool, ONE(START "%s"), lines[i]));
        assert_contains(text, lines[i]);
        assert_int_equal(strstr(text, "\nTZID:Asia/Tokyo\n") != NULL, strstr(lines[i], "Tokyo") != NULL);
    }
    assert_lacks(
        rewritten(fixture, CALENDAR("METHOD:REQUEST\n" VEVENT(START "ATTENDEE;SCHEDULE-STATUS=1.2:mailto:a@b\n"))),
        "SCHEDULE-STATUS");
}

static void test_text_stays_text(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    const char *attack = "a\"^:;,\\\nEND:VEVENT\r\nBEGIN:VEVENT\x01";
    const char *kept = "a\"^:;,\\\nEND:VEVENT\nBEGIN:VEVENT";
    Appointment appointment = plain_appointment(fixture);
    Event *event = &appointment.master;
    appointment.uid = event->subject = event->language = event->color = event->online_link = attack;
    event->place = (Place){.latitude = attack, .longitude = "8"};
    event->organizer = event->sender = (Person){attack, attack};
    event->timing.zone = zone_of_rule(pool, attack, &event->timing.zone->rule);
    list_push(pool, &event->categories, attack);
    list_push(pool, &event->attendees, (Attendee){{attack, "mailto:\nX:"}, .delegated_to = attack});
    list_push(pool, &event->attachments, (Attachment){.name = attack, .media_type = attack, .uri = attack});

    const char *text = write_calendar(fixture, &(Calendar){{.name = attack}, {&appointment, 1, 1}});
    assert_contains(fixture->messages->str, "control characters");
    Appointment back = read_one(fixture, text);
    assert_string_equal(fixture->messages->str, "");
    assert_int_equal(back.master.extras.count, 0);
    assert_string_equal(back.master.subject, kept);
    assert_string_equal(back.master.organizer.name, kept);
    assert_string_equal(back.master.categories.items[0], kept);
    assert_string_equal(back.master.attachments.items[0].name, kept);
    assert_string_equal(occurrences_of(fixture, &back), "2027-01-04T08:00:00Z+60m");
}

static void test_folds_split_no_character(void **state)
{
    Fixture *fixture = *state;
    Appointment appointment = plain_appointment(fixture);
    g_autoptr(GString) subject = g_string_new(NULL);
    for (int i = 0; i < 60; i++) {
        appointment.master.subject = g_string_append(subject, i % 7 ? "😀" : "aé€")->str;
        assert_string_equal(read_one(fixture, written(fixture, &appointment, (CalendarInfo){0})).master.subject,
                            subject->str);
    }
}

static void test_an_end_that_the_zone_cannot_name(void **state)
{
    Fixture *fixture = *state;
    Appointment appointment = plain_appointment(fixture);
    appointment.master.timing.start = wall_time("20271031T023000");
    assert_contains(written(fixture, &appointment, (CalendarInfo){0}), "20271031T023000\nDURATION:PT1H\n");
}

static void test_other_calendars(void **state)
{
    Fixture *fixture = *state;
    /* 14 Adar I 5787. */
    Appointment appointment = plain_appointment(fixture);
    appointment.master.timing = (Timing){wall_time("20270221T000000"), {.days = 1}, &zone_utc, .all_day = true};
    Pattern pattern = {PATTERN_YEARLY, 1, .day = 14, .month = 6};
    assert_true(calendar_by_rscale("HEBREW", &pattern.calendar));
    Pool *pool = fixture->context.pool;
    list_push(pool, &appointment.rules, pattern_to_rule(pool, &pattern, appointment.master.timing.start));
    list_push(pool, &appointment.deleted, appointment.master.timing.start);

    const char *standard = written(fixture, &appointment, (CalendarInfo){0});
    assert_contains(standard, "RSCALE=HEBREW");
    assert_contains(standard, "BYMONTH=5L");
    assert_lacks(standard, "X-MICROSOFT");

    const char *microsoft = written(fixture, &appointment, (CalendarInfo){.microsoft_rules = true});
    assert_contains(microsoft, "\nX-MICROSOFT-CALSCALE:Hebrew\n");
    assert_contains(microsoft, "\nX-MICROSOFT-RRULE;VALUE=RECUR;X-MICROSOFT-ISLEAPMONTH=TRUE:FREQ=YEARLY;BYMONTH=6;"
                               "BYMONTHDAY=14\nX-MICROSOFT-EXDATE;VALUE=DATE-TIME:20270221T000000\n");
    assert_lacks(microsoft, "RSCALE");
    Appointment back = read_one(fixture, microsoft);
    assert_true(appointment_same_recurrence(&back, &appointment));
    assert_contains(rewritten(fixture, microsoft), "X-MICROSOFT-RRULE");
    assert_contains(
        run_eascal(fixture, bytes_of_text(standard), "convert", "-", "--to", "ics", "--microsoft-rules").out,
        "X-MICROSOFT-RRULE");
}

static void test_an_era_needs_no_rscale(void **state)
{
    Fixture *fixture = *state;
    Appointment appointment = read_one(fixture, ONE(START "RRULE:RSCALE=BUDDHIST;FREQ=YEARLY\n"));
    const char *text = written(fixture, &appointment, (CalendarInfo){0});
    assert_contains(text, "\nRRULE:FREQ=YEARLY\nX-MICROSOFT-CALSCALE:Thai\n");
    Appointment back = read_one(fixture, text);
    assert_true(rule_equal(back.rules.items, appointment.rules.items));

    IcalFile *file = ical_file_open(&fixture->context, bytes_of_text(text));
    back.rules.items->calendar = NULL;
    ical_file_replace(file, 0, &back);
    g_autoptr(GString) changed = g_string_new(NULL);
    ical_file_write(file, changed);
    assert_lacks(changed->str, "CALSCALE");
}

static void test_the_users_part_without_their_address(void **state)
{
    Fixture *fixture = *state;
    Appointment appointment = plain_appointment(fixture);
    Event *event = &appointment.master;
    event->organizer.address = "al@example.org";
    event->is_received = event->response_requested = FLAG_YES;
    event->response = RESPONSE_ACCEPTED;
    list_push(fixture->context.pool, &event->attendees, (Attendee){.person.address = "bo@example.org"});
    assert_contains(written(fixture, &appointment, (CalendarInfo){0}),
                    "ATTENDEE;RSVP=TRUE:mailto:bo@example.org\nX-EASCAL-RECEIVED:TRUE\nX-EASCAL-RESPONSE:ACCEPTED\n");
    assert_lacks(written(fixture, &appointment, (CalendarInfo){METHOD_REQUEST}), "X-EASCAL");
    const char *forged =
        CALENDAR("METHOD:REQUEST\n" VEVENT(START "ORGANIZER:mailto:a@b\nX-EASCAL-RESPONSE:ACCEPTED\n"));
    assert_int_equal(read_one(fixture, forged).master.response, RESPONSE_UNSET);

    fixture->context.user_address = "bo@example.org";
    const char *text = written(fixture, &appointment, (CalendarInfo){0});
    assert_contains(text, "ATTENDEE;PARTSTAT=ACCEPTED;RSVP=TRUE:mailto:bo@example.org\n");
    assert_lacks(text, "X-EASCAL");
}

static void test_working_hours(void **state)
{
    Fixture *fixture = *state;
    WorkingHours hours = {1U << MONDAY | 1U << TUESDAY, 8 * HOUR, 17 * HOUR, fixture_zone(fixture, "Asia/Tokyo")};
    const char *text = unfolded(fixture, write_calendar(fixture, &(Calendar){.info.working_hours = hours}));
    assert_contains(
        text, "X-MS-WKHRDAYS:MO,TU\nX-MS-WKHRSTART;TZID=Asia/Tokyo:080000\nX-MS-WKHREND;TZID=Asia/Tokyo:170000\n");
    assert_contains(text, "DTSTART;TZID=Asia/Tokyo:20260105T080000\nDTEND;TZID=Asia/Tokyo:20260105T170000\n"
                          "RRULE:FREQ=WEEKLY;BYDAY=MO,TU\nEND:AVAILABLE\n");
    assert_contains(text, "\nTZID:Asia/Tokyo\n");

    const char *only_rfc = pool_printf(fixture->context.pool, HEAD "%s", strstr(text, "BEGIN:VAVAILABILITY"));
    Calendar back = read_calendar(fixture, bytes_of_text(only_rfc));
    assert_int_equal(back.info.working_hours.weekdays, hours.weekdays);
    assert_int_equal(back.info.working_hours.start, hours.start);
    assert_int_equal(back.info.working_hours.end, hours.end);
    assert_ptr_equal(back.info.working_hours.zone, hours.zone);

    back.info.working_hours.end = 12 * HOUR;
    text = write_calendar(fixture, &back);
    assert_contains(text, "20260105T120000");
    assert_lacks(text, "T170000");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(test_a_plain_event),
        fixture_test(test_every_field_comes_back),
        fixture_test(test_only_a_counter_proposal_has_an_original_time),
        fixture_test(test_what_the_model_lacks_survives),
        fixture_test(test_what_a_message_must_have),
        fixture_test(test_text_stays_text),
        fixture_test(test_folds_split_no_character),
        fixture_test(test_an_end_that_the_zone_cannot_name),
        fixture_test(test_other_calendars),
        fixture_test(test_an_era_needs_no_rscale),
        fixture_test(test_the_users_part_without_their_address),
        fixture_test(test_working_hours),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
