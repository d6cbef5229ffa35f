/* Nothing goes without a warning: whatever differs after a trip through a format was named in one. */
#include "support/testing.h"

#include "api/eascal.h"
#include "ical/syntax/component.h"

#define ALARM(lines) "BEGIN:VALARM\n" lines "\nEND:VALARM"
#define SHOWN_ALARM(lines) ALARM("ACTION:DISPLAY\nDESCRIPTION:Reminder\n" lines)

/* An event takes at most one text of each row. */
static const char *const *const choices[] = {
    WORDS("SUMMARY:Planning", "SUMMARY;LANGUAGE=de-DE:Planung", "SUMMARY:Two\\nlines", "SUMMARY;X-TAG=a:Tagged"),
    WORDS("LOCATION:Hall", "LOCATION;ALTREP=\"https://example.org/map\":Hall"),
    WORDS("DESCRIPTION:Bring figures", "DESCRIPTION:Agenda\nX-ALT-DESC;FMTTYPE=text/html:<b>Agenda</b>",
          "DESCRIPTION:Agenda PIN 4711\nX-ALT-DESC;FMTTYPE=text/html:<b>Agenda</b>"),
    WORDS("CLASS:PRIVATE", "CLASS:CONFIDENTIAL", "CLASS:X-PERSONAL"),
    WORDS("STATUS:TENTATIVE\nTRANSP:TRANSPARENT", "TRANSP:TRANSPARENT", "X-MICROSOFT-CDO-BUSYSTATUS:OOF",
          "TRANSP:TRANSPARENT\nX-MICROSOFT-CDO-BUSYSTATUS:WORKINGELSEWHERE"),
    WORDS("PRIORITY:1", "PRIORITY:3", "PRIORITY:9"),
    WORDS("CATEGORIES:Work", "CATEGORIES:Work,Travel", "CATEGORIES:Odd\\;one"),
    WORDS("RESOURCES:Projector", "CONTACT:Cy", "COMMENT:Late", "URL:https://example.org/", "X-OWN:1"),
    WORDS("COLOR:red", "COLOR:salmon", "GEO:52.5;13.4", "CONFERENCE;VALUE=URI:https://example.org/call",
          "CONFERENCE;VALUE=URI;LABEL=Call:https://example.org/call"),
    WORDS("ATTACH;X-FILENAME=a.txt;FMTTYPE=text/plain;ENCODING=BASE64;VALUE=BINARY:YQ==",
          "ATTACH;X-FILENAME=menu:https://example.org/menu"),
    WORDS(SHOWN_ALARM("TRIGGER:-PT15M"), SHOWN_ALARM("TRIGGER:-PT90S"), SHOWN_ALARM("TRIGGER:PT5M"),
          SHOWN_ALARM("TRIGGER:-PT5M\nREPEAT:3\nDURATION:PT1M"),
          SHOWN_ALARM("TRIGGER:-PT5M") "\n" SHOWN_ALARM("TRIGGER:-PT9M"),
          ALARM("ACTION:DISPLAY\nDESCRIPTION:Passport\nTRIGGER:-PT5M"), ALARM("ACTION:AUDIO\nTRIGGER:-PT5M"),
          ALARM("ACTION:EMAIL\nDESCRIPTION:Go\nSUMMARY:Go\nATTENDEE:mailto:a@example.org\nTRIGGER:-PT5M")),
};

static const char *const *const attendee_choices[] = {
    WORDS(";CN=Someone"),
    WORDS(";CUTYPE=GROUP", ";CUTYPE=ROOM", ";CUTYPE=RESOURCE", ";CUTYPE=UNKNOWN"),
    WORDS(";ROLE=CHAIR", ";ROLE=OPT-PARTICIPANT", ";ROLE=NON-PARTICIPANT"),
    WORDS(";PARTSTAT=ACCEPTED", ";PARTSTAT=DECLINED", ";PARTSTAT=TENTATIVE;X-MS-OLK-RESPTIME=20270101T080000Z",
          ";PARTSTAT=DELEGATED;DELEGATED-TO=\"mailto:di@example.org\""),
    WORDS(";RSVP=TRUE"),
    WORDS(";MEMBER=\"mailto:all@example.org\"", ";SCHEDULE-AGENT=CLIENT", ";SENT-BY=\"mailto:pa@example.org\""),
};

static const char *const *const series_times =
    WORDS("DTSTART;TZID=Europe/Berlin:20270301T090000\nDTEND;TZID=Europe/Berlin:20270301T100000",
          "DTSTART;TZID=Europe/Berlin:20270301T090000\nDTEND;TZID=America/New_York:20270301T120000");
