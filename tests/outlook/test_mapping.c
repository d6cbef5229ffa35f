/* iCalendar to the Outlook object and back. */
#include "outlook/examples.h"
#include "outlook/objects.h"

#define AT_NINE "DTSTART:20270104T090000Z\nDTEND:20270104T100000Z\n"
#define ORGANIZER "ORGANIZER;CN=Olga:mailto:olga@example.org\n"
#define WEEKLY AT_NINE "RRULE:FREQ=WEEKLY;COUNT=3\n"
#define SECOND "+VEVENT\nRECURRENCE-ID:20270111T090000Z\nDTSTART:20270111T090000Z\nDTEND:20270111T100000Z\n"
#define ALARM(trigger) "BEGIN:VALARM\nACTION:DISPLAY\nTRIGGER:" trigger "\nEND:VALARM\n"

typedef struct {
    const char *method;
    const char *lines;
    const char *in_json;
    const char *back; /* in the iCalendar that the JSON gives, and the .msg file too */
    const char *warning;
} Case;

static void check_cases(Fixture *fixture, const Case *cases, size_t count)
{
    for (const Case *c = cases; c < cases + count; c++) {
        Bytes calendar = calendar_of(fixture, c->method, c->lines);
        assert_parts(fixture, as_json(fixture, calendar), c->in_json);
        assert_messages(fixture, c->warning);
        Bytes json = converted(fixture, calendar, EASCAL_FORMAT_JSON),
              msg = converted(fixture, calendar, EASCAL_FORMAT_MSG);
        g_string_truncate(fixture->messages, 0);
        assert_parts(fixture, as_ics(fixture, json), c->back);
        assert_parts(fixture, as_ics(fixture, msg), c->back);
        assert_messages(fixture, NULL);
    }
}

