/* What iCalendar text means: MS-OXCICAL 2.2 and 2.3, and what MS-STANOICAL says that Outlook accepts. */
#include "base/text.h"
#include "ical/samples.h"

/* `message` is a part of the one expected, or NULL for none. */
static void assert_message(const Fixture *fixture, const char *text, const char *message)
{
    if (message ? !strstr(fixture->messages->str, message) : fixture->messages->len > 0)
        fail_msg("expected %s, got\n%sfor\n%s", message ? message : "no message", fixture->messages->str, text);
}

#define DAILY "DTSTART" BERLIN "20270104T090000\nDURATION:PT1H\nRRULE:FREQ=DAILY;COUNT=3\n"
#define DAYS(rule) "DTSTART:20270104\nRRULE:" rule "\n"
#define MOVED "DTSTART" BERLIN "20270105T120000\nDURATION:PT1H\n"
#define FIRST "2027-01-04T08:00:00Z+60m "
#define SECOND "2027-01-05T08:00:00Z+60m "
#define THIRD "2027-01-06T08:00:00Z+60m"

static const struct {
    const char *text;
    const char *occurrences;
    const char *message;
} times[] = {
    {ONE(START), "2027-01-04T09:00:00Z+0m"},
    {ONE("DTSTART" BERLIN "20270104T090000\nDTEND;TZID=America/New_York:20270104T090000\n"),
     "2027-01-04T08:00:00Z+360m"},
    {ONE("DTSTART" BERLIN "20270327T090000\nDURATION:P1D\n"), "2027-03-27T08:00:00Z+1380m"},
    {ONE("DTSTART" BERLIN "20270327T090000\nDURATION:PT24H\n"), "2027-03-27T08:00:00Z+1440m"},
    {ONE("DTSTART" BERLIN "20270328T023000\nDTEND" BERLIN "20270328T030000\n"), "2027-03-28T01:30:00Z+0m"},
    {ONE("DTSTART" BERLIN "20270104T090000Z\n"), "2027-01-04T09:00:00Z+0m"},
    {ONE("DTSTART:20261231T235960Z\n"), "2026-12-31T23:59:59Z+0m"},
    {ONE(START "DURATION:P1W1H\n"), "2027-01-04T09:00:00Z+10140m"},
    {ONE(START "DURATION:-PT1H\n"), "2027-01-04T09:00:00Z+0m", "DURATION \"-PT1H\""},
    {ONE(START "DURATION:P9999999999W\n"), "2027-01-04T09:00:00Z+0m", "DURATION"},
    {ONE(START "DTEND:20270104T100000Z\nDURATION:PT2H\n"), "2027-01-04T09:00:00Z+60m", "DURATION disagrees"},
    {ONE(START "DTEND:20270104T100000Z\nDURATION:PT60M\n"), "2027-01-04T09:00:00Z+60m"},
    {ONE(START "DTEND:20270104T240000Z\n"), "2027-01-04T09:00:00Z+900m"},
    {ONE(START "DTEND:20270104T243000Z\n"), "2027-01-04T09:00:00Z+0m", "DTEND"},
    {ONE("DTSTART:20270104T003000+0100\n"), "2027-01-03T23:30:00Z+0m"},
    {ONE("DTSTART:20270104T003000+0100\nRRULE:FREQ=WEEKLY;BYDAY=MO;COUNT=2\n"),
     "2027-01-03T23:30:00Z+0m 2027-01-10T23:30:00Z+0m", "stays at UTC+0100"},
    {ONE("DTSTART" BERLIN "2027-03-22T00:30:00+01:00\nRRULE:FREQ=WEEKLY;BYDAY=MO;COUNT=2\n"),
     "2027-03-21T23:30:00Z+0m 2027-03-28T22:30:00Z+0m"},
    {ONE(START "DTEND:20270104T080000Z\n"), "2027-01-04T08:00:00Z+60m", "swapped"},
    {ONE(START "DTEND:soon\n"), "2027-01-04T09:00:00Z+0m", ":7: warning: \"a@example.org\": DTEND \"soon\""},
    {ONE("DTEND:20270104T100000Z\nDURATION:PT30M\n"), "2027-01-04T09:30:00Z+30m"},
    {ONE("DTEND:20270104T100000Z\n"), "2027-01-04T09:00:00Z+60m", "no DTSTART"},

    {ONE("DTSTART;VALUE=DATE:20270104\n"), "2027-01-04+1d"},
    {ONE("DTSTART;VALUE=DATE:20270104T000000Z\n"), "2027-01-04+1d"},
    {ONE("DTSTART;VALUE=DATE:20270104T000000\nDTEND;VALUE=DATE:20270104T010000\n"), "2027-01-04T00:00:00Z+60m"},
    {ONE("DTSTART;VALUE=DATE:20270104T000000\nDTEND;VALUE=DATE:20270104T235959\n"), "2027-01-04+1d", "within a day"},
    {ONE("DTSTART;VALUE=DATE:20270104T090000Z\n"), "2027-01-04T09:00:00Z+0m"},
    {ONE("DTSTART" BERLIN "20270104T000000\nDURATION:P2D\nX-MICROSOFT-CDO-ALLDAYEVENT:TRUE\n"), "2027-01-04+2d"},
    {ONE("DTSTART:20270104\nDTEND:20270104\n"), "2027-01-04+1d"},
    {ONE("DTSTART:20270104\nDURATION:PT48H\n"), "2027-01-04+2d"},
    {ONE("DTSTART:20270104\nDTEND:20270105T120000\n"), "2027-01-04+2d", "ends within a day"},
    {ONE("DTSTART:20270104T000000\nDTEND:20270106T000000\n"), "2027-01-04+2d"},
    {ONE("DTSTART" BERLIN "20270104T000000\nDTEND" BERLIN "20270105T000000\n"), "2027-01-03T23:00:00Z+1440m"},
    {ONE("DTSTART" BERLIN "20270104T000000\nDTEND" BERLIN "20270105T000000\nX-MICROSOFT-CDO-ALLDAYEVENT:TRUE\n"),
     "2027-01-04+1d"},
    {ONE(START "DTEND:20270105T090000Z\nX-MICROSOFT-MSNCALENDAR-ALLDAYEVENT:TRUE\n"), "2027-01-04T09:00:00Z+1440m"},

    {ONE("DTSTART;TZID=/mozilla.org/20050126_1/Asia/Tokyo:20270104T090000\n"), "2027-01-04T00:00:00Z+0m"},
    {ONE("DTSTART;TZID=\"Tokyo Standard Time\":20270104T090000\n"), "2027-01-04T00:00:00Z+0m"},
    {ONE("DTSTART;TZID=(UTC+09:00) Osaka, Sapporo, Tokyo:20270104T090000\n"), "2027-01-04T00:00:00Z+0m"},
    {ONE("DTSTART;TZID=\"Tokyo Standard Time:20270104T090000\"\n"), "2027-01-04T00:00:00Z+0m"},
    {ONE("DTSTART;TZID=GMT+0530:20270104T090000\n"), "2027-01-04T03:30:00Z+0m", "read as UTC+0530"},
    {ONE("DTSTART;TZID=\"(UTC -05:00) Office\":20270104T090000\n"), "2027-01-04T14:00:00Z+0m", "read as UTC-0500"},
    {ONE("SUMMARY:Stand-up\nDTSTART;TZID=Office:20270104T090000\n"), "2027-01-04T09:00:00Z+0m",
     ":7: warning: \"Stand-up\": TZID \"Office\" is not defined; read as UTC"},

    {ONE(DAILY "EXDATE" BERLIN "20270104T090000,20270105T090000\n"), THIRD},
    {ONE(DAILY "EXDATE:20270105T080000Z\n"), FIRST THIRD},
    {ONE(DAILY "EXDATE;VALUE=DATE:20270105\n"), FIRST THIRD},
    {ONE(DAILY "EXDATE:20270105T090000,never\n"), FIRST THIRD, "EXDATE \"never\""},
    {ONE(DAILY "EXDATE" BERLIN "20270105T120000\n"), FIRST SECOND THIRD},
    {OUTLOOK("12.0", VEVENT(DAILY "EXDATE" BERLIN "20270105T120000\n")), FIRST THIRD},
    {ONE(START "RRULE:FREQ=DAILY;BYHOUR=9,15;COUNT=3\nEXDATE;VALUE=DATE:20270105\n"),
     "2027-01-04T09:00:00Z+0m 2027-01-04T15:00:00Z+0m"},
    {ONE(DAILY "EXRULE:FREQ=WEEKLY;BYDAY=TU\n"), FIRST THIRD},
    {ONE(DAYS("FREQ=DAILY;COUNT=9;UNTIL=20270105")), "2027-01-04+1d 2027-01-05+1d", "UNTIL ends it first"},
    {ONE(DAYS("FREQ=DAILY;COUNT=2;UNTIL=20280105")), "2027-01-04+1d 2027-01-05+1d", "COUNT ends it first"},
    {ONE(DAYS("FREQ=DAILY;COUNT=-1;UNTIL=20270105")), "2027-01-04+1d 2027-01-05+1d", "COUNT=-1"},
    {ONE(DAYS("COUNT=0;FREQ=DAILY;UNTIL=20270105")), "2027-01-04+1d 2027-01-05+1d", "COUNT=0"},
    {ONE(DAYS("FREQ=DAILY;UNTIL=20270105Z")), "2027-01-04+1d 2027-01-05+1d"},
    {ONE(START "RRULE:\n"), "2027-01-04T09:00:00Z+0m"},
    {ONE(START "RDATE;VALUE=PERIOD:20270105T090000Z/PT2H,20270106T090000Z/20270106T093000Z\nRDATE:20270107\n"),
     "2027-01-04T09:00:00Z+0m 2027-01-05T09:00:00Z+120m 2027-01-06T09:00:00Z+30m 2027-01-07T09:00:00Z+0m"},
    {ONE("DTSTART:20270104\nRRULE:FREQ=WEEKLY;COUNT=3\nEXDATE:20270110T230000Z\n"), "2027-01-04+1d 2027-01-18+1d"},
    {ONE("DTSTART:20270131\nRRULE:FREQ=MONTHLY;COUNT=2\n"), "2027-01-31+1d 2027-03-31+1d"},
    {ONE("DTSTART:20270131\nRRULE:FREQ=MONTHLY;BYMONTHDAY=-1;COUNT=2\n"), "2027-01-31+1d 2027-02-28+1d"},
    {OUTLOOK("11.0",
             VEVENT("DTSTART" BERLIN "20270105T090000\nDURATION:PT1H\nRRULE:FREQ=DAILY;UNTIL=20270106T000000Z\n")),
     SECOND THIRD},
    {OUTLOOK("12.0",
             VEVENT("DTSTART" BERLIN "20270106T090000\nDURATION:PT1H\nRRULE:FREQ=DAILY;UNTIL=20270107T000000Z\n")),
     THIRD},

    {CALENDAR(VEVENT("RECURRENCE-ID:20270105T080000Z\n" MOVED) VEVENT(DAILY)), FIRST "2027-01-05T11:00:00Z+60m " THIRD},
    {CALENDAR(VEVENT(DAILY) VEVENT("RECURRENCE-ID;VALUE=DATE:20270105\n" MOVED)),
     FIRST "2027-01-05T11:00:00Z+60m " THIRD},
    {OUTLOOK("12.0", VEVENT(DAILY) VEVENT("RECURRENCE-ID" BERLIN "20270105T000000\n" MOVED)),
     FIRST "2027-01-05T11:00:00Z+60m " THIRD},
    {CALENDAR(VEVENT(DAILY) VEVENT("RECURRENCE-ID;RANGE=THISANDFUTURE:20270105T080000Z\n" MOVED)),
     FIRST "2027-01-05T11:00:00Z+60m 2027-01-06T11:00:00Z+60m"},
    {CALENDAR(VEVENT("DTSTART" BERLIN "20270105T090000\nRRULE:FREQ=MONTHLY;INTERVAL=6;COUNT=2\n")
                  VEVENT("RECURRENCE-ID;RANGE=THISANDFUTURE:20270105T080000Z\n" MOVED)),
     "2027-01-05T11:00:00Z+60m 2027-07-05T10:00:00Z+60m"},
    {ONE("RECURRENCE-ID:20270105T080000Z\n" MOVED), "2027-01-05T11:00:00Z+60m"},
    {ONE("RECURRENCE-ID:20270105T080000Z\nRECURRENCE-ID:20270106T080000Z\n" MOVED), "2027-01-05T11:00:00Z+60m",
     "a second RECURRENCE-ID"},
    {ONE(MOVED "DURATION:PT2H\n"), "2027-01-05T11:00:00Z+60m", "a second DURATION"},
    {CALENDAR(VEVENT("SEQUENCE:2\n" MOVED) VEVENT("SEQUENCE:1\n" START)), "2027-01-05T11:00:00Z+60m",
     "higher SEQUENCE"},
    {ONE(START) ONE(MOVED), "2027-01-05T11:00:00Z+60m", "comes later"},
    {CALENDAR(VEVENT(START "DTSTAMP:20260102T000000Z\nDURATION:PT1H\n") VEVENT(START "DTSTAMP:20260101T000000Z\n")),
     "2027-01-04T09:00:00Z+60m", "a later DTSTAMP"},
    {ONE("RECURRENCE-ID;RANGE=THISANDFUTURE:20270104T080000Z\n" DAILY), FIRST SECOND THIRD, "read as the series"},
    {ONE("RECURRENCE-ID:19700101T080000Z\n" DAILY), FIRST SECOND THIRD, "read as the series"},

    /* vCalendar 1.0 */
    {ONE(DAYS("D2")), "2027-01-04+1d 2027-01-06+1d"},
    {ONE(DAYS("D1 #4") "EXDATE:20270105;20270106\n"), "2027-01-04+1d 2027-01-07+1d"},
    {ONE(DAYS("W2 MO th 20270118T000000")), "2027-01-04+1d 2027-01-07+1d 2027-01-18+1d"},
    {ONE(DAYS("MP1 #2")), "2027-01-04+1d 2027-02-01+1d"},
    {ONE(DAYS("MP1 1+ 2+ MO 1- FR #4")), "2027-01-04+1d 2027-01-11+1d 2027-01-29+1d 2027-02-01+1d"},
    {ONE(DAYS("MD1 4 2- LD #3")), "2027-01-04+1d 2027-01-30+1d 2027-01-31+1d"},
    {ONE(DAYS("YM1 1 6 #3")), "2027-01-04+1d 2027-06-04+1d 2028-01-04+1d"},
    {ONE(DAYS("YD2 #0 20300101")), "2027-01-04+1d 2029-01-04+1d"},

    /* 3 Nisan, as in MS-OXOCAL 4.1.1.6; and the Chinese New Year, as in RFC 7529 4.3.1. */
    {CALENDAR("X-MICROSOFT-CALSCALE:Hebrew\n" VEVENT(
         "DTSTART:20080408\nX-MICROSOFT-RRULE;VALUE=RECUR;X-MICROSOFT-ISLEAPMONTH=FALSE:FREQ=YEARLY;BYMONTH=8;"
         "BYMONTHDAY=3;COUNT=3\nX-MICROSOFT-EXDATE;VALUE=DATE-TIME:20090328T000000\n")),
     "2008-04-08+1d 2010-03-18+1d"},
    {ONE("DTSTART:20130210\nX-MICROSOFT-CALSCALE:ChineseLunar\nX-MICROSOFT-RRULE:FREQ=YEARLY;COUNT=2\n"),
     "2013-02-10+1d 2014-01-31+1d"},
    {ONE("DTSTART:20130210\nRRULE:RSCALE=CHINESE;FREQ=YEARLY;COUNT=3\n"), "2013-02-10+1d 2014-01-31+1d 2015-02-19+1d"},
    {ONE("DTSTART:20270104\nX-MICROSOFT-RRULE:FREQ=YEARLY;COUNT=2\n"), "2027-01-04+1d 2028-01-04+1d", "as Gregorian"},
};

