#include "support/testing.h"

#include <fcntl.h>
#include <ftw.h>
#include <gio/gio.h>
#include <stdio.h>

void skip_program(const char *reason)
{
    enum { SKIPPED = 77 };
    print_message("skipped: %s\n", reason);
    exit(SKIPPED);
}

void require_program(const char *name)
{
    g_autofree char *path = g_find_program_in_path(name);
    g_autofree char *reason = g_strdup_printf("%s is not installed", name);
    if (!path)
        skip_program(reason);
}

void fixture_require(const Fixture *fixture, bool ok)
{
    if (!ok)
        fail_msg("%s", fixture->messages->str);
}

static void record(const Diagnostic *diagnostic, void *messages)
{
    diag_format(messages, "in", diagnostic);
    g_string_append_c(messages, '\n');
}

int fixture_set_up(void **state)
{
    Fixture *fixture = g_new0(Fixture, 1);
    fixture->messages = g_string_new(NULL);
    fixture->diag = (Diagnostics){.handler = record, .data = fixture->messages};
    fixture->context = (Context){.pool = pool_new(),
                                 .diag = &fixture->diag,
                                 .zones = zone_db_new(),
                                 .user_zone = &zone_utc,
                                 .now = utc_time("2026-12-01T12:00:00Z")};
    *state = fixture;
    return 0;
}

int fixture_tear_down(void **state)
{
    Fixture *fixture = *state;
    pool_free(fixture->context.pool);
    zone_db_free(fixture->context.zones);
    g_string_free(fixture->messages, true);
    g_free(fixture);
    return 0;
}

const char *fixture_path(Fixture *fixture, const char *name)
{
    return pool_printf(fixture->context.pool, SOURCE_DIR "/fixtures/%s", name);
}

Bytes fixture_file(Fixture *fixture, const char *name)
{
    char *content = NULL;
    size_t size = 0;
    if (!g_file_get_contents(fixture_path(fixture, name), &content, &size, NULL))
        fail_msg("cannot read fixtures/%s", name);
    return (Bytes){pool_adopt(fixture->context.pool, content, g_free), size};
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    return remove(path);
}

void remove_tree(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

static void remove_folder(void *path)
{
    remove_tree(path);
    g_free(path);
}

const char *fixture_folder(Fixture *fixture)
{
    char *path = g_dir_make_tmp("eascal-test-XXXXXX", NULL);
    assert_non_null(path);
    return pool_adopt(fixture->context.pool, path, remove_folder);
}

Instant utc_time(const char *text)
{
    Instant instant = {0};
    if (!instant_parse(text, &instant))
        fail_msg("\"%s\" is not a time", text);
    return instant;
}

LocalTime wall_time(const char *text)
{
    return local_of(civil_of_instant(utc_time(text)));
}

const Zone *fixture_zone(Fixture *fixture, const char *name)
{
    const Zone *zone = zone_db_iana(fixture->context.zones, name);
    if (!zone)
        fail_msg("there is no zone %s", name);
    return zone;
}

unsigned property_trials(unsigned usual)
{
    const char *effort = g_getenv("EASCAL_TEST_EFFORT");
    return usual * (effort ? (unsigned)g_ascii_strtoull(effort, NULL, 10) : 1);
}

void check_contains(const char *text, const char *part, bool wanted, const char *file, int line)
{
    if (text && (strstr(text, part) != NULL) == wanted)
        return;
    print_error("\"%s\" %s in:\n%s\n", part, wanted ? "is missing" : "should not be", text ? text : "(NULL)");
    _fail(file, line);
}

static Bytes keep_bytes(Fixture *fixture, GBytes *bytes)
{
    return bytes_copy(fixture->context.pool, (Bytes){g_bytes_get_data(bytes, NULL), g_bytes_get_size(bytes)});
}

enum { PIPE_CAPACITY = 64 * 1024 };
#define OUTPUT_PIPES (G_SUBPROCESS_FLAGS_STDOUT_PIPE | G_SUBPROCESS_FLAGS_STDERR_PIPE)

/* Input that fits is in the pipe before the program starts, which may then end without reading it. Returns
 * any other. */
static GBytes *prepare_input(GSubprocessLauncher *launcher, Bytes input)
{
    int ends[2];
    if (input.size > PIPE_CAPACITY) {
        g_subprocess_launcher_set_flags(launcher, OUTPUT_PIPES | G_SUBPROCESS_FLAGS_STDIN_PIPE);
        return g_bytes_new(input.data, input.size);
    }
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    assert_true(input.size == 0 || write(ends[1], input.data, input.size) == (ssize_t)input.size);
    close(ends[1]);
    g_subprocess_launcher_take_stdin_fd(launcher, ends[0]);
    return NULL;
}

Finished run_program(Fixture *fixture, Bytes input, const char *const *arguments)
{
    g_autoptr(GSubprocessLauncher) launcher = g_subprocess_launcher_new(OUTPUT_PIPES);
    g_autoptr(GError) error = NULL;
    g_autoptr(GBytes) in = prepare_input(launcher, input);
    g_autoptr(GBytes) out = NULL;
    g_autoptr(GBytes) err = NULL;
    g_autoptr(GSubprocess) process = g_subprocess_launcher_spawnv(launcher, arguments, &error);
    if (!process || !g_subprocess_communicate(process, in, NULL, &out, &err, &error))
        fail_msg("%s: %s", arguments[0], error->message);

    Finished finished = {.output = keep_bytes(fixture, out), .err = (const char *)keep_bytes(fixture, err).data};
    finished.out = (const char *)finished.output.data;
    /* A sanitizer's report also ends in exit code 1, which a test may be expecting. */
    if (!g_subprocess_get_if_exited(process) || strstr(finished.err, "Sanitizer") ||
        strstr(finished.err, "runtime error:"))
        fail_msg("%s crashed:\n%s", arguments[0], finished.err);
    finished.status = g_subprocess_get_exit_status(process);
    return finished;
}
