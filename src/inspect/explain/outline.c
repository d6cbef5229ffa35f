#include "base/text.h"
#include "eas/element/value.h"
#include "eas/schedule/schedule.h"
#include "inspect/explain/value.h"
#include "inspect/secret.h"
#include "model/fit.h"

#include <string.h>

typedef struct {
    const Context *context;
    Pool *pool;
    EasVersion version;
    GHashTable *rows; /* by node */
} Outliner;

OutlineRow *outline_add_row(Pool *pool, OutlineRow *parent, const char *name, const char *value)
{
    OutlineRow *row = pool_object(pool, OutlineRow);
    *row = (OutlineRow){.name = name, .value = bytes_of_text(value)};
    if (parent) {
        *(parent->last ? &parent->last->next : &parent->first) = row;
        parent->last = row;
    }
    return row;
}

void outline_add_note(Pool *pool, OutlineRow *row, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    list_push(pool, &row->notes, pool_vprintf(pool, format, arguments));
    va_end(arguments);
}

const char *outline_element_name(Pool *pool, Tag tag)
{
    return tag_name(tag) ?: pool_strdup(pool, tag_spell_name(tag, &(TagSpelling){0}));
}

static bool is_time(Tag tag)
{
    switch (tag) {
    case TAG_CAL_START_TIME:
    case TAG_CAL_END_TIME:
    case TAG_CAL_EXCEPTION_START_TIME:
    case TAG_CAL_UNTIL:
    case TAG_CAL_DT_STAMP:
    case TAG_CAL_APPOINTMENT_REPLY_TIME:
    case TAG_BASE_INSTANCE_ID:
    case TAG_MEETING_INSTANCE_ID:
    case TAG_MEETING_PROPOSED_START_TIME:
    case TAG_MEETING_PROPOSED_END_TIME:
    case TAG_EMAIL_START_TIME:
    case TAG_EMAIL_END_TIME:
    case TAG_EMAIL_RECURRENCE_ID:
        return true;
    default:
        return false;
    }
}

static const char *time_in(Pool *pool, const Zone *zone, const char *name, Instant instant)
{
    return pool_printf(pool, "%s %s", local_describe(pool, zone_to_local(zone, instant), false), name);
}

/* By the blob's clock, and by the user's where that reads differently. */
static const char *time_meaning(const Outliner *outliner, const ItemFacts *item, Tag tag, Instant instant)
{
    Pool *pool = outliner->pool;
    const Zone *user = outliner->context->user_zone;
    bool is_stamp = tag == TAG_CAL_DT_STAMP || tag == TAG_CAL_APPOINTMENT_REPLY_TIME;
    if (item && item->all_day && !item->timezone && !is_stamp && floor_mod(instant.utc, DAY) == 0)
        return local_describe(pool, (LocalTime){instant.utc}, true);
    if (!item || !item->timezone || item->zone.fault)
        return time_in(pool, user, user->name, instant);

    const ZoneFacts *zone = &item->zone;
    int offset = zone_offset(zone->rules, instant);
    bool matches = zone->match && zone_offset(zone->match, instant) == offset;
    const char *own = time_in(pool, zone->rules, matches ? zone->match->name : offset_describe(pool, offset), instant);
    if (user == &zone_utc || is_stamp || zone_offset(user, instant) == offset)
        return own;
    return pool_printf(pool, "%s; %s", own, time_in(pool, user, user->name, instant));
}

static const SeriesView *series_of(Pool *pool, const ItemFacts *item)
{
    SeriesExceptions exceptions = {0};
    wbxml_each (exception, wbxml_child(item->node, TAG_CAL_EXCEPTIONS)) {
        Instant original;
        if (!value_instant(schedule_instance_id(exception), &original))
            continue;
        Instant start = original;
        value_instant(wbxml_child(exception, TAG_CAL_START_TIME), &start);
        LocalTime instance = item_instance(item, original);
        list_push(pool, &exceptions,
                  (SeriesException){instance, start.utc == original.utc ? instance : item_local(item, start),
                                    value_flag(wbxml_child(exception, TAG_CAL_DELETED))});
    }
    SeriesView *series = series_new(pool, &item->rule, item->first, &exceptions);
    series->name = item->name;
    series->all_day = item->all_day;
    return series;
}

/* The usual cause of a meeting that is an hour off: the series keeps the time of a zone that is not the user's. */
static void note_shift(const Outliner *outliner, OutlineRow *row, const ItemFacts *item)
{
    Pool *pool = outliner->pool;
    const Zone *user = outliner->context->user_zone;
    LocalTime start = zone_to_local(user, item->start);
    if (user == &zone_utc || item->all_day)
        return;
    list_each (mark, &row->series->marks) {
        LocalTime shown = zone_to_local(user, zone_to_utc(item->zone.rules, mark->time));
        if (mark->kind == MARK_REGULAR && local_clock(shown) != local_clock(start)) {
            outline_add_note(pool, row, "in %s it starts on %s but shifts to %s, because %s", user->name,
                             local_describe(pool, start, false), local_describe(pool, shown, false),
                             !item->timezone    ? "without a Timezone it follows UTC"
                             : item->zone.fault ? "with a damaged Timezone it follows UTC"
                             : item->zone.rules->rule.standard == item->zone.rules->rule.daylight
                                 ? "its Timezone has no daylight time"
                                 : "its Timezone changes clocks on other days");
            return;
        }
    }
}

