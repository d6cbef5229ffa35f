#include "support/servers.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum { RADICALE_USERS = 500 };

static struct sockaddr_in loopback(int port)
{
    return (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

static void close_socket(void *descriptor)
{
    close(GPOINTER_TO_INT(descriptor));
}

/* A socket that is bound but does not listen keeps the kernel from giving the port to anyone else. */
int reserve_port(Fixture *fixture)
{
    int holder = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct sockaddr_in address = loopback(0);
    socklen_t size = sizeof(address);
    assert_int_equal(bind(holder, (struct sockaddr *)&address, size), 0);
    assert_int_equal(setsockopt(holder, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)), 0);
    assert_int_equal(getsockname(holder, (struct sockaddr *)&address, &size), 0);
    pool_adopt(fixture->context.pool, GINT_TO_POINTER(holder), close_socket);
    return ntohs(address.sin_port);
}

static bool is_open(int port)
{
    int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct sockaddr_in address = loopback(port);
    bool open = connect(probe, (struct sockaddr *)&address, sizeof(address)) == 0;
    close(probe);
    return open;
}

/* To kill(), 0 would mean the whole process group. */
bool server_signal(const TestServer *server, int signal)
{
    GPid pid = server->pid;
    return pid > 0 && kill(pid, signal) == 0;
}

static int end(TestServer *server, int signal)
{
    int status = 0;
    if (server_signal(server, signal)) {
        waitpid(server->pid, &status, 0);
        server->pid = 0;
    }
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

void server_kill(TestServer *server)
{
    end(server, SIGKILL);
}

int server_stop(TestServer *server)
{
    return end(server, SIGTERM);
}

TestServer *server_new(Fixture *fixture)
{
    Pool *pool = fixture->context.pool;
    TestServer *server = pool_object(pool, TestServer);
    server->port = reserve_port(fixture);
    server->url = pool_printf(pool, "http://127.0.0.1:%d", server->port);
    server->folder = fixture_folder(fixture);
    return pool_adopt(pool, server, (GDestroyNotify)server_kill);
}

void server_add_arguments(Fixture *fixture, TestServer *server, const char *const *arguments)
{
    for (; arguments && *arguments; arguments++)
        list_push(fixture->context.pool, &server->command, *arguments);
}

static char *read_log(const TestServer *server)
{
    g_autofree char *path = g_build_filename(server->folder, "log", NULL);
    char *log = NULL;
    return g_file_get_contents(path, &log, NULL, NULL) ? log : g_strdup("");
}

const char *server_log(Fixture *fixture, const TestServer *server)
{
    return pool_adopt(fixture->context.pool, read_log(server), g_free);
}

void server_await_log(Fixture *fixture, const TestServer *server, const char *text)
{
    for (int64_t deadline = g_get_monotonic_time() + MAX_WAIT_MICROSECONDS; g_get_monotonic_time() < deadline;
         g_usleep(POLL_MICROSECONDS)) {
        g_autofree char *log = read_log(server);
        if (strstr(log, text))
            return;
    }
    assert_contains(server_log(fixture, server), text);
}

static void die_with_parent(void *data)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
}

void server_start(TestServer *server)
{
    g_autofree char *path = g_build_filename(server->folder, "log", NULL);
    g_autofree char **command = g_new0(char *, server->command.count + 1);
    memcpy(command, server->command.items, server->command.count * sizeof(char *));
    g_auto(GStrv) environment = g_get_environ();
    list_each (variable, &server->environment) {
        g_auto(GStrv) parts = g_strsplit(*variable, "=", 2);
        environment = g_environ_setenv(environment, parts[0], parts[1], true);
    }
    int log = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    g_autoptr(GError) error = NULL;
    GPid pid;
    if (!g_spawn_async_with_fds(server->folder, command, environment, G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD,
                                die_with_parent, NULL, &pid, -1, log, log, &error))
        fail_msg("%s: %s", command[0], error->message);
    server->pid = pid;
    close(log);
    for (int64_t deadline = g_get_monotonic_time() + MAX_WAIT_MICROSECONDS; !is_open(server->port);
         g_usleep(POLL_MICROSECONDS)) {
        if (waitpid(server->pid, NULL, WNOHANG) == server->pid)
            server->pid = 0;
        if (!server->pid || g_get_monotonic_time() > deadline)
            fail_msg("%s did not start:\n%s", command[0], read_log(server));
    }
}

static const char *address_of(Fixture *fixture, const TestServer *server)
{
    return pool_printf(fixture->context.pool, "127.0.0.1:%d", server->port);
}

TestServer *radicale_start(Fixture *fixture)
{
    TestServer *server = server_new(fixture);
    g_autoptr(GString) users = g_string_new("ann:secret\n");
    for (int i = 0; i < RADICALE_USERS; i++)
        g_string_append_printf(users, "user%d:secret%d\n", i, i);
    assert_true(
        g_file_set_contents(pool_printf(fixture->context.pool, "%s/users", server->folder), users->str, -1, NULL));
    server_add_arguments(
        fixture, server,
        (const char *const[]){"radicale", "--config=", "--hosts", address_of(fixture, server), "--auth-type=htpasswd",
                              "--auth-htpasswd-filename=users", "--auth-htpasswd-encryption=plain", "--auth-delay=0",
                              "--rights-type=owner_only", "--storage-filesystem-folder=calendars", NULL});
    server_start(server);
    return server;
}

TestServer *xandikos_start(Fixture *fixture)
{
    TestServer *server = server_new(fixture);
    server_add_arguments(fixture, server,
                         (const char *const[]){"xandikos", "--defaults", "-d",
                                               pool_printf(fixture->context.pool, "%s/calendars", server->folder), "-l",
                                               "127.0.0.1", "-p", strrchr(server->url, ':') + 1, NULL});
    server_start(server);
    return server;
}

/* cmocka does not count a failure in a group's teardown, so this ends the program instead. */
static void stop_cleanly(void *server)
{
    if (server_stop(server) == 0)
        return;
    print_error("the proxy did not stop cleanly:\n%s\n", read_log(server));
    abort();
}

TestServer *proxy_process_new(Fixture *fixture, const char *caldav)
{
    TestServer *server = server_new(fixture);
    const char *eascal = EASCAL;
    server_add_arguments(fixture, server,
                         (const char *const[]){eascal, "serve", "--caldav", caldav, "--listen",
                                               address_of(fixture, server), "--state", "state.db", "--poll", "1",
                                               "--tz", "UTC", NULL});
    return pool_adopt(fixture->context.pool, server, stop_cleanly);
}

TestServer *proxy_process_start_with(Fixture *fixture, const char *caldav, const char *const *arguments)
{
    TestServer *server = proxy_process_new(fixture, caldav);
    server_add_arguments(fixture, server, arguments);
    server_start(server);
    return server;
}

int server_connect(Fixture *fixture, const TestServer *server)
{
    int connection = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct sockaddr_in address = loopback(server->port);
    setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = 40}, sizeof(struct timeval));
    assert_int_equal(connect(connection, (struct sockaddr *)&address, sizeof(address)), 0);
    pool_adopt(fixture->context.pool, GINT_TO_POINTER(connection), close_socket);
    return connection;
}

