/* Answers that servers are known to give and that Radicale and Xandikos do not, and answers gone wrong. */
#include "caldav/events.h"
#include "caldav/href.h"
#include "support/mock.h"

#define MULTI(content)                                                   \
    "<multistatus xmlns='DAV:' xmlns:c='urn:ietf:params:xml:ns:caldav' " \
    "xmlns:s='http://calendarserver.org/ns/'>" content "</multistatus>"
#define FOUND(href, properties)                                  \
    "<response><href>" href "</href><propstat><prop>" properties \
    "</prop><status>HTTP/1.1 200 OK</status></propstat></response>"
#define STATUS(href, code) "<response><href>" href "</href><status>HTTP/1.1 " #code " X</status></response>"
#define TOKEN(token) "<sync-token>" token "</sync-token>"
#define COLLECTION "<resourcetype><collection/></resourcetype>"
#define CALENDAR "<resourcetype><collection/><c:calendar/></resourcetype>"
#define CTAG(ctag) MULTI(FOUND("/cal/", CALENDAR "<s:getctag>" ctag "</s:getctag>"))
#define MEMBER(href) FOUND(href, "<getetag>\"1\"</getetag>")
#define EVENT(href) FOUND(href, "<getetag>\"2\"</getetag><c:calendar-data>BEGIN:VCALENDAR\n</c:calendar-data>")

/* The answer to a request whose method, target and body, joined by spaces, match `request`. */
typedef struct {
    const char *request;
    int status;
    const char *body;
    const char *header;
} Line;

static void follow_script(MockExchange *exchange, void *script)
{
    const char *request = pool_printf(exchange->pool, "%s %s %s depth=%s", exchange->method, exchange->target,
                                      exchange->body.data, mock_header(exchange, "Depth"));
    mock_answer(exchange, HTTP_NOT_FOUND, "");
    for (const Line *line = script; line->request; line++) {
        if (g_pattern_match_simple(line->request, request)) {
            mock_answer(exchange, line->status, line->body ? line->body : "");
            if (line->header)
                mock_add_header(exchange, line->header);
            return;
        }
    }
}

static const char *serve(Fixture *fixture, const Line *script, const char *path)
{
    return pool_printf(fixture->context.pool, "%s%s", mock_start(fixture, NULL, follow_script, (void *)script)->url,
                       path);
}

#define AT(fixture) VIA(fixture, session_of(fixture, "ann", "secret"))

static void spells_each_href_one_way(void **state)
{
    static const char *const collections[][2] = {
        {"/dav/ann@example.org/work", "https://dav.example.org:443/dav/ann%40example.org/work/"},
        {"https://DAV.example.org/dav/ann%40example.org/%77ork/",
         "https://dav.example.org:443/dav/ann%40example.org/work/"},
        {"my plans 100%/", "https://dav.example.org:443/dav/my%20plans%20100%25/"},
        {"/a%2fb/../zürich", "https://dav.example.org:443/z%C3%BCrich/"},
        {"https://other.example.org:8443", "https://other.example.org:8443/"},
    };
    static const char *const members[][2] = {
        {"/cal/a+b c.ics", "a%2Bb%20c.ics"}, {"a%2fb?.ics", "a%2Fb%3F.ics"}, {"/cal/", NULL}, {"/cal/%2e%2e", NULL}};
    Pool *pool = ((Fixture *)*state)->context.pool;
    for (size_t i = 0; i < G_N_ELEMENTS(collections); i++)
        assert_string_equal(href_collection(pool, "https://dav.example.org/dav/", collections[i][0]),
                            collections[i][1]);
    for (size_t i = 0; i < G_N_ELEMENTS(members); i++)
        assert_int_equal(g_strcmp0(href_member(pool, members[i][0]), members[i][1]), 0);
}

