#include "support/meetings.h"

#include "model/expand.h"

#define PEOPLE ORGANIZER("ann") ATTENDEE("ann", ACCEPTED) ATTENDEE("bob", ACCEPTED) ATTENDEE("cy", ";RSVP=TRUE")
#define WITHOUT_CY ORGANIZER("ann") ATTENDEE("ann", ACCEPTED) ATTENDEE("bob", ACCEPTED)
#define SERIES(lines) VEVENT(STAMP("01") MONDAYS PEOPLE lines)
#define EXCEPTION(day, hour, lines) VEVENT(STAMP("01") INSTANCE(day, hour) lines)
#define SINGLE(lines) VEVENT(STAMP("01") "DTSTART:20270104T090000Z\nDURATION:PT1H\n" PEOPLE lines)
#define EXDATE(day) "EXDATE" BERLIN("202701" day "T090000")
#define BOB_SAYS(response) VEVENT(STAMP("01") MONDAYS ORGANIZER("ann") ATTENDEE("bob", ";PARTSTAT=" response))

static void an_edit_tells_those_whom_it_concerns(void **state)
{
    static const struct {
        const char *user, *before, *after, *messages;
    } cases[] = {
        {"ann", NULL, SERIES(""), "REQUEST bob,cy series"},
        {"ann", NULL, SERIES(ATTENDEE("BOB", "") "ATTENDEE:invalid:nomail\n"), "REQUEST bob,cy series"},
        {"ann", NULL, VEVENT(MONDAYS ATTENDEE("bob", "")), "REQUEST bob series"},
        {"ann", NULL, VEVENT(MONDAYS), ""},
        {"ann", VEVENT(MONDAYS), SERIES(""), "REQUEST bob,cy series"},
        {"ann", SERIES(""), NULL, "CANCEL bob,cy series"},
        {"ann", SERIES(""), SERIES("STATUS:CANCELLED\n"), "CANCEL bob,cy series"},
        {"ann", SERIES("STATUS:CANCELLED\n"), NULL, ""},
        {"ann", SERIES("STATUS:CANCELLED\n"), SERIES(""), "REQUEST bob,cy series"},
        {"ann", SERIES(""), SERIES("LOCATION:Roof\n"), "REQUEST bob,cy series"},
        {"ann", SERIES(""),
         SERIES("CATEGORIES:Mine\nTRANSP:TRANSPARENT\nBEGIN:VALARM\nACTION:DISPLAY\nTRIGGER:-PT5M\nEND:VALARM\n"), ""},
        {"ann", SERIES(""), SERIES(ATTENDEE("dee", "")), "REQUEST dee series"},
        {"ann", SERIES(""), VEVENT(MONDAYS WITHOUT_CY), "CANCEL cy series"},
        {"ann", SERIES(""), VEVENT(MONDAYS WITHOUT_CY ATTENDEE("dee", "") "LOCATION:Roof\n"),
         "REQUEST bob series; REQUEST dee series; CANCEL cy series"},
        {"ann", SERIES(""), SERIES(EXDATE("11")), "CANCEL bob,cy 01-11"},
        {"ann", SERIES(""), SERIES(EXDATE("12")), ""},
        {"ann", SERIES(EXDATE("11")), SERIES(""), "REQUEST bob,cy 01-11"},
        {"ann", SERIES(""), SERIES(EXDATE("11") EXDATE("18")), "REQUEST bob,cy series"},
        {"ann", SERIES(""), SERIES("") EXCEPTION("11", "10", PEOPLE), "REQUEST bob,cy 01-11"},
        {"ann", SERIES(""), SERIES("") EXCEPTION("11", "10", ""), "REQUEST bob,cy 01-11"},
        {"ann", SERIES(""), SERIES("") EXCEPTION("11", "09", PEOPLE), ""},
        {"ann", SERIES("") EXCEPTION("11", "10", PEOPLE), SERIES(""), "REQUEST bob,cy 01-11"},
        {"ann", SERIES(""), SERIES(EXDATE("18")) EXCEPTION("11", "10", PEOPLE), "REQUEST bob,cy series+01-11"},
        {"ann", SERIES(""), SERIES("") EXCEPTION("11", "09", WITHOUT_CY ATTENDEE("dee", "")),
         "CANCEL cy 01-11; REQUEST dee 01-11"},
        {"ann", SERIES("") EXCEPTION("11", "09", PEOPLE ATTENDEE("dee", "")), NULL,
         "CANCEL bob,cy series; CANCEL dee 01-11"},
        {"bob", NULL, SERIES(""), ""},
        {"bob", SERIES(""), SERIES("LOCATION:Roof\n"), ""},
        {"bob", BOB_SAYS("NEEDS-ACTION"), BOB_SAYS("TENTATIVE"), "REPLY ann series"},
        {"bob", SERIES(""), NULL, "REPLY ann series"},
        {"bob", BOB_SAYS("DECLINED"), NULL, ""},
        {"bob", BOB_SAYS("NEEDS-ACTION;RSVP=FALSE"), BOB_SAYS("ACCEPTED;RSVP=FALSE"), ""},
        {"bob", SERIES(""), SERIES(EXDATE("11")), "REPLY ann 01-11"},
        {"bob", SERIES(""), VEVENT(MONDAYS ORGANIZER("bob") ATTENDEE("bob", ACCEPTED) ATTENDEE("cy", "")), ""},
        {"eve", SERIES(""), VEVENT(MONDAYS ORGANIZER("eve") ATTENDEE("cy", "")), ""},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const Context *context = meetings_as_user(fixture, cases[i].user);
        MessageList messages = meeting_messages(context, meetings_parse(fixture, cases[i].before),
                                                meetings_parse(fixture, cases[i].after));
        if (strcmp(meetings_outline(fixture, &messages), cases[i].messages) != 0)
            fail_msg("case %zu gives \"%s\", not \"%s\"", i, meetings_outline(fixture, &messages), cases[i].messages);
    }
}

