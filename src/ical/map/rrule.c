#include "ical/map/rrule.h"

#include "base/bounds.h"
#include "ical/map/property/list_match.h"
#include "ical/map/vcalendar.h"
#include "ical/syntax/value.h"
#include "model/pattern.h"

static const char microsoft_rule[] = "X-MICROSOFT-RRULE";
static const char microsoft_scale[] = "X-MICROSOFT-CALSCALE";

/* MS-OXCICAL table 3. */
static const EnumRow scales[] = {
    ENUM_NAME("Gregorian", 1),
    ENUM_NAME("Gregorian_us", 2),
    ENUM_NAME("Japan", 3),
    ENUM_NAME("Taiwan", 4),
    ENUM_NAME("Korea", 5),
    ENUM_NAME("Hijri", 6),
    ENUM_NAME("Thai", 7),
    ENUM_NAME("Hebrew", 8),
    ENUM_NAME("GregorianMeFrench", 9),
    ENUM_NAME("GregorianArabic", 10),
    ENUM_NAME("GregorianXlitEnglish", 11),
    ENUM_NAME("GregorianXlitFrench", 12),
    ENUM_NAME("JapanLunar", 14),
    ENUM_NAME("ChineseLunar", 15),
    ENUM_NAME("Saka", 16),
    ENUM_NAME("LunarEtoChn", 17),
    ENUM_NAME("LunarEtoKor", 18),
    ENUM_NAME("LunarRokuyou", 19),
    ENUM_NAME("KoreaLunar", 20),
    ENUM_NAME("Umalqura", 23),
    {0},
};

bool rrule_calendar_of_scale(const char *name, const CalendarSystem **calendar)
{
    int type;
    return enum_from_name(scales, name, &type) && calendar_by_windows_type(type, calendar);
}

const char *rrule_scale(Pool *pool, const Rule *rule, LocalTime start)
{
    Pattern pattern;
    if (!calendar_has_own_months(rule->calendar) || rule->frequency < FREQ_MONTHLY ||
        !pattern_of_rule(pool, rule, start, &pattern))
        return NULL;
    return enum_to_name(scales, rule->calendar->windows_type);
}

/* The scale of a calendar that only counts its years otherwise, or NULL. Table 47 gives that a plain RRULE, which every
 * program reads, so the scale goes beside it and not into RSCALE. */
static const char *era_of(const RuleList *rules)
{
    const Rule *rule = rules->items;
    if (rules->count != 1 || !rule->calendar || calendar_has_own_months(rule->calendar) || rule->skip != SKIP_OMIT)
        return NULL;
    return enum_to_name(scales, rule->calendar->windows_type);
}

static void read_era(const Scope *scope, const Component *vevent, RuleList *rules)
{
    const Line *line = rules->count == 1 && !rules->items->calendar ? component_find(vevent, microsoft_scale) : NULL;
    const CalendarSystem *calendar;
    if (line && rrule_calendar_of_scale(value_trim(scope->pool, line->value), &calendar) &&
        !calendar_has_own_months(calendar))
        rules->items->calendar = calendar;
}

/* Where a part such as "UNTIL=" starts, or NULL. */
static const char *find_part(const char *text, const char *part)
{
    for (const char *at = text; (at = strcasestr(at, part)); at++)
        if (at == text || at[-1] == ';')
            return at;
    return NULL;
}

static const char *without_part(Pool *pool, const char *text, const char *part)
{
    const char *start = find_part(text, part);
    if (!start)
        return text;
    const char *end = start + strcspn(start, ";");
    if (*end)
        end++;
    else if (start > text)
        start--;
    return pool_printf(pool, "%.*s%s", (int)(start - text), text, end);
}

/* Outlook up to 2003 put a Z after the last local date (MS-OXCICAL 2.3.4). Later ones end an all-day series with its
 * last midnight in UTC, and name no zone for it. */
static void correct_until(const Scope *scope, const char *text, const IcalDateTime *start, Rule *rule)
{
    const char *value = find_part(text, "UNTIL=");
    Civil civil;
    if (!value || !rule->has_until)
        return;
    value += strlen("UNTIL=");
    if (civil_parse(value, strcspn(value, ";"), &civil) != FORM_UTC)
        return;
    LocalTime written = local_of(civil);
    int clock = local_clock(written);
    if (scope->section->has_legacy_until)
        rule->until = date_at(local_date(written), DAY - MINUTE);
    else if (start->form == FORM_DATE && (clock == 0 || clock >= DAY - MINUTE))
        rule->until = written;
}

