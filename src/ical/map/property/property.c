#include "ical/map/property/property.h"

#include "base/text.h"

const PropertyRow *property_of(const PropertyTable *table, const Line *line)
{
    for (const PropertyRow *row = table->rows; row < table->rows + table->count; row++)
        if (line_is(line, row->name))
            return row;
    return NULL;
}

static const char *shown_name(const Line *line)
{
    return line->component ? line->component->name : line->name;
}

static void read_row(const Scope *scope, const PropertyRow *row, Line *first, void *record)
{
    const Line *taken = NULL;
    for (Line *line = first; line; line = line_find(line->next, row->name)) {
        if (taken && !row->kind->repeats) {
            if (strcmp(line->value, taken->value) != 0)
                diag_warn(scope_at(scope, line), "a second %s was ignored", row->name);
            continue;
        }
        line->use = row->kind->read(scope, row, line, (char *)record + row->offset);
        if (line->use == LINE_READ)
            taken = line;
        else if (line->use == LINE_IGNORED && *value_trim(scope->pool, line->value))
            diag_warn(scope_at(scope, line), "%s \"%.*s\" is not valid, and was ignored", row->name,
                      (int)text_cut(line->value, 40), line->value);
    }
}

void properties_read(const Scope *scope, const PropertyTable *table, Component *component, void *record)
{
    Line *firsts[MAX_PROPERTY_ROWS] = {0};
    component_each (line, component) {
        const PropertyRow *row = property_of(table, line);
        if (row && !firsts[row - table->rows])
            firsts[row - table->rows] = line;
        else if (!*line->name && *line->value)
            diag_warn(scope_at(scope, line), "\"%.*s\" is not a property, and was ignored",
                      (int)text_cut(line->value, 40), line->value);
        else if (!row && *line->name && !(table->is_bookkeeping && table->is_bookkeeping(line)))
            line->use = LINE_EXTRA;
    }
    for (size_t i = 0; i < table->count; i++)
        if (firsts[i] && table->rows[i].kind)
            read_row(scope, &table->rows[i], firsts[i], record);

    ExtraList *extras = (ExtraList *)((char *)record + table->extras);
    component_each (line, component)
        if (line->use == LINE_EXTRA)
            list_push(scope->pool, extras, (Extra){EXTRA_ICALENDAR, shown_name(line), line_whole_bytes(line)});
}

static void note_zones(const Scope *scope, Line *line)
{
    if (line->component) {
        component_each (inner, line->component)
            note_zones(scope, inner);
        return;
    }
    const char *tzid = line_parameter(scope->pool, line, "TZID");
    if (!tzid)
        return;
    const Zone *zone = zone_table_find(scope->zones, scope->context->diag, scope->section, tzid);
    bool is_defined;
    tzid = zone_table_name(scope->zones, scope->section, zone, &is_defined);
    line_set_parameter(scope->pool, line, "TZID", tzid);
    Civil civil;
    bool is_time = civil_parse(line->value, strcspn(line->value, ",/"), &civil) != FORM_INVALID;
    if (!is_defined)
        zone_needs_add(scope->needs,
                       (ZoneNeed){tzid, zone, is_time ? local_of(civil) : zone_to_local(zone, scope->context->now)});
}

void property_adopt_lines(const Scope *scope, Component *component, Bytes text)
{
    const Component *lines = component_parse_lines(scope->pool, &(Diagnostics){0}, text, 1);
    for (Line *line = lines ? lines->first : NULL, *next; line; line = next) {
        next = line->next;
        note_zones(scope, line);
        line_forget_bytes(line);
        component_insert(component, NULL, line);
    }
}

static bool same_extra(const void *before, const void *after)
{
    const Extra *a = before;
    const Extra *b = after;
    return a->format == b->format && bytes_equal(a->data, b->data);
}

static void update_extras(const Scope *scope, Component *component, const ExtraList *before, const ExtraList *after)
{
    if (!before->count && !after->count)
        return;
    ListMatch match = list_match(scope->pool, ITEMS(before), ITEMS(after), (const ListComparison[]){same_extra, NULL});
    size_t index = 0;
    component_each (line, component)
        if (line->use == LINE_EXTRA && !match.kept[index++])
            line->removed = true;
    for (size_t i = 0; i < after->count; i++)
        if (match.before_of[i] == UNPAIRED && after->items[i].format == EXTRA_ICALENDAR)
            property_adopt_lines(scope, component, after->items[i].data);
}

void properties_update(const Scope *scope, const PropertyTable *table, Component *component, const void *before,
                       const void *after)
{
    for (const PropertyRow *row = table->rows; row < table->rows + table->count; row++)
        if (row->kind && row->kind->update)
            row->kind->update(scope, row, component, (const char *)before + row->offset,
                              (const char *)after + row->offset);
    update_extras(scope, component, (const ExtraList *)((const char *)before + table->extras),
                  (const ExtraList *)((const char *)after + table->extras));
}

/* Repeats of the first line's value would contradict it once it has changed. */
Line *property_line(const Scope *scope, const PropertyRow *property, Component *component)
{
    Line *first = NULL;
    component_each_named (line, component, property->name) {
        if (line->use == LINE_EXTRA)
            continue;
        if (!first)
            first = line;
        else if (line->use == LINE_READ || strcmp(line->value, first->value) == 0)
            line->removed = true;
    }
    return first || property->is_twin ? first : component_add(scope->pool, component, NULL, property->name, "");
}

void property_put(const Scope *scope, const PropertyRow *property, Component *component, const char *value)
{
    Line *kept = value ? property_line(scope, property, component) : NULL;
    if (kept)
        line_set_value(kept, value);
    else
        component_each_named (line, component, property->name)
            line->removed = line->use != LINE_EXTRA;
}

void property_update_list(const Scope *scope, const ListKind *kind, const char *name, Component *component,
                          ListItems before, ListItems after)
{
    if (!before.count && !after.count)
        return;
    Line **lines = list_match_lines(scope->pool, component, name, before.count);
    ListMatch match = list_match(scope->pool, before, after, kind->comparisons);
    for (size_t i = 0; i < before.count; i++)
        lines[i]->removed = !match.kept[i];

    Line *last = before.count ? lines[before.count - 1] : NULL;
    for (size_t i = 0; i < after.count; i++) {
        size_t old = match.before_of[i];
        const char *item = (const char *)after.items + i * after.size;
        if (old == UNPAIRED) {
            last = component_add(scope->pool, component, last, name, "");
            kind->update(scope, last, NULL, item);
        } else {
            kind->update(scope, lines[old], (const char *)before.items + old * before.size, item);
        }
    }
}