static void test_times(void **state)
{
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(times); i++) {
        Appointment appointment = read_one(fixture, times[i].text);
        assert_message(fixture, times[i].text, times[i].message);
        const char *occurrences = occurrences_of(fixture, &appointment);
        if (strcmp(occurrences, times[i].occurrences) != 0)
            fail_msg("%s, not %s, for\n%s", occurrences, times[i].occurrences, times[i].text);

        appointment = read_one(fixture, rewritten(fixture, times[i].text));
        assert_string_equal(occurrences_of(fixture, &appointment), times[i].occurrences);
        assert_message(fixture, times[i].text, NULL);
    }
}

static void test_the_end_of_an_all_day_series_in_utc(void **state)
{
    Fixture *fixture = *state;
    static const char *const cases[][2] = {
        {"Europe/Berlin", "20270104T230000Z"},
        {"Europe/Berlin", "20270105T235959Z"},
        {"America/New_York", "20270105T000000Z"},
        {"America/New_York", "20270106T045959Z"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        fixture->context.user_zone = fixture_zone(fixture, cases[i][0]);
        Appointment appointment =
            read_one(fixture, pool_printf(fixture->context.pool, ONE("DTSTART:20270104\nRRULE:FREQ=DAILY;UNTIL=%s\n"),
                                          cases[i][1]));
        assert_string_equal(occurrences_of(fixture, &appointment), "2027-01-04+1d 2027-01-05+1d");
    }
}

static void test_an_offset_that_the_users_zone_has(void **state)
{
    Fixture *fixture = *state;
    fixture->context.user_zone = fixture_zone(fixture, "Europe/Berlin");
    Appointment appointment = read_one(fixture, ONE("DTSTART;TZID=UTC+01:20270704T090000\n"));
    assert_string_equal(occurrences_of(fixture, &appointment), "2027-07-04T07:00:00Z+0m");
}

static const struct {
    const char *lines;
    const char *subject;
    const char *message;
} subjects[] = {
    {"SUMMARY:a\\, b\\; c\\\\n\\Nd\n", "a, b; c\\n\nd"},
    {"SUMMARY:\\\"a\\\" \\'b\\' C:\\dir\\ \\\n", "\"a\" 'b' C:\\dir\\ \\"},
    {"SUMMARY:a\\rb\\r\\nc\n", "a\nb\nc"},
    {"summary;language=de:Gr\xC3\r\n\t\xBC\r \xC3\x9F\n\n e\n", "Grüße"},
    {"SUMMARY;X-A=\"a:b;c\":d:e\n", "d:e"},
    {"SUMMARY;ENCODING=QUOTED-PRINTABLE:Gr=C3=BC=\r\n=C3=9Fe=0D=0A1=2\n", "Grüße\n1=2"},
    {"SUMMARY;ENCODING=BASE64:R3LDvMOfZQ0KYQ==\n", "Grüße\na"},
    {"SUMMARY;ENCODING=BASE64:Lunch at 1?\n", "Lunch at 1?"},
    {"SUMMARY;CHARSET=KOI8-R;QUOTED-PRINTABLE:=ED=C9=D2\n", "Мир"},
    {"SUMMARY:caf\xE9 \x80\n", "café €", "Windows-1252"},
    {"SUMMARY:a\x01\x7F\xEF\xBB\xBF\tb\n", "a\tb", "control characters"},
    {"SUMMARY:first\nSUMMARY:second\n", "first", "a second SUMMARY"},
    {"SUMMARY:first\nno colon here\n", "first", "\"no colon here\" is not a property"},
    {"SUMMARY:first\nA;B=c;D\n", "first", "\"A;B=c;D\" is not a property"},
};

static void test_text(void **state)
{
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(subjects); i++) {
        const char *text = pool_printf(fixture->context.pool, ONE("%s" START), subjects[i].lines);
        assert_string_equal(read_one(fixture, text).master.subject, subjects[i].subject);
        assert_message(fixture, text, subjects[i].message);
    }
}

