/* The built-in cases against the proxy. */
#include "harness/rig.h"

#include <stdio.h>

static int count_passes(Rig *rig, const char *version, const char *only)
{
    TestAccount account = rig_account(rig);
    Finished run = run_eascal(rig->fixture, NO_INPUT, "check", rig->url, "--user", account.user, "--caldav",
                              rig->radicale->url, "--keep", fixture_folder(rig->fixture), "--verbose", "--only", only,
                              version ? "--eas" : NULL, version);
    if (run.status != 0 || *run.err) {
        fputs(run.out, stderr);
        fail_msg("exit %d on %s: %s", run.status, version ? version : "the default version", run.err);
    }
    g_auto(GStrv) passes = g_strsplit(run.out, "ok    ", -1);
    return (int)g_strv_length(passes) - 1;
}

static void all_pass_on_the_default_version(void **state)
{
    assert_in_range(count_passes(*state, NULL, "*"), 250, 1000);
}

/* Each of the other versions takes a share of the cases, and 14.1 also those that the default version skips.
 * EASCAL_TEST_EFFORT=8 runs them all on each. */
static void none_fails_on_the_others(void **state)
{
    static const EasVersion versions[] = {EAS_12_1, EAS_14_0, EAS_14_1, EAS_16_0};
    Rig *rig = *state;
    Suite suite = builtin_suite(rig->fixture);
    for (size_t v = 0; v < G_N_ELEMENTS(versions); v++) {
        g_autoptr(GString) only = g_string_new(NULL);
        for (size_t i = 0; i < suite.cases.count; i++) {
            const Case *subject = &suite.cases.items[i];
            if ((i + 2 * v) % 8 < property_trials(1) || (versions[v] == EAS_14_1 && subject->versions.last < EAS_16_1))
                g_string_append_printf(only, "%s%s", only->len ? "," : "", subject->name);
        }
        assert_in_range(count_passes(rig, eas_version_name(versions[v]), only->str), 20, 1000);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_pass_on_the_default_version),
        cmocka_unit_test(none_fails_on_the_others),
    };
    return cmocka_run_group_tests(tests, rig_set_up, rig_tear_down);
}
