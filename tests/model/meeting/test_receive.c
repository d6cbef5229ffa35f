#include "support/meetings.h"

#include "model/fit.h"

#define PEOPLE ORGANIZER("ann") ATTENDEE("bob", ";RSVP=TRUE") ATTENDEE("cy", ";RSVP=TRUE")
#define HELD(lines) VEVENT(STAMP("10") "SEQUENCE:2\n" MONDAYS PEOPLE lines)
#define REVISION(sequence, day) "SEQUENCE:" sequence "\n" STAMP(day)
#define EVERY_MONDAY "01-04T09 01-11T09 01-18T09 01-25T09"
#define SECOND "2027-01-11T09:00:00"
#define ALARM(action, trigger) "BEGIN:VALARM\nACTION:" action "\nTRIGGER:" trigger "\nEND:VALARM\n"

static bool receive(Fixture *fixture, const char *method, const char *from, const char *vevents,
                    const ApplyPolicy *policy, Appointment **copy)
{
    Calendar message = meetings_calendar(fixture, method, vevents);
    message.info.envelope.from.address = from;
    g_string_truncate(fixture->messages, 0);
    return meetings_deliver(fixture, &message, policy, copy);
}

static void an_organizers_message_changes_the_occurrences_unless_stale(void **state)
{
    static const struct {
        const char *held, *method, *message, *starts, *warning;
    } cases[] = {
        {NULL, "REQUEST", HELD(""), EVERY_MONDAY},
        {NULL, "REQUEST", VEVENT(INSTANCE("11", "10") PEOPLE), "01-11T10"},
        {NULL, "CANCEL", HELD(""), "", "no meeting with the UID plan"},
        {HELD(""), "REQUEST", HELD(""), EVERY_MONDAY, "already has this version"},
        {HELD(""), "REQUEST", VEVENT(REVISION("3", "01") "DTSTART" BERLIN("20270105T090000") PEOPLE), "01-05T09"},
        {HELD(""), "REQUEST", VEVENT(REVISION("2", "11") "DTSTART" BERLIN("20270105T090000") PEOPLE), "01-05T09"},
        {HELD(""), "REQUEST", VEVENT(REVISION("2", "09") "DTSTART" BERLIN("20270105T090000") PEOPLE), EVERY_MONDAY,
         "out of date: it is of 2026-11-09"},
        {HELD(""), "REQUEST", VEVENT(REVISION("1", "20") "DTSTART" BERLIN("20270105T090000") PEOPLE), EVERY_MONDAY,
         "out of date: it has sequence 1 and the calendar has 2"},
        {HELD(""), "REQUEST", VEVENT(REVISION("3", "11") INSTANCE("11", "10") PEOPLE),
         "01-04T09 01-11T10 01-18T09 01-25T09"},
        {HELD(""), "REQUEST",
         VEVENT(REVISION("3", "11") "RECURRENCE-ID;VALUE=DATE:20270111\nDTSTART" BERLIN("20270112T100000") PEOPLE),
         "01-04T09 01-12T10 01-18T09 01-25T09"},
        {HELD("EXDATE:20270111T080000Z\n"), "REQUEST", VEVENT(REVISION("3", "11") INSTANCE("11", "09") PEOPLE),
         EVERY_MONDAY},
        {HELD("EXDATE:20270111T080000Z\n"), "REQUEST", VEVENT(REVISION("3", "09") INSTANCE("11", "09") PEOPLE),
         "01-04T09 01-18T09 01-25T09", "out of date"},
        {HELD("") VEVENT(REVISION("2", "10") INSTANCE("11", "10")), "REQUEST",
         VEVENT(REVISION("3", "11") MONDAYS PEOPLE), "01-04T09 01-11T10 01-18T09 01-25T09"},
        {VEVENT(REVISION("2", "10") INSTANCE("11", "10") PEOPLE), "REQUEST", HELD(""),
         "01-04T09 01-11T10 01-18T09 01-25T09"},
        {HELD(""), "CANCEL", VEVENT(REVISION("3", "11") MONDAYS PEOPLE), ""},
        {HELD(""), "CANCEL", VEVENT(REVISION("1", "11") MONDAYS PEOPLE), EVERY_MONDAY, "out of date"},
        {HELD(""), "CANCEL", VEVENT(REVISION("3", "11") MONDAYS ORGANIZER("ann") ATTENDEE("cy", "")), EVERY_MONDAY,
         "removes other attendees"},
        {HELD(""), "CANCEL", VEVENT(REVISION("3", "11") "RECURRENCE-ID:20270111T080000Z\n" ORGANIZER("ann")),
         "01-04T09 01-18T09 01-25T09"},
        {HELD(""), "CANCEL", VEVENT(REVISION("3", "11") INSTANCE("12", "09") PEOPLE), EVERY_MONDAY, "no instance at"},
        {HELD(""), "CANCEL",
         VEVENT(REVISION("3",
                         "11") "RECURRENCE-ID;RANGE=THISANDFUTURE:20270118T080000Z\nDTSTART:20270118T080000Z\n" PEOPLE),
         "01-04T09 01-11T09"},
        {HELD("STATUS:CANCELLED\n"), "REQUEST", VEVENT(REVISION("1", "01") MONDAYS PEOPLE), "", "out of date"},
        {HELD(""), "ADD", VEVENT(REVISION("3", "11") "DTSTART" BERLIN("20270203T150000") PEOPLE),
         EVERY_MONDAY " 02-03T15"},
        {HELD(""), "DECLINECOUNTER", HELD(""), EVERY_MONDAY, "turned down the proposed time"},
    };
    Fixture *fixture = *state;
    meetings_as_user(fixture, "bob");
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Appointment *copy = meetings_parse(fixture, cases[i].held);
        assert_true(receive(fixture, cases[i].method, ADDRESS("ann"), cases[i].message, NULL, &copy));
        if (strcmp(meetings_starts(fixture, copy), cases[i].starts) != 0)
            fail_msg("case %zu gives \"%s\", not \"%s\"", i, meetings_starts(fixture, copy), cases[i].starts);
        if (cases[i].warning)
            assert_contains(fixture->messages->str, cases[i].warning);
        else
            assert_string_equal(fixture->messages->str, "");
    }
}

