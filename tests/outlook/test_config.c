/* The fixtures are the examples of MS-OXOCFG 4, the category list shortened. The other bytes are worked out from the
 * field tables of its section 2.2. */
#include "support/testing.h"

#include "outlook/config/config.h"
#include "outlook/msg/msg.h"

#include <jansson.h>

#define Z4 "00000000"
/* A view with only its blank column, to which a restriction can be appended. */
#define VIEW_HEADER(version, order, columns, sorted, groups) \
    Z4 Z4 version order Z4 columns sorted groups Z4 Z4 Z4 Z4 Z4 Z4 Z4
#define BLANK_COLUMN "01000400 07000000" Z4 "28000000" Z4 Z4 Z4 Z4 "04000000"
#define VIEW VIEW_HEADER("08000000", Z4, "01000000", Z4, Z4) BLANK_COLUMN
#define EXISTS "08000000" Z4 "1E003700" Z4
#define EXISTS_JSON "{'type':'exist','property':'0x0037001E'}"

#define DICTIONARY(entries) "<UserConfiguration><Info version='a.1'/><Data>" entries "</Data></UserConfiguration>"
#define CATEGORY_LIST(content) \
    "<categories default='' lastSavedSession='0' lastSavedTime='2007-12-28T03:01:50.429'>" content "</categories>"
#define CATEGORY(attributes)                                                                 \
    "<category " attributes " keyboardShortcut='0' lastTimeUsed='2007-12-28T03:01:50.429Z' " \
    "lastSessionUsed='0' guid='{2B7FC69C-7046-44A2-8FF3-007D7467DC82}'/>"

static const char *with_quotes(Fixture *fixture, const char *text)
{
    return g_strdelimit(pool_strdup(fixture->context.pool, text), "'", '"');
}

static Config *read_stream(Fixture *fixture, ConfigStream stream)
{
    Config *config = config_new(fixture->context.pool);
    if (!config_read(&fixture->context, config, stream, (ConfigReading){0}))
        fail_msg("%s", fixture->messages->str);
    return config;
}

static Config *read_text(Fixture *fixture, const char *text)
{
    return read_stream(fixture, (ConfigStream){.data = bytes_of_text(with_quotes(fixture, text))});
}

static const char *json_of(Fixture *fixture, const Config *config)
{
    g_autoptr(GString) text = g_string_new(NULL);
    config_write_json(config, text);
    json_t *root = json_loads(text->str, 0, NULL);
    char *compact = json_dumps(root, JSON_COMPACT);
    json_decref(root);
    return pool_adopt(fixture->context.pool, compact, free);
}

#define assert_json_has(fixture, config, part) assert_contains(json_of(fixture, config), with_quotes(fixture, part))

static ConfigStream through_json(Fixture *fixture, const Config *config, ConfigPart part)
{
    Config *again = read_stream(fixture, (ConfigStream){.data = bytes_of_text(json_of(fixture, config))});
    return config_write_stream(&fixture->context, again, part);
}

static void assert_same_bytes(Fixture *fixture, Bytes actual, const char *hex)
{
    Bytes expected;
    assert_true(bytes_from_hex(fixture->context.pool, bytes_of_text(hex), &expected));
    assert_string_equal(bytes_to_hex(fixture->context.pool, actual), bytes_to_hex(fixture->context.pool, expected));
}

