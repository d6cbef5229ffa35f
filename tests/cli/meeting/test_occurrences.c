/* Messages about one occurrence, and what an organizer does about replies. */
#include "cli/meeting/workspace.h"
#include "support/meetings.h"

#define CALENDAR(events) "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:test\n" events "END:VCALENDAR\n"
#define PEOPLE ORGANIZER("ann") ATTENDEE("bob", "") ATTENDEE("cy", "")
#define SERIES(lines) VEVENT(STAMP("01") MONDAYS PEOPLE lines)
#define MOVED(day) VEVENT(STAMP("01") INSTANCE(day, "14") PEOPLE)
#define AWAY_DAY VEVENT(STAMP("01") "RECURRENCE-ID" BERLIN("20270118T090000") "DTSTART;VALUE=DATE:20270118\n" PEOPLE)
#define BOB "--user", "bob@example.org"

static const char *const message_names[] = {"message.ics", "message.eml", "message.json", "message.msg"};

static Appointment *read_meeting(Workspace *workspace, const char *path)
{
    const char *text = workspace_read(workspace, path), *first = strstr(text, "BEGIN:VEVENT");
    Pool *pool = workspace->fixture->context.pool;
    return meetings_parse(workspace->fixture,
                          pool_memdup(pool, first, (size_t)(strstr(text, "END:VCALENDAR") - first)));
}

static const char *starts(Workspace *workspace, const char *path)
{
    return meetings_starts(workspace->fixture, read_meeting(workspace, path));
}

static Response bobs_answer(Workspace *workspace, const char *path, const char *instance)
{
    Response response = meetings_attendee(read_meeting(workspace, path), instance, ADDRESS("bob")).response;
    return response ? response : RESPONSE_NEEDS_ACTION;
}

static void apply(Workspace *workspace, const char *message, const char *calendar)
{
    succeed(workspace, "meeting", "apply", message, "--base", calendar, "-o", calendar, "--tz", "Europe/Berlin",
            "--strict");
}

static void an_all_day_exception_is_updated_answered_and_cancelled_alone(void **state)
{
    Workspace workspace = workspace_new(*state);
    for (size_t i = 0; i < G_N_ELEMENTS(message_names); i++) {
        const char *message = workspace_file(&workspace, message_names[i], NULL);
        const char *bob = workspace_file(&workspace, "bob.ics", CALENDAR(SERIES("")));
        const char *ann = workspace_file(&workspace, "ann.ics", CALENDAR(SERIES("") AWAY_DAY));
        succeed(&workspace, "meeting", "update", ann, "--base", bob, "-o", message, "--save", ann);
        apply(&workspace, message, bob);
        assert_string_equal(starts(&workspace, bob), "01-04T09 01-11T09 01-18T00 01-25T09");

        succeed(&workspace, "meeting", "reply", bob, BOB, "--decline", "--instance", "2027-01-18", "-o", message);
        apply(&workspace, message, ann);
        assert_int_equal(bobs_answer(&workspace, ann, "2027-01-18T09:00"), RESPONSE_DECLINED);
        assert_int_equal(bobs_answer(&workspace, ann, NULL), RESPONSE_NEEDS_ACTION);

        succeed(&workspace, "meeting", "cancel", ann, "--instance", "2027-01-18", "-o", message);
        apply(&workspace, message, bob);
        assert_string_equal(starts(&workspace, bob), "01-04T09 01-11T09 01-25T09");
    }
}

