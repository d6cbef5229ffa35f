#include "eas/notation.h"

#include "model/expand.h"

enum { MAX_STARTS = 6 };

static char *take(Pool *pool, const char **at, const char *delimiters)
{
    size_t size = strcspn(*at, delimiters);
    *at += size;
    return pool_memdup(pool, *at - size, size);
}

static const char *parse_children(Pool *pool, WbxmlNode *parent, const char *at)
{
    while (*(at += strspn(at, " ")) && *at != ')') {
        const char *name = take(pool, &at, " =()");
        Tag tag = g_str_has_prefix(name, "base:") ? tag_lookup("AirSyncBase", name + strlen("base:"))
                                                  : tag_guess(parent->tag, name);
        if (!tag)
            fail_msg("no element is called %s", name);
        bool quoted = g_str_has_prefix(at, "='");
        const char *value = NULL;
        if (*at == '=') {
            at += 1 + quoted;
            value = take(pool, &at, quoted ? "'" : " )");
            at += quoted;
        }
        WbxmlNode *node = wbxml_add_text(pool, parent, tag, value);
        node->opaque = tag_is_opaque(tag);
        if (*at == '(')
            at = parse_children(pool, node, at + 1) + 1;
    }
    return at;
}

WbxmlNode *elements_from(Fixture *fixture, Tag parent, const char *notation)
{
    WbxmlNode *node = wbxml_add(fixture->context.pool, NULL, parent);
    assert_string_equal(parse_children(fixture->context.pool, node, notation), "");
    return node;
}

static void append_children(GString *out, const WbxmlNode *parent)
{
    wbxml_each (node, parent) {
        g_string_append_printf(out, "%s%s%s", node == parent->first ? "" : " ",
                               node->tag == TAG_BASE_LOCATION ? "base:" : "", tag_name(node->tag));
        if (node->value.size && node->tag != TAG_CAL_TIMEZONE)
            g_string_append_printf(out, strchr(wbxml_text(node), ' ') ? "='%s'" : "=%s", wbxml_text(node));
        if (node->first) {
            append_children(g_string_append_c(out, '('), node);
            g_string_append_c(out, ')');
        }
    }
}

const char *notation_of(Fixture *fixture, const WbxmlNode *parent)
{
    g_autoptr(GString) out = g_string_new(NULL);
    append_children(out, parent);
    return pool_strdup(fixture->context.pool, out->str);
}

const char *starts_of(Fixture *fixture, const Appointment *appointment)
{
    g_autoptr(GString) out = g_string_new(NULL);
    OccurrenceList first = expand_first(&fixture->context, appointment, (Span){INSTANT_MIN, INSTANT_MAX}, MAX_STARTS);
    list_each (occurrence, &first) {
        const Timing *timing = &occurrence->timing;
        if (timing->all_day)
            g_string_append_printf(out, " %s+%d", civil_iso(civil_of_local(timing->start), FORM_DATE).text,
                                   timing->length.days);
        else
            g_string_append_printf(out, " %.16sZ", instant_iso(timing_start(timing)).text);
    }
    return pool_strdup(fixture->context.pool, g_strchug(out->str));
}

const char *fields_of(Fixture *fixture, const Event *event, FieldSet fields)
{
    g_autoptr(GString) out = g_string_new(NULL);
    for (Field field = 0; field < FIELD_COUNT; field++) {
        if (fields & FIELD_BIT(field))
            g_string_append_printf(out, "%s%s: %s", out->len ? " | " : "", field_name(field),
                                   field_describe(fixture->context.pool, event, field));
    }
    return pool_strdup(fixture->context.pool, out->str);
}

void expect_message(Fixture *fixture, const char *part)
{
    if (part)
        assert_contains(fixture->messages->str, part);
    else
        assert_string_equal(fixture->messages->str, "");
    g_string_truncate(fixture->messages, 0);
}
