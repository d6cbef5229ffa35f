/* The proxy in front of Debian's DAViCal, which PHP serves on loopback from a temporary folder and database. */
#include "proxy/servers/daily_work.h"
#include "support/postgres.h"

#define DAVICAL "/usr/share/davical"

static const char create_database[] = DAVICAL "/dba/create-database.sh";
static const char *database_port;

static void run_sql(Fixture *fixture, const char *sql)
{
    daily_work_execute(fixture, sql,
                       WORDS("psql", "-qX", "-v", "ON_ERROR_STOP=1", "-h", "127.0.0.1", "-p", database_port, "-U",
                             "eascal", "davical"));
}

/* DAViCal reads its settings from fixed paths, so a copy of its pages is pointed elsewhere. It sends no mail. */
static TestServer *start(Fixture *fixture, int smtp_port)
{
    Pool *pool = fixture->context.pool;
    database_port = pool_printf(pool, "%d", postgres_start(fixture)->port);
    daily_work_execute(fixture, "",
                       WORDS("env", "PGHOST=127.0.0.1", pool_printf(pool, "PGPORT=%s", database_port), "PGUSER=eascal",
                             create_database, "davical", "unused"));

    TestServer *server = server_new(fixture);
    const char *settings =
        pool_printf(pool,
                    "<?php\n$c->pg_connect[] = 'dbname=davical host=127.0.0.1 port=%s user=davical_app';\n"
                    "$c->disable_caldav_proxy = false;\n",
                    database_port);
    daily_work_execute(fixture, settings,
                       WORDS("sh", "-c",
                             "cd \"$0\" && cat >config.php && cp -r " DAVICAL "/htdocs . && ln -s " DAVICAL "/inc . && "
                             "sed -i \"s|/etc/davical/|$0/|\" htdocs/always.php && echo '<?php "
                             "if (str_starts_with($_SERVER[\"REQUEST_URI\"], \"/caldav.php\")) return false; "
                             "header(\"Location: /caldav.php/\", true, 301);' >router.php",
                             server->folder));
    server_add_arguments(fixture, server,
                         WORDS("php", "-d", "opcache.enable_cli=1", "-S",
                               pool_printf(pool, "127.0.0.1:%d", server->port), "-t", "htdocs", "router.php"));
    server_start(server);
    return server;
}

/* By default, users may see each other's free time and send each other invitations. */
static const char *add_user(Fixture *fixture, const TestServer *server, const char *login)
{
    g_autoptr(GString) sql = g_string_new(
        "INSERT INTO usr (username, password, fullname, email) VALUES ('LOGIN', '**secret', 'LOGIN', "
        "'LOGIN@example.org');"
        "INSERT INTO principal (type_id, user_no, displayname, default_privileges) SELECT 1, user_no, fullname,"
        " privilege_to_bits(ARRAY['read-free-busy', 'schedule-deliver']) FROM usr WHERE username = 'LOGIN';"
        "INSERT INTO collection (user_no, parent_container, dav_name, dav_etag, dav_displayname, is_calendar, created,"
        " modified, resourcetypes) SELECT user_no, '/LOGIN/', '/LOGIN/calendar/', '-1', 'Calendar', true, now(), now(),"
        " '<DAV::collection/><urn:ietf:params:xml:ns:caldav:calendar/>' FROM usr WHERE username = 'LOGIN';");
    g_string_replace(sql, "LOGIN", login, 0);
    run_sql(fixture, sql->str);
    return pool_printf(fixture->context.pool, "%s/caldav.php/%s/calendar/", server->url, login);
}

/* A grant on the whole principal makes the reader a delegate. */
static void share(Fixture *fixture, const TestAccount *owner, const TestAccount *reader, bool is_shared)
{
    run_sql(fixture, !is_shared
                         ? "DELETE FROM grants"
                         : pool_printf(fixture->context.pool,
                                       "INSERT INTO grants (by_principal, to_principal, privileges) SELECT "
                                       "a.principal_id, b.principal_id, privilege_to_bits(ARRAY['read', "
                                       "'read-current-user-privilege-set']) FROM dav_principal a, dav_principal b "
                                       "WHERE a.username = '%s' AND b.username = '%s'",
                                       owner->user, reader->user));
}

int main(void)
{
    require_program(create_database);
    require_program("php");
    require_program("psql");
    postgres_require();
    return daily_work_run(&(RealServer){start, add_user, share});
}
