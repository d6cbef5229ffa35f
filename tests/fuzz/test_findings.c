/* Each file fixtures/fuzz/TARGET-NAME once broke that target. */
#include "fuzz/targets.h"
#include "support/testing.h"

static void findings_stay_mended(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    g_autoptr(GDir) folder = g_dir_open(fixture_path(fixture, "fuzz"), 0, NULL);
    size_t count = 0;
    for (const char *name; (name = g_dir_read_name(folder)); count++) {
        print_message("%s\n", name);
        assert_true(fuzz_run(pool_memdup(pool, name, strcspn(name, "-")), fixture->context.zones,
                             fixture_file(fixture, pool_printf(pool, "fuzz/%s", name))));
    }
    assert_true(count > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {fixture_test(findings_stay_mended)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