static void test_blanks_after_a_soft_line_break(void **state)
{
    g_autoptr(GString) text = g_string_new(ONE(START "SUMMARY;ENCODING=QUOTED-PRINTABLE:Lun=\nch\n"));
    g_string_replace(text, "\n", " \r\n", 0);
    assert_string_equal(read_one(*state, text->str).master.subject, "Lunch");
}

static Event event_of(Fixture *fixture, const char *lines)
{
    return read_one(fixture, pool_printf(fixture->context.pool, ONE(START "%s"), lines)).master;
}

static void test_precedence(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *lines;
        BusyStatus busy;
        int priority;
        int sequence;
    } cases[] = {
        {"STATUS:CANCELLED\nPRIORITY:0\n", BUSY_FREE},
        {"STATUS:tentative\nPRIORITY:3\nSEQUENCE:4\n", BUSY_TENTATIVE, 3, 4},
        {"TRANSP:OPAQUE\nSTATUS:CANCELLED\nX-MICROSOFT-CDO-IMPORTANCE:2\nPRIORITY:3\n", BUSY_BUSY, 3},
        {"X-MICROSOFT-MSNCALENDAR-BUSYSTATUS:OOF\nTRANSP:TRANSPARENT\nX-MICROSOFT-CDO-IMPORTANCE:0\nPRIORITY:3\n",
         BUSY_OUT_OF_OFFICE, 9},
        {"X-MICROSOFT-CDO-BUSYSTATUS:FREE\nX-MICROSOFT-MSNCALENDAR-BUSYSTATUS:OOF\nTRANSP:OPAQUE\n"
         "X-MICROSOFT-MSNCALENDAR-IMPORTANCE:1\nX-MICROSOFT-CDO-APPT-SEQUENCE:7\nSEQUENCE:4\n",
         BUSY_FREE, 5, 7},
        {"X-MICROSOFT-CDO-BUSYSTATUS:AWAY\nTRANSP:MURKY\nTRANSP:TRANSPARENT\nPRIORITY:10\nSEQUENCE:2147483648\n",
         BUSY_FREE},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Event event = event_of(fixture, cases[i].lines);
        assert_int_equal(event.busy, cases[i].busy);
        assert_int_equal(event.priority.set ? event.priority.value : 0, cases[i].priority);
        assert_int_equal(event.sequence.set ? event.sequence.value : 0, cases[i].sequence);
    }
    assert_int_equal(event_of(fixture, "CLASS:X-SECRET\n").sensitivity, SENSITIVITY_PRIVATE);
    assert_int_equal(event_of(fixture, "CLASS:X-SECRET\nCLASS:X-PERSONAL\n").sensitivity, SENSITIVITY_PERSONAL);
    assert_string_equal(event_of(fixture, "LOCATION;LANGUAGE=fr:a\nSUMMARY;LANGUAGE=de:b\n").language, "fr");
}