static void discovers_by_the_well_known_url(void **state)
{
    static const Line script[] = {
        {"PROPFIND /.well-known/caldav *", 303, NULL, "Location: /dav"},
        {"PROPFIND /dav *", 207,
         MULTI(FOUND("/dav", "<current-user-principal><href>/p/ann</href></current-user-principal>"))},
        {"PROPFIND /p/ann/ *", 207,
         MULTI(FOUND("/p/ann/", "<c:calendar-home-set><href>/home</href></c:calendar-home-set>"
                                "<c:schedule-outbox-URL><href>/home/out/</href></c:schedule-outbox-URL>"
                                "<c:calendar-user-address-set><href>/p/ann/</href><href>MAILTO:ann@example.org</href></"
                                "c:calendar-user-address-set>"))},
        {"OPTIONS /home/ *", 200, NULL, "DAV: 1, calendar-access, calendar-auto-schedule"},
        {"PROPFIND /home/ *", 207,
         MULTI(FOUND("/home", COLLECTION)
                   FOUND("/home/work%20plans/", "<resourcetype><c:calendar/><c:schedule-outbox/></resourcetype>")
                       FOUND("/home/in/",
                             "<resourcetype><c:schedule-inbox/></resourcetype><c:schedule-default-calendar-URL><href>/"
                             "home/work plans</href></c:schedule-default-calendar-URL>")
                           FOUND("/home/tasks/", CALENDAR "<c:supported-calendar-component-set><c:comp "
                                                          "name='VTODO'/></c:supported-calendar-component-set>")
                               FOUND("/home/holidays/", CALENDAR "<current-user-privilege-set><privilege><read/></"
                                                                 "privilege></current-user-privilege-set>"))},
        {"PROPFIND / *", 401},
        {0},
    };
    Fixture *fixture = *state;
    DavAccount account;
    assert_int_equal(dav_discover(AT(fixture), serve(fixture, script, ""), &account), DAV_OK);
    assert_true(account.schedules);
    assert_int_equal(account.addresses.count, 1);
    assert_string_equal(account.addresses.items[0], "ann@example.org");

    DavCalendarList calendars;
    assert_int_equal(dav_calendars(AT(fixture), &account, &calendars), DAV_OK);
    assert_int_equal(calendars.count, 2);
    assert_true(calendars.items[0].read_only && !calendars.items[0].is_default);
    assert_true(!calendars.items[1].read_only && calendars.items[1].is_default);
    assert_string_equal(calendars.items[1].name, "work plans");
}

static void tells_a_refused_login_from_an_outage(void **state)
{
    static const struct {
        Line script[2];
        DavResult result;
    } cases[] = {
        {{{"*", 401}}, DAV_BAD_CREDENTIALS},
        {{{"*", 207, MULTI(FOUND("/", "<current-user-principal><unauthenticated/></current-user-principal>"))}},
         DAV_BAD_CREDENTIALS},
        {{{"*", 403}}, DAV_REFUSED},
        {{{"*", 503}}, DAV_RETRY},
        {{{"*", 404}}, DAV_RETRY},
        {{{"*", 0}}, DAV_RETRY},
        {{{"*", 200, "<html>Down for maintenance</html>"}}, DAV_RETRY},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        DavAccount account;
        assert_int_equal(dav_discover(AT(fixture), serve(fixture, cases[i].script, "/"), &account), cases[i].result);
        assert_int_equal(fixture->diag.errors, i + 1);
    }
}

static void lists_changes_or_fails(void **state)
{
    static const struct {
        const char *token;
        Line script[5];
        const char *expected; /* NULL for DAV_RETRY */
        bool complete;
    } cases[] = {
        {"sync 1",
         {{"REPORT *token>1<*", 207, MULTI(MEMBER("/cal/a") MEMBER("/cal/b") STATUS("/cal", 507) TOKEN("2&amp;"))},
          {"REPORT *token>2&amp;<*", 207, MULTI(STATUS("/cal/a", 404) MEMBER("http://inner:81/cal/c") TOKEN("3"))},
          {"REPORT *multiget*", 207, MULTI(STATUS("/cal/a", 404))}},
         "-a b c"},
        /* A deletion that multiget belies, and one that it cannot confirm. */
        {"sync 1",
         {{"REPORT *multiget*", 207, MULTI(EVENT("/cal/a"))}, {"*", 207, MULTI(STATUS("/cal/a", 404) TOKEN("2"))}},
         "+a"},
        {"sync 1", {{"REPORT *multiget*", 501}, {"*", 207, MULTI(STATUS("/cal/a", 404) TOKEN("2"))}}, "a"},
        /* A first listing that is cut goes on by pages. */
        {NULL,
         {{"REPORT *calendar-query*", 207, MULTI(EVENT("/cal/a") STATUS("/cal/", 507))},
          {"REPORT *token>1<*", 207, MULTI(MEMBER("/cal/b") TOKEN("2"))},
          {"REPORT *", 207, MULTI(MEMBER("/cal/a") STATUS("/cal/", 507) TOKEN("1"))},
          {"*depth=0", 207, CTAG("2")}},
         "a b",
         true},
        {"sync 1",
         {{"REPORT *", 410},
          {"*depth=0", 207, CTAG("2")},
          {"*depth=1", 207, MULTI(FOUND("/cal", CALENDAR) MEMBER("/cal/a") FOUND("/cal/sub", COLLECTION))}},
         "a",
         true},
        {NULL,
         {{"REPORT *", 207, MULTI(EVENT("/cal/a") STATUS("/cal/", 507))},
          {"*depth=0", 207, CTAG("2")},
          {"*depth=1", 207, MULTI(FOUND("/cal/", CALENDAR) MEMBER("/cal/a") MEMBER("/cal/b"))}},
         "a b",
         true},
        {NULL,
         {{"REPORT *", 207, MULTI("")},
          {"*depth=0", 207, CTAG("2")},
          {"*depth=1", 207, MULTI(FOUND("/cal/", CALENDAR) MEMBER("/cal/a"))}},
         "a",
         true},
        {"ctag 1", {{"*depth=0", 207, CTAG("1")}}, ""},
        {"sync 1", {{"REPORT *", 207, MULTI(STATUS("/cal/", 507) TOKEN("1"))}, {"*", 503}}},
        {"sync 1", {{"*", 207, MULTI("")}}},
        {"sync 1", {{"*", 207, ""}}},
        {"sync 1", {{"*", 502}}},
        {"ctag 1", {{"*depth=0", 207, CTAG("2")}, {"*", 207, MULTI("")}}},
        {"ctag 1", {{"*depth=0", 207, CTAG("2")}, {"*", 207, "<multistatus xmlns='DAV:'>" FOUND("/cal/", CALENDAR)}}},
        {"ctag 1",
         {{"*depth=0", 207, CTAG("2")},
          {"*", 207, "<!DOCTYPE a [<!ENTITY a 'b'>]>" MULTI(FOUND("/cal/", CALENDAR) MEMBER("/cal/&a;"))}}},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        DavChanges changes;
        DavResult result = dav_changes(AT(fixture), serve(fixture, cases[i].script, "/cal/"), cases[i].token, &changes);
        assert_string_equal(summary_of(fixture, &changes.resources), cases[i].expected ? cases[i].expected : "");
        assert_int_equal(result, cases[i].expected ? DAV_OK : DAV_RETRY);
        assert_int_equal(changes.complete, cases[i].complete);
    }
}

