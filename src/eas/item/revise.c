#include "eas/item/revise.h"

#include "base/text.h"
#include "eas/element/element.h"

void revise_keep(const ItemRevision *revision, WbxmlNode *parent, const WbxmlNode *node)
{
    if (node)
        wbxml_add_copy(revision->context->pool, parent, node);
}

const WbxmlNode *revise_latest(const WbxmlNode *held, const WbxmlNode *sent, Tag tag)
{
    const WbxmlNode *node = wbxml_child(sent, tag);
    return value_is_void(node) ? wbxml_child(held, tag) : node;
}

/* Whether an element that a Change leaves out stays. */
static bool is_ghosted(const ItemRevision *revision, Tag tag)
{
    const EasProfile *profile = revision->profile;
    if (revision->partial)
        return true;
    return profile->supported ? !wbxml_child(profile->supported, tag) : profile->keeps_omitted;
}

static bool outlives_omission(const ItemRevision *revision, const Element *element, const WbxmlNode *held,
                              bool in_exception)
{
    const EasProfile *profile = revision->profile;
    if (profile->as_request)
        return revision->partial;
    if (element->traits & STICKY || is_ghosted(revision, element->tag))
        return true;
    if (element->traits & OFTEN_UNKNOWN && !profile->supported)
        return true;
    return !in_exception && element->usual && text_equal(wbxml_text(held), element->usual);
}

/* Location and Body have an older and a newer element, and either replaces the other. */
static const WbxmlNode *child_in_any_version(const WbxmlNode *parent, Tag tag)
{
    static const Tag twins[][2] = {{TAG_CAL_LOCATION, TAG_BASE_LOCATION}, {TAG_CAL_BODY, TAG_BASE_BODY}};
    const WbxmlNode *node = wbxml_child(parent, tag);
    for (size_t i = 0; !node && i < G_N_ELEMENTS(twins); i++) {
        if (tag == twins[i][0] || tag == twins[i][1])
            node = wbxml_child(parent, twins[i][tag == twins[i][0]]);
    }
    return node;
}

static const WbxmlNode *revised_element(const ItemRevision *revision, const Element *element, const WbxmlNode *held,
                                        const WbxmlNode *sent, const WbxmlNode *series)
{
    const WbxmlNode *before = wbxml_child(held, element->tag);
    const WbxmlNode *update = child_in_any_version(sent, element->tag);
    bool may_change = revision->profile->as_request || !(element->traits & SERVER_ONLY);
    if (!update || !may_change || (series && !(element->traits & IN_EXCEPTION)))
        return before && outlives_omission(revision, element, before, series != NULL) ? before : NULL;
    if (update->tag != element->tag)
        return NULL;
    /* Stating what was true anyway is no change. */
    if (!before && !series && element->usual && text_equal(wbxml_text(update), element->usual))
        return NULL;
    if (!element->type->revise)
        return update;

    const WbxmlNode *shown = child_in_any_version(held, element->tag);
    const WbxmlNode *inherited = shown ? NULL : child_in_any_version(series, element->tag);
    ElementMapping mapping = {revision->quiet, revision->profile, element};
    const WbxmlNode *after = element->type->revise(&mapping, shown ? shown : inherited, update);
    return after == inherited ? NULL : after;
}

void revise_elements(const ItemRevision *revision, WbxmlNode *result, const WbxmlNode *held, const WbxmlNode *sent,
                     const WbxmlNode *series)
{
    for (const Element *element = eas_elements; element->tag; element++)
        revise_keep(revision, result, revised_element(revision, element, held, sent, series));
}

/* 16.x may send only the parts that changed, and any phone leaves out those that it does not know. */
static const WbxmlNode *completed_recurrence(const ItemRevision *revision, const WbxmlNode *held, const WbxmlNode *sent)
{
    if (value_is_void(sent))
        return NULL;
    bool in_part = !wbxml_child(sent, TAG_CAL_TYPE);
    bool has_end = wbxml_child(sent, TAG_CAL_UNTIL) || wbxml_child(sent, TAG_CAL_OCCURRENCES);
    WbxmlNode *recurrence = wbxml_add_copy(revision->context->pool, NULL, sent);
    wbxml_each (part, held) {
        bool is_end = part->tag == TAG_CAL_UNTIL || part->tag == TAG_CAL_OCCURRENCES;
        bool is_newer = !tag_in_version(part->tag, EAS_12_1);
        if (!wbxml_child(sent, part->tag) && (is_newer || (in_part && !(is_end && has_end))))
            revise_keep(revision, recurrence, part);
    }
    return recurrence;
}

/* A start that was moved past the end, on its own, takes the end along. */
static void add_end(const ItemRevision *revision, WbxmlNode *result, const WbxmlNode *held, const WbxmlNode *sent)
{
    Span old;
    Instant start;
    if (value_is_void(wbxml_child(sent, TAG_CAL_END_TIME)) &&
        value_instant(wbxml_child(sent, TAG_CAL_START_TIME), &start) &&
        value_instant(wbxml_child(held, TAG_CAL_START_TIME), &old.start) &&
        value_instant(wbxml_child(held, TAG_CAL_END_TIME), &old.end) && start.utc >= old.end.utc)
        value_add_instant(revision->context->pool, result, TAG_CAL_END_TIME,
                          (Instant){start.utc + old.end.utc - old.start.utc});
    else
        revise_keep(revision, result, revise_latest(held, sent, TAG_CAL_END_TIME));
}

