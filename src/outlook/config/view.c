/* View definitions (MS-OXOCFG 2.2.4): PidTagViewDescriptorBinary with the text of PidTagViewDescriptorStrings
 * put in. */
#include "outlook/config/view.h"

#include "base/text.h"

enum { VIEW_VERSION = 8, MAX_GROUPS = 4, BLANK_COLUMN = 0x00040001, NAMED_PROPERTY = 0x1000, KIND_STRING = 1 };
enum { RESTRICTION_BYTES = 16 }; /* at the least */
#define BY_CONVERSATION UINT32_MAX
#define DEFAULT_CHARSET "WINDOWS-1252"

static const Named sort_orders[] = {{0, "ascending"}, {2, "descending"}, {0}};
static const Named sort_columns[] = {{BY_CONVERSATION, "conversation"}, {0}};
static const Named group_orders[] = {{1, "first"}, {2, "second"}, {4, "third"}, {8, "fourth"}, {0}};
static const Named kinds[] = {{0, "id"}, {KIND_STRING, "string"}, {0}};
static const Named column_flags[] = {
    {0x0001, "rightJustify"},
    {0x0002, "centerJustify"},
    {0x0008, "bitmap"},
    {0x0020, "notSortable"},
    {0x0040, "sortDescending"},
    {0x0100, "moveable"},
    {0x0200, "columnsDialog"},
    {0x0400, "sortDialog"},
    {0x0800, "groupDialog"},
    {NAMED_PROPERTY, "namedProperty"},
    {0x2000, "rColumnsDialog"},
    {0x4000, "multiValued"},
    {0},
};

void view_note_string(Binary *binary, json_t *object, const char *key)
{
    list_push(binary->walk->context->pool, &((ViewBinary *)binary)->strings, (struct StringPlace){object, key});
}

/* Writing is followed by reading, so only reading checks. */
static void require(Binary *binary, bool condition, const char *key, const char *requirement)
{
    if (!condition && !binary->out && !binary->reader.overrun)
        walk_report(binary->walk, FAULT_TOLERABLE, key, "must be %s", requirement);
}

static Bytes terminated_utf16(Pool *pool, const char *text)
{
    Bytes utf16 = text_to_utf16le(pool, text);
    uint8_t *terminated = pool_array(pool, uint8_t, utf16.size + 2);
    if (utf16.size)
        memcpy(terminated, utf16.data, utf16.size);
    return (Bytes){terminated, utf16.size + 2};
}

static void name_layout(Binary *binary, json_t *column)
{
    Pool *pool = binary->walk->context->pool;
    const char *name = json_string_value(json_object_get(column, "name"));
    if (binary->out && !name && !binary->walk->failed)
        walk_report(binary->walk, FAULT_FATAL, "name", "must be a string");
    Bytes utf16 = terminated_utf16(pool, name ? name : "");
    utf16 = binary_raw_bytes(binary, "name", binary_raw(binary, "name", 4, utf16.size), utf16);
    if (binary->out || binary->walk->failed)
        return;
    name = text_from_utf16le(pool, utf16);
    if (!bytes_equal(utf16, terminated_utf16(pool, name)))
        walk_report(binary->walk, FAULT_FATAL, "name", "must be UTF-16 with a NUL at its end");
    json_object_set_new(column, "name", json_string(name));
}

static void column_layout(Binary *binary, json_t *column)
{
    bool is_first = !((ViewBinary *)binary)->strings.count;
    view_note_string(binary, column, "header");
    uint32_t tag = binary_tag(binary, column, "tag");
    require(binary, !is_first || tag == BLANK_COLUMN, "tag", "that of the blank column, 0x00040001");
    binary_number(binary, column, "width", 4, NULL);
    binary_reserved(binary, column, "reserved1", 4);
    bool is_named = binary_flags(binary, column, "flags", column_flags) & NAMED_PROPERTY;
    binary_reserved(binary, column, "reserved2", 12);
    uint32_t kind = binary_number(binary, column, "kind", 4, kinds);
    require(binary, kind <= KIND_STRING, "kind", "0 or 1");
    uint16_t id = (uint16_t)binary_tag(binary, column, "id");
    require(binary, id == tag >> 16 || kind == KIND_STRING, "id", "the id in the column's tag");
    if (is_named)
        binary_guid(binary, column, "guid");
    if (is_named && kind == KIND_STRING)
        name_layout(binary, column);
}

static size_t bytes_left(const Binary *binary)
{
    return binary->walk->failed ? 0 : binary->reader.bytes.size - binary->reader.at;
}

/* The example in MS-OXOCFG 4.2.1 has a zero after its last column. */
static bool has_restriction(const Binary *binary, json_t *view)
{
    static const uint8_t zeroes[RESTRICTION_BYTES];
    if (binary->out)
        return json_object_get(view, "restriction");
    size_t left = bytes_left(binary);
    return left >= RESTRICTION_BYTES || memcmp(binary->reader.bytes.data + binary->reader.at, zeroes, left) != 0;
}