static void test_people(void **state)
{
    Fixture *fixture = *state;
    fixture->context.user_address = "BO@example.org";
    Event event =
        event_of(fixture, "ORGANIZER;CN=\"Ames, ^'Al^'\";SENT-BY=\"mailto:aide@example.org\":MAILTO:al@example.org\n"
                          "ATTENDEE;PARTSTAT=tentative;RSVP=TRUE;ROLE=X-ODD:mailto:bo@example.org\n"
                          "ATTENDEE;CN=Beamer;CUTYPE=RESOURCE:invalid:nomail\n"
                          "ATTENDEE;EMAIL=cy@example.org:urn:uuid:17\n");
    assert_string_equal(event.organizer.name, "Ames, \"Al\"");
    assert_string_equal(event.organizer.address, "al@example.org");
    assert_string_equal(event.sender.address, "aide@example.org");
    assert_int_equal(event.attendees.count, 3);
    assert_int_equal(event.attendees.items[0].role, ROLE_REQUIRED);
    assert_int_equal(event.attendees.items[1].kind, KIND_RESOURCE);
    assert_null(event.attendees.items[1].person.address);
    assert_string_equal(event.attendees.items[2].person.address, "cy@example.org");
    assert_int_equal(event.response_requested, FLAG_YES);
    assert_int_equal(event.is_received, FLAG_YES);
    assert_int_equal(event.response, RESPONSE_TENTATIVE);
}

