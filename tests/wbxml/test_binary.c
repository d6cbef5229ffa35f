/* WBXML bytes, written out by hand from WBXML 1.3 and MS-ASWBXML. */
#include "support/testing.h"
#include "wbxml/scan.h"
#include "wbxml/wbxml.h"

#define HEADER "03016A00 "

static Bytes from_hex(Fixture *fixture, const char *hex)
{
    Bytes bytes;
    assert_true(bytes_from_hex(fixture->context.pool, bytes_of_text(hex), &bytes));
    return bytes;
}

static void assert_written_as(Fixture *fixture, const WbxmlNode *root, const char *hex)
{
    Pool *pool = fixture->context.pool;
    g_autoptr(GString) out = g_string_new(NULL);
    wbxml_write(out, root);
    assert_string_equal(bytes_to_hex(pool, bytes_of_string(out)), bytes_to_hex(pool, from_hex(fixture, hex)));
}

static void writes_the_vector_of_the_specification(void **state)
{
    Fixture *fixture = *state;
    WbxmlNode *root = wbxml_add(fixture->context.pool, NULL, TAG_FOLDER_FOLDER_SYNC);
    wbxml_add_number(fixture->context.pool, root, TAG_FOLDER_SYNC_KEY, 0);
    assert_written_as(fixture, root, HEADER "0007 56 52 033000 01 01");
}

static void reads_every_way_to_write_a_value(void **state)
{
    static const struct {
        const char *input, *plain;
    } cases[] = {
        {"45 4B 033100 01 01", HEADER "45 4B 033100 01 01"},                 /* no header */
        {"01016A00 4B 033100 01", HEADER "4B 033100 01"},                    /* WBXML 1.1 */
        {HEADER "4B 036100 036200 01", HEADER "4B 03616200 01"},             /* two strings */
        {"03016A04 61626300 4B 8301 01", HEADER "4B 03626300 01"},           /* the string table */
        {HEADER "4B 036100 02C12C 01", HEADER "4B 0361E282AC00 01"},         /* the entity for a euro sign */
        {HEADER "4B 0200 01", HEADER "4B C30100 01"},                        /* only opaque data holds a NUL */
        {HEADER "4B C30161 036200 01", HEADER "4B C3026162 01"},             /* opaque, then inline */
        {HEADER "0004 0000 45 030A2000 13 030A00 01 0A", HEADER "45 13 01"}, /* idle switches, white space */
        {"0004 66 036100 01 46 033100 01", HEADER "5D 0004 66 036100 01 46 033100 01 01"}, /* the fields of an item */
        {"0300006A 08 41697253796E6300 05", HEADER "05"},                                  /* the public id "AirSync" */
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        WbxmlNode *root;
        wbxml_read(fixture->context.pool, &fixture->diag, from_hex(fixture, cases[i].input), &root);
        assert_string_equal(fixture->messages->str, "");
        assert_written_as(fixture, root, cases[i].plain);
    }
}

