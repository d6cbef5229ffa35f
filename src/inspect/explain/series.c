#include "inspect/explain/series.h"

#include "eas/lint/facts.h"
#include "model/appointment.h"

enum { FIRST_DATES = 5, MAX_MARKS = 10000 };

const char *series_mark_name(MarkKind kind)
{
    static const char *const names[] = {"", "deleted", "changed", "moved away", "moved here", "matches no occurrence"};
    return names[kind];
}

static void mark_exception(Pool *pool, SeriesView *series, const SeriesException *exception)
{
    bool moved = !exception->deleted && exception->start.wall != exception->instance.wall;
    MarkKind kind = exception->deleted ? MARK_DELETED : moved ? MARK_MOVED_AWAY : MARK_CHANGED;
    list_push(pool, &series->marks, (Mark){exception->instance, kind, exception->start});
    if (moved)
        list_push(pool, &series->marks, (Mark){exception->start, MARK_MOVED_HERE, exception->instance});
}

SeriesView *series_new(Pool *pool, const Rule *rule, LocalTime first, SeriesExceptions *exceptions)
{
    SeriesView *series = pool_object(pool, SeriesView);
    series->sentence = rule_describe(pool, rule, first);
    list_sort(exceptions, local_times_compare);
    /* The month of the last exception is shown whole. */
    int64_t last = exceptions->count ? exceptions->items[exceptions->count - 1].instance.wall + 31 * DAY : first.wall;
    last = MAX(last, first.wall + YEAR + 31 * DAY);

    size_t next = 0;
    RuleIterator *iterator = rule_iterate(pool, rule, first, LOCAL_MAX);
    for (LocalTime time; rule_next(iterator, &time);) {
        series->goes_on = series->marks.count >= (time.wall > last ? FIRST_DATES : MAX_MARKS);
        if (series->goes_on)
            break;
        for (; next < exceptions->count && exceptions->items[next].instance.wall < time.wall; next++)
            list_push(pool, &series->marks, (Mark){.time = exceptions->items[next].instance, .kind = MARK_ORPHAN});
        if (next == exceptions->count || exceptions->items[next].instance.wall != time.wall)
            list_push(pool, &series->marks, (Mark){.time = time});
        for (; next < exceptions->count && exceptions->items[next].instance.wall == time.wall; next++)
            mark_exception(pool, series, &exceptions->items[next]);
    }
    for (; next < exceptions->count && series->marks.count < MAX_MARKS; next++)
        list_push(pool, &series->marks, (Mark){.time = exceptions->items[next].instance, .kind = MARK_ORPHAN});
    list_sort(&series->marks, local_times_compare);
    return series;
}

const char *series_mark_describe(Pool *pool, const SeriesView *series, const Mark *mark, bool as_date)
{
    const char *time = local_describe(pool, mark->time, as_date || series->all_day);
    if (mark->kind == MARK_MOVED_AWAY || mark->kind == MARK_MOVED_HERE)
        return pool_printf(pool, "%s (moved %s %s)", time, mark->kind == MARK_MOVED_AWAY ? "to" : "from",
                           local_describe(pool, mark->other, series->all_day));
    return mark->kind == MARK_REGULAR ? time : pool_printf(pool, "%s (%s)", time, series_mark_name(mark->kind));
}

const char *series_first_dates(Pool *pool, const SeriesView *series)
{
    g_autoptr(GString) out = g_string_new(NULL);
    size_t shown = 0;
    list_each (mark, &series->marks) {
        if (mark->kind == MARK_ORPHAN || mark->kind == MARK_MOVED_HERE)
            continue;
        if (shown++ == FIRST_DATES)
            break;
        g_string_append_printf(out, "%s%s", out->len ? ", " : "", series_mark_describe(pool, series, mark, true));
    }
    return shown ? pool_printf(pool, "%s%s", out->str, shown > FIRST_DATES || series->goes_on ? ", ..." : "") : "none";
}
