/* For scripts; docs/debugger.md describes the members. What is not known is left out. */
#include "base/text.h"
#include "inspect/view/words.h"

#include <jansson.h>

enum { JSON_FORMAT_VERSION = 1 };

static json_t *string_of(Pool *pool, Bytes text)
{
    return json_string(text_repair(pool, text, NULL));
}

static void set_text(Pool *pool, json_t *object, const char *name, const char *text)
{
    if (text)
        json_object_set_new(object, name, string_of(pool, bytes_of_text(text)));
}

static void set_number(json_t *object, const char *name, size_t number)
{
    json_object_set_new(object, name, json_integer((json_int_t)number));
}

static void set_position(json_t *object, Position position)
{
    if (position.unit != POSITION_NONE)
        set_number(object, position.unit == POSITION_LINE ? "line" : "offset", position.value);
}

static json_t *add_array(json_t *object, const char *name)
{
    json_t *array = json_array();
    json_object_set_new(object, name, array);
    return array;
}

static json_t *append_object(json_t *array)
{
    json_t *object = json_object();
    json_array_append_new(array, object);
    return object;
}

static void set_texts(Pool *pool, json_t *object, const char *name, const TextList *texts)
{
    json_t *array = texts->count ? add_array(object, name) : NULL;
    list_each (text, texts)
        json_array_append_new(array, string_of(pool, bytes_of_text(*text)));
}

static json_t *row_json(Pool *pool, const OutlineRow *row)
{
    json_t *object = json_object();
    set_text(pool, object, "name", row->name);
    set_text(pool, object, "namespace", row->namespace);
    set_position(object, row->position);
    if (row->form == ROW_BINARY)
        set_text(pool, object, "base64", bytes_to_base64(pool, row->value));
    else if (row->value.data)
        json_object_set_new(object, "value", string_of(pool, row->value));
    set_text(pool, object, "meaning", row->meaning);
    set_texts(pool, object, "notes", &row->notes);
    json_t *children = row->first ? add_array(object, "children") : NULL;
    for (const OutlineRow *child = row->first; child; child = child->next)
        json_array_append_new(children, row_json(pool, child));
    return object;
}

static void set_body(const Context *context, json_t *object, const Body *body)
{
    g_autoptr(Pool) pool = pool_new();
    Context scratch = context_in(context, pool);
    set_text(pool, object, "label", body->label);
    TextList summary = outline_summary(pool, body);
    set_texts(pool, object, "summary", &summary);
    const OutlineRow *outline = outline_of(&scratch, body);
    if (outline)
        json_object_set_new(object, "tree", row_json(pool, outline));
    if (body->kind == BODY_FOREIGN || body->kind == BODY_TEXT)
        json_object_set_new(object, "text", string_of(pool, body->bytes));
}

static json_t *message_json(const Context *context, const Message *message)
{
    Pool *pool = context->pool;
    json_t *object = json_object();
    set_text(pool, object, "method", message->method);
    set_text(pool, object, "target", message->target);
    if (message->status)
        set_number(object, "status", (size_t)message->status);
    set_text(pool, object, "time", words_time(pool, message));
    if (message->line)
        set_number(object, "line", message->line);
    json_t *headers = add_array(object, "headers");
    list_each (header, &message->headers) {
        json_t *entry = append_object(headers);
        set_text(pool, entry, "name", header->name);
        set_text(pool, entry, "value", header->value);
    }
    set_body(context, object, &message->body);
    return object;
}

static void set_exchange(const Context *context, json_t *object, const CapturedExchange *exchange)
{
    Pool *pool = context->pool;
    set_number(object, "number", exchange->number);
    set_text(pool, object, "command", exchange->command);
    set_text(pool, object, "device_id", exchange->device_id);
    set_text(pool, object, "device_type", exchange->device_type);
    set_text(pool, object, "user", exchange->user);
    set_text(pool, object, "protocol_version", exchange->version);
    set_text(pool, object, "file", exchange->file);
    set_text(pool, object, "client", words_endpoint(pool, exchange->client));
    set_text(pool, object, "server", words_endpoint(pool, exchange->server));
    if (exchange->copy_of)
        set_number(object, "copy_of", exchange->copy_of);
    if (exchange->request)
        json_object_set_new(object, "request", message_json(context, exchange->request));
    if (exchange->response)
        json_object_set_new(object, "response", message_json(context, exchange->response));
}

