/* .msg and .oft files, their bodies, and folders of them. */
#include "base/text.h"
#include "outlook/examples.h"
#include "outlook/msg/msg.h"
#include "outlook/msg/storage.h"
#include "outlook/objects.h"
#include "outlook/text/rtf.h"

#define MEETING                                                                                                    \
    "DTSTART;TZID=Europe/Berlin:20270104T090000\nDTEND;TZID=Europe/Berlin:20270104T093000\nSUMMARY:Grüße 😀\n" \
    "RRULE:FREQ=WEEKLY;INTERVAL=2;COUNT=5\nLOCATION:Raum 1\nDESCRIPTION:Plan\nCATEGORIES:Red,Blue\n"               \
    "X-ALT-DESC;FMTTYPE=text/html:<b>Plan</b>\nORGANIZER;CN=Olga:mailto:olga@example.org\n"                        \
    "ATTENDEE;CN=Ann;ROLE=OPT-PARTICIPANT:mailto:ann@example.org\n"                                                \
    "ATTACH;VALUE=BINARY;ENCODING=BASE64;X-FILENAME=a.txt:aGk=\n"                                                  \
    "+VEVENT\nRECURRENCE-ID:20270118T080000Z\nDTSTART:20270119T100000Z\nSUMMARY:会議"

/* The examples of MS-OXRTFCP 3.1. The second refers to bytes that it is still writing. */
#define HELLO_RTF \
    "2D000000 2B000000 4C5A4675 F1C5C7A7 03000A007263706731323542320AF32068656C090020627705B06C647D0A800FA0"
#define REPEATING_RTF "1A000000 1C000000 4C5A4675 E2D44B51 410004205758595A0D6E7D010EB0"

static void compressed_rtf_is_expanded(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    Bytes rtf, compressed = hex(fixture, HELLO_RTF);
    assert_null(rtf_decompress(pool, compressed, &rtf));
    assert_string_equal(rtf.data, "{\\rtf1\\ansi\\ansicpg1252\\pard hello world}\r\n");
    assert_null(rtf_decompress(pool, hex(fixture, REPEATING_RTF), &rtf));
    assert_string_equal(rtf.data, "{\\rtf1 WXYZWXYZWXYZWXYZWXYZ}");
    for (size_t size = 0; size < compressed.size; size++)
        assert_string_equal(rtf_decompress(pool, (Bytes){compressed.data, size}, &rtf), "it is cut off");

#define WITH_RTF(digits) \
    "{'properties': {'PidLidAppointmentStartWhole': '2027-01-04T09:00:00Z', 'PidTagRtfCompressed': '" digits "'}}"
    assert_contains(as_ics(fixture, json_of(fixture, WITH_RTF(HELLO_RTF))), "DESCRIPTION:hello world\n");
    assert_contains(as_json(fixture, json_of(fixture, WITH_RTF(HELLO_RTF))), bytes_to_hex(pool, compressed));
    assert_messages(fixture, NULL);
    assert_lacks(as_ics(fixture, json_of(fixture, WITH_RTF("0E000000 01000000 4C5A4675 00000000 0041"))),
                 "DESCRIPTION");
    assert_messages(fixture, "the RTF body is left out, as its checksum is wrong");
}

static void rtf_gives_its_text_or_its_html(void **state)
{
    Pool *pool = ((Fixture *)*state)->context.pool;
    static const struct {
        const char *rtf;
        const char *content;
        bool is_html;
    } cases[] = {
        {"{\\rtf1{\\fonttbl{\\f0 Arial;}}{\\colortbl;\\red0;}{\\*\\generator X;}a\\par\r\n\\b "
         "b\\b0\\tab\\{\\\\\\}\\emdash}",
         "a\nb\t{\\}—", false},
        {"{\\rtf1\\ansicpg1251 \\'c4\\'e0}", "Да", false},
        {"{\\rtf1{\\fonttbl{\\f0\\fcharset0 A;}{\\f1\\fcharset128 B;}}\\'e4{\\f1\\'89\\'ef\\'8bc}\\'e4}", "ä会議ä",
         false},
        {"{\\rtf1\\u-10179?\\u-8704?{\\uc2\\u20250\\'89\\'ef}{\\uc0\\u228}x}", "😀会äx", false},
        {"{\\rtf1{\\field{\\*\\fldinst HYPERLINK x}{\\fldrslt link}}{\\v hidden}{\\pict\\bin2 }}}.}", "link.", false},
        {"{\\rtf1\\ansi\\fromhtml1{\\*\\htmltag64 <p>}\\htmlrtf{\\b\\htmlrtf0 a{\\*\\htmltag84 &lt;}\\htmlrtf "
         "<\\htmlrtf0"
         "{\\*\\mhtmltag84 <img src=x>}\\htmlrtf\\par}\\htmlrtf0{\\*\\htmltag72 </p>\\par}}",
         "<p>a&lt;</p>\n", true},
        {"{\\rtf1 cut\\'e", "cut?", false},
    };
    RtfBody body;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        assert_null(rtf_read(pool, bytes_of_text(cases[i].rtf), &body));
        assert_string_equal(body.content, cases[i].content);
        assert_int_equal(body.is_html, cases[i].is_html);
    }
    const char *html = "<style>p{}</style>\n<p>\\ ä\t😀</p>";
    assert_null(rtf_read(pool, rtf_of_html(pool, html, "other text"), &body));
    assert_string_equal(body.content, html);
    g_autofree char *braces = g_strnfill(1000, '{');
    assert_contains(rtf_read(pool, bytes_of_text(pool_printf(pool, "{\\rtf1%s", braces)), &body), "more than 64 deep");
}

