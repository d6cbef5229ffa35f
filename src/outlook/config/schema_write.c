#include "outlook/config/schema.h"

#include "base/text.h"

static void check_characters(Walk *walk, const char *text)
{
    while ((uint8_t)*text >= ' ' || (*text && strchr("\t\r\n", *text)))
        text++;
    if (*text)
        walk_report(walk, FAULT_FATAL, NULL, "has the control character U+%04X, which XML cannot hold",
                    (unsigned)*text);
}

/* JSON of the wrong type is reported here; a wrong value, when the stream is read back. */
static void write_content(Walk *walk, GString *out, json_t *value)
{
    size_t index;
    json_t *word;
    if (json_is_string(value)) {
        check_characters(walk, json_string_value(value));
        /* A parser turns white space in an attribute into spaces unless it is escaped. */
        for (const char *text = json_string_value(value); *text;) {
            size_t plain = strcspn(text, "\t\r\n");
            text_append_markup(out, (Bytes){(const uint8_t *)text, plain});
            text += plain;
            if (*text)
                g_string_append_printf(out, "&#%d;", *text++);
        }
    } else if (json_is_integer(value)) {
        g_string_append_printf(out, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
    } else if (json_is_array(value)) {
        json_array_foreach (value, index, word) {
            g_string_append(out, index ? " " : "");
            write_content(walk, out, word);
        }
    } else {
        walk_report(walk, FAULT_FATAL, NULL, "must be a string or a whole number");
    }
}

static void write_attribute(Walk *walk, GString *out, const char *name, json_t *value)
{
    size_t mark = walk_enter(walk, name);
    if (xmlValidateName(BAD_CAST name, 0) != 0)
        walk_report(walk, FAULT_FATAL, NULL, "is not a name that an XML attribute can have");
    g_string_append_printf(out, " %s=\"", name);
    write_content(walk, out, value);
    g_string_append_c(out, '"');
    walk_leave(walk, mark);
}

/* A new reference, or NULL. */
static json_t *value_of(const SchemaMember *member, json_t *object)
{
    json_t *value = json_object_get(object, member->name);
    return value ? json_incref(value) : member->fallback ? json_string(member->fallback) : NULL;
}

static void write_attributes(Walk *walk, GString *out, const SchemaMember *parent, json_t *object)
{
    for (const SchemaMember *member = parent->members; member->name; member++) {
        g_autoptr(json_t) value = member->form == MEMBER_ATTRIBUTE ? value_of(member, object) : NULL;
        if (value)
            write_attribute(walk, out, member->name, value);
    }
    const char *name;
    json_t *value;
    json_object_foreach (json_object_get(object, "unknownAttributes"), name, value)
        write_attribute(walk, out, name, value);
}

/* The children of one element, among which the unknown ones take their old places. */
typedef struct {
    json_t *unknown;
    size_t next_unknown;
    size_t count;
    int depth;
} Children;

static void begin_child(GString *out, Children *children)
{
    g_string_append_printf(out, "%s%*s", children->count++ ? "" : ">\n", 2 * children->depth, "");
}

static bool is_balanced_xml(const Walk *walk, const char *xml)
{
    Context quiet = *walk->context;
    quiet.diag = &(Diagnostics){0};
    g_autofree char *wrapped = g_strconcat("<kept>", xml, "</kept>", NULL);
    g_autoptr(xmlDoc) document = schema_parse(&quiet, bytes_of_text(wrapped));
    return document;
}

static void write_unknown(Walk *walk, GString *out, Children *children, bool all)
{
    for (json_t *kept; (kept = json_array_get(children->unknown, children->next_unknown)); children->next_unknown++) {
        if (!all && json_integer_value(json_object_get(kept, "position")) > (json_int_t)children->count)
            return;
        const char *xml = json_string_value(json_object_get(kept, "xml"));
        if (!xml || !is_balanced_xml(walk, xml)) {
            walk_report(walk, FAULT_FATAL, "unknownElements", "has an item whose \"xml\" is not well-formed");
            continue;
        }
        begin_child(out, children);
        g_string_append_printf(out, "%s\n", xml);
    }
}

static void write_element(Walk *walk, GString *out, const SchemaMember *member, json_t *value, int depth,
                          const char *xmlns);

static void write_child(Walk *walk, GString *out, const SchemaMember *member, json_t *value, Children *children)
{
    write_unknown(walk, out, children, false);
    begin_child(out, children);
    write_element(walk, out, member, value, children->depth, NULL);
}

static void write_children(Walk *walk, GString *out, const SchemaMember *parent, json_t *object, Children *children)
{
    for (const SchemaMember *member = parent->members; member->name; member++) {
        g_autoptr(json_t) value = member->form == MEMBER_ATTRIBUTE ? NULL : value_of(member, object);
        size_t mark = walk_enter(walk, member->name), index;
        json_t *item;
        if (value && member->form == MEMBER_ELEMENT)
            write_child(walk, out, member, value, children);
        else if (value && !json_is_array(value))
            walk_report(walk, FAULT_FATAL, NULL, "must be a list");
        else
            json_array_foreach (value, index, item) {
                size_t list = walk_enter_item(walk, index);
                write_child(walk, out, member, item, children);
                walk_leave(walk, list);
            }
        walk_leave(walk, mark);
    }
    write_unknown(walk, out, children, true);
}

static void write_element(Walk *walk, GString *out, const SchemaMember *member, json_t *value, int depth,
                          const char *xmlns)
{
    g_string_append_printf(out, "<%s", member->name);
    if (!member->members) {
        g_string_append_c(out, '>');
        write_content(walk, out, value);
        g_string_append_printf(out, "</%s>\n", member->name);
        return;
    }
    if (!json_is_object(value))
        walk_report(walk, FAULT_FATAL, NULL, "must be an object");
    write_attributes(walk, out, member, value);
    if (xmlns)
        g_string_append_printf(out, " xmlns=\"%s\"", xmlns);
    Children children = {.unknown = json_object_get(value, "unknownElements"), .depth = depth + 1};
    write_children(walk, out, member, value, &children);
    if (children.count)
        g_string_append_printf(out, "%*s</%s>\n", 2 * depth, "", member->name);
    else
        g_string_append(out, "/>\n");
}

Bytes schema_write(Walk *walk, const Schema *schema, json_t *value)
{
    g_autoptr(json_t) root = json_deep_copy(value);
    if (schema->before_writing && json_is_object(root))
        schema->before_writing(walk, root);
    g_autoptr(GString) out = g_string_new("<?xml version=\"1.0\"?>\n");
    write_element(walk, out, &schema->root, root, 0, schema->name_space);
    return bytes_copy(walk->context->pool, bytes_of_string(out));
}