static void fields_map_both_ways(void **state)
{
    static const Case cases[] = {
        {NULL, AT_NINE "SUMMARY;LANGUAGE=de-DE:Büro\nLOCATION:Raum 1",
         "PidTagMessageClass:IPM.Appointment,|PidTagSubject:Büro,|PidLidLocation:Raum 1,|PidTagMessageLocaleId:1031,|"
         "PidLidAppointmentStartWhole:2027-01-04T09:00:00Z|PidLidCommonEnd:2027-01-04T10:00:00Z|"
         "PidLidAppointmentDuration:60,|"
         "PidLidBusyStatus:2,|PidLidAppointmentStateFlags:0,|PidTagIconIndex:1024,|PidLidReminderSet:false",
         "UID:a@example.org\n|SUMMARY;LANGUAGE=de-DE:Büro\n|LOCATION:Raum 1\n|DTSTART:20270104T090000Z|!METHOD|!VALARM",
         NULL},
        {NULL,
         AT_NINE "CLASS:PRIVATE\nPRIORITY:3\nTRANSP:TRANSPARENT\nCOLOR:Teal\nSEQUENCE:4\nDTSTAMP:20261101T080000Z",
         "PidTagSensitivity:2,|PidLidPrivate:true|PidTagImportance:2,|PidLidBusyStatus:0,|PidLidAppointmentColor:9,|"
         "PidLidAppointmentSequence:4,|PidLidOwnerCriticalChange:2026-11-01T08:00:00Z",
         "CLASS:PRIVATE|PRIORITY:1|TRANSP:TRANSPARENT|COLOR:teal|SEQUENCE:4|DTSTAMP:20261101T080000Z", "priority 3"},
        {NULL, AT_NINE "STATUS:CANCELLED", "PidLidAppointmentStateFlags:4,|PidLidBusyStatus:0,", "STATUS:CANCELLED",
         NULL},
        {NULL, AT_NINE "STATUS:TENTATIVE", "PidLidBusyStatus:1,", "BUSYSTATUS:TENTATIVE", NULL},
        {NULL, AT_NINE ALARM("-PT20M"),
         "PidLidReminderSet:true|PidLidReminderDelta:20,|PidLidReminderSignalTime:2027-01-04T08:40:00Z",
         "TRIGGER:-PT20M", NULL},
        {NULL, "DTSTART:20200106T090000Z\nRRULE:FREQ=WEEKLY\n" ALARM("-PT5M"),
         "PidLidReminderTime:2026-12-07T09:00:00Z", "TRIGGER:-PT5M", NULL},
        {NULL, AT_NINE ALARM("-PT20M") ALARM("-P1D"), "PidLidReminderDelta:20,", "TRIGGER:-PT20M|!-P1D",
         "alarms other than one"},
        {NULL, AT_NINE "DESCRIPTION:a\\nb {\\\\} 😀\nX-ALT-DESC;FMTTYPE=text/html:<p>a</p>",
         "PidTagBody:a\\r\\nb|PidTagBodyHtml:<p>a</p>", "DESCRIPTION:a\\nb {\\\\} 😀\n|text/html:<p>a</p>\n", NULL},
        {NULL, AT_NINE "CATEGORIES:Work,  work ,a\\;b\nCONTACT:Ann\\, Sales\nRESOURCES:Beamer,Flip chart",
         "PidNameKeywords:[Work,ab]|PidLidContacts:[Ann, Sales]|PidLidNonSendableBcc:Beamer; Flip chart,",
         "CATEGORIES:Work,ab\n|CONTACT:Ann\\, Sales|RESOURCES:Beamer,Flip chart", "separators removed from \"a;b\""},
        {NULL, AT_NINE "SUMMARY:one\\ntwo", "PidTagSubject:one two,", "SUMMARY:one two", "line breaks in subject"},
        {NULL,
         AT_NINE "X-MS-OLK-CONFTYPE:2\nX-MS-OLK-MWSURL:http://w/"
                 "\nX-MICROSOFT-DISALLOW-COUNTER:TRUE\nX-MICROSOFT-CDO-OWNERAPPTID:-7",
         "PidLidConferencingType:2,|PidLidMeetingWorkspaceUrl:http://w/"
         "|PidLidAppointmentNotAllowPropose:true|PidTagOwnerAppointmentId:-7,",
         "X-MS-OLK-CONFTYPE:2|X-MS-OLK-MWSURL:http://w/|X-MICROSOFT-DISALLOW-COUNTER:TRUE|OWNERAPPTID:-7", NULL},
        {NULL, AT_NINE "GEO:1.5;2.5\nCOLOR:hotpink\nX-MINE:1", "!hotpink", "!GEO",
         "Outlook has no place|coordinates|colour|X-MINE"},
        {NULL,
         AT_NINE "ATTACH;VALUE=BINARY;ENCODING=BASE64;FMTTYPE=text/plain;X-FILENAME=../a.txt:aGk=\nATTACH:https://"
                 "example.org/x/plan.pdf?v=1",
         "PidTagAttachLongFilename:.._a.txt,|PidTagAttachDataBinary:6869|PidTagAttachMimeTag:text/"
         "plain|PidTagAttachFilename:plan.pdf.url,|PidTagHasAttachments:true",
         ":aGk=\n|FMTTYPE=text/plain|:https://example.org/x/plan.pdf?v=1\n", NULL},
    };
    check_cases(*state, cases, G_N_ELEMENTS(cases));
}