static void fetches_round_a_bad_event(void **state)
{
    static const struct {
        Line script[6];
        DavResult result;
        const char *expected;
    } cases[] = {
        {{{"REPORT */cal/a<*", 207, MULTI(FOUND("/cal/a", "<c:calendar-data>\b</c:calendar-data>"))},
          {"REPORT *", 207, MULTI(EVENT("/cal/b") EVENT("/cal/c"))},
          {"GET /cal/a *", 200, "BEGIN:VCALENDAR\b", "ETag: \"1\""}},
         DAV_OK,
         "+a +b +c"},
        {{{"REPORT *", 207, MULTI(EVENT("/cal/b"))}, {"GET /cal/a *", 500}, {"PROPFIND *", 207, CTAG("1")}},
         DAV_OK,
         "a +b -c"},
        {{{"*", 500}}, DAV_RETRY, "a b c"},
        {{{"*", 404}}, DAV_RETRY, "a b c"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        DavResourceList resources = {(DavResource[]){{"a"}, {"b"}, {"c"}}, 3, 3};
        assert_int_equal(dav_fetch(AT(fixture), serve(fixture, cases[i].script, "/cal/"), &resources), cases[i].result);
        assert_string_equal(summary_of(fixture, &resources), cases[i].expected);
    }
    assert_int_equal(fixture->diag.warnings, 1);
}

static void finds_a_strong_etag_that_get_withholds(void **state)
{
    static const Line script[] = {
        {"GET *", 200, "BEGIN:VCALENDAR", "ETag: W/\"2\""}, {"REPORT *", 207, MULTI(EVENT("/cal/a"))}, {0}};
    Fixture *fixture = *state;
    DavResource resource;
    assert_int_equal(dav_get(AT(fixture), serve(fixture, script, "/cal/"), "a", &resource), DAV_OK);
    assert_string_equal(resource.etag, "\"2\"");
}

#define PERSON(name, address)                                                                       \
    FOUND("/p/x/", "<displayname>" name "</displayname><c:calendar-user-address-set><href>" address \
                   "</href></c:calendar-user-address-set>")

static void finds_people_among_the_principals(void **state)
{
    static const Line script[] = {{"REPORT /p/ *<D:match>Bo &amp; Co</D:match>*", 207,
                                   MULTI(PERSON("Bo", "mailto:bo@example.org") PERSON("Room", "urn:uuid:1"))},
                                  {0}};
    Fixture *fixture = *state;
    DavAccount account = {.principal = serve(fixture, script, "/p/ann/")};
    DavPersonList people;
    assert_int_equal(dav_find_people(AT(fixture), &account, "Bo & Co", &people), DAV_OK);
    assert_int_equal(people.count, 1);
    assert_string_equal(people.items[0].name, "Bo");
    assert_string_equal(people.items[0].address, "bo@example.org");
    assert_int_equal(dav_find_people(AT(fixture), &account, "Al", &people), DAV_OK);
    assert_int_equal(people.count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(spells_each_href_one_way),
        fixture_test(discovers_by_the_well_known_url),
        fixture_test(tells_a_refused_login_from_an_outage),
        fixture_test(lists_changes_or_fails),
        fixture_test(fetches_round_a_bad_event),
        fixture_test(finds_people_among_the_principals),
        fixture_test(finds_a_strong_etag_that_get_withholds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