static void a_new_meeting_is_tentative_and_gets_the_default_reminder(void **state)
{
    Fixture *fixture = *state;
    meetings_as_user(fixture, "bob");
    ApplyPolicy policy = {.reminder = {true, 25}};
    Appointment *copy = NULL;
    int minutes;
    assert_true(receive(fixture, "REQUEST", NULL, HELD(ALARM("EMAIL", "-PT5M")), &policy, &copy));
    assert_contains(fixture->messages->str, "left out an alarm");
    assert_int_equal(copy->master.busy, BUSY_TENTATIVE);
    assert_int_equal(copy->master.alarms.count, 1);
    assert_non_null(event_reminder(&copy->master, &minutes));
    assert_int_equal(minutes, 25);

    copy = NULL;
    assert_true(receive(fixture, "REQUEST", NULL, VEVENT("DTSTART;VALUE=DATE:20270104\nTRANSP:TRANSPARENT\n" PEOPLE),
                        &policy, &copy));
    assert_int_equal(copy->master.busy, BUSY_FREE);
    assert_int_equal(copy->master.alarms.count, 0);
}

static void the_time_and_place_before_a_body_are_removed(void **state)
{
    static const struct {
        const char *lines, *body, *html;
    } cases[] = {
        {"DESCRIPTION:When: Monday\\nWhere: Hall\\n\\n*~*~*~*~*~*~*~*~*~*\\n\\n* Agenda\n", "* Agenda"},
        {"DESCRIPTION:When: 25 Tevet\\n+=+=+=+=+=+=+=+=+=+\\n\\nAgenda\n", "Agenda"},
        {"DESCRIPTION:When: Monday\\n*~*~*~*~*~*~*~*~*~*\\nAgenda\n"
         "X-ALT-DESC;FMTTYPE=text/html:<html><BODY a=b>When: Monday<br>*~*~*~*~*~*~*~*~*~*<p>Agenda</p>\n",
         "Agenda", "<html><BODY a=b><p>Agenda</p>"},
        {"DESCRIPTION:Party\\n*~*~*~*~*~*~*~*~*~*\n", "Party\n*~*~*~*~*~*~*~*~*~*"},
        {"DESCRIPTION:To do:\\n1\\n2\\n3\\n4\\n5\\n6\\n7\\n8\\n+=+=+=+=+=+=+\n",
         "To do:\n1\n2\n3\n4\n5\n6\n7\n8\n+=+=+=+=+=+=+"},
    };
    Fixture *fixture = *state;
    meetings_as_user(fixture, "bob");
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Appointment *copy = NULL;
        assert_true(receive(fixture, "REQUEST", NULL, pool_printf(fixture->context.pool, HELD("%s"), cases[i].lines),
                            NULL, &copy));
        assert_string_equal(copy->master.body, cases[i].body);
        assert_string_equal(copy->master.html_body ? copy->master.html_body : "", cases[i].html ? cases[i].html : "");
    }
}

