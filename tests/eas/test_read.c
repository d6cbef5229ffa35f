/* Items to appointments. The dates were worked out on a calendar: 4 January 2027 is a Monday, and Europe's clocks go
 * forward on 28 March. */
#include "eas/blobs.h"
#include "eas/notation.h"

#define TIMES(start, end) "StartTime=" start "00Z EndTime=" end "00Z "
#define IN(blob, start, end) "Timezone=" blob " " TIMES(start, end)
#define MONDAY_AT_TEN IN(BERLIN, "20270104T0900", "20270104T1000")
#define THREE_MONDAYS MONDAY_AT_TEN "Recurrence(Type=1 DayOfWeek=2 Occurrences=3) "

static bool read_as(Fixture *fixture, const char *notation, const EasProfile *profile, Appointment *appointment)
{
    return eas_read_item(&fixture->context, elements_from(fixture, TAG_SYNC_APPLICATION_DATA, notation), profile,
                         appointment);
}

static Appointment read_item(Fixture *fixture, const char *notation)
{
    Appointment appointment;
    if (!read_as(fixture, notation, &(EasProfile){0}, &appointment))
        fail_msg("%s", fixture->messages->str);
    return appointment;
}

typedef struct {
    const char *item, *expected, *warning;
} Case;

static void check_starts(Fixture *fixture, const Case *cases, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        Appointment appointment = read_item(fixture, cases[i].item);
        assert_string_equal(starts_of(fixture, &appointment), cases[i].expected);
        expect_message(fixture, cases[i].warning);
    }
}

static void reads_each_recurrence(void **state)
{
    static const Case cases[] = {
        {MONDAY_AT_TEN "Recurrence", "2027-01-04T09:00Z"},
        {MONDAY_AT_TEN "Recurrence(Type=0 Interval=90 Occurrences=2)", "2027-01-04T09:00Z 2027-04-04T08:00Z"},
        {MONDAY_AT_TEN "Recurrence(Type=0 Interval=0 Until=20270105T090000Z)", "2027-01-04T09:00Z 2027-01-05T09:00Z"},
        {MONDAY_AT_TEN "Recurrence(Type=0 Occurrences=1 Until=20270105T090000Z)", "2027-01-04T09:00Z"},
        {MONDAY_AT_TEN "Recurrence(Type=0 Interval=2 DayOfWeek=34 Occurrences=3)",
         "2027-01-04T09:00Z 2027-01-08T09:00Z 2027-01-18T09:00Z"},
        {MONDAY_AT_TEN "Recurrence(Type=1 Interval=2 DayOfWeek=3 Occurrences=2)",
         "2027-01-04T09:00Z 2027-01-17T09:00Z"},
        {MONDAY_AT_TEN "Recurrence(Type=1 Interval=2 DayOfWeek=3 Occurrences=2 FirstDayOfWeek=1)",
         "2027-01-04T09:00Z 2027-01-10T09:00Z"},
        {IN(BERLIN, "20270131T0900", "20270131T1000") "Recurrence(Type=2 DayOfMonth=31 Occurrences=2)",
         "2027-01-31T09:00Z 2027-02-28T09:00Z"},
        {IN(BERLIN, "20270228T0900", "20270228T1000") "Recurrence(Type=2 DayOfMonth=127 Occurrences=2)",
         "2027-02-28T09:00Z 2027-03-31T08:00Z"},
        {MONDAY_AT_TEN "Recurrence(Type=3 WeekOfMonth=2 DayOfWeek=62 Occurrences=2)",
         "2027-01-04T09:00Z 2027-02-02T09:00Z"},
        {MONDAY_AT_TEN "Recurrence(Type=3 WeekOfMonth=4 DayOfWeek=127 Occurrences=2)",
         "2027-01-04T09:00Z 2027-02-04T09:00Z"},
        {MONDAY_AT_TEN "Recurrence(Type=5 MonthOfYear=1 DayOfMonth=4 Interval=2 Occurrences=2)",
         "2027-01-04T09:00Z 2029-01-04T09:00Z"},
        {MONDAY_AT_TEN "Recurrence(Type=6 MonthOfYear=1 WeekOfMonth=1 DayOfWeek=2 Occurrences=2)",
         "2027-01-04T09:00Z 2028-01-03T09:00Z"},
        /* The first day of Passover, 15 Nisan. */
        {"AllDayEvent=1 " TIMES(
             "20270422T0000",
             "20270423T0000") "Recurrence(Type=5 MonthOfYear=8 DayOfMonth=15 CalendarType=8 Occurrences=3)",
         "2027-04-22+1 2028-04-11+1 2029-03-31+1"},
        {MONDAY_AT_TEN "Recurrence(Type=1 Occurrences=2)", "2027-01-04T09:00Z 2027-01-11T09:00Z", "has no DayOfWeek"},
        {MONDAY_AT_TEN "Recurrence(Type=1 DayOfWeek=4 Occurrences=2)", "2027-01-05T09:00Z 2027-01-12T09:00Z",
         "StartTime is not on the Recurrence"},
        {MONDAY_AT_TEN "Recurrence(Type=0 Until=20260101T000000Z)", "2027-01-04T09:00Z", "read as a single event"},
    };
    check_starts(*state, cases, G_N_ELEMENTS(cases));
}

