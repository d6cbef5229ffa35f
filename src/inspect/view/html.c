#include "inspect/view/html.h"

#include "base/text.h"
#include "inspect/view/words.h"

#include <string.h>

enum { BYTES_IN_A_LINE = 16 };

/* A finding, and where it is on the page. */
typedef struct {
    const LintFinding *finding;
    const char *label, *id;
} PlacedFinding;

typedef struct {
    const Context *context;
    Pool *pool;
    const ViewOptions *options;
    GString *out;
    /* These two come first on the page, but are met as the trees are written. */
    GString *findings;
    LIST(PlacedFinding) placed_findings;
    GHashTable *ids; /* of the current body's rows */
    size_t rows;
    PageBudget budget;
} Page;

void html_append(GString *out, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    for (const char *place; (place = strstr(format, "%s")); format = place + 2) {
        g_string_append_len(out, format, place - format);
        text_append_markup(out, bytes_of_text(va_arg(arguments, const char *)));
    }
    g_string_append(out, format);
    va_end(arguments);
}

static void append_finding(GString *out, const LintFinding *finding)
{
    const char *severity = view_severity_name(finding->rule->severity);
    html_append(out, "<div class=\"finding %s\"><b>%s %s</b> %s</div>\n", severity, severity, finding->rule->id,
                finding->message);
}

static void append_placed_finding(const Page *page, GString *out, const PlacedFinding *placed)
{
    const LintFinding *finding = placed->finding;
    const char *position = words_position(page->pool, finding->node->position);
    if (finding->event)
        html_append(out, "“%s”: ", finding->event);
    html_append(out, "%s <a href=\"#%s\">%s%s%s</a> <span class=\"faint\">%s</span><br>\n", finding->message,
                placed->id, placed->label ?: "", placed->label && *position ? ", " : "", position, finding->section);
}

/* The first finding of a rule, with the others folded away below it. */
static void append_rule(const Page *page, GString *out, const LintRule *rule)
{
    g_autoptr(GString) others = g_string_new(NULL);
    const char *severity = view_severity_name(rule->severity);
    size_t count = 0;
    list_each (placed, &page->placed_findings) {
        if (placed->finding->rule != rule)
            continue;
        if (count == 0)
            html_append(out, "<div class=\"finding %s\"><b>%s %s</b> <span class=\"faint\">Symptom: %s.</span><br>\n",
                        severity, severity, rule->id, rule->symptom);
        append_placed_finding(page, count++ ? others : out, placed);
    }
    if (count > 1)
        g_string_append_printf(out, "<details><summary class=\"faint\">%zu more</summary>\n%s</details>", count - 1,
                               others->str);
    g_string_append(out, count ? "</div>\n" : "");
}

static void append_rules(const Page *page, GString *out, Severity severity)
{
    const LintRule *rule;
    for (size_t i = 0; (rule = inspect_lint_rule(i)); i++)
        if (rule->severity == severity)
            append_rule(page, out, rule);
}

static void append_problems(const Page *page, const char *place, const ProblemList *problems)
{
    list_each (problem, problems)
        html_append(page->findings, "<div class=\"finding %s\"><b>%s</b> %s <span class=\"faint\">%s %s</span></div>\n",
                    view_severity_name(problem->severity), problem->severity == SEVERITY_ERROR ? "damage" : "warning",
                    problem->message, place ?: "", words_position(page->pool, problem->position));
}

static void append_row(Page *page, const Body *body, const OutlineRow *row, const OutlineRow *parent)
{
    GString *out = page->out;
    char *id = pool_printf(page->pool, "r%zu", ++page->rows);
    g_hash_table_insert(page->ids, (void *)row, id);
    html_append(out, "<li><div id=\"%s\" data-row=\"%s\"><span class=\"name\">%s</span>", id, id,
                words_row_title(page->pool, row, parent));
    if (row->value.size) {
        g_autoptr(GString) value = g_string_new(NULL);
        text_append_printable(value, words_row_value(page->pool, row, page->options->full));
        html_append(out, " %s", value->str);
    }
    if (row->meaning)
        html_append(out, " <span class=\"meaning\">(%s)</span>", row->meaning);
    list_each (note, &row->notes)
        html_append(out, "<div class=\"note meaning\">%s</div>", *note);
    g_string_append(out, "</div>");
    list_each (finding, &row->findings) {
        append_finding(out, finding);
        list_push(page->pool, &page->placed_findings, (PlacedFinding){finding, body->label, id});
    }
    g_string_append(out, row->first ? "<ul>\n" : "");
    for (const OutlineRow *child = row->first; child; child = child->next)
        append_row(page, body, child, row);
    g_string_append(out, row->first ? "</ul></li>\n" : "</li>\n");
}

