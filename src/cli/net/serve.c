/* eascal serve */
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>

#include "cli/net/commands.h"
#include "cli/net/proxy_options.h"
#include "proxy/proxy.h"

/* journald adds the time by itself, and takes a line's priority from its start. */
static void write_log(LogLevel level, const char *line, void *to_journal)
{
    static const struct {
        const char *priority, *name;
    } levels[] = {[LOG_LEVEL_INFO] = {"<6>", "info"},
                  [LOG_LEVEL_WARNING] = {"<4>", "warning"},
                  [LOG_LEVEL_ERROR] = {"<3>", "error"}};
    Instant now = {g_get_real_time() / G_USEC_PER_SEC};
    g_autofree char *text = to_journal ? g_strconcat(levels[level].priority, line, "\n", NULL)
                                       : g_strdup_printf("%s %s %s\n", instant_iso(now).text, levels[level].name, line);
    fputs(text, stderr);
}

static void prepare_process(sigset_t *signals)
{
    /* Each waiting phone holds a descriptor. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    /* A core file would hold the passwords of the requests under way. */
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
#ifdef __GLIBC__
    /* Otherwise each large Sync gives its memory back, and the next faults it in again: a tenth of their time. */
    mallopt(M_TRIM_THRESHOLD, 8 * 1024 * 1024);
    mallopt(M_MMAP_THRESHOLD, 2 * 1024 * 1024);
#endif
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    sigemptyset(signals);
    sigaddset(signals, SIGTERM);
    sigaddset(signals, SIGINT);
    sigaddset(signals, SIGHUP);
    pthread_sigmask(SIG_BLOCK, signals, NULL);
}

static const Syntax syntax = {.summary = "Serves calendars from a CalDAV server to phones, by Exchange ActiveSync.\n"
                                         "Each option can also come from the environment, as in EASCAL_CALDAV=URL."};

static void log_diagnostic(const Diagnostic *diagnostic, void *log)
{
    log_line(log, diagnostic->severity == SEVERITY_ERROR ? LOG_LEVEL_ERROR : LOG_LEVEL_WARNING, "%s",
             diagnostic->message);
}

/* Reads the settings again, by the arguments that the program was started with. */
static void reload(Session *session, Proxy *proxy, Log *log, int argc, char **original)
{
    Pool *pool = session->context.pool;
    char **argv = pool_memdup(pool, original, ((size_t)argc + 1) * sizeof(*original));
    ProxySettings *settings = pool_object(pool, ProxySettings);
    if (proxy_options_parse(session, &syntax, NULL, &argc, &argv, settings) == 0 &&
        proxy_reload(proxy, pool, &(Diagnostics){.handler = log_diagnostic, .data = log}, settings))
        log_line(log, LOG_LEVEL_INFO, "reloaded the settings");
    else
        log_line(log, LOG_LEVEL_ERROR, "cannot reload; going on with the old settings and certificate");
}

int serve_command(int argc, char **argv)
{
    g_autoptr(Session) session = session_new(NULL);
    Pool *pool = session->context.pool;
    ProxySettings settings;
    int original_count = argc;
    char **original = pool_memdup(pool, argv, ((size_t)argc + 1) * sizeof(*argv));
    int status = proxy_options_parse(session, &syntax, NULL, &argc, &argv, &settings);
    if (status != 0)
        return status;

    if (g_str_equal(settings.state, settings_defaults(pool).state)) {
        g_autofree char *folder = g_path_get_dirname(settings.state);
        g_mkdir_with_parents(folder, 0700);
    }

    sigset_t signals;
    prepare_process(&signals);
    Log log = {write_log, GINT_TO_POINTER(g_log_writer_is_journald(fileno(stderr)))};
    Proxy *proxy = proxy_start(&session->diag, &settings, &log, NULL);
    if (!proxy)
        return EXIT_BAD_INPUT;
    for (int received; sigwait(&signals, &received) == 0 && received == SIGHUP;)
        reload(session, proxy, &log, original_count, original);
    /* Ctrl-C now ends the process at once. SIGTERM does not, since wrappers such as timeout(1) send it twice. */
    sigdelset(&signals, SIGTERM);
    sigdelset(&signals, SIGHUP);
    pthread_sigmask(SIG_UNBLOCK, &signals, NULL);
    log_line(&log, LOG_LEVEL_INFO, "stopping");
    proxy_stop(proxy);
    return 0;
}
