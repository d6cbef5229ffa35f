/* What a client would misread, by the shape in its profile. */
#include "bridge/bridge.h"
#include "eas/element/value.h"
#include "eas/lint/facts.h"
#include "inspect/lint/lint_private.h"

typedef struct {
    const Context *context; /* its pool is cleared for each item */
    Reporter reporter;
    PhoneView standard, own;
} DeviceCheck;

/* The pattern that fit gives a series for a client. NULL if it needs more than one. */
static const Pattern *fitted(const Context *context, const Appointment *series, const PhoneView *view)
{
    PhoneItemList items = {0};
    bool is_one = bridge_append_pieces(context, series, 0, view, &items) && items.count == 1;
    return is_one && items.items[0].piece.native ? &items.items[0].piece.pattern : NULL;
}

/* The client misreads a pattern that fit leaves as it is for others, but puts otherwise for this one. */
static void check_pattern(const DeviceCheck *check, const ItemFacts *item)
{
    Appointment series;
    if (!item->recurs || !eas_read_item(check->context, item->node, &check->standard.profile, &series))
        return;
    const Pattern *usual = fitted(check->context, &series, &check->standard);
    const Pattern *own = usual ? fitted(check->context, &series, &check->own) : NULL;
    if (usual && (!own || own->type != usual->type))
        inspect_report(&check->reporter, RULE_DEVICE_MISREADS, wbxml_child(item->node, TAG_CAL_RECURRENCE),
                       "%s does not follow \"%s\"%s", check->own.device->name,
                       rule_describe(check->context->pool, &item->rule, item->first),
                       usual->type == PATTERN_WEEKLY ? ": it counts weeks from Monday" : "");
}

static void check_date(const DeviceCheck *check, const WbxmlNode *node)
{
    Instant instant;
    if (value_instant(node, &instant) && !value_is_date(instant))
        inspect_report(&check->reporter, RULE_DEVICE_MISREADS, node,
                       "%s takes the date of an all-day item's %s in UTC, so it needs T000000Z",
                       check->own.device->name, tag_name(node->tag));
}

static void check_cancellations(const DeviceCheck *check, const WbxmlNode *item)
{
    enum { CANCELLED = 4 };
    int64_t of_series = 0;
    wbxml_number(wbxml_child(item, TAG_CAL_MEETING_STATUS), &of_series);
    wbxml_each (exception, of_series & CANCELLED ? NULL : wbxml_child(item, TAG_CAL_EXCEPTIONS)) {
        int64_t status;
        if (wbxml_number(wbxml_child(exception, TAG_CAL_MEETING_STATUS), &status) && status & CANCELLED &&
            !value_flag(wbxml_child(exception, TAG_CAL_DELETED)))
            inspect_report(&check->reporter, RULE_DEVICE_MISREADS, exception,
                           "%s shows a cancelled occurrence as an ordinary one; it needs Deleted",
                           check->own.device->name);
    }
}

static void check_item(DeviceCheck *check, const WbxmlNode *node)
{
    const DeviceProfile *device = check->own.device;
    pool_clear(check->context->pool);
    ItemFacts item = item_facts(check->context, node, check->own.profile.version);
    const WbxmlNode *start = wbxml_child(node, TAG_CAL_START_TIME);
    check->reporter.event = item.name;
    if (item.has_start && civil_of_instant(item.start).year < device->shape.first_year)
        inspect_report(&check->reporter, RULE_DEVICE_MISREADS, start, "%s drops an item that starts before %d",
                       device->name, device->shape.first_year);
    else
        check_pattern(check, &item);
    if (item.all_day && device->shape.dates_in_utc)
        check_date(check, start);
    if (item.all_day && device->shape.until_in_utc)
        check_date(check, wbxml_child(wbxml_child(node, TAG_CAL_RECURRENCE), TAG_CAL_UNTIL));
    if (device->shape.deletes_cancelled)
        check_cancellations(check, node);
}

static void check_tree(DeviceCheck *check, const WbxmlNode *node)
{
    if (facts_hold_calendar_item(node)) {
        check_item(check, node);
        return;
    }
    wbxml_each (child, node)
        check_tree(check, child);
}

void inspect_lint_for_device(const Context *context, const WbxmlNode *root, const DeviceProfile *device,
                             EasVersion version, LintFindings *findings)
{
    if (!root || device == &device_profile_standard)
        return;
    bool is_android = device == device_profile_find("Android", NULL);
    size_t kept = 0;
    list_each (finding, findings)
        if (is_android || !g_str_has_prefix(finding->rule->id, "android-"))
            findings->items[kept++] = *finding;
    findings->count = kept;

    g_autoptr(Pool) pool = pool_new();
    Context scratch = context_in(context, pool);
    scratch.diag = &(Diagnostics){0};
    PhoneView view = {.profile.version = version ?: EAS_14_1, .exact = fit_default_span(context->now)};
    DeviceCheck check = {&scratch, {context->pool, findings, NULL}, view, view};
    bridge_set_device(&check.own, device);
    check_tree(&check, root);
}