static void test_lists_alarms_and_attachments(void **state)
{
    Fixture *fixture = *state;
    Event event =
        event_of(fixture, "CATEGORIES: Work ,,a\\,b\nCATEGORIES:Home\n"
                          "ATTACH;VALUE=BINARY;ENCODING=BASE64;X-FILENAME=a.txt:aGk=\n"
                          "ATTACH;VALUE=BINARY;ENCODING=BASE64:!!\n"
                          "BEGIN:VALARM\nTRIGGER;RELATED=END:PT5M\nEND:VALARM\n"
                          "BEGIN:VALARM\nACTION:AUDIO\nEND:VALARM\n"
                          "BEGIN:VALARM\nACTION:EMAIL\nTRIGGER;VALUE=DATE-TIME:20270101T000000Z\nEND:VALARM\n");
    assert_int_equal(event.categories.count, 3);
    assert_string_equal(event.categories.items[0], "Work");
    assert_string_equal(event.categories.items[1], "a,b");
    assert_int_equal(event.attachments.count, 1);
    assert_string_equal(event.attachments.items[0].name, "a.txt");
    assert_true(bytes_equal(event.attachments.items[0].content, bytes_of_text("hi")));
    assert_int_equal(event.alarms.count, 2);
    assert_int_equal(event.alarms.items[0].anchor, ALARM_FROM_END);
    assert_int_equal(event.alarms.items[0].offset, 300);
    assert_int_equal(event.alarms.items[1].at.utc, utc_time("20270101T000000Z").utc);
    assert_contains(fixture->messages->str, "ATTACH \"!!\" is not valid");
    assert_contains(fixture->messages->str, "VALARM without a valid TRIGGER");
}