static void names_the_place_and_cause_of_damage(void **state)
{
    static const struct {
        const char *input, *message, *salvaged;
    } cases[] = {
        {"", "byte 0x0: error: the input ends before its first element", NULL},
        {"0301", "byte 0x0: error: the header is cut off", NULL},
        {"03016A09 6100", "the string table is cut off", NULL},
        {"02A4016A00 6D", "other than ActiveSync", NULL},
        {"0301877700 05", "character set other than UTF-8", NULL},
        {HEADER "01", "byte 0x4: error: END closes no element", NULL},
        {HEADER "036100", "outside any element", NULL},
        {HEADER "45 56 07 07 47 0004 66 036162",
         "byte 0xc: error: text of Calendar:Subject is cut off (in Sync/Commands/Add[3]/Subject)",
         HEADER "45 56 07 07 47 0004 66 03616200 01 01 01 01"},
        {HEADER "4B C305 6162", "opaque data of AirSync:SyncKey is cut off", HEADER "4B C3026162 01"},
        {HEADER "45 13", "byte 0x6: error: the document is cut off (in Sync)", HEADER "45 13 01"},
        {HEADER "45 13 00", "a page switch is cut off", HEADER "45 13 01"},
        {HEADER "4B C3FFFFFFFF7F", "more than 32 bits", HEADER "4B 01"},
        {HEADER "4B 8300 01", "outside the string table", HEADER "4B 01"},
        {"03016A01 61 4B 8300 01", "has no end", HEADER "4B 01"},
        {HEADER "4B 0283B000 01", "no Unicode character", HEADER "4B 01"},
        {HEADER "45 13 CB", "has attributes", HEADER "45 13 01"},
        {HEADER "45 13 4400", "no literal names", HEADER "45 13 01"},
        {HEADER "45 13 036100 01", "both a value and other elements", HEADER "45 13 01"},
        {HEADER "45 036100 13 01", "both a value and other elements", HEADER "45 036100 01"},
        {HEADER "05 05", "byte 0x5: error: the document ends here", HEADER "05"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        WbxmlNode *root;
        g_string_truncate(fixture->messages, 0);
        assert_false(wbxml_read(fixture->context.pool, &fixture->diag, from_hex(fixture, cases[i].input), &root));
        assert_contains(fixture->messages->str, cases[i].message);
        if (cases[i].salvaged)
            assert_written_as(fixture, root, cases[i].salvaged);
        else
            assert_null(root);
    }
}

static bool reads(Fixture *fixture, const GString *input)
{
    WbxmlNode *root;
    return wbxml_read(fixture->context.pool, &fixture->diag, bytes_of_string(input), &root);
}

static void repeat(GString *out, Bytes bytes, size_t times)
{
    while (times--)
        bytes_write(out, bytes);
}

static void limits_nesting(void **state)
{
    Fixture *fixture = *state;
    for (size_t depth = LIMIT_NESTING; depth <= LIMIT_NESTING + 1; depth++) {
        g_autoptr(GString) input = g_string_new(NULL);
        repeat(input, from_hex(fixture, "45"), depth);
        repeat(input, from_hex(fixture, "01"), depth);
        assert_int_equal(reads(fixture, input), depth == LIMIT_NESTING);
    }
    assert_contains(fixture->messages->str, "limit of 64");
}

static void limits_what_the_string_table_expands_to(void **state)
{
    Fixture *fixture = *state;
    g_autoptr(GString) input = g_string_new(NULL);
    bytes_write(input, from_hex(fixture, "03016A FF7F"));
    repeat(input, bytes_of_text("a"), 0x3FFE);
    bytes_write(input, from_hex(fixture, "00 4B"));
    repeat(input, from_hex(fixture, "8300"), 1000);
    assert_false(reads(fixture, input));
    assert_contains(fixture->messages->str, "limit of 32 times the input");
}

static void every_prefix_is_damage_with_a_position(void **state)
{
    Fixture *fixture = *state;
    Bytes whole = fixture_file(fixture, "samples/phone-sync.wbxml");
    for (size_t size = 0; size < whole.size; size++) {
        g_autoptr(Pool) pool = pool_new();
        g_autofree uint8_t *exact = g_memdup2(whole.data, size);
        Diagnostics diag = {0};
        WbxmlNode *root;
        assert_false(wbxml_read(pool, &diag, (Bytes){exact, size}, &root));
        assert_int_equal(diag.errors, 1);
        assert_in_range(diag.position.value, 0, size);
        assert_int_equal(root != NULL, size > 4);
    }
}

static void tokens_cover_the_input(void **state)
{
    static const struct {
        WbxmlTokenKind kind;
        size_t size;
        unsigned page;
        Tag tag;
    } expected[] = {
        {WBXML_TOKEN_HEADER, 4, 0, TAG_NONE}, {WBXML_TOKEN_OPEN, 1, 0, TAG_SYNC_SYNC},
        {WBXML_TOKEN_PAGE, 2, 4, TAG_NONE},   {WBXML_TOKEN_EMPTY, 1, 4, TAG_CAL_SUBJECT},
        {WBXML_TOKEN_TEXT, 3, 4, TAG_NONE},   {WBXML_TOKEN_OPAQUE, 4, 4, TAG_NONE},
        {WBXML_TOKEN_END, 1, 4, TAG_NONE},
    };
    WbxmlScanner scanner = {.input = from_hex(*state, HEADER "45 0004 26 036100 C3020001 01")};
    WbxmlToken token;
    size_t offset = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(expected); offset += expected[i++].size) {
        assert_true(wbxml_scan(&scanner, &token));
        assert_int_equal(token.kind, expected[i].kind);
        assert_int_equal(token.offset, offset);
        assert_int_equal(token.size, expected[i].size);
        assert_int_equal(token.page, expected[i].page);
        assert_int_equal(token.tag, expected[i].tag);
    }
    assert_false(wbxml_scan(&scanner, &token));
    assert_null(scanner.fault);
}

