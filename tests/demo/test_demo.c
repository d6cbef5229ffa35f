#include "support/testing.h"

static void shows_the_one_line_that_changed(void **state)
{
    Finished demo = run_program(*state, NO_INPUT, (const char *const[]){SOURCE_DIR "/tests/demo/demo", EASCAL, NULL});
    assert_contains(demo.out, "Twice monthly");
    assert_contains(demo.out, "this changed:");
    assert_string_equal(strstr(demo.out, "this changed:"),
                        "this changed:\n- SUMMARY:Design review\n+ SUMMARY:Final design review\n");
    assert_int_equal(demo.status, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {fixture_test(shows_the_one_line_that_changed)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