static void an_update_keeps_what_is_the_attendees_own(void **state)
{
    Fixture *fixture = *state;
    const Context *context = meetings_as_user(fixture, "bob");
    Appointment *copy =
        meetings_parse(fixture, HELD("CLASS:PRIVATE\nCATEGORIES:Mine\nX-MY-NOTE:1\n" ALARM("DISPLAY", "-PT7M")));
    LocalTime second = wall_time(SECOND);
    assert_true(meeting_respond(context, copy, NULL, RESPONSE_ACCEPTED));
    assert_true(meeting_respond(context, copy, &second, RESPONSE_DECLINED));

    assert_true(
        receive(fixture, "REQUEST", NULL,
                VEVENT(REVISION("3", "11") MONDAYS PEOPLE "LOCATION:Roof\nCLASS:PUBLIC\n" ALARM("DISPLAY", "-PT1H")),
                NULL, &copy));
    const char *text = meetings_text(fixture, &(Calendar){.appointments = {copy, 1}});
    assert_contains(text, "TRIGGER:-PT7M");
    assert_lacks(text, "TRIGGER:-PT1H");
    assert_lacks(text, "CLASS:PUBLIC");
    assert_contains(text, "CATEGORIES:Mine");
    assert_contains(text, "X-MY-NOTE:1");
    assert_string_equal(meetings_event(copy, SECOND).location, "Roof");
    assert_int_equal(meetings_attendee(copy, NULL, ADDRESS("bob")).response, RESPONSE_ACCEPTED);
    assert_int_equal(meetings_attendee(copy, SECOND, ADDRESS("bob")).response, RESPONSE_DECLINED);

    assert_true(
        receive(fixture, "REQUEST", NULL,
                VEVENT(REVISION("4", "12") "DTSTART:20270105T090000Z\n" ORGANIZER("ann") ATTENDEE("bob", ACCEPTED)),
                NULL, &copy));
    assert_int_equal(meetings_attendee(copy, NULL, ADDRESS("bob")).response, RESPONSE_NEEDS_ACTION);
    assert_int_equal(copy->master.busy, BUSY_TENTATIVE);
    assert_int_equal(copy->overrides.count, 0);
}

#define REPLY(lines) VEVENT(REVISION("2", "12") "DTSTART:20270104T080000Z\n" lines)
#define UPDATE(lines) VEVENT(REVISION("3", "12") MONDAYS lines)
#define SENT_BY(name) ";SENT-BY=\"mailto:" ADDRESS(name) "\""