static bool choose_adds(const WbxmlNode *parent, Tag tag, void *data)
{
    return tag == TAG_SYNC_ADD;
}

static bool note_add(const WbxmlNode *add, void *notes)
{
    g_string_append_printf(notes, "%s/%s;", wbxml_child_text(add->parent->parent, TAG_SYNC_SYNC_KEY),
                           wbxml_text(wbxml_find(add, TAG_CAL_SUBJECT)));
    return true;
}

static void splits_off_chosen_subtrees(void **state)
{
    Fixture *fixture = *state;
    for (WbxmlSyntax syntax = WBXML_BINARY; syntax <= WBXML_XML; syntax++) {
        Bytes input =
            fixture_file(fixture, syntax == WBXML_XML ? "samples/phone-sync.xml" : "samples/phone-sync.wbxml");
        g_autoptr(GString) notes = g_string_new(NULL);
        WbxmlNode *root;
        assert_true(wbxml_read_split(fixture->context.pool, &fixture->diag, input, syntax,
                                     &(WbxmlSplitter){choose_adds, note_add, notes}, &root));
        assert_string_equal(notes->str, "7/Design review;7/Team outing;");
        assert_null(wbxml_find(root, TAG_SYNC_COMMANDS)->first);
    }
}

static void a_writers_output_can_be_taken_between_calls(void **state)
{
    Fixture *fixture = *state;
    g_autoptr(GString) out = g_string_new(NULL);
    WbxmlWriter writer = {.out = out, .syntax = WBXML_BINARY};
    const WbxmlNode *subject = wbxml_add_text(fixture->context.pool, NULL, TAG_CAL_SUBJECT, "a");
    wbxml_write_open(&writer, TAG_SYNC_SYNC);
    wbxml_write_subtree(&writer, subject);
    assert_true(bytes_equal(bytes_of_string(out), from_hex(fixture, HEADER "45 0004 66 036100 01")));

    g_string_truncate(out, 0);
    wbxml_write_subtree(&writer, subject);
    wbxml_write_close(&writer);
    assert_true(bytes_equal(bytes_of_string(out), from_hex(fixture, "66 036100 01 01")));
}

static void edits_a_tree(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    WbxmlNode *root = wbxml_add(pool, NULL, TAG_SYNC_COMMANDS);
    WbxmlNode *first = wbxml_add_number(pool, root, TAG_SYNC_ADD, INT64_MAX);
    WbxmlNode *second = wbxml_add_text(pool, root, TAG_SYNC_ADD, " -12\n");
    int64_t number;
    assert_string_equal(wbxml_path(pool, second), "Commands/Add[2]");
    assert_true(wbxml_number(first, &number) && number == INT64_MAX);
    assert_true(wbxml_number(second, &number) && number == -12);
    assert_false(wbxml_number(wbxml_add_text(pool, NULL, TAG_SYNC_ADD, "9223372036854775808"), &number));
    assert_false(wbxml_number(wbxml_add_text(pool, NULL, TAG_SYNC_ADD, "1x"), &number));

    const WbxmlNode *copy = wbxml_add_copy(pool, NULL, root);
    assert_true(wbxml_equal(copy, root));
    wbxml_detach(second);
    assert_false(wbxml_equal(copy, root));
    wbxml_append(root, second);
    assert_true(wbxml_equal(copy, root));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(writes_the_vector_of_the_specification),
        fixture_test(reads_every_way_to_write_a_value),
        fixture_test(names_the_place_and_cause_of_damage),
        fixture_test(limits_nesting),
        fixture_test(limits_what_the_string_table_expands_to),
        fixture_test(every_prefix_is_damage_with_a_position),
        fixture_test(tokens_cover_the_input),
        fixture_test(splits_off_chosen_subtrees),
        fixture_test(a_writers_output_can_be_taken_between_calls),
        fixture_test(edits_a_tree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
