/* A phone's Change or Delete applied to the item that it held. Each case states all that then reads differently. */
#include "eas/blobs.h"
#include "eas/notation.h"

#define TIMES "StartTime=20270104T090000Z EndTime=20270104T100000Z "
#define TEN "Timezone=" ZURICH " " TIMES
#define MONDAYS "Recurrence(Type=1 Interval=1 DayOfWeek=2 Occurrences=3 FirstDayOfWeek=1) "
#define RENAMED_SECOND "Exception(ExceptionStartTime=20270111T090000Z Subject=x Reminder=1)"
#define SERIES TEN "Subject=a Location=l " MONDAYS "Exceptions(" RENAMED_SECOND ") "
#define DATA(children) "ApplicationData(" children ")"

typedef struct {
    const char *given, *command, *difference;
} Case;

static void append_difference(Fixture *fixture, GString *out, const char *label, const Event *before,
                              const Event *after)
{
    FieldSet fields = fields_differing(before, after);
    if (fields)
        g_string_append_printf(out, "[%s%s]", label, fields_of(fixture, after, fields));
}

static const char *difference(Fixture *fixture, const Appointment *before, const Appointment *after)
{
    g_autoptr(GString) out = g_string_new(NULL);
    append_difference(fixture, out, "", &before->master, &after->master);
    if (!appointment_same_recurrence(before, after) || before->deleted.count != after->deleted.count)
        g_string_append_printf(out, "[%s]", starts_of(fixture, after));
    list_each (override, &after->overrides) {
        Event old = appointment_instance(before, override->instance);
        const char *day = pool_printf(fixture->context.pool, "%d: ", civil_of_local(override->instance).day);
        append_difference(fixture, out, day, &old, &override->event);
    }
    list_each (override, &before->overrides) {
        if (!appointment_override(after, override->instance))
            g_string_append_printf(out, "[%d: dropped]", civil_of_local(override->instance).day);
    }
    return pool_strdup(fixture->context.pool, out->str);
}

/* A command without ApplicationData is a Delete. */
static WbxmlNode *apply(Fixture *fixture, const WbxmlNode *given, const char *command, const EasProfile *profile)
{
    Tag tag = strstr(command, "ApplicationData") ? TAG_SYNC_CHANGE : TAG_SYNC_DELETE;
    return eas_apply_command(&fixture->context, given, elements_from(fixture, tag, command), profile);
}

static void check(Fixture *fixture, const EasProfile *profile, const Case *cases, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const WbxmlNode *given = elements_from(fixture, TAG_SYNC_APPLICATION_DATA, cases[i].given);
        const WbxmlNode *held = apply(fixture, given, cases[i].command, profile);
        expect_message(fixture, NULL);
        Appointment before, after;
        assert_true(eas_read_item(&fixture->context, given, profile, &before));
        assert_true(eas_read_item(&fixture->context, held, profile, &after));
        assert_string_equal(difference(fixture, &before, &after), cases[i].difference);
        expect_message(fixture, NULL);
    }
}

static void a_whole_item_deletes_what_it_leaves_out(void **state)
{
    static const Case cases[] = {
        {SERIES, DATA(SERIES), ""},
        {TEN "Subject=a Location=l Reminder=5", DATA(TEN "Subject=b"), "[subject: b | location:  | alarms: ]"},
        {TEN "Attendees(Attendee(Email=a)) Sensitivity=2", DATA(TEN), "[sensitivity:  | attendees: ]"},
        {SERIES, DATA(TEN "Subject=a Location=l"), "[2027-01-04T09:00Z][11: dropped]"},
    };
    check(*state, &(EasProfile){EAS_14_1}, cases, G_N_ELEMENTS(cases));
}