static void people_and_messages_map_both_ways(void **state)
{
    static const Case cases[] = {
        {NULL,
         AT_NINE ORGANIZER "ATTENDEE;CN=Ann;PARTSTAT=ACCEPTED;RSVP=TRUE:mailto:ann@example.org\n"
                           "ATTENDEE;ROLE=OPT-PARTICIPANT:mailto:bob@example.org\nATTENDEE;CUTYPE=ROOM:mailto:room@"
                           "example.org\nATTENDEE;CN=Guest:invalid:nomail",
         "PidLidAppointmentStateFlags:1,|PidTagRecipientType:1,PidTagRecipientFlags:3,|PidTagRecipientTrackStatus:3|"
         "PidTagRecipientType:2,|"
         "PidTagRecipientType:3,|PidLidNonSendableTo:Guest,|PidLidToAttendeesString:Ann,|PidTagResponseRequested:true|"
         "PidTagSenderName:Olga,",
         ORGANIZER "|PARTSTAT=ACCEPTED|RSVP=TRUE|mailto:ann@example.org|ROLE=OPT-PARTICIPANT|CUTYPE=ROOM|CN=Guest|!X-"
                   "MS-OLK-SENDER",
         "RSVP for only some attendees"},
        {NULL, AT_NINE ORGANIZER "X-MS-OLK-SENDER;CN=Sam:mailto:sam@example.org",
         "PidTagSenderName:Sam,|PidTagSentRepresentingName:Olga,", "mailto:sam@example.org", NULL},
        {NULL, AT_NINE ORGANIZER "ATTENDEE;DELEGATED-TO=\"mailto:b@example.org\":mailto:a@example.org", "a@example.org",
         "!DELEGATED", "attendee \"a@example.org\"|delegation"},
        {"REQUEST", AT_NINE ORGANIZER "ATTENDEE:mailto:ann@example.org",
         "Meeting.Request,|PidLidBusyStatus:1,|PidLidIntendedBusyStatus:2,|PidLidResponseStatus:5,|"
         "PidLidAppointmentStateFlags:3,|PidLidMeetingType:1",
         "METHOD:REQUEST|INTENDEDSTATUS:BUSY|mailto:ann@example.org", NULL},
        {"REPLY",
         AT_NINE ORGANIZER
         "ATTENDEE;CN=Ann;PARTSTAT=DECLINED:mailto:ann@example.org\nCOMMENT:Away\nDTSTAMP:20261101T080000Z",
         "Resp.Neg,|PidTagBody:Away,|PidTagSenderName:Ann,|PidLidAttendeeCriticalChange:2026-11-01T08:00:00Z|"
         "PidLidIsSilent:false",
         "METHOD:REPLY|" ORGANIZER
         "|PARTSTAT=DECLINED|mailto:ann@example.org|COMMENT:Away|DTSTAMP:20261101T080000Z|!DESCRIPTION",
         NULL},
        {"REPLY",
         WEEKLY "ATTENDEE;PARTSTAT=ACCEPTED:mailto:a@example.org\n" SECOND
                "ATTENDEE;PARTSTAT=DECLINED:mailto:a@example.org",
         "Resp.Pos,", "PARTSTAT=ACCEPTED", "that for 2027-01-11 is left out"},
        {"REPLY", AT_NINE ORGANIZER "ATTENDEE:mailto:ann@example.org", "Resp.Tent,", "PARTSTAT=TENTATIVE",
         "neither accepts nor declines"},
        {"COUNTER",
         AT_NINE ORGANIZER "ATTENDEE;PARTSTAT=TENTATIVE:mailto:ann@example.org\nX-MS-OLK-ORIGINALSTART:"
                           "20270104T140000Z\nX-MS-OLK-ORIGINALEND:20270104T143000Z",
         "Resp.Tent,|PidLidAppointmentCounterProposal:true|PidLidAppointmentProposedStartWhole:2027-01-04T09:00:00Z|"
         "PidLidAppointmentStartWhole:2027-01-04T14:00:00Z|PidLidAppointmentDuration:30,|"
         "PidLidAppointmentProposedDuration:60",
         "METHOD:COUNTER|DTSTART:20270104T090000Z|X-MS-OLK-ORIGINALEND:20270104T143000Z", NULL},
        {"CANCEL", AT_NINE ORGANIZER, "Meeting.Canceled,|PidLidAppointmentStateFlags:7,|PidLidBusyStatus:0,",
         "METHOD:CANCEL|STATUS:CANCELLED", NULL},
    };
    check_cases(*state, cases, G_N_ELEMENTS(cases));
}