static void test_only_what_users_see_is_an_extra(void **state)
{
    Event event = event_of(*state, "X-MOZ-GENERATION:3\nX-MICROSOFT-CDO-INSTTYPE:0\nURL:https://example.org/\n"
                                   "BEGIN:VALARM\nACTION:NONE\nTRIGGER;VALUE=DATE-TIME:19760401T005545Z\nEND:VALARM\n");
    assert_int_equal(event.extras.count, 1);
    assert_string_equal(event.extras.items[0].name, "URL");
    assert_int_equal(event.alarms.count, 0);
}

#define OUTLOOK_UID(date)                                      \
    "040000008200E00074C5B7101A82E008" date "0000000000000000" \
    "0000000000000000"                                         \
    "01000000"                                                 \
    "AB"

static void test_uids(void **state)
{
    Fixture *fixture = *state;
    Appointment appointment =
        read_one(fixture, CALENDAR("BEGIN:VEVENT\nUID:" OUTLOOK_UID(
                              "00000000") "\n" DAILY "END:VEVENT\n"
                                          "BEGIN:VEVENT\nUID:" OUTLOOK_UID("07EB0105") "\n" MOVED "END:VEVENT\n"));
    assert_string_equal(appointment.uid, OUTLOOK_UID("00000000"));
    assert_string_equal(occurrences_of(fixture, &appointment), FIRST "2027-01-05T11:00:00Z+60m " THIRD);
    appointment = read_one(fixture, CALENDAR("BEGIN:VEVENT\nUID:" OUTLOOK_UID("07EB0104") "\n" DAILY "END:VEVENT\n"));
    assert_string_equal(occurrences_of(fixture, &appointment), FIRST SECOND THIRD);

    Calendar twice = read_calendar(
        fixture, bytes_of_text(CALENDAR("BEGIN:VEVENT\n" START "END:VEVENT\nBEGIN:VEVENT\n" START "END:VEVENT\n")));
    assert_int_equal(twice.appointments.count, 2);
    assert_string_not_equal(twice.appointments.items[0].uid, twice.appointments.items[1].uid);
    assert_string_equal(read_one(fixture, CALENDAR("begin:vevent\rdtstart:20270104T\r 090000Z\rend:vevent\r")).uid,
                        twice.appointments.items[0].uid);
    assert_string_equal(read_one(fixture, CALENDAR("BEGIN:VEVENT\nBEGIN:VALARM\nUID:alarm\nTRIGGER:PT0S\nEND:VALARM\n"
                                                   "UID:event\n" START "END:VEVENT\n"))
                            .uid,
                        "event");
}

