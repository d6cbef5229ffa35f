/* The specifications' scenarios, through the program. The messages of MS-OXCICAL in fixtures/meetings are without their
 * HTML bodies and the properties that play no part in scheduling. */
#include "cli/meeting/workspace.h"

#define SHU "--user", "sito@contoso.com"
#define GLEN "--user", "glen@example.org"
#define DENNIS "--user", "dennis@example.org"

/* MS-OXCICAL 3.3 */
static void a_single_meeting_is_accepted_and_cancelled(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *request = workspace_fixture(&workspace, "meetings/lunch-request.ics"),
               *shu = workspace_file(&workspace, "shu.ics", "");
    const char *copy = succeed(&workspace, "meeting", "apply", request, "--base", shu, SHU);
    assert_contains(copy, "\nDESCRIPTION:Want to head down");
    assert_contains(copy, "BUSYSTATUS:TENTATIVE");
    assert_lacks(copy, "METHOD");
    workspace_file(&workspace, "shu.ics", copy);

    const char *reply = succeed(&workspace, "meeting", "reply", shu, "--accept", "--save", shu);
    assert_contains(reply, "METHOD:REPLY\n");
    assert_contains(reply, "PARTSTAT=ACCEPTED:mailto:sito@contoso.com\n");
    assert_contains(reply, "SEQUENCE:0\n");
    assert_contains(workspace_read(&workspace, shu), "BUSYSTATUS:BUSY");

    const char *accepted = workspace_fixture(&workspace, "meetings/lunch-accepted.ics");
    copy = succeed(&workspace, "meeting", "apply", accepted, "--base", request, "--user", "eandersen@contoso.com");
    assert_string_equal(lines_added(&workspace, workspace_read(&workspace, request), copy),
                        "ATTENDEE;CN=sito@contoso.com;RSVP=TRUE;PARTSTAT=ACCEPTED;X-MS-OLK-RESPTIME=20080208T174434Z:"
                        "mailto:sito@contoso.com\n");

    const char *cancel = succeed(&workspace, "meeting", "cancel", request);
    assert_contains(cancel, "METHOD:CANCEL\n");
    assert_contains(cancel, "SEQUENCE:1\n");
    assert_contains(cancel, "TRANSP:TRANSPARENT\n");
    assert_lacks(cancel, "VALARM");
    succeed(&workspace, "meeting", "apply", workspace_fixture(&workspace, "meetings/lunch-cancel.ics"), "--base", shu,
            "-o", shu, SHU);
    assert_contains(succeed(&workspace, "agenda", shu), "Lunch? @ Fourth Coffee (cancelled)");
    assert_string_equal(succeed(&workspace, "agenda", shu, "--free-busy"), "");
}

/* MS-OXCICAL 3.4, with the two later messages in either order. */
static void a_series_loses_an_instance_and_changes_rooms(void **state)
{
    static const char *const orders[][3] = {
        {"meetings/status-request.ics", "meetings/status-cancel-instance.ics", "meetings/status-new-location.ics"},
        {"meetings/status-request.ics", "meetings/status-new-location.ics", "meetings/status-cancel-instance.ics"},
    };
    Workspace workspace = workspace_new(*state);
    for (size_t i = 0; i < G_N_ELEMENTS(orders); i++) {
        const char *shu = workspace_file(&workspace, "shu.ics", "");
        for (size_t m = 0; m < G_N_ELEMENTS(orders[i]); m++) {
            succeed(&workspace, "meeting", "apply", workspace_fixture(&workspace, orders[i][m]), "--base", shu, "-o",
                    shu, SHU);
            if (m == 1)
                assert_string_equal(succeed(&workspace, "agenda", shu, "--start", "2008-05-28", "--end", "2008-05-30"),
                                    "");
        }
        assert_string_equal(
            succeed(&workspace, "agenda", shu, "--start", "2008-05-20", "--end", "2008-06-05", "--tz", "US/Pacific"),
            "Wed 2008-05-21  14:00-14:30  Fabrikam Project Status Meeting @ Conference Room 1234\n"
            "Wed 2008-06-04  14:00-14:30  Fabrikam Project Status Meeting @ Conference Room 1234\n");
        const char *reply = succeed(&workspace, "meeting", "reply", shu, "--tentative", SHU);
        assert_contains(reply, "SEQUENCE:1\n");
        assert_contains(reply, ":20080528T140000\n");
    }
    const char *copy =
        succeed(&workspace, "meeting", "apply", workspace_fixture(&workspace, "meetings/status-tentative.ics"),
                "--base", workspace_fixture(&workspace, "meetings/status-new-location.ics"));
    assert_contains(copy, "PARTSTAT=TENTATIVE;X-MS-OLK-RESPTIME=20080208T215151Z:mailto:sito@contoso.com");
}

