#include "eas/lint/facts.h"
#include "inspect/view/html.h"

enum { REGULAR_MONTHS = 12, MAX_MONTHS = 48 };

static const char *const mark_classes[] = {"regular", "deleted", "changed", "moved-away", "moved-here", "orphan"};

/* Shows the marks from `mark` on that fall on `date`, and returns the next. The more unusual one colours the day. */
static const Mark *append_day(Pool *pool, GString *out, const SeriesView *series, const Mark *mark, Date date)
{
    const Mark *end = series->marks.items + series->marks.count;
    g_autoptr(GString) title = g_string_new(NULL);
    MarkKind kind = MARK_REGULAR;
    for (; mark < end && local_date(mark->time).days == date.days; mark++) {
        kind = MAX(kind, mark->kind);
        g_string_append_printf(title, "%s%s", title->len ? "; " : "", series_mark_describe(pool, series, mark, false));
    }
    if (title->len)
        html_append(out, "<td class=\"%s\" title=\"%s\">", mark_classes[kind], title->str);
    else
        g_string_append(out, "<td>");
    g_string_append_printf(out, "%d</td>", civil_of_date(date).day);
    return mark;
}

static void append_month(Pool *pool, GString *out, const SeriesView *series, const Mark *mark)
{
    Civil month = civil_of_local(mark->time);
    html_append(out, "<table><caption>%s</caption>", pool_printf(pool, "%s %d", month_name(month.month), month.year));
    g_string_append(out, "<tr><th>M</th><th>T</th><th>W</th><th>T</th><th>F</th><th>S</th><th>S</th></tr><tr>");
    Date first = date_of(month.year, month.month, 1);
    for (int64_t blank = floor_mod((int)date_weekday(first) - MONDAY, 7); blank > 0; blank--)
        g_string_append(out, "<td></td>");
    for (int day = 0; day < days_in_month(month.year, month.month); day++) {
        Date date = {first.days + day};
        g_string_append(out, day && date_weekday(date) == MONDAY ? "</tr><tr>" : "");
        mark = append_day(pool, out, series, mark, date);
    }
    g_string_append(out, "</tr></table>\n");
}

static int month_number(const Mark *mark)
{
    Civil civil = civil_of_local(mark->time);
    return civil.year * 12 + civil.month;
}

/* The first months, and after those the ones with an exception. */
void html_append_series(Pool *pool, GString *out, const SeriesView *series)
{
    html_append(out, "<h3>%s <span class=\"faint\">%s</span></h3>\n<div class=\"months\">", series->name ?: "Series",
                series->sentence);
    const Mark *end = series->marks.count ? series->marks.items + series->marks.count : series->marks.items;
    size_t shown = 0;
    bool left_out = series->goes_on;
    for (const Mark *first = series->marks.items, *next; first != end; first = next) {
        bool unusual = false;
        for (next = first; next < end && month_number(next) == month_number(first); next++)
            unusual |= next->kind != MARK_REGULAR;
        if (shown < (unusual ? MAX_MONTHS : REGULAR_MONTHS)) {
            append_month(pool, out, series, first);
            shown++;
        } else {
            left_out = true;
        }
    }
    g_string_append(out, "</div>\n<p class=\"legend\">");
    for (MarkKind kind = 0; kind < G_N_ELEMENTS(mark_classes); kind++)
        html_append(out, "<span class=\"%s\">%s</span> ", mark_classes[kind],
                    kind ? series_mark_name(kind) : "occurrence");
    g_string_append(out, left_out ? "<span class=\"faint\">Further months are not shown.</span></p>\n" : "</p>\n");
}
