/* The specifications' scenarios, through the program. The messages of MS-OXCICAL in fixtures/meetings are without their
 * HTML bodies and the properties that play no part in scheduling. */
#include "meeting/desk.h"

#define SHU "--user", "sito@contoso.com"
#define GLEN "--user", "glen@example.org"
#define DENNIS "--user", "dennis@example.org"

/* MS-OXCICAL 3.3 */
static void a_single_meeting_is_accepted_and_cancelled(void **state)
{
    Desk desk = desk_of(*state);
    const char *request = desk_fixture(&desk, "meetings/lunch-request.ics"), *shu = desk_file(&desk, "shu.ics", "");
    const char *copy = succeed(&desk, "meeting", "apply", request, "--base", shu, SHU);
    assert_contains(copy, "\nDESCRIPTION:Want to head down");
    assert_contains(copy, "BUSYSTATUS:TENTATIVE");
    assert_lacks(copy, "METHOD");
    desk_file(&desk, "shu.ics", copy);

    const char *reply = succeed(&desk, "meeting", "reply", shu, "--accept", "--save", shu);
    assert_contains(reply, "METHOD:REPLY\n");
    assert_contains(reply, "PARTSTAT=ACCEPTED:mailto:sito@contoso.com\n");
    assert_contains(reply, "SEQUENCE:0\n");
    assert_contains(desk_read(&desk, shu), "BUSYSTATUS:BUSY");

    const char *accepted = desk_fixture(&desk, "meetings/lunch-accepted.ics");
    copy = succeed(&desk, "meeting", "apply", accepted, "--base", request, "--user", "eandersen@contoso.com");
    assert_string_equal(lines_added(&desk, desk_read(&desk, request), copy),
                        "ATTENDEE;CN=sito@contoso.com;RSVP=TRUE;PARTSTAT=ACCEPTED;X-MS-OLK-RESPTIME=20080208T174434Z:"
                        "mailto:sito@contoso.com\n");

    const char *cancel = succeed(&desk, "meeting", "cancel", request);
    assert_contains(cancel, "METHOD:CANCEL\n");
    assert_contains(cancel, "SEQUENCE:1\n");
    assert_contains(cancel, "TRANSP:TRANSPARENT\n");
    assert_lacks(cancel, "VALARM");
    succeed(&desk, "meeting", "apply", desk_fixture(&desk, "meetings/lunch-cancel.ics"), "--base", shu, "-o", shu, SHU);
    assert_contains(succeed(&desk, "agenda", shu), "Lunch? @ Fourth Coffee (cancelled)");
    assert_string_equal(succeed(&desk, "agenda", shu, "--free-busy"), "");
}

/* MS-OXCICAL 3.4, with the two later messages in either order. */
static void a_series_loses_an_instance_and_changes_rooms(void **state)
{
    static const char *const orders[][3] = {
        {"meetings/status-request.ics", "meetings/status-cancel-instance.ics", "meetings/status-new-location.ics"},
        {"meetings/status-request.ics", "meetings/status-new-location.ics", "meetings/status-cancel-instance.ics"},
    };
    Desk desk = desk_of(*state);
    for (size_t i = 0; i < G_N_ELEMENTS(orders); i++) {
        const char *shu = desk_file(&desk, "shu.ics", "");
        for (size_t m = 0; m < G_N_ELEMENTS(orders[i]); m++) {
            succeed(&desk, "meeting", "apply", desk_fixture(&desk, orders[i][m]), "--base", shu, "-o", shu, SHU);
            if (m == 1)
                assert_string_equal(succeed(&desk, "agenda", shu, "--start", "2008-05-28", "--end", "2008-05-30"), "");
        }
        assert_string_equal(
            succeed(&desk, "agenda", shu, "--start", "2008-05-20", "--end", "2008-06-05", "--tz", "US/Pacific"),
            "Wed 2008-05-21  14:00-14:30  Fabrikam Project Status Meeting @ Conference Room 1234\n"
            "Wed 2008-06-04  14:00-14:30  Fabrikam Project Status Meeting @ Conference Room 1234\n");
        const char *reply = succeed(&desk, "meeting", "reply", shu, "--tentative", SHU);
        assert_contains(reply, "SEQUENCE:1\n");
        assert_contains(reply, ":20080528T140000\n");
    }
    const char *copy = succeed(&desk, "meeting", "apply", desk_fixture(&desk, "meetings/status-tentative.ics"),
                               "--base", desk_fixture(&desk, "meetings/status-new-location.ics"));
    assert_contains(copy, "PARTSTAT=TENTATIVE;X-MS-OLK-RESPTIME=20080208T215151Z:mailto:sito@contoso.com");
}

