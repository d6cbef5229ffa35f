/* An edit changes only what was edited. */
#include "ical/samples.h"

typedef void (*Change)(Fixture *fixture, Appointment *appointment);

static Bytes contents(Fixture *fixture, const IcalFile *file)
{
    g_autoptr(GString) out = g_string_new(NULL);
    ical_file_write(file, out);
    return bytes_copy(fixture->context.pool, bytes_of_string(out));
}

/* Changes the first appointment, which is left in *after. */
static Bytes patched(Fixture *fixture, Bytes text, Change change, Appointment *after)
{
    IcalFile *file = ical_file_open(&fixture->context, text);
    assert_non_null(file);
    *after = appointment_copy(fixture->context.pool, ical_file_calendar(file)->appointments.items);
    change(fixture, after);
    ical_file_replace(file, 0, after);
    return contents(fixture, file);
}

#define CHANGE(name, ...)                                        \
    static void name(Fixture *fixture, Appointment *appointment) \
    {                                                            \
        G_GNUC_UNUSED Pool *pool = fixture->context.pool;        \
        G_GNUC_UNUSED Event *event = &appointment->master;       \
        __VA_ARGS__;                                             \
    }

CHANGE(nothing, (void)0)
CHANGE(rename_it, event->subject = "Café")
CHANGE(clear_subject, event->subject = NULL)
CHANGE(new_body, event->body = "New")
CHANGE(set_free, event->busy = BUSY_FREE)
CHANGE(set_away, event->busy = BUSY_OUT_OF_OFFICE)
CHANGE(cancel, event->status = STATUS_CANCELLED)
CHANGE(hurry, event->priority = event->sequence = (OptionalInt){true, 1})
CHANGE(lengthen, event->timing.length.seconds += HOUR)
CHANGE(postpone, event->timing.start.wall += DAY)
CHANGE(make_all_day, event->timing = (Timing){wall_time("20270104T000000"), {.days = 1}, &zone_utc, .all_day = true})
CHANGE(second_accepts, list_unshare(pool, &event->attendees), event->attendees.items[1].response = RESPONSE_ACCEPTED)
CHANGE(replace_first_guest, list_unshare(pool, &event->attendees), list_remove(&event->attendees, 0),
       list_push(pool, &event->attendees, (Attendee){.person.address = "new@example.org"}))
CHANGE(remind_sooner, list_unshare(pool, &event->alarms), event->alarms.items[1].offset = -2 * HOUR)
CHANGE(swap_category, list_unshare(pool, &event->categories), list_remove(&event->categories, 1),
       list_push(pool, &event->categories, "x,y"))
CHANGE(delete_fifth,
       appointment_delete_instance(pool, appointment, date_at(date_of(2027, 1, 5), local_clock(event->timing.start))))
CHANGE(undelete_first, list_remove(&appointment->deleted, 0))
CHANGE(rename_fifth, appointment_edit_instance(pool, appointment, wall_time("20270105T090000"))->event.subject = "Odd")
CHANGE(count_to_two, appointment->rules.items[0].count = 2)
CHANGE(shift_series, event->timing.start.wall += HOUR, appointment->overrides.items[0].instance.wall += HOUR)

#define DAILY "DTSTART" BERLIN "20270104T090000\nrrule:freq=daily;interval=1;count=9\n"
#define NEXT_EVENT "END:VEVENT\nBEGIN:VEVENT\nUID:a@example.org\n"
#define ALARM(lines) "BEGIN:VALARM\nACTION:DISPLAY\nDESCRIPTION:Soon\n" lines "END:VALARM\n"