static void append_span(const Page *page, Bytes all, size_t offset, size_t size, const char *class,
                        const OutlineRow *row)
{
    html_append(page->out, "<span class=\"%s\"", class);
    if (row)
        html_append(page->out, " data-row=\"%s\"", (const char *)g_hash_table_lookup(page->ids, row));
    g_string_append_c(page->out, '>');
    size_t shown = page->options->full ? size : MIN(size, HTML_MAX_SPAN_BYTES);
    for (size_t at = offset; at < offset + shown; at++) {
        if (at % BYTES_IN_A_LINE == 0)
            g_string_append_printf(page->out, "%s<span class=\"faint\">%04zx </span>", at ? "\n" : "", at);
        g_string_append_printf(page->out, " %02x", all.data[at]);
    }
    if (shown < size)
        g_string_append_printf(page->out, "\n(%zu more bytes)\n", size - shown);
    g_string_append(page->out, "</span>");
}

static void append_bytes(const Page *page, const Body *body, const OutlineRow *outline)
{
    Bytes bytes = words_body_bytes(page->pool, body);
    if (body->kind == BODY_VALUE) {
        append_span(page, bytes, 0, bytes.size, "value", outline);
        return;
    }
    g_string_append(page->out, body->kind == BODY_TREE ? "As this would be encoded:\n" : "");
    TokenWalk walk = token_walk_start(page->pool, bytes, outline);
    while (token_walk_next(&walk)) {
        const WbxmlToken *token = &walk.token;
        const char *class = walk.scanner.fault ? "fault" : token->tag ? "tag" : token->value.data ? "value" : "faint";
        append_span(page, bytes, token->offset, token->size, class, walk.row);
    }
    size_t end = walk.token.offset + walk.token.size;
    append_span(page, bytes, end, bytes.size - end, "fault", NULL);
}

static void append_all_series(const Page *page, const OutlineRow *row)
{
    for (; row; row = row->next) {
        if (row->series)
            html_append_series(page->pool, page->out, row->series);
        append_all_series(page, row->first);
    }
}

static void append_body(Page *page, const Body *whole)
{
    append_problems(page, whole->label, &whole->problems);
    Body excerpt = html_excerpt(page->pool, whole, &page->budget);
    const Body *body = &excerpt;
    if (body->kind == BODY_FOREIGN || body->kind == BODY_TEXT)
        html_append(page->out, "<pre>%s</pre>\n", text_repair(page->pool, body->bytes, NULL));
    const OutlineRow *outline = outline_of(page->context, body);
    if (!outline && body->kind != BODY_WBXML)
        return;
    append_all_series(page, outline);
    g_string_append(page->out, "<div class=\"panes\"><div class=\"tree\"><ul>\n");
    if (outline)
        append_row(page, body, outline, NULL);
    g_string_append(page->out, "</ul></div>\n<div class=\"bytes\">");
    append_bytes(page, body, outline);
    g_string_append(page->out, "</div></div>\n");
}

static void append_message(Page *page, const char *title, const Message *message)
{
    html_append(page->out, "<h3>%s <span>", title);
    TextList lines = outline_summary(page->pool, &message->body);
    list_each (line, &lines)
        html_append(page->out, line == lines.items ? "%s" : "; %s", *line);
    html_append(page->out, "</span></h3>\n<details class=\"faint\"><summary>%s</summary><pre>",
                words_start_line(page->pool, message));
    list_each (header, &message->headers)
        html_append(page->out, "%s: %s\n", header->name, header->value);
    g_string_append(page->out, "</pre></details>\n");
    append_body(page, &message->body);
}

