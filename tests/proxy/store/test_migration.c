/* The state that the first release wrote opens, and its phone carries on. fixtures/released/README.md describes it. */
#include <libpq-fe.h>
#include <sqlite3.h>

#include "support/handset.h"
#include "support/postgres.h"

#define KEY "2-d4817002"
#define FOLDER "30ed9f3c74a2d24b"
#define SHIFT FOLDER ":0037f7f17d4742b3:0"
#define WEEKLY FOLDER ":082080fbf56a33d9:0"
#define BIRTHDAY FOLDER ":0b9a0857b46713d9:0"

static const char *sample(TestStack *stack, const char *name)
{
    return (const char *)fixture_file(stack->fixture, pool_printf(stack->pool, "released/state-1/%s", name)).data;
}

static const char *load_into_sqlite(TestStack *stack)
{
    const char *path = pool_printf(stack->pool, "%s/state.db", fixture_folder(stack->fixture));
    sqlite3 *database;
    assert_int_equal(sqlite3_open(path, &database), SQLITE_OK);
    assert_int_equal(sqlite3_exec(database, sample(stack, "state.sql"), NULL, NULL, NULL), SQLITE_OK);
    sqlite3_close(database);
    return path;
}

static const char *load_into_postgres(TestStack *stack)
{
    const char *url = postgres_database(stack->fixture, postgres_start(stack->fixture));
    g_autoptr(GString) statements = g_string_new(sample(stack, "state.sql"));
    g_string_replace(statements, ",X'", ",'\\x", 0);
    PGconn *connection = PQconnectdb(url);
    PGresult *result = PQexec(connection, statements->str);
    assert_string_equal(PQresultErrorMessage(result), "");
    PQclear(result);
    PQfinish(connection);
    return url;
}

static void carry_on(TestStack *stack, const char *state)
{
    static const char *const names[] = {"birthday.ics", "shift.ics", "weekly.ics"};
    TestAccount ann = {"ann", "secret", pool_printf(stack->pool, "%s/ann/work/", stack->caldav->url)};
    send_request(
        stack->fixture,
        (HttpRequest){.method = "MKCALENDAR", .url = ann.calendar, .user = ann.user, .password = ann.password});
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++) {
        g_autoptr(GString) text = g_string_new(sample(stack, names[i]));
        g_string_replace(text, "SUMMARY:Weekly", "SUMMARY:Weekly\r\nLOCATION:Room 2", 1);
        account_put(stack->fixture, &ann, names[i], text->str);
    }
    TestServer *proxy = proxy_process_start(stack->fixture, stack->caldav->url, "--state", state, "--tz",
                                            "Europe/Berlin", "--mail-domain", "example.org", NULL);
    stack->url = proxy->url;
    Handset phone = handset_of_account(stack, ann, EAS_14_1);
    phone.device = "android1";
    phone.type = "Android";

    /* That release gave Android this series as one item, with weeks that start on Sunday. */
    const char *answer =
        handset_post_xml(
            &phone,
            "<Sync xmlns='AirSync' xmlns:c='Calendar'><Collections><Collection><SyncKey>" KEY "</SyncKey>"
            "<CollectionId>" FOLDER "</CollectionId><Commands><Change><ServerId>" SHIFT "</ServerId>"
            "<ApplicationData><c:StartTime>20270307T090000Z</c:StartTime><c:EndTime>20270307T100000Z</c:EndTime>"
            "<c:AllDayEvent>0</c:AllDayEvent><c:Subject>Renamed</c:Subject><c:Recurrence><c:Type>1</c:Type>"
            "<c:Occurrences>10</c:Occurrences><c:Interval>2</c:Interval><c:DayOfWeek>5</c:DayOfWeek></c:Recurrence>"
            "</ApplicationData></Change></Commands></Collection></Collections></Sync>")
            .outline;
    assert_contains(answer, "CollectionId=" FOLDER " Status=1");
    assert_lacks(answer, "Responses");
    const char *shift = account_get(stack->fixture, &ann, "shift.ics");
    assert_contains(shift, "SUMMARY:Renamed");
    assert_contains(shift, "RRULE:FREQ=WEEKLY;INTERVAL=2;BYDAY=SU,TU;WKST=SU;COUNT=10");

    /* The phone gets the items that are now shaped otherwise, and no others. */
    assert_contains(answer, "Change(ServerId=" SHIFT);
    assert_contains(answer, "Change(ServerId=" BIRTHDAY);
    assert_contains(answer, "StartTime=19700131T230000Z");
    assert_lacks(answer, WEEKLY);

    assert_int_equal(server_stop(proxy), 0);
    const char *copy = pool_printf(stack->pool, "%s/copy.db", fixture_folder(stack->fixture));
    assert_int_equal(run_eascal(stack->fixture, NO_INPUT, "state", "move", state, copy).status, 0);
    assert_contains(run_eascal(stack->fixture, NO_INPUT, "devices", "--state", copy).out, "android1  Android  14.1");
    assert_contains(run_eascal(stack->fixture, NO_INPUT, "history", "ann", "--state", copy).out, "Renamed");
}

static void carries_on_from_schema_1_on_sqlite(void **state)
{
    carry_on(*state, load_into_sqlite(*state));
}

static void carries_on_from_schema_1_on_postgresql(void **state)
{
    carry_on(*state, load_into_postgres(*state));
}

int main(void)
{
    postgres_require();
    const struct CMUnitTest tests[] = {stack_test(carries_on_from_schema_1_on_sqlite),
                                       stack_test(carries_on_from_schema_1_on_postgresql)};
    return run_stack_tests(tests, .without_proxy = true, .without_mock = true);
}