static void add_stream(GsfOutput *storage, const char *name, Bytes content)
{
    g_autoptr(GsfOutput) stream = gsf_outfile_new_child(GSF_OUTFILE(storage), name, false);
    assert_true(gsf_output_write(stream, content.size, content.data) && gsf_output_close(stream));
}

static Bytes closed(Fixture *fixture, GsfOutput *root, GsfOutput *memory)
{
    assert_true(gsf_output_close(root));
    return bytes_copy(fixture->context.pool,
                      (Bytes){gsf_output_memory_get_bytes(GSF_OUTPUT_MEMORY(memory)), (size_t)gsf_output_size(memory)});
}

/* As Outlook 2002 writes it: an 8-bit subject, PidTagStartDate, and one integer that may tell the code page. */
static Bytes ansi_file(Fixture *fixture, const char *subject, uint32_t tag, uint32_t number)
{
    g_autoptr(GString) entries = g_string_new(NULL);
    const uint64_t values[][2] = {
        {0, 0}, {0, 0}, {0x0037001E, strlen(subject) + 1}, {0x00600040, 0x01C873E461D42550}, {tag, number}};
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++) {
        bytes_write_u64(entries, values[i][0]);
        bytes_write_u64(entries, values[i][1]);
    }
    g_autoptr(GsfOutput) memory = gsf_output_memory_new();
    g_autoptr(GsfOutput) root = GSF_OUTPUT(gsf_outfile_msole_new(memory));
    add_stream(root, "__properties_version1.0", bytes_of_string(entries));
    add_stream(root, "__substg1.0_0037001E", bytes_of_text(subject));
    return closed(fixture, root, memory);
}

static void ansi_strings_are_read_in_their_code_page(void **state)
{
    Fixture *fixture = *state;
    enum {
        MESSAGE_CODE_PAGE = 0x3FFD0003,
        INTERNET_CODE_PAGE = 0x3FDE0003,
        LOCALE = 0x3FF10003,
        IMPORTANCE = 0x00170003,
        SENDER_NAME = 0x0C1A001F,
    };
    static const struct {
        const char *stored;
        uint32_t tag, number;
        const char *subject, *warning;
    } cases[] = {
        {"\xC4\xE0", MESSAGE_CODE_PAGE, 1251, "Да", NULL},
        {"\x89\xEF\x8B\x63", INTERNET_CODE_PAGE, 50220, "会議", NULL},
        {"\xB3\xF3", LOCALE, 0x0415, "łó", NULL},
        {"\xB7\x7C", LOCALE, 0x0404, "會", NULL},
        {"plain", IMPORTANCE, 1, "plain", NULL},
        {"plain", SENDER_NAME, 34, "plain", "lists PidTagSenderName but lacks its text"},
        {"\x80", IMPORTANCE, 1, "€", "read as Windows-1252"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *lines =
            occurrence_lines(fixture, ansi_file(fixture, cases[i].stored, cases[i].tag, cases[i].number));
        assert_string_equal(lines, pool_printf(fixture->context.pool, "2008-02-20T17:16:51Z+0 %s\n", cases[i].subject));
        assert_messages(fixture, cases[i].warning);
    }
}

static void an_independent_reader_opens_our_files(void **state)
{
    Fixture *fixture = *state;
    const char *const command[] = {"node", SOURCE_DIR "/tests/outlook/msgreader/describe.js",
                                   SOURCE_DIR "/build/msgreader", NULL};
    const EascalFormat formats[] = {EASCAL_FORMAT_MSG, EASCAL_FORMAT_OFT};
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        Finished node =
            run_program(fixture, converted(fixture, calendar_of(fixture, NULL, MEETING), formats[i]), command);
        assert_string_equal(node.err, "");
        assert_parts(
            fixture, node.out,
            "\nmessageClass=IPM.Appointment\n|\nsubject=Grüße "
            "😀\n|\nbody=Plan\n|\nbodyHtml=<b>Plan</b>\n|\napptLocation=Raum 1\n|"
            "\napptStartWhole=Mon, 04 Jan 2027 08:00:00 GMT\n|\napptTZDefRecur.keyName=W. Europe Standard Time\n|"
            "\ntimeZoneStruct.bias=-60\n|recurrencePattern.period=2\n|recurrencePattern.occurrenceCount=5\n|"
            "\napptRecur.startTimeOffset=540\n|\napptRecur.exceptionInfo.0.subject=会議\n|"
            "\nglobalAppointmentID=" ID_START "|"
            "\nrecipients.1.name=Ann\n|\nrecipients.1.smtpAddress=ann@example.org\n|\nrecipients.1.recipType=cc\n|"
            "\nattachments.0.fileName=a.txt\n|\nattachments.0.content=hi\n|\nattachments.1.innerMsgContentFields."
            "subject=会議\n|"
            "\nattachments.1.innerMsgContentFields.apptStartWhole=Tue, 19 Jan 2027 10:00:00 GMT\n|{\\*\\htmltag0 "
            "<b>Plan</b>}");
    }
}

