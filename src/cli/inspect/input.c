#include "cli/inspect/input.h"

#include <stdio.h>
#include <string.h>

void input_options_clear(InputOptions *options)
{
    char *strings[] = {options->version, options->zone,   options->output,
                       options->command, options->device, options->uid};
    for (size_t i = 0; i < G_N_ELEMENTS(strings); i++)
        g_free(strings[i]);
}

GOptionEntry *input_option_entries(InputOptions *options, const GOptionEntry *own)
{
    const GOptionEntry shared[] = {
        {"eas", 0, 0, G_OPTION_ARG_STRING, &options->version, "The protocol version, where IN does not state it",
         "VERSION"},
        {"tz", 0, 0, G_OPTION_ARG_STRING, &options->zone, "The user's zone (default: the system's)", "ZONE"},
        {"command", 0, 0, G_OPTION_ARG_STRING, &options->command, "Only exchanges of this command", "NAME"},
        {"device", 0, 0, G_OPTION_ARG_STRING, &options->device, "Only exchanges of this device id or type", "DEVICE"},
        {"uid", 0, 0, G_OPTION_ARG_FILENAME, &options->uid, "Only this event, and the exchanges about it", "UID"},
        {"exchange", 0, 0, G_OPTION_ARG_INT, &options->exchange, "Only the exchange with this number", "N"},
        {"request", 0, 0, G_OPTION_ARG_NONE, &options->requests, "Only requests; a lone document is one", NULL},
        {"response", 0, 0, G_OPTION_ARG_NONE, &options->responses, "Only responses; a lone document is one", NULL},
        {"redact", 0, 0, G_OPTION_ARG_NONE, &options->redact, "Replace names, addresses and text", NULL},
        {"output", 'o', 0, G_OPTION_ARG_FILENAME, &options->output, "Write to this file (default: stdout)", "OUT"},
    };
    GArray *entries = g_array_new(true, false, sizeof(GOptionEntry));
    for (; own->long_name; own++)
        g_array_append_vals(entries, own, 1);
    g_array_append_vals(entries, shared, G_N_ELEMENTS(shared));
    return (GOptionEntry *)g_array_free(entries, false);
}

/* An argument that names no file may be the value itself. NULL unless it reads as one. */
static Capture *read_literal(const Context *context, const char *argument)
{
    if (strcmp(argument, "-") == 0 || g_file_test(argument, G_FILE_TEST_EXISTS))
        return NULL;
    Capture *capture = capture_read(context, bytes_of_text(argument));
    const Body *body = capture->documents.items;
    return body && (body->kind == BODY_VALUE || body->root) ? capture : NULL;
}

static bool is_empty(const Capture *capture)
{
    return !capture->documents.count && !capture->exchanges.count;
}

int input_show(const InputOptions *options, const char *argument, View view, ViewOptions view_options,
               FindingCount *count)
{
    EasVersion version = EAS_UNKNOWN;
    if (options->exchange < 0)
        return cli_usage_error("--exchange counts from 1");
    g_autoptr(Session) session = cli_parse_version(options->version, &version) ? session_new(options->zone) : NULL;
    if (!session)
        return EXIT_USAGE;
    const Context *context = &session->context;
    Capture *capture = read_literal(context, argument);
    Bytes input;
    if (!capture && !session_read(session, argument, &input))
        return EXIT_BAD_INPUT;
    /* A file's name can be a user's. */
    view_options.source = capture ? "argument" : options->redact ? "input" : session->source;
    capture = capture ?: capture_read(context, input);

    Sender sender = options->requests == options->responses ? SENDER_UNKNOWN
                    : options->requests                     ? SENDER_CLIENT
                                                            : SENDER_SERVER;
    Filter filter = {options->command, options->device, options->uid, (size_t)options->exchange, sender};
    if (options->redact)
        filter = capture_redact(context, capture, &filter);
    capture_lint(context, capture, version, sender);
    bool unreadable = is_empty(capture);
    capture_filter(context->pool, capture, &filter);
    if (is_empty(capture) && !unreadable)
        diag_warn(diag_focus(context->diag, (Position){0}, NULL), "nothing matches the filter");

    g_autoptr(GString) out = g_string_new(NULL);
    view_options.color = !options->output && cli_wants_color();
    view_options.one_side = sender != SENDER_UNKNOWN;
    view(context, capture, &view_options, out);
    if (view == view_xml && !out->len && !is_empty(capture) && !capture_is_damaged(context->pool, capture))
        return cli_error("%s is %s, which has no XML form", view_options.source,
                         capture->layers.items[capture->layers.count - 1]);
    bool written = (unreadable && options->output) || cli_write(options->output, bytes_of_string(out));
    view_problems(context, capture, &view_options, g_string_truncate(out, 0));
    fputs(out->str, stderr);
    *count = view_count_findings(context->pool, capture);
    return written && !capture_is_damaged(context->pool, capture) ? 0 : EXIT_BAD_INPUT;
}