/* No iCalendar file states an envelope, so this starts from the model. Gives the JSON, having read it back. */
static const char *sent_as(Fixture *fixture, Method method, const char *from, const char *to)
{
    const Context *context = &fixture->context;
    Calendar calendar = {0}, received = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    const char *lines =
        AT_NINE "SUMMARY:Plan\n" ORGANIZER "ATTENDEE:mailto:ann@example.org\nATTENDEE:mailto:bob@example.org";
    assert_true(format_read(context, calendar_of(fixture, NULL, lines), EASCAL_FORMAT_ICS, EAS_UNKNOWN, &sink));
    calendar.info = (CalendarInfo){method, .envelope.from.address = from};
    list_push(context->pool, &calendar.info.envelope.to, (Person){.address = to});
    g_autoptr(GString) out = g_string_new(NULL);
    assert_true(format_write(context, &calendar, EASCAL_FORMAT_JSON,
                             &(PhoneView){.exact = fit_default_span(context->now)}, out));

    sink = calendar_collector(&received);
    assert_true(format_read(context, bytes_of_string(out), EASCAL_FORMAT_JSON, EAS_UNKNOWN, &sink));
    assert_messages(fixture, NULL);
    assert_int_equal(received.info.method, method);
    assert_string_equal(received.info.envelope.from.address, from);
    assert_int_equal(received.info.envelope.to.count, 1);
    assert_string_equal(received.info.envelope.to.items->address, to);
    assert_non_null(event_attendee(&received.appointments.items->master, "ann@example.org"));
    assert_non_null(event_attendee(&received.appointments.items->master, "bob@example.org"));
    return pool_strdup(context->pool, out->str);
}

static void messages_keep_their_envelopes(void **state)
{
    Fixture *fixture = *state;
    assert_parts(fixture, sent_as(fixture, METHOD_CANCEL, "olga@example.org", "bob@example.org"),
                 "\"Canceled: Plan\"|PidLidAppointmentUnsendableRecipients|!\"PidTagEmailAddress\": \"ann");
    assert_parts(fixture, sent_as(fixture, METHOD_FORWARD_NOTICE, "fay@example.org", "olga@example.org"),
                 "Meeting.Notification.Forward|PidLidForwardNotificationRecipients");
}

static void exceptions_state_only_what_differs(void **state)
{
    static const Case cases[] = {
        {NULL, WEEKLY "SUMMARY:Series\nLOCATION:Here\nDESCRIPTION:Agenda\n" ALARM("-PT5M") SECOND "SUMMARY:Series",
         "PidTagAttachmentFlags:2,|PidTagAttachMethod:5,|IPM.OLE.CLASS.{00061055-0000-0000-C000-000000000046},"
         "PidLidLocation:,|"
         "PidLidReminderSet:false|PidLidFExceptionalBody:true|PidLidExceptionReplaceTime:2027-01-11T09:00:00Z",
         "DTEND:20270111T100000Z\nSUMMARY:Series\nTRANSP:OPAQUE\nEND:VEVENT", NULL},
        {NULL, WEEKLY ORGANIZER "ATTENDEE:mailto:ann@example.org\n" SECOND ORGANIZER,
         "PidLidFExceptionalAttendees:true|PidTagRecipientFlags:33,",
         "DTEND:20270111T100000Z\n" ORGANIZER "TRANSP:OPAQUE\nEND:VEVENT\nEND:VCALENDAR", NULL},
        {NULL, WEEKLY "ATTACH:https://example.org/a\n" SECOND, "PidTagHasAttachments:false",
         "DTEND:20270111T100000Z\nTRANSP:OPAQUE\nEND:VEVENT", NULL},
        {NULL, WEEKLY SECOND "CLASS:PRIVATE", "PidLidPrivate:true", "CLASS:PRIVATE",
         "instance of 2027-01-11 with the series' sensitivity"},
        {NULL, "RECURRENCE-ID;TZID=Asia/Tokyo:20270111T070000\nDTSTART;TZID=Asia/Tokyo:20270112T080000",
         "PidLidIsException:true|PidLidIsRecurring:true|PidLidRecurring:false|PidLidGlobalObjectId:" ID_START
         "07EB010B|"
         "PidLidCleanGlobalObjectId:" ID_START "00000000|PidLidExceptionReplaceTime:2027-01-10T22:00:00Z",
         "RECURRENCE-ID;TZID=Asia/Tokyo:20270111T070000|DTSTART;TZID=Asia/Tokyo:20270112T080000", NULL},
        {NULL, "RECURRENCE-ID;VALUE=DATE:20270111\nDTSTART;VALUE=DATE:20270112", "PidLidAppointmentSubType:true",
         "RECURRENCE-ID;VALUE=DATE:20270111", NULL},
    };
    check_cases(*state, cases, G_N_ELEMENTS(cases));
}

