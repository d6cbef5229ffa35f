/* What an upload changes on the server: the user's edit, and nothing that the client has lost. */
#include "bridge/samples.h"

#include "eas/blobs.h"
#include "eas/notation.h"
#include "eas/timezone.h"
#include "model/series.h"

#define RENAME "Subject=New", "-SUMMARY:Old|+SUMMARY:New"
#define GUESTS HOST GUEST("a") GUEST("b") GUEST("c")
#define TEN_GUESTS(x) \
    GUEST(x "0")      \
    GUEST(x "1") GUEST(x "2") GUEST(x "3") GUEST(x "4") GUEST(x "5") GUEST(x "6") GUEST(x "7") GUEST(x "8") GUEST(x "9")
#define CROWD                                                                                            \
    "|ORGANIZER:mailto:boss@example.org" TEN_GUESTS("a") TEN_GUESTS("b") TEN_GUESTS("c") TEN_GUESTS("d") \
        TEN_GUESTS("e") GUEST("me")
#define RICH_SERIES                                                                           \
    WEEKLY GUESTS "|LOCATION:Hall|DESCRIPTION:Notes|CATEGORIES:Work" ALARM(":-PT5M") OVERRIDE \
        "|SUMMARY:One|TRANSP:TRANSPARENT|CATEGORIES:Home" HOST GUEST("z") ALARM(":-PT1H")

typedef struct {
    const char *type;
    EasVersion version;
    const char *lines;
    const char *edit; /* to the echo of the first item or, after a "#", to its first exception */
    const char *changes;
} Case;

static void check(Fixture *fixture, const Case *cases, size_t count)
{
    g_autoptr(GString) faults = g_string_new(NULL);
    for (const Case *one = cases; one < cases + count; one++) {
        Pool *pool = fixture->context.pool;
        TestDevice device = test_device(fixture, pool, one->type, one->version, calendar_text(fixture, one->lines));
        WbxmlNode *item = test_device_echo(&device, 0);
        bool is_of_exception = *one->edit == '#';
        test_device_edit(&device, is_of_exception ? wbxml_find(item, TAG_CAL_EXCEPTION) : item,
                         one->edit + is_of_exception);
        const char *changes = lines_changed(pool, device.ical, test_device_upload(&device, 0, item).ical);
        if (strcmp(changes, one->changes) != 0)
            g_string_append_printf(faults, "row %td, on %s: %.300s\n", one - cases + 1, one->type, changes);
    }
    assert_string_equal(faults->str, "");
}

static void what_a_client_loses_is_no_edit(void **state)
{
    static const Case cases[] = {
        {ANDROID, SINGLE CROWD ALARM(":-PT5M"), "Reminder=10", "-TRIGGER:-PT5M|+TRIGGER:-PT10M"},
        {ANDROID, WEEKLY CROWD OVERRIDE GUEST("z"), RENAME},
        {ANDROID, RICH_SERIES, RENAME},
        {TBSYNC, RICH_SERIES, RENAME},
        {TBSYNC_16, RICH_SERIES, RENAME},
        {TBSYNC_16, WEEKLY OVERRIDE "|SUMMARY:Old", RENAME},
        {ANDROID, WEEKLY GUESTS OVERRIDE GUESTS, "#Attendees(Attendee(Email=a@example.org))", ""},
        {ANDROID, SINGLE GUESTS "|STATUS:CANCELLED", RENAME},
        {TBSYNC, SINGLE "|STATUS:CANCELLED", RENAME},
        {ANDROID, WEEKLY OVERRIDE "|STATUS:CANCELLED", RENAME},
        {ANDROID, SINGLE "|X-MICROSOFT-CDO-BUSYSTATUS:OOF", RENAME},
        {TBSYNC, SINGLE "|X-MICROSOFT-CDO-BUSYSTATUS:OOF|CLASS:X-PERSONAL", RENAME},
        {TBSYNC, WEEKLY "|STATUS:TENTATIVE" OVERRIDE "|TRANSP:TRANSPARENT", RENAME},
        {ANDROID, SINGLE GUESTS "|ATTENDEE;CN=Nobody:invalid:nomail|CATEGORIES:a\\\\b", RENAME},
        {TBSYNC, SINGLE GUESTS "|ATTENDEE;CN=Nobody:invalid:nomail", RENAME},
        {TBSYNC, WEEKLY "|X-ALT-DESC;FMTTYPE=text/html:<b>Hi</b>" OVERRIDE,
         "#base:Body(base:Type=2 base:Data=<b>Hi</b>)", ""},
        {ANDROID, "SUMMARY:Old|DTSTART:20270104T090000Z|DURATION:PT90S|RRULE:FREQ=DAILY",
         "EndTime=20270104T090100Z " RENAME},
        {ANDROID, ALL_DAY("20270104"), "AllDayEvent=0 " RENAME},
        /* From a phone in Los Angeles, where Berlin's midnight is still the day before. */
        {ANDROID, WEEKLY "||RECURRENCE-ID:20270111T090000Z|DTSTART;VALUE=DATE:20270112",
         "#StartTime=20270111T080000Z EndTime=20270112T080000Z", ""},
        {ANDROID, ALL_DAY("19500304") "|RRULE:FREQ=YEARLY", RENAME},
        {ANDROID, ZONED("America/New_York", "20270104T200000") "|RRULE:FREQ=DAILY;UNTIL=20270108T010000Z", RENAME},
        {ANDROID, ZONED("America/New_York", "20060320T090000") "|RRULE:FREQ=WEEKLY", RENAME},
        {ANDROID, ZONED("Europe/Berlin", "20270228T090000") "|RRULE:FREQ=MONTHLY;BYMONTHDAY=-1", RENAME},
        {ANDROID, ZONED("Europe/Berlin", "20270104T090000") "|RRULE:FREQ=WEEKLY", "Timezone=" ZEROES " " RENAME},
        {TBSYNC, ALL_DAY("20270104") "|RRULE:FREQ=DAILY;UNTIL=20270106", RENAME},
        /* The device has taken Lagos for another zone with its offset. */
        {ANDROID, ZONED("Africa/Lagos", "20270104T090000") "|RRULE:FREQ=WEEKLY", "Timezone=" BERLIN " " RENAME},
    };
    check(*state, cases, G_N_ELEMENTS(cases));
}

