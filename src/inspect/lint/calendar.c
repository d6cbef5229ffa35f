/* Our own rules for iCalendar. */
#include "api/format.h"
#include "base/text.h"
#include "eas/lint/facts.h"
#include "ical/ical.h"
#include "ical/imip.h"
#include "inspect/lint/lint_private.h"
#include "model/expand.h"
#include "model/instances.h"

/* Beyond these, an event's orphans are only counted. */
enum { MAX_ORPHANS_NAMED = 3 };

typedef struct {
    Reporter reporter;
    PhoneView view;
} CalendarCheck;

/* What the reader had to guess, or to leave out, is a finding. */
static void take_diagnostic(const Diagnostic *diagnostic, void *data)
{
    Reporter reporter = ((const CalendarCheck *)data)->reporter;
    reporter.event = diagnostic->event;
    InspectRuleId rule = diagnostic->severity == SEVERITY_ERROR             ? RULE_ICAL_UNREADABLE
                         : g_str_has_prefix(diagnostic->message, "TZID \"") ? RULE_TZID_UNDEFINED
                                                                            : RULE_ICAL_GUESSED;
    inspect_report(&reporter, rule, inspect_node_at(&reporter, diagnostic->position), "%s", diagnostic->message);
}

/* The instance nearest to `time` on its day. False if that day has none. */
static bool nearest_instance(Pool *pool, const Appointment *series, LocalTime time, LocalTime *nearest)
{
    InstanceIterator *iterator =
        instances_between(pool, series, date_at(local_date(time), 0), date_at(local_date(time), DAY - 1));
    bool found = false;
    for (Occurrence occurrence; instances_next(iterator, &occurrence) && !(found && nearest->wall >= time.wall);
         found = true)
        if (!found || ABS(occurrence.instance.wall - time.wall) < ABS(nearest->wall - time.wall))
            *nearest = occurrence.instance;
    return found;
}

/* `bare` is the series without its deletions and overrides. */
static void check_instances(const Context *context, const Reporter *reporter, const Appointment *bare,
                            const InstanceList *instances, InspectRuleId rule)
{
    Pool *pool = context->pool;
    const char *name = rule == RULE_EXDATE_ORPHAN ? "EXDATE" : "RECURRENCE-ID";
    const WbxmlNode *node = inspect_node_at(reporter, bare->position);
    bool all_day = bare->master.timing.all_day;
    size_t count = 0;
    list_each (instance, instances) {
        if (expand_has_instance(context, bare, *instance) || ++count > MAX_ORPHANS_NAMED)
            continue;
        LocalTime nearest = {0};
        const char *hint = nearest_instance(pool, bare, *instance, &nearest)
                               ? pool_printf(pool, "; that day's is at %s", local_describe(pool, nearest, all_day))
                               : "";
        inspect_report(reporter, rule, node, "%s %s matches no occurrence%s", name,
                       local_describe(pool, *instance, all_day), hint);
    }
    if (count > MAX_ORPHANS_NAMED)
        inspect_report(reporter, rule, node, "%zu more values of %s match no occurrence", count - MAX_ORPHANS_NAMED,
                       name);
}

static void check_series(const Context *context, const Reporter *reporter, const Appointment *series)
{
    Pool *pool = context->pool;
    Appointment bare = *series;
    bare.deleted.count = bare.overrides.count = 0;
    InstanceList overridden = {0};
    list_each (override, &series->overrides)
        list_push(pool, &overridden, override->instance);
    check_instances(context, reporter, &bare, &series->deleted, RULE_EXDATE_ORPHAN);
    check_instances(context, reporter, &bare, &overridden, RULE_OVERRIDE_ORPHAN);

    LocalTime start = series->master.timing.start, first;
    bool is_on_a_rule = !series->rules.count || appointment_is_deleted(series, start);
    list_each (rule, &series->rules) {
        Rule running = rule_in_series(pool, rule, series);
        running = rule_endless(&running);
        is_on_a_rule |= rule_next(rule_iterate(pool, &running, start, start), &first);
    }
    if (!is_on_a_rule)
        inspect_report(reporter, RULE_DTSTART_OFF_RULE, inspect_node_at(reporter, series->position),
                       "DTSTART %s is not on its rule, %s", local_describe(pool, start, series->master.timing.all_day),
                       rule_describe(pool, series->rules.items, start));
}

static void check_appointment(const Context *context, const Appointment *appointment, double done G_GNUC_UNUSED,
                              void *data)
{
    const CalendarCheck *check = data;
    Reporter reporter = check->reporter;
    reporter.event = appointment->master.subject ?: appointment->uid;
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    if (appointment->overrides_only)
        return;
    check_series(&quiet, &reporter, appointment);

    PhoneItemList items = {0};
    const char *phone = check->view.device == &device_profile_standard ? "a phone" : check->view.device->name;
    const WbxmlNode *node = inspect_node_at(&reporter, appointment->position);
    if (!bridge_append_pieces(&quiet, appointment, 0, &check->view, &items))
        inspect_report(&reporter, RULE_PHONE_PIECES, node, "%s cannot be given this series: %s", phone,
                       quiet.diag->last_error);
    else if (items.count > 1)
        inspect_report(&reporter, RULE_PHONE_PIECES, node, "%s gets this series as %zu separate items", phone,
                       items.count);
}

static int compare_lines(const void *a, const void *b)
{
    uint32_t first = ((const LintFinding *)a)->node->position.value;
    uint32_t second = ((const LintFinding *)b)->node->position.value;
    return (first > second) - (first < second);
}

void inspect_lint_calendar(const Context *context, Bytes file, const DeviceProfile *device, EasVersion version,
                           LintFindings *findings)
{
    CalendarCheck check = {{context->pool, findings, NULL},
                           {.profile.version = version ?: EAS_16_1, .exact = fit_default_span(context->now)}};
    bridge_set_device(&check.view, device);
    Context reading = *context;
    reading.diag = &(Diagnostics){.handler = take_diagnostic, .data = &check};
    Bytes text = file;
    if (format_detect(file) == EASCAL_FORMAT_EML && !imip_calendar_text(&reading, file, &text))
        return;
    if (ical_read(&reading, text, &(AppointmentSink){.appointment = check_appointment, .data = &check}))
        inspect_lint_with_libical(context, text, findings);
    list_sort(findings, compare_lines);
}