static void reads_both_all_day_conventions(void **state)
{
    static const Case cases[] = {
        {"AllDayEvent=1 " IN(BERLIN, "20270326T2300", "20270328T2200"), "2027-03-27+2"},
        {"AllDayEvent=1 " IN(AUCKLAND, "20270103T1100", "20270104T1100"), "2027-01-04+1"},
        {"AllDayEvent=1 " IN(NEW_YORK, "20270104T0500", "20270104T0500"), "2027-01-04+1"},
        {"AllDayEvent=1 " IN(ZEROES, "20270104T0000", "20270105T0000"), "2027-01-04+1"},
        {"AllDayEvent=1 " TIMES("20270104T0000", "20270105T0000"), "2027-01-04+1"},
        {"AllDayEvent=1 ClientUid=a " IN(AUCKLAND, "20270104T0000", "20270105T0000"), "2027-01-04+1"},
        {"AllDayEvent=1 " IN(NEW_YORK, "20270103T2300", "20270104T2300"), "2027-01-04+1", "not midnight in its zone"},
        {"AllDayEvent=1 " IN(NEW_YORK, "20270104T0500", "20270105T0500") "Recurrence(Type=0 Until=20270105T000000Z)",
         "2027-01-04+1 2027-01-05+1"},
        {"AllDayEvent=1 " IN(BERLIN, "20270103T2300",
                             "20270104T2300") "Recurrence(Type=0 Until=20270105T230000Z) "
                                              "Exceptions(Exception(Deleted=1 ExceptionStartTime=20270104T230000Z))",
         "2027-01-04+1 2027-01-06+1"},
    };
    check_starts(*state, cases, G_N_ELEMENTS(cases));
}

static void places_exceptions(void **state)
{
    static const Case cases[] = {
        {THREE_MONDAYS "Exceptions(Exception(Deleted=1 ExceptionStartTime=20270111T090000Z))",
         "2027-01-04T09:00Z 2027-01-18T09:00Z"},
        {THREE_MONDAYS "Exceptions(Exception(Deleted InstanceId=2027-01-11T09:00:00.000Z))",
         "2027-01-04T09:00Z 2027-01-18T09:00Z"},
        {THREE_MONDAYS "Exceptions(Exception(Deleted=1 ExceptionStartTime=20270110T233000Z))",
         "2027-01-04T09:00Z 2027-01-18T09:00Z"},
        {THREE_MONDAYS "Exceptions(Exception(Deleted=0 ExceptionStartTime=20270111T090000Z Subject=b))",
         "2027-01-04T09:00Z 2027-01-11T09:00Z 2027-01-18T09:00Z"},
        {THREE_MONDAYS "Exceptions(Exception(InstanceId=20270111T090000Z StartTime=20270112T150000Z))",
         "2027-01-04T09:00Z 2027-01-12T15:00Z 2027-01-18T09:00Z"},
        {THREE_MONDAYS
         "Exceptions(Exception(InstanceId=20270111T090000Z AllDayEvent=1 " TIMES("20270110T2300", "20270111T2300") "))",
         "2027-01-04T09:00Z 2027-01-11+1 2027-01-18T09:00Z"},
        {THREE_MONDAYS "Exceptions(Exception(ExceptionStartTime=20270112T090000Z))",
         "2027-01-04T09:00Z 2027-01-11T09:00Z 2027-01-18T09:00Z", "matches no occurrence"},
        {MONDAY_AT_TEN "Exceptions(Exception(ExceptionStartTime=20270104T090000Z))", "2027-01-04T09:00Z",
         "without a Recurrence"},
        {THREE_MONDAYS "Exceptions(Exception(ExceptionStartTime=20270125T090000Z))",
         "2027-01-04T09:00Z 2027-01-11T09:00Z 2027-01-18T09:00Z", "matches no occurrence"},
        {MONDAY_AT_TEN "InstanceId=20270103T090000Z", "2027-01-04T09:00Z"},
    };
    check_starts(*state, cases, G_N_ELEMENTS(cases));
}