static bool has_bytes(Fixture *fixture, Bytes file, const char *digits)
{
    Bytes part = hex(fixture, digits);
    return memmem(file.data, file.size, part.data, part.size) != NULL;
}

/* Outlook finds a named property by a checksum. That of "Keywords" is 0x2EDA4D3B. */
static void names_have_their_checksums(void **state)
{
    Fixture *fixture = *state;
    assert_true(has_bytes(fixture, converted(fixture, calendar_of(fixture, NULL, MEETING), EASCAL_FORMAT_MSG),
                          "3B4DDA2E 0500"));
}

static void damaged_files_fail_quietly(void **state)
{
    Fixture *fixture = *state;
    Bytes whole = converted(fixture, calendar_of(fixture, NULL, MEETING), EASCAL_FORMAT_MSG);
    g_unsetenv("G_DEBUG"); /* libgsf meets damage with failed preconditions, which must not end the program */
    for (size_t size = 8; size < whole.size; size += whole.size / 6) {
        Finished finished = run_eascal(fixture, ((Bytes){whole.data, size}), "convert", "-", "--to", "ics");
        assert_int_equal(finished.status, 1);
        assert_true(g_str_has_prefix(finished.err, "stdin: error: "));
        assert_parts(fixture, finished.err, ".msg file|!libgsf|!**");
    }
}