static void a_whole_item_keeps_what_phones_do_not_send(void **state)
{
    static const Case cases[] = {
        {TEN "Body(Data=b) OrganizerEmail=o DtStamp=20270101T000000Z UID=u", DATA(TIMES), ""},
        {TEN "ResponseType=3 OnlineMeetingConfLink=c ResponseRequested=1 MeetingStatus=5", DATA(TEN "ResponseType=4"),
         ""},
        {TEN "Sensitivity=0 BusyStatus=2", DATA(TEN "DisallowNewTimeProposal=0"), ""},
        {SERIES, DATA(TEN "Subject=a Location=l " MONDAYS), ""},
        {SERIES, DATA(TEN "Subject=a Location=l Exceptions " MONDAYS), ""},
        {SERIES,
         DATA(TEN "Subject=a Location=l " MONDAYS
                  "Exceptions(Exception(Deleted=1 ExceptionStartTime=20270118T090000Z))"),
         "[2027-01-04T09:00Z 2027-01-11T09:00Z]"},
        {SERIES, DATA(TEN "Subject=a Location=l " MONDAYS "Exceptions(Exception(ExceptionStartTime=20270111T090000Z))"),
         "[11: subject: a | alarms: ]"},
        {SERIES, DATA("DtStamp=20270101T000000Z"), "[stamp: 2027-01-01T00:00:00Z][11: stamp: 2027-01-01T00:00:00Z]"},
        {TEN "Subject=a Attendees(Attendee(Email=a AttendeeStatus=5))",
         DATA("Attendees(Attendee(Email=a AttendeeStatus=3))"), "[attendees: a (accepted)]"},
        {TEN "Attendees(Attendee(Email=a Name=Ann AttendeeStatus=3 AttendeeType=2))",
         DATA(TEN "Attendees(Attendee(Email=A Name=A) Attendee(Email=b))"),
         "[attendees: Ann <a> (optional, accepted); b]"},
    };
    check(*state, &(EasProfile){EAS_14_1}, cases, G_N_ELEMENTS(cases));
}

static void another_spelling_is_no_edit(void **state)
{
    static const Case cases[] = {
        {TEN, DATA("Timezone=" BERLIN " " TIMES), ""},
        {TEN, DATA("Timezone=" SAMSUNG " " TIMES), ""},
        {TEN, DATA("Timezone=" NEW_YORK " " TIMES),
         "[time: 2027-01-04T04:00:00 to 2027-01-04T05:00:00 America/New_York]"},
        {TEN MONDAYS, DATA(TEN "Recurrence(Type=0 DayOfWeek=2 Until=20270118T225959Z FirstDayOfWeek=0)"), ""},
        {TEN "Recurrence(Type=1 Interval=2 DayOfWeek=3 FirstDayOfWeek=1)",
         DATA(TEN "Recurrence(Type=1 Interval=2 DayOfWeek=3)"), ""},
        {"Timezone=" AUCKLAND " AllDayEvent=1 StartTime=20270103T110000Z EndTime=20270104T110000Z "
         "Recurrence(Type=0 Until=20270106T110000Z) Exceptions(Exception(ExceptionStartTime=20270104T110000Z "
         "AllDayEvent=1 StartTime=20270110T110000Z EndTime=20270111T110000Z))",
         DATA("Timezone=" ZEROES " AllDayEvent=1 StartTime=20270104T000000Z EndTime=20270105T000000Z "
              "Recurrence(Type=0 Until=20270107T000000Z)"),
         ""},
    };
    check(*state, &(EasProfile){EAS_14_1}, cases, G_N_ELEMENTS(cases));
}

static void a_body_that_comes_back_is_no_edit(void **state)
{
    static const Case cases[] = {
        {TEN "Body(Type=1 Truncated=1 Data=ab)", DATA(TEN "Body(Type=1 Data=ab)"), ""},
        {TEN "Body(Type=1 Data=abc)", DATA(TEN "Body(Type=1 Truncated=1 Data=a)"), ""},
        {TEN "Body(Type=1 Data=a\nb)", DATA(TEN "Body(Type=1 Data=a\r\nb\r\n)"), ""},
        {TEN "Body(Type=2 Data=<p>a</p><p>b</p>)", DATA(TEN "Body(Type=1 Data='a b')"), ""},
        {TEN "Body(Type=1 Data=a)", DATA(TEN "Body(Type=2 Data=<p>a</p>)"), ""},
        {TEN "Body(Type=1 Data=a)", DATA(TEN "Body(Type=1)"), ""},
        {TEN "Body(Type=1 Data=a)", DATA(TEN "Body(Type=1 Data)"), "[body: ]"},
        {TEN "Body(Type=1 Data=a)", DATA(TEN "Body(Type=1 Data=b)"), "[body: b]"},
    };
    check(*state, &(EasProfile){EAS_14_1, .truncates = true}, cases, G_N_ELEMENTS(cases));
}

static void supported_and_the_profile_decide_what_is_ghosted(void **state)
{
    static const Case ghosted = {TEN "Location=l Reminder=5 ResponseRequested=1", DATA(TEN),
                                 "[alarms:  | response requested: ]"};
    const WbxmlNode *supported = elements_from(*state, TAG_SYNC_SUPPORTED, "Reminder ResponseRequested");
    check(*state, &(EasProfile){EAS_14_1, .supported = supported}, &ghosted, 1);

    static const Case kept = {SERIES "Reminder=5", DATA(TEN), ""};
    check(*state, &(EasProfile){EAS_14_1, .keeps_omitted = true}, &kept, 1);
}

