/* The same work against Radicale and Xandikos. */
#include "caldav/events.h"
#include "support/mock.h"

typedef struct {
    Fixture *fixture;
    Mock *counter;
    const DavSession *session;
    DavAccount account;
} CaldavLogin;

static int log_in(void **state, TestServer *(*start)(Fixture *))
{
    fixture_set_up(state);
    Fixture *fixture = *state;
    CaldavLogin *login = *state = pool_object(fixture->context.pool, CaldavLogin);
    login->fixture = fixture;
    login->counter = mock_start(fixture, start(fixture)->url, NULL, NULL);
    login->session = session_of(fixture, "user0", "secret0");
    return dav_discover(VIA(fixture, login->session), login->counter->url, &login->account);
}

static int open_radicale(void **state)
{
    return log_in(state, radicale_start);
}

static int open_xandikos(void **state)
{
    return log_in(state, xandikos_start);
}

static int log_out(void **state)
{
    *state = ((CaldavLogin *)*state)->fixture;
    return fixture_tear_down(state);
}

#define AT(login) VIA((login)->fixture, (login)->session)

static const char *new_calendar(CaldavLogin *login, const char *segment)
{
    const char *url;
    assert_int_equal(dav_create_calendar(AT(login), &login->account, segment, "Tom & <Jerry>", &url), DAV_OK);
    return url;
}

static DavResult put(CaldavLogin *login, const char *calendar, const char *name, const char *etag, const char *subject)
{
    DavTarget target = {.calendar = calendar, .name = name, .etag = etag};
    return dav_put(AT(login), &target, bytes_of_text(event_text(login->fixture, name, subject)));
}

static DavTarget as_it_is(CaldavLogin *login, const char *calendar, const char *name)
{
    DavResource resource;
    assert_int_equal(dav_get(AT(login), calendar, name, &resource), DAV_OK);
    return (DavTarget){.calendar = calendar, .name = name, .etag = resource.etag};
}

static const char *name_in_listing(CaldavLogin *login, const char *url)
{
    DavCalendarList calendars;
    assert_int_equal(dav_calendars(AT(login), &login->account, &calendars), DAV_OK);
    list_each (calendar, &calendars)
        if (strcmp(calendar->url, url) == 0 && !calendar->read_only)
            return calendar->name;
    return NULL;
}

static void knows_the_account(void **state)
{
    CaldavLogin *login = *state;
    assert_int_equal(login->account.homes.count, 1);
    assert_false(login->account.schedules);
    assert_int_equal(dav_check_login(AT(login), &login->account), DAV_OK);
    DavAccount again;
    assert_int_equal(dav_discover(AT(login), new_calendar(login, "deep"), &again), DAV_OK);
    assert_string_equal(again.principal, login->account.principal);
}

static void makes_renames_and_deletes_a_calendar(void **state)
{
    CaldavLogin *login = *state;
    const char *url = new_calendar(login, "life");
    assert_string_equal(name_in_listing(login, url), "Tom & <Jerry>");
    assert_int_equal(dav_create_calendar(AT(login), &login->account, "life", "Again", &url), DAV_PRECONDITION);
    assert_int_equal(dav_rename_calendar(AT(login), url, "Zürich"), DAV_OK);
    assert_string_equal(name_in_listing(login, url), "Zürich");
    assert_int_equal(dav_delete_calendar(AT(login), url), DAV_OK);
    assert_null(name_in_listing(login, url));
    DavChanges changes;
    assert_int_equal(dav_changes(AT(login), url, NULL, &changes), DAV_NOT_FOUND);
}

static DavChanges changes_since(CaldavLogin *login, const char *calendar, const char *token, const char *expected)
{
    DavChanges changes;
    int before = login->counter->requests;
    assert_int_equal(dav_changes(AT(login), calendar, token, &changes), DAV_OK);
    assert_string_equal(summary_of(login->fixture, &changes.resources), expected);
    if (!*expected && token)
        assert_int_equal(login->counter->requests - before, 1);
    return changes;
}

