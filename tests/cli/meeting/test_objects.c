/* What Outlook's form of a message says beside its event (MS-OXOCAL 2.2.5 to 2.2.9), through the program. */
#include "cli/meeting/workspace.h"
#include "support/meetings.h"

#define CALENDAR(events) "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:test\n" events "END:VCALENDAR\n"
#define PEOPLE ORGANIZER("ann") ATTENDEE("bob", ";CN=Bob") ATTENDEE("cy", ";CN=Twin") ATTENDEE("dee", ";CN=Twin")
#define PLAN(lines) VEVENT(STAMP("01") PEOPLE lines)
#define HALL "LOCATION:Hall\n"
#define BOB "--user", "bob@example.org"

/* An Outlook object about the meeting of PLAN(), with single quotes for double ones. */
static const char *object_to(Workspace *workspace, const char *class, const char *properties, const char *recipients)
{
    char *json = pool_printf(
        workspace->fixture->context.pool,
        "{'version': 1, 'appointments': [{'properties': {'PidTagMessageClass': 'IPM.%s', 'PidLidGlobalObjectId': "
        "'040000008200E00074C5B7101A82E008 00000000 0000000000000000 0000000000000000 10000000 7643616C2D556964 "
        "01000000 706C616E', 'PidLidAppointmentStartWhole': '2027-01-04T08:00:00Z', %s}, 'recipients': [%s]}]}",
        class, properties, recipients);
    return workspace_file(workspace, "object.json", g_strdelimit(json, "'", '"'));
}

#define object_file(workspace, class, properties) object_to(workspace, class, properties, "")

static void an_update_says_what_has_changed(void **state)
{
    static const struct {
        const char *events, *properties[6];
    } cases[] = {
        {PLAN(MONDAYS "LOCATION:Roof\nDESCRIPTION:Coats\n"),
         {"PidLidMeetingType:131072", "PidTagIconIndex:1033,", "PidLidChangeHighlight:136,", "PidLidOldLocation:Hall",
          "!OldWhen"}},
        {PLAN("DTSTART" BERLIN("20270104T090000") "DURATION:PT2H\nRRULE:FREQ=WEEKLY;COUNT=4\n" HALL),
         {"PidLidMeetingType:65536", "PidTagIconIndex:1028,", "PidLidChangeHighlight:2,",
          "PidLidOldWhenEndWhole:2027-01-04T09:00:00Z", "!OldLocation"}},
        {PLAN("DTSTART" BERLIN("20270104T090000") "DURATION:PT1H\nRRULE:FREQ=DAILY;COUNT=4\n" HALL),
         {"PidLidMeetingType:65536", "PidLidChangeHighlight:4,"}},
        {PLAN(MONDAYS HALL) PLAN(INSTANCE("11", "09") "LOCATION:Roof\n"),
         {"PidLidMeetingType:131072", "PidLidIsException:true", "PidLidOldLocation:Hall"}},
        {PLAN(MONDAYS HALL) PLAN(INSTANCE("11", "10") HALL) PLAN(INSTANCE("18", "10") HALL),
         {"PidLidMeetingType:65536", "PidLidIsException:false"}},
        {PLAN(MONDAYS "LOCATION:Roof\n" ATTENDEE("ann", ";ROLE=OPT-PARTICIPANT")), {"PidLidChangeHighlight:72,"}},
        /* Only the new attendee is told. The others are listed as original ones (flags 0x100). */
        {PLAN(MONDAYS HALL ATTENDEE("eve", "")), {"PidLidMeetingType:1\n", "!ChangeHighlight", "0300FD5F00010000"}},
    };
    Workspace workspace = workspace_new(*state);
    const char *old = workspace_file(&workspace, "old.ics", CALENDAR(PLAN(MONDAYS HALL)));
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *new = workspace_file(&workspace, "new.ics",
                                         pool_printf(workspace.fixture->context.pool, CALENDAR("%s"), cases[i].events));
        assert_has_properties(succeed(&workspace, "meeting", "update", new, "--base", old, "--to", "json"),
                              cases[i].properties);
    }
}