/* "[old|new]" marks what the change does to the lines of an event. */
static const struct {
    Change change;
    const char *lines;
} cases[] = {
    {nothing, "dtstart:20270104T090000Z\r\n\nSumm\n\tary;x=1:a\\qb\rjunk\nPRIORITY:high\n"},
    {nothing, DAILY NEXT_EVENT "RECURRENCE-ID;RANGE=THISANDFUTURE:20270105T080000Z\nDTSTART:20270105T110000Z\n"},
    {rename_it, START "DESCRIPTION:fol\n\tded\nSUMMARY;language=fr;X-A=\"b;c\":[Ol\n d|Café]\r\n\nX-B:1\n"},
    {rename_it, START "[|SUMMARY:Café\n]" ALARM("TRIGGER:PT0S\n")},
    {rename_it, START "SUMMARY[;ENCODING=QUOTED-PRINTABLE:a=\nb|:Café]\n"},
    {rename_it, START "SUMMARY:[Old|Café]\n[SUMMARY:Old\n|]SUMMARY;LANGUAGE=de:Alt\n"},
    {rename_it, START "LOCATION:\xE9\nSUMMARY:[Old|Caf\xE9]\n"},
    {rename_it, START "LOCATION:\xE9 é\nSUMMARY:[Old|Café]\n"},
    {clear_subject, START "[SUMMARY:One\nSUMMARY:Two\n|]"},
    {new_body, START "DESCRIPTION[;ALTREP=\"data:text/html,Old\":Old|:New]\n"},
    {set_free, START "TRANSP:[OPAQUE|TRANSPARENT]\n"},
    {set_free, START "X-MICROSOFT-CDO-BUSYSTATUS:[BUSY|FREE]\nTRANSP:[OPAQUE|TRANSPARENT]\n"},
    {set_away, START "TRANSP:OPAQUE\n[|X-MICROSOFT-CDO-BUSYSTATUS:OOF\n]"},
    {cancel, START "STATUS:[CONFIRMED|CANCELLED\nTRANSP:OPAQUE]\n"},
    {hurry,
     START "PRIORITY:[5|1]\nX-MICROSOFT-CDO-IMPORTANCE:[1|2]\nSEQUENCE:[0|1]\nX-MICROSOFT-CDO-APPT-SEQUENCE:[0|1]\n"},

    {lengthen, START "DURATION:[PT30M|PT1H30M]\n"},
    {lengthen, START "[|DTEND:20270104T100000Z\n]SUMMARY:a\n"},
    {lengthen, "DTSTART;TZID=\"Tokyo Standard Time\":20270104T090000\nDTEND:20270104T[01|02]0000Z\n"},
    {postpone, "DTSTART;X-A=1;TZID=/x.org/Asia/Tokyo:2027010[4|5]T090000\nDURATION:PT60M\n"},
    {postpone,
     "DTSTART" BERLIN "2027010[4|5]T000000\nDTEND" BERLIN "2027010[5|6]T000000\nX-MICROSOFT-CDO-ALLDAYEVENT:TRUE\n"},
    {make_all_day, "DTSTART[" BERLIN "20270104T090000|;VALUE=DATE:20270104]\nDTEND[" BERLIN
                   "20270104T100000|;VALUE=DATE:20270105]\nX-MICROSOFT-CDO-ALLDAYEVENT:[FALSE|TRUE]\n"},

    {second_accepts,
     START "ATTENDEE;rsvp=false:MAILTO:a@b\nATTENDEE;X-A=1;partstat=[X-ODD|ACCEPTED];CN=\"B\":MAILTO:b@b\n"},
    {replace_first_guest,
     START "[ATTENDEE;X-A=1:mailto:a@b\n|]ATTENDEE;X-B=2:mailto:b@b\n[|ATTENDEE:mailto:new@example.org\n]X-C:3\n"},
    {remind_sooner, START ALARM("TRIGGER:-P1D\n") ALARM("TRIGGER;VALUE=DURATION:-PT[5|120]M\nX-A:1\n")},
    {swap_category, START "CATEGORIES:a[,b|], c\nCATEGORIES;LANGUAGE=en:d[|,x\\,y]\n"},

    {delete_fifth, DAILY "[|EXDATE" BERLIN "20270105T090000\n]SUMMARY:a\n"},
    {delete_fifth, DAILY "EXDATE:20270106T080000Z\n[|EXDATE" BERLIN "20270105T090000\n]"},
    {delete_fifth, "DTSTART;VALUE=DATE:20270104\nRRULE:FREQ=DAILY\n[|EXDATE;VALUE=DATE:20270105\n]"},
    {delete_fifth, DAILY "[" NEXT_EVENT "RECURRENCE-ID:20270105T080000Z\n" START "|EXDATE" BERLIN "20270105T090000\n]"},
    {undelete_first,
     DAILY "EXDATE:20270107T080000Z,[20270105T080000Z,|]20270106T080000Z\n[EXDATE;VALUE=DATE:20270105\n|]"},
    {count_to_two, START "RRULE;X-A=1:FREQ=DAILY;COUNT=[9|2]\n"},
    {rename_fifth,
     DAILY "DURATION:PT1H\nSUMMARY:Even\nEXDATE:20270107T080000Z\nx-a:b\n c\n" ALARM(
         "TRIGGER:-P1D\n") "[|" NEXT_EVENT "RECURRENCE-ID" BERLIN "20270105T090000\nDTSTART" BERLIN "20270105T090000\n"
                           "DURATION:PT1H\nSUMMARY:Odd\nx-a:b\n c\n" ALARM("TRIGGER:-P1D\n") "]"},
    {rename_fifth, DAILY NEXT_EVENT "RECURRENCE-ID:20270105T080000Z\n" START "SUMMARY:[Even|Odd]\n"},
    {shift_series, "DTSTART:20270104T[09|10]0000Z\nRRULE:FREQ=DAILY\n" NEXT_EVENT
                   "RECURRENCE-ID:20270105T[09|10]0000Z\nDTSTART;X-A=1:20270105T150000Z\n"},
};

