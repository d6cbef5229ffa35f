/* The proxy in front of Debian's Cyrus, which runs on loopback from a temporary folder. */
#include "http/url.h"
#include "proxy/servers/daily_work.h"

#include <pwd.h>
#include <unistd.h>

#define MASTER "/usr/lib/cyrus/bin/master"
#define SASLPASSWD "/usr/sbin/saslpasswd2"

static int imap_port;

static const char *write_file(Pool *pool, const TestServer *server, const char *name, const char *text)
{
    const char *path = pool_printf(pool, "%s/%s", server->folder, name);
    g_autoptr(GString) content = g_string_new(text);
    g_string_replace(content, "$HOME", server->folder, 0);
    assert_true(g_file_set_contents(path, content->str, -1, NULL));
    return path;
}

static void set_password(Fixture *fixture, const TestServer *server, const char *login)
{
    const char *database = pool_printf(fixture->context.pool, "%s/sasldb", server->folder);
    daily_work_execute(fixture, "secret", WORDS(SASLPASSWD, "-p", "-c", "-f", database, "-u", "example.org", login));
}

/* After SIGKILL its services would stay behind. */
static void stop(void *server)
{
    server_stop(server);
}

static TestServer *start(Fixture *fixture, int smtp_port)
{
    Pool *pool = fixture->context.pool;
    TestServer *server = server_new(fixture);
    const struct passwd *user = geteuid() == 0 ? getpwnam("cyrus") : getpwuid(geteuid());
    imap_port = reserve_port(fixture);
    const char *settings = write_file(
        pool, server, "imapd.conf",
        pool_printf(pool,
                    "cyrus_user: %s\nconfigdirectory: $HOME\npartition-default: $HOME/mail\nsievedir: $HOME/sieve\n"
                    "servername: example.org\ncalendar_user_address_set: example.org\nadmins: admin\n"
                    "allowplaintext: yes\nsasl_pwcheck_method: auxprop\nsasl_auxprop_plugin: sasldb\n"
                    "sasl_sasldb_path: $HOME/sasldb\nsasl_mech_list: PLAIN\nhttpmodules: caldav\nskiplist_unsafe: yes\n"
                    "smtp_backend: host\nsmtp_host: 127.0.0.1:%d\n",
                    user->pw_name, smtp_port));
    const char *services =
        write_file(pool, server, "cyrus.conf",
                   pool_printf(pool,
                               "START {\n recover cmd=\"ctl_cyrusdb -r -C $HOME/imapd.conf\"\n}\n"
                               "SERVICES {\n"
                               " imap cmd=\"imapd -C $HOME/imapd.conf\" listen=\"127.0.0.1:%d\"\n"
                               " http cmd=\"httpd -C $HOME/imapd.conf\" listen=\"127.0.0.1:%d\"\n}\n",
                               imap_port, server->port));
    set_password(fixture, server, "admin");
    daily_work_execute(fixture, "",
                       WORDS("sh", "-c", "cd \"$0\" && mkdir db socket proc lock mail sieve && chown -R \"$1\" .",
                             server->folder, user->pw_name));

    /* As it stops, it signals its whole process group. */
    server_add_arguments(fixture, server, WORDS("setsid", "setpriv", "--pdeathsig=TERM"));
    if (geteuid() == 0)
        server_add_arguments(fixture, server, WORDS("--reuid=cyrus", "--regid=mail", "--clear-groups"));
    server_add_arguments(
        fixture, server,
        WORDS(MASTER, "-D", "-C", settings, "-M", services, "-p", pool_printf(pool, "%s/pid", server->folder)));
    server_start(server);
    return pool_adopt(pool, server, stop);
}

static void run_imap(Fixture *fixture, const char *command)
{
    const char *url = pool_printf(fixture->context.pool, "imap://127.0.0.1:%d", imap_port);
    daily_work_execute(fixture, "", WORDS("curl", "-sS", "--noproxy", "*", "-u", "admin:secret", "-X", command, url));
}

/* A user exists once they have a mailbox, and gets a calendar at their first request. Others find them by name only
 * with the right to look up their calendar home. */
static const char *add_user(Fixture *fixture, const TestServer *server, const char *login)
{
    Pool *pool = fixture->context.pool;
    set_password(fixture, server, login);
    run_imap(fixture, pool_printf(pool, "CREATE user/%s", login));
    const char *calendar = pool_printf(pool, "%s/dav/calendars/user/%s/Default/", server->url, login);
    assert_int_equal(send_request(fixture, (HttpRequest){"GET", calendar, login, "secret"}).status, HTTP_OK);
    run_imap(fixture, pool_printf(pool, "SETACL \"user/%s/#calendars\" anyone +l", login));
    return calendar;
}

static void post(Fixture *fixture, const TestAccount *account, const char *url, const char *body)
{
    HttpRequest request = {"POST", url, account->user, account->password, .body = bytes_of_text(body)};
    list_push(fixture->context.pool, &request.headers, "Content-Type: application/davsharing+xml");
    assert_int_equal(send_request(fixture, request).status / 100, 2);
}

/* A share is in the reader's home once they have accepted its notification. */
static void share(Fixture *fixture, const TestAccount *owner, const TestAccount *reader, bool is_shared)
{
    Pool *pool = fixture->context.pool;
    post(fixture, owner, owner->calendar,
         pool_printf(pool,
                     "<share-resource xmlns='DAV:'><sharee><href>mailto:%s@example.org</href>"
                     "<share-access><%s/></share-access></sharee></share-resource>",
                     reader->user, is_shared ? "read" : "no-access"));
    if (!is_shared)
        return;
    const char *folder =
        url_resolve(pool, reader->calendar, pool_printf(pool, "/dav/notifications/user/%s/", reader->user));
    HttpRequest listing = {"PROPFIND", folder, reader->user, reader->password};
    list_push(pool, &listing.headers, "Depth: 1");
    g_autoptr(GRegex) regex = g_regex_new("href>([^<]*\\.xml)<", 0, 0, NULL);
    g_autoptr(GMatchInfo) match = NULL;
    assert_true(g_regex_match(regex, (const char *)send_request(fixture, listing).body.data, 0, &match));
    g_autofree char *notification = g_match_info_fetch(match, 1);
    post(fixture, reader, url_resolve(pool, folder, notification),
         "<invite-reply xmlns='DAV:'><invite-accepted/></invite-reply>");
}

int main(void)
{
    require_program(MASTER);
    require_program("/usr/lib/cyrus/bin/httpd");
    require_program("/usr/lib/cyrus/bin/imapd");
    require_program(SASLPASSWD);
    require_program("curl");
    return daily_work_run(&(RealServer){start, add_user, share, "DTEND must occur after DTSTART"});
}
