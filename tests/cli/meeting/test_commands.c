#include "cli/meeting/workspace.h"
#include "support/meetings.h"

#define CALENDAR(events) "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:test\n" events "END:VCALENDAR\n"
#define PLAN(lines) VEVENT(STAMP("01") MONDAYS ORGANIZER("ann") ATTENDEE("bob", ACCEPTED) lines)
#define OTHER(start) \
    "BEGIN:VEVENT\nuid:other\nSUMMARY:Dentist\nX-ODD;a=b:kept\nDTSTART:" start "\nDURATION:PT45M\nEND:VEVENT\n"
#define BOB "--user", "bob@example.org"
#define SETTINGS(settings) "{\"version\": 1, \"dictionary\": {\"settings\": {" settings "}}}"
#define JANUARY "--start", "2027-01-01", "--end", "2027-02-01", "--tz", "Europe/Berlin"

static void messages_of_every_format_reach_a_calendar(void **state)
{
    static const char *const names[] = {"message.ics", "message.eml", "message.json", "message.msg"};
    Workspace workspace = workspace_new(*state);
    const char *ann = workspace_file(&workspace, "ann.ics", CALENDAR(PLAN(ATTENDEE("cy", ""))));
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        const char *message = workspace_file(&workspace, names[i], NULL);
        const char *bob = workspace_file(&workspace, "bob.ics", CALENDAR(OTHER("20270301T080000Z")));
        succeed(&workspace, "meeting", "request", ann, "-o", message);
        succeed(&workspace, "meeting", "apply", message, "--base", bob, "-o", bob, BOB, "--strict");
        succeed(&workspace, "meeting", "cancel", ann, "--instance", "2027-01-11", "-o", message);
        succeed(&workspace, "meeting", "apply", message, "--base", bob, "-o", bob, BOB, "--strict");
        assert_contains(workspace_read(&workspace, bob), OTHER("20270301T080000Z"));
        assert_string_equal(succeed(&workspace, "agenda", bob, JANUARY), "Mon 2027-01-04  09:00-10:00  Plan\n"
                                                                         "Mon 2027-01-18  09:00-10:00  Plan\n"
                                                                         "Mon 2027-01-25  09:00-10:00  Plan\n");

        succeed(&workspace, "meeting", "counter", bob, BOB, "--instance", "2027-01-18T09:00", "--start", "2027-01-19",
                "-o", message);
        const char *copy = succeed(&workspace, "meeting", "apply", message, "--base", ann, "--strict");
        assert_contains(copy, "X-EASCAL-PROPOSED-START=20270119T080000Z;X-EASCAL-PROPOSED-END=20270119T090000Z");
        assert_contains(copy, PLAN(ATTENDEE("cy", "")));
    }
}

static void an_update_changes_only_the_lines_concerned(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *held = CALENDAR(PLAN("location;X-A=1:Hall\n") OTHER("20270301T080000Z"));
    const char *bob = workspace_file(&workspace, "bob.ics", held),
               *message = workspace_file(&workspace, "update.json", NULL);
    succeed(&workspace, "meeting", "update", workspace_file(&workspace, "ann.ics", CALENDAR(PLAN("LOCATION:Roof\n"))),
            "-o", message);
    const char *added =
        lines_added(&workspace, held, succeed(&workspace, "meeting", "apply", message, "--base", bob, BOB));
    assert_contains(added, "LOCATION;X-A=1:Roof\n");
    assert_contains(added, "SEQUENCE:1\n");
    assert_lacks(added, "RRULE");
    assert_lacks(added, "DTSTART");
    assert_lacks(added, "ATTENDEE");
}

static void several_messages_need_a_folder(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *old = workspace_file(&workspace, "old.ics", CALENDAR(PLAN(ATTENDEE("cy", ""))));
    const char *new = workspace_file(&workspace, "new.ics", CALENDAR(PLAN(ATTENDEE("dee", ""))));
    exit_with(&workspace, 1, "meeting", "update", new, "--base", old);
    assert_contains(workspace.err, "this takes 2 messages");
    const char *listing = succeed(&workspace, "meeting", "update", new, "--base", old, "--to", "eml", "-o",
                                  workspace_file(&workspace, "out/", NULL));
    assert_contains(listing, "out/1-request.eml\tdee@example.org\n");
    assert_contains(listing, "out/2-cancel.eml\tcy@example.org\n");
    assert_contains(workspace_read(&workspace, workspace_file(&workspace, "out/1-request.eml", NULL)),
                    "\nTo: dee@example.org\n");
}