static void strangers_are_refused_and_delegates_are_not(void **state)
{
    static const struct {
        const char *user, *held, *method, *from, *message, *reason;
    } cases[] = {
        {"bob", HELD(""), "REQUEST", "eve", UPDATE(PEOPLE), "from eve@example.org, who is neither the organizer"},
        {"bob", HELD(""), "CANCEL", "cy", UPDATE(PEOPLE), "from cy@example.org"},
        {"bob", NULL, "REQUEST", "eve", UPDATE(PEOPLE), "from eve@example.org"},
        {"bob", HELD(""), "REQUEST", NULL, UPDATE(ORGANIZER("eve")), "names eve@example.org as the organizer"},
        {"bob", HELD(""), "CANCEL", NULL, UPDATE(""), "names no organizer"},
        {"bob", VEVENT(MONDAYS), "REQUEST", "eve", UPDATE(ORGANIZER("eve")), "it is the user's own"},
        {"bob", HELD(""), "CANCEL", "eve", UPDATE("ORGANIZER" SENT_BY("eve") ":mailto:ann@example.org\n"), "from eve"},
        {"bob", HELD(""), "PUBLISH", NULL, UPDATE(PEOPLE), "not a scheduling message"},
        {"ann", HELD(""), "REQUEST", NULL, UPDATE(PEOPLE), "is the organizer, whose copy"},
        {"ann", HELD(""), "REPLY", "cy", REPLY(ATTENDEE("bob", ACCEPTED)), "neither the attendee it speaks for"},
        {"ann", HELD(""), "REPLY", "eve", REPLY(ATTENDEE("bob", ACCEPTED SENT_BY("eve"))), "from eve"},
        {"ann", HELD(""), "REPLY", "eve", REPLY(ATTENDEE("eve", ACCEPTED)),
         "eve@example.org is not among the attendees"},
        {"ann", HELD(""), "REPLY", "bob", REPLY(ORGANIZER("bob") ATTENDEE("bob", ACCEPTED)), "as the organizer"},
        {"ann", HELD(""), "REPLY", NULL, REPLY(ATTENDEE("bob", ACCEPTED) ATTENDEE("cy", ACCEPTED)), "which attendee"},
        {"ann", NULL, "REPLY", "bob", REPLY(ATTENDEE("bob", ACCEPTED)), "no meeting with the UID"},
        {"cy", HELD(""), "REPLY", "bob", REPLY(ATTENDEE("bob", ACCEPTED)), "is for the organizer"},
        {"ann", HELD("X-MICROSOFT-DISALLOW-COUNTER:TRUE\n"), "COUNTER", "bob", REPLY(ATTENDEE("bob", "")),
         "does not allow"},
        {"bob", HELD(""), "REQUEST", "ANN", UPDATE(PEOPLE)},
        {"bob", HELD(""), "REQUEST", "trusty", UPDATE(PEOPLE)},
        {"bob", HELD("X-MS-OLK-SENDER:mailto:sam@example.org\n"), "CANCEL", "sam", UPDATE(PEOPLE)},
        {"dee", NULL, "REQUEST", "cy", UPDATE(PEOPLE)},
        {"ann", HELD(""), "REPLY", "trusty", REPLY(ATTENDEE("bob", ACCEPTED))},
        {"ann", HELD(ATTENDEE("dee", SENT_BY("sam"))), "REPLY", "sam", REPLY(ATTENDEE("dee", ACCEPTED))},
    };
    Fixture *fixture = *state;
    ApplyPolicy policy = {.trusted = {&(const char *){ADDRESS("trusty")}, 1}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        meetings_as_user(fixture, cases[i].user);
        Appointment *held = meetings_parse(fixture, cases[i].held), *copy = held;
        const char *from = cases[i].from ? pool_printf(fixture->context.pool, ADDRESS("%s"), cases[i].from) : NULL;
        bool taken = receive(fixture, cases[i].method, from, cases[i].message, &policy, &copy);
        if (taken != !cases[i].reason || taken != (copy != held))
            fail_msg("case %zu is %s: %s", i, taken ? "taken" : "refused", fixture->messages->str);
        if (cases[i].reason)
            assert_contains(fixture->diag.last_error, cases[i].reason);
    }
}