static void a_damaged_directory_is_reported(void **state)
{
    Fixture *fixture = *state;
    enum { SIZE_IN_ENTRY = 0x78 };
    static const struct {
        const char *entry;
        size_t offset;
        const char *message;
    } cases[] = {
        {"__substg1.0_8000001F", SIZE_IN_ENTRY + 1, "lists PidLidLocation but lacks its text"},
        {"__substg1.0_00410102", SIZE_IN_ENTRY + 1, "the value of PidTagSentRepresentingEntryId cannot be read"},
        {"__recip_version1.0_#00000001", 0, "some of its recipients or attachments are missing"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Bytes file = converted(fixture, calendar_of(fixture, NULL, MEETING), EASCAL_FORMAT_MSG);
        Bytes name = text_to_utf16le(fixture->context.pool, cases[i].entry);
        uint8_t *entry = memmem(file.data, file.size, name.data, name.size);
        assert_non_null(entry);
        entry[cases[i].offset] = 0x0F;
        const char *messages = run_eascal(fixture, file, "convert", "-", "--to", "ics").err;
        assert_contains(messages, cases[i].message);
        assert_lacks(messages, "**");
    }
}

static void an_overfull_storage_is_refused(void **state)
{
    Fixture *fixture = *state;
    g_autoptr(GsfOutput) memory = gsf_output_memory_new();
    g_autoptr(GsfOutput) root = GSF_OUTPUT(gsf_outfile_msole_new(memory));
    for (int i = MAX_MEMBERS; i >= 0; i--)
        add_stream(root, storage_value_stream((uint32_t)i, PTYP_BINARY).text, NO_INPUT);
    assert_int_equal(converted(fixture, closed(fixture, root, memory), EASCAL_FORMAT_ICS).size, 0);
    assert_messages(fixture, "over the limit of 10000 streams");
}

static const char *path_in(Fixture *fixture, const char *folder, const char *name)
{
    return pool_printf(fixture->context.pool, "%s/%s", folder, name);
}

static Bytes content_of(Fixture *fixture, const char *path)
{
    char *content = NULL;
    gsize size = 0;
    assert_true(g_file_get_contents(path, &content, &size, NULL));
    return (Bytes){pool_adopt(fixture->context.pool, content, g_free), size};
}

static void a_template_differs_by_its_class(void **state)
{
    Fixture *fixture = *state;
    const char *path = path_in(fixture, fixture_folder(fixture), "x.oft");
    Bytes meeting = calendar_of(fixture, NULL, MEETING);
    assert_int_equal(run_eascal(fixture, meeting, "convert", "-", "--to", "msg", "-o", path).status, 0);
#define TEMPLATE_CLASS "46F00600 0000 0000 C000000000000046"
    assert_true(has_bytes(fixture, content_of(fixture, path), TEMPLATE_CLASS));
    assert_false(has_bytes(fixture, converted(fixture, meeting, EASCAL_FORMAT_MSG), TEMPLATE_CLASS));
    assert_string_equal(occurrence_lines(fixture, content_of(fixture, path)), occurrence_lines(fixture, meeting));
}

static void several_items_go_to_a_folder_and_back(void **state)
{
    Fixture *fixture = *state;
    const char *parent = fixture_folder(fixture), *folder = path_in(fixture, parent, "items");
#define ITEM(subject) \
    "{'properties': {'PidLidAppointmentStartWhole': '2027-01-04T09:00:00Z', 'PidTagSubject': '" subject "'}}"
    Bytes items = json_of(fixture, ITEM("../a: b") "," ITEM("A/b"));
    Finished finished = run_eascal(fixture, items, "convert", "-", "-o", path_in(fixture, parent, "one.msg"));
    assert_int_equal(finished.status, 1);
    assert_contains(finished.err, "2 Outlook items, and a file holds one");
    assert_contains(run_eascal(fixture, NO_INPUT, "agenda", parent).err, "a folder without .msg or .oft files");

    assert_int_equal(run_eascal(fixture, items, "convert", "-", "--to", "msg", "-o", folder).status, 0);
    assert_contains(as_ics(fixture, content_of(fixture, path_in(fixture, folder, "2027-01-04 a b.msg"))),
                    "SUMMARY:../a: b");
    assert_contains(as_ics(fixture, content_of(fixture, path_in(fixture, folder, "2027-01-04 A b~2.msg"))),
                    "SUMMARY:A/b");
    assert_true(g_file_set_contents(path_in(fixture, folder, "broken.MSG"), "?", -1, NULL));
    finished = run_eascal(fixture, NO_INPUT, "convert", folder, "--to", "ics");
    assert_parts(fixture, finished.out, "SUMMARY:../a: b|SUMMARY:A/b");
    assert_contains(finished.err, "error: \"broken.MSG\": this is not an Outlook .msg file");
}

static void json_shows_a_file_as_it_is_stored(void **state)
{
    Fixture *fixture = *state;
    Bag *object = bag_new(fixture->context.pool);
    bag_set_time(object, PidTagStartDate, utc_time("2027-01-04T09:00:00Z"));
    bag_set_text(bag_new_in(object->pool, &object->recipients), PidTagEmailAddress, "/o=Example/cn=ann");
    Finished finished =
        run_eascal(fixture, msg_encode(object->pool, &fixture->diag, object, false), "convert", "-", "--to", "json");
    assert_parts(fixture, finished.out, "\"PidTagEmailAddress\": \"/o=Example/cn=ann\"|!PidLidAppointmentStartWhole");

    bag_set_text(object, PidTagMessageClass, "IPM.Contact");
    finished =
        run_eascal(fixture, msg_encode(object->pool, &fixture->diag, object, false), "convert", "-", "--to", "json");
    assert_int_equal(finished.status, 1);
    assert_contains(finished.err, "its class is IPM.Contact");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(compressed_rtf_is_expanded),
        fixture_test(rtf_gives_its_text_or_its_html),
        fixture_test(ansi_strings_are_read_in_their_code_page),
        fixture_test(an_independent_reader_opens_our_files),
        fixture_test(names_have_their_checksums),
        fixture_test(damaged_files_fail_quietly),
        fixture_test(a_damaged_directory_is_reported),
        fixture_test(an_overfull_storage_is_refused),
        fixture_test(a_template_differs_by_its_class),
        fixture_test(several_items_go_to_a_folder_and_back),
        fixture_test(json_shows_a_file_as_it_is_stored),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
