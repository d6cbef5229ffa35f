/* Pieces to items. Each case starts from an item of 16.1, which can say the most. */
#include "eas/blobs.h"
#include "eas/notation.h"
#include "eas/timezone.h"

#define TEN "Timezone=" ZURICH " StartTime=20270104T090000Z EndTime=20270104T100000Z "
#define ALL_DAY "AllDayEvent=1 StartTime=20270104T000000Z EndTime=20270105T000000Z "
#define WEEKLY TEN "Recurrence(Type=1 DayOfWeek=2) "
#define SECOND_MONDAY "StartTime=20270111T090000Z EndTime=20270111T100000Z AllDayEvent=0"

static Appointment appointment_from(Fixture *fixture, const char *notation)
{
    Appointment appointment;
    assert_true(eas_read_item(&fixture->context, elements_from(fixture, TAG_SYNC_APPLICATION_DATA, notation),
                              &(EasProfile){.version = EAS_16_1}, &appointment));
    return appointment;
}

static WbxmlNode *item_of(Fixture *fixture, const Appointment *appointment, const EasProfile *profile)
{
    PieceList pieces = {0};
    FitTarget target = eas_fit_target(profile);
    assert_true(fit(&fixture->context, appointment, &target, fit_default_span(fixture->context.now), &pieces));
    assert_int_equal(pieces.count, 1);
    return eas_write_item(&fixture->context, pieces.items, profile);
}

typedef struct {
    const char *source;
    EasProfile profile;
    const char *part, *warning;
} Case;

static void check(Fixture *fixture, const Case *cases, size_t count)
{
    fixture->context.user_zone = fixture_zone(fixture, "Europe/Zurich");
    for (size_t i = 0; i < count; i++) {
        Appointment appointment = appointment_from(fixture, cases[i].source);
        const char *item = notation_of(fixture, item_of(fixture, &appointment, &cases[i].profile));
        assert_contains(pool_printf(fixture->context.pool, "^%s$", item), cases[i].part);
        expect_message(fixture, cases[i].warning);
    }
}

#define MEETING                                                                                                    \
    TEN "UID=u DtStamp=20270101T000000Z Subject=s base:Location(DisplayName=l) OrganizerEmail=o@x ResponseType=3 " \
        "Attendees(Attendee(Email=a@x AttendeeStatus=3)) Body(Type=1 Data=b) Reminder=5 Recurrence(Type=0) "       \
        "Exceptions(Exception(Deleted=1 InstanceId=20270105T090000Z))"