static void a_real_edit_gets_through(void **state)
{
    static const Case cases[] = {
        {ANDROID, SINGLE GUESTS, "Attendees(Attendee(Email=a@example.org) Attendee(Email=c@example.org))",
         "-ATTENDEE:mailto:b@example.org"},
        {TBSYNC, SINGLE GUESTS, "Attendees(Attendee(Email=a@example.org) Attendee(Email=c@example.org))",
         "-ATTENDEE:mailto:b@example.org"},
        {ANDROID, WEEKLY GUESTS OVERRIDE GUESTS,
         "#Attendees(Attendee(Email=a@example.org) Attendee(Email=b@example.org))", "-ATTENDEE:mailto:c@example.org"},
        {ANDROID, RICH_SERIES, "#Location=Yard", "+LOCATION:Yard"},
        {TBSYNC, RICH_SERIES, "#Location=Yard", "+LOCATION:Yard"},
        {TBSYNC_16, RICH_SERIES, "#base:Location(DisplayName=Yard)", "+LOCATION:Yard"},
        {ANDROID, RICH_SERIES, "#EndTime=20270111T130000Z", "-DTEND:20270111T120000Z|+DTEND:20270111T130000Z"},
        {TBSYNC, RICH_SERIES, "#EndTime=20270111T130000Z", "-DTEND:20270111T120000Z|+DTEND:20270111T130000Z"},
        {TBSYNC_16, WEEKLY OVERRIDE, "EndTime=20270104T110000Z", "-DTEND:20270104T100000Z|+DTEND:20270104T110000Z"},
        {ANDROID, SINGLE, "BusyStatus=0", "+TRANSP:TRANSPARENT"},
        {TBSYNC, SINGLE, "BusyStatus=0", "+TRANSP:TRANSPARENT"},
        {TBSYNC, WEEKLY, "Recurrence(Type=1 DayOfWeek=2 Occurrences=2)",
         "-RRULE:FREQ=WEEKLY;COUNT=4|+RRULE:FREQ=WEEKLY;COUNT=2"},
        {TBSYNC, SINGLE "|RRULE:FREQ=WEEKLY;UNTIL=20270111T120000Z" OVERRIDE, "StartTime=20270104T093000Z",
         "-DTSTART:20270104T090000Z|-RECURRENCE-ID:20270111T090000Z|+DTSTART:20270104T093000Z|+RECURRENCE-ID:"
         "20270111T093000Z"},
        {STANDARD, WEEKLY OVERRIDE, "#EndTime=20270111T113000Z", "-DTEND:20270111T120000Z|+DTEND:20270111T113000Z"},
        /* The date ends at midnight in Berlin. */
        {ANDROID, WEEKLY, "Recurrence(Type=1 DayOfWeek=2 Until=20270111T000000Z)",
         "-RRULE:FREQ=WEEKLY;COUNT=4|+RRULE:FREQ=WEEKLY;UNTIL=20270111T225959Z"},
        {ANDROID, SINGLE "|RRULE:FREQ=DAILY;UNTIL=20270108T220000Z", "Recurrence(Type=0 Until=20270109T000000Z)",
         "-RRULE:FREQ=DAILY;UNTIL=20270108T220000Z|+RRULE:FREQ=DAILY;UNTIL=20270109T225959Z"},
        {STANDARD, SINGLE ALARM(";VALUE=DATE-TIME:20270104T083000Z"), "StartTime=20270104T070000Z",
         "-DTSTART:20270104T090000Z|-TRIGGER;VALUE=DATE-TIME:20270104T083000Z|+DTSTART:20270104T070000Z|+TRIGGER;VALUE="
         "DATE-TIME:20270104T063000Z"},
        {STANDARD, ALL_DAY("20270104") ALARM(":-PT15H"), "Reminder=-540", ""},
        {STANDARD, SINGLE "|LOCATION:Hall|GEO:52.5;13.4|X-APPLE-STRUCTURED-LOCATION;VALUE=URI:geo:52.5,13.4", RENAME},
        {STANDARD, SINGLE "|LOCATION:Hall|GEO:52.5;13.4|X-APPLE-STRUCTURED-LOCATION;VALUE=URI:geo:52.5,13.4",
         "Location=Barn",
         "-LOCATION:Hall|-GEO:52.5;13.4|-X-APPLE-STRUCTURED-LOCATION;VALUE=URI:geo:52.5,13.4|+LOCATION:Barn"},
    };
    check(*state, cases, G_N_ELEMENTS(cases));
}

