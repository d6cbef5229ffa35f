/* The views for a terminal. */
#include "inspect/input/input.h"
#include "inspect/view/terminal.h"
#include "inspect/view/words.h"

static Style style_of(Severity severity)
{
    return severity == SEVERITY_ERROR ? STYLE_ERROR : STYLE_WARNING;
}

static void put_finding(const Terminal *terminal, const LintFinding *finding, size_t depth)
{
    terminal_indent(terminal, depth);
    terminal_printf(terminal, style_of(finding->rule->severity), "! %s: %s",
                    view_severity_name(finding->rule->severity), finding->message);
    terminal_printf(terminal, STYLE_FAINT, " [%s, %s]", finding->rule->id, finding->section);
    terminal_end_line(terminal);
    terminal_indent(terminal, depth + 1);
    terminal_printf(terminal, STYLE_PLAIN, "symptom: %s", finding->rule->symptom);
    terminal_end_line(terminal);
}

static void put_row(const Terminal *terminal, const OutlineRow *row, const OutlineRow *parent, size_t depth)
{
    terminal_indent(terminal, depth);
    terminal_printf(terminal, STYLE_NAME, "%s", words_row_title(terminal->pool, row, parent));
    if (row->value.size) {
        terminal_printf(terminal, STYLE_FAINT, " = ");
        terminal_write(terminal, STYLE_PLAIN, words_row_value(terminal->pool, row, terminal->options->full));
    }
    if (row->meaning)
        terminal_printf(terminal, STYLE_MEANING, "  (%s)", row->meaning);
    terminal_end_line(terminal);
    list_each (note, &row->notes) {
        terminal_indent(terminal, depth + 1);
        terminal_printf(terminal, STYLE_MEANING, "# %s", *note);
        terminal_end_line(terminal);
    }
    list_each (finding, &row->findings)
        put_finding(terminal, finding, depth + 1);
    for (const OutlineRow *child = row->first; child; child = child->next)
        put_row(terminal, child, row, depth + 1);
}

static void put_findings(const Terminal *terminal, const Body *body, size_t depth)
{
    list_each (finding, &body->findings)
        put_finding(terminal, finding, depth);
}

static void put_body(const Context *context, const Terminal *terminal, const Body *body, bool hex, size_t depth)
{
    g_autoptr(Pool) pool = pool_new();
    Context scratch = context_in(context, pool);
    Terminal inner = {pool, terminal->options, terminal->out};
    const OutlineRow *outline = outline_of(&scratch, body);
    if (outline && (!hex || body->kind == BODY_VALUE))
        put_row(&inner, outline, NULL, depth);
    if (hex && (outline || body->kind == BODY_WBXML))
        terminal_write_hex(&inner, body, outline);
    if (hex && body->kind != BODY_VALUE)
        put_findings(&inner, body, depth);
    for (Bytes text = body->bytes; text.size && (body->kind == BODY_FOREIGN || body->kind == BODY_TEXT);) {
        terminal_indent(terminal, depth);
        terminal_write(terminal, STYLE_PLAIN, input_take_line(&text));
        terminal_end_line(terminal);
    }
}

static void put_summary(const Terminal *terminal, const Message *message, const char *arrow)
{
    TextList lines = message ? outline_summary(terminal->pool, &message->body) : (TextList){0};
    terminal_printf(terminal, STYLE_HEADING, "  %s ", arrow);
    if (!message)
        terminal_printf(terminal, STYLE_FAINT, "not in the capture");
    else if (message->status)
        terminal_printf(terminal, message->status < 400 ? STYLE_PLAIN : STYLE_ERROR, "HTTP %d %s%s", message->status,
                        words_http_status(message->status), lines.count ? ": " : "");
    list_each (line, &lines) {
        if (line > lines.items) {
            terminal_end_line(terminal);
            terminal_indent(terminal, 2);
        }
        terminal_printf(terminal, STYLE_PLAIN, "%s", *line);
    }
    terminal_end_line(terminal);
}