static const char *const *const single_times =
    WORDS("DTSTART:20270301T090000\nDTEND:20270301T100000", "DTSTART;VALUE=DATE:20270301\nDTEND;VALUE=DATE:20270303");
static const char *const *const moved_times =
    WORDS("DTSTART;TZID=Europe/Berlin:20270308T110000\nDTEND;TZID=Europe/Berlin:20270308T120000",
          "DTSTART;TZID=Asia/Tokyo:20270308T180000\nDTEND;TZID=Asia/Tokyo:20270308T190000");

/* A difference is named if the warnings have the name of its property or parameter, or else these words. */
static const char *const words_for[][2] = {
    {"VALARM", "alarm"},
    {"^override VALARM", "another Reminder than the series"},
    {"ATTACH", "attachment"},
    {" LANGUAGE=", "language"},
    {" CUTYPE=", "kind"},
    {" ROLE=", "role|chair|information only|optional resource"},
    {" (DELEGATED-TO=|PARTSTAT=DELEGATED)", "delegation"},
    {" SENT-BY=", "answers for"},
    {" X-MS-OLK-RESPTIME=", "time of an attendee"},
    {" RSVP=", "response ?requested"},
    {"^override ATTENDEE", "another Attendees than the series"},
    {"DT(START|END)", "zone"},
    {"SUMMARY", "subject"},
    {"DESCRIPTION", "plain body"},
    {"TRANSP|BUSYSTATUS", "busy status"},
    {"CLASS", "sensitivity"},
    {"CONTACT", "contacts"},
    {"COLOR", "colour"},
    {"GEO", "coordinates"},
    {"CONFERENCE", "online meeting link"},
};

/* What states a default or records an edit, and so may come and go. */
static const char NO_NEWS[] =
    "^(master|override) (DTSTAMP|SEQUENCE|TRANSP:OPAQUE|CLASS:PUBLIC|PRIORITY:5|ATTACH X-EASCAL-CONTENT-ID|"
    "ATTENDEE\\S* (ROLE=REQ-PARTICIPANT|PARTSTAT=NEEDS-ACTION|RSVP=FALSE))";

static const char *pick(GRand *random, const char *const *texts)
{
    return texts[g_rand_int_range(random, 0, (int)g_strv_length((char **)texts))];
}

static void append_some(GString *out, GRand *random, const char *const *const *rows, size_t count, const char *end)
{
    for (size_t i = 0; i < count; i++)
        if (g_rand_int_range(random, 0, 4) == 0)
            g_string_append_printf(out, "%s%s", pick(random, rows[i]), end);
}

static void append_event(GString *out, GRand *random, const char *times, const char *more, bool is_meeting)
{
    g_string_append_printf(out, "BEGIN:VEVENT\nUID:one@example.org\n%s\n%s", times, more);
    if (is_meeting)
        g_string_append(out, "ORGANIZER:mailto:olga@example.org\n");
    for (int i = is_meeting ? g_rand_int_range(random, 1, 3) : 0; i > 0; i--) {
        append_some(g_string_append(out, "ATTENDEE"), random, attendee_choices, G_N_ELEMENTS(attendee_choices), "");
        g_string_append_printf(out, ":mailto:guest%d@example.org\n", i);
    }
    append_some(out, random, choices, G_N_ELEMENTS(choices), "\n");
    g_string_append(out, "END:VEVENT\n");
}

static const char *random_calendar(Pool *pool, unsigned seed)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    GString *out = pool_adopt_string(pool, g_string_new("BEGIN:VCALENDAR\n"));
    bool is_meeting = g_rand_boolean(random), recurs = g_rand_boolean(random);
    append_event(out, random, pick(random, recurs || g_rand_boolean(random) ? series_times : single_times),
                 recurs ? "RRULE:FREQ=DAILY;COUNT=9\n" : "", is_meeting);
    if (recurs && g_rand_boolean(random))
        append_event(out, random, pick(random, moved_times), "RECURRENCE-ID;TZID=Europe/Berlin:20270308T090000\n",
                     is_meeting);
    return g_string_append(out, "END:VCALENDAR\n")->str;
}

