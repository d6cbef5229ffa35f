#include "ical/imip.h"
#include "ical/samples.h"

static Calendar read_mail(Fixture *fixture, const char *text, MailHeaders *headers)
{
    g_string_truncate(fixture->messages, 0);
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    bool is_read = imip_read(&fixture->context, bytes_of_text(text), headers, &sink);
    assert_int_equal(is_read, calendar.appointments.count > 0);
    return calendar;
}

#define FROM "From: al@example.org\n"
#define PART(boundary, type, rest) "--" boundary "\nContent-Type: " type "\n" rest "\n"
#define MULTIPART(subtype, boundary, parts) \
    "multipart/" subtype "; boundary=" boundary "\n\n" parts "--" boundary "--\n"
#define CAFE(e) ONE(START "SUMMARY:Caf" e "\n")

static void test_finding_the_calendar(void **state)
{
    static const char *const mails[] = {
        FROM "Content-Type: text/calendar; charset=ISO-8859-1\n\n" CAFE("\xE9"),
        FROM "Content-Type: text/calendar; charset=ISO-8859-1\n\n" CAFE("é"),
        FROM "Content-Type: text/calendar; charset=macintosh\nContent-Transfer-Encoding: quoted-printable\n\n" CAFE(
            "=\n=8E"),
        "From: al@example.org\rContent-Type: text/calendar\r\rBEGIN:VCALENDAR\rBEGIN:VEVENT\rUID:a\rDTSTART:20270104\r"
        "SUMMARY:Café\rEND:VEVENT\rEND:VCALENDAR\r",
        FROM "Content-Type: text/calendar\nContent-Transfer-Encoding: quoted-printable\n\n" CAFE("= \t\r\n=C3=A9"),
        FROM "Content-Type: text/calendar; charset=unheard-of\n\n" CAFE("é"),
        FROM "Content-Type: " MULTIPART("mixed", "a",
                                        PART("a", "application/octet-stream; name=invite.ICS", "\n" CAFE("é"))),
        FROM "Content-Type: " MULTIPART(
            "mixed", "a",
            PART("a", "application/ics", "\n" ONE(START))
                PART("a",
                     MULTIPART("alternative", "b",
                               PART("b", "text/plain", "\nHello") PART("b", "text/calendar", "\n" CAFE("é"))),
                     "")),
        FROM "Content-Type: message/rfc822\n\nFrom: other@example.org\nContent-Type: text/calendar\n\n" CAFE("é"),
        FROM "Content-Type: " MULTIPART(
            "signed", "a", PART("a", "text/calendar", "\n" CAFE("é")) PART("a", "application/pkcs7-signature", "\nx")),
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(mails); i++) {
        Calendar calendar = read_mail(fixture, mails[i], NULL);
        assert_string_equal(fixture->messages->str, "");
        assert_string_equal(calendar.info.envelope.from.address, "al@example.org");
        assert_string_equal(calendar.appointments.items[0].master.subject, "Café");
        assert_int_equal(calendar.appointments.items[0].master.attachments.count, 0);
    }
}

#define MIXED(parts) FROM "Content-Type: " MULTIPART("mixed", "a", parts)
#define SHOWN(text) PART("a", "text/calendar", "\n" text)
#define ATTACHED(text) PART("a", "text/calendar", "Content-Disposition: attachment\n\n" text)
#define ENCLOSED(text) PART("a", "message/rfc822", "\n" FROM "Content-Type: text/calendar\n\n" text)
#define OTHER(method) CALENDAR("METHOD:" method "\nBEGIN:VEVENT\nUID:b\n" START "END:VEVENT\n")