static void one_of_two_lone_instances_is_answered_alone(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *lone = workspace_file(&workspace, "lone.ics", CALENDAR(MOVED("11") AWAY_DAY));
    const char *as_json = workspace_file(&workspace, "lone.json", NULL),
               *saved = workspace_file(&workspace, "saved.ics", NULL);
    succeed(&workspace, "convert", lone, "-o", as_json);
    for (size_t i = 0; i < G_N_ELEMENTS(message_names); i++) {
        const char *message = workspace_file(&workspace, message_names[i], NULL);
        const char *ann = workspace_file(&workspace, "ann.ics", CALENDAR(SERIES("") MOVED("11") AWAY_DAY));
        succeed(&workspace, "meeting", "reply", i % 2 ? lone : as_json, BOB, "--decline", "--instance", "2027-01-18",
                "-o", message, "--save", saved);
        apply(&workspace, message, ann);
        for (const char *const *copy = WORDS(ann, saved); *copy; copy++) {
            assert_int_equal(bobs_answer(&workspace, *copy, "2027-01-18T09:00"), RESPONSE_DECLINED);
            assert_int_equal(bobs_answer(&workspace, *copy, "2027-01-11T09:00"), RESPONSE_NEEDS_ACTION);
        }
        assert_int_equal(bobs_answer(&workspace, ann, NULL), RESPONSE_NEEDS_ACTION);
    }
    succeed(&workspace, "convert", lone, "--to", "xml", "--eas", "16.1");
    assert_contains(workspace.err, "an occurrence without its series");
}

static void an_instance_of_an_all_day_series_is_found_from_any_zone(void **state)
{
#define DAYS CALENDAR(VEVENT(STAMP("01") "DTSTART;VALUE=DATE:20270104\nRRULE:FREQ=DAILY;COUNT=3\n" PEOPLE))
    Workspace workspace = workspace_new(*state);
    for (size_t i = 0; i < G_N_ELEMENTS(message_names); i++) {
        const char *message = workspace_file(&workspace, message_names[i], NULL),
                   *bob = workspace_file(&workspace, "bob.ics", DAYS);
        succeed(&workspace, "meeting", "move", bob, "--instance", "2027-01-05", "--start", "2027-01-05T15:00", "--tz",
                "Pacific/Kiritimati", "-o", message);
        apply(&workspace, message, bob);
        assert_string_equal(starts(&workspace, bob), "01-04T00 01-05T15 01-06T00");
    }
}

static void a_global_object_id_has_the_original_date_on_the_series_clock(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *ann = workspace_file(&workspace, "ann.ics",
                                     CALENDAR(SERIES("") VEVENT("RECURRENCE-ID" BERLIN(
                                         "20270111T090000") "DTSTART;TZID=Pacific/Honolulu:20270112T090000\n" PEOPLE)));
    assert_object(succeed(&workspace, "meeting", "cancel", ann, "--instance", "2027-01-11T09:00", "--to", "json"),
                  "PidLidGlobalObjectId:040000008200E00074C5B7101A82E00807EB010B");
}

/* Ann takes in Bob's decline of 18 January and then edits the first `old` in her file. Returns Cy's calendar. */
static const char *update_after_a_decline(Workspace *workspace, const char *ann, const char *old, const char *new)
{
    const char *message = workspace_file(workspace, "message.eml", NULL);
    const char *cy = workspace_file(workspace, "cy.ics", CALENDAR(SERIES("LOCATION:Hall\n")));
    const char *base = workspace_file(workspace, "base.ics", CALENDAR(SERIES("LOCATION:Hall\n")));
    succeed(workspace, "meeting", "reply", base, BOB, "--decline", "--instance", "2027-01-18", "-o", message);
    apply(workspace, message, base);
    g_autoptr(GString) edited = g_string_new(workspace_read(workspace, base));
    assert_int_equal(g_string_replace(edited, old, new, 1), 1);
    succeed(workspace, "meeting", "update", workspace_file(workspace, "edited.ics", edited->str), "--base", base, "-o",
            message, "--save", ann);
    apply(workspace, message, cy);
    return cy;
}

