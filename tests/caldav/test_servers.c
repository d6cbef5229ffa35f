/* The same work against Radicale and Xandikos. */
#include "caldav/events.h"
#include "support/mock.h"

typedef struct {
    Fixture *fixture;
    Mock *counter;
    const DavSession *session;
    DavAccount account;
} Site;

static int open_site(void **state, TestServer *(*start)(Fixture *))
{
    fixture_set_up(state);
    Fixture *fixture = *state;
    Site *site = *state = pool_object(fixture->context.pool, Site);
    site->fixture = fixture;
    site->counter = mock_start(fixture, start(fixture)->url, NULL, NULL);
    site->session = session_of(fixture, "user0", "secret0");
    return dav_discover(VIA(fixture, site->session), site->counter->url, &site->account);
}

static int open_radicale(void **state)
{
    return open_site(state, radicale_start);
}

static int open_xandikos(void **state)
{
    return open_site(state, xandikos_start);
}

static int close_site(void **state)
{
    *state = ((Site *)*state)->fixture;
    return fixture_tear_down(state);
}

#define AT(site) VIA((site)->fixture, (site)->session)

static const char *new_calendar(Site *site, const char *segment)
{
    const char *url;
    assert_int_equal(dav_create_calendar(AT(site), &site->account, segment, "Tom & <Jerry>", &url), DAV_OK);
    return url;
}

static DavResult put(Site *site, const char *calendar, const char *name, const char *etag, const char *subject)
{
    DavTarget target = {.calendar = calendar, .name = name, .etag = etag};
    return dav_put(AT(site), &target, bytes_of_text(event_text(site->fixture, name, subject)));
}

static DavTarget as_it_is(Site *site, const char *calendar, const char *name)
{
    DavResource resource;
    assert_int_equal(dav_get(AT(site), calendar, name, &resource), DAV_OK);
    return (DavTarget){.calendar = calendar, .name = name, .etag = resource.etag};
}

static const char *name_in_listing(Site *site, const char *url)
{
    DavCalendarList calendars;
    assert_int_equal(dav_calendars(AT(site), &site->account, &calendars), DAV_OK);
    list_each (calendar, &calendars)
        if (strcmp(calendar->url, url) == 0 && !calendar->read_only)
            return calendar->name;
    return NULL;
}

static void knows_the_account(void **state)
{
    Site *site = *state;
    assert_int_equal(site->account.homes.count, 1);
    assert_false(site->account.schedules);
    assert_int_equal(dav_check_login(AT(site), &site->account), DAV_OK);
    DavAccount again;
    assert_int_equal(dav_discover(AT(site), new_calendar(site, "deep"), &again), DAV_OK);
    assert_string_equal(again.principal, site->account.principal);
}

static void makes_renames_and_deletes_a_calendar(void **state)
{
    Site *site = *state;
    const char *url = new_calendar(site, "life");
    assert_string_equal(name_in_listing(site, url), "Tom & <Jerry>");
    assert_int_equal(dav_create_calendar(AT(site), &site->account, "life", "Again", &url), DAV_PRECONDITION);
    assert_int_equal(dav_rename_calendar(AT(site), url, "Zürich"), DAV_OK);
    assert_string_equal(name_in_listing(site, url), "Zürich");
    assert_int_equal(dav_delete_calendar(AT(site), url), DAV_OK);
    assert_null(name_in_listing(site, url));
    DavChanges changes;
    assert_int_equal(dav_changes(AT(site), url, NULL, &changes), DAV_NOT_FOUND);
}

static DavChanges changes_since(Site *site, const char *calendar, const char *token, const char *expected)
{
    DavChanges changes;
    int before = site->counter->requests;
    assert_int_equal(dav_changes(AT(site), calendar, token, &changes), DAV_OK);
    assert_string_equal(summary_of(site->fixture, &changes.resources), expected);
    if (!*expected && token)
        assert_int_equal(site->counter->requests - before, 1);
    return changes;
}

