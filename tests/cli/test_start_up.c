/* Which libraries the offline program loads, as the dynamic linker reports it. */
#include "support/testing.h"

static const char *libraries_loaded(Fixture *fixture, const char *input, const char *format)
{
    const char *eascal = EASCAL;
    const char *const arguments[] = {"env",  "LD_DEBUG=files", eascal, "convert", fixture_path(fixture, input),
                                     "--to", format,           NULL};
    Finished run = run_program(fixture, NO_INPUT, arguments);
    assert_int_equal(run.status, 0);
    assert_contains(run.err, "libglib");
    return run.err;
}

static void a_conversion_loads_no_network_library(void **state)
{
    const char *loaded = libraries_loaded(*state, "samples/phone-sync.xml", "eml");
    assert_lacks(loaded, "libcurl");
    assert_lacks(loaded, "libmicrohttpd");
    assert_lacks(loaded, "libpq");
}

static void a_plain_conversion_loads_no_large_library(void **state)
{
    static const char *const large[] = {"libgmime", "libgsf", "libgobject", "libxml2", "libicu"};
    if (!DELAYS_LOADING)
        skip();
    for (size_t i = 0; i < G_N_ELEMENTS(large); i++) {
        assert_lacks(libraries_loaded(*state, "samples/phone-sync.wbxml", "ics"), large[i]);
        assert_lacks(libraries_loaded(*state, "from-phone/series.ics", "wbxml"), large[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(a_conversion_loads_no_network_library),
        fixture_test(a_plain_conversion_loads_no_large_library),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
