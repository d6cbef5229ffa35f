#include "base/large.h"
#include "support/testing.h"

static void a_string_keeps_its_content_as_it_grows(void **state)
{
    enum { STEP = 100 * 1000, STEPS = 100 };
    g_autoptr(GString) string = g_string_new(NULL);
    for (int step = 0; step < STEPS; step++) {
        memset(large_reserve(string, STEP), step, STEP);
        assert_true(string->allocated_len > string->len + STEP);
        string->len += STEP;
    }
    for (int step = 0; step < STEPS; step++) {
        assert_int_equal(string->str[step * STEP], step);
        assert_int_equal(string->str[step * STEP + STEP - 1], step);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_string_keeps_its_content_as_it_grows)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