static const char *version(Fixture *fixture, const char *lines, const char *which)
{
    g_autoptr(GRegex) marks = g_regex_new("\\[([^|]*)\\|([^]]*)\\]", G_REGEX_RAW, 0, NULL);
    g_autofree char *chosen = g_regex_replace(marks, lines, -1, 0, which, 0, NULL);
    return pool_printf(fixture->context.pool, ONE("%s"), chosen);
}

static void test_only_the_edited_lines_change(void **state)
{
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Appointment after;
        Bytes result =
            patched(fixture, bytes_of_text(version(fixture, cases[i].lines, "\\1")), cases[i].change, &after);
        assert_string_equal((const char *)result.data, version(fixture, cases[i].lines, "\\2"));
    }
}

static Bytes encoded(Fixture *fixture, const char *text, const char *encoding)
{
    size_t size;
    g_autofree char *bytes = g_convert(text, -1, encoding, "UTF-8", NULL, &size, NULL);
    return bytes_copy(fixture->context.pool, (Bytes){(uint8_t *)bytes, size});
}

static void test_the_encoding_stays(void **state)
{
    Fixture *fixture = *state;
    static const char *const encodings[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32BE"};
    for (size_t i = 0; i < G_N_ELEMENTS(encodings); i++) {
        Appointment after;
        Bytes before = encoded(fixture, "\uFEFF" ONE(START "SUMMARY:Old\n"), encodings[i]);
        assert_true(bytes_equal(patched(fixture, before, rename_it, &after),
                                encoded(fixture, "\uFEFF" ONE(START "SUMMARY:Café\n"), encodings[i])));
    }
}

static void test_adding_and_removing(void **state)
{
    Fixture *fixture = *state;
#define TASK "BEGIN:VTODO\nUID:t\nEND:VTODO\n"
    const char *text = CALENDAR(VEVENT(DAILY) TASK VEVENT("RECURRENCE-ID:20270105T080000Z\n" START));
    IcalFile *file = ical_file_open(&fixture->context, bytes_of_text(text));
    const Appointment *own = ical_file_calendar(file)->appointments.items;
    Appointment other = {
        "b", .master.timing = {wall_time("20270104T090000"), {.seconds = HOUR}, fixture_zone(fixture, "Asia/Tokyo")}};

    ical_file_replace(file, 0, &other);
    ical_file_replace(file, 0, own);
    assert_string_equal((const char *)contents(fixture, file).data, text);
    ical_file_replace(file, 0, NULL);
    assert_string_equal((const char *)contents(fixture, file).data, CALENDAR(TASK));

    ical_file_add(file, &other);
    const char *result = (const char *)contents(fixture, file).data;
    assert_contains(result, HEAD "BEGIN:VTIMEZONE\nTZID:Asia/Tokyo\n");
    assert_contains(result, "END:VTIMEZONE\n" TASK "BEGIN:VEVENT\nUID:b\n");
    assert_contains(result, "T100000\nEND:VEVENT\n" TAIL);
}

static void test_an_override_gives_a_series_its_uid(void **state)
{
    Fixture *fixture = *state;
    Appointment after;
    Bytes result = patched(fixture, bytes_of_text(HEAD "BEGIN:VEVENT\n" DAILY "END:VEVENT"), rename_fifth, &after);
    Appointment back = read_one(fixture, (const char *)result.data);
    assert_string_equal(appointment_difference(fixture, &back, &after), "");

    Bytes lone = bytes_of_text(CALENDAR("BEGIN:VEVENT\nRECURRENCE-ID:20270104T090000Z\n" START "END:VEVENT\n"));
    assert_true(bytes_equal(patched(fixture, lone, nothing, &after), lone));
}

static void test_outlooks_exceptions_inherit_their_people(void **state)
{
    Fixture *fixture = *state;
#define GUESTS "ATTENDEE:mailto:a@b\nATTENDEE:mailto:b@b\n"
#define EXCEPTION "RECURRENCE-ID:20270105T080000Z\n" START
    Bytes text = bytes_of_text(OUTLOOK("12.0", VEVENT(DAILY GUESTS) VEVENT(EXCEPTION)));
    Appointment after;
    assert_true(bytes_equal(patched(fixture, text, nothing, &after), text));
    assert_int_equal(after.overrides.items[0].event.attendees.count, 2);
    assert_contains((const char *)patched(fixture, text, second_accepts, &after).data, VEVENT(EXCEPTION GUESTS));

    after = read_one(fixture, CALENDAR(VEVENT(DAILY GUESTS) VEVENT(EXCEPTION)));
    assert_int_equal(after.overrides.items[0].event.attendees.count, 0);
}

static GRand *generator;

static int below(size_t limit)
{
    return g_rand_int_range(generator, 0, (int32_t)limit);
}

static const char *random_text(void)
{
    static const char *const texts[] = {NULL, "plain", "a,b;c\\d", "two\nlines", "\"Zoë\" ^ 😀"};
    return texts[below(G_N_ELEMENTS(texts))];
}

static void change_a_list(Pool *pool, Event *event)
{
    list_unshare(pool, &event->categories);
    list_unshare(pool, &event->alarms);
    list_unshare(pool, &event->attendees);
    list_unshare(pool, &event->extras);
    list_unshare(pool, &event->attachments);
    int choice = below(8);
    Alarm alarm = {ALARM_DISPLAY, ALARM_FROM_START, -below(DAY), .description = "Soon"};
    if (choice == 0 && event->categories.count)
        list_remove(&event->categories, below(event->categories.count));
    else if (choice == 1 && event->alarms.count)
        event->alarms.items[below(event->alarms.count)].offset = alarm.offset;
    else if (choice == 2 && event->attendees.count)
        event->attendees.items[below(event->attendees.count)].person.name = "Berg, \"Bo\"";
    else if (choice == 3 && event->extras.count)
        list_remove(&event->extras, below(event->extras.count));
    else if (choice == 4)
        list_push(pool, &event->attachments, (Attachment){.name = random_text(), .content = bytes_of_text("hi")});
    else if (choice == 5)
        list_push(pool, &event->alarms, alarm);
    else
        list_push(pool, &event->categories, pool_printf(pool, "%d,", choice));
}

static void change_an_event(Fixture *fixture, Event *event, bool may_move)
{
    static const Field texts[] = {FIELD_SUBJECT,   FIELD_LOCATION, FIELD_BODY,
                                  FIELD_HTML_BODY, FIELD_COMMENT,  FIELD_COLOR};
    Timing *timing = &event->timing;
    int choice = below(7);
    if (choice == 0) {
        event->busy = (BusyStatus)(1 + below(BUSY_ELSEWHERE));
        event->status = (EventStatus)below(STATUS_CANCELLED + 1);
    } else if (choice == 1) {
        event->priority = (OptionalInt){below(3), 1 + below(9)};
        event->sensitivity = (Sensitivity)below(SENSITIVITY_CONFIDENTIAL + 1);
    } else if (choice == 2) {
        timing->length = timing->all_day ? (Length){1 + below(3)} : (Length){below(2), below(3) * 45 * MINUTE};
    } else if (choice == 3 && may_move) {
        *timing = below(3) ? (Timing){{timing->start.wall + HOUR}, {0, HOUR}, fixture_zone(fixture, "Asia/Tehran")}
                           : (Timing){date_at(local_date(timing->start), 0), {1}, &zone_utc, .all_day = true};
    } else if (choice == 4) {
        change_a_list(fixture->context.pool, event);
    } else {
        *(const char **)field_in(event, texts[below(G_N_ELEMENTS(texts))]) = random_text();
    }
}

/* The instances follow the series to another time and zone. */
static void move_series(Fixture *fixture, Appointment *appointment)
{
    Timing *timing = &appointment->master.timing;
    int64_t shift = below(2) * DAY + (timing->all_day ? 0 : below(2) * HOUR);
    timing->start.wall += shift;
    if (!timing->all_day && below(2))
        timing->zone = fixture_zone(fixture, "America/Santiago");
    list_each (date, &appointment->added)
        date->start.wall += shift;
    list_each (instance, &appointment->deleted)
        instance->wall += shift;
    list_each (override, &appointment->overrides)
        override->instance.wall += shift;
}

static void change_at_random(Fixture *fixture, Appointment *appointment)
{
    Pool *pool = fixture->context.pool;
    for (int changes = 1 + below(4); changes > 0; changes--) {
        LocalTime instance = {appointment->master.timing.start.wall + below(4) * WEEK};
        int choice = below(9);
        if (choice == 0 && appointment->deleted.count)
            list_remove(&appointment->deleted, below(appointment->deleted.count));
        else if (choice == 1 && appointment->overrides.count > appointment->overrides_only)
            list_remove(&appointment->overrides, below(appointment->overrides.count));
        else if (choice == 2 && appointment->rules.count)
            appointment->rules.items[0].interval++;
        else if (choice == 3 && !appointment->overrides_only)
            appointment_delete_instance(pool, appointment, instance);
        else if (choice == 4)
            move_series(fixture, appointment);
        else if (choice <= 6)
            change_an_event(fixture, &appointment_edit_instance(pool, appointment, instance)->event, true);
        else
            change_an_event(fixture, &appointment->master,
                            !appointment_recurs(appointment) && !appointment->overrides.count &&
                                !appointment->deleted.count);
    }
}

static void test_a_random_edit_reads_back(void **state)
{
    static const char *const names[] = {
        "every-property.ics",
        "ics/rich-event.ics",
        "ics/this-and-future.ics",
        "ics/exdates-in-other-zones.ics",
        "ics/dates-without-a-rule.ics",
        "ics/all-day-moved-and-deleted.ics",
        "ics/windows-zone-name.ics",
        "ics/invited-to-one-instance.ics",
        "ms-oxcical/3.4.3-new-location.ics",
        "from-phone/series.ics",
    };
    Fixture *fixture = *state;
    g_autoptr(GRand) seeded = generator = g_rand_new_with_seed(5545);
    for (size_t i = 0; i < G_N_ELEMENTS(names) * 30; i++) {
        Bytes text = fixture_file(fixture, names[i % G_N_ELEMENTS(names)]);
        for (int round = 0; round < 4; round++) {
            Appointment after;
            Bytes before = text;
            text = patched(fixture, before, change_at_random, &after);
            Appointment back = read_one(fixture, (const char *)text.data);
            const char *difference = appointment_difference(fixture, &after, &back);
            if (*difference || fixture->messages->len)
                fail_msg("%s%s\nin\n%s\nfrom\n%s", fixture->messages->str, difference, text.data, before.data);
            assert_true(bytes_equal(patched(fixture, text, nothing, &after), text));
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(test_only_the_edited_lines_change),
        fixture_test(test_the_encoding_stays),
        fixture_test(test_adding_and_removing),
        fixture_test(test_an_override_gives_a_series_its_uid),
        fixture_test(test_outlooks_exceptions_inherit_their_people),
        fixture_test(test_a_random_edit_reads_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