static void explain_recurrence(const Outliner *outliner, OutlineRow *row, const ItemFacts *item)
{
    Pool *pool = outliner->pool;
    row->series = series_of(pool, item);
    row->meaning = row->series->sentence;
    outline_add_note(pool, row, "RRULE:%s",
                     rule_format(pool, &item->rule, item->clock, item->all_day ? FORM_DATE : FORM_UTC));
    outline_add_note(pool, row, "first dates: %s", series_first_dates(pool, row->series));
    note_shift(outliner, row, item);
}

static void explain_uid(Pool *pool, OutlineRow *row, Tag tag)
{
    Bytes id;
    const char *source = piece_source_uid(pool, (const char *)row->value.data);
    if ((tag == TAG_CAL_UID ? bytes_from_hex : bytes_from_base64)(pool, row->value, &id) &&
        value_type(id) == VALUE_GLOBAL_ID)
        value_explain_global_id(pool, row, id);
    else if (!text_equal(source, (const char *)row->value.data))
        row->meaning = pool_printf(pool, "one of several items for the event %s", source);
}

static void explain(const Outliner *outliner, OutlineRow *row, const WbxmlNode *node, const ItemFacts *item)
{
    Pool *pool = outliner->pool;
    Instant instant;
    if (secret_is_password_tag(node->tag) && node->value.size) {
        row->value = bytes_of_text(HIDDEN);
    } else if (is_time(node->tag) && value_instant(node, &instant)) {
        row->meaning = time_meaning(outliner, item, node->tag, instant);
    } else if ((node->tag == TAG_CAL_TIMEZONE || node->tag == TAG_EMAIL_TIME_ZONE) && node->value.size) {
        ZoneFacts zone =
            item && item->timezone == node
                ? item->zone
                : zone_facts_of_text(outliner->context, wbxml_text(node), (Span){outliner->context->now, INSTANT_MAX});
        row->form = row->form == ROW_TEXT ? ROW_ENCODED : row->form;
        value_explain_zone(pool, row, &zone);
    } else if (node->tag == TAG_CAL_RECURRENCE && item && item->recurs &&
               node == wbxml_child(item->node, TAG_CAL_RECURRENCE)) {
        explain_recurrence(outliner, row, item);
    } else if ((node->tag == TAG_CAL_UID || node->tag == TAG_EMAIL_GLOBAL_OBJ_ID) && node->value.size) {
        explain_uid(pool, row, node->tag);
    } else {
        row->meaning = outline_meaning(pool, node);
    }
}

static OutlineRow *add_element(const Outliner *outliner, OutlineRow *parent, const WbxmlNode *node,
                               const ItemFacts *item)
{
    OutlineRow *row = outline_add_row(outliner->pool, parent, outline_element_name(outliner->pool, node->tag), NULL);
    row->namespace =
        tag_namespace(node->tag) ?: pool_strdup(outliner->pool, tag_spell_namespace(node->tag, &(TagSpelling){0}));
    row->value = node->value;
    row->position = node->position;
    if (node->opaque && !g_utf8_validate_len((const char *)node->value.data, node->value.size, NULL))
        row->form = ROW_BINARY;
    if (g_hash_table_contains(outliner->rows, node))
        g_hash_table_insert(outliner->rows, (void *)node, row);

    ItemFacts facts;
    if (facts_hold_calendar_item(node)) {
        facts = item_facts(outliner->context, node, outliner->version);
        item = &facts;
    }
    explain(outliner, row, node, item);
    wbxml_each (child, node)
        add_element(outliner, row, child, item);
    return row;
}

OutlineRow *outline_of(const Context *context, const Body *body)
{
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    if (body->kind == BODY_VALUE) {
        OutlineRow *root = value_outline(&quiet, body->bytes);
        root->findings = body->findings;
        return root;
    }
    if (!body->root)
        return NULL;

    g_autoptr(GHashTable) rows = g_hash_table_new(NULL, NULL);
    list_each (finding, &body->findings)
        g_hash_table_insert(rows, (void *)finding->node, NULL);
    OutlineRow *root = add_element(&(Outliner){&quiet, context->pool, body->version, rows}, NULL, body->root, NULL);
    list_each (finding, &body->findings) {
        OutlineRow *row = g_hash_table_lookup(rows, finding->node);
        list_push(context->pool, &row->findings, *finding);
    }
    return root;
}
