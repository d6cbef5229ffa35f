/* Captures and logs are read by eascal-inspect, whose libraries would slow down every start of eascal. */
#include "cli/offline/sources.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STREAM_COUNT = 3, EXIT_NO_CAPTURE = 3 };

typedef struct {
    int status; /* as waitpid() gives it */
    Bytes output, messages;
} ChildResult;

static bool read_back(Pool *pool, int stream, Bytes *content)
{
    return lseek(stream, 0, SEEK_SET) == 0 && (errno = cli_read_descriptor(pool, stream, content)) == 0;
}

/* Runs a program to its end, with files in memory for its stdin, stdout and stderr. False, with errno set, if it
 * cannot. */
static bool run(Pool *pool, const char *const *arguments, Bytes input, ChildResult *result)
{
    int streams[STREAM_COUNT];
    bool done = true;
    for (int i = 0; i < STREAM_COUNT; i++)
        done &= (streams[i] = memfd_create("eascal", MFD_CLOEXEC)) >= 0;
    GPid child;
    done = done && cli_write_descriptor(streams[STDIN_FILENO], input) &&
           lseek(streams[STDIN_FILENO], 0, SEEK_SET) == 0 &&
           g_spawn_async_with_fds(NULL, (char **)arguments, NULL, G_SPAWN_DO_NOT_REAP_CHILD, NULL, NULL, &child,
                                  streams[STDIN_FILENO], streams[STDOUT_FILENO], streams[STDERR_FILENO], NULL) &&
           waitpid(child, &result->status, 0) == child && read_back(pool, streams[STDOUT_FILENO], &result->output) &&
           read_back(pool, streams[STDERR_FILENO], &result->messages);
    for (int i = 0; i < STREAM_COUNT; i++)
        if (streams[i] >= 0)
            close(streams[i]);
    return done;
}

static TextList arguments_of(Pool *pool, const char *program, const char *name, const SourceOptions *options)
{
    const char *const passed[][2] = {{"name", name},
                                     {"eas", options->version},
                                     {"tz", options->zone},
                                     {"device-type", options->device_type},
                                     {"device", options->device}};
    TextList arguments = {0};
    list_push(pool, &arguments, program);
    list_push(pool, &arguments, "calendar");
    for (size_t i = 0; i < G_N_ELEMENTS(passed); i++)
        if (passed[i][1])
            list_push(pool, &arguments, pool_printf(pool, "--%s=%s", passed[i][0], passed[i][1]));
    list_push(pool, &arguments, "-");
    list_push(pool, &arguments, NULL);
    return arguments;
}

CaptureOutcome capture_to_calendar(Session *session, const SourceOptions *options, Bytes *file)
{
    Pool *pool = session->context.pool;
    g_autofree char *program = cli_find_program("eascal-inspect");
    ChildResult result;
    if (!program || !run(pool, arguments_of(pool, program, session->source, options).items, *file, &result)) {
        diag_warn(&session->diag, "it is not tried as a capture, as eascal-inspect cannot be run: %s",
                  g_strerror(program ? errno : ENOENT));
        return CAPTURE_NONE;
    }
    if (WIFEXITED(result.status) && WEXITSTATUS(result.status) == EXIT_NO_CAPTURE)
        return CAPTURE_NONE;
    cli_write_descriptor(STDERR_FILENO, result.messages);
    session->diag.warnings += result.messages.size != 0;
    if (WIFSIGNALED(result.status))
        diag_error(&session->diag, "eascal-inspect ended while reading it: %s", g_strsignal(WTERMSIG(result.status)));
    if (result.status != 0)
        return CAPTURE_FAILED;
    *file = result.output;
    return CAPTURE_READ;
}