#define FROM_ANN "'PidTagSentRepresentingSmtpAddress': 'ann@example.org'"

static void a_forward_is_marked_and_is_no_update(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *update =
        object_file(&workspace, "Schedule.Meeting.Request",
                    FROM_ANN ", 'PidLidAppointmentSequence': 3, "
                             "'PidLidMeetingType': 131072, 'PidLidOldLocation': 'Hall', 'PidTagProcessed': true");
    assert_object(
        succeed(&workspace, "meeting", "forward", update, BOB, "--recipient", "mailto:eve@example.org", "--to", "json"),
        "PidLidMeetingType:1,", "PidLidAppointmentAuxiliaryFlags:4", "PidLidAppointmentSequence:3,",
        "PidTagSmtpAddress:eve@", "PidLidAllAttendeesString:,", "!OldLocation", "!PidTagProcessed", "!ForwardInstance");
    assert_string_equal(workspace.err, "");

    const char *plan = workspace_file(&workspace, "plan.ics", CALENDAR(PLAN(MONDAYS)));
    assert_object(succeed(&workspace, "meeting", "forward", plan, BOB, "--recipient", "eve@example.org", "--instance",
                          "2027-01-11", "--to", "json"),
                  "PidLidForwardInstance:true", "PidLidAppointmentSequence:0,",
                  "PidLidOwnerCriticalChange:2026-11-01T08:00:00Z");
    assert_object(succeed(&workspace, "meeting", "forward-notice", plan, BOB, "--recipient", "eve@example.org",
                          "--comment", "My deputy", "--to", "json", "--strict"),
                  "PidTagBody:My deputy", "PidLidAttendeeCriticalChange", "!PidLidOwnerCriticalChange");
}

static void cancellations_and_responses_carry_what_outlook_looks_for(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *plan = workspace_file(&workspace, "plan.ics", CALENDAR(PLAN(MONDAYS "DESCRIPTION:Agenda\n")));
    assert_object(succeed(&workspace, "meeting", "cancel", plan, "--comment", "Ill", "--to", "json", "--strict"),
                  "PidTagBody:Ill,");
    /* The key is SMTP:BOB@EXAMPLE.ORG. */
    assert_object(succeed(&workspace, "meeting", "counter", plan, BOB, "--instance", "2027-01-11", "--start",
                          "2027-01-12", "--end", "2027-01-13", "--to", "json", "--save", plan),
                  "PidTagSentRepresentingSearchKey:534D54503A424F42404558414D504C452E4F524700,",
                  "PidLidAppointmentProposedEndWhole:2027-01-13T09:00:00Z", "PidLidIsSilent:false");
    assert_object(succeed(&workspace, "convert", plan, "--to", "json"), "PidTagRecipientFlags:17,");
}

/* With an uncompressed RTF body that says "Plan". */
#define ORGANIZED(properties)                                                           \
    FROM_ANN ", 'PidLidAppointmentStateFlags': 1, 'PidTagProcessed': true, " properties \
             ", 'PidTagRtfCompressed': '18000000 0C000000 4D454C41 00000000 7B5C7274663120506C616E7D'"
#define TO_BOB "{'PidTagSmtpAddress': 'bob@example.org'}"

static void an_items_bookkeeping_is_neither_news_nor_sent(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *old = workspace_file(
        &workspace, "old.json",
        workspace_read(&workspace, object_to(&workspace, "Appointment", ORGANIZED("'PidTagChangeKey': '01'"), TO_BOB)));
    const char *new = object_to(&workspace, "Appointment", ORGANIZED("'PidTagChangeKey': '02'"), TO_BOB);
    assert_string_equal(succeed(&workspace, "meeting", "update", new, "--base", old), "");
    assert_contains(workspace.err, "nothing has changed");
    assert_object(succeed(&workspace, "meeting", "cancel", new, "--to", "json"), "PidLidMeetingType:0",
                  "PidTagRtfCompressed", "!PidTagProcessed");
    assert_object(succeed(&workspace, "meeting", "cancel", new, "--to", "json", "--comment", "Ill"), "PidTagBody:Ill,",
                  "!PidTagRtfCompressed");
}