static void only_a_significant_change_clears_responses(void **state)
{
    static const struct {
        const char *before, *after;
        int sequence;
        Response response;
    } cases[] = {
        {SERIES("SEQUENCE:3\n"), SERIES("SEQUENCE:3\nLOCATION:Roof\n"), 3, RESPONSE_ACCEPTED},
        {SERIES(""),
         VEVENT("DTSTART" BERLIN(
             "20270104T090000") "DURATION:PT1H\nRRULE:FREQ=WEEKLY;BYDAY=MO;UNTIL=20270131T000000Z\n" PEOPLE),
         0, RESPONSE_ACCEPTED},
        {SERIES("SEQUENCE:3\n"), SINGLE("SEQUENCE:3\n"), 4, RESPONSE_NEEDS_ACTION},
        {SERIES("SEQUENCE:3\n"), SINGLE("SEQUENCE:4\n"), 4, RESPONSE_NEEDS_ACTION},
        {SERIES("X-MS-OLK-APPTLASTSEQUENCE:6\n"), SERIES("RDATE:20270301T080000Z\n"), 7, RESPONSE_NEEDS_ACTION},
        {SERIES("SEQUENCE:2147483647\n"), SINGLE(""), 2147483647, RESPONSE_NEEDS_ACTION},
        {SERIES(""), VEVENT("DTSTART:20270104T080000Z\nDURATION:PT1H\nRRULE:FREQ=WEEKLY;COUNT=4\n" PEOPLE), 1,
         RESPONSE_NEEDS_ACTION},
        {SERIES(""), VEVENT("DTSTART:20270104T100000Z\n" ORGANIZER("ann") ATTENDEE("bob", ACCEPTED ";RSVP=FALSE")), 1,
         RESPONSE_ACCEPTED},
    };
    Fixture *fixture = *state;
    const Context *context = meetings_as_user(fixture, "ann");
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Appointment *after = meetings_parse(fixture, cases[i].after);
        meeting_revise(context, meetings_parse(fixture, cases[i].before), after);
        assert_int_equal(after->master.sequence.value, cases[i].sequence);
        assert_int_equal(meetings_attendee(after, NULL, ADDRESS("bob")).response, cases[i].response);
    }
}