static void zones_keep_their_names(void **state)
{
    static const Case cases[] = {
        {NULL, "DTSTART;TZID=Europe/Vienna:20270104T090000\nDTEND;TZID=America/New_York:20270104T130000",
         "PidLidTimeZoneDescription:Europe/Vienna,|PidLidAppointmentDuration:600,",
         "DTSTART;TZID=Europe/Vienna:20270104T090000|DTEND;TZID=America/New_York:20270104T130000", NULL},
        {NULL, "DTSTART;TZID=Africa/Casablanca:20200104T090000", "2020-01-04T08:00:00Z",
         "DTSTART;TZID=Africa/Casablanca:20200104T090000", NULL},
        {NULL, "DTSTART;TZID=America/Vancouver:20100104T090000\nRRULE:FREQ=DAILY;COUNT=200",
         "PidLidTimeZoneStruct:"
         "E001000000000000C4FFFFFF000000000B00000001000200000000000000000000000300000002000200000000000000,|"
         "PidLidClipStart:2010-01-04T08:00:00Z|PidLidClipEnd:2010-07-22T07:00:00Z|PidLidRecurrenceType:1,",
         "DTSTART;TZID=America/Vancouver:20100104T090000|COUNT=200", NULL},
    };
    check_cases(*state, cases, G_N_ELEMENTS(cases));
}