static void test_several_calendars(void **state)
{
    static const struct {
        const char *mail;
        size_t events, attachments;
        const char *message;
    } cases[] = {
        {MIXED(ATTACHED(ONE(START)) ATTACHED(OTHER("PUBLISH"))), 2, 0, ""},
        {MIXED(SHOWN(ONE(START)) SHOWN(ONE(START))), 1, 0, ""},
        {MIXED(SHOWN(ONE(START)) ATTACHED(CAFE("e"))), 1, 0, ""},
        {MIXED(SHOWN(ONE(START)) SHOWN(OTHER("CANCEL"))), 1, 1, "part 2 of the mail has another METHOD"},
        {MIXED(SHOWN("Hello\n") SHOWN(ONE(START))), 1, 1, "part 1 of the mail is not iCalendar"},
        {MIXED(ENCLOSED(OTHER("PUBLISH")) SHOWN(ONE(START))), 1, 1, ""},
        {MIXED(ENCLOSED(OTHER("PUBLISH")) ENCLOSED(ONE(START))), 2, 0, ""},
        {MIXED(SHOWN(ONE(START "PRIORITY:high\n"))), 1, 0, ":13: warning"},
        {MIXED(SHOWN(OTHER("PUBLISH")) SHOWN(ONE(START "PRIORITY:high\n"))), 2, 0, ":26: warning"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Calendar calendar = read_mail(fixture, cases[i].mail, NULL);
        assert_int_equal(calendar.appointments.count, cases[i].events);
        assert_int_equal(calendar.appointments.items[0].master.attachments.count, cases[i].attachments);
        assert_contains(fixture->messages->str, cases[i].message);
        assert_int_equal(fixture->messages->len > 0, *cases[i].message != '\0');
    }
}

#define WITH_HTML(calendar) MIXED(PART("a", "text/html; charset=iso-8859-1", "\n<b>Caf\xE9</b>") SHOWN(calendar))
#define REQUEST(lines) "METHOD:REQUEST\n" VEVENT(START lines)

static void test_whose_html_is_the_events(void **state)
{
    static const char *const cases[][2] = {
        {WITH_HTML(OUTLOOK("12.0", REQUEST("DESCRIPTION:Café\n"))), "<b>Café</b>"},
        {WITH_HTML(OUTLOOK("12.0", REQUEST("DESCRIPTION:Café\nX-ALT-DESC;FMTTYPE=text/html:own\n"))), "own"},
        {WITH_HTML(OUTLOOK("12.0", REQUEST("DESCRIPTION:\\n\n"))), ""},
        {WITH_HTML(CALENDAR(REQUEST("DESCRIPTION:Café\n"))), ""},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *html = read_mail(*state, cases[i][0], NULL).appointments.items[0].master.html_body;
        assert_string_equal(html ? html : "", cases[i][1]);
    }
}

static void test_mails_without_one(void **state)
{
    static const char *const cases[][2] = {
        {FROM "\nHello\n", "the mail has no text/calendar part\n"},
        {FROM "Content-Type: application/ms-tnef\n\nx\n", "winmail.dat"},
        {FROM "Content-Type: application/pkcs7-mime\n\nx\n", "encrypted"},
        {FROM "Content-Type: text/calendar\n\nHello\n", "not iCalendar"},
        {"Hello there\n", "not a mail"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_int_equal(read_mail(fixture, cases[i][0], NULL).appointments.count, 0);
        assert_contains(fixture->messages->str, cases[i][1]);
    }
    g_autoptr(GString) deep = g_string_new(FROM);
    for (int i = 0; i < 100; i++)
        g_string_append_printf(deep, "Content-Type: multipart/mixed; boundary=b%dx\n\n--b%dx\n", i, i);
    read_mail(fixture, deep->str, NULL);
    assert_contains(fixture->messages->str, "deeper than the limit");
}

static void test_headers_and_attachments(void **state)
{
    Fixture *fixture = *state;
    MailHeaders headers;
    Calendar calendar = read_mail(
        fixture,
        "From: =?iso-8859-1?q?Zo=EB?= <zoe@example.org>\nTo: team: a@example.org, b@example.org;\nCc: c@example.org\n"
        "Message-ID: <17@example.org>\nContent-Type: " MULTIPART(
            "related", "a",
            PART("a", "text/calendar", "\n" ONE(START "ATTACH:CID:one%25@x\nATTACH:cid:lost\n"))
                PART("a", "text/plain; name=two.txt", "\nTwo")
                    PART("a", "image/png", "Content-ID: <one%@x>\nContent-Transfer-Encoding: base64\n\nAAEC")),
        &headers);
    assert_string_equal(headers.from.name, "Zoë");
    assert_int_equal(headers.to.count, 2);
    assert_string_equal(headers.cc.items[0].address, "c@example.org");
    assert_string_equal(headers.message_id, "17@example.org");

    const AttachmentList *attachments = &calendar.appointments.items[0].master.attachments;
    assert_int_equal(attachments->count, 3);
    assert_true(bytes_equal(attachments->items[0].content, (Bytes){(const uint8_t[]){0, 1, 2}, 3}));
    assert_string_equal(attachments->items[0].media_type, "image/png");
    assert_contains(fixture->messages->str, "no part for the attachment cid:lost");
    assert_string_equal(attachments->items[2].name, "two.txt");
}

static const char *mail_of(Fixture *fixture, const Calendar *message)
{
    g_autoptr(GString) out = g_string_new(NULL);
    imip_write(&fixture->context, message, NULL, out);
    return pool_strdup(fixture->context.pool, out->str);
}

#define MEETING(method, lines)                                                              \
    CALENDAR("METHOD:" method "\n" VEVENT(START "DTSTAMP:20260101T000000Z\nSUMMARY:Lunch\n" \
                                                "ORGANIZER;CN=Al:mailto:al@example.org\n" lines))

static void test_who_writes_to_whom(void **state)
{
    static const char *const cases[][2] = {
        {MEETING("REQUEST",
                 "ATTENDEE:mailto:al@example.org\nATTENDEE:mailto:bo@example.org\nATTENDEE;CN=X:invalid:nomail\n"),
         "From: Al <al@example.org>\r\n.*Subject: Lunch\r\n.*To: bo@example.org\r\n.*method=REQUEST"},
        {MEETING("REPLY", "ATTENDEE;PARTSTAT=DECLINED:mailto:bo@example.org\n"),
         "From: bo@example.org\r\n.*Subject: Declined: Lunch\r\n.*To: Al <al@example.org>\r\n.*method=REPLY"},
        {MEETING("REQUEST", "X-ALT-DESC;FMTTYPE=text/html:<b>Soup</b>\n"),
         "text/plain.*text/html.*\r\n<b>Soup.*text/calendar"},
        {MEETING("REQUEST", "DESCRIPTION:Soup\nCOMMENT:Now at noon\n"),
         "text/plain.*\r\nNow at noon\r\n\r\nSoup\r\n.*text/calendar"},
        {ONE(START),
         "From: unknown@eascal.invalid\r\n.*method=PUBLISH.*attachment; filename=calendar.ics.*\r\nMETHOD:PUBLISH\r\n"},
        {MEETING("REPLY", "ATTENDEE:mailto:cy@example.org\nATTENDEE;PARTSTAT=ACCEPTED:mailto:bo@example.org\n"),
         "From: bo@example.org\r\n.*Subject: Accepted: Lunch\r\n.*mailto:bo@.*mailto:cy@"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Calendar message = read_calendar(fixture, bytes_of_text(cases[i][0]));
        const char *mail = mail_of(fixture, &message);
        if (!g_regex_match_simple(cases[i][1], mail, G_REGEX_DOTALL, 0))
            fail_msg("%s", mail);
    }
}

static void test_a_mail_reads_back(void **state)
{
    Fixture *fixture = *state;
    Calendar message = read_calendar(
        fixture,
        bytes_of_text(MEETING("REQUEST", "SEQUENCE:1\nLOCATION:Café\nATTACH;FMTTYPE=text/plain;X-FILENAME=é.txt;"
                                         "X-EASCAL-CONTENT-ID=a@b;ENCODING=BASE64:YQpiDQoA\n")));
    const char *mail = mail_of(fixture, &message);
    assert_true(g_str_is_ascii(mail));
    assert_false(g_regex_match_simple("[^\r]\n", mail, 0, 0));
    Calendar back = read_mail(fixture, mail, NULL);
    assert_int_equal(back.info.method, METHOD_REQUEST);
    assert_string_equal(appointment_difference(fixture, back.appointments.items, message.appointments.items), "");
}

static void test_no_text_becomes_a_header(void **state)
{
    Fixture *fixture = *state;
    Calendar message = read_calendar(fixture, bytes_of_text(MEETING("REQUEST", "ATTENDEE:mailto:bo@example.org\n")));
    Event *event = &message.appointments.items[0].master;
    const char *attack = "a@b\r\nBcc: spy@example.org";
    event->subject = event->organizer.name = event->sender.address = attack;
    list_push(fixture->context.pool, &event->attendees, (Attendee){.person.address = "a@b>, <spy@example.org"});
    MailHeaders headers;
    read_mail(fixture, mail_of(fixture, &message), &headers);
    assert_int_equal(headers.bcc.count, 0);
    assert_int_equal(headers.to.count, 1);
    assert_string_equal(headers.from.address, "al@example.org");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(test_finding_the_calendar),    fixture_test(test_mails_without_one),
        fixture_test(test_several_calendars),       fixture_test(test_whose_html_is_the_events),
        fixture_test(test_headers_and_attachments), fixture_test(test_who_writes_to_whom),
        fixture_test(test_a_mail_reads_back),       fixture_test(test_no_text_becomes_a_header),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