static void makes_up_for_missing_times(void **state)
{
    static const Case cases[] = {
        {"Subject=a", "2026-12-01T12:00Z", "there is no StartTime"},
        {"EndTime=20270104T100000Z", "2027-01-04T09:30Z", "there is no StartTime"},
        {"StartTime=20270104T090000Z", "2027-01-04T09:00Z", "there is no EndTime"},
        {TIMES("20270104T0900", "20270104T0800"), "2027-01-04T09:00Z", "EndTime is before StartTime"},
        {IN("AAAA", "20270104T0900", "20270104T1000"), "2027-01-04T09:00Z", "Timezone holds 3 bytes, not 172"},
        {TIMES("20270104T0900", "20270104T1000") "Recurrence(Type=0 Occurrences=1)", "2027-01-04T09:00Z",
         "has no Timezone"},
    };
    check_starts(*state, cases, G_N_ELEMENTS(cases));
}

static void finds_the_zone_by_its_rules(void **state)
{
    static const struct {
        const char *item, *user_zone, *zone;
    } cases[] = {
        {IN(BERLIN, "20270104T0900", "20270104T1000"), "UTC", "Europe/Berlin"},
        {IN(BERLIN, "20270104T0900", "20270104T1000"), "Europe/Oslo", "Europe/Oslo"},
        {IN(BERLIN, "20270104T0900", "20270104T1000"), "Africa/Lagos", "Europe/Berlin"},
        {IN(ZURICH, "20270104T0900", "20270104T1000"), "UTC", "Europe/Zurich"},
        {IN(NEW_YORK, "20270104T0900", "20270104T1000") "Recurrence(Type=0)", "UTC", "America/New_York"},
        {IN(SAMSUNG, "20260104T0900", "20260104T1000"), "UTC", "Europe/Berlin"}, /* October 2026 has four Sundays */
        {IN(SAMSUNG, "20260104T0900", "20260104T1000") "Recurrence(Type=0)", "UTC", NULL},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        fixture->context.user_zone = fixture_zone(fixture, cases[i].user_zone);
        const Zone *zone = read_item(fixture, cases[i].item).master.timing.zone;
        if (cases[i].zone)
            assert_string_equal(zone->name, cases[i].zone);
        else
            assert_false(zone->is_iana);
    }
}