/* MS-OXOCAL 4.2.1 */
static void an_appointment_has_the_properties_of_the_example(void **state)
{
    Desk desk = desk_of(*state);
    const char *dentist =
        desk_file(&desk, "dentist.ics",
                  "BEGIN:VCALENDAR\nVERSION:2.0\nBEGIN:VEVENT\nUID:a\nLOCATION:My Dentist's Office\nCLASS:PRIVATE\n"
                  "DTSTART;TZID=America/Los_Angeles:20090501T100000\nDURATION:PT1H\n"
                  "BEGIN:VALARM\nACTION:DISPLAY\nTRIGGER:-PT30M\nEND:VALARM\nEND:VEVENT\nEND:VCALENDAR\n");
    assert_object(succeed(&desk, "convert", dentist, "--to", "json"), "PidTagMessageClass:IPM.Appointment,",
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
    Desk desk = desk_of(*state);
    const char *series = desk_read(&desk, desk_fixture(&desk, "meetings/weekly.ics"));
    const char *glen = desk_file(&desk, "glen.ics", series), *dennis = desk_file(&desk, "dennis.ics", "");
    const char *message = desk_file(&desk, "message.json", "");

    succeed(&desk, "meeting", "request", glen, "-o", message);
    assert_object(desk_read(&desk, message), "PidTagMessageClass:IPM.Schedule.Meeting.Request", "PidLidBusyStatus:1",
                  "PidLidIntendedBusyStatus:2", "PidLidResponseStatus:5", "PidLidAppointmentSequence:0",
                  "PidLidAppointmentStateFlags:3", "PidLidAppointmentStartWhole:2008-02-26T18:30:00Z",
                  "PidLidFInvited:true", "PidLidAttendeeCriticalChange:");
    succeed(&desk, "meeting", "apply", message, "--base", dennis, "-o", dennis, DENNIS);
    assert_object(succeed(&desk, "convert", dennis, "--to", "json", DENNIS), "PidLidBusyStatus:1",
                  "PidLidResponseStatus:5");

    succeed(&desk, "meeting", "reply", dennis, "--accept", "-o", message, "--save", dennis);
    assert_object(desk_read(&desk, message), "PidTagMessageClass:IPM.Schedule.Meeting.Resp.Pos",
                  "PidTagSubjectPrefix:Accepted: ", "PidLidIsSilent:true");
    assert_object(succeed(&desk, "convert", dennis, "--to", "json", DENNIS), "PidLidBusyStatus:2",
                  "PidLidResponseStatus:3");
    succeed(&desk, "meeting", "apply", message, "--base", glen, "-o", glen, GLEN);
    assert_object(succeed(&desk, "convert", glen, "--to", "json", GLEN), "PidTagRecipientTrackStatus:3",
                  "PidLidFInvited:true");

    g_autoptr(GString) moved = g_string_new(desk_read(&desk, glen));
    g_string_replace(
        moved, "END:VCALENDAR",
        "BEGIN:VEVENT\nUID:weekly@example.org\nSUMMARY:Weekly meeting\nLOCATION:Your Office\n"
        "RECURRENCE-ID:20080325T173000Z\nDTSTART:20080326T173000Z\nDTEND:20080326T180000Z\nEND:VEVENT\nEND:VCALENDAR",
        1);
    succeed(&desk, "meeting", "update", desk_file(&desk, "moved.ics", moved->str), "--base", glen, "-o", message,
            "--save", glen);
    assert_object(desk_read(&desk, message), "PidLidExceptionReplaceTime:2008-03-25T17:30:00Z",
                  "PidLidAppointmentStartWhole:2008-03-26T17:30:00Z", "PidLidIsException:true",
                  "PidLidMeetingType:65536", "PidLidOldWhenStartWhole:2008-03-25T17:30:00Z");
    succeed(&desk, "meeting", "apply", message, "--base", dennis, "-o", dennis, DENNIS);
    assert_string_equal(
        succeed(&desk, "agenda", dennis, "--free-busy", "--tsv", "--start", "2008-03-18", "--end", "2008-03-27"),
        "start\tend\tstatus\n2008-03-18T17:30:00Z\t2008-03-18T18:00:00Z\tbusy\n"
        "2008-03-26T17:30:00Z\t2008-03-26T18:00:00Z\ttentative\n");

    succeed(&desk, "meeting", "reply", dennis, "--accept", "--instance", "2008-03-25", "-o", message);
    const char *copy = succeed(&desk, "meeting", "apply", message, "--base", glen, GLEN);
    assert_contains(strstr(copy, "RECURRENCE-ID"), "PARTSTAT=ACCEPTED");
    assert_contains(strstr(desk_read(&desk, glen), "RECURRENCE-ID"), "PARTSTAT=NEEDS-ACTION");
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