void revise_times(const ItemRevision *revision, WbxmlNode *result, const WbxmlNode *held, const WbxmlNode *sent)
{
    const WbxmlNode *all_day = wbxml_child(sent, TAG_CAL_ALL_DAY_EVENT);
    if (!all_day && (is_ghosted(revision, TAG_CAL_ALL_DAY_EVENT) || !wbxml_child(sent, TAG_CAL_START_TIME)))
        all_day = wbxml_child(held, TAG_CAL_ALL_DAY_EVENT);
    revise_keep(revision, result, revise_latest(held, sent, TAG_CAL_START_TIME));
    add_end(revision, result, held, sent);
    revise_keep(revision, result, all_day);
}

static bool same_days(const Pattern *a, const Pattern *b)
{
    return a->type == b->type && a->interval == b->interval && a->weekdays == b->weekdays && a->week == b->week &&
           a->day == b->day && a->month == b->month && a->calendar == b->calendar &&
           (a->week_start == b->week_start || a->interval == 1 || !(a->weekdays & (a->weekdays - 1)));
}

static bool same_end(Pool *pool, const Schedule *a, const Schedule *b)
{
    bool a_ends = a->pattern.count || a->pattern.has_until;
    bool b_ends = b->pattern.count || b->pattern.has_until;
    LocalTime last;
    if (!a_ends || !b_ends)
        return a_ends == b_ends;
    if (a->pattern.count == b->pattern.count && a->pattern.until.wall == b->pattern.until.wall)
        return true;
    return pattern_extent(pool, &a->pattern, a->anchor.start, &last) ==
           pattern_extent(pool, &b->pattern, b->anchor.start, &last);
}

bool revise_same_series(const Schedule *a, const Schedule *b)
{
    return a->series.rules.count && b->series.rules.count && same_days(&a->pattern, &b->pattern) &&
           timing_coincides(&a->series.master.timing, &b->series.master.timing);
}

/* Phones write a zone's rules anew, without its name, or send their own zone where that makes no difference. */
static bool same_clock(const Schedule *before, const Schedule *after)
{
    const Timing *timing = &after->series.master.timing;
    if (!before->blob || before->anchor.all_day || after->anchor.all_day)
        return false;
    Span span = {timing_start(timing), after->series.rules.count ? INSTANT_MAX : (Instant){timing_end(timing).utc + 1}};
    return !after->blob || zones_agree(before->anchor.zone, after->anchor.zone, span);
}

static void restore(const ItemRevision *revision, WbxmlNode *result, const WbxmlNode *held, Tag tag)
{
    WbxmlNode *node = wbxml_child(result, tag);
    const WbxmlNode *copy = wbxml_add_copy(revision->context->pool, NULL, wbxml_child(held, tag));
    node->value = copy->value;
    node->first = node->last = NULL;
    wbxml_each (child, copy)
        revise_keep(revision, node, child);
}

bool revise_schedule(const ItemRevision *revision, WbxmlNode *result, const WbxmlNode *held, const Schedule *before,
                     const WbxmlNode *sent, Schedule *after)
{
    /* All-day times that come without a zone are dates, and not to be read in the zone that the item had. */
    Instant start;
    bool sends_dates = revision->partial && !wbxml_child(sent, TAG_CAL_TIMEZONE) &&
                       value_instant(wbxml_child(sent, TAG_CAL_START_TIME), &start) && value_is_date(start) &&
                       value_flag(revise_latest(held, sent, TAG_CAL_ALL_DAY_EVENT));
    if (!sends_dates)
        revise_keep(revision, result, revise_latest(held, sent, TAG_CAL_TIMEZONE));
    revise_times(revision, result, held, sent);

    const WbxmlNode *recurrence = wbxml_child(held, TAG_CAL_RECURRENCE);
    const WbxmlNode *update = wbxml_child(sent, TAG_CAL_RECURRENCE);
    if (update || (!is_ghosted(revision, TAG_CAL_RECURRENCE) && wbxml_child(sent, TAG_CAL_START_TIME)))
        recurrence = completed_recurrence(revision, recurrence, update);
    revise_keep(revision, result, recurrence);

    if (!schedule_read(revision->quiet, result, revision->profile, revision->blobs, after))
        return diag_error(diag_at(revision->context->diag, revision->quiet->diag->position), "%s",
                          revision->quiet->diag->last_error);
    if (same_clock(before, after))
        restore(revision, result, held, TAG_CAL_TIMEZONE);
    if (revise_same_series(before, after) && same_end(revision->context->pool, before, after) &&
        (before->anchor.zone == after->anchor.zone || same_clock(before, after) || !before->pattern.has_until))
        restore(revision, result, held, TAG_CAL_RECURRENCE);
    return schedule_read(revision->quiet, result, revision->profile, revision->blobs, after);
}
