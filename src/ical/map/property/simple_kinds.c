/* The kinds of property whose members are text, numbers, enumerations and instants. */
#include "base/text.h"
#include "ical/map/date_time.h"
#include "ical/map/property/property.h"

static LineUse read_nothing(G_GNUC_UNUSED const Scope *scope, G_GNUC_UNUSED const PropertyRow *property,
                            const Line *line, G_GNUC_UNUSED void *member)
{
    return *line->value ? LINE_READ : LINE_IGNORED;
}

const PropertyKind single_kind = {read_nothing, NULL, false};

static LineUse read_text(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line, void *member)
{
    *(const char **)member = line_text(scope->pool, line);
    return LINE_READ;
}

void property_update_text(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                          const void *after)
{
    const char *text = *(const char *const *)after;
    if (text_equal(*(const char *const *)before, text))
        return;
    Line *line = text_is_empty(text) ? NULL : property_line(scope, property, component);
    if (!line) {
        property_put(scope, property, component, NULL);
        return;
    }
    line_set_text(scope->pool, line, text);
    /* Thunderbird keeps the text a second time, as HTML, and would go on showing that. */
    const char *alternative = line_parameter(scope->pool, line, "ALTREP");
    if (alternative && g_str_has_prefix(alternative, "data:"))
        line_set_parameter(scope->pool, line, "ALTREP", NULL);
}

const PropertyKind text_kind = {read_text, property_update_text, false};

/* The member holds one link. Any others are extras. */
static LineUse read_uri(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line, void *member)
{
    const char **uri = member;
    const char *value = value_trim(scope->pool, line->value);
    if (!text_is_empty(*uri) && !text_equal(*uri, value))
        return LINE_EXTRA;
    *uri = value;
    return LINE_READ;
}

static void update_uri(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                       const void *after)
{
    const char *uri = *(const char *const *)after;
    if (text_equal(*(const char *const *)before, uri))
        return;
    property_put(scope, property, component, text_is_empty(uri) ? NULL : value_format_uri(scope->pool, uri));
    Line *line = component_find(component, property->name);
    if (line && !line->bytes.size && !g_str_has_prefix(line->name, "X-"))
        line_set_parameter(scope->pool, line, "VALUE", "URI");
}

const PropertyKind uri_kind = {read_uri, update_uri, true};

LineUse property_read_keyword(const Scope *scope, const PropertyRow *property, const Line *line, void *member)
{
    return enum_from_name(property->keywords, value_trim(scope->pool, line->value), member) ? LINE_READ : LINE_IGNORED;
}

void property_update_keyword(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                             const void *after)
{
    if (*(const int *)before != *(const int *)after)
        property_put(scope, property, component, enum_to_name(property->keywords, *(const int *)after));
}

const PropertyKind keyword_kind = {property_read_keyword, property_update_keyword, false};

static LineUse read_integer(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line,
                            void *member)
{
    OptionalInt *number = member;
    if (!value_parse_integer(value_trim(scope->pool, line->value), &number->value))
        return LINE_IGNORED;
    number->set = true;
    return LINE_READ;
}

void property_update_integer(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                             const void *after)
{
    const OptionalInt *old = before;
    const OptionalInt *number = after;
    if (old->set != number->set || (number->set && old->value != number->value))
        property_put(scope, property, component, number->set ? pool_printf(scope->pool, "%d", number->value) : NULL);
}

const PropertyKind integer_kind = {read_integer, property_update_integer, false};

/* X-CALSTART and X-CALEND may come twice, once floating. */
static LineUse read_instant(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line,
                            void *member)
{
    Instant *instant = member;
    IcalDateTime date_time;
    if (!date_time_parse(scope, line, line->value, &date_time))
        return LINE_IGNORED;
    if (!instant->utc)
        *instant = date_time_instant(&date_time);
    return LINE_READ;
}

static void update_instant(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                           const void *after)
{
    const Instant *instant = after;
    if (((const Instant *)before)->utc == instant->utc)
        return;
    if (instant->utc)
        line_set_date_time(scope, property_line(scope, property, component),
                           &(IcalDateTime){{instant->utc}, FORM_UTC, .zone = &zone_utc});
    else
        property_put(scope, property, component, NULL);
}

const PropertyKind instant_kind = {read_instant, update_instant, true};

/* An item of a list, and how the line writes it. */
typedef struct {
    const char *text;
    const char *value;
} ListItem;

typedef LIST(ListItem) ListItemList;

static ListItemList items_of(Pool *pool, const Line *line)
{
    bool is_encoded = line_is_encoded(pool, line);
    TextList values = value_split(pool, is_encoded ? line_text(pool, line) : line->value);
    ListItemList items = {0};
    list_each (value, &values) {
        const char *text = value_trim(pool, value_parse_text(pool, *value));
        if (*text)
            list_push(pool, &items, (ListItem){text, is_encoded ? value_format_text(pool, text) : *value});
    }
    return items;
}

static LineUse read_text_list(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line,
                              void *member)
{
    ListItemList items = items_of(scope->pool, line);
    list_each (item, &items)
        list_push(scope->pool, (TextList *)member, item->text);
    return LINE_READ;
}

/* Items stay on their lines for as long as they come in the wanted order. The rest go at the end of the last line. */
static void update_text_list(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                             const void *after)
{
    Pool *pool = scope->pool;
    const TextList *wanted = after;
    if (!wanted->count && !((const TextList *)before)->count)
        return;
    if (!component_find(component, property->name))
        component_add(pool, component, NULL, property->name, "");
    size_t next = 0;
    component_each_named (line, component, property->name) {
        ListItemList items = items_of(pool, line);
        TextList values = {0};
        list_each (item, &items) {
            if (next < wanted->count && text_equal(item->text, wanted->items[next])) {
                list_push(pool, &values, item->value);
                next++;
            }
        }
        bool is_same = values.count == items.count;
        for (bool is_last = !line_find(line->next, property->name); is_last && next < wanted->count; is_same = false)
            list_push(pool, &values, value_format_text(pool, wanted->items[next++]));
        if (!is_same) {
            line_set_text(pool, line, "");
            line_set_value(line, value_join(pool, &values));
            line->removed = !values.count;
        }
    }
}

const PropertyKind text_list_kind = {read_text_list, update_text_list, true};

static LineUse read_text_line(const Scope *scope, G_GNUC_UNUSED const PropertyRow *property, const Line *line,
                              void *member)
{
    const char *text = value_trim(scope->pool, line_text(scope->pool, line));
    if (!*text)
        return LINE_IGNORED;
    list_push(scope->pool, (TextList *)member, text);
    return LINE_READ;
}

static bool same_text(const void *before, const void *after)
{
    return text_equal(*(const char *const *)before, *(const char *const *)after);
}

static void update_text_line(const Scope *scope, Line *line, const void *before, const void *after)
{
    if (!before)
        line_set_text(scope->pool, line, *(const char *const *)after);
}

static void update_text_lines(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                              const void *after)
{
    static const ListKind kind = {{same_text}, update_text_line};
    property_update_list(scope, &kind, property->name, component, ITEMS((const TextList *)before),
                         ITEMS((const TextList *)after));
}

const PropertyKind text_lines_kind = {read_text_line, update_text_lines, true};