static void follows_changes(void **state)
{
    CaldavLogin *login = *state;
    const char *calendar = new_calendar(login, "changes");
    assert_true(changes_since(login, calendar, NULL, "").complete);
    assert_int_equal(put(login, calendar, "a.ics", NULL, "First"), DAV_OK);
    DavChanges changes = changes_since(login, calendar, NULL, "+a.ics");
    assert_contains((const char *)changes.resources.items[0].data.data, "\r\nSUMMARY:First\r\n");
    assert_string_equal(changes.resources.items[0].etag, as_it_is(login, calendar, "a.ics").etag);
    assert_false(changes_since(login, calendar, changes.token, "").complete);

    assert_int_equal(put(login, calendar, "b%20%40%2B%C3%BC.ics", NULL, "Odd"), DAV_OK);
    changes = changes_since(login, calendar, changes.token, "a.ics b%20%40%2B%C3%BC.ics");
    assert_true(changes.complete);
    changes_since(login, calendar, changes.token, "");

    DavTarget first = as_it_is(login, calendar, "a.ics");
    assert_int_equal(dav_delete(AT(login), &first), DAV_OK);
    assert_int_equal(dav_fetch(AT(login), calendar, &changes.resources), DAV_OK);
    assert_string_equal(summary_of(login->fixture, &changes.resources), "-a.ics +b%20%40%2B%C3%BC.ics");
    assert_int_equal(put(login, calendar, "c.ics", NULL, "Third"), DAV_OK);
    assert_false(changes_since(login, calendar, changes.token, "-a.ics c.ics").complete);

    const char *expired = "sync 0123456789012345678901234567890123456789";
    assert_true(changes_since(login, calendar, expired, "b%20%40%2B%C3%BC.ics c.ics").complete);
}

static void writes_only_over_what_it_saw(void **state)
{
    CaldavLogin *login = *state;
    const char *calendar = new_calendar(login, "writes");
    assert_int_equal(put(login, calendar, "a.ics", NULL, "First"), DAV_OK);
    assert_int_equal(put(login, calendar, "a.ics", NULL, "Twice"), DAV_PRECONDITION);
    DavTarget seen = as_it_is(login, calendar, "a.ics");
    assert_int_equal(put(login, calendar, "a.ics", seen.etag, "Second"), DAV_OK);
    assert_int_equal(put(login, calendar, "a.ics", seen.etag, "Stale"), DAV_PRECONDITION);
    assert_int_equal(dav_delete(AT(login), &seen), DAV_PRECONDITION);
    DavTarget twin = {.calendar = calendar, .name = "twin.ics"};
    assert_int_equal(dav_put(AT(login), &twin, bytes_of_text(event_text(login->fixture, "a.ics", "Twin"))),
                     DAV_UID_TAKEN);
    assert_int_equal(dav_put(AT(login), &twin, bytes_of_text("BEGIN:VCALENDAR\r\nnonsense")), DAV_REFUSED);
}

static void moves_a_resource(void **state)
{
    CaldavLogin *login = *state;
    const char *from = new_calendar(login, "from"), *to = new_calendar(login, "to");
    assert_int_equal(put(login, from, "a.ics", NULL, "Moved"), DAV_OK);
    DavTarget target = as_it_is(login, from, "a.ics");
    assert_int_equal(dav_move(AT(login), &target, to), DAV_OK);
    changes_since(login, from, NULL, "");
    changes_since(login, to, NULL, "+a.ics");

    assert_int_equal(put(login, from, "a.ics", NULL, "Another"), DAV_OK);
    target = as_it_is(login, from, "a.ics");
    assert_int_equal(dav_move(AT(login), &target, to), DAV_PRECONDITION);
    changes_since(login, from, NULL, "+a.ics");
}

static void moves_a_resource_whose_name_has_escapes(void **state)
{
    CaldavLogin *login = *state;
    static const char *const names[] = {"a%40b.ics", "a%20b.ics", "%C3%BC%3B.ics"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        Pool *pool = login->fixture->context.pool;
        const char *from = new_calendar(login, pool_printf(pool, "from%zu", i));
        const char *to = new_calendar(login, pool_printf(pool, "to%zu", i));
        assert_int_equal(put(login, from, names[i], NULL, "Moved"), DAV_OK);
        DavTarget target = as_it_is(login, from, names[i]);
        assert_int_equal(dav_move(AT(login), &target, to), DAV_OK);
        changes_since(login, from, NULL, "");
        changes_since(login, to, NULL, pool_printf(pool, "+%s", names[i]));
    }
}

int main(void)
{
    require_program("radicale");
    require_program("xandikos");
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(knows_the_account), cmocka_unit_test(makes_renames_and_deletes_a_calendar),
        cmocka_unit_test(follows_changes),   cmocka_unit_test(writes_only_over_what_it_saw),
        cmocka_unit_test(moves_a_resource),  cmocka_unit_test(moves_a_resource_whose_name_has_escapes),
    };
    return cmocka_run_group_tests_name("Radicale", tests, open_radicale, log_out) +
           cmocka_run_group_tests_name("Xandikos", tests, open_xandikos, log_out);
}
