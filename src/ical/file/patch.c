#include "ical/file/patch.h"

#include "base/text.h"
#include "ical/map/property/list_match.h"
#include "ical/map/vevent.h"
#include "ical/syntax/value.h"

typedef struct {
    const Context *context;
    const Context *quiet; /* for reading again what has had its warnings */
    const FileIndex *file_index;
    const UidGroup *group;
    const Appointment *after;
    GroupReading before;
    InstanceScope series; /* as it is afterwards */
    bool reformed;        /* its DTSTART has another form or zone */
    LineOutput output;
    Patch *patch;
} Patcher;

/* What has been written since the last splice takes the place of `old`. */
static void splice(Patcher *patcher, Bytes old)
{
    Pool *pool = patcher->patch->needs.pool;
    Bytes text = bytes_of_string(patcher->output.text);
    if (!bytes_equal(old, text))
        list_push(pool, &patcher->patch->splices, (Splice){old, bytes_copy(pool, text)});
    g_string_truncate(patcher->output.text, 0);
}

static void splice_component(Patcher *patcher, Bytes old, const Component *vevent)
{
    component_write(&patcher->output, vevent);
    splice(patcher, old);
}

static Bytes place_before(const VeventSpan *span)
{
    return (Bytes){span->bytes.data, 0};
}

static Bytes place_after(const VeventSpan *span)
{
    return (Bytes){span->bytes.data + span->bytes.size, 0};
}

static Scope scope_for(const Patcher *patcher, const VeventSpan *span)
{
    return (Scope){patcher->context, patcher->context->pool, span->section, patcher->file_index->zones,
                   &patcher->patch->needs};
}

/* A UID that was made up on reading is written once it has to hold several VEVENTs together. */
static void update_uid(const Patcher *patcher, Component *vevent)
{
    Pool *pool = patcher->context->pool;
    const Appointment *after = patcher->after;
    Line *line = component_find(vevent, "UID");
    if (!text_equal(after->uid, patcher->group->uid) ||
        (patcher->group->first->has_invented_uid && after->overrides.count + !after->overrides_only > 1))
        line_set_text(pool, line ? line : component_add(pool, vevent, NULL, "UID", ""), after->uid);
}

static void update_master(Patcher *patcher)
{
    const Appointment *after = patcher->after;
    const GroupMember *master = patcher->before.master;
    Scope scope = scope_for(patcher, master ? master->span : patcher->group->first);
    const Timing *old = &patcher->before.appointment.master.timing;
    const Timing *timing = &after->master.timing;
    if (after->overrides_only) {
        bool is_alike =
            old->all_day == timing->all_day && old->floating == timing->floating && old->zone == timing->zone;
        patcher->series =
            (InstanceScope){after, is_alike ? patcher->before.series.start : date_time_of_start(&scope, timing)};
    } else if (master) {
        group_master_update(&scope, master->vevent, &patcher->before, after, &patcher->series);
        update_uid(patcher, master->vevent);
        splice_component(patcher, master->span->bytes, master->vevent);
    } else {
        splice_component(patcher, place_before(patcher->group->first),
                         group_master_new(&scope, after, &patcher->series));
    }
    patcher->reformed =
        !date_time_same_form(&patcher->before.series.start, &patcher->series.start) || old->all_day != timing->all_day;
}

static void update_override(Patcher *patcher, GroupMember *member, const Override *override)
{
    Scope scope = scope_for(patcher, member->span);
    Component *vevent = member->vevent;
    if (!member->is_override || patcher->reformed || member->and_future != override->and_future ||
        instances_resolve(&scope, &patcher->series, &member->id).wall != override->instance.wall) {
        Line *line = component_find(vevent, "RECURRENCE-ID");
        if (!line)
            line = component_add(scope.pool, vevent, component_find(vevent, "UID"), "RECURRENCE-ID", "");
        group_override_set_id(&scope, line, &patcher->series, override);
    }
    /* A range in UTC is read on the clock of its series, and stays as it is written until its time changes. */
    if (!member->and_future || fields_differing(&member->event, &override->event) & FIELD_BIT(FIELD_TIMING))
        timing_update(&scope, vevent, &member->times, &override->event.timing);
    Event event = override->event;
    const Appointment *after = patcher->after;
    if (member->inherits_people && !after->overrides_only &&
        !(fields_differing(&event, &after->master) & fields_with(TRAIT_INHERITED)))
        fields_copy(&event, &member->event, fields_with(TRAIT_INHERITED));
    vevent_update(&scope, vevent, &member->event, &event);
    update_uid(patcher, vevent);
}

