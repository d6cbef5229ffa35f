#include "support/testing.h"

#include <time.h>

#include "base/html.h"
#include "base/text.h"

#define BYTES(literal) ((Bytes){(const uint8_t *)(literal), sizeof(literal) - 1})

static void dates_agree_with_the_c_library(void **state)
{
    for (int64_t seconds = INSTANT_MIN.utc; seconds < INSTANT_MAX.utc; seconds += 11 * DAY + 3671) {
        struct tm expected;
        gmtime_r(&(time_t){seconds}, &expected);
        Civil civil = civil_of_instant((Instant){seconds});
        Civil wanted = {expected.tm_year + 1900, expected.tm_mon + 1, expected.tm_mday,
                        expected.tm_hour,        expected.tm_min,     expected.tm_sec};
        assert_memory_equal(&civil, &wanted, sizeof civil);
        assert_int_equal(instant_of(civil).utc, seconds);
        assert_int_equal(date_weekday(local_date((LocalTime){seconds})), expected.tm_wday);
    }
}

static void times_are_parsed(void **state)
{
    static const struct {
        const char *text, *read; /* NULL: refused */
    } cases[] = {
        {"20270104", "2027-01-04"},
        {"20270104T090000", "2027-01-04T09:00:00"},
        {"20270104t090000z", "2027-01-04T09:00:00Z"},
        {"2027-01-04T09:00:00.123Z", "2027-01-04T09:00:00Z"},
        {"2027-01-04 09:00", "2027-01-04T09:00:00"},
        {"2027-01-01T00:30:00+01:00", "2026-12-31T23:30:00Z"},
        {"20161231T235960Z", "2016-12-31T23:59:59Z"},
        {"20240229", "2024-02-29"},
        {"21000229", NULL},
        {"00000101", NULL},
        {"20270104T250000", NULL},
        {"20270104T090000Zx", NULL},
        {"2027010", NULL},
        {"", NULL},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Civil civil;
        TimeForm form = civil_parse(cases[i].text, strlen(cases[i].text), &civil);
        assert_string_equal(form ? civil_iso(civil, form).text : "refused", cases[i].read ? cases[i].read : "refused");
    }
}

static void files_are_decoded(void **state)
{
    Fixture *fixture = *state;
    const Bytes files[] = {
        BYTES("ab\xC3\xA4"),
        BYTES("\xEF\xBB\xBF"
              "ab\xC3\xA4"),
        BYTES("ab\xE4"),
        BYTES("\xFF\xFE"
              "a\0b\0\xE4\0"),
        BYTES("a\0b\0\xE4\0"),
        BYTES("\xFE\xFF\0a\0b\0\xE4"),
        BYTES("\xFF\xFE\0\0a\0\0\0b\0\0\0\xE4\0\0\0"),
    };
    for (size_t i = 0; i < G_N_ELEMENTS(files); i++) {
        Bytes text;
        assert_true(text_decode(fixture->context.pool, &fixture->diag, files[i], &text));
        assert_string_equal(text_repair(fixture->context.pool, text, NULL), "abä");
    }
    Bytes text;
    assert_false(text_decode(fixture->context.pool, &fixture->diag,
                             BYTES("\xFF\xFE"
                                   "a\0\0\xDC"
                                   "b\0"),
                             &text));
    assert_contains(fixture->messages->str, "byte 0x4: error: the file starts as UTF-16LE");
}

static void utf16_keeps_pairs_and_mends_halves(void **state)
{
    Pool *pool = ((Fixture *)*state)->context.pool;
    assert_true(bytes_equal(text_to_utf16le(pool, "a😀"), BYTES("a\0\x3D\xD8\x00\xDE")));
    assert_string_equal(text_from_utf16le(pool, BYTES("a\0\x3D\xD8\x00\xDE\0\0b\0")), "a😀");
    assert_string_equal(text_from_utf16le(pool, BYTES("\x3D\xD8"
                                                      "b\0")),
                        "\uFFFDb");
}

static void text_stays_text(void **state)
{
    g_autoptr(GString) out = g_string_new(NULL);
    text_append_printable(out, BYTES("ä\x1b[2J\n\xFF\xC2\x9B"));
    assert_string_equal(out->str, "ä\\x1b[2J\\n\\xff\\u009b");
    text_append_markup(g_string_truncate(out, 0), BYTES("<a b=\"'\">&\x01"));
    assert_string_equal(out->str, "&lt;a b=&quot;&#39;&quot;&gt;&amp;\uFFFD");
    assert_int_equal(text_cut("aää", 4), 3);
}

static void html_is_read_as_text(void **state)
{
    Pool *pool = ((Fixture *)*state)->context.pool;
    static const struct {
        const char *html, *text;
    } cases[] = {
        {"", ""},
        {"<head><title>T</title><style>p{}</style></head><p>One  <b>two</b>\n three</p><p>Grüße</p>",
         "One two three\nGrüße"},
        {"a<br>b<br><br>c &amp;&nbsp;d", "a\nb\n\nc & d"},
        {"<table><tr><td>1</td><td>2</td></tr></table><pre>a  b\nc</pre>", "1 2\na  b\nc"},
        {"<meta charset=\"windows-1252\"><script>x<y</script>ä", "ä"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_string_equal(html_to_text(pool, cases[i].html), cases[i].text);
    assert_string_equal(html_from_text(pool, "<b>\n&"), "<html><body>&lt;b&gt;<br>&amp;</body></html>");
}

static void bytes_are_decoded_and_bounded(void **state)
{
    Pool *pool = ((Fixture *)*state)->context.pool;
    Bytes bytes;
    assert_true(bytes_from_base64(pool, BYTES("Zm9v\r\n Yg"), &bytes) && bytes_equal(bytes, BYTES("foob")));
    assert_false(bytes_from_base64(pool, BYTES("Zm9v!"), &bytes));
    assert_false(bytes_from_hex(pool, BYTES("012"), &bytes));
    assert_true(bytes_from_hex(pool, BYTES("01 02\n0a"), &bytes));
    ByteReader reader = {.bytes = bytes};
    assert_int_equal(bytes_read_u16(&reader), 0x0201);
    assert_int_equal(bytes_read_u16(&reader), 0);
    assert_true(reader.overrun);
    assert_int_equal(reader.at, 2);
}

static void an_unshared_list_leaves_its_original_alone(void **state)
{
    Pool *pool = ((Fixture *)*state)->context.pool;
    IntList original = {0};
    for (int i = 0; i < 5000; i++)
        list_push(pool, &original, i);
    IntList copy = original;
    list_unshare(pool, &copy);
    list_remove(&copy, 0);
    assert_int_equal(copy.count, 4999);
    assert_int_equal(copy.items[4998], 4999);
    assert_int_equal(original.items[0], 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(dates_agree_with_the_c_library),
        cmocka_unit_test(times_are_parsed),
        fixture_test(files_are_decoded),
        fixture_test(utf16_keeps_pairs_and_mends_halves),
        cmocka_unit_test(text_stays_text),
        fixture_test(html_is_read_as_text),
        fixture_test(bytes_are_decoded_and_bounded),
        fixture_test(an_unshared_list_leaves_its_original_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