/* RFC 5545 allows one end. Of two, the one that comes first stands. */
static void settle_end(const Scope *scope, LocalTime start, Rule *rule)
{
    if (!rule->count || !rule->has_until)
        return;
    Rule counted = *rule;
    counted.has_until = false;
    rule->has_until =
        rule->count > LIMIT_OCCURRENCES || rule_last(scope->pool, &counted, start).wall > rule->until.wall;
    if (rule->has_until)
        rule->count = 0;
    diag_warn(scope->context->diag, "the rule has both COUNT and UNTIL; %s ends it first",
              rule->has_until ? "UNTIL" : "COUNT");
}

/* Some programs write 0 or -1 where they mean no COUNT. */
static const char *without_void_count(const Scope *scope, const char *text)
{
    const char *part = find_part(text, "COUNT=");
    const char *value = part ? pool_memdup(scope->pool, part, strcspn(part, ";")) + strlen("COUNT=") : "";
    int32_t count;
    if (!value_parse_integer(value, &count) || count > 0)
        return text;
    diag_warn(scope->context->diag, "the rule has COUNT=%d; read as having no COUNT", count);
    return without_part(scope->pool, text, "COUNT=");
}

/* As rule_parse(), with an error that tells what became of the event. */
static bool parse_rule(const Scope *scope, const char *text, const IcalDateTime *start, Rule *rule)
{
    Diagnostics *diag = scope->context->diag;
    Diagnostics faults = {0};
    text = without_void_count(scope, text);
    if (!rule_parse(scope->pool, &faults, text, start->zone, rule))
        return diag_error(diag, "%s; the event was left out", faults.last_error);
    return !faults.warnings || rule_parse(scope->pool, diag, text, start->zone, rule);
}

/* It means what the pattern with its parts means. The month is that of DTSTART (MS-OXCICAL 2.2.1.20.44.2). */
static bool parse_microsoft_rule(const Scope *scope, const Component *vevent, const char *text,
                                 const IcalDateTime *start, Rule *rule)
{
    Diagnostics *diag = scope->context->diag;
    if (!parse_rule(scope, without_part(scope->pool, text, "BYMONTH="), start, rule))
        return false;
    /* MS-OXCICAL puts the scale in the VCALENDAR (2.2.1.8), and then asks for it in the VEVENT (2.2.1.20.44). */
    const Line *scale = component_find(vevent, microsoft_scale);
    const char *scale_name = scale ? value_trim(scope->pool, scale->value) : scope->section->scale_name;
    if (!rrule_calendar_of_scale(scale_name, &rule->calendar))
        diag_warn(diag, "%s lacks a known X-MICROSOFT-CALSCALE; read as Gregorian", microsoft_rule);
    bool is_yearly = rule->frequency == FREQ_YEARLY;
    rule->frequency = MIN(rule->frequency, FREQ_MONTHLY);

    rule->skip = SKIP_BACKWARD;
    Pattern pattern;
    if (!pattern_of_rule(scope->pool, rule, start->time, &pattern) || (is_yearly && pattern.type < PATTERN_MONTHLY))
        return diag_error(diag, "%s fits none of the templates in MS-OXCICAL 2.3.2; the event was left out",
                          microsoft_rule);
    if (is_yearly) {
        pattern.type = pattern.type == PATTERN_MONTHLY ? PATTERN_YEARLY : PATTERN_YEARLY_NTH;
        pattern.month = calendar_month(pattern.calendar, local_date(start->time)).number;
    }
    *rule = pattern_to_rule(scope->pool, &pattern, start->time);
    return true;
}

static bool read_rules(const Scope *scope, Component *vevent, const char *name, const IcalDateTime *start,
                       RuleList *rules)
{
    component_each_named (line, vevent, name) {
        const char *text = value_trim(scope->pool, line->value);
        if (!*text)
            continue;
        Rule rule;
        scope_at(scope, line);
        text = vcalendar_rule(scope->pool, text, local_date(start->time));
        if (!(name == microsoft_rule ? parse_microsoft_rule(scope, vevent, text, start, &rule)
                                     : parse_rule(scope, text, start, &rule)))
            return false;
        correct_until(scope, text, start, &rule);
        settle_end(scope, start->time, &rule);
        list_push(scope->pool, rules, rule);
        line->use = LINE_READ;
    }
    return true;
}

bool rrule_read(const Scope *scope, Component *vevent, const IcalDateTime *start, Appointment *appointment)
{
    /* An RRULE beside X-MICROSOFT-RRULE can only be a stand-in for those who do not know that. */
    if (!read_rules(scope, vevent, microsoft_rule, start, &appointment->rules) ||
        (!appointment->rules.count && !read_rules(scope, vevent, "RRULE", start, &appointment->rules)))
        return false;
    read_era(scope, vevent, &appointment->rules);
    return read_rules(scope, vevent, "EXRULE", start, &appointment->excluded_rules);
}