static void an_override_that_holds_only_replies_follows_the_series(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *ann = workspace_file(&workspace, "ann.ics", NULL);
    const char *cy = update_after_a_decline(&workspace, ann, "Hall", "Roof");
    assert_lacks(workspace_read(&workspace, cy), "Hall");
    assert_lacks(workspace_read(&workspace, ann), "Hall");
    assert_int_equal(bobs_answer(&workspace, ann, "2027-01-18T09:00"), RESPONSE_DECLINED);

    cy = update_after_a_decline(&workspace, ann, "COUNT=4", "COUNT=2");
    assert_string_equal(starts(&workspace, cy), "01-04T09 01-11T09");
    assert_string_equal(starts(&workspace, ann), "01-04T09 01-11T09");

    cy = update_after_a_decline(&workspace, ann, "20270104T090000", "20270104T110000");
    assert_string_equal(starts(&workspace, cy), "01-04T11 01-11T11 01-18T11 01-25T11");

    cy = update_after_a_decline(&workspace, ann, ATTENDEE("cy", ""), "");
    assert_string_equal(starts(&workspace, cy), "");
    assert_lacks(workspace_read(&workspace, ann), ADDRESS("cy"));
}

static void a_proposal_is_shown_and_accepted(void **state)
{
    Workspace workspace = workspace_new(*state);
    for (size_t i = 0; i < G_N_ELEMENTS(message_names); i++) {
        const char *message = workspace_file(&workspace, message_names[i], NULL);
        const char *ann = workspace_file(&workspace, "ann.ics", CALENDAR(SERIES("")));
        const char *bob = workspace_file(&workspace, "bob.ics", CALENDAR(SERIES("")));
        exit_with(&workspace, 1, "meeting", "accept-proposal", ann);
        assert_contains(workspace.err, "has no such proposal");
        succeed(&workspace, "meeting", "counter", bob, BOB, "--instance", "2027-01-11", "--start", "2027-01-12T15:00",
                "--comment", "Dentist", "-o", message);
        apply(&workspace, message, ann);
        assert_contains(workspace.err,
                        "\"Plan\": bob@example.org tentatively accepts the instance of 2027-01-11T09:00:00 and "
                        "proposes 2027-01-12T15:00:00 to 2027-01-12T16:00:00");
        assert_contains(workspace.err, ": Dentist\n");

        succeed(&workspace, "meeting", "accept-proposal", ann, "-o", message, "--save", ann);
        apply(&workspace, message, bob);
        assert_string_equal(starts(&workspace, bob), "01-04T09 01-12T15 01-18T09 01-25T09");
        assert_string_equal(starts(&workspace, ann), "01-04T09 01-12T15 01-18T09 01-25T09");
        assert_lacks(workspace_read(&workspace, ann), "PROPOSED");
    }
}

static void of_several_proposals_one_is_chosen(void **state)
{
#define PROPOSING(name, hour) \
    ATTENDEE(name, ";X-EASCAL-PROPOSED-START=20270105T" hour "0000Z;X-EASCAL-PROPOSED-END=20270105T" hour "3000Z")
    Workspace workspace = workspace_new(*state);
    const char *ann = workspace_file(
        &workspace, "ann.ics",
        CALENDAR(VEVENT("DTSTART:20270104T090000Z\n" ORGANIZER("ann") PROPOSING("bob", "10") PROPOSING("cy", "11"))));
    exit_with(&workspace, 1, "meeting", "accept-proposal", ann);
    assert_contains(workspace.err, "has 2 proposals");
    exit_with(&workspace, 1, "meeting", "accept-proposal", ann, BOB);
    assert_contains(workspace.err, "only its organizer");
    assert_contains(succeed(&workspace, "meeting", "accept-proposal", ann, "--from", "cy@example.org"),
                    "DTSTART:20270105T110000Z\nDTEND:20270105T113000Z\n");
}

static void move_changes_one_instance(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *ann = workspace_file(&workspace, "ann.ics", CALENDAR(SERIES("")));
    exit_with(&workspace, 2, "meeting", "move", ann, "--instance", "2027-01-11");
    exit_with(&workspace, 1, "meeting", "move", ann, "--start", "2027-01-13");
    assert_contains(workspace.err, "set --instance");
    exit_with(&workspace, 1, "meeting", "move", ann, "--instance", "2027-01-11", "--start", "2027-01-13", "--end",
              "2027-01-12");
    assert_contains(workspace.err, "ends before it starts");
    const char *request =
        succeed(&workspace, "meeting", "move", ann, "--instance", "2027-01-11", "--start", "2027-01-13", "--save", ann);
    assert_contains(request, "RECURRENCE-ID" BERLIN("20270111T090000"));
    assert_contains(request, "SEQUENCE:1\n");
    assert_lacks(request, "COUNT=4");
    assert_contains(workspace_read(&workspace, ann), SERIES(""));
    assert_string_equal(starts(&workspace, ann), "01-04T09 01-13T09 01-18T09 01-25T09");
}

