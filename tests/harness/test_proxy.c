/* The built-in cases against the proxy. They are dealt out to runs that go on side by side, each in an account of its
 * own: much of a run is waiting, and Radicale gets slower with each item that a calendar has ever held. */
#include "harness/setup.h"

#include <gio/gio.h>
#include <stdio.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { SHARES = 8 };

/* Without a version, the run takes the default one. */
static GSubprocess *start_check(TestStack *stack, const char *version, const char *only)
{
    TestAccount account = account_for_check(stack);
    const char *eascal = EASCAL;
    GSubprocess *check = g_subprocess_new(G_SUBPROCESS_FLAGS_STDOUT_PIPE | G_SUBPROCESS_FLAGS_STDERR_PIPE, NULL, eascal,
                                          "check", stack_eas_url(stack), "--user", account.user, "--caldav",
                                          stack->caldav->url, "--keep", fixture_folder(stack->fixture), "--verbose",
                                          "--only", only, version ? "--eas" : NULL, version, NULL);
    assert_non_null(check);
    return pool_adopt(stack->fixture->context.pool, check, g_object_unref);
}

static int count_passes(GSubprocess *check)
{
    g_autofree char *out = NULL;
    g_autofree char *err = NULL;
    assert_true(g_subprocess_communicate_utf8(check, NULL, NULL, &out, &err, NULL));
    if (!g_subprocess_get_successful(check) || *err) {
        fputs(out, stderr);
        fail_msg("eascal check failed: %s", err);
    }
    g_auto(GStrv) passes = g_strsplit(out, "ok    ", -1);
    return (int)g_strv_length(passes) - 1;
}

static void choose(GString *only, const Case *subject)
{
    g_string_append_printf(only, "%s%s", only->len ? "," : "", subject->name);
}

/* Here a case follows the one that it follows in a whole run, and below it follows others. */
static void all_pass_on_the_default_version(void **state)
{
    TestStack *stack = *state;
    Suite suite = builtin_suite(stack->fixture);
    GSubprocess *checks[SHARES];
    for (size_t share = 0; share < SHARES; share++) {
        g_autoptr(GString) only = g_string_new(NULL);
        for (size_t i = share * suite.cases.count / SHARES; i < (share + 1) * suite.cases.count / SHARES; i++)
            choose(only, &suite.cases.items[i]);
        checks[share] = start_check(stack, NULL, only->str);
    }
    int passes = 0;
    for (size_t i = 0; i < SHARES; i++)
        passes += count_passes(checks[i]);
    assert_in_range(passes, 250, 1000);
}

/* Each takes one share, and the cases that no later version runs. EASCAL_TEST_EFFORT=8 runs them all on each. */
static void none_fails_on_the_others(void **state)
{
    static const EasVersion versions[] = {EAS_12_1, EAS_14_0, EAS_14_1, EAS_16_0};
    TestStack *stack = *state;
    Suite suite = builtin_suite(stack->fixture);
    GSubprocess *checks[G_N_ELEMENTS(versions)];
    for (size_t v = 0; v < G_N_ELEMENTS(versions); v++) {
        g_autoptr(GString) only = g_string_new(NULL);
        for (size_t i = 0; i < suite.cases.count; i++)
            if ((i + 2 * v) % SHARES < property_trials(1) || suite.cases.items[i].versions.last == versions[v])
                choose(only, &suite.cases.items[i]);
        checks[v] = start_check(stack, eas_version_name(versions[v]), only->str);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(versions); i++)
        assert_in_range(count_passes(checks[i]), 20, 1000);
}

/* Radicale and the proxy flush each write, which on a disk takes a third of the time. */
static void keep_files_in_memory(void)
{
    enum { ROOM = 512 << 20 };
    struct statvfs memory;
    if (access("/dev/shm", W_OK) == 0 && statvfs("/dev/shm", &memory) == 0 && memory.f_bavail * memory.f_frsize > ROOM)
        g_setenv("TMPDIR", "/dev/shm", false);
}

int main(void)
{
    keep_files_in_memory();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_pass_on_the_default_version),
        cmocka_unit_test(none_fails_on_the_others),
    };
    return run_stack_tests(tests, .without_mock = true);
}
