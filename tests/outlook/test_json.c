/* Reading objects that others wrote, as JSON. */
#include "outlook/examples.h"
#include "outlook/objects.h"

#define START "'PidLidAppointmentStartWhole': '2027-01-04T09:00:00Z'"
#define OBJECT(properties) "{'properties': {" properties "}}"
#define FROM_EXCHANGE                                                                           \
    START ", 'PidTagSentRepresentingName': 'Olga', 'PidTagSentRepresentingAddressType': 'EX', " \
          "'PidTagSentRepresentingEmailAddress': '/o=a/cn=olga', 'PidLidAppointmentStateFlags': 3"
#define PACIFIC_SERIES(blob) \
    "'PidTagSubject': 'S', 'PidLidTimeZoneStruct': '" EXAMPLE_ZONE_STRUCT "', 'PidLidAppointmentRecur': '" blob "'"
#define DEFINITION(name) "'PidLidAppointmentTimeZoneDefinition" name "': '" EXAMPLE_ZONE_DEFINITION "'"

static void the_recurrence_examples_give_their_instances(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *object;
        const char *occurrences;
    } cases[] = {
        {OBJECT(PACIFIC_SERIES(EXAMPLE_WEEKLY_CHANGED)),
         "2007-03-26T17:00:00Z+1800 S\n2007-03-29T17:00:00Z+1800 S\n2007-03-30T|"
         "2007-04-16T18:00:00Z+1800 Simple Recurrence with exceptions\n|!2007-04-16T17|2007-04-20T|!2007-04-23"},
        {OBJECT(PACIFIC_SERIES(EXAMPLE_DAILY)),
         "2011-04-07T15:00:00Z|2011-04-16T15:00:00Z+1800 S\n2011-04-25T|2011-05-04T|!2011-05-07"},
        {OBJECT(PACIFIC_SERIES(EXAMPLE_MONTHLY)),
         "2008-02-09T22:00:00Z+10800 S\n2008-05-11T21:00:00Z+10800 S\n2008-08-09T|2010-05-08T|!2010-08"},
        {OBJECT(PACIFIC_SERIES(EXAMPLE_YEARLY)),
         "2011-04-19T15:00:00Z+1800 S\n2012-04-21T15:00:00Z+1800 S\n2013-04-19T|2034-04-19T"},
        /* 3 Nisan, twelve days before Passover. */
        {OBJECT(PACIFIC_SERIES(EXAMPLE_HEBREW)),
         "2008-04-08T15:00:00Z+1800 S\n2009-03-28T15:00:00Z+1800 S\n2010-03-18T15:00:00Z+1800 S\n2011-04-07T"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_parts(fixture, occurrence_lines(fixture, json_of(fixture, cases[i].object)), cases[i].occurrences);
        assert_messages(fixture, NULL);
    }
}

static void the_recurrence_examples_are_written_back_as_they_were(void **state)
{
    Fixture *fixture = *state;
    static const char *const blobs[] = {EXAMPLE_WEEKLY, EXAMPLE_WEEKLY_CHANGED, EXAMPLE_DAILY, EXAMPLE_MONTHLY,
                                        EXAMPLE_YEARLY};
    for (size_t i = 0; i < G_N_ELEMENTS(blobs); i++) {
        const char *object = pool_printf(fixture->context.pool, OBJECT(PACIFIC_SERIES("%s")), blobs[i]);
        assert_contains(as_json(fixture, json_of(fixture, object)),
                        bytes_to_hex(fixture->context.pool, hex(fixture, blobs[i])));
    }
}