static void a_calendar_is_saved_in_the_format_of_its_ending(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *plan = workspace_file(&workspace, "plan.ics", CALENDAR(PLAN(MONDAYS))),
               *bob = workspace_file(&workspace, "bob.json", "");
    const char *message = workspace_file(&workspace, "message.json", NULL),
               *saved = workspace_file(&workspace, "saved.json", NULL);
    for (int update = 0; update < 2; update++) {
        succeed(&workspace, "meeting", "update", update ? saved : plan, "-o", message, "--save", saved);
        succeed(&workspace, "meeting", "apply", message, "--base", bob, "-o", bob, BOB, "--strict");
    }
    assert_object(workspace_read(&workspace, saved), "PidTagMessageClass:IPM.Appointment,",
                  "PidLidAppointmentSequence:2,");
    assert_object(workspace_read(&workspace, bob), "PidTagMessageClass:IPM.Appointment,",
                  "PidLidAppointmentSequence:2,");
}

static void a_meeting_in_pieces_is_never_changed_in_part(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *plan = workspace_file(
        &workspace, "plan.ics",
        CALENDAR(PLAN("DTSTART" BERLIN("20270104T090000") "DURATION:PT1H\nRRULE:FREQ=MONTHLY;BYMONTHDAY=4,20\n")));
    const char *mail = workspace_file(&workspace, "message.eml", NULL),
               *objects = workspace_file(&workspace, "message.json", NULL);
    const char *bob = workspace_file(&workspace, "bob.json", "");
    succeed(&workspace, "meeting", "request", plan, "-o", mail);
    succeed(&workspace, "meeting", "apply", mail, "--base", bob, "-o", bob, BOB);
    succeed(&workspace, "meeting", "cancel", plan, "-o", mail);
    exit_with(&workspace, 1, "meeting", "apply", mail, "--base", bob, BOB);
    assert_contains(workspace.err, "holds this meeting as several items");
    succeed(&workspace, "meeting", "cancel", plan, "-o", objects);
    assert_object(succeed(&workspace, "meeting", "apply", objects, "--base", bob, BOB),
                  "PidLidAppointmentStateFlags:7,", "!PidLidAppointmentStateFlags:3,");
}

static void a_request_is_taken_as_outlook_has_marked_it(void **state)
{
    static const struct {
        const char *properties, *calendar, *warning;
    } cases[] = {
        {FROM_ANN ", 'PidLidReminderSet': true, 'PidLidReminderDelta': 1525252321", "TRIGGER:-PT30M", ""},
        {FROM_ANN ", 'PidLidReminderSet': true, 'PidLidReminderDelta': 15", "TRIGGER:-PT15M", ""},
        {FROM_ANN ", 'PidLidMeetingType': 524288", CALENDAR(""), "ignored as out of date"},
    };
    Workspace workspace = workspace_new(*state);
    const char *empty = workspace_file(&workspace, "bob.ics", CALENDAR("")),
               *settings = workspace_fixture(&workspace, "settings/typed.json");
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *request = object_file(&workspace, "Schedule.Meeting.Request", cases[i].properties);
        assert_contains(succeed(&workspace, "meeting", "apply", request, "--base", empty, BOB, "--config", settings),
                        cases[i].calendar);
        assert_contains(workspace.err, cases[i].warning);
    }
}

static void a_room_sends_no_answer_that_is_not_wanted(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *request =
        object_file(&workspace, "Schedule.Meeting.Request", FROM_ANN ", 'PidTagResponseRequested': false");
    const char *room = workspace_file(&workspace, "room.json",
                                      "{\"version\": 1, \"dictionary\": {\"settings\": {\"AutomateProcessing\": 2}}}");
    const char *answer = workspace_file(&workspace, "answer.ics", NULL);
    assert_contains(succeed(&workspace, "meeting", "apply", request, "--base",
                            workspace_file(&workspace, "room.ics", ""), BOB, "--config", room, "--answers", answer),
                    "PARTSTAT=ACCEPTED");
    assert_false(g_file_test(answer, G_FILE_TEST_EXISTS));
    assert_contains(succeed(&workspace, "meeting", "reply", request, "--accept", BOB), "METHOD:REPLY");
    assert_contains(workspace.err, "has asked for no responses");
}