static const char *starts_in(const TestDevice *device, Bytes ical)
{
    return starts_of(device->fixture, test_device_read(device, ical));
}

static void a_new_schedule_has_the_dates_that_the_client_shows(void **state)
{
    static const Case cases[] = {
        {"Android", EAS_12_1, ZONED("UTC", "20270105T090000") "|RRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,SU;COUNT=3",
         "Exceptions(Exception(Deleted=1 ExceptionStartTime=20270110T090000Z))", "2027-01-05T09:00Z 2027-01-19T09:00Z"},
        {ANDROID, SINGLE, "AllDayEvent=1 StartTime=20270103T230000Z EndTime=20270104T230000Z", "2027-01-04+1"},
        {TBSYNC, SINGLE, "Timezone=" ZEROES " AllDayEvent=1 StartTime=20270104T000000Z EndTime=20270105T000000Z",
         "2027-01-04+1"},
        {STANDARD, SINGLE, "Timezone=" NEW_YORK " Recurrence(Type=2 DayOfMonth=4 Interval=6 Occurrences=2)",
         "2027-01-04T09:00Z 2027-07-04T08:00Z"},
        {STANDARD, ZONED("Africa/Lagos", "20270104T090000") "|RRULE:FREQ=MONTHLY;INTERVAL=6;COUNT=2",
         "Timezone=" BERLIN, "2027-01-04T08:00Z 2027-07-04T07:00Z"},
        {ANDROID, ZONED("Africa/Lagos", "20270104T090000") "|RRULE:FREQ=MONTHLY;INTERVAL=6;COUNT=2", "Timezone=" BERLIN,
         "2027-01-04T08:00Z 2027-07-04T07:00Z"},
        {STANDARD_16, WEEKLY,
         "InstanceId=20270118T090000Z StartTime=20270118T140000Z EndTime=20270118T150000Z Recurrence",
         "2027-01-04T09:00Z 2027-01-11T09:00Z 2027-01-18T14:00Z 2027-01-25T09:00Z"},
    };
    Fixture *fixture = *state;
    for (const Case *one = cases; one < cases + G_N_ELEMENTS(cases); one++) {
        TestDevice device =
            test_device(fixture, fixture->context.pool, one->type, one->version, calendar_text(fixture, one->lines));
        WbxmlNode *item = test_device_echo(&device, 0);
        test_device_edit(&device, item, one->edit);
        assert_string_equal(starts_in(&device, test_device_upload(&device, 0, item).ical), one->changes);
    }
}