static void objects_give_their_events(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *objects;
        const char *ics;
        const char *message;
    } cases[] = {
        {OBJECT(START ", 'pidtagsubject': 'x', 'PidLidAppointmentDuration': 30.0, 'PidLidLocation': null"),
         "SUMMARY:x\n|DTEND:20270104T093000Z|UID:", NULL},
        {OBJECT(
             START
             ", 'PidLidReminderSet': true, 'PidLidReminderDelta': 1525252321, 'PidLidIntendedBusyStatus': 4294967295"),
         "TRIGGER:-PT15M|!INTENDED", NULL},
        {OBJECT(START ", 'PidLidPrivate': true, 'PidTagSubjectPrefix': 'RE: ', 'PidTagNormalizedSubject': 'x'"),
         "CLASS:PRIVATE|SUMMARY:RE: x", NULL},
        {OBJECT(START ", 'PidLidBusyStatus': 9"), "DTSTART", "PidLidBusyStatus has the unknown value 9"},
        {OBJECT(START ", 'PidLidAppointmentEndWhole': '2027-01-03T09:00:00Z'"), "DTSTART", "ends before it starts"},
        {OBJECT(START ", 'PidLidRecurring': true"), "!RRULE", "has no PidLidAppointmentRecur"},
        {OBJECT(START ", 'PidLidGlobalObjectId': '0102'"), "@eascal", "PidLidGlobalObjectId is ignored"},
        {OBJECT(START ", 'PidTagHtml': '3C623EE43C2F623E', 'PidTagInternetCodepage': 28591"),
         "text/html:<b>ä</b>|DESCRIPTION:ä", NULL},
        /* Where the author's mail address is when their own is Exchange's. */
        {OBJECT(FROM_EXCHANGE), "ORGANIZER;CN=Olga:invalid:nomail", NULL},
        {OBJECT(FROM_EXCHANGE ", 'PidTagNextSendAcct': '02\\u0001/O=A/CN=OLGA\\u0001olga@example.org'"),
         "ORGANIZER;CN=Olga:mailto:olga@example.org\n", NULL},
        {OBJECT(FROM_EXCHANGE ", 'PidTagNextSendAcct': '02\\u0001/o=a/cn=ann\\u0001ann@example.org'"), "!ann@", NULL},
        {OBJECT(FROM_EXCHANGE ", 'PidTagTransportMessageHeaders': 'X-From: a@b\\r\\nfrom: Olga\\r\\n "
                              "<olga@example.org>\\r\\nTo: <ann@example.org>'"),
         "ORGANIZER;CN=Olga:mailto:olga@example.org\n", NULL},
        {"{'properties': {" START
         "}, 'recipients': [{'PidTagAddressType': 'UNKNOWN', 'PidTagEmailAddress': 'Ann <ann@example.org>'}]}",
         ":mailto:ann@example.org\n", NULL},
        /* A single item is shown by the rule of its year, a series by the effective one. */
        {OBJECT("'PidLidAppointmentStartWhole': '2006-03-20T17:00:00Z', " DEFINITION("StartDisplay")),
         "DTSTART;TZID=America/Los_Angeles:20060320T090000", NULL},
        {OBJECT("'PidLidAppointmentRecur': '" EXAMPLE_WEEKLY "', " DEFINITION("Recur")),
         "DTSTART;TZID=America/Los_Angeles:20070326T100000", NULL},
        {OBJECT("'PidLidAppointmentRecur': '" EXAMPLE_WEEKLY
                "', " DEFINITION("Recur") ", 'PidLidTimeZoneStruct': 'E4FDFFFF"
                                          "000000000000000000000000000000000000000000000000000000000000000000000000"
                                          "0000000000000000'"),
         "DTSTART;TZID=Asia/Tokyo:20070326T100000", NULL},
        {OBJECT("'PidLidAppointmentRecur': '" EXAMPLE_WEEKLY "', 'PidLidTimeZone': 13"),
         "DTSTART;TZID=America/Los_Angeles:20070326T100000", NULL},
        {OBJECT("'PidLidAppointmentRecur': '" EXAMPLE_WEEKLY "'"), "DTSTART:20070326T100000Z",
         "names no time zone; read as UTC"},
        {OBJECT("'PidLidAppointmentStartWhole': '2027-01-04T08:00:00Z', 'PidLidAppointmentSubType': true, " DEFINITION(
             "StartDisplay")),
         "DTSTART;VALUE=DATE:20270104", NULL},
        {OBJECT("'PidLidAppointmentStartWhole': '2027-01-03T23:00:00Z', 'PidLidAppointmentSubType': true"),
         "DTSTART;VALUE=DATE:20270104", "does not start at midnight"},
        {OBJECT(START ", 'PidLidGlobalObjectId': '" ID_START "07EB0102" ID_REST "'"),
         "RECURRENCE-ID:20270102T090000Z|UID:" ID_START "00000000", NULL},
        /* Without its embedded message, an exception has what the blob says. */
        {OBJECT(PACIFIC_SERIES(EXAMPLE_HEBREW) ", 'PidLidReminderSet': true, 'PidLidReminderDelta': 5"),
         "TRIGGER:-PT5M|TRIGGER:-PT60M|BUSYSTATUS:TENTATIVE", NULL},
        {"{'properties': {" START
         ", 'PidLidAppointmentStateFlags': 0}, 'recipients': [{'PidTagDisplayName': 'Me', 'PidTagRecipientFlags': 3}]}",
         "!ORGANIZER", NULL},
        {"{'properties': {" START "}, 'recipients': [{'properties': {'PidTagDisplayName': 'Ann', 'PidTagAddressType': "
         "'EX', 'PidTagEmailAddress': '/o=x'}}]}",
         "CN=Ann|invalid:nomail|!/o=x", NULL},
        {"{'properties': {" START "}, 'attachments': [{'PidTagDisplayName': 'Chart', 'PidTagAttachMethod': 6}]}",
         "!ATTACH", "attachment \"Chart\" is left out"},
        {"{'properties': {" START "}, 'attachments': [{'PidTagDisplayName': 'Mail', 'PidTagAttachDataObject': " OBJECT(
             "'PidTagSubject': 'Hi'") "}]}",
         "Mail.msg|application/vnd.ms-outlook|:0M8R4KGxGuE", NULL},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_parts(fixture, as_ics(fixture, json_of(fixture, cases[i].objects)), cases[i].ics);
        assert_messages(fixture, cases[i].message);
    }
}