static void a_request_asks_for_responses_and_keeps_private_things_home(void **state)
{
    Fixture *fixture = *state;
    const Context *context = meetings_as_user(fixture, "ann");
    Appointment *meeting = meetings_parse(
        fixture, SERIES("X-MICROSOFT-CDO-BUSYSTATUS:OOF\nBEGIN:VALARM\nACTION:EMAIL\nTRIGGER:-P1D\nEND:VALARM\n"));
    MessageList messages = {0};
    assert_true(meeting_request(context, meeting, &(MessageOptions){.delegate = ADDRESS("sam")}, &messages));
    const char *text = meetings_text(fixture, messages.items);
    assert_contains(text, "METHOD:REQUEST\n");
    assert_contains(text, "DTSTAMP:20261201T120100Z\n");
    assert_contains(text, "SEQUENCE:0\n");
    assert_contains(text, "ORGANIZER;SENT-BY=\"mailto:sam@example.org\":mailto:ann@example.org\n");
    assert_contains(text, ATTENDEE("ann", ACCEPTED));
    assert_contains(text, ATTENDEE("cy", ";PARTSTAT=NEEDS-ACTION;RSVP=TRUE"));
    assert_contains(text, "X-MICROSOFT-CDO-BUSYSTATUS:TENTATIVE\nX-MICROSOFT-CDO-INTENDEDSTATUS:OOF\n");
    assert_lacks(text, "VALARM");
}

static void removing_an_attendee_leaves_the_others_replies_current(void **state)
{
    Fixture *fixture = *state;
    const Context *context = meetings_as_user(fixture, "ann");
    Appointment *meeting = meetings_parse(fixture, SERIES("SEQUENCE:2\n"));
    MessageList messages = {0};
    assert_true(
        meeting_cancel(context, meeting, &(MessageOptions){.to = {&(Person){NULL, ADDRESS("cy")}, 1}}, &messages));
    const char *text = meetings_text(fixture, messages.items);
    assert_contains(text, "SEQUENCE:3\n");
    assert_lacks(text, "STATUS:CANCELLED");
    assert_lacks(text, ADDRESS("bob"));
    assert_int_equal(meeting->master.sequence.value, 2);
    assert_null(event_attendee(&meeting->master, ADDRESS("cy")));

    assert_true(meeting_update(context, NULL, meeting, &(MessageOptions){0}, &messages));
    assert_string_equal(meetings_outline(fixture, &messages), "CANCEL cy series; REQUEST bob series");
    assert_int_equal(meeting->master.sequence.value, 4);
}

static void a_reply_names_only_its_author(void **state)
{
    Fixture *fixture = *state;
    const Context *context = meetings_as_user(fixture, "cy");
    Appointment *meeting = meetings_parse(fixture, SERIES("SEQUENCE:2\nDESCRIPTION:Secret\n"));
    LocalTime instance = wall_time("2027-01-11T09:00:00");
    MessageList messages = {0};
    Answer answer = {RESPONSE_TENTATIVE, {utc_time("2027-01-11T13:00:00Z"), utc_time("2027-01-11T14:00:00Z")}};
    assert_true(meeting_reply(context, meeting, &answer, &(MessageOptions){&instance, .comment = "Later?"}, &messages));
    assert_string_equal(meetings_outline(fixture, &messages), "COUNTER ann 01-11");
    const char *text = meetings_text(fixture, messages.items);
    assert_contains(text, "RECURRENCE-ID" BERLIN("20270111T090000") "DTSTART" BERLIN("20270111T140000"));
    assert_contains(text, "X-MS-OLK-ORIGINALSTART:20270111T080000Z\n");
    assert_contains(text, "SEQUENCE:2\n");
    assert_contains(text, "COMMENT:Later?\n");
    assert_lacks(text, ADDRESS("bob"));
    assert_lacks(text, "Secret");
    assert_int_equal(meetings_attendee(meeting, "2027-01-11T09:00:00", ADDRESS("cy")).response, RESPONSE_TENTATIVE);
    assert_int_equal(meetings_attendee(meeting, NULL, ADDRESS("cy")).response, RESPONSE_UNSET);

    /* The instance keeps its own answer. */
    assert_true(meeting_respond(context, meeting, NULL, RESPONSE_ACCEPTED));
    assert_int_equal(meetings_attendee(meeting, "2027-01-11T09:00:00", ADDRESS("cy")).response, RESPONSE_TENTATIVE);
    assert_int_equal(meetings_attendee(meeting, NULL, ADDRESS("cy")).response, RESPONSE_ACCEPTED);
}

