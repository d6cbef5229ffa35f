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
    put_indent(terminal, depth);
    put(terminal, style_of(finding->rule->severity), "! %s: %s", severity_name(finding->rule->severity),
        finding->message);
    put(terminal, STYLE_FAINT, " [%s, %s]", finding->rule->id, finding->section);
    put_end(terminal);
    put_indent(terminal, depth + 1);
    put(terminal, STYLE_PLAIN, "symptom: %s", finding->rule->symptom);
    put_end(terminal);
}

static void put_row(const Terminal *terminal, const OutlineRow *row, const OutlineRow *parent, size_t depth)
{
    put_indent(terminal, depth);
    put(terminal, STYLE_NAME, "%s", row_title(terminal->pool, row, parent));
    if (row->value.size) {
        put(terminal, STYLE_FAINT, " = ");
        put_bytes(terminal, STYLE_PLAIN, row_shown_value(terminal->pool, row, terminal->options->full));
    }
    if (row->meaning)
        put(terminal, STYLE_MEANING, "  (%s)", row->meaning);
    put_end(terminal);
    list_each (note, &row->notes) {
        put_indent(terminal, depth + 1);
        put(terminal, STYLE_MEANING, "# %s", *note);
        put_end(terminal);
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
        put_hex(&inner, body, outline);
    if (hex && body->kind != BODY_VALUE)
        put_findings(&inner, body, depth);
    for (Bytes text = body->bytes; text.size && (body->kind == BODY_FOREIGN || body->kind == BODY_TEXT);) {
        put_indent(terminal, depth);
        put_bytes(terminal, STYLE_PLAIN, take_line(&text));
        put_end(terminal);
    }
}

static void put_summary(const Terminal *terminal, const Message *message, const char *arrow)
{
    TextList lines = message ? summary_of(terminal->pool, &message->body) : (TextList){0};
    put(terminal, STYLE_HEADING, "  %s ", arrow);
    if (!message)
        put(terminal, STYLE_FAINT, "not in the capture");
    else if (message->status)
        put(terminal, message->status < 400 ? STYLE_PLAIN : STYLE_ERROR, "HTTP %d %s%s", message->status,
            http_status_words(message->status), lines.count ? ": " : "");
    list_each (line, &lines) {
        if (line > lines.items) {
            put_end(terminal);
            put_indent(terminal, 2);
        }
        put(terminal, STYLE_PLAIN, "%s", *line);
    }
    put_end(terminal);
}

static void put_message(const Context *context, const Terminal *terminal, const Message *message, bool hex)
{
    if (terminal->options->brief) {
        put_findings(terminal, &message->body, 2);
    } else {
        if (message->method) {
            put(terminal, STYLE_FAINT, "    %s %s", message->method, message->target);
            put_end(terminal);
        }
        list_each (header, &message->headers) {
            put(terminal, STYLE_FAINT, "    %s: %s", header->name, header->value);
            put_end(terminal);
        }
        put_body(context, terminal, &message->body, hex, 2);
    }
    list_each (problem, &message->body.problems) {
        const char *position = position_words(terminal->pool, problem->position);
        put(terminal, style_of(problem->severity), "    ! %s%s%s: %s", position, *position ? ": " : "",
            severity_name(problem->severity), problem->message);
        put_end(terminal);
    }
}

static void put_exchange(const Context *context, const Terminal *terminal, const CapturedExchange *exchange, bool hex)
{
    put(terminal, STYLE_HEADING, "#%zu %s", exchange->number, exchange->command ?: "(not ActiveSync)");
    const char *words = exchange_words(terminal->pool, exchange);
    put(terminal, STYLE_PLAIN, "%s%s", *words ? "  " : "", words);
    put_end(terminal);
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
    put(terminal, STYLE_FAINT, "%s: %s", terminal->options->source, layers_words(terminal->pool, capture));
    put_end(terminal);
    list_each (document, &capture->documents) {
        if (document->label) {
            put_end(terminal);
            put(terminal, STYLE_HEADING, "%s", document->label);
            put_end(terminal);
        }
        if (document->kind == BODY_WITHHELD) {
            put(terminal, STYLE_PLAIN, "%zu bytes, not shown", document->bytes.size);
            put_end(terminal);
        }
        put_body(context, terminal, document, hex, 0);
    }
    list_each (exchange, &capture->exchanges) {
        if (!terminal->options->brief)
            put_end(terminal);
        put_exchange(context, terminal, exchange, hex);
    }
    FindingCount count = view_count_findings(terminal->pool, capture);
    if (count.errors || count.warnings) {
        put_end(terminal);
        put(terminal, count.errors ? STYLE_ERROR : STYLE_WARNING, "Findings, marked with ! above: %s",
            count_words(terminal->pool, count));
        put_end(terminal);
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
            put_end(&terminal);
            put(&terminal, STYLE_FAINT, "    symptom: %s", finding->rule->symptom);
            put_end(&terminal);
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