static void a_new_series_has_the_dates_that_the_client_shows(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    /* TbSync sends the last clock changes that a zone has ever had. */
    EasTimezone tokyo = {
        {-540, 0, -60, {.month = 9, .day = 2, .hour = 1}, {.month = 5, .day = 1}}, "Tokyo Standard Time", ""};
    const struct {
        const char *type, *zone, *start, *recurrence, *starts;
    } cases[] = {
        {"Android", BERLIN, "20270105T090000Z", "Type=1 Interval=2 DayOfWeek=5 Occurrences=3",
         "2027-01-05T09:00Z 2027-01-10T09:00Z 2027-01-19T09:00Z"},
        {"SmartPhone", BERLIN, "20270105T090000Z", "Type=1 Interval=2 DayOfWeek=5 Occurrences=3",
         "2027-01-05T09:00Z 2027-01-17T09:00Z 2027-01-19T09:00Z"},
        {"Android", BERLIN, "20270131T090000Z", "Type=2 DayOfMonth=31 Occurrences=2",
         "2027-01-31T09:00Z 2027-03-31T08:00Z"},
        {"TbSync", ZURICH, "20270131T090000Z", "Type=2 DayOfMonth=31 Occurrences=2",
         "2027-01-31T09:00Z 2027-03-31T08:00Z"},
        {"SmartPhone", BERLIN, "20270131T090000Z", "Type=2 DayOfMonth=31 Occurrences=2",
         "2027-01-31T09:00Z 2027-02-28T09:00Z"},
        {"TbSync", eas_timezone_encode(pool, &tokyo), "20270104T010000Z",
         "Type=2 Interval=6 DayOfMonth=4 Occurrences=2", "2027-01-04T01:00Z 2027-07-04T01:00Z"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        TestDevice device = test_device(fixture, pool, cases[i].type, EAS_14_1, calendar_text(fixture, SINGLE));
        const char *elements = pool_printf(pool, "UID=new Timezone=%s StartTime=%s EndTime=%s Recurrence(%s)",
                                           cases[i].zone, cases[i].start, cases[i].start, cases[i].recurrence);
        BridgeResult result;
        assert_true(bridge_add(&device.context, elements_from(fixture, TAG_SYNC_APPLICATION_DATA, elements),
                               &device.view, &result));
        assert_string_equal(starts_in(&device, result.ical), cases[i].starts);
    }
}

static void a_split_ends_the_old_series_the_day_before(void **state)
{
    static const struct {
        const char *type, *added, *until;
    } cases[] = {
        {"Android", "Subject=Old StartTime=20270118T130000Z Recurrence(Type=1)", "20270117T000000Z"},
        {"Android", "Subject=New StartTime=20270118T090000Z Recurrence(Type=1)", "20270117T000000Z"},
        {"Android", "Subject=Dentist StartTime=20270118T130000Z", "20270118T000000Z"},
        {"Android", "Subject=Old StartTime=20270301T090000Z Recurrence(Type=1)", "20270118T000000Z"},
        {"SmartPhone", "Subject=Old StartTime=20270118T130000Z Recurrence(Type=1)", "20270118T000000Z"},
    };
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        PhoneView view = {0};
        bridge_set_device(&view, device_profile_find(cases[i].type, NULL));
        WbxmlNode *commands = wbxml_add(pool, NULL, TAG_SYNC_COMMANDS);
        wbxml_append(commands, elements_from(fixture, TAG_SYNC_CHANGE,
                                             "ApplicationData(Subject=Old Recurrence(Type=1 Until=20270118T000000Z))"));
        wbxml_append(commands,
                     elements_from(fixture, TAG_SYNC_ADD, pool_printf(pool, "ApplicationData(%s)", cases[i].added)));
        bridge_end_splits(pool, &view, commands);
        assert_string_equal(wbxml_text(wbxml_find(commands, TAG_CAL_UNTIL)), cases[i].until);
    }
}

static void an_upload_that_reads_two_ways_is_sent_back(void **state)
{
    Fixture *fixture = *state;
    TestDevice device = test_device(fixture, fixture->context.pool, ANDROID, calendar_text(fixture, WEEKLY));
    WbxmlNode *item = test_device_echo(&device, 0);
    test_device_edit(&device, item, "Subject=New");
    assert_false(test_device_upload(&device, 0, item).upload.is_ambiguous);
    test_device_edit(&device, item, "Recurrence(Type=1 DayOfWeek=2 Until=20270118T000000Z)");
    assert_true(test_device_upload(&device, 0, item).upload.is_ambiguous);
}

