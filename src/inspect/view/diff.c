/* The differences between two calendars, for a terminal. */
#include "inspect/view/terminal.h"
#include "inspect/view/words.h"

enum { MAX_OCCURRENCES_SHOWN = 10 };

static void put_value(const Terminal *terminal, const char *value)
{
    OutlineRow row = {.value = bytes_of_text(value)};
    if (value)
        terminal_printf(terminal, STYLE_PLAIN, "\"%s\"",
                        (const char *)words_row_value(terminal->pool, &row, terminal->options->full).data);
    else
        terminal_printf(terminal, STYLE_FAINT, "none");
}

static void put_cause(const Terminal *terminal, const char *cause)
{
    if (cause)
        terminal_printf(terminal, STYLE_FAINT, "  (since %s)", cause);
}

static void put_change(const Terminal *terminal, const Change *change)
{
    static const Style styles[] = {STYLE_NAME, STYLE_ERROR, STYLE_MEANING, STYLE_WARNING};
    terminal_printf(terminal, styles[change->kind], "    %s: ", change->field ?: diff_change_name(change->kind));
    if (change->kind == CHANGE_FIELD) {
        put_value(terminal, change->before);
        terminal_printf(terminal, STYLE_FAINT, " -> ");
        put_value(terminal, change->after);
    } else {
        terminal_printf(terminal, STYLE_PLAIN, "%s%s%s", change->before ?: "",
                        change->kind == CHANGE_MOVED ? " -> " : "", change->after ?: "");
    }
    if (change->where)
        terminal_printf(terminal, STYLE_FAINT, " on %s", change->where);
    put_cause(terminal, change->cause);
    terminal_end_line(terminal);
}

static void put_event(const Terminal *terminal, const EventDiff *event, const char *const names[2])
{
    terminal_printf(terminal, STYLE_HEADING, "%c \"%s\"", "~-+"[event->presence], event -> subject ?: "");
    terminal_printf(terminal, STYLE_FAINT, " (UID %s)", event->uid);
    terminal_end_line(terminal);
    if (event->presence) {
        terminal_printf(terminal, event->presence == EVENT_ONLY_IN_FIRST ? STYLE_ERROR : STYLE_MEANING,
                        "    only in %s: ", names[event->presence == EVENT_ONLY_IN_SECOND]);
        terminal_printf(terminal, STYLE_PLAIN, "%s", event->when);
        put_cause(terminal, event->cause);
        terminal_end_line(terminal);
    }
    size_t counts[CHANGE_MOVED + 1] = {0};
    list_each (change, &event->changes)
        if (counts[change->kind]++ < MAX_OCCURRENCES_SHOWN || change->kind == CHANGE_FIELD || terminal->options->full)
            put_change(terminal, change);
    for (ChangeKind kind = CHANGE_LOST; kind <= CHANGE_MOVED && !terminal->options->full; kind++) {
        if (counts[kind] > MAX_OCCURRENCES_SHOWN) {
            terminal_printf(terminal, STYLE_FAINT, "    and %zu more %s (--full lists them)",
                            counts[kind] - MAX_OCCURRENCES_SHOWN, diff_change_name(kind));
            terminal_end_line(terminal);
        }
    }
}

void view_diff(Pool *pool, const CalendarDiff *diff, const char *const names[2], const ViewOptions *options,
               GString *out)
{
    Terminal terminal = {pool, options, out};
    list_each (event, &diff->events)
        put_event(&terminal, event, names);
    if (diff->events.count) {
        terminal_printf(&terminal, STYLE_PLAIN, "%zu of %zu events differ%s", diff->events.count,
                        diff->events.count + diff->same, diff->events.count == 1 ? "s" : "");
        terminal_end_line(&terminal);
    }
}