static void an_instance_joins_the_series_before_it(void **state)
{
    Fixture *fixture = *state;
#define ID "'PidLidGlobalObjectId': '" ID_START "00000000" ID_REST "', "
    Bytes json = json_of(fixture, OBJECT(ID PACIFIC_SERIES(EXAMPLE_WEEKLY)) "," OBJECT(
                                      ID "'PidTagSubject': 'Moved', "
                                         "'PidLidExceptionReplaceTime': '2007-03-29T17:00:00Z', "
                                         "'PidLidAppointmentStartWhole': '2007-03-28T20:00:00Z'"));
    assert_contains(occurrence_lines(fixture, json), "S\n2007-03-28T20:00:00Z+0 Moved\n2007-03-30T");
    assert_contains(as_ics(fixture, json), "RECURRENCE-ID;TZID=America/Los_Angeles:20070329T100000");
}

static void other_properties_survive_only_within_outlook(void **state)
{
    Fixture *fixture = *state;
    Bytes json = json_of(
        fixture,
        OBJECT(START
               ", 'PidTagMessageClass': 'IPM.Appointment.Visit', 'PidLidReminderFileParameter': 'gong.wav', "
               "'PidTagSearchKey': 'ABCD', 'PidLidFuture': [1, 2], '0x6801/MultipleTime': ['2027-01-01T00:00:00Z'], "
               "'{00020329-0000-0000-C000-000000000046}/\\u0027a/b\\u0027/Floating64': 1.5"));
#define KEPT                                                                                   \
    "IPM.Appointment.Visit,|PidLidReminderFileParameter:gong.wav|PidTagSearchKey:ABCD|0x6801/" \
    "MultipleTime:[2027-01-01T00:00:00Z]|}/'a/b'/Floating64:1.5"
    assert_parts(fixture, as_json(fixture, json), KEPT "|PidLidFuture:[1,2]");
    assert_messages(fixture, NULL);
    assert_parts(fixture, as_json(fixture, converted(fixture, json, EASCAL_FORMAT_MSG)), KEPT);
    assert_messages(fixture, "PidLidFuture is left out");
    assert_lacks(as_ics(fixture, json), "gong");
    assert_messages(fixture, "PidLidReminderFileParameter|PidLidFuture|'a/b'|custom form|!PidTagSearchKey");
}