static void a_mails_text_says_which_occurrences_are_meant(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *ann =
        workspace_file(&workspace, "ann.ics", CALENDAR(SERIES("EXDATE" BERLIN("20270125T090000")) MOVED("11")));
    assert_contains(succeed(&workspace, "meeting", "request", ann, "--to", "eml"),
                    "Repeats: every week on Monday, 4 times\nNot on: 2027-01-25T09:00:00\n"
                    "Instead of 2027-01-11T09:00:00: 2027-01-11T14:00:00 to");
    const char *mail = succeed(&workspace, "meeting", "cancel", ann, "--instance", "2027-01-04", "--to", "eml");
    assert_contains(mail, "Only this occurrence of the series: 2027-01-04T09:00:00\n");
    assert_lacks(mail, "Repeats");
}

static void every_address_of_the_user_is_theirs(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *plan = workspace_file(&workspace, "plan.ics", CALENDAR(SERIES("")));
    const char *mail = succeed(&workspace, "meeting", "request", plan, "--user", "cy@example.org", "--user",
                               "ann@example.org", "--to", "eml");
    assert_contains(mail, "From: ann@example.org\n");
    assert_contains(mail, "To: bob@example.org\n");
    assert_contains(succeed(&workspace, "meeting", "reply", plan, "--accept", "--user", "robert@example.net", BOB),
                    "PARTSTAT=ACCEPTED:mailto:bob@example.org");
    assert_lacks(succeed(&workspace, "meeting", "apply", workspace_file(&workspace, "request.eml", mail), "--base",
                         workspace_file(&workspace, "empty.ics", ""), "--user", "robert@example.net", BOB),
                 "robert");
}

static void schedule_agent_none_gets_no_message(void **state)
{
#define SILENT ";SCHEDULE-AGENT=NONE"
    Workspace workspace = workspace_new(*state);
    const char *plan = workspace_file(&workspace, "plan.ics",
                                      CALENDAR(VEVENT(MONDAYS "ORGANIZER" SILENT ":mailto:ann@example.org\n" ATTENDEE(
                                          "bob", "") ATTENDEE("cy", SILENT))));
    assert_contains(succeed(&workspace, "meeting", "request", plan, "--to", "eml"), "To: bob@example.org\n");
    assert_string_equal(succeed(&workspace, "meeting", "reply", plan, BOB, "--accept", "--save", plan), "");
    assert_contains(workspace.err, "SCHEDULE-AGENT=NONE");
    assert_int_equal(bobs_answer(&workspace, plan, NULL), RESPONSE_ACCEPTED);
    assert_string_equal(succeed(&workspace, "meeting", "cancel", plan, "--recipient", "cy@example.org", "--save", plan),
                        "");
    assert_contains(workspace.err, "SCHEDULE-AGENT=NONE");
    assert_lacks(workspace_read(&workspace, plan), ADDRESS("cy"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(an_all_day_exception_is_updated_answered_and_cancelled_alone),
        fixture_test(one_of_two_lone_instances_is_answered_alone),
        fixture_test(an_instance_of_an_all_day_series_is_found_from_any_zone),
        fixture_test(a_global_object_id_has_the_original_date_on_the_series_clock),
        fixture_test(an_override_that_holds_only_replies_follows_the_series),
        fixture_test(a_proposal_is_shown_and_accepted),
        fixture_test(of_several_proposals_one_is_chosen),
        fixture_test(move_changes_one_instance),
        fixture_test(a_mails_text_says_which_occurrences_are_meant),
        fixture_test(every_address_of_the_user_is_theirs),
        fixture_test(schedule_agent_none_gets_no_message),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