static void view_layout(Binary *binary, json_t *view)
{
    Walk *walk = binary->walk;
    binary_reserved(binary, view, "reserved1", 8);
    uint64_t version = binary_raw(binary, "version", 4, VIEW_VERSION);
    if (version != VIEW_VERSION && !walk->failed)
        walk_report(walk, FAULT_FATAL, "version", "is %u, and only %d is defined", (unsigned)version, VIEW_VERSION);
    uint32_t order = binary_number(binary, view, "sortOrder", 4, sort_orders);
    require(binary, order == 0 || order == 2, "sortOrder", "0 or 2");
    binary_reserved(binary, view, "pres", 4);
    uint32_t columns = binary_count(binary, view, "columns");
    require(binary, columns > 0 || walk->failed, "columns", "at least the blank one");
    uint32_t sorted = binary_number(binary, view, "sortColumn", 4, sort_columns);
    require(binary, sorted < columns || sorted == BY_CONVERSATION || walk->failed, "sortColumn", "one of the columns");
    uint32_t groups = binary_number(binary, view, "groupCount", 4, NULL);
    require(binary, groups <= MIN(columns, MAX_GROUPS), "groupCount", "at most 4, and at most the number of columns");
    binary_flags(binary, view, "ascendingGroups", group_orders);
    binary_reserved(binary, view, "reserved2", 24);
    binary_items(binary, view, "columns", columns, column_layout);
    if (has_restriction(binary, view))
        binary_object(binary, view, "restriction", restriction_layout);

    Bytes trailing =
        binary_raw_bytes(binary, "trailing", bytes_left(binary), binary_hex_member(binary, view, "trailing"));
    if (!binary->out && trailing.size)
        binary_set_hex(binary, view, "trailing", trailing);
}

/* No data if the text cannot be converted. */
static Bytes recode(Pool *pool, Bytes text, const char *to, const char *from)
{
    gsize size;
    char *recoded = g_convert((const char *)text.data, (gssize)text.size, to, from, NULL, &size, NULL);
    return recoded ? (Bytes){pool_adopt(pool, recoded, g_free), size} : (Bytes){0};
}

/* The first string is the blank column's, which is empty. */
static const char *guess_charset(Bytes strings)
{
    if (strings.size >= 2 && strings.data[1] == 0)
        return "UTF-16LE";
    for (size_t i = 0; i < strings.size; i++)
        if (strings.data[i] >= 0x80)
            return g_utf8_validate_len((const char *)strings.data, strings.size, NULL) ? "UTF-8" : DEFAULT_CHARSET;
    return DEFAULT_CHARSET;
}

static void read_strings(ViewBinary *view, json_t *root, Bytes strings)
{
    Walk *walk = view->binary.walk;
    const char *charset = walk->how.charset ? walk->how.charset : guess_charset(strings);
    Bytes text = recode(walk->context->pool, strings, "UTF-8", charset);
    walk_at(walk, (Position){0});
    if (!text.data) {
        walk_report(walk, FAULT_FATAL, NULL, "has strings that are not %s; name their character set", charset);
        return;
    }
    json_object_set_new(root, "charset", json_string(charset));
    list_each (place, &view->strings) {
        const char *start = (const char *)text.data;
        size_t size = strcspn(start, "\n");
        if (!start[size]) {
            walk_report(walk, FAULT_FATAL, NULL, "needs %zu strings, each ended by a line feed, but has %td",
                        view->strings.count, place - view->strings.items);
            return;
        }
        json_object_set_new(place->object, place->key, json_stringn(start, size));
        text = (Bytes){text.data + size + 1, text.size - size - 1};
    }
    if (text.size)
        binary_set_hex(&view->binary, root, "trailingStrings", text);
}

static Bytes write_strings(ViewBinary *view, json_t *root)
{
    Walk *walk = view->binary.walk;
    g_autoptr(GString) text = g_string_new(NULL);
    bool has_strings = false;
    list_each (place, &view->strings) {
        json_t *value = json_object_get(place->object, place->key);
        const char *string = value ? json_string_value(value) : "";
        has_strings |= value != NULL;
        if (string && !strchr(string, '\n'))
            g_string_append_printf(text, "%s\n", string);
        else
            walk_report(walk, FAULT_FATAL, NULL, "has a %s that is not one line of text", place->key);
    }
    bytes_write(text, binary_hex_member(&view->binary, root, "trailingStrings"));
    if (!has_strings)
        return (Bytes){0};

    const char *charset = json_string_value(json_object_get(root, "charset"));
    walk->how.charset = charset ? charset : DEFAULT_CHARSET;
    Bytes strings = recode(walk->context->pool, bytes_of_string(text), walk->how.charset, "UTF-8");
    if (!strings.data)
        walk_report(walk, FAULT_FATAL, "charset", "is %s, in which the strings cannot be written", walk->how.charset);
    return strings;
}

json_t *view_read(Walk *walk, ConfigStream stream)
{
    ViewBinary view = {.binary = {walk, .reader.bytes = stream.data}};
    json_t *root = json_object();
    view_layout(&view.binary, root);
    if (stream.strings.data && !walk->failed)
        read_strings(&view, root, stream.strings);
    return root;
}

ConfigStream view_write(Walk *walk, json_t *root)
{
    g_autoptr(GString) out = g_string_new(NULL);
    ViewBinary view = {.binary = {walk, .out = out}};
    view_layout(&view.binary, root);
    return (ConfigStream){bytes_copy(walk->context->pool, bytes_of_string(out)), write_strings(&view, root)};
}