#define OTHER "BEGIN:VEVENT\nUID:b\n" START "END:VEVENT\n"

static const struct {
    const char *text;
    size_t count;
    const char *message;
} structures[] = {
    {CALENDAR(""), 0},
    {ONE(START) "\xEF\xBB\xBF" CALENDAR(OTHER) "\x1A", 2},
    {HEAD VEVENT(START) CALENDAR(OTHER), 2, "END:VCALENDAR is missing before"},
    {ONE(START) CALENDAR("METHOD:PUBLISH\n" OTHER), 2},
    {ONE(START) CALENDAR("METHOD:CANCEL\n" OTHER), 2, ":9: warning: a later VCALENDAR has another METHOD"},
    {CALENDAR("BEGIN:VEVENT\n" START "END:VEVENT\n"), 1, ":4: warning: a missing UID was made up"},
    {CALENDAR(VEVENT(START) VEVENT(MOVED) VEVENT(DAILY)), 3, "with a new UID (2 events)"},
    {HEAD VEVENT(START), 1, "warning: END:VCALENDAR is missing"},
    {HEAD "BEGIN:VEVENT\nUID:a\n" START OTHER TAIL, 2, ":4: warning: BEGIN:VEVENT has no END"},
    {ONE(START "BEGIN:VALARM\nTRIGGER:PT0S\n"), 1, "BEGIN:VALARM has no END"},
    {HEAD OTHER "BEGIN:VEVENT\nUID:a\n" START, 1, ":8: error: the file is cut off"},
    {VEVENT(START), 1, "BEGIN:VCALENDAR is missing"},
    {"Content-Type: text/calendar\n\n" ONE(START), 1, "outside VCALENDAR was ignored (1 line)"},
    {CALENDAR("BEGIN:VTODO\nEND:VTODO\n" OTHER "BEGIN:VTODO\nEND:VTODO\n"), 1, "skipped 2 tasks"},
    {CALENDAR("BEGIN:VJOURNAL\nEND:VJOURNAL\n"), 0, "skipped 1 journal entry"},
    {CALENDAR(VEVENT("SUMMARY:Bad\nDTSTART:20270230T090000Z\n") OTHER), 1, ":7: error: \"Bad\": DTSTART \"20270230T"},
    {CALENDAR(VEVENT("") OTHER), 1, "error: \"a@example.org\": the event has no DTSTART"},
    {CALENDAR("METHOD:REPLY\n" VEVENT("")), 1, "warning: \"a@example.org\": there is no DTSTART"},
    {CALENDAR(VEVENT(START "RRULE:FREQ=OFTEN\n") OTHER), 1, "\"FREQ=OFTEN\" is not valid; the event was left out"},
    {CALENDAR(VEVENT(DAYS("D1 0800 1200 #5")) OTHER), 1, ":7: error: "},
    {CALENDAR(VEVENT(DAILY) VEVENT("RECURRENCE-ID:then\n" MOVED)), 1,
     "error: \"a@example.org\": RECURRENCE-ID \"then\""},
    {"BEGIN:VCARD\nFN:Al\nEND:VCARD\n", 0, "error: this is not iCalendar"},
    {"", 0, "error: this is not iCalendar"},
};