static void a_partial_change_touches_only_what_it_names(void **state)
{
    static const Case cases[] = {
        {SERIES, DATA("Subject=b"), "[subject: b]"},
        {TEN "Location=l Reminder=5", DATA("base:Location Reminder"), "[location:  | alarms: ]"},
        {TEN "base:Location(DisplayName=l City=c)", DATA("base:Location(DisplayName=l)"), ""},
        {TEN "base:Location(DisplayName=l City=c)", DATA("base:Location(DisplayName=m)"),
         "[location: m | address or coordinates: ]"},
        {TEN, DATA("StartTime=20270105T090000Z"), "[time: 2027-01-05T10:00:00 to 2027-01-05T11:00:00 Europe/Zurich]"},
        {TEN, DATA("AllDayEvent=1 StartTime=20270104T000000Z EndTime=20270105T000000Z"), "[time: 2027-01-04, all day]"},
        {SERIES, DATA("Recurrence"), "[2027-01-04T09:00Z][11: dropped]"},
        {SERIES, DATA("Recurrence(Until=20270111T090000Z)"), "[2027-01-04T09:00Z 2027-01-11T09:00Z]"},
        {SERIES, DATA("Recurrence(Type=0 Interval=7 Occurrences=2)"),
         "[2027-01-04T09:00Z 2027-01-11T09:00Z][11: dropped]"},
        {SERIES, DATA("EndTime=20270104T110000Z"),
         "[time: 2027-01-04T10:00:00 to 2027-01-04T12:00:00 Europe/Zurich][11: dropped]"},
        {SERIES, DATA(TEN MONDAYS), ""},
        {SERIES, "InstanceId=20270111T090000Z " DATA("Location=m"), "[11: location: m]"},
        {SERIES, "InstanceId=20270118T090000Z " DATA("StartTime=20270119T090000Z EndTime=20270119T093000Z"),
         "[18: time: 2027-01-19T10:00:00 to 2027-01-19T10:30:00 Europe/Zurich]"},
        {SERIES, "InstanceId=20270111T090000Z", "[2027-01-04T09:00Z 2027-01-18T09:00Z][11: dropped]"},
        {TEN "Attachments(Attachment(DisplayName=a FileReference=1:k) Attachment(DisplayName=b FileReference=1:m))",
         DATA("Attachments(Delete(FileReference=1:k) Add(DisplayName=c Content=xy))"),
         "[attachments: b (0 bytes), c (2 bytes)]"},
        {TEN "Attachments(Attachment(DisplayName=a FileReference=1:k))", DATA("Attachments"), ""},
    };
    check(*state, &(EasProfile){EAS_16_1}, cases, G_N_ELEMENTS(cases));
    check(*state, &(EasProfile){EAS_UNKNOWN}, cases, 3);
}

static void a_servers_change_replaces_all(void **state)
{
    static const Case whole = {SERIES "Body(Data=b) ResponseType=5",
                               DATA(TEN "Subject=a Location=l ResponseType=3 " MONDAYS),
                               "[body:  | own response: accepted][11: dropped]"};
    check(*state, &(EasProfile){EAS_14_1, .as_request = true}, &whole, 1);
}

static void refuses_a_command_that_makes_no_sense(void **state)
{
    static const Case cases[] = {
        {SERIES, "InstanceId=20270112T090000Z", "\"a\": InstanceId 20270112T090000Z is no occurrence"},
        {SERIES, "InstanceId=soon", "no valid ExceptionStartTime or InstanceId"},
        {TEN MONDAYS "Exceptions(Exception(Deleted=1 InstanceId=20270111T090000Z))",
         "InstanceId=20270111T090000Z " DATA("Subject=b"), "is no occurrence"},
        {TEN, "InstanceId=20270104T090000Z", "does not recur"},
        {TEN, "ServerId=1", "neither a Change nor"},
        {TEN, DATA("Recurrence(Type=9)"), "Type \"9\" of the Recurrence is out of range"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const WbxmlNode *given = elements_from(*state, TAG_SYNC_APPLICATION_DATA, cases[i].given);
        assert_null(apply(*state, given, cases[i].command, &(EasProfile){EAS_16_1}));
        expect_message(*state, cases[i].difference);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(a_whole_item_deletes_what_it_leaves_out),
        fixture_test(a_whole_item_keeps_what_phones_do_not_send),
        fixture_test(another_spelling_is_no_edit),
        fixture_test(a_body_that_comes_back_is_no_edit),
        fixture_test(supported_and_the_profile_decide_what_is_ghosted),
        fixture_test(a_partial_change_touches_only_what_it_names),
        fixture_test(a_servers_change_replaces_all),
        fixture_test(refuses_a_command_that_makes_no_sense),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