static void a_reply_changes_only_its_authors_entry(void **state)
{
    Fixture *fixture = *state;
    meetings_as_user(fixture, "ann");
    Appointment *held = meetings_parse(fixture, HELD("")), *copy = held;
    assert_true(
        receive(fixture, "REPLY", ADDRESS("bob"),
                REPLY("LOCATION:Pub\n" ATTENDEE("cy", ";PARTSTAT=DECLINED") ATTENDEE("bob", ACCEPTED ";ROLE=CHAIR")),
                NULL, &copy));
    assert_int_equal(fields_differing(&held->master, &copy->master), FIELD_BIT(FIELD_ATTENDEES));
    assert_int_equal(meetings_attendee(copy, NULL, ADDRESS("bob")).response, RESPONSE_ACCEPTED);
    assert_int_equal(meetings_attendee(copy, NULL, ADDRESS("bob")).role, ROLE_UNSET);
    assert_int_equal(meetings_attendee(copy, NULL, ADDRESS("cy")).response, RESPONSE_UNSET);

    static const char *const ignored[][2] = {
        {VEVENT(REVISION("1", "20") MONDAYS ATTENDEE("bob", ";PARTSTAT=DECLINED")), "answers an earlier version"},
        {VEVENT(REVISION("2", "11") MONDAYS ATTENDEE("bob", ";PARTSTAT=DECLINED")), "has answered since"},
        {VEVENT(REVISION("2", "20") INSTANCE("12", "09") ATTENDEE("bob", ";PARTSTAT=DECLINED")),
         "there is no instance"},
    };
    held = copy;
    for (size_t i = 0; i < G_N_ELEMENTS(ignored); i++) {
        assert_true(receive(fixture, "REPLY", NULL, ignored[i][0], NULL, &copy));
        assert_contains(fixture->messages->str, ignored[i][1]);
        assert_ptr_equal(copy, held);
    }

    assert_true(receive(fixture, "REPLY", NULL, REPLY(ATTENDEE("eve", ACCEPTED)),
                        &(ApplyPolicy){.admit_uninvited = true}, &copy));
    assert_int_equal(meetings_attendee(copy, NULL, ADDRESS("eve")).role, ROLE_OPTIONAL);
}

static void a_proposal_is_noted_and_a_later_reply_takes_it_back(void **state)
{
    Fixture *fixture = *state;
    meetings_as_user(fixture, "ann");
    Appointment *copy = meetings_parse(fixture, HELD(""));
    assert_true(receive(fixture, "COUNTER", NULL,
                        VEVENT(REVISION("2", "12") INSTANCE("11", "14") ATTENDEE("bob", ";PARTSTAT=TENTATIVE")), NULL,
                        &copy));
    assert_string_equal(meetings_starts(fixture, copy), EVERY_MONDAY);
    assert_string_equal(instant_iso(meetings_attendee(copy, SECOND, ADDRESS("bob")).proposed.end).text,
                        "2027-01-11T14:00:00Z");
    assert_int_equal(meetings_attendee(copy, NULL, ADDRESS("bob")).response, RESPONSE_UNSET);

    assert_true(receive(fixture, "REPLY", NULL, REPLY(ATTENDEE("cy", ACCEPTED)), NULL, &copy));
    assert_int_equal(meetings_attendee(copy, SECOND, ADDRESS("cy")).response, RESPONSE_ACCEPTED);
    assert_true(receive(fixture, "REPLY", NULL,
                        VEVENT(REVISION("2", "13") INSTANCE("11", "09") ATTENDEE("bob", ACCEPTED)), NULL, &copy));
    assert_int_equal(meetings_attendee(copy, SECOND, ADDRESS("bob")).proposed.start.utc, 0);
}