static bool is_notable(const Body *body)
{
    return body->findings.count || body->problems.count;
}

/* Whether the page has room for another section. Counts the section, as its heading or as left out. */
static bool takes_section(Page *page, bool notable)
{
    enum { ROWS_OF_HEADING = 10 };
    bool has_room = html_has_room(&page->budget, notable);
    page->budget.rows += has_room ? ROWS_OF_HEADING : 0;
    page->budget.left_out += !has_room;
    page->budget.is_cut |= !has_room;
    return has_room;
}

static void append_sections(Page *page, const Capture *capture)
{
    list_each (document, &capture->documents) {
        if (!takes_section(page, is_notable(document)))
            continue;
        g_string_append(page->out, "<section>\n");
        if (document->label)
            html_append(page->out, "<h2>%s</h2>\n", document->label);
        append_body(page, document);
        g_string_append(page->out, "</section>\n");
    }
    list_each (exchange, &capture->exchanges) {
        if (!takes_section(page, (exchange->request && is_notable(&exchange->request->body)) ||
                                     (exchange->response && is_notable(&exchange->response->body))))
            continue;
        g_string_append_printf(page->out, "<section>\n<h2>#%zu ", exchange->number);
        html_append(page->out, "%s <span class=\"faint\">%s</span></h2>\n", exchange->command ?: "(not ActiveSync)",
                    words_exchange(page->pool, exchange));
        if (exchange->request)
            append_message(page, "Request", exchange->request);
        if (exchange->response)
            append_message(page, "Response", exchange->response);
        g_string_append(page->out, "</section>\n");
    }
}

/* Should text ever get through as markup, the browser still runs only our script and fetches nothing. */
static const char *content_policy(Pool *pool)
{
    g_autofree char *hex = g_compute_checksum_for_string(G_CHECKSUM_SHA256, html_script, -1);
    Bytes digest;
    bytes_from_hex(pool, bytes_of_text(hex), &digest);
    return pool_printf(pool, "default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-%s'",
                       bytes_to_base64(pool, digest));
}

void view_html(const Context *context, const Capture *capture, const ViewOptions *options, GString *out)
{
    g_autoptr(GString) sections = g_string_new(NULL);
    g_autoptr(GString) findings = g_string_new(NULL);
    g_autoptr(GHashTable) ids = g_hash_table_new(NULL, NULL);
    Page page = {.context = context,
                 .pool = context->pool,
                 .options = options,
                 .out = sections,
                 .findings = findings,
                 .ids = ids,
                 .budget.is_unlimited = options->full};
    append_problems(&page, NULL, &capture->problems);
    append_sections(&page, capture);
    append_rules(&page, findings, SEVERITY_ERROR);
    append_rules(&page, findings, SEVERITY_WARNING);

    html_append(out,
                "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                "<meta http-equiv=\"Content-Security-Policy\" content=\"%s\">\n"
                "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>%s</title>\n",
                content_policy(page.pool), options->source);
    g_string_append_printf(out, "<style>\n%s</style>\n</head>\n<body>\n", html_style);
    html_append(out, "<h1>%s</h1>\n<p class=\"faint\">%s; %s</p>\n", options->source, words_layers(page.pool, capture),
                words_count(page.pool, view_count_findings(page.pool, capture)));
    if (page.budget.is_cut)
        g_string_append_printf(
            out,
            "<div class=\"finding warning\">The input is too large for one page. After its start, only "
            "what has findings is shown, as far as there is room; %zu items and exchanges are left out. "
            "Use a filter, <code>eascal lint</code> or <code>--full</code>.</div>\n",
            page.budget.left_out);
    if (findings->len)
        g_string_append_printf(out, "<section>\n<h2>Findings</h2>\n%s</section>\n", findings->str);
    bytes_write(out, bytes_of_string(sections));
    g_string_append_printf(out, "<script>%s</script>\n</body>\n</html>\n", html_script);
    words_escape_high_controls(out);
}