static void xml_examples_come_back_as_they_were(void **state)
{
    static const struct {
        const char *file;
        ConfigPart part;
        const char *json;
    } cases[] = {
        {"settings/calendar-options.xml", CONFIG_DICTIONARY,
         "{'piAutoProcess':true,'piRemindDefault':15,'piReminderUpgradeTime':212864507,'OLPrefsVersion':1}"},
        {"settings/working-hours.xml", CONFIG_WORKING_HOURS,
         "'TimeSlot':{'Start':'09:00:00','End':'17:00:00'},'WorkDays':['Monday',"},
        {"settings/categories.xml", CONFIG_CATEGORIES, "{'name':'Büro & Co','color':-1,'keyboardShortcut':3,"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Bytes file = fixture_file(fixture, cases[i].file);
        Config *config = read_stream(fixture, (ConfigStream){.data = file});
        assert_json_has(fixture, config, cases[i].json);
        assert_string_equal(through_json(fixture, config, cases[i].part).data.data, file.data);
    }
    assert_string_equal(fixture->messages->str, "");
}

static void a_list_as_exchange_gives_it_is_read_quietly(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    Bytes list = bytes_of_text(
        "\xEF\xBB\xBF<?xml version='1.0'?><categories lastSavedTime='2027-01-04T09:00:00.1234567Z' "
        "xmlns='CategoryList.xsd'><category name='Trips' color='7' keyboardShortcut='0' "
        "lastTimeUsed='2027-01-04T09:00:00.1234567Z' guid='{2b7fc69c-7046-44a2-8ff3-007d7467dc82}'/></categories>");
    ConfigStream stream = {.data = bytes_of_text(bytes_to_base64(pool, list))};
    assert_json_has(fixture, read_stream(fixture, stream), "'name':'Trips','color':7");
    assert_string_equal(fixture->messages->str, "");
    assert_false(config_read(&fixture->context, config_new(pool), stream, (ConfigReading){.strict = true}));
    assert_contains(fixture->messages->str, "category[0].lastSessionUsed is missing");
}

static void unknown_xml_is_kept_in_its_place(void **state)
{
    Fixture *fixture = *state;
    Config *config =
        read_text(fixture, "<categories default='' lastSavedSession='0' xmlns:x='urn:x' x:flavour='a&#10;b' "
                           "lastSavedTime='2007-12-28T03:01:50'><x:first a='1'>é<b/></x:first>" CATEGORY(
                               "name='A' color='1' pinned='yes'") "<!--note--></categories>");
    const char *xml = (const char *)through_json(fixture, config, CONFIG_CATEGORIES).data.data;
    assert_contains(xml, "xmlns:x=\"urn:x\" x:flavour=\"a&#10;b\"");
    assert_contains(xml, "<x:first a=\"1\">é<b/></x:first>\n  <category name=\"A\"");
    assert_contains(xml, " pinned=\"yes\"/>\n  <!--note-->");

    config = read_text(fixture,
                       DICTIONARY("<e k='18-Zones' v='1-18-2-ab'/><e k='9-4' v='18-x'/><e k='18-s' v='18- &lt;'/>"));
    assert_json_has(fixture, config, "'settings':{'s':' <'}");
    xml = (const char *)through_json(fixture, config, CONFIG_DICTIONARY).data.data;
    assert_contains(xml, "<e k=\"18-Zones\" v=\"1-18-2-ab\"/>\n    <e k=\"9-4\" v=\"18-x\"/>");
}

static void the_example_view_is_byte_exact(void **state)
{
    Fixture *fixture = *state;
    ConfigStream given = {fixture_file(fixture, "settings/view.hex"),
                          fixture_file(fixture, "settings/view-strings.txt")};
    Config *config = read_stream(fixture, given);
    assert_json_has(fixture, config, "'sortOrder':'descending','sortColumn':8,'groupCount':0");
    assert_json_has(fixture, config,
                    "'id':'0x00008503','guid':'{00062008-0000-0000-C000-000000000046}','header':'Reminder'");
    assert_json_has(fixture, config,
                    "'guid':'{00020329-0000-0000-C000-000000000046}','name':'Keywords','header':'Categories'");
    ConfigStream written = through_json(fixture, config, CONFIG_VIEW);
    assert_same_bytes(fixture, written.data, (const char *)given.data.data);
    assert_true(bytes_equal(written.strings, given.strings));
    assert_string_equal(fixture->messages->str, "");
}

#define EQUALS(tag, data) "04000000 04000000" tag Z4 "01000000" tag Z4 data

static void restrictions_of_every_kind(void **state)
{
    static const char *const cases[][2] = {
        {"00000000 02000000" Z4 Z4 EXISTS EXISTS, "{'type':'and','conditions':[" EXISTS_JSON "," EXISTS_JSON "]}"},
        {"01000000 01000000 AB000000" Z4 EXISTS, "{'type':'or','reserved':'AB00000000000000','conditions':["},
        {"02000000" Z4 Z4 Z4 EXISTS, "{'type':'not','condition':" EXISTS_JSON},
        {"03000000 02000100 02010B30" Z4 "01000000 02010B30" Z4 "03000000" Z4 "C0FFEE",
         "'match':['prefix','ignoreCase'],'property':'0x300B0102','constant':{'tag':'0x300B0102','value':'C0FFEE'}"},
        {"05000000 01000000 40003900 4000060E", "'operator':'<=','property':'0x00390040','other':'0x0E060040'"},
        {"06000000 01000000 0300070E 10000000", "'operator':'nonzero','property':'0x0E070003','mask':'0x00000010'"},
        {"07000000 02000000 1E000010 00040000", "{'type':'size','operator':'>','property':'0x1000001E','size':1024}"},
        {"09000000 0D00120E" Z4 Z4 EXISTS, "{'type':'subObject','table':'recipients','condition':"},
        {"0A000000 01000000" Z4 Z4 "01000000 03000060" Z4 "07000000" Z4 EXISTS,
         "{'type':'comment','values':[{'tag':'0x60000003','value':7}],'condition':"},
        {EQUALS("02000100", "FEFF 000000000001"), "'value':-2,'padding':'000000000001'"},
        {EQUALS("03000100", "00000080" Z4), "'value':-2147483648"},
        {EQUALS("04000100", "0000C03F" Z4), "'value':1.5"},
        {EQUALS("05000100", "00000000000004C0"), "'value':-2.5"},
        {EQUALS("05000100", "010000000000F87F"), "'data':'010000000000F87F'"},
        {EQUALS("0A000100", "0F010480" Z4), "'value':2147746063"},
        {EQUALS("0B000100", "01000000" Z4), "'value':true"},
        {EQUALS("0B000100", "FFFF0000" Z4), "'data':'FFFF000000000000'"},
        {EQUALS("14000100", "FFFFFFFFFFFFFF7F"), "'value':9223372036854775807"},
        {EQUALS("40000100", "002844437ECAC901"), "'value':'2009-05-01T17:00:00Z'"},
        {EQUALS("40000100", "012844437ECAC901"), "'value':'2009-05-01T17:00:00.0000001Z'"},
        {EQUALS("40000100", "FFFFFFFFFFFFFFFF"), "'data':'FFFFFFFFFFFFFFFF'"},
        {EQUALS("48000100", Z4 Z4), "'constant':{'tag':'0x00010048'}"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        const char *hex = pool_printf(fixture->context.pool, VIEW "%s", cases[i][0]);
        Config *config = read_text(fixture, hex);
        assert_json_has(fixture, config, cases[i][1]);
        assert_same_bytes(fixture, through_json(fixture, config, CONFIG_VIEW).data, hex);
    }
    assert_string_equal(fixture->messages->str, "");
}

static void strings_go_to_columns_and_then_to_constants(void **state)
{
    static const Bytes cases[] = {
        {(const uint8_t *)"\nB\xFCro\n", 6},
        {(const uint8_t *)"\nB\xC3\xBCro\n", 7},
        {(const uint8_t *)"\n\0B\0\xFC\0r\0o\0\n\0\0\0", 14},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Config *config = read_stream(fixture, (ConfigStream){bytes_of_text(VIEW EQUALS("1E003700", Z4 Z4)), cases[i]});
        assert_json_has(fixture, config, "'constant':{'tag':'0x0037001E','value':'Büro'}");
        assert_true(bytes_equal(through_json(fixture, config, CONFIG_VIEW).strings, cases[i]));
    }
}

static void folder_flags_keep_what_is_reserved(void **state)
{
    Fixture *fixture = *state;
    const char *hex = "0104 22001000  0603 AABBCC  0210 0820060000000000C000000000000046  0504 00000C00  0400";
    Config *config = read_text(fixture, hex);
    assert_json_has(fixture, config,
                    "[{'id':'ExtendedFlags','flags':['showTotalCount','hidePolicy',1048576]},{'id':6,'data':'AABBCC'},"
                    "{'id':'SearchFolderID','guid':'{00062008-0000-0000-C000-000000000046}'},"
                    "{'id':'ToDoFolderVersion','value':'0x000C0000'},{'id':4,'data':''}]");
    assert_same_bytes(fixture, through_json(fixture, config, CONFIG_FOLDER_FLAGS).data, hex);
}

static void streams_are_found_in_a_saved_message(void **state)
{
    Fixture *fixture = *state;
    Pool *pool = fixture->context.pool;
    Bag *message = bag_new(pool);
    Bytes view;
    assert_true(bytes_from_hex(pool, bytes_of_text(VIEW EQUALS("1E003700", Z4 Z4)), &view));
    list_push(pool, &message->properties, (Property){property_by_name(pool, "0x7001/Binary"), {.bytes = view}});
    list_push(pool, &message->properties, (Property){property_by_name(pool, "0x7002/String"), {.text = "\nBüro\n"}});
    list_push(pool, &message->properties,
              (Property){property_by_name(pool, "0x7C07/Binary"),
                         {.bytes = fixture_file(fixture, "settings/calendar-options.xml")}});
    Config *config = read_stream(fixture, (ConfigStream){.data = msg_encode(pool, &fixture->diag, message, false)});
    assert_json_has(fixture, config, "'piRemindDefault':15");
    assert_json_has(fixture, config, "'value':'Büro'");
}

static void faults_are_named(void **state)
{
    static const struct {
        const char *input, *message;
        bool is_read; /* unless strictly */
    } cases[] = {
        {"", "is empty"},
        {"\nhello", "is not settings"},
        {"<Root>\n<a></Root>", ":2: error: is not well-formed XML"},
        {"<!DOCTYPE a [<!ENTITY e 'x'>]><categories>&e;</categories>", "no DOCTYPE"},
        {"<other/>", "<other> is not a configuration stream"},
        {"<Root/>", "workingHours.WorkHoursVersion1 is missing"},
        {DICTIONARY("\n<e k='18-a' v='3-Maybe'/>"), ":2: error: dictionary.Data.e[0] gives 18-a the value \"3-Maybe\""},
        {DICTIONARY("<e k='18-a' v='9-2147483648'/>"), "not a 32-bit integer"},
        {DICTIONARY("<e k='a' v='9-1'/>"), "not a type code, a dash and a value"},
        {DICTIONARY("<e k='18-a' v='9-1'/><e k='18-a' v='9-2'/>"), "has the key \"18-a\" twice"},
        {DICTIONARY("<e k='18-AutomateProcessing' v='9-3'/>"), "from 0 to 2"},
        {DICTIONARY("<e k='18-piAutoProcess' v='9-1'/>"), "must be a Boolean"},
        {CATEGORY_LIST(CATEGORY("name='a,b' color='1'")), "must not have a comma"},
        {CATEGORY_LIST(CATEGORY("color='1'")), "category[0].name is missing"},
        {CATEGORY_LIST(CATEGORY("name='' color='1'")), "1 to 255 characters"},
        {CATEGORY_LIST(CATEGORY("name='Ä' color='1'") CATEGORY("name='ä' color='1'")), "has the name \"ä\" twice"},
        {CATEGORY_LIST(CATEGORY("name='a' color='red'")), "category[0].color is \"red\""},
        {CATEGORY_LIST(CATEGORY("name='a' color='1' lastTimeUsedMail='2007-02-30T00:00:00'")), "no day of the years"},
        {"{'version': 1, 'categories': {'category': [{'name': '\\u001B[1m'}]}}",
         "name has the control character U+001B"},
        {"{'version': 1, 'categories': {'lastSavedTime': '14 Dec 2007 02:43'}}", "is \"14 Dec 2007 02:43\""},
        {CATEGORY_LIST("<category name='a' color='1'/>"), "category[0].guid is missing", true},
        {VIEW_HEADER("07000000", Z4, "01000000", Z4, Z4), "byte 0x8: error: view.version is 7"},
        {VIEW_HEADER("08000000", Z4, "FFFFFFFF", Z4, Z4) BLANK_COLUMN,
         "byte 0x60: error: view.columns[1].tag is cut off"},
        {VIEW_HEADER("08000000", Z4, "01000000", "01000000", Z4) BLANK_COLUMN, "sortColumn must be one of", true},
        {VIEW_HEADER("08000000", Z4, "01000000", Z4, "02000000") BLANK_COLUMN, "groupCount must be at most", true},
        {VIEW "0B000000" Z4 Z4 Z4, "no kind of restriction"},
        {VIEW "02000000" Z4 Z4 Z4 "0800", "view.restriction.condition.type is cut off"},
        {VIEW "07000000 06000000" Z4 Z4, "operator is 6", true},
        {"0104 2200", "folderFlags[0].flags is cut off"},
        {"0102 2200", "must have 4 bytes", true},
        {"0504" Z4 "0504" Z4, "folderFlags[1].id is that of an earlier", true},
        {"{\n'version': 1,,}", ":2: error: is not valid JSON"},
        {"{'version': 2}", "must have \"version\": 1"},
        {"{'version': 1, 'appointments': []}", "has none of dictionary"},
        {"{'version': 1, 'dictionary': {'settings': {'a': 1.5}}}", "must be a Boolean, a whole number or a string"},
        {"{'version': 1, 'categories': {'category': [{'name': 'a', 'colour': 1}]}}", "colour is not known", true},
        {"{'version': 1, 'categories': {'unknownAttributes': {'a><b': ''}}}", "not a name that an XML attribute"},
        {"{'version': 1, 'categories': {'unknownElements': [{'xml': '</categories>'}]}}", "not well-formed"},
        {"{'version': 1, 'folderFlags': [{'id': 'Flags'}]}", "id must be \"ExtendedFlags\", "},
        {"{'version': 1, 'view': 3}", "error: view.sortOrder is missing"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Config *config = config_new(fixture->context.pool);
        ConfigStream input = {.data = bytes_of_text(with_quotes(fixture, cases[i].input))};
        g_string_truncate(fixture->messages, 0);
        assert_false(config_read(&fixture->context, config, input, (ConfigReading){.strict = true}));
        assert_contains(fixture->messages->str, cases[i].message);
        assert_string_equal(json_of(fixture, config), "{\"version\":1}");
        assert_int_equal(config_read(&fixture->context, config, input, (ConfigReading){0}), cases[i].is_read);
    }
}

static void deep_restrictions_are_refused(void **state)
{
    Fixture *fixture = *state;
    g_autoptr(GString) hex = g_string_new(VIEW);
    for (int i = 0; i < 10000; i++)
        g_string_append(hex, "02000000" Z4 Z4 Z4);
    assert_false(config_read(&fixture->context, config_new(fixture->context.pool),
                             (ConfigStream){.data = bytes_of_string(hex)}, (ConfigReading){0}));
    assert_contains(fixture->messages->str, "nested more than 64 deep");
}

/* Whatever is read at all must be written back the same. */
static void damaged_views_are_refused_or_byte_exact(void **state)
{
    Fixture *fixture = *state;
    Bytes view;
    const char *hex = VIEW "00000000 02000000" Z4 Z4 EQUALS("40000100", "002844437ECAC901") "0A000000 01000000" Z4 Z4
                                                                                            "01000000 04000060" Z4
                                                                                            "0000C03F" Z4 EXISTS;
    assert_true(bytes_from_hex(fixture->context.pool, bytes_of_text(hex), &view));
    g_autoptr(GRand) random = g_rand_new_with_seed(7);
    size_t accepted = 0;
    for (int round = 0; round < 500; round++) {
        uint8_t *damaged = pool_memdup(fixture->context.pool, view.data, view.size);
        for (int i = 0; i < 3; i++)
            damaged[g_rand_int_range(random, 12, (int)view.size)] = (uint8_t)g_rand_int(random);
        Bytes input = {damaged, round % 4 ? view.size : (size_t)g_rand_int_range(random, 1, (int)view.size)};
        Config *config = config_new(fixture->context.pool);
        if (!config_read(&fixture->context, config, (ConfigStream){.data = input}, (ConfigReading){0}))
            continue;
        accepted++;
        assert_true(bytes_equal(through_json(fixture, config, CONFIG_VIEW).data, input));
    }
    assert_in_range(accepted, 50, 450);
}

static void calendar_options(void **state)
{
    static const struct {
        const char *settings;
        CalendarOptions expected;
    } cases[] = {
        {"", {{true, 15}, true, false}},
        {"'piRemindDefault': 30, 'piAutoProcess': false", {{true, 30}, false, false}},
        {"'AutomateProcessing': 0", {{true, 15}, false, false}},
        {"'AutomateProcessing': 2", {{true, 15}, true, true}},
        {"'OLPrefsVersion': 0, 'piRemindDefault': 30, 'piAutoProcess': false", {{true, 15}, true, false}},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        CalendarOptions options = config_calendar_options(
            read_text(fixture, pool_printf(fixture->context.pool, "{'version':1,'dictionary':{'settings':{%s}}}",
                                           cases[i].settings)));
        assert_int_equal(options.reminder.value, cases[i].expected.reminder.value);
        assert_int_equal(options.auto_process, cases[i].expected.auto_process);
        assert_int_equal(options.is_resource, cases[i].expected.is_resource);
    }
    assert_false(config_calendar_options(config_new(fixture->context.pool)).reminder.set);
}

#define NO_CHANGE "{'Bias': 0, 'ChangeDate': {'Time': '00:00:00', 'Date': '0000/00/00', 'DayOfWeek': 0}}"

static void typed_settings_become_what_outlook_reads(void **state)
{
    static const struct {
        const char *json;
        ConfigPart part;
        const char *stream;
    } cases[] = {
        {"'dictionary': {'settings': {'piRemindDefault': 30.0, 'piAutoProcess': null}}, 'view': null",
         CONFIG_DICTIONARY,
         "<Data>\n    <e k='18-piRemindDefault' v='9-30'/>\n    <e k='18-OLPrefsVersion' v='9-1'/>\n  </Data>"},
        {"'workingHours': {'WorkHoursVersion1': {'WorkDays': 'Monday\u00A0Friday', 'TimeSlot': {'Start': '09:00:00', "
         "'End': '17:00:00'}, 'TimeZone': {'Bias': 0, 'Standard': " NO_CHANGE ", 'DaylightSavings': " NO_CHANGE "}}}",
         CONFIG_WORKING_HOURS, "<WorkDays>Monday Friday</WorkDays>"},
        {"'dictionary': {'settings': {'OLPrefsVersion': 0}}", CONFIG_DICTIONARY, "v='9-0'/>\n  </Data>"},
        {"'dictionary': {'Info': {'version': 'a.1'}, 'settings': {}}", CONFIG_DICTIONARY, "<Data/>"},
        {"'categories': {'category': [{'name': 'a', 'color': 4.0, 'lastTimeUsed': '2007-12-14 02:43:30'}]}",
         CONFIG_CATEGORIES, "color='4' keyboardShortcut='0' lastTimeUsed='2007-12-14T02:43:30'"},
    };
    Fixture *fixture = *state;
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        Config *config = read_text(fixture, pool_printf(fixture->context.pool, "{'version': 1.0, %s}", cases[i].json));
        Bytes stream = config_write_stream(&fixture->context, config, cases[i].part).data;
        assert_contains(pool_memdup(fixture->context.pool, stream.data, stream.size),
                        with_quotes(fixture, cases[i].stream));
        assert_string_equal(fixture->messages->str, "");
    }
}

static void working_hours_both_ways(void **state)
{
    Fixture *fixture = *state;
    Bytes file = fixture_file(fixture, "settings/working-hours.xml");
    WorkingHours hours;
    assert_true(config_working_hours(&fixture->context, read_stream(fixture, (ConfigStream){.data = file}), &hours));
    assert_int_equal(hours.weekdays, 0x3E);
    assert_int_equal(hours.start, 9 * HOUR);
    assert_int_equal(hours.end, 17 * HOUR);
    assert_string_equal(hours.zone->name, "America/Los_Angeles");

    Config *config = config_new(fixture->context.pool);
    config_set_working_hours(&fixture->context, config, &hours);
    assert_string_equal(config_write_stream(&fixture->context, config, CONFIG_WORKING_HOURS).data.data, file.data);

    hours.zone = fixture->context.user_zone = fixture_zone(fixture, "Asia/Kolkata");
    config_set_working_hours(&fixture->context, config, &hours);
    assert_json_has(fixture, config, "'TimeZone':{'Bias':-330,");
    assert_true(config_working_hours(&fixture->context, read_text(fixture, json_of(fixture, config)), &hours));
    assert_string_equal(hours.zone->name, "Asia/Kolkata");
}

static void the_first_category_with_a_colour_gives_it(void **state)
{
    Fixture *fixture = *state;
    Config *config = read_stream(fixture, (ConfigStream){.data = fixture_file(fixture, "settings/categories.xml")});
    const char *names[] = {"Unlisted", "Büro & Co", "BLUE category", "Red Category"};
    assert_string_equal(config_color(config, &(TextList){names, 4}), "blue");
    assert_null(config_color(config, &(TextList){names, 2}));

    config = read_text(fixture,
                       "{'version': 1, 'categories': {'category': [{'name': ' Bu\u0308ro\u00A0& Co', 'color': 4}]}}");
    assert_string_equal(config_color(config, &(TextList){names, 2}), "green");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        fixture_test(xml_examples_come_back_as_they_were),
        fixture_test(a_list_as_exchange_gives_it_is_read_quietly),
        fixture_test(unknown_xml_is_kept_in_its_place),
        fixture_test(the_example_view_is_byte_exact),
        fixture_test(restrictions_of_every_kind),
        fixture_test(strings_go_to_columns_and_then_to_constants),
        fixture_test(folder_flags_keep_what_is_reserved),
        fixture_test(streams_are_found_in_a_saved_message),
        fixture_test(faults_are_named),
        fixture_test(deep_restrictions_are_refused),
        fixture_test(damaged_views_are_refused_or_byte_exact),
        fixture_test(calendar_options),
        fixture_test(typed_settings_become_what_outlook_reads),
        fixture_test(working_hours_both_ways),
        fixture_test(the_first_category_with_a_colour_gives_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