static void delegating_and_forwarding_bring_others_in(void **state)
{
    Fixture *fixture = *state;
    Appointment *anns = meetings_parse(fixture, HELD("")), *dees = NULL, *eds = NULL;
    MessageList messages = {0};
    MessageOptions to_ed = {.to = {&(Person){"Ed", ADDRESS("ed")}, 1}};
    assert_true(meeting_reply(meetings_as_user(fixture, "bob"), meetings_parse(fixture, HELD("")),
                              &(Answer){RESPONSE_DELEGATED, .successor = ADDRESS("dee")}, &(MessageOptions){0},
                              &messages));
    assert_true(meeting_forward(meetings_as_user(fixture, "cy"), anns, &to_ed, &messages));
    assert_true(meeting_forward_notice(&fixture->context, anns, &to_ed, &messages));
    meetings_as_user(fixture, "dee");
    assert_true(meetings_deliver(fixture, &messages.items[1], NULL, &dees));
    assert_true(meeting_reply(&fixture->context, dees, &(Answer){RESPONSE_ACCEPTED}, &(MessageOptions){0}, &messages));
    assert_string_equal(meetings_outline(fixture, &messages),
                        "REPLY ann series; REQUEST dee series; REQUEST ed series; NOTICE ann series; REPLY ann series");

    meetings_as_user(fixture, "ed");
    assert_true(meetings_deliver(fixture, &messages.items[2], NULL, &eds));
    assert_string_equal(eds->master.organizer.address, ADDRESS("ann"));
    assert_false(receive(fixture, "CANCEL", ADDRESS("cy"), UPDATE(PEOPLE), NULL, &eds));

    meetings_as_user(fixture, "ann");
    assert_false(meetings_deliver(fixture, &messages.items[4], NULL, &anns));
    assert_true(meetings_deliver(fixture, &messages.items[0], NULL, &anns));
    assert_true(meetings_deliver(fixture, &messages.items[3], NULL, &anns));
    assert_true(meetings_deliver(fixture, &messages.items[4], NULL, &anns));
    assert_string_equal(meetings_attendee(anns, NULL, ADDRESS("bob")).delegated_to, ADDRESS("dee"));
    assert_string_equal(meetings_attendee(anns, NULL, ADDRESS("dee")).delegated_from, ADDRESS("bob"));
    assert_int_equal(meetings_attendee(anns, NULL, ADDRESS("dee")).response, RESPONSE_ACCEPTED);
    assert_int_equal(meetings_attendee(anns, NULL, ADDRESS("ed")).role, ROLE_OPTIONAL);
}