static void writes_each_version_in_the_order_that_android_needs(void **state)
{
    static const Case cases[] = {
        {MEETING,
         {EAS_14_1},
         "^Timezone DtStamp=20270101T000000Z StartTime=20270104T090000Z EndTime=20270104T100000Z AllDayEvent=0 UID=u "
         "Subject=s Location=l OrganizerName=o@x OrganizerEmail=o@x Attendees(Attendee(Email=a@x Name=a@x "
         "AttendeeStatus=3 "
         "AttendeeType=1)) "
         "Body(Type=1 EstimatedDataSize=1 Data=b) Sensitivity=0 BusyStatus=2 Reminder=5 MeetingStatus=1 ResponseType=3 "
         "NativeBodyType=1 Recurrence(Type=0 Interval=1) "
         "Exceptions(Exception(Deleted=1 ExceptionStartTime=20270105T090000Z))$"},
        {MEETING, {EAS_12_1}, "MeetingStatus=1 NativeBodyType=1", "own response"},
        {MEETING,
         {EAS_16_1, .as_request = true},
         "^Timezone StartTime=20270104T090000Z EndTime=20270104T100000Z AllDayEvent=0 ClientUid=u Subject=s "
         "base:Location(DisplayName=l) Attendees(Attendee(Email=a@x Name=a@x AttendeeType=1)) Body(Type=1 Data=b) "
         "Categories Sensitivity=0 BusyStatus=2 Reminder=5 MeetingStatus=1 Recurrence(Type=0 Interval=1) "
         "Exceptions(Exception(Deleted=1 InstanceId=20270105T090000Z))$"},
        {TEN "UID=u", {EAS_14_1}, "UID=u Subject Sensitivity=0 BusyStatus=2 MeetingStatus=0$"},
        {TEN "UID=u",
         {EAS_16_0},
         "UID=u Subject base:Location Body(Type=1 Data) Categories Sensitivity=0 BusyStatus=2 Reminder "},
        {TEN "UID=u InstanceId=20270103T090000Z", {EAS_16_0}, "UID=u InstanceId=20270103T090000Z"},
        {TEN "MeetingStatus=7", {EAS_14_1}, "MeetingStatus=7"},
        {TEN "BusyStatus=4", {EAS_16_1}, "BusyStatus=4"},
        {TEN "BusyStatus=4", {EAS_14_1}, "BusyStatus=0", "working elsewhere"},
        {TEN "base:Location(DisplayName=l Latitude=1.50)", {EAS_16_1}, "base:Location(DisplayName=l Latitude=1.50)"},
        {TEN "base:Location(DisplayName=l Latitude=1.50)", {EAS_14_1}, " Location=l ", "address or coordinates"},
    };
    check(*state, cases, G_N_ELEMENTS(cases));
}

static void writes_dates_and_recurrences(void **state)
{
    static const Case cases[] = {
        {ALL_DAY, {EAS_14_1}, "^Timezone StartTime=20270103T230000Z EndTime=20270104T230000Z AllDayEvent=1"},
        {ALL_DAY, {EAS_16_0}, "^StartTime=20270104T000000Z EndTime=20270105T000000Z AllDayEvent=1"},
        {ALL_DAY "Recurrence(Type=0 Until=20270106T000000Z)", {EAS_14_1}, "Until=20270105T230000Z"},
        {ALL_DAY "Recurrence(Type=0 Until=20270106T000000Z)", {EAS_16_1}, "Until=20270106T000000Z"},
        {ALL_DAY "Recurrence(Type=0 Until=20270106T000000Z)",
         {EAS_14_1, .shape.until_in_utc = true},
         "Until=20270106T000000Z"},
        {ALL_DAY, {EAS_14_1, .shape.dates_in_utc = true}, "StartTime=20270104T000000Z EndTime=20270105T000000Z"},
        {WEEKLY, {EAS_14_1}, "Recurrence(Type=1 Interval=1 DayOfWeek=2 FirstDayOfWeek=1)"},
        {WEEKLY, {EAS_14_0}, "Recurrence(Type=1 Interval=1 DayOfWeek=2)"},
        {TEN "Recurrence(Type=2 DayOfMonth=4 Occurrences=9)",
         {EAS_14_0},
         "Recurrence(Type=2 Occurrences=9 Interval=1 DayOfMonth=4 CalendarType=1)"},
        {TEN "Recurrence(Type=6 MonthOfYear=1 WeekOfMonth=1 DayOfWeek=2)",
         {EAS_12_1},
         "Recurrence(Type=6 Interval=1 WeekOfMonth=1 DayOfWeek=2 MonthOfYear=1)"},
        /* The first day of the leap month that follows the second month of 2023. */
        {"AllDayEvent=1 StartTime=20230322T000000Z EndTime=20230323T000000Z Recurrence(Type=5 DayOfMonth=1 "
         "CalendarType=15)",
         {EAS_14_1},
         "MonthOfYear=2 DayOfMonth=1 CalendarType=15 IsLeapMonth=1"},
    };
    check(*state, cases, G_N_ELEMENTS(cases));
}

#define EXCEPTION(children) "Exceptions(Exception(InstanceId=20270111T090000Z " children "))"