#define NAMED(name) \
    "'PidTagSenderName': '" name "', 'PidTagSenderAddressType': 'EX', 'PidTagSenderEmailAddress': '/o=a/cn=b'"

static void an_author_without_a_mail_address_is_found_by_name_or_option(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *plan = workspace_file(&workspace, "plan.ics", CALENDAR(PLAN(MONDAYS)));
    const char *message = object_file(&workspace, "Schedule.Meeting.Resp.Neg", NAMED("Bob"));
    assert_contains(succeed(&workspace, "meeting", "apply", message, "--base", plan), "CN=Bob;PARTSTAT=DECLINED");
    exit_with(&workspace, 1, "meeting", "apply", message, "--base", plan, "--sender", "cy@example.org");
    assert_contains(workspace.err, "neither the attendee it speaks for, bob@example.org");

    message = object_file(&workspace, "Schedule.Meeting.Resp.Neg", NAMED("Twin"));
    exit_with(&workspace, 1, "meeting", "apply", message, "--base", plan, "--admit");
    assert_contains(workspace.err, "no mail address for its author");
    assert_contains(succeed(&workspace, "meeting", "apply", message, "--base", plan, "--sender", "dee@example.org"),
                    "DECLINED:mailto:dee@");

    const char *empty = workspace_file(&workspace, "bob.ics", "");
    message = object_file(&workspace, "Schedule.Meeting.Request", NAMED("Ann"));
    exit_with(&workspace, 1, "meeting", "apply", message, "--base", empty);
    assert_contains(workspace.err, "no mail address for its organizer, Ann (set --sender)");
    assert_contains(succeed(&workspace, "meeting", "apply", message, "--base", empty, "--sender", "ann@example.org"),
                    "ORGANIZER;CN=Ann:mailto:ann@");
}

static void hidden_attachments_and_a_plain_appointments_recipients_are_not_exported(void **state)
{
#define FILE_ROW(name, more)                                                                                          \
    "{\"PidTagAttachMethod\": 1, \"PidTagAttachDataBinary\": \"61\", \"PidTagAttachLongFilename\": \"" name "\"" more \
    "}"
#define HIDDEN ", \"PidTagAttachmentHidden\": true"
    static const char object[] =
        "{\"version\": 1, \"appointments\": [{\"properties\": {\"PidLidAppointmentStateFlags\": 0, "
        "\"PidLidAppointmentStartWhole\": \"2027-03-01T08:00:00Z\"}, "
        "\"recipients\": [{\"PidTagSmtpAddress\": \"ann@example.org\", \"PidTagRecipientType\": 1}], "
        "\"attachments\": [" FILE_ROW("state.bin", HIDDEN) ", " FILE_ROW("logo.png",
                                                                         HIDDEN ", \"PidTagAttachFlags\": 4") "]}]}";
    Workspace workspace = workspace_new(*state);
    const char *ical = succeed(&workspace, "convert", workspace_file(&workspace, "in.json", object), "--to", "ics");
    assert_contains(ical, "logo.png");
    assert_lacks(ical, "state.bin");
    assert_lacks(ical, "ATTENDEE");
    assert_contains(workspace.err, "\"state.bin\" is left out, as it is hidden");
    assert_contains(workspace.err, "its recipients are left out");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(an_update_says_what_has_changed),
        fixture_test(a_forward_is_marked_and_is_no_update),
        fixture_test(cancellations_and_responses_carry_what_outlook_looks_for),
        fixture_test(an_items_bookkeeping_is_neither_news_nor_sent),
        fixture_test(a_calendar_is_saved_in_the_format_of_its_ending),
        fixture_test(a_meeting_in_pieces_is_never_changed_in_part),
        fixture_test(a_request_is_taken_as_outlook_has_marked_it),
        fixture_test(a_room_sends_no_answer_that_is_not_wanted),
        fixture_test(an_author_without_a_mail_address_is_found_by_name_or_option),
        fixture_test(hidden_attachments_and_a_plain_appointments_recipients_are_not_exported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