static void a_reply_to_a_fitted_piece_reaches_the_source(void **state)
{
    static const struct {
        const char *timing, *instance; /* that the second piece is, if it is a single item */
    } cases[] = {
        {"DTSTART" BERLIN("20270101T090000") "RRULE:FREQ=MONTHLY;BYMONTHDAY=1,17\n", NULL},
        {"DTSTART" BERLIN("20270104T090000") "RRULE:FREQ=DAILY\nRDATE" BERLIN("20270106T150000"),
         "2027-01-06T15:00:00"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const Context *context = meetings_as_user(fixture, "bob");
        Appointment *source = meetings_parse(fixture, pool_printf(context->pool, VEVENT("%s" PEOPLE), cases[i].timing));
        PieceList pieces = {0};
        MessageList messages = {0};
        assert_true(fit(context, source, &(FitTarget){.week_start = true}, fit_default_span(context->now), &pieces));
        assert_int_equal(pieces.count, 2);
        Appointment piece = appointment_copy(context->pool, &pieces.items[1].appointment);
        assert_true(meeting_reply(context, &piece, &(Answer){RESPONSE_DECLINED}, &(MessageOptions){0}, &messages));
        /* A reply need not repeat the rule. */
        messages.items->appointments.items->rules.count = 0;

        meetings_as_user(fixture, "ann");
        assert_ptr_equal(meeting_find(context->pool, &(AppointmentList){source, 1}, METHOD_REPLY, piece.uid), source);
        assert_null(meeting_find(context->pool, &(AppointmentList){source, 1}, METHOD_REQUEST, piece.uid));
        assert_true(meetings_deliver(fixture, messages.items, NULL, &source));
        assert_int_equal(meetings_attendee(source, cases[i].instance, ADDRESS("bob")).response, RESPONSE_DECLINED);
        assert_int_equal(source->overrides.count, cases[i].instance != NULL);
    }
}

static void an_instance_is_also_known_by_its_start(void **state)
{
    Fixture *fixture = *state;
    meetings_as_user(fixture, "ann");
    Appointment *copy = meetings_parse(fixture, HELD(""));
    assert_true(
        receive(fixture, "REPLY", NULL,
                VEVENT(REVISION("2", "12") "RECURRENCE-ID:20270113T080000Z\nDTSTART:20270111T080000Z\n" ATTENDEE(
                    "bob", ACCEPTED)),
                NULL, &copy));
    assert_string_equal(meetings_starts(fixture, copy), EVERY_MONDAY);
    assert_int_equal(meetings_attendee(copy, SECOND, ADDRESS("bob")).response, RESPONSE_ACCEPTED);
}

static void the_first_instance_of_a_range_is_answered_and_cancelled_alone(void **state)
{
    Fixture *fixture = *state;
    const char *moved =
        HELD("") VEVENT("RECURRENCE-ID;RANGE=THISANDFUTURE:20270111T080000Z\nDTSTART" BERLIN("20270111T110000") PEOPLE);
    Appointment *anns = meetings_parse(fixture, moved), *bobs = meetings_parse(fixture, moved),
                *cys = meetings_parse(fixture, moved);
    LocalTime second = wall_time(SECOND);
    MessageOptions options = {&second};
    MessageList messages = {0};
    assert_true(
        meeting_reply(meetings_as_user(fixture, "bob"), bobs, &(Answer){RESPONSE_DECLINED}, &options, &messages));
    meetings_as_user(fixture, "ann");
    assert_true(meetings_deliver(fixture, &messages.items[0], NULL, &anns));
    assert_int_equal(meetings_attendee(anns, SECOND, ADDRESS("bob")).response, RESPONSE_DECLINED);
    assert_int_equal(meetings_attendee(anns, "2027-01-18T09:00:00", ADDRESS("bob")).response, RESPONSE_UNSET);

    anns = meetings_parse(fixture, moved);
    assert_true(meeting_cancel(&fixture->context, anns, &options, &messages));
    meetings_as_user(fixture, "cy");
    assert_true(meetings_deliver(fixture, &messages.items[1], NULL, &cys));
    assert_string_equal(meetings_starts(fixture, anns), "01-04T09 01-18T11 01-25T11");
    assert_string_equal(meetings_starts(fixture, cys), "01-04T09 01-18T11 01-25T11");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(an_organizers_message_changes_the_occurrences_unless_stale),
        fixture_test(a_new_meeting_is_tentative_and_gets_the_default_reminder),
        fixture_test(the_time_and_place_before_a_body_are_removed),
        fixture_test(an_update_keeps_what_is_the_attendees_own),
        fixture_test(strangers_are_refused_and_delegates_are_not),
        fixture_test(a_reply_changes_only_its_authors_entry),
        fixture_test(a_proposal_is_noted_and_a_later_reply_takes_it_back),
        fixture_test(delegating_and_forwarding_bring_others_in),
        fixture_test(a_reply_to_a_fitted_piece_reaches_the_source),
        fixture_test(an_instance_is_also_known_by_its_start),
        fixture_test(the_first_instance_of_a_range_is_answered_and_cancelled_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