static void what_the_user_may_not_send_is_refused(void **state)
{
    static const struct {
        const char *user, *meeting;
        enum { REQUEST, CANCEL, REPLY, COUNTER } action;
        const char *instance, *reason;
    } cases[] = {
        {"bob", SERIES(""), REQUEST, NULL, "only its organizer, ann@example.org, can"},
        {"bob", SERIES(""), CANCEL, NULL, "only its organizer"},
        {"ann", VEVENT(MONDAYS), REQUEST, NULL, "has no attendees"},
        {"ann", VEVENT(MONDAYS ORGANIZER("ann") ATTENDEE("ann", "")), REQUEST, NULL, "nobody to tell"},
        {"ann", SERIES(""), CANCEL, "2027-01-12T09:00:00", "has no instance at 2027-01-12T09:00:00 (Europe/Berlin)"},
        {"ann", SINGLE(""), CANCEL, "2027-01-04T09:00:00", "does not recur"},
        {"ann", SERIES(""), REPLY, NULL, "is its organizer, not an attendee"},
        {"eve", SERIES(""), REPLY, NULL, "eve@example.org is not among its attendees"},
        {"bob", SERIES("STATUS:CANCELLED\n"), REPLY, NULL, "has been cancelled"},
        {"bob", SERIES(""), COUNTER, NULL, "not for a whole series"},
        {"bob", SINGLE("X-MICROSOFT-DISALLOW-COUNTER:TRUE\n"), COUNTER, NULL, "does not allow new times"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const Context *context = meetings_as_user(fixture, cases[i].user);
        Appointment *meeting = meetings_parse(fixture, cases[i].meeting);
        LocalTime instance = wall_time(cases[i].instance ? cases[i].instance : "2000-01-01");
        MessageOptions options = {cases[i].instance ? &instance : NULL};
        Answer answer = {.response = RESPONSE_ACCEPTED};
        if (cases[i].action == COUNTER)
            answer.proposed = (Span){context->now, context->now};
        MessageList messages = {0};
        assert_false(cases[i].action == REQUEST  ? meeting_request(context, meeting, &options, &messages)
                     : cases[i].action == CANCEL ? meeting_cancel(context, meeting, &options, &messages)
                                                 : meeting_reply(context, meeting, &answer, &options, &messages));
        assert_contains(fixture->diag.last_error, cases[i].reason);
        assert_int_equal(messages.count, 0);
    }
}

static const char *const guests[] = {"bob", "cy", "dee"};

static void toggle_attendee(Pool *pool, Event *event, const char *name)
{
    const char *address = pool_printf(pool, ADDRESS("%s"), name);
    list_unshare(pool, &event->attendees);
    const Attendee *listed = event_attendee(event, address);
    if (listed)
        list_remove(&event->attendees, (size_t)(listed - event->attendees.items));
    else
        list_push(pool, &event->attendees, (Attendee){.person.address = address});
}

static void edit_at_random(Fixture *fixture, GRand *random, Appointment *meeting)
{
    Pool *pool = fixture->context.pool;
    LocalTime instance = {meeting->master.timing.start.wall + (int64_t)WEEK * g_rand_int_range(random, 0, 4)};
    const char *guest = guests[g_rand_int_range(random, 0, G_N_ELEMENTS(guests))];
    const Override *override = appointment_override(meeting, instance);
    int kind = g_rand_int_range(random, 0, 7);
    if (kind == 0)
        toggle_attendee(pool, &meeting->master, guest);
    else if (kind == 1)
        meeting->master.location = pool_printf(pool, "Room %d", g_rand_int_range(random, 0, 1000));
    else if (kind == 2 && meeting->deleted.count)
        meeting->deleted.count--;
    else if (kind == 3 && override)
        list_remove(&meeting->overrides, (size_t)(override - meeting->overrides.items));
    else if (appointment_is_deleted(meeting, instance))
        return;
    else if (kind == 4)
        appointment_delete_instance(pool, meeting, instance);
    else if (kind == 5)
        toggle_attendee(pool, &appointment_edit_instance(pool, meeting, instance)->event, guest);
    else
        appointment_edit_instance(pool, meeting, instance)->event.timing.start.wall += HOUR;
}

/* The time and place of the occurrences that `address` is invited to. */
static const char *diary_of(Fixture *fixture, const Appointment *meeting, const char *address)
{
    OccurrenceList occurrences = {0};
    assert_true(!meeting || expand(&fixture->context, meeting, (Span){INSTANT_MIN, INSTANT_MAX}, &occurrences));
    const char *diary = "";
    list_each (occurrence, &occurrences)
        if (occurrence->event->status != STATUS_CANCELLED && event_attendee(occurrence->event, address))
            diary = pool_printf(fixture->context.pool, "%s%s %s\n", diary,
                                instant_iso(timing_start(&occurrence->timing)).text, occurrence->event->location);
    return diary;
}

static void attendees_calendars_follow_any_edits(void **state)
{
    Fixture *fixture = *state;
    for (guint32 seed = 0; seed < 60; seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        meetings_as_user(fixture, "ann");
        Appointment *before = NULL, *after = meetings_parse(fixture, SERIES("LOCATION:Hall\n"));
        Appointment *copies[G_N_ELEMENTS(guests)] = {0};
        for (int step = 0; step < 10; step++) {
            meeting_revise(meetings_as_user(fixture, "ann"), before, after);
            MessageList messages = meeting_messages(&fixture->context, before, after);
            for (size_t g = 0; g < G_N_ELEMENTS(guests); g++) {
                const char *address = meetings_as_user(fixture, guests[g])->user_address;
                list_each (message, &messages)
                    list_each (person, &message->info.envelope.to)
                        assert_true(!address_equal(person->address, address) ||
                                    meetings_deliver(fixture, message, NULL, &copies[g]));
                const char *expected = diary_of(fixture, after, address),
                           *actual = diary_of(fixture, copies[g], address);
                if (strcmp(expected, actual) != 0)
                    fail_msg("seed %u, step %d: after \"%s\", %s has\n%snot\n%s%s", seed, step,
                             meetings_outline(fixture, &messages), address, actual, expected, fixture->messages->str);
            }
            before = after;
            after = pool_object(fixture->context.pool, Appointment);
            *after = appointment_copy(fixture->context.pool, before);
            for (int edits = g_rand_int_range(random, 1, 3); edits > 0; edits--)
                edit_at_random(fixture, random, after);
        }
    }
}

static void ending_a_series_early_declines_the_rest(void **state)
{
#define RECURRING(start, rule) VEVENT("DTSTART" BERLIN(start) "RRULE:FREQ=WEEKLY" rule "\n" PEOPLE)
#define WEEKLY(rule) RECURRING("20270104T090000", rule)
    static const struct {
        const char *before, *after, *messages;
        bool and_future;
    } cases[] = {
        {WEEKLY(";COUNT=4"), WEEKLY(";COUNT=2"), "REPLY ann 01-18+01-25"},
        {WEEKLY(";COUNT=4\nEXDATE:20270118T080000Z"), WEEKLY(";COUNT=2"), "REPLY ann 01-25"},
        {WEEKLY(";COUNT=4"), RECURRING("20270111T090000", ";COUNT=3"), "REPLY ann 01-04"},
        {WEEKLY(""), WEEKLY(";UNTIL=20270112T000000Z"), "REPLY ann 01-18", .and_future = true},
        {WEEKLY(";COUNT=4"), WEEKLY(";UNTIL=20270126T000000Z"), ""},
        {WEEKLY(";COUNT=4"), WEEKLY(""), ""},
        {WEEKLY(";COUNT=4"), RECURRING("20270104T100000", ";COUNT=4"), ""},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        MessageList messages =
            meeting_messages(meetings_as_user(fixture, "bob"), meetings_parse(fixture, cases[i].before),
                             meetings_parse(fixture, cases[i].after));
        assert_string_equal(meetings_outline(fixture, &messages), cases[i].messages);
        list_each (message, &messages) {
            assert_contains(meetings_text(fixture, message), "PARTSTAT=DECLINED");
            assert_int_equal(message->appointments.items->overrides.items->and_future, cases[i].and_future);
        }
    }
}

static void a_guest_who_is_added_again_at_once_is_invited_again(void **state)
{
    Fixture *fixture = *state;
    const Context *context = meetings_as_user(fixture, "ann");
    Appointment *meeting = meetings_parse(fixture, SINGLE("")), *copy = meetings_parse(fixture, SINGLE(""));
    MessageOptions only_cy = {0};
    Attendee cy = meetings_attendee(meeting, NULL, ADDRESS("cy"));
    list_push(context->pool, &only_cy.to, cy.person);
    MessageList messages = {0};
    assert_true(meeting_cancel(context, meeting, &only_cy, &messages));
    Appointment again = appointment_copy(context->pool, meeting);
    list_unshare(context->pool, &again.master.attendees);
    list_push(context->pool, &again.master.attendees, cy);
    assert_true(meeting_update(context, meeting, &again, &(MessageOptions){0}, &messages));
    assert_string_equal(meetings_outline(fixture, &messages), "CANCEL cy series; REQUEST cy series");

    meetings_as_user(fixture, "cy");
    assert_true(meetings_deliver(fixture, &messages.items[0], NULL, &copy));
    assert_string_equal(meetings_starts(fixture, copy), "");
    assert_true(meetings_deliver(fixture, &messages.items[1], NULL, &copy));
    assert_string_equal(meetings_starts(fixture, copy), "01-04T09");
}

static void a_request_has_none_of_the_organizers_own_notes(void **state)
{
#define NOTES \
    "CATEGORIES:Tedious\nCOLOR:teal\nBEGIN:VALARM\nACTION:DISPLAY\nDESCRIPTION:Flowers\nTRIGGER:-PT2H\nEND:VALARM\n"
    Fixture *fixture = *state;
    MessageList messages = meeting_messages(meetings_as_user(fixture, "ann"), NULL,
                                            meetings_parse(fixture, SERIES(NOTES) EXCEPTION("11", "10", PEOPLE NOTES)));
    const char *request = meetings_text(fixture, messages.items);
    for (const char *const *word = WORDS("Tedious", "teal", "Flowers"); *word; word++)
        assert_lacks(request, *word);
    assert_contains(request, "TRIGGER:-PT120M");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(an_edit_tells_those_whom_it_concerns),
        fixture_test(only_a_significant_change_clears_responses),
        fixture_test(a_request_asks_for_responses_and_keeps_private_things_home),
        fixture_test(removing_an_attendee_leaves_the_others_replies_current),
        fixture_test(a_reply_names_only_its_author),
        fixture_test(what_the_user_may_not_send_is_refused),
        fixture_test(attendees_calendars_follow_any_edits),
        fixture_test(ending_a_series_early_declines_the_rest),
        fixture_test(a_guest_who_is_added_again_at_once_is_invited_again),
        fixture_test(a_request_has_none_of_the_organizers_own_notes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