/* A fact is a line's value or one of its parameters, after the components that it is in. */
static void add_facts(Pool *pool, const char *place, const Component *component, GHashTable *facts)
{
    component_each (line, component) {
        if (line->component) {
            add_facts(pool, pool_printf(pool, "%s %s", place, line->component->name), line->component, facts);
            continue;
        }
        const char *whose = line_is(line, "ATTENDEE") ? pool_printf(pool, ":%s", line->value) : "";
        g_hash_table_add(facts, pool_printf(pool, "%s %s:%s", place, line->name, line->value));
        list_each (parameter, &line->parameters)
            g_hash_table_add(facts, pool_printf(pool, "%s %s%s %s=%s", place, line->name, whose, parameter->name,
                                                line_parameter(pool, line, parameter->name)));
    }
}

static GHashTable *facts_of(Fixture *fixture, const char *calendar)
{
    Pool *pool = fixture->context.pool;
    GHashTable *facts = pool_adopt(pool, g_hash_table_new(g_str_hash, g_str_equal), (GDestroyNotify)g_hash_table_unref);
    const Component *vcalendar = component_parse(pool, &fixture->diag, bytes_of_text(calendar), 1);
    component_each_named (line, vcalendar, "BEGIN:VEVENT")
        add_facts(pool, component_find(line->component, "RECURRENCE-ID") ? "override" : "master", line->component,
                  facts);
    return facts;
}

static bool matches(const char *pattern, const char *text)
{
    return g_regex_match_simple(pattern, text, G_REGEX_CASELESS, 0);
}

static bool has_name(const char *warnings, const char *name)
{
    g_autofree char *pattern = g_strconcat("\\b", name, "\\b", NULL);
    return matches(pattern, warnings);
}

static bool is_named(const char *fact, const char *warnings)
{
    g_autoptr(GRegex) last_name = g_regex_new("^.* ([A-Z-]+)[:=].*$", 0, 0, NULL);
    g_autofree char *name = g_regex_replace(last_name, fact, -1, 0, "\\1", 0, NULL);
    g_autofree char *property = g_strndup(strchr(fact, ' ') + 1, strcspn(strchr(fact, ' ') + 1, " :"));
    /* A property that is left out takes its parameters with it. */
    bool named = has_name(warnings, name) || (!g_str_equal(property, "ATTENDEE") && has_name(warnings, property));
    for (size_t i = 0; !named && i < G_N_ELEMENTS(words_for); i++)
        named = matches(words_for[i][0], fact) && matches(words_for[i][1], warnings);
    return named;
}

static void append_warning(const EascalDiagnostic *diagnostic, void *warnings)
{
    g_string_append_printf(warnings, "%s\n", diagnostic->message);
}

typedef struct {
    EascalFormat format;
    const char *version;
} Target;

typedef struct {
    const char *calendar, *warnings;
} Trip;

static Trip trip_through(Fixture *fixture, Eascal *eascal, const char *calendar, Target target)
{
    Pool *pool = fixture->context.pool;
    GString *warnings = pool_adopt_string(pool, g_string_new(NULL));
    EascalBuffer there, back;
    eascal_set_activesync_version(eascal, target.version ? target.version : "14.1");
    eascal_on_diagnostic(eascal, append_warning, warnings);
    assert_int_equal(eascal_convert(eascal, calendar, strlen(calendar), EASCAL_FORMAT_ICS, target.format, &there),
                     EASCAL_OK);
    eascal_on_diagnostic(eascal, NULL, NULL);
    assert_int_equal(eascal_convert(eascal, there.data, there.size, target.format, EASCAL_FORMAT_ICS, &back),
                     EASCAL_OK);
    Trip trip = {pool_strdup(pool, back.data), warnings->str};
    eascal_buffer_free(&there);
    eascal_buffer_free(&back);
    return trip;
}

static Eascal *converter(Fixture *fixture)
{
    Eascal *eascal = pool_adopt(fixture->context.pool, eascal_new(), (GDestroyNotify)eascal_free);
    eascal_set_zone(eascal, "Europe/Berlin");
    eascal_set_now(eascal, fixture->context.now.utc);
    return eascal;
}

/* A resource takes no part, whether or not its line says so. */
static bool is_role_of_resource(Pool *pool, const char *fact, GHashTable *facts)
{
    const char *role = strstr(fact, " ROLE=NON-PARTICIPANT");
    const char *line = role ? pool_memdup(pool, fact, (size_t)(role - fact)) : "";
    return g_hash_table_contains(facts, pool_printf(pool, "%s CUTYPE=RESOURCE", line)) ||
           g_hash_table_contains(facts, pool_printf(pool, "%s CUTYPE=ROOM", line));
}