static void what_is_left_out_stays_only_with_keep_omitted(void **state)
{
    Fixture *fixture = *state;
    TestDevice device =
        test_device(fixture, fixture->context.pool, STANDARD, calendar_text(fixture, SINGLE "|CATEGORIES:Work"));
    WbxmlNode *item = test_device_echo(&device, 0);
    test_device_edit(&device, item, "Categories");
    assert_string_equal(lines_changed(device.context.pool, device.ical, test_device_upload(&device, 0, item).ical),
                        "-CATEGORIES:Work");
    device.view.profile.keeps_omitted = true;
    assert_int_equal(test_device_upload(&device, 0, item).outcome, BRIDGE_UNCHANGED);
}

static void moving_a_meeting_asks_its_guests_again(void **state)
{
    Fixture *fixture = *state;
    const char *ical = calendar_text(fixture, SINGLE HOST "|ATTENDEE;PARTSTAT=ACCEPTED:mailto:a@example.org");
    TestDevice device = test_device(fixture, fixture->context.pool, ANDROID, ical);
    WbxmlNode *item = test_device_echo(&device, 0);
    test_device_edit(&device, item, "StartTime=20270105T090000Z EndTime=20270105T100000Z");
    assert_int_equal(test_device_upload(&device, 0, item).after->master.attendees.items[0].response,
                     RESPONSE_NEEDS_ACTION);
}

static void a_replay_keeps_what_others_have_changed(void **state)
{
    static const struct {
        const char *base, *wanted, *current; /* NULL is no resource */
        int outcome;
        bool lost_conflict;
        const char *changes; /* to `current` */
    } cases[] = {
        {SINGLE "|LOCATION:a", SINGLE "|LOCATION:b", SINGLE "|LOCATION:a", BRIDGE_CHANGED, false,
         "-LOCATION:a|+LOCATION:b"},
        {SINGLE "|LOCATION:a", SINGLE, WEEKLY "|LOCATION:a|COLOR:red", BRIDGE_CHANGED, false, "-LOCATION:a"},
        {SINGLE "|LOCATION:a", SINGLE "|LOCATION:b", SINGLE "|LOCATION:c", BRIDGE_UNCHANGED, true, ""},
        {WEEKLY "|EXDATE:20270111T090000Z", WEEKLY, WEEKLY "|EXDATE:20270111T090000Z|LOCATION:a", BRIDGE_CHANGED, false,
         "-EXDATE:20270111T090000Z"},
        {SINGLE, WEEKLY, NULL, BRIDGE_UNCHANGED, true, ""},
        {NULL, WEEKLY, SINGLE, BRIDGE_UNCHANGED, true, ""},
        {SINGLE, NULL, SINGLE, BRIDGE_DELETED, false, NULL},
        {NULL, "DTSTART:20270104T090000Z", NULL, BRIDGE_CHANGED, false,
         "+BEGIN:VCALENDAR|+VERSION:2.0|+BEGIN:VEVENT|+UID:u|+DTSTART:20270104T090000Z|+END:VEVENT|+END:VCALENDAR"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *lines[] = {cases[i].base, cases[i].wanted, cases[i].current};
        Bytes texts[G_N_ELEMENTS(lines)];
        for (size_t k = 0; k < G_N_ELEMENTS(lines); k++)
            texts[k] = lines[k] ? bytes_of_text(calendar_text(fixture, lines[k])) : (Bytes){0};
        BridgeResult result;
        assert_true(bridge_replay(&fixture->context, texts[0], texts[1], texts[2], CONFLICT_SERVER_WINS, &result));
        assert_int_equal(result.outcome, cases[i].outcome);
        assert_int_equal(result.lost_conflict, cases[i].lost_conflict);
        if (cases[i].changes)
            assert_string_equal(lines_changed(fixture->context.pool, texts[2], result.ical), cases[i].changes);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(what_a_client_loses_is_no_edit),
        fixture_test(a_real_edit_gets_through),
        fixture_test(a_new_schedule_has_the_dates_that_the_client_shows),
        fixture_test(a_new_series_has_the_dates_that_the_client_shows),
        fixture_test(a_split_ends_the_old_series_the_day_before),
        fixture_test(an_upload_that_reads_two_ways_is_sent_back),
        fixture_test(what_is_left_out_stays_only_with_keep_omitted),
        fixture_test(moving_a_meeting_asks_its_guests_again),
        fixture_test(a_replay_keeps_what_others_have_changed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