static void a_forward_reaches_the_guest_and_the_organizer(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *plan = workspace_file(&workspace, "plan.ics", CALENDAR(PLAN(""))),
               *mail = workspace_file(&workspace, "forward.eml", NULL);
    const char *notice = workspace_file(&workspace, "notice.msg", NULL);
    succeed(&workspace, "meeting", "forward", plan, BOB, "--recipient", "dee@example.org", "-o", mail);
    assert_contains(workspace_read(&workspace, mail), "From: bob@example.org\n");
    assert_contains(succeed(&workspace, "meeting", "apply", mail, "--base", workspace_file(&workspace, "dee.ics", "")),
                    ORGANIZER("ann"));

    succeed(&workspace, "meeting", "forward-notice", plan, "--recipient", "dee@example.org", "-o", notice);
    assert_string_equal(
        lines_added(&workspace, CALENDAR(PLAN("")), succeed(&workspace, "meeting", "apply", notice, "--base", plan)),
        ATTENDEE("dee", ";ROLE=OPT-PARTICIPANT;PARTSTAT=NEEDS-ACTION"));
}

static void a_refused_message_leaves_the_calendar_alone(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *bob = workspace_file(&workspace, "bob.ics", CALENDAR(PLAN("")));
    g_autoptr(GString) mail = g_string_new(succeed(&workspace, "meeting", "cancel", bob, "--to", "eml"));
    assert_int_equal(g_string_replace(mail, "From: ann@", "From: sam@", 1), 1);
    const char *message = workspace_file(&workspace, "cancel.eml", mail->str);
    exit_with(&workspace, 1, "meeting", "apply", message, "--base", bob, "-o", bob);
    assert_contains(workspace.err, "refused: the message is from sam@example.org");
    assert_string_equal(workspace_read(&workspace, bob), CALENDAR(PLAN("")));
    assert_contains(succeed(&workspace, "meeting", "apply", message, "--base", bob, "--trust", "sam@example.org"),
                    "STATUS:CANCELLED");
}

static void settings_govern_apply(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *request =
        workspace_file(&workspace, "request.ics", CALENDAR("METHOD:REQUEST\n" PLAN("CATEGORIES:Travel\n")));
    const char *empty = workspace_file(&workspace, "bob.ics", CALENDAR(""));
    const char *copy = succeed(&workspace, "meeting", "apply", request, "--base", empty, "--config",
                               workspace_fixture(&workspace, "settings/typed.json"));
    assert_contains(copy, "TRIGGER:-PT30M\n");
    assert_contains(copy, "COLOR:green\n");

    const char *manual = workspace_file(&workspace, "manual.json", SETTINGS("\"piAutoProcess\": false"));
    assert_string_equal(succeed(&workspace, "meeting", "apply", request, "--base", empty, "--config", manual),
                        CALENDAR(""));
    assert_contains(workspace.err, "automatic processing off");
    assert_contains(succeed(&workspace, "meeting", "apply", request, "--base", empty, "--config", manual, "--confirm"),
                    "UID:plan");

    static const char *const rooms[][2] = {
        {CALENDAR(OTHER("20270118T090000Z")), "PARTSTAT=ACCEPTED"},
        {CALENDAR(OTHER("20270118T083000Z")), "PARTSTAT=DECLINED"},
    };
    const char *resource = workspace_file(&workspace, "room.json", SETTINGS("\"AutomateProcessing\": 2"));
    const char *answer = workspace_file(&workspace, "answer.ics", NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(rooms); i++) {
        copy = succeed(&workspace, "meeting", "apply", request, "--base",
                       workspace_file(&workspace, "room.ics", rooms[i][0]), BOB, "--config", resource, "--answers",
                       answer);
        assert_contains(copy, rooms[i][1]);
        assert_contains(workspace_read(&workspace, answer), rooms[i][1]);
    }
}

static void settings_pass_through_json_and_icalendar(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *hours = workspace_fixture(&workspace, "settings/working-hours.xml"),
               *colors = workspace_fixture(&workspace, "settings/categories.xml");
    const char *strings = workspace_fixture(&workspace, "settings/view-strings.txt"),
               *json = workspace_file(&workspace, "all.json", NULL);
    succeed(&workspace, "config", "read", hours, colors, workspace_fixture(&workspace, "settings/view.hex"),
            "--strings", strings, "-o", json);
    assert_contains(succeed(&workspace, "config", "validate", json, hours), "working-hours.xml: valid\n");
    assert_string_equal(succeed(&workspace, "config", "write", json, "--to", "categories"),
                        workspace_read(&workspace, colors));
    const char *written = workspace_file(&workspace, "strings", NULL);
    assert_contains(succeed(&workspace, "config", "write", json, "--to", "view", "--hex", "--strings", written),
                    "4B00650079007700");
    assert_string_equal(workspace_read(&workspace, written), workspace_read(&workspace, strings));

    const char *calendar = succeed(&workspace, "convert", workspace_fixture(&workspace, "meetings/weekly.ics"), "--to",
                                   "ics", "--config", json);
    assert_contains(calendar, "X-MS-WKHRDAYS:MO,TU,WE,TH,FR\nX-MS-WKHRSTART;TZID=America/Los_Angeles:090000\n");
    assert_contains(calendar, "RRULE:FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR\nEND:AVAILABLE\n");
    assert_contains(calendar, "COLOR:blue\n");
    const char *available =
        CALENDAR("BEGIN:VAVAILABILITY\nUID:a\nBEGIN:AVAILABLE\nUID:b\nDTSTART;TZID=America/Vancouver:20260105T090000\n"
                 "DURATION:PT8H\nRRULE:FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR\nEND:AVAILABLE\nEND:VAVAILABILITY\n");
    assert_string_equal(succeed(&workspace, "config", "write", workspace_file(&workspace, "a.ics", calendar)),
                        workspace_read(&workspace, hours));
    assert_contains(succeed(&workspace, "config", "write", workspace_file(&workspace, "b.ics", available)),
                    "<End>17:00:00</End>");
}