static void append_problems(Pool *pool, json_t *array, const char *label, const ProblemList *problems)
{
    list_each (problem, problems) {
        json_t *object = append_object(array);
        set_text(pool, object, "severity", view_severity_name(problem->severity));
        set_text(pool, object, "in", label);
        set_position(object, problem->position);
        set_text(pool, object, "message", problem->message);
    }
}

static void append_findings(Pool *pool, json_t *array, const Body *body)
{
    list_each (finding, &body->findings) {
        json_t *object = append_object(array);
        set_text(pool, object, "id", finding->rule->id);
        set_text(pool, object, "severity", view_severity_name(finding->rule->severity));
        set_text(pool, object, "in", body->label);
        set_position(object, finding->node->position);
        set_text(pool, object, "element", finding->node->tag ? outline_element_name(pool, finding->node->tag) : NULL);
        set_text(pool, object, "event", finding->event);
        set_text(pool, object, "message", finding->message);
        set_text(pool, object, "section", finding->section);
        set_text(pool, object, "symptom", finding->rule->symptom);
    }
}

static json_t *report_of(Pool *pool, const Capture *capture)
{
    json_t *report = json_object();
    set_number(report, "version", JSON_FORMAT_VERSION);
    set_texts(pool, report, "input", &capture->layers);
    json_t *problems = add_array(report, "problems");
    json_t *findings = add_array(report, "findings");
    append_problems(pool, problems, NULL, &capture->problems);
    BodyList bodies = capture_bodies(pool, capture);
    list_each (body, &bodies) {
        append_problems(pool, problems, (*body)->label, &(*body)->problems);
        append_findings(pool, findings, *body);
    }
    return report;
}

static int append_json(const char *buffer, size_t size, void *out)
{
    g_string_append_len(out, buffer, (gssize)size);
    return 0;
}

/* In ASCII, because JSON lets the terminal controls above U+007F through. */
static void write_report(GString *out, const json_t *report)
{
    json_dump_callback(report, append_json, out, JSON_INDENT(1) | JSON_ENSURE_ASCII);
    g_string_append_c(out, '\n');
}

void view_findings_json(const Context *context, const Capture *capture, const ViewOptions *options G_GNUC_UNUSED,
                        GString *out)
{
    json_auto_t *report = report_of(context->pool, capture);
    write_report(out, report);
}

void view_json(const Context *context, const Capture *capture, const ViewOptions *options G_GNUC_UNUSED, GString *out)
{
    json_auto_t *report = report_of(context->pool, capture);
    json_t *documents = add_array(report, "documents");
    json_t *exchanges = add_array(report, "exchanges");
    list_each (document, &capture->documents)
        set_body(context, append_object(documents), document);
    list_each (exchange, &capture->exchanges)
        set_exchange(context, append_object(exchanges), exchange);
    write_report(out, report);
}

void view_diff_json(Pool *pool, const CalendarDiff *diff, GString *out)
{
    static const char *const presences[] = {"both", "first", "second"};
    json_auto_t *report = json_object();
    set_number(report, "version", JSON_FORMAT_VERSION);
    set_number(report, "same", diff->same);
    json_t *events = add_array(report, "events");
    list_each (event, &diff->events) {
        json_t *object = append_object(events);
        set_text(pool, object, "uid", event->uid);
        set_text(pool, object, "subject", event->subject);
        set_text(pool, object, "in", presences[event->presence]);
        set_text(pool, object, "when", event->when);
        set_text(pool, object, "since", event->cause);
        json_t *changes = add_array(object, "changes");
        list_each (change, &event->changes) {
            json_t *entry = append_object(changes);
            set_text(pool, entry, "kind", diff_change_name(change->kind));
            set_text(pool, entry, "field", change->field);
            set_text(pool, entry, "before", change->before);
            set_text(pool, entry, "after", change->after);
            set_text(pool, entry, "on", change->where);
            set_text(pool, entry, "since", change->cause);
        }
    }
    write_report(out, report);
}