static void occurrences_survive_in_any_zone(void **state)
{
    Fixture *fixture = *state;
    static const char *const zones[] = {"UTC", "Pacific/Kiritimati", "America/Santiago", "Pacific/Pago_Pago"};
    static const struct {
        const char *lines;
        const char *occurrences;
    } cases[] = {
        {"DTSTART:20270104T090030Z\nDTEND:20270104T090115Z\nRRULE:FREQ=DAILY;COUNT=2",
         "2027-01-04T09:00:30Z+45 \n2027-01-05T09:00:30Z+45 \n"},
        {"DTSTART:20270104T235959Z\nRRULE:FREQ=DAILY;COUNT=2\n+VEVENT\nRECURRENCE-ID:20270105T235959Z\nDTSTART:"
         "20270105T120001Z\nSUMMARY:会議 😀",
         "2027-01-04T23:59:59Z+0 \n2027-01-05T12:00:01Z+0 会議 😀\n"},
        /* Santiago has no midnight on 5 September. */
        {"DTSTART;VALUE=DATE:20270905", "2027-09-05+1d \n"},
        {"DTSTART;VALUE=DATE:20270829\nDTEND;VALUE=DATE:20270831\nRRULE:FREQ=WEEKLY;COUNT=3\n+VEVENT\nRECURRENCE-ID;"
         "VALUE=DATE:20270905\nDTSTART:20270906T230000Z\n"
         "+VEVENT\nRECURRENCE-ID;VALUE=DATE:20270912\nDTSTART;VALUE=DATE:20270913",
         "2027-08-29+2d \n2027-09-06T23:00:00Z+0 \n2027-09-13+1d \n"},
        {"DTSTART:20270104T090000Z\nRRULE:FREQ=WEEKLY;COUNT=2\n+VEVENT\nRECURRENCE-ID:20270111T090000Z\nDTSTART;VALUE="
         "DATE:20270112",
         "2027-01-04T09:00:00Z+0 \n2027-01-12+1d \n"},
        {"DTSTART;TZID=Europe/Berlin:20270327T120000\nDURATION:P1D\nRRULE:FREQ=WEEKLY;COUNT=2",
         "2027-03-27T11:00:00Z+82800 \n2027-04-03T10:00:00Z+86400 \n"},
        {"DTSTART;TZID=Europe/Berlin:20270327T120000\nDURATION:PT24H\nRRULE:FREQ=WEEKLY;COUNT=2",
         "2027-03-27T11:00:00Z+86400 \n2027-04-03T10:00:00Z+86400 \n"},
        /* The second 02:30 of that night. */
        {"DTSTART;TZID=Europe/"
         "Berlin:20271024T090000\nRRULE:FREQ=WEEKLY;COUNT=2\n+VEVENT\nRECURRENCE-ID:20271031T080000Z\nDTSTART:"
         "20271031T013000Z",
         "2027-10-24T07:00:00Z+0 \n2027-10-31T01:30:00Z+0 \n"},
        {"DTSTART;VALUE=DATE:20280301\nRRULE:FREQ=YEARLY;INTERVAL=4", "2028-03-01+1d \n2032-03-01+1d \n"},
        {"DTSTART;VALUE=DATE:20280126\nRRULE:RSCALE=CHINESE;FREQ=YEARLY;COUNT=2", "2028-01-26+1d \n2029-02-13+1d \n"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        for (size_t z = 0; z < G_N_ELEMENTS(zones); z++) {
            fixture->context.user_zone = fixture_zone(fixture, zones[z]);
            Bytes json = converted(fixture, calendar_of(fixture, NULL, cases[i].lines), EASCAL_FORMAT_JSON);
            fixture->context.user_zone = fixture_zone(fixture, zones[(z + 1) % G_N_ELEMENTS(zones)]);
            assert_string_equal(occurrence_lines(fixture, json), cases[i].occurrences);
            assert_messages(fixture, NULL);
        }
}

static void long_text_is_cut_between_characters(void **state)
{
    Fixture *fixture = *state;
    g_autofree char *start = g_strnfill(254, 'x');
    const char *lines = pool_printf(fixture->context.pool, WEEKLY "SUMMARY:%sy\n" SECOND "SUMMARY:%s😀", start, start);
    Bytes json = converted(fixture, calendar_of(fixture, NULL, lines), EASCAL_FORMAT_JSON);
    assert_int_equal(fixture->diag.warnings, 1);
    assert_messages(fixture, "subject cut to Outlook's 255 characters");
    assert_parts(fixture, as_ics(fixture, json),
                 pool_printf(fixture->context.pool, "SUMMARY:%sy\n|SUMMARY:%s\n", start, start));
}

static void dates_that_outlook_lacks_are_refused(void **state)
{
    Fixture *fixture = *state;
    assert_contains(as_json(fixture, calendar_of(fixture, NULL, "DTSTART;VALUE=DATE:15640423")), "appointments:[]");
    assert_messages(fixture, "error: |only the years 1601 to 4500");
    const char *json = as_json(fixture, calendar_of(fixture, NULL, "DTSTART;VALUE=DATE:00010423\nRRULE:FREQ=YEARLY"));
    assert_messages(fixture, "warning: |first occurrences are left out");
    assert_parts(fixture, json, "PidLidAppointmentStartWhole:1601-04-23T|PidLidClipEnd:4500-");
}

static void calendar_values_have_a_member_of_their_own(void **state)
{
    Fixture *fixture = *state;
    Bytes week = fixture_file(fixture, "ms-oxcical/3.2-week.ics");
    assert_parts(fixture, as_json(fixture, week),
                 "calendar:{method:PUBLISH,name:Elizabeth "
                 "Andersen,|primary:true|clipEnd:2008-06-21T07:00:00Z|workDays:62,workDayStart:28800,");
    assert_parts(fixture, as_ics(fixture, converted(fixture, week, EASCAL_FORMAT_JSON)),
                 "METHOD:PUBLISH|X-WR-CALNAME:Elizabeth Andersen|mailto:eandersen@contoso.com|:170000\n");
}

#define FABRIKAM "043004300B2001000000C0210000010000000000000008000000232000000A00000000000000"
#define FABRIKAM_REST "00000000003FC30CDF80E95A0630000009300000480300006603000000000000000000000000,"

/* The properties that MS-OXCICAL 3 shows beside each file. There a week starts on Sunday unless the rule says
 * otherwise. */
static void the_examples_of_ms_oxcical_give_their_properties(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *file;
        const char *properties;
    } cases[] = {
        {"3.1-birthdays",
         "PidTagSubject:Shu's Birthday,|PidLidReminderDelta:10080,|PidLidBusyStatus:0,|PidLidAppointmentSubType:true|"
         "PidLidAppointmentStartWhole:1978-02-27T08:00:00Z|PidLidAppointmentRecur:"
         "043004300D200200000060AE00000C000000000000001B000000232000000A"
         "000000000000000000000000000000A0CCD20BDF80E95A063000000930000000000000A005000000000000000000000000,"},
        {"3.2-week",
         "PidLidAppointmentRecur:"
         "043004300B2001000000C021000001000000000000003E000000222000000500000000000000000000000000000080F8C50C"
         "000FC60C0630000009300000B2020000D002000000000000000000000000,|PidLidBusyStatus:3,|PidTagSensitivity:2,|"
         "PidLidReminderDelta:720,"},
        {"3.3.1-request",
         "IPM.Schedule.Meeting.Request,|PidLidAppointmentStateFlags:3,|PidLidBusyStatus:1,|PidLidIntendedBusyStatus:2,|"
         "PidLidResponseStatus:5,|PidLidSideEffects:7265,|PidLidWhere:Fourth "
         "Coffee,|PidLidAppointmentDuration:30,|PidLidToAttendeesString:sito@contoso.com,|"
         "PidLidGlobalObjectId:" ID_START
         "0000000010C4F838346AC8010000000000000000100000002009EB53F098B249AD66CBE6BB3B8B99,"},
        {"3.3.2-acceptance",
         "IPM.Schedule.Meeting.Resp.Pos,|PidTagSubject:Accepted: Lunch?,|PidTagNormalizedSubject:Lunch?,|"
         "PidLidAttendeeCriticalChange:2008-02-08T17:44:34Z|PidTagSenderEmailAddress:sito@contoso.com,|PidLidIsSilent:"
         "true"},
        {"3.3.3-cancellation",
         "IPM.Schedule.Meeting.Canceled,|PidLidAppointmentSequence:1,|PidLidBusyStatus:0,|PidTagImportance:2,"},
        {"3.4.1-request", "PidLidAppointmentRecur:" FABRIKAM "00000000" FABRIKAM_REST
                          "|PidLidRecurring:true|PidLidAppointmentStartWhole:2008-02-13T22:00:00Z"},
        {"3.4.2-cancelled-instance",
         "PidLidGlobalObjectId:" ID_START
         "07D8051C3046642B576AC801|PidLidIsException:true|PidLidExceptionReplaceTime:2008-05-28T21:00:00Z"},
        {"3.4.3-new-location",
         "PidLidAppointmentRecur:" FABRIKAM "01000000A08DC50C" FABRIKAM_REST "|PidLidLocation:Conference Room 1234,"},
        {"3.4.4-tentative",
         "IPM.Schedule.Meeting.Resp.Tent,|PidLidAppointmentRecur:" FABRIKAM "01000000A08DC50C" FABRIKAM_REST},
    };
    fixture->context.user_zone = fixture_zone(fixture, "America/Los_Angeles");
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Bytes file = fixture_file(fixture, pool_printf(fixture->context.pool, "ms-oxcical/%s.ics", cases[i].file));
        g_autoptr(GString) text = g_string_new_len((const char *)file.data, (gssize)file.size);
        g_string_replace(text, "FREQ=WEEKLY", "FREQ=WEEKLY;WKST=SU", 0);
        assert_parts(fixture, as_json(fixture, bytes_of_string(text)), cases[i].properties);
        assert_string_equal(occurrence_lines(fixture, converted(fixture, file, EASCAL_FORMAT_JSON)),
                            occurrence_lines(fixture, file));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(fields_map_both_ways),
        fixture_test(people_and_messages_map_both_ways),
        fixture_test(messages_keep_their_envelopes),
        fixture_test(exceptions_state_only_what_differs),
        fixture_test(zones_keep_their_names),
        fixture_test(occurrences_survive_in_any_zone),
        fixture_test(long_text_is_cut_between_characters),
        fixture_test(dates_that_outlook_lacks_are_refused),
        fixture_test(calendar_values_have_a_member_of_their_own),
        fixture_test(the_examples_of_ms_oxcical_give_their_properties),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