/* Prints the facts of `these` that `those` lacks and no warning names, and counts them. */
static size_t count_unnamed(Pool *pool, GHashTable *these, GHashTable *those, const char *what, const char *warnings)
{
    size_t unnamed = 0;
    GHashTableIter facts;
    g_hash_table_iter_init(&facts, these);
    for (void *fact; g_hash_table_iter_next(&facts, &fact, NULL);) {
        if (g_hash_table_contains(those, fact) || matches(NO_NEWS, fact) || is_role_of_resource(pool, fact, these) ||
            is_named(fact, warnings))
            continue;
        print_error("%s without a warning: %s\n", what, (const char *)fact);
        unnamed++;
    }
    return unnamed;
}

static const Target targets[] = {
    {EASCAL_FORMAT_ICS, NULL},     {EASCAL_FORMAT_WBXML, "12.1"}, {EASCAL_FORMAT_XML, "14.1"},
    {EASCAL_FORMAT_WBXML, "16.1"}, {EASCAL_FORMAT_JSON, NULL},    {EASCAL_FORMAT_MSG, NULL},
    {EASCAL_FORMAT_EML, NULL},
};

static void whatever_differs_after_a_trip_was_named_in_a_warning(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    Eascal *eascal = converter(fixture);
    size_t unnamed = 0;
    for (unsigned seed = 0; seed < property_trials(150); seed++) {
        const char *calendar = random_calendar(pool, seed);
        GHashTable *before = facts_of(fixture, calendar);
        for (const Target *target = targets; target < targets + G_N_ELEMENTS(targets); target++) {
            Trip trip = trip_through(fixture, eascal, calendar, *target);
            const char *name = pool_printf(pool, "seed %u, %s %s", seed, eascal_format_name(target->format),
                                           target->version ? target->version : "");
            if (target->format == EASCAL_FORMAT_ICS)
                assert_string_equal(trip.warnings, "");
            GHashTable *after = facts_of(fixture, trip.calendar);
            unnamed += count_unnamed(pool, before, after, pool_printf(pool, "%s: lost", name), trip.warnings);
            unnamed += count_unnamed(pool, after, before, pool_printf(pool, "%s: gained", name), trip.warnings);
        }
    }
    assert_int_equal(unnamed, 0);
}

static const char *calendar_with(Fixture *fixture, const char *lines)
{
    return pool_printf(fixture->context.pool,
                       "BEGIN:VCALENDAR\nBEGIN:VEVENT\nUID:1\nSUMMARY:Planning\n%s\n%s\nEND:VEVENT\nEND:VCALENDAR\n",
                       series_times[0], lines);
}

#define PEOPLE "ORGANIZER:mailto:olga@example.org\nATTENDEE;RSVP=TRUE:mailto:ann@example.org\n"

static void a_warning_says_just_what_is_lost(void **state)
{
    Fixture *fixture = *state;
    static const struct {
        const char *lines, *for_phone, *for_outlook; /* "" where there is no warning at all */
    } cases[] = {
        {PEOPLE "ATTENDEE;CUTYPE=INDIVIDUAL;RSVP=TRUE;X-NUM-GUESTS=0;SCHEDULE-STATUS=1.2:mailto:bo@example.org", "",
         ""},
        {PEOPLE "ATTENDEE;PARTSTAT=ACCEPTED:mailto:olga@example.org", "", ""},
        {PEOPLE "ATTENDEE;RSVP=FALSE:mailto:cy@example.org", "RSVP for only some", "RSVP for only some"},
        {PEOPLE "ATTENDEE;RSVP=TRUE;CN=Tom:tel:+15550100", "without a mail address", ""},
        {"ORGANIZER;CN=Olga:/123/principal/\nATTENDEE:mailto:ann@example.org", "without a mail address", ""},
        {ALARM("ACTION:DISPLAY\nDESCRIPTION:This is an event reminder\nTRIGGER:-PT5M"), "", ""},
        {ALARM("ACTION:DISPLAY\nDESCRIPTION:Planning\nTRIGGER:-P1D"), "", ""},
        {SHOWN_ALARM("TRIGGER;VALUE=DATE-TIME:20270301T070000Z"), "", ""},
        {"RRULE:FREQ=DAILY\n" SHOWN_ALARM("TRIGGER;VALUE=DATE-TIME:20270301T070000Z"), "fixed time", "fixed time"},
        {"DESCRIPTION:* Call <mailto:a@example.org>\nX-ALT-DESC;FMTTYPE=text/html:<li><a "
         "href='mailto:a@example.org'>Call</a>",
         "", ""},
        {"DESCRIPTION:Call 4711\nX-ALT-DESC;FMTTYPE=text/html:<b>Call</b>", "says more", ""},
    };
    Eascal *eascal = converter(fixture);
    for (size_t i = 0; i < G_N_ELEMENTS(cases) * 2; i++) {
        const char *expected = i % 2 ? cases[i / 2].for_outlook : cases[i / 2].for_phone;
        Target target = {i % 2 ? EASCAL_FORMAT_JSON : EASCAL_FORMAT_XML, NULL};
        const char *warnings =
            trip_through(fixture, eascal, calendar_with(fixture, cases[i / 2].lines), target).warnings;
        if (*expected)
            assert_contains(warnings, expected);
        else
            assert_string_equal(warnings, "");
    }
}