/* The VEVENT that a new override was derived from: an override with a range, or else the master. */
static const GroupMember *template_for(const Patcher *patcher, const Override *override)
{
    list_each (member, &patcher->before.members)
        if (member->state == MEMBER_CURRENT && member->and_future &&
            bytes_equal(member->span->bytes, override->event.source))
            return member;
    return patcher->before.master;
}

static void add_override(Patcher *patcher, const Override *override)
{
    static const char *const series_lines[] = {
        "RRULE", "RDATE", "EXRULE", "EXDATE", "X-MICROSOFT-RRULE", "X-MICROSOFT-EXDATE", "X-MICROSOFT-CALSCALE",
    };
    const GroupMember *template = template_for(patcher, override);
    GroupMember copy;
    if (!template || !group_member_read(patcher->quiet, patcher->file_index, template->span, &copy)) {
        Scope scope = scope_for(patcher, patcher->group->last);
        splice_component(patcher, place_after(patcher->group->last),
                         group_override_new(&scope, &patcher->series, override));
        return;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(series_lines); i++)
        component_remove(copy.vevent, series_lines[i]);
    component_each_named (line, copy.vevent, "X-MICROSOFT-CDO-INSTTYPE")
        line_set_value(line, "3"); /* an exception, in MS-OXCICAL note 83 */
    update_override(patcher, &copy, override);
    /* It stays in the section of its template, whose TZIDs it uses. */
    const VeventSpan *last = patcher->group->last;
    splice_component(patcher, place_after(last->section == template->span->section ? last : template->span),
                     copy.vevent);
}

static bool same_instance(const void *before, const void *after)
{
    return (*(GroupMember *const *)before)->instance.wall == ((const Override *)after)->instance.wall;
}

static bool same_source(const void *before, const void *after)
{
    return bytes_equal((*(GroupMember *const *)before)->span->bytes, ((const Override *)after)->event.source);
}

static bool same_override(const void *before, const void *after)
{
    return same_instance(before, after) && same_source(before, after);
}

static void update_overrides(Patcher *patcher)
{
    Pool *pool = patcher->context->pool;
    LIST(GroupMember *) members = {0};
    list_each (member, &patcher->before.members)
        if (member->state == MEMBER_CURRENT && member->is_override)
            list_push(pool, &members, member);
    list_sort(&members, group_compare_instances);

    /* By its source, an override is followed to its new instance when the series has moved. */
    const Appointment *after = patcher->after;
    ListMatch match = list_match(pool, ITEMS(&members), ITEMS(&after->overrides),
                                 (const ListComparison[]){same_override, same_source, same_instance, NULL});
    for (size_t i = 0; i < after->overrides.count; i++) {
        if (match.before_of[i] == UNPAIRED) {
            add_override(patcher, &after->overrides.items[i]);
        } else {
            GroupMember *member = members.items[match.before_of[i]];
            update_override(patcher, member, &after->overrides.items[i]);
            splice_component(patcher, member->span->bytes, member->vevent);
        }
    }
    for (size_t i = 0; i < members.count; i++)
        if (!match.kept[i])
            splice(patcher, members.items[i]->span->bytes);
}

/* An old version must not come to light when what superseded it goes. */
static void remove_leftovers(Patcher *patcher)
{
    const Appointment *after = patcher->after;
    list_each (member, &patcher->before.members) {
        bool is_gone = member->is_override
                           ? member->state == MEMBER_SUPERSEDED && !appointment_override(after, member->instance)
                           : after->overrides_only;
        if (is_gone)
            splice(patcher, member->span->bytes);
    }
}

void patch_group(const Context *context, const FileIndex *file_index, const UidGroup *group, const Appointment *after,
                 const LineOutput *style, Patch *patch)
{
    g_autoptr(GString) text = g_string_new(NULL);
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    Patcher patcher = {context, &quiet, file_index, group, after, .output = *style, .patch = patch};
    patcher.output.text = text;
    if (!after) {
        for (const VeventSpan *span = group->first; span; span = span->next)
            splice(&patcher, span->bytes);
        return;
    }
    group_read(&quiet, file_index, group, &(ByteWarnings){0}, &patcher.before);
    appointment_focus(context, after);
    update_master(&patcher);
    update_overrides(&patcher);
    remove_leftovers(&patcher);
    group_warn_of_lost_controls(context->diag, &patcher.output);
}

void patch_add(const Context *context, const FileIndex *file_index, const Appointment *appointment,
               const LineOutput *style, Patch *patch)
{
    g_autoptr(GString) text = g_string_new(NULL);
    Patcher patcher = {.output = *style, .patch = patch};
    patcher.output.text = text;
    Scope scope = {context, context->pool, file_index->last_section, file_index->zones, &patch->needs};
    group_write(&scope, appointment, &patcher.output);
    splice(&patcher, (Bytes){file_index->text.data + file_index->end, 0});
}