static void follows_changes(void **state)
{
    Site *site = *state;
    const char *calendar = new_calendar(site, "changes");
    assert_true(changes_since(site, calendar, NULL, "").complete);
    assert_int_equal(put(site, calendar, "a.ics", NULL, "First"), DAV_OK);
    DavChanges changes = changes_since(site, calendar, NULL, "+a.ics");
    assert_contains((const char *)changes.resources.items[0].data.data, "\r\nSUMMARY:First\r\n");
    assert_string_equal(changes.resources.items[0].etag, as_it_is(site, calendar, "a.ics").etag);
    assert_false(changes_since(site, calendar, changes.token, "").complete);

    assert_int_equal(put(site, calendar, "b%20%40%2B%C3%BC.ics", NULL, "Odd"), DAV_OK);
    changes = changes_since(site, calendar, changes.token, "a.ics b%20%40%2B%C3%BC.ics");
    assert_true(changes.complete);
    changes_since(site, calendar, changes.token, "");

    DavTarget first = as_it_is(site, calendar, "a.ics");
    assert_int_equal(dav_delete(AT(site), &first), DAV_OK);
    assert_int_equal(dav_fetch(AT(site), calendar, &changes.resources), DAV_OK);
    assert_string_equal(summary_of(site->fixture, &changes.resources), "-a.ics +b%20%40%2B%C3%BC.ics");
    assert_int_equal(put(site, calendar, "c.ics", NULL, "Third"), DAV_OK);
    assert_false(changes_since(site, calendar, changes.token, "-a.ics c.ics").complete);

    const char *expired = "sync 0123456789012345678901234567890123456789";
    assert_true(changes_since(site, calendar, expired, "b%20%40%2B%C3%BC.ics c.ics").complete);
}

static void writes_only_over_what_it_saw(void **state)
{
    Site *site = *state;
    const char *calendar = new_calendar(site, "writes");
    assert_int_equal(put(site, calendar, "a.ics", NULL, "First"), DAV_OK);
    assert_int_equal(put(site, calendar, "a.ics", NULL, "Twice"), DAV_PRECONDITION);
    DavTarget seen = as_it_is(site, calendar, "a.ics");
    assert_int_equal(put(site, calendar, "a.ics", seen.etag, "Second"), DAV_OK);
    assert_int_equal(put(site, calendar, "a.ics", seen.etag, "Stale"), DAV_PRECONDITION);
    assert_int_equal(dav_delete(AT(site), &seen), DAV_PRECONDITION);
    DavTarget twin = {.calendar = calendar, .name = "twin.ics"};
    assert_int_equal(dav_put(AT(site), &twin, bytes_of_text(event_text(site->fixture, "a.ics", "Twin"))),
                     DAV_UID_TAKEN);
    assert_int_equal(dav_put(AT(site), &twin, bytes_of_text("BEGIN:VCALENDAR\r\nnonsense")), DAV_REFUSED);
}

static void moves_a_resource(void **state)
{
    Site *site = *state;
    const char *from = new_calendar(site, "from"), *to = new_calendar(site, "to");
    assert_int_equal(put(site, from, "a.ics", NULL, "Moved"), DAV_OK);
    DavTarget target = as_it_is(site, from, "a.ics");
    assert_int_equal(dav_move(AT(site), &target, to), DAV_OK);
    changes_since(site, from, NULL, "");
    changes_since(site, to, NULL, "+a.ics");

    assert_int_equal(put(site, from, "a.ics", NULL, "Another"), DAV_OK);
    target = as_it_is(site, from, "a.ics");
    assert_int_equal(dav_move(AT(site), &target, to), DAV_PRECONDITION);
    changes_since(site, from, NULL, "+a.ics");
}

static void moves_a_resource_whose_name_has_escapes(void **state)
{
    Site *site = *state;
    static const char *const names[] = {"a%40b.ics", "a%20b.ics", "%C3%BC%3B.ics"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        Pool *pool = site->fixture->context.pool;
        const char *from = new_calendar(site, pool_printf(pool, "from%zu", i));
        const char *to = new_calendar(site, pool_printf(pool, "to%zu", i));
        assert_int_equal(put(site, from, names[i], NULL, "Moved"), DAV_OK);
        DavTarget target = as_it_is(site, from, names[i]);
        assert_int_equal(dav_move(AT(site), &target, to), DAV_OK);
        changes_since(site, from, NULL, "");
        changes_since(site, to, NULL, pool_printf(pool, "+%s", names[i]));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(knows_the_account), cmocka_unit_test(makes_renames_and_deletes_a_calendar),
        cmocka_unit_test(follows_changes),   cmocka_unit_test(writes_only_over_what_it_saw),
        cmocka_unit_test(moves_a_resource),  cmocka_unit_test(moves_a_resource_whose_name_has_escapes),
    };
    return cmocka_run_group_tests_name("Radicale", tests, open_radicale, close_site) +
           cmocka_run_group_tests_name("Xandikos", tests, open_xandikos, close_site);
}