static void the_agenda_shows_conflicts_and_free_time(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *calendar = workspace_file(&workspace, "bob.ics", CALENDAR(PLAN("") OTHER("20270111T083000Z")));
    assert_string_equal(succeed(&workspace, "agenda", calendar, "--conflicts", JANUARY),
                        "Mon 2027-01-11  09:30-10:00  Plan overlaps Dentist\n");
    assert_contains(succeed(&workspace, "agenda", calendar, "--conflicts", "--tsv"),
                    "2027-01-11T08:30:00Z\t2027-01-11T09:00:00Z\tPlan\tDentist\tplan\tother\n");
    assert_contains(succeed(&workspace, "agenda", calendar, "--free-busy", "--ics", JANUARY),
                    "\nFREEBUSY;FBTYPE=BUSY:20270111T080000Z/20270111T091500Z\n");
    assert_string_equal(succeed(&workspace, "agenda", calendar, "--free-busy", "--tz", "US/Pacific", "--start",
                                "2027-01-11", "--end", "2027-01-12", "--config",
                                workspace_fixture(&workspace, "settings/working-hours.xml")),
                        "Mon 2027-01-11  00:00-01:15  busy\n"
                        "                01:15-09:00  off hours\n"
                        "                17:00-00:00  off hours\n");
}

static void mistakes_are_named(void **state)
{
    Workspace workspace = workspace_new(*state);
    const char *plan = workspace_file(&workspace, "plan.ics", CALENDAR(PLAN(ATTENDEE("cy", ""))));
    const char *two = workspace_file(&workspace, "two.ics",
                                     CALENDAR(PLAN("") "BEGIN:VEVENT\nUID:b\n" MONDAYS ORGANIZER("cy") "END:VEVENT\n"));
    const struct {
        int status;
        const char *message, *arguments[9];
    } cases[] = {
        {2, "Actions:", {(EASCAL), "meeting"}},
        {2, "has no action \"invite\"", {(EASCAL), "meeting", "invite", plan}},
        {2, "give one response", {(EASCAL), "meeting", "reply", plan}},
        {2, "Unknown option --accept", {(EASCAL), "meeting", "request", plan, "--accept"}},
        {2, "is not one address", {(EASCAL), "meeting", "forward", plan, "--recipient", "a@b\nBcc: c@d"}},
        {2, "--instance takes a date", {(EASCAL), "meeting", "cancel", plan, "--instance", "Monday"}},
        {2, "with --base", {(EASCAL), "meeting", "apply", plan}},
        {1, "set --user", {(EASCAL), "meeting", "reply", plan, "--accept"}},
        {1,
         "has no instance at 2027-01-12T09:00:00",
         {(EASCAL), "meeting", "cancel", plan, "--instance", "2027-01-12"}},
        {1, "has 2 meetings", {(EASCAL), "meeting", "request", two}},
        {1, "only Outlook has", {(EASCAL), "meeting", "forward-notice", plan, BOB, "--recipient", "dee@example.org"}},
        {1, "not a scheduling message", {(EASCAL), "meeting", "apply", plan, "--base", plan}},
        {1, "has no working hours", {(EASCAL), "config", "read", plan}},
        {2, "name what to write", {(EASCAL), "config", "write", workspace_fixture(&workspace, "settings/typed.json")}},
        {2, "either --conflicts or --free-busy", {(EASCAL), "agenda", plan, "--conflicts", "--free-busy"}},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_string_equal(workspace_run(&workspace, cases[i].status, cases[i].arguments), "");
        assert_contains(workspace.err, cases[i].message);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(messages_of_every_format_reach_a_calendar),
        fixture_test(an_update_changes_only_the_lines_concerned),
        fixture_test(several_messages_need_a_folder),
        fixture_test(a_forward_reaches_the_guest_and_the_organizer),
        fixture_test(a_refused_message_leaves_the_calendar_alone),
        fixture_test(settings_govern_apply),
        fixture_test(settings_pass_through_json_and_icalendar),
        fixture_test(the_agenda_shows_conflicts_and_free_time),
        fixture_test(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
