/* The XML form: what it looks like, what else is read, and that nothing changes on the way there and back. */
#include "support/testing.h"
#include "wbxml/wbxml.h"

#include <wbxml/wbxml_conv.h>

#define DECLARATION "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n"

static Bytes transcode(Fixture *fixture, Bytes input, WbxmlSyntax from)
{
    g_autoptr(GString) out = g_string_new(NULL);
    WbxmlWriter writer = {.out = out, .syntax = from == WBXML_XML ? WBXML_BINARY : WBXML_XML};
    if (!wbxml_transcode(&fixture->diag, input, from, &writer))
        fail_msg("%s", fixture->messages->str);
    return bytes_copy(fixture->context.pool, bytes_of_string(out));
}

static const char *hex_of(Fixture *fixture, Bytes bytes)
{
    return bytes_to_hex(fixture->context.pool, bytes);
}

static Bytes document_of(Fixture *fixture, const char *hex)
{
    Pool *pool = fixture->context.pool;
    Bytes bytes;
    assert_true(bytes_from_hex(pool, bytes_of_text(pool_printf(pool, "03016A00 %s", hex)), &bytes));
    return bytes;
}

static void each_kind_of_value_has_its_form(void **state)
{
    static const struct {
        const char *hex, *xml;
    } cases[] = {
        {"0B", "<SyncKey xmlns=\"AirSync:\"/>"},
        {"4B 01", "<SyncKey xmlns=\"AirSync:\" wbxml=\"hollow\"/>"},
        {"4B 0300 01", "<SyncKey xmlns=\"AirSync:\" wbxml=\"text\"></SyncKey>"},
        {"4B 032000 01", "<SyncKey xmlns=\"AirSync:\"> </SyncKey>"},
        {"4B 030A00 01", "<SyncKey xmlns=\"AirSync:\" wbxml=\"text\">\n</SyncKey>"},
        {"4B 03 3C263E 0D0A09 C3A4 20 00 01", "<SyncKey xmlns=\"AirSync:\">&lt;&amp;&gt;&#13;\n\tä </SyncKey>"},
        {"4B 031B00 01", "<SyncKey xmlns=\"AirSync:\" wbxml=\"text-base64\">Gw==</SyncKey>"},
        {"4B 03E400 01", "<SyncKey xmlns=\"AirSync:\" wbxml=\"text-base64\">5A==</SyncKey>"},
        {"4B 03EFBFBF00 01", "<SyncKey xmlns=\"AirSync:\" wbxml=\"text-base64\">77+/</SyncKey>"},
        {"4B C30161 01", "<SyncKey xmlns=\"AirSync:\" wbxml=\"opaque\">a</SyncKey>"},
        {"4B C30100 01", "<SyncKey xmlns=\"AirSync:\" wbxml=\"opaque-base64\">AA==</SyncKey>"},
        {"0015 50 C30161 01", "<Mime xmlns=\"ComposeMail:\">YQ==</Mime>"},
        {"0015 50 036100 01", "<Mime xmlns=\"ComposeMail:\" wbxml=\"text\">a</Mime>"},
        {"0004 2B", "<Token2B xmlns=\"Calendar:\"/>"},
        {"00FF 3F", "<Token3F xmlns=\"Page255:\"/>"},
        {"5D 0004 5B 1C 01 01",
         "<ApplicationData xmlns=\"AirSync:\">\n  <Recurrence xmlns=\"Calendar:\">\n    <Type/>\n  </Recurrence>\n"
         "</ApplicationData>"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Bytes binary = document_of(fixture, cases[i].hex);
        const char *xml = pool_printf(fixture->context.pool, DECLARATION "%s\n", cases[i].xml);
        assert_string_equal((const char *)transcode(fixture, binary, WBXML_BINARY).data, xml);
        assert_string_equal(hex_of(fixture, transcode(fixture, bytes_of_text(xml), WBXML_XML)),
                            hex_of(fixture, binary));
    }
}

static void reads_other_spellings(void **state)
{
    static const struct {
        const char *xml, *hex;
    } cases[] = {
        {"<A:Subject xmlns:A='POOMCAL:'/>", "0004 26"},
        {"<Subject xmlns='CAL:'/>", "0004 26"},
        {"<Subject xmlns='Calendar'/>", "0004 26"},
        {"<Subject xmlns='uri:Calendar'/>", "0004 26"},
        {"<Subject xmlns='http://synce.org/formats/airsync_wm5/email'/>", "0002 14"},
        {"<calendar:Exception_StartTime/>", "0004 16"},
        {"<Recurrence_Type xmlns='Tasks:'/>", "0009 10"},
        {"<DTStamp xmlns='Calendar:'/>", "0004 11"},
        {"<ApplicationData><Body><Type/></Body><Location/></ApplicationData>", "5D 0011 4A 06 01 0004 17 01"},
        {"<Commands>\n  </Commands>", "16"},
        {"\n\n<?xml version='1.0'?><!-- a --><SyncKey>a<![CDATA[<]]><!-- b -->&#x62;</SyncKey>", "4B 03613C6200 01"},
        {"<!DOCTYPE ActiveSync PUBLIC '-//MICROSOFT//DTD ActiveSync//EN' 'absent.dtd'><Sync/>", "05"},
        {"<MIME xmlns='ComposeMail:'>\n  YW\n  I=\n</MIME>", "0015 50 C3026162 01"},
        {"<Mime xmlns='ComposeMail:'>A:</Mime>", "0015 50 C302413A 01"},
        {"\xEF\xBB\xBF<?xml version='1.0' encoding='utf-16'?><SyncKey>ä</SyncKey>", "4B 03C3A400 01"},
        {"<?xml version='1.0' encoding='ISO-8859-1'?><SyncKey>\xE4</SyncKey>", "4B 03C3A400 01"},
        {"<?xml version='1.0' encoding='KOI8-R'?><SyncKey>\xC4</SyncKey>", "4B 03D0B400 01"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_string_equal(hex_of(fixture, transcode(fixture, bytes_of_text(cases[i].xml), WBXML_XML)),
                            hex_of(fixture, document_of(fixture, cases[i].hex)));
        assert_string_equal(fixture->messages->str, "");
    }
}

static void reads_utf16(void **state)
{
    Fixture *fixture = *state;
    Bytes xml = fixture_file(fixture, "samples/phone-sync.xml");
    size_t size;
    g_autofree char *wide = g_convert((const char *)xml.data, (gssize)xml.size, "UTF-16", "UTF-8", NULL, &size, NULL);
    assert_true(bytes_equal(transcode(fixture, (Bytes){(const uint8_t *)wide, size}, WBXML_XML),
                            fixture_file(fixture, "samples/phone-sync.wbxml")));
}

static void reports_faults_by_line(void **state)
{
    static const struct {
        const char *xml, *message;
    } cases[] = {
        {"", "error: the input ends before"},
        {"<html><body/></html>", "error: this is not ActiveSync: it has no element <html>"},
        {"\n<Sync>\n<Add></Sync>", ":3: error: the XML is not well formed: Opening and ending tag mismatch"},
        {"<Sync><Add/><Add>\n<ServerId>", "(in Sync/Add[2]/ServerId)"},
        {"<Sync>a<Add/></Sync>", "error: an element holds both text and other elements"},
        {"<Sync><Add/>a</Sync>", "error: an element holds both text and other elements"},
        {"<!DOCTYPE Sync [<!ENTITY a 'b'>]><Sync>&a;</Sync>", "error: the DTD declares the entity \"a\""},
        {"<!DOCTYPE Sync [<!ENTITY % a SYSTEM 'absent'> %a;]><Sync/>", "error: the DTD declares the entity \"a\""},
        {"<!DOCTYPE Sync SYSTEM 'absent.dtd'><Sync>&a;</Sync>", "error: the XML is not well formed: Entity 'a'"},
        {"<Sync wbxml='zip'/>", "error: wbxml=\"zip\" is none of"},
        {"<Sync wbxml='text-base64'>!</Sync>", "error: the value is not base64"},
        {"<Sync>\n<Colour><Add/></Colour></Sync>", ":2: warning: <Colour> is left out"},
        {"<Sync id='1'/>", "warning: attribute \"id\" is left out"},
        {"<Item><Subject/></Item>", "warning: the root <Item> is read as <ApplicationData>"},
        {"<SyncKey>\xE4</SyncKey>", "warning: the file is not UTF-8"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        WbxmlNode *root;
        g_string_truncate(fixture->messages, 0);
        bool whole = wbxml_read_xml(fixture->context.pool, &fixture->diag, bytes_of_text(cases[i].xml), &root);
        assert_contains(fixture->messages->str, cases[i].message);
        assert_int_equal(whole, strstr(cases[i].message, "warning") != NULL);
    }
}

static void grow_randomly(Pool *pool, GRand *random, WbxmlNode *node, int depth)
{
    static const char *const pieces[] = {"a", " ", "\n", "\r", "\t", "&", "<", "]]>", "é", "\x01", "\xFF", "YQ=="};
    int kind = g_rand_int_range(random, 0, depth ? 8 : 4);
    node->hollow = kind == 0 && g_rand_boolean(random);
    node->opaque = kind == 1;
    if (kind >= 1 && kind <= 3) {
        g_autoptr(GString) value = g_string_new(NULL);
        for (int n = g_rand_int_range(random, 0, 4); n > 0; n--)
            g_string_append(value, pieces[g_rand_int_range(random, 0, G_N_ELEMENTS(pieces))]);
        node->value = bytes_copy(pool, bytes_of_string(value));
    }
    for (; kind > 3; kind--) {
        Tag tag = (Tag)WBXML_TAG(g_rand_int_range(random, 0, PAGE_COUNT + 2), g_rand_int_range(random, 5, 64));
        grow_randomly(pool, random, wbxml_add(pool, node, tag), depth - 1);
    }
}

static void any_document_comes_back_unchanged(void **state)
{
    Fixture *fixture = *state;
    GRand *random = pool_adopt(fixture->context.pool, g_rand_new_with_seed(1), (GDestroyNotify)g_rand_free);
    for (int i = 0; i < 500; i++) {
        WbxmlNode *root = wbxml_add(fixture->context.pool, NULL, TAG_SYNC_SYNC);
        grow_randomly(fixture->context.pool, random, root, 6);
        g_autoptr(GString) binary = g_string_new(NULL);
        wbxml_write(binary, root);
        Bytes xml = transcode(fixture, bytes_of_string(binary), WBXML_BINARY);
        assert_string_equal(hex_of(fixture, transcode(fixture, xml, WBXML_XML)),
                            hex_of(fixture, bytes_of_string(binary)));
    }
    assert_string_equal(fixture->messages->str, "");
}

static void every_name_leads_back_to_its_token(void **state)
{
    size_t named = 0;
    for (unsigned tag = 0; tag < WBXML_TAG(PAGE_COUNT, 0); tag++) {
        if (tag_name(tag)) {
            assert_int_equal(tag_lookup(tag_namespace(tag), tag_name(tag)), tag);
            named++;
        }
    }
    assert_int_equal(named, 608 + 18); /* MS-ASWBXML, and the retired page 3 */
}

static Bytes libwbxml_to_xml(Fixture *fixture, Bytes binary)
{
    WBXMLConvWBXML2XML *converter;
    WB_UTINY *xml;
    WB_ULONG size;
    assert_int_equal(wbxml_conv_wbxml2xml_create(&converter), WBXML_OK);
    wbxml_conv_wbxml2xml_set_language(converter, WBXML_LANG_ACTIVESYNC);
    assert_int_equal(wbxml_conv_wbxml2xml_run(converter, (WB_UTINY *)binary.data, binary.size, &xml, &size), WBXML_OK);
    wbxml_conv_wbxml2xml_destroy(converter);
    return (Bytes){pool_adopt(fixture->context.pool, xml, free), size};
}

static Bytes libwbxml_to_binary(Fixture *fixture, Bytes xml)
{
    WBXMLConvXML2WBXML *converter;
    WB_UTINY *binary;
    WB_ULONG size;
    assert_int_equal(wbxml_conv_xml2wbxml_create(&converter), WBXML_OK);
    assert_int_equal(wbxml_conv_xml2wbxml_run(converter, (WB_UTINY *)xml.data, xml.size, &binary, &size), WBXML_OK);
    wbxml_conv_xml2wbxml_destroy(converter);
    return (Bytes){pool_adopt(fixture->context.pool, binary, free), size};
}

/* libwbxml writes a public id and a string table. */
static void agrees_with_libwbxml_on_a_sync(void **state)
{
    Fixture *fixture = *state;
    Bytes binary = fixture_file(fixture, "samples/phone-sync.wbxml");
    Bytes their_xml = libwbxml_to_xml(fixture, binary);
    assert_string_equal(hex_of(fixture, transcode(fixture, their_xml, WBXML_XML)), hex_of(fixture, binary));
    assert_string_equal((const char *)transcode(fixture, libwbxml_to_binary(fixture, their_xml), WBXML_BINARY).data,
                        (const char *)fixture_file(fixture, "samples/phone-sync.xml").data);
}

static void agrees_with_libwbxml_on_every_token_that_it_knows(void **state)
{
    Fixture *fixture = *state;
    size_t known = 0;
    for (unsigned tag = 0; tag < WBXML_TAG(PAGE_COUNT, 0); tag++) {
        if (tag_token(tag) < 5)
            continue;
        g_autoptr(GString) binary = g_string_new(NULL);
        wbxml_write(binary, &(WbxmlNode){.tag = tag});
        Bytes xml = libwbxml_to_xml(fixture, bytes_of_string(binary));
        if (memmem(xml.data, xml.size, "<unknown", strlen("<unknown")))
            continue;
        assert_string_equal(hex_of(fixture, transcode(fixture, xml, WBXML_XML)),
                            hex_of(fixture, bytes_of_string(binary)));
        known++;
    }
    assert_in_range(known, 550, 700);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(each_kind_of_value_has_its_form),
        fixture_test(reads_other_spellings),
        fixture_test(reads_utf16),
        fixture_test(reports_faults_by_line),
        fixture_test(any_document_comes_back_unchanged),
        fixture_test(every_name_leads_back_to_its_token),
        fixture_test(agrees_with_libwbxml_on_a_sync),
        fixture_test(agrees_with_libwbxml_on_every_token_that_it_knows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
