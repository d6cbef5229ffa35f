/* The examples of MS-OXCICAL section 3, between iCalendar and the Outlook object. */
#include <jansson.h>

#include "ical/samples.h"

/* The values are those of the tables beside each example, as JSON. */
static const struct {
    const char *file;
    size_t index;
    const char *properties;
    const char *lines; /* that come back from the object */
} examples[] = {
    {"3.1-birthdays", 0,
     "{'PidTagMessageClass': 'IPM.Appointment', 'PidTagSubject': 'Elizabeth\\u0027s Birthday', 'PidLidBusyStatus': 0,"
     " 'PidLidAppointmentSubType': true, 'PidLidAppointmentStartWhole': '1975-10-12T07:00:00Z',"
     " 'PidLidAppointmentDuration': 1440, 'PidLidReminderDelta': 10080, 'PidTagMessageLocaleId': 1033,"
     " 'PidLidAllowExternalCheck': true, 'PidLidAppointmentNotAllowPropose': false}",
     "DTSTART;VALUE=DATE:19751012|DTEND;VALUE=DATE:19751013|RRULE:FREQ=YEARLY;BYMONTH=10;BYMONTHDAY=12|"
     "TRANSP:TRANSPARENT|TRIGGER:-PT10080M|X-WR-CALNAME:Birthdays"},
    {"3.2-week", 0,
     "{'PidTagSubject': 'Lunch', 'PidLidBusyStatus': 1, 'PidLidAppointmentStartWhole': '2008-06-16T18:30:00Z',"
     " 'PidLidRecurring': true}",
     "X-MICROSOFT-CDO-BUSYSTATUS:TENTATIVE|X-PRIMARY-CALENDAR:TRUE|X-CLIPEND:20080621T070000Z|"
     "X-MS-WKHRDAYS:MO,TU,WE,TH,FR|X-OWNER;CN=Elizabeth Andersen:mailto:eandersen@contoso.com"},
    {"3.2-week", 1,
     "{'PidLidBusyStatus': 3, 'PidTagImportance': 2, 'PidTagSensitivity': 2, 'PidLidReminderDelta': 720,"
     " 'PidLidLocation': '4567 Main St., Buffalo, NY 98052'}",
     "X-MICROSOFT-CDO-BUSYSTATUS:OOF|PRIORITY:1|CLASS:PRIVATE"},
    {"3.3.1-request", 0,
     "{'PidTagMessageClass': 'IPM.Schedule.Meeting.Request', 'PidLidBusyStatus': 1, 'PidLidIntendedBusyStatus': 2,"
     " 'PidTagResponseRequested': true, 'PidLidOwnerCriticalChange': '2008-02-08T17:39:55Z', 'PidLidGlobalObjectId':"
     " '"
     "040000008200E00074C5B7101A82E0080000000010C4F838346AC8010000000000000000100000002009EB53F098B249AD66CBE6BB3B8B99'"
     "}",
     "METHOD:REQUEST|DTSTAMP:20080208T173955Z|X-MICROSOFT-CDO-INTENDEDSTATUS:BUSY|"
     "ORGANIZER;CN=Elizabeth Andersen:mailto:eandersen@contoso.com"},
    {"3.3.2-acceptance", 0,
     "{'PidTagMessageClass': 'IPM.Schedule.Meeting.Resp.Pos', 'PidLidAttendeeCriticalChange': '2008-02-08T17:44:34Z'}",
     "METHOD:REPLY|DTSTAMP:20080208T174434Z"},
    {"3.3.3-cancellation", 0,
     "{'PidTagMessageClass': 'IPM.Schedule.Meeting.Canceled', 'PidLidAppointmentSequence': 1, 'PidTagImportance': 2}",
     "METHOD:CANCEL|SEQUENCE:1|TRANSP:TRANSPARENT"},
    {"3.4.1-request", 0,
     "{'PidLidAppointmentStartWhole': '2008-02-13T22:00:00Z', 'PidLidLocation': 'Conference Room 123'}",
     "DTSTART;TZID=America/Los_Angeles:20080213T140000|RRULE:FREQ=WEEKLY;BYDAY=WE"},
    {"3.4.2-cancelled-instance", 0,
     "{'PidLidExceptionReplaceTime': '2008-05-28T21:00:00Z', 'PidLidGlobalObjectId':"
     " '"
     "040000008200E00074C5B7101A82E00807D8051C3046642B576AC801000000000000000010000000622C639E40D09342B747A1672730CBBA'"
     "}",
     "RECURRENCE-ID;TZID=America/Los_Angeles:20080528T140000|"
     "UID:"
     "040000008200E00074C5B7101A82E008000000003046642B576AC801000000000000000010000000622C639E40D09342B747A1672730CBB"
     "A"},
    {"3.4.3-new-location", 0, "{'PidLidAppointmentSequence': 1, 'PidLidLocation': 'Conference Room 1234'}",
     "EXDATE;TZID=America/Los_Angeles:20080528T140000"},
    {"3.4.4-tentative", 0, "{'PidTagMessageClass': 'IPM.Schedule.Meeting.Resp.Tent'}",
     "METHOD:REPLY|EXDATE;TZID=America/Los_Angeles:20080528T140000"},
};

static Finished converted(Fixture *fixture, Bytes input, const char *format)
{
    Finished finished = run_eascal(fixture, input, "convert", "-", "--to", format, "--tz", "America/Los_Angeles");
    assert_string_equal(finished.err, "");
    assert_int_equal(finished.status, 0);
    return finished;
}

static void assert_has_properties(const char *file, const json_t *properties, const char *expected_text)
{
    g_autofree char *quoted = g_strdelimit(g_strdup(expected_text), "'", '"');
    json_auto_t *expected = json_loads(quoted, 0, NULL);
    assert_non_null(expected);
    const char *name;
    json_t *value;
    json_object_foreach (expected, name, value)
        if (!json_equal(value, json_object_get(properties, name)))
            fail_msg("%s: %s is %s", file, name, json_dumps(json_object_get(properties, name), JSON_ENCODE_ANY));
}

static void test_examples(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    for (size_t i = 0; i < G_N_ELEMENTS(examples); i++) {
        Bytes file = fixture_file(fixture, pool_printf(pool, "ms-oxcical/%s.ics", examples[i].file));
        Finished object = converted(fixture, file, "json");
        json_auto_t *json = json_loads(object.out, 0, NULL);
        const json_t *appointment = json_array_get(json_object_get(json, "appointments"), examples[i].index);
        assert_has_properties(examples[i].file, json_object_get(appointment, "properties"), examples[i].properties);

        const char *text = converted(fixture, object.output, "ics").out;
        assert_valid_icalendar(text);
        g_auto(GStrv) lines = g_strsplit(examples[i].lines, "|", -1);
        for (char **line = lines; *line; line++)
            assert_contains(unfolded(fixture, text), pool_printf(pool, "\n%s", *line));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {fixture_test(test_examples)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