static void a_bad_object_is_reported_and_the_rest_are_read(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *object;
        const char *message;
    } cases[] = {
        {OBJECT("'PidTagSubject': 'Bad',\n\n'PidLidAppointmentStartWhole': 'soon'"),
         ":3: error: \"Bad\": PidLidAppointmentStartWhole must be a time"},
        {OBJECT(START ",\n'PidLidBusyStatus': 4294967296"),
         ":2: error: PidLidBusyStatus must be an integer of 32 bits"},
        {OBJECT(START ", 'PidNameKeywords': 'a'"), "PidNameKeywords must be an array"},
        {OBJECT(START ", 'PidNameKeywords': [1]"), "each value of PidNameKeywords must be a string"},
        {OBJECT("\n'PidLidAppointmentRecur': '043'"), ":2: error: PidLidAppointmentRecur must be a string of pairs"},
        {OBJECT("\n'PidLidAppointmentRecur': '0430'"), ":2: error: PidLidAppointmentRecur is cut off in WriterVersion"},
        {OBJECT("'PidTagSubject': 'x'"), "has no PidLidAppointmentStartWhole"},
        {OBJECT("'PidTagMessageClass': 'IPM.Note'"), "its class is IPM.Note, not an appointment"},
        {OBJECT(START ",\n" START), ":2: error: invalid JSON: duplicate"},
        {OBJECT(START ",\n\n"), ":3: error: invalid JSON"},
        {OBJECT("'PidTagSubject': '\\u0000'"), "a string holds \\u0000"},
        {"{'properties': {" START "}, 'recipients': [7]}", "expected an object of properties"},
        {"17", "expected an object with \"properties\""},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *objects =
            pool_printf(fixture->context.pool, "%s," OBJECT(START ", 'PidTagSubject': 'Good'"), cases[i].object);
        assert_string_equal(occurrence_lines(fixture, json_of(fixture, objects)), "2027-01-04T09:00:00Z+0 Good\n");
        assert_messages(fixture, cases[i].message);
    }
}

static void a_bad_file_names_its_fault(void **state)
{
    Fixture *fixture = *state;
    g_autofree char *brackets = g_strnfill(100000, '[');
    const struct {
        const char *text;
        const char *message;
    } cases[] = {
        {"{\"appointments\": []}", "no \"version\""},
        {"{\"appointments\": [],\n\"version\": 2}",
         ":2: error: \"version\" is 2, but this eascal reads only the number 1"},
        {"{\"version\": 1}", "no \"appointments\""},
        {"{\"version\": 1, \"appointments\": {}}", "expected an array"},
        {"{\"version\": 1, \"appointments\": [\n{", ":2: error: the JSON breaks off"},
        {"{\"version\": 1, \"appointments\": []} {}", "nothing after the closing brace"},
        {"{\"version\": 1, \"version\": 1}", "comes twice"},
        {"[]", "expected {\"version\": 1"},
        {pool_printf(fixture->context.pool, "{\"a\": %s", brackets), "nesting is over the limit of 64"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_int_equal(converted(fixture, bytes_of_text(cases[i].text), EASCAL_FORMAT_ICS).size, 0);
        assert_messages(fixture, cases[i].message);
    }
}

static void any_encoding_reads_alike(void **state)
{
    Fixture *fixture = *state;
    const char *text = (const char *)json_of(fixture, OBJECT(START ", 'PidTagSubject': 'Café'")).data;
    static const char *const encodings[] = {"UTF-8", "UTF-16", "UTF-16BE", "UTF-32", "CP1252"};
    for (size_t i = 0; i < G_N_ELEMENTS(encodings); i++) {
        gsize size = 0;
        const char *marked = i == 0 ? pool_printf(fixture->context.pool, "\xEF\xBB\xBF%s", text) : text;
        g_autofree char *file = g_convert(marked, -1, encodings[i], "UTF-8", NULL, &size, NULL);
        assert_contains(as_ics(fixture, (Bytes){(uint8_t *)file, size}), "SUMMARY:Café\n");
        assert_messages(fixture, g_str_equal(encodings[i], "CP1252") ? "read as Windows-1252" : NULL);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(the_recurrence_examples_give_their_instances),
        fixture_test(the_recurrence_examples_are_written_back_as_they_were),
        fixture_test(objects_give_their_events),
        fixture_test(an_instance_joins_the_series_before_it),
        fixture_test(other_properties_survive_only_within_outlook),
        fixture_test(a_bad_object_is_reported_and_the_rest_are_read),
        fixture_test(a_bad_file_names_its_fault),
        fixture_test(any_encoding_reads_alike),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