Bytes read_to_end(Fixture *fixture, int connection)
{
    g_autoptr(GString) all = g_string_new(NULL);
    char buffer[4096];
    ssize_t size;
    while ((size = read(connection, buffer, sizeof(buffer))) > 0)
        g_string_append_len(all, buffer, size);
    assert_int_equal(size, 0);
    return bytes_copy(fixture->context.pool, bytes_of_string(all));
}

HttpResponse send_request(Fixture *fixture, HttpRequest request)
{
    HttpClient *client = http_client_new(&(HttpOptions){0});
    HttpResponse response;
    bool answered = http_send(client, fixture->context.pool, &request, &response);
    http_client_free(client);
    if (!answered)
        fail_msg("%s %s: %s", request.method, request.url, response.error);
    return response;
}

static HttpResponse send_as(Fixture *fixture, const TestAccount *account, const char *method, const char *name,
                            const char *ical)
{
    Pool *pool = fixture->context.pool;
    HttpRequest request = {.method = method,
                           .url = pool_printf(pool, "%s%s", account->calendar, name),
                           .user = account->user,
                           .password = account->password};
    if (ical) {
        request.body = bytes_of_text(ical);
        list_push(pool, &request.headers, "Content-Type: text/calendar");
    }
    HttpResponse response = send_request(fixture, request);
    if (response.status / 100 != 2 && !(response.status == HTTP_NOT_FOUND && strcmp(method, "GET") == 0))
        fail_msg("%s %s: HTTP %d", method, request.url, response.status);
    return response;
}

TestAccount server_account(Fixture *fixture, TestServer *radicale)
{
    Pool *pool = fixture->context.pool;
    int number = radicale->accounts++;
    TestAccount account = {.user = pool_printf(pool, "user%d", number),
                           .password = pool_printf(pool, "secret%d", number),
                           .calendar = pool_printf(pool, "%s/user%d/calendar/", radicale->url, number)};
    send_as(fixture, &account, "MKCALENDAR", "", NULL);
    return account;
}

void account_put(Fixture *fixture, const TestAccount *account, const char *name, const char *ical)
{
    send_as(fixture, account, "PUT", name, ical);
}

const char *account_get(Fixture *fixture, const TestAccount *account, const char *name)
{
    HttpResponse response = send_as(fixture, account, "GET", name, NULL);
    return response.status == HTTP_NOT_FOUND ? NULL : (const char *)response.body.data;
}

void account_delete(Fixture *fixture, const TestAccount *account, const char *name)
{
    send_as(fixture, account, "DELETE", name, NULL);
}

void make_certificate(Fixture *fixture, const char **certificate, const char **key)
{
    const char *folder = fixture_folder(fixture);
    *certificate = pool_printf(fixture->context.pool, "%s/cert.pem", folder);
    *key = pool_printf(fixture->context.pool, "%s/key.pem", folder);
    const char *script = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
                         "-addext subjectAltName=IP:127.0.0.1 -keyout \"$0\" -out \"$1\"";
    assert_int_equal(
        run_program(fixture, NO_INPUT, (const char *const[]){"sh", "-c", script, *key, *certificate, NULL}).status, 0);
}