static void reads_each_element(void **state)
{
    static const Case cases[] = {
        {"Subject=' a ' Location=b", "subject:  a  | location: b"},
        {"base:Location(DisplayName=Hall City=Bern Latitude=46.950)",
         "location: Hall | address or coordinates: Bern, 46.950"},
        {"Body(Type=1 Data=a\r\nb\rc) NativeBodyType=1", "body: a\nb\nc"},
        {"Body(Type=2 Data=<b>a</b>)", "body: a | HTML body: <b>a</b>"},
        {"Body(Type=1 Truncated=1 Data=a)", "body: a", "left out the end of the Body"},
        {"Body(Type=3 Data=AAAA)", "", "Type 3"},
        {"Categories(Category=a Category=b) Sensitivity=2", "categories: a, b | sensitivity: private"},
        {"BusyStatus=4 Reminder=0", "busy status: working elsewhere | alarms: 0 min before the start"},
        {"BusyStatus=-1 Reminder MeetingStatus=0", ""},
        {"BusyStatus=9", "", "BusyStatus \"9\" is not valid"},
        {"Reminder=4294967295", "", "Reminder \"4294967295\" is not valid"},
        {"MeetingStatus=15", "status: cancelled | organized by someone else: yes"},
        {"OrganizerName=A OrganizerEmail='\"A\" <a@example.org> '", "organizer: A <a@example.org> | is a meeting: yes"},
        {"OrganizerEmail=a MeetingStatus=0", "organizer: a | is a meeting: no"},
        {"Attendees(Attendee(Email=a@example.org Name=a@example.org AttendeeType=2 AttendeeStatus=4) "
         "Attendee(Email=r@example.org Name=R AttendeeType=3))",
         "attendees: a@example.org (optional, declined); R <r@example.org> (resource)"},
        {"Attendees(Attendee(Email='a@exam\n   ple.org\n ' Status=3 Type=2))",
         "attendees: a@example.org (optional, accepted)"},
        {"Attendees(Attendee(Email=a@example.org ProposedStartTime=20270105T090000Z ProposedEndTime=20270105T100000Z))",
         "attendees: a@example.org (proposes 2027-01-05T09:00:00Z to 2027-01-05T10:00:00Z)"},
        {"ResponseType=2 AppointmentReplyTime=20270101T000000Z ResponseRequested DisallowNewTimeProposal=0",
         "own response: tentative | reply time: 2027-01-01T00:00:00Z | response requested: yes | no new time "
         "proposals: no"},
        {"OnlineMeetingConfLink=sip:a OnlineMeetingExternalLink=https://example.org DtStamp=20270101T000000Z",
         "conference link: sip:a | online meeting link: https://example.org | stamp: 2027-01-01T00:00:00Z"},
        {"Attachments(Attachment(DisplayName=a FileReference=1 EstimatedDataSize=9) Add(DisplayName=b Content=xyz))",
         "attachments: a (9 bytes), b (3 bytes)"},
        {"Subject=\xE4", "subject: ä", "read as Windows-1252"},
        {"Token2B=a", "", "is no part of a calendar item"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Event event = read_item(fixture, pool_printf(fixture->context.pool, MONDAY_AT_TEN "%s", cases[i].item)).master;
        assert_string_equal(fields_of(fixture, &event, fields_stated(&event) & ~FIELD_BIT(FIELD_TIMING)),
                            cases[i].expected);
        expect_message(fixture, cases[i].warning);
    }
}

static void in_an_exception_absent_inherits_and_empty_clears(void **state)
{
    Appointment appointment =
        read_item(*state, THREE_MONDAYS "Exceptions(Exception(InstanceId=20270111T090000Z Location Reminder Categories "
                                        "Body(Type=1 Data) BusyStatus=0)) "
                                        "Subject=a Location=b Reminder=5 Categories(Category=c) Body(Type=1 Data=d)");
    const Event *event = &appointment.overrides.items[0].event;
    assert_string_equal(
        fields_of(*state, event, fields_stated(event)),
        "time: 2027-01-11T10:00:00 to 2027-01-11T11:00:00 Europe/Berlin | subject: a | busy status: free");
}

static void the_user_organizes_only_meetings(void **state)
{
    Fixture *fixture = *state;
    fixture->context.user_address = "me@example.org";
    assert_null(read_item(fixture, MONDAY_AT_TEN "OrganizerEmail=ME@example.org").master.organizer.address);
    assert_string_equal(read_item(fixture, MONDAY_AT_TEN "Attendees(Attendee(Email=a))").master.organizer.address,
                        "me@example.org");
}

static void an_item_always_has_a_uid(void **state)
{
    assert_string_equal(read_item(*state, MONDAY_AT_TEN "ClientUid=b UID=a").uid, "a");
    assert_string_equal(read_item(*state, MONDAY_AT_TEN "ClientUid=b").uid, "b");
    assert_string_equal(read_item(*state, MONDAY_AT_TEN "UID='04\n\t00 a\nb'").uid, "0400 a\nb");
    assert_string_equal(read_item(*state, MONDAY_AT_TEN).uid, read_item(*state, MONDAY_AT_TEN).uid);
    assert_string_not_equal(read_item(*state, MONDAY_AT_TEN).uid, read_item(*state, THREE_MONDAYS).uid);
}

static void refuses_what_has_no_dates(void **state)
{
    static const Case cases[] = {
        {"Subject=Lunch StartTime=noon", "error: \"Lunch\": StartTime \"noon\" is not a time"},
        {MONDAY_AT_TEN "Recurrence(Type=4)", "no Type of"},
        {MONDAY_AT_TEN "Recurrence(Interval=1)", "no Type of"},
        {MONDAY_AT_TEN "Recurrence(Type=1 DayOfWeek=128)", "DayOfWeek \"128\" of the Recurrence is out of range"},
        {MONDAY_AT_TEN "Recurrence(Type=2 DayOfMonth=32)", "DayOfMonth \"32\""},
        {MONDAY_AT_TEN "Recurrence(Type=1 DayOfWeek=2 FirstDayOfWeek=7)", "FirstDayOfWeek \"7\""},
        {MONDAY_AT_TEN "Recurrence(Type=2 DayOfMonth=4 CalendarType=99)", "CalendarType 99 is not known"},
        {MONDAY_AT_TEN "Recurrence(Type=0 Until=never)", "Until \"never\""},
        {THREE_MONDAYS "Exceptions(Exception(Deleted=1))", "no valid ExceptionStartTime"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_false(read_as(*state, cases[i].item, &(EasProfile){0}, &(Appointment){0}));
        expect_message(*state, cases[i].expected);
    }
}

#define FIELDS(subject)                                                          \
    "<StartTime>20270104T090000Z</StartTime><EndTime>20270104T100000Z</EndTime>" \
    "<Calendar:Subject>" subject "</Calendar:Subject>"
#define DATA(fields) "<ApplicationData>" fields "</ApplicationData>"
#define SYNC(commands) "<Sync><Commands>" commands "</Commands></Sync>"

static void finds_the_items_of_a_document(void **state)
{
    static const Case cases[] = {
        {DATA(FIELDS("a")), "a"},
        {SYNC("<Add>" DATA(FIELDS("a")) "</Add><Change>" DATA(FIELDS("b")) "</Change>"), "ab"},
        {"<Sync><Responses><Add>" DATA("<UID>1</UID>") "</Add><Fetch>" DATA(FIELDS("a")) "</Fetch></Responses></Sync>",
         "a"},
        {"<ItemOperations><Fetch><Properties>" FIELDS("a") "</Properties></Fetch></ItemOperations>", "a"},
        {"<Search><Result><Properties>" FIELDS("a") "</Properties></Result></Search>", "a"},
        {"<Sync/>", ""},
        {SYNC("<Add>" DATA("<StartTime>x</StartTime>") "</Add><Add>" DATA(FIELDS("b")) "</Add>"), "b",
         "error: StartTime"},
        {SYNC("<Add>" DATA("<Contacts:FirstName/>") "</Add>"), "", "skipped 1 item of other classes"},
        {SYNC("<Delete><ServerId>1</ServerId></Delete>"), "", "skipped 1 deletion"},
        {SYNC("<Change>" DATA("<Subject>a</Subject>") "</Change>"), "", "only part of an item"},
        {DATA("<Email:Subject>a</Email:Subject><Email:MeetingRequest><StartTime>2027-01-04T09:00:00.000Z</StartTime>"
              "<EndTime>2027-01-04T10:00:00.000Z</EndTime></Email:MeetingRequest>"),
         "a"},
        {DATA("<Timezone>%41</Timezone>" FIELDS("a%20b")), "a b", "percent-encoded"},
        {"<FolderSync><SyncKey>0</SyncKey></FolderSync>", "", "is FolderSync, which holds no calendar items"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Calendar calendar = {0};
        AppointmentSink sink = calendar_collector(&calendar);
        eas_read(&fixture->context, bytes_of_text(cases[i].item), true, &(EasProfile){0}, &sink);
        g_autoptr(GString) subjects = g_string_new(NULL);
        list_each (appointment, &calendar.appointments)
            g_string_append(subjects, appointment->master.subject);
        assert_string_equal(subjects->str, cases[i].expected);
        expect_message(fixture, cases[i].warning);
    }
}

static void reads_the_sample(void **state)
{
    Fixture *fixture = *state;
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    assert_true(
        eas_read(&fixture->context, fixture_file(fixture, "samples/phone-sync.wbxml"), false, &(EasProfile){0}, &sink));
    expect_message(fixture, NULL);
    assert_int_equal(calendar.appointments.count, 2);
    assert_string_equal(starts_of(fixture, &calendar.appointments.items[0]),
                        "2027-03-08T08:00Z 2027-03-22T08:00Z 2027-03-30T12:00Z 2027-04-05T07:00Z 2027-04-12T07:00Z");
    assert_string_equal(starts_of(fixture, &calendar.appointments.items[1]), "2027-04-02+1");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(reads_each_recurrence),
        fixture_test(reads_both_all_day_conventions),
        fixture_test(places_exceptions),
        fixture_test(makes_up_for_missing_times),

        fixture_test(finds_the_zone_by_its_rules),
        fixture_test(reads_each_element),
        fixture_test(in_an_exception_absent_inherits_and_empty_clears),
        fixture_test(the_user_organizes_only_meetings),
        fixture_test(an_item_always_has_a_uid),
        fixture_test(refuses_what_has_no_dates),
        fixture_test(finds_the_items_of_a_document),
        fixture_test(reads_the_sample),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