/* MS-OXOCAL 4.2.1 */
static void an_appointment_has_the_properties_of_the_example(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *dentist = workspace_file(
        &workspace, "dentist.ics",
        "BEGIN:VCALENDAR\nVERSION:2.0\nBEGIN:VEVENT\nUID:a\nLOCATION:My Dentist's Office\nCLASS:PRIVATE\n"
        "DTSTART;TZID=America/Los_Angeles:20090501T100000\nDURATION:PT1H\n"
        "BEGIN:VALARM\nACTION:DISPLAY\nTRIGGER:-PT30M\nEND:VALARM\nEND:VEVENT\nEND:VCALENDAR\n");
    assert_object(succeed(&workspace, "convert", dentist, "--to", "json"), "PidTagMessageClass:IPM.Appointment,",
                  "PidTagIconIndex:1024,", "PidTagSensitivity:2,", "PidLidPrivate:true", "PidLidSideEffects:369",
                  "PidLidCommonStart:2009-05-01T17:00:00Z", "PidLidAppointmentEndWhole:2009-05-01T18:00:00Z",
                  "PidLidClipEnd:2009-05-01T18:00:00Z", "PidLidReminderSet:true", "PidLidReminderDelta:30,",
                  "PidLidBusyStatus:2,", "PidLidLocation:My Dentist's Office", "PidLidAppointmentStateFlags:0,",
                  "PidLidAppointmentSubType:false", "PidLidResponseStatus:0,", "PidLidAppointmentDuration:60,",
                  "PidLidRecurring:false", "!PidLidFInvited:true");
}

/* MS-OXOCAL 4.2.2, with the messages as Outlook's objects. */
static void a_weekly_meeting_and_its_exception_are_accepted(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *series = workspace_read(&workspace, workspace_fixture(&workspace, "meetings/weekly.ics"));
    const char *glen = workspace_file(&workspace, "glen.ics", series),
               *dennis = workspace_file(&workspace, "dennis.ics", "");
    const char *message = workspace_file(&workspace, "message.json", "");

    succeed(&workspace, "meeting", "request", glen, "-o", message);
    assert_object(workspace_read(&workspace, message), "PidTagMessageClass:IPM.Schedule.Meeting.Request",
                  "PidLidBusyStatus:1", "PidLidIntendedBusyStatus:2", "PidLidResponseStatus:5",
                  "PidLidAppointmentSequence:0", "PidLidAppointmentStateFlags:3",
                  "PidLidAppointmentStartWhole:2008-02-26T18:30:00Z", "PidLidFInvited:true",
                  "PidLidAttendeeCriticalChange:");
    succeed(&workspace, "meeting", "apply", message, "--base", dennis, "-o", dennis, DENNIS);
    assert_object(succeed(&workspace, "convert", dennis, "--to", "json", DENNIS), "PidLidBusyStatus:1",
                  "PidLidResponseStatus:5");

    succeed(&workspace, "meeting", "reply", dennis, "--accept", "-o", message, "--save", dennis);
    assert_object(workspace_read(&workspace, message), "PidTagMessageClass:IPM.Schedule.Meeting.Resp.Pos",
                  "PidTagSubjectPrefix:Accepted: ", "PidLidIsSilent:true");
    assert_object(succeed(&workspace, "convert", dennis, "--to", "json", DENNIS), "PidLidBusyStatus:2",
                  "PidLidResponseStatus:3");
    succeed(&workspace, "meeting", "apply", message, "--base", glen, "-o", glen, GLEN);
    assert_object(succeed(&workspace, "convert", glen, "--to", "json", GLEN), "PidTagRecipientTrackStatus:3",
                  "PidLidFInvited:true");

    g_autoptr(GString) moved = g_string_new(workspace_read(&workspace, glen));
    g_string_replace(
        moved, "END:VCALENDAR",
        "BEGIN:VEVENT\nUID:weekly@example.org\nSUMMARY:Weekly meeting\nLOCATION:Your Office\n"
        "RECURRENCE-ID:20080325T173000Z\nDTSTART:20080326T173000Z\nDTEND:20080326T180000Z\nEND:VEVENT\nEND:VCALENDAR",
        1);
    succeed(&workspace, "meeting", "update", workspace_file(&workspace, "moved.ics", moved->str), "--base", glen, "-o",
            message, "--save", glen);
    assert_object(workspace_read(&workspace, message), "PidLidExceptionReplaceTime:2008-03-25T17:30:00Z",
                  "PidLidAppointmentStartWhole:2008-03-26T17:30:00Z", "PidLidIsException:true",
                  "PidLidMeetingType:65536", "PidLidOldWhenStartWhole:2008-03-25T17:30:00Z");
    succeed(&workspace, "meeting", "apply", message, "--base", dennis, "-o", dennis, DENNIS);
    assert_string_equal(
        succeed(&workspace, "agenda", dennis, "--free-busy", "--tsv", "--start", "2008-03-18", "--end", "2008-03-27"),
        "start\tend\tstatus\n2008-03-18T17:30:00Z\t2008-03-18T18:00:00Z\tbusy\n"
        "2008-03-26T17:30:00Z\t2008-03-26T18:00:00Z\ttentative\n");

    succeed(&workspace, "meeting", "reply", dennis, "--accept", "--instance", "2008-03-25", "-o", message);
    const char *copy = succeed(&workspace, "meeting", "apply", message, "--base", glen, GLEN);
    assert_contains(strstr(copy, "RECURRENCE-ID"), "PARTSTAT=ACCEPTED");
    assert_contains(strstr(workspace_read(&workspace, glen), "RECURRENCE-ID"), "PARTSTAT=NEEDS-ACTION");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(a_single_meeting_is_accepted_and_cancelled),
        fixture_test(a_series_loses_an_instance_and_changes_rooms),
        fixture_test(an_appointment_has_the_properties_of_the_example),
        fixture_test(a_weekly_meeting_and_its_exception_are_accepted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