static void an_exception_has_its_times_and_what_differs(void **state)
{
    static const Case cases[] = {
        {WEEKLY "Subject=a Reminder=5 " EXCEPTION("Subject=b"),
         {EAS_14_1},
         "Exceptions(Exception(ExceptionStartTime=20270111T090000Z " SECOND_MONDAY " Subject=b))$"},
        {WEEKLY
         "Location=a Body(Data=b) Reminder=5 Categories(Category=c) " EXCEPTION("Location Body Reminder Categories"),
         {EAS_14_1},
         SECOND_MONDAY " Location Body(Type=1 Data) Categories Reminder))$"},
        {WEEKLY "Reminder=5 " EXCEPTION("Reminder"), {EAS_14_0}, SECOND_MONDAY "))$", "2027-01-11 another Reminder"},
        {WEEKLY EXCEPTION("Attendees(Attendee(Email=a))"),
         {EAS_12_1},
         SECOND_MONDAY " MeetingStatus=1))$",
         "another Attendees"},
        {WEEKLY EXCEPTION("MeetingStatus=5"), {EAS_16_1}, SECOND_MONDAY " MeetingStatus=5))$"},
    };
    check(*state, cases, G_N_ELEMENTS(cases));
}

static void follows_the_body_preference(void **state)
{
    static const Case cases[] = {
        {TEN "Body(Type=2 Data=<i>a</i>)", {EAS_14_1}, "Body(Type=2 EstimatedDataSize=8 Data=<i>a</i>)"},
        {TEN "Body(Type=2 Data=<i>a</i>)",
         {EAS_14_1, EAS_BODY_TEXT},
         "Body(Type=1 EstimatedDataSize=1 Data=a)",
         "HTML body"},
        {TEN "Body(Type=1 Data=a<b)", {EAS_14_1, EAS_BODY_HTML}, "a&lt;b"},
        {TEN "Body(Data=aää)",
         {EAS_14_1, .truncates = true, .truncation_size = 4},
         "EstimatedDataSize=5 Truncated=1 Data=aä)"},
        {TEN "Body(Data=aää)", {EAS_14_1, .truncates = true, .truncation_size = 5}, "EstimatedDataSize=5 Data=aää)"},
        {TEN "Body(Data=abc)",
         {EAS_14_1, .truncates = true, .truncation_size = 2, .all_or_none = true},
         "Truncated=1)"},
    };
    check(*state, cases, G_N_ELEMENTS(cases));
}

static void lists_attachments_by_reference(void **state)
{
#define ATTACHED TEN "Attachments(Add(DisplayName=a Content=xyz))"
    /* printf 'a\0xyz' | sha256sum */
    static const Case cases[] = {
        {ATTACHED,
         {EAS_16_1, .item_reference = "7"},
         "Attachments(Attachment(DisplayName=a FileReference=7:194e15a3118a9148 Method=1 EstimatedDataSize=3))"},
        {ATTACHED, {EAS_16_1, .is_file = true}, "FileReference=194e15a3118a9148", "the content of attachments"},
        {ATTACHED, {EAS_16_1, .as_request = true}, "Add(ClientId=194e15a3118a9148 Method=1 Content=xyz DisplayName=a)"},
        {ATTACHED, {EAS_14_1}, "Subject Sensitivity", "attachments"},
    };
    check(*state, cases, G_N_ELEMENTS(cases));
}

static void tells_the_user_their_part(void **state)
{
    static const Case cases[] = {
        {TEN, {EAS_14_1}, "OrganizerEmail=me@x Sensitivity=0 BusyStatus=2 MeetingStatus=0$"},
        {TEN "Attendees(Attendee(Email=a@x))", {EAS_14_1}, "MeetingStatus=1 ResponseType=1$"},
        {TEN "OrganizerEmail=o@x Attendees(Attendee(Email=me@x AttendeeStatus=2))",
         {EAS_14_1},
         "MeetingStatus=3 ResponseType=2$"},
    };
    Fixture *fixture = *state;
    fixture->context.user_address = "me@x";
    check(fixture, cases, G_N_ELEMENTS(cases));
}