static void test_structure(void **state)
{
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(structures); i++) {
        Calendar calendar = read_calendar(fixture, bytes_of_text(structures[i].text));
        assert_message(fixture, structures[i].text, structures[i].message);
        assert_int_equal(calendar.appointments.count, structures[i].count);
    }

    g_autoptr(GString) deep = g_string_new(HEAD OTHER "BEGIN:VEVENT\n" START);
    for (int i = 0; i < 1000; i++)
        g_string_append(deep, "BEGIN:X-DEEP\n");
    g_string_append(deep, "END:VEVENT\n" TAIL);
    assert_string_equal(read_one(fixture, deep->str).uid, "b");
    assert_contains(fixture->messages->str, "nest deeper than the limit of 64");
}

static void test_an_event_of_too_many_lines(void **state)
{
    Fixture *fixture = *state;
    g_autoptr(GString) text = g_string_new(HEAD OTHER "BEGIN:VEVENT\nUID:a\n" START);
    for (int i = 0; i < 1000000; i++)
        g_string_append(text, "X:\n");
    assert_string_equal(read_one(fixture, g_string_append(text, "END:VEVENT\n" TAIL)->str).uid, "b");
    assert_contains(fixture->messages->str, "error: \"a\": this UID has more than the limit of 1000000 lines");
}

static void test_files_as_people_save_them(void **state)
{
    Fixture *fixture = *state;
    static const char *const encodings[] = {"UTF-8", "UTF-16", "UTF-16BE", "UTF-32LE", "WINDOWS-1252"};
    static const char *const line_ends[] = {"\n", "\r", "\r\n", "\r\r\n", "\n\n", "  \n"};
    const char *clean = "\n" CALENDAR("BEGIN:VEVENT\nUID:a\n b\n" DAILY "SUMMARY:Café\n  crème\n"
                                      "BEGIN:VALARM\nTRIGGER:-PT5M\nEND:VALARM\nEND:VEVENT\n");
    Appointment expected = read_one(fixture, clean);
    for (size_t i = 0; i < G_N_ELEMENTS(encodings) * G_N_ELEMENTS(line_ends); i++) {
        g_autoptr(GString) text = g_string_new(clean);
        g_string_replace(text, "\n", line_ends[i % G_N_ELEMENTS(line_ends)], 0);
        size_t size;
        g_autofree char *saved =
            g_convert(text->str, -1, encodings[i / G_N_ELEMENTS(line_ends)], "UTF-8", NULL, &size, NULL);
        Calendar calendar = read_calendar(fixture, (Bytes){(uint8_t *)saved, size});
        assert_int_equal(calendar.appointments.count, 1);
        assert_string_equal(calendar.appointments.items[0].uid, "ab");
        assert_string_equal(appointment_difference(fixture, calendar.appointments.items, &expected), "");
    }
}

static void test_no_prefix_gives_part_of_an_event(void **state)
{
    Fixture *fixture = *state;
    Bytes file = fixture_file(fixture, "ics/rich-event.ics");
    size_t complete =
        (size_t)(strstr((const char *)file.data, "END:VEVENT") - (const char *)file.data) + strlen("END:VEVENT");
    for (size_t size = 0; size <= file.size; size++) {
        g_autofree uint8_t *prefix = g_memdup2(file.data, size);
        assert_int_equal(read_calendar(fixture, (Bytes){prefix, size}).appointments.count, size >= complete);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(test_times),
        fixture_test(test_the_end_of_an_all_day_series_in_utc),
        fixture_test(test_an_offset_that_the_users_zone_has),
        fixture_test(test_text),
        fixture_test(test_blanks_after_a_soft_line_break),
        fixture_test(test_precedence),
        fixture_test(test_people),
        fixture_test(test_lists_alarms_and_attachments),
        fixture_test(test_only_what_users_see_is_an_extra),
        fixture_test(test_uids),
        fixture_test(test_structure),
        fixture_test(test_an_event_of_too_many_lines),
        fixture_test(test_files_as_people_save_them),
        fixture_test(test_no_prefix_gives_part_of_an_event),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