static void values_stay_from_icalendar_to_icalendar(void **state)
{
    Fixture *fixture = *state;
    static const char *const cases[][2] = {
        {PEOPLE "ATTENDEE;EMAIL=bo@example.org:urn:uuid:1234", "\nATTENDEE;EMAIL=bo@example.org:urn:uuid:1234\r"},
        {PEOPLE "ATTENDEE:mailto:bo@example.org?subject=Hi", "\nATTENDEE:mailto:bo@example.org?subject=Hi\r"},
        {"ORGANIZER;ROLE=CHAIR:mailto:olga@example.org", "\nORGANIZER;ROLE=CHAIR:mailto:olga@example.org\r"},
        {"LOCATION;LANGUAGE=de:Saal\nDESCRIPTION;LANGUAGE=fr:Salle", "\nDESCRIPTION;LANGUAGE=fr:Salle\r"},
        {SHOWN_ALARM("TRIGGER:-PT1H30M"), "\nTRIGGER:-PT1H30M\r"},
        {SHOWN_ALARM("TRIGGER:-P1D"), "\nTRIGGER:-P1D\r"},
        {SHOWN_ALARM("TRIGGER;RELATED=END:-P1W"), "\nTRIGGER;RELATED=END:-P1W\r"},
    };
    Eascal *eascal = converter(fixture);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_contains(trip_through(fixture, eascal, calendar_with(fixture, cases[i][0]), targets[0]).calendar,
                        cases[i][1]);
    g_autoptr(GString) request = g_string_new(calendar_with(fixture, cases[0][0]));
    g_string_insert(request, strlen("BEGIN:VCALENDAR\n"), "METHOD:REQUEST\n");
    assert_contains(trip_through(fixture, eascal, request->str, targets[0]).calendar, cases[0][1]);
    Finished composed =
        run_eascal(fixture, bytes_of_text(calendar_with(fixture, cases[0][0])), "meeting", "request", "-", "--to=ics");
    assert_contains(composed.out, "EMAIL=bo@example.org");
    assert_lacks(composed.out, "urn:");
    const char *as_outlook =
        trip_through(fixture, eascal, calendar_with(fixture, cases[1][0]), (Target){EASCAL_FORMAT_JSON, NULL}).calendar;
    assert_contains(as_outlook, "example.org\r");
    assert_lacks(as_outlook, "subject");
}

static void what_outlook_does_not_show_is_not_exported(void **state)
{
    Fixture *fixture = *state;
    for (int flags = 0; flags <= 1; flags++) {
        const char *json = pool_printf(
            fixture->context.pool,
            "{\"version\": 1, \"appointments\": [{\"properties\": {\"PidLidAppointmentStartWhole\": "
            "\"2027-03-01T08:00:00Z\","
            "\"PidLidAppointmentStateFlags\": %d}, \"recipients\": [{\"PidTagSmtpAddress\": \"ann@example.org\"}],"
            "\"attachments\": [{\"PidTagAttachLongFilename\": \"state.bin\", \"PidTagAttachDataBinary\": \"61\","
            "\"PidTagAttachmentHidden\": %s}]}]}",
            flags, flags ? "false" : "true");
        Finished run = run_eascal(fixture, bytes_of_text(json), "convert", "-", "--to", "ics");
        assert_int_equal(run.status, 0);
        check_contains(run.out, "ATTENDEE", flags, __FILE__, __LINE__);
        check_contains(run.out, "state.bin", flags, __FILE__, __LINE__);
        check_contains(run.err, "as it is hidden", !flags, __FILE__, __LINE__);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(whatever_differs_after_a_trip_was_named_in_a_warning),
        fixture_test(a_warning_says_just_what_is_lost),
        fixture_test(values_stay_from_icalendar_to_icalendar),
        fixture_test(what_outlook_does_not_show_is_not_exported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