static void put_message(const Context *context, const Terminal *terminal, const Message *message, bool hex)
{
    if (terminal->options->brief) {
        put_findings(terminal, &message->body, 2);
    } else {
        if (message->method) {
            terminal_printf(terminal, STYLE_FAINT, "    %s %s", message->method, message->target);
            terminal_end_line(terminal);
        }
        list_each (header, &message->headers) {
            terminal_printf(terminal, STYLE_FAINT, "    %s: %s", header->name, header->value);
            terminal_end_line(terminal);
        }
        put_body(context, terminal, &message->body, hex, 2);
    }
    list_each (problem, &message->body.problems) {
        const char *position = words_position(terminal->pool, problem->position);
        terminal_printf(terminal, style_of(problem->severity), "    ! %s%s%s: %s", position, *position ? ": " : "",
                        view_severity_name(problem->severity), problem->message);
        terminal_end_line(terminal);
    }
}

static void put_exchange(const Context *context, const Terminal *terminal, const CapturedExchange *exchange, bool hex)
{
    terminal_printf(terminal, STYLE_HEADING, "#%zu %s", exchange->number, exchange->command ?: "(not ActiveSync)");
    const char *words = words_exchange(terminal->pool, exchange);
    terminal_printf(terminal, STYLE_PLAIN, "%s%s", *words ? "  " : "", words);
    terminal_end_line(terminal);
    const Message *messages[] = {exchange->request, exchange->response};
    for (size_t i = 0; i < G_N_ELEMENTS(messages); i++) {
        if (messages[i] || !terminal->options->one_side)
            put_summary(terminal, messages[i], i == 0 ? ">" : "<");
        if (messages[i])
            put_message(context, terminal, messages[i], hex);
    }
}

static void put_capture(const Context *context, const Terminal *terminal, const Capture *capture, bool hex)
{
    if (!capture->documents.count && !capture->exchanges.count)
        return;
    terminal_printf(terminal, STYLE_FAINT, "%s: %s", terminal->options->source, words_layers(terminal->pool, capture));
    terminal_end_line(terminal);
    list_each (document, &capture->documents) {
        if (document->label) {
            terminal_end_line(terminal);
            terminal_printf(terminal, STYLE_HEADING, "%s", document->label);
            terminal_end_line(terminal);
        }
        if (document->kind == BODY_WITHHELD) {
            terminal_printf(terminal, STYLE_PLAIN, "%zu bytes, not shown", document->bytes.size);
            terminal_end_line(terminal);
        }
        put_body(context, terminal, document, hex, 0);
    }
    list_each (exchange, &capture->exchanges) {
        if (!terminal->options->brief)
            terminal_end_line(terminal);
        put_exchange(context, terminal, exchange, hex);
    }
    FindingCount count = view_count_findings(terminal->pool, capture);
    if (count.errors || count.warnings) {
        terminal_end_line(terminal);
        terminal_printf(terminal, count.errors ? STYLE_ERROR : STYLE_WARNING, "Findings, marked with ! above: %s",
                        words_count(terminal->pool, count));
        terminal_end_line(terminal);
    }
}

void view_text(const Context *context, const Capture *capture, const ViewOptions *options, GString *out)
{
    put_capture(context, &(Terminal){context->pool, options, out}, capture, false);
}

void view_hex(const Context *context, const Capture *capture, const ViewOptions *options, GString *out)
{
    put_capture(context, &(Terminal){context->pool, options, out}, capture, true);
}

static const char *source_of(Pool *pool, const ViewOptions *options, const Body *body)
{
    return body->label ? pool_printf(pool, "%s (%s)", options->source, body->label) : options->source;
}

void view_findings(const Context *context, const Capture *capture, const ViewOptions *options, GString *out)
{
    Terminal terminal = {context->pool, options, out};
    BodyList bodies = capture_bodies(context->pool, capture);
    list_each (body, &bodies) {
        list_each (finding, &(*body)->findings) {
            lint_format(out, source_of(context->pool, options, *body), finding);
            terminal_end_line(&terminal);
            terminal_printf(&terminal, STYLE_FAINT, "    symptom: %s", finding->rule->symptom);
            terminal_end_line(&terminal);
        }
    }
}

static void append_problems(GString *out, const char *source, const ProblemList *problems)
{
    list_each (problem, problems) {
        diag_format(out, source, problem);
        g_string_append_c(out, '\n');
    }
}

void view_problems(const Context *context, const Capture *capture, const ViewOptions *options, GString *out)
{
    append_problems(out, options->source, &capture->problems);
    BodyList bodies = capture_bodies(context->pool, capture);
    list_each (body, &bodies)
        append_problems(out, source_of(context->pool, options, *body), &(*body)->problems);
}
