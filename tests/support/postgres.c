#include "support/postgres.h"

#include <glob.h>
#include <pwd.h>
#include <signal.h>
#include <unistd.h>

/* Debian keeps the server's programs off the PATH, in a folder for each version. The newest server will do. */
static const char *program(Pool *pool, const char *name)
{
    glob_t found;
    const char *newest = NULL;
    if (glob("/usr/lib/postgresql/*/bin/initdb", 0, NULL, &found) == 0)
        for (size_t i = 0; i < found.gl_pathc; i++)
            if (!newest || strverscmp(found.gl_pathv[i], newest) > 0)
                newest = found.gl_pathv[i];
    if (newest)
        name = pool_printf(pool, "%.*s/%s", (int)(strrchr(newest, '/') - newest), newest, name);
    globfree(&found);
    return name;
}

void postgres_require(void)
{
    g_autoptr(Pool) pool = pool_new();
    require_program(program(pool, "initdb"));
}

static void succeed(Fixture *fixture, const char *const *command)
{
    Finished finished = run_program(fixture, NO_INPUT, command);
    if (finished.status != 0)
        fail_msg("%s failed:\n%s", command[0], finished.err);
}

void postgres_resume(TestServer *postgres)
{
    server_start(postgres);
    g_autoptr(Pool) pool = pool_new();
    const char *command = pool_printf(pool, "%s -q -h 127.0.0.1 -p %d", program(pool, "pg_isready"), postgres->port);
    int status = 0;
    for (int64_t deadline = g_get_monotonic_time() + MAX_WAIT_MICROSECONDS;
         !g_spawn_command_line_sync(command, NULL, NULL, &status, NULL) || status != 0; g_usleep(POLL_MICROSECONDS))
        if (g_get_monotonic_time() > deadline)
            fail_msg("PostgreSQL did not become ready");
}

/* SIGKILL would leave its other processes and its shared memory behind. */
void postgres_stop(TestServer *postgres)
{
    server_signal(postgres, SIGQUIT);
    server_stop(postgres);
}

TestServer *postgres_start(Fixture *fixture)
{
    Pool *pool = fixture->context.pool;
    TestServer *server = server_new(fixture);
    const char *data = pool_printf(pool, "%s/data", server->folder);

    /* It refuses to run as root. */
    server_add_arguments(fixture, server, (const char *const[]){"setpriv", "--pdeathsig=QUIT", NULL});
    if (geteuid() == 0) {
        const struct passwd *nobody = getpwnam("nobody");
        assert_int_equal(chown(server->folder, nobody->pw_uid, nobody->pw_gid), 0);
        list_push(pool, &server->command, pool_printf(pool, "--reuid=%u", nobody->pw_uid));
        list_push(pool, &server->command, pool_printf(pool, "--regid=%u", nobody->pw_gid));
        list_push(pool, &server->command, "--clear-groups");
    }
    size_t wrapper = server->command.count;
    server_add_arguments(fixture, server,
                         (const char *const[]){program(pool, "initdb"), "--no-sync", "--auth=trust", "--no-locale",
                                               "--encoding=UTF8", "--username=eascal", data, NULL});
    list_push(pool, &server->command, NULL);
    succeed(fixture, server->command.items);

    server->command.count = wrapper;
    server_add_arguments(fixture, server,
                         (const char *const[]){program(pool, "postgres"), "-D", data, "-h", "127.0.0.1", "-p",
                                               pool_printf(pool, "%d", server->port), "-k", "", "-F", NULL});
    postgres_resume(server);
    return pool_adopt(pool, server, (GDestroyNotify)postgres_stop);
}

const char *postgres_database(Fixture *fixture, TestServer *postgres)
{
    Pool *pool = fixture->context.pool;
    const char *port = pool_printf(pool, "%d", postgres->port);
    const char *name = pool_printf(pool, "state%d", postgres->accounts++);
    succeed(fixture, (const char *const[]){program(pool, "createdb"), "-h", "127.0.0.1", "-p", port, "-U", "eascal",
                                           name, NULL});
    return pool_printf(pool, "postgresql://eascal@127.0.0.1:%s/%s", port, name);
}