static const char *format_rule(const Scope *scope, const Rule *rule, const IcalDateTime *start)
{
    if (scope->section->has_legacy_until && start->form != FORM_DATE)
        return rule_format(scope->pool, rule, &zone_utc, FORM_UTC);
    TimeForm form = start->tzid ? FORM_UTC : start->form;
    return rule_format(scope->pool, rule, start->zone, form);
}

/* Outlook counts the months of a year from 1, a leap month too. */
static void set_microsoft_rule(const Scope *scope, Line *line, const Rule *rule, const IcalDateTime *start)
{
    Rule plain = *rule;
    plain.calendar = NULL;
    plain.skip = SKIP_OMIT;
    line_set_parameter(scope->pool, line, "VALUE", "RECUR");
    if (rule->frequency == FREQ_YEARLY) {
        Date date = local_date(start->time);
        CalendarYear year = calendar_year(rule->calendar, date);
        int month = year.month_count;
        while (year.months[month - 1].first.days > date.days)
            month--;
        plain.by[BY_MONTH] = (IntList){0};
        list_push(scope->pool, &plain.by[BY_MONTH], month);
        line_set_parameter(scope->pool, line, "X-MICROSOFT-ISLEAPMONTH",
                           year.months[month - 1].number > LEAP_MONTH ? "TRUE" : "FALSE");
    }
    line_set_value(line, format_rule(scope, &plain, start));
}

static void set_rule(const Scope *scope, Component *vevent, Line *line, const char *era, Rule rule,
                     const IcalDateTime *start)
{
    if (era) {
        rule.calendar = NULL;
        component_remove(vevent, microsoft_scale);
        component_add(scope->pool, vevent, line, microsoft_scale, era);
    }
    line_set_value(line, format_rule(scope, &rule, start));
}

static bool same_rule(const void *before, const void *after)
{
    return rule_equal(before, after);
}

static void update_rules(const Scope *scope, Component *vevent, const char *name, const IcalDateTime *start,
                         bool reformed, const RuleList *before, const RuleList *after)
{
    if (!before->count && !after->count)
        return;
    Line **lines = list_match_lines(scope->pool, vevent, name, before->count);
    ListMatch match =
        list_match(scope->pool, ITEMS(before), ITEMS(after), (const ListComparison[]){same_rule, list_match_any, NULL});
    for (size_t i = 0; i < before->count; i++)
        lines[i]->removed = !match.kept[i];
    for (size_t i = 0; i < after->count; i++) {
        const Rule *rule = &after->items[i];
        size_t old = match.before_of[i];
        if (old != UNPAIRED && rule_equal(&before->items[old], rule) && !(reformed && rule->has_until))
            continue;
        Line *line = old != UNPAIRED ? lines[old] : component_add(scope->pool, vevent, NULL, name, "");
        if (name == microsoft_rule)
            set_microsoft_rule(scope, line, rule, start);
        else
            set_rule(scope, vevent, line, line_is(line, "RRULE") ? era_of(after) : NULL, *rule, start);
    }
}

void rrule_update(const Scope *scope, Component *vevent, const IcalDateTime *start, bool reformed,
                  const Appointment *before, const Appointment *after)
{
    const Line *line = component_find(vevent, microsoft_rule);
    bool was_microsoft = line && line->use == LINE_READ;
    const Rule *only = after->rules.count == 1 ? after->rules.items : NULL;
    bool is_same = only && before->rules.count == 1 && rule_equal(before->rules.items, only);
    bool may_be_microsoft = only && scope->section->scale_name && only->calendar == scope->section->calendar;
    bool is_microsoft = is_same ? was_microsoft : may_be_microsoft && rrule_scale(scope->pool, only, start->time);

    const RuleList none = {0};
    if (was_microsoft && !is_same)
        component_remove(vevent, "RRULE");
    if (!is_same && era_of(&before->rules))
        component_remove(vevent, microsoft_scale);
    update_rules(scope, vevent, "RRULE", start, reformed, was_microsoft ? &none : &before->rules,
                 is_microsoft ? &none : &after->rules);
    update_rules(scope, vevent, microsoft_rule, start, reformed, was_microsoft ? &before->rules : &none,
                 is_microsoft ? &after->rules : &none);
    update_rules(scope, vevent, "EXRULE", start, reformed, &before->excluded_rules, &after->excluded_rules);
}