static void writes_the_blob_with_both_names(void **state)
{
    Fixture *fixture = *state;
    Appointment appointment = appointment_from(fixture, WEEKLY);
    assert_string_equal(wbxml_child_text(item_of(fixture, &appointment, &(EasProfile){EAS_14_1}), TAG_CAL_TIMEZONE),
                        ZURICH);

    EasTimezone timezone = {.standard_name = "", .daylight_name = "America/Argentina/ComodRivadavia"};
    assert_string_equal(eas_timezone_encode(fixture->context.pool, &timezone), ZEROES);
}

static void keeps_to_the_protocols_limits(void **state)
{
    Fixture *fixture = *state;
    Appointment appointment = appointment_from(fixture, TEN);
    appointment.uid = pool_printf(fixture->context.pool, "%0301d", 0);
    for (int i = 0; i < 301; i++)
        list_push(fixture->context.pool, &appointment.master.categories, pool_printf(fixture->context.pool, "%d", i));
    const WbxmlNode *item = item_of(fixture, &appointment, &(EasProfile){EAS_14_1});
    assert_int_equal(wbxml_child(item, TAG_CAL_UID)->value.size, 300);
    assert_string_equal(wbxml_text(wbxml_child(item, TAG_CAL_CATEGORIES)->last), "299");
    assert_int_equal(fixture->diag.warnings, 2);
}

static void warns_of_what_any_piece_loses(void **state)
{
    Fixture *fixture = *state;
    Appointment appointment = appointment_from(fixture, WEEKLY);
    appointment.master.timing.floating = true;
    /* No occurrence of the series, so it becomes an item of its own. */
    appointment_edit_instance(fixture->context.pool, &appointment, wall_time("20270106T150000"))->event.color = "red";
    PieceList pieces;
    assert_true(fit(&fixture->context, &appointment, &(FitTarget){0}, fit_default_span(fixture->context.now), &pieces));
    assert_int_equal(pieces.count, 2);
    list_each (piece, &pieces)
        eas_write_item(&fixture->context, piece, &(EasProfile){EAS_14_1});
    assert_contains(fixture->messages->str, "colour");
    assert_contains(fixture->messages->str, "a floating time");
    assert_int_equal(fixture->diag.warnings, 2);
}

static void warns_of_a_role_that_has_no_type(void **state)
{
    static const struct {
        Attendee attendee;
        const char *warning;
    } cases[] = {
        {{.person.address = "a@x", .role = ROLE_CHAIR}, "role as chair"},
        {{.person.address = "a@x", .role = ROLE_NON_PARTICIPANT}, "or non-participant"},
        {{.person.address = "host@x", .role = ROLE_CHAIR}, NULL},
        {{.person.address = "a@x", .role = ROLE_NON_PARTICIPANT, .kind = KIND_RESOURCE}, NULL},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Appointment appointment = appointment_from(fixture, TEN "OrganizerEmail=host@x");
        list_push(fixture->context.pool, &appointment.master.attendees, cases[i].attendee);
        item_of(fixture, &appointment, &(EasProfile){EAS_14_1});
        expect_message(fixture, cases[i].warning);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(writes_each_version_in_the_order_that_android_needs),
        fixture_test(writes_dates_and_recurrences),
        fixture_test(an_exception_has_its_times_and_what_differs),
        fixture_test(follows_the_body_preference),
        fixture_test(lists_attachments_by_reference),
        fixture_test(tells_the_user_their_part),
        fixture_test(writes_the_blob_with_both_names),
        fixture_test(keeps_to_the_protocols_limits),
        fixture_test(warns_of_what_any_piece_loses),
        fixture_test(warns_of_a_role_that_has_no_type),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
