#include "cli/inspect/input.h"

#include <stdio.h>
#include <string.h>

void input_options_clear(InputOptions *options)
{
    char *strings[] = {options->version_text, options->zone,   options->device_type, options->output,
                       options->command,      options->device, options->user,        options->host,
                       options->uid,          options->since,  options->until};
    for (size_t i = 0; i < G_N_ELEMENTS(strings); i++)
        g_free(strings[i]);
}

GOptionEntry *input_option_entries(InputOptions *options, const GOptionEntry *own, bool for_view)
{
    const GOptionEntry shared[] = {
        {"eas", 0, 0, G_OPTION_ARG_STRING, &options->version_text,
         "The protocol version, where the input does not state it", "VERSION"},
        {"tz", 0, 0, G_OPTION_ARG_STRING, &options->zone, "The user's zone (default: the system's)", "ZONE"},
        {"device-type", 0, 0, G_OPTION_ARG_STRING, &options->device_type,
         "Read items as this client does (default: a capture's DeviceType)", "TYPE"},
        {"device", 0, 0, G_OPTION_ARG_STRING, &options->device, "Only exchanges of this device id or type", "DEVICE"},
        {"user", 0, 0, G_OPTION_ARG_STRING, &options->user, "Only exchanges of this user", "NAME"},
        {"since", 0, 0, G_OPTION_ARG_STRING, &options->since, "Only exchanges from this time on", "TIME"},
        {"until", 0, 0, G_OPTION_ARG_STRING, &options->until, "Only exchanges before this time", "TIME"},
        {"host", 0, 0, G_OPTION_ARG_STRING, &options->host, "Only exchanges with this address or host name", "HOST"},
        {"port", 0, 0, G_OPTION_ARG_INT, &options->port, "Only exchanges from or to this port", "PORT"},
    };
    const GOptionEntry of_views[] = {
        {"command", 0, 0, G_OPTION_ARG_STRING, &options->command, "Only exchanges of this command", "NAME"},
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
    g_array_append_vals(entries, of_views, for_view ? G_N_ELEMENTS(of_views) : 0);
    return (GOptionEntry *)g_array_free(entries, false);
}

Session *input_start(InputOptions *options)
{
    if (options->exchange < 0 || options->port < 0 || options->port > UINT16_MAX) {
        cli_usage_error(options->exchange < 0 ? "--exchange counts from 1" : "--port takes a number up to 65535");
        return NULL;
    }
    g_autoptr(Session) session =
        cli_parse_version(options->version_text, &options->version) ? session_new(options->zone) : NULL;
    if (!session)
        return NULL;
    options->profile = options->device_type ? device_profile_find(options->device_type, NULL) : NULL;
    options->filter = (Filter){
        .command = options->command,
        .device = options->device,
        .uid = options->uid,
        .number = (size_t)options->exchange,
        .sender = options->requests == options->responses ? SENDER_UNKNOWN
                  : options->requests                     ? SENDER_CLIENT
                                                          : SENDER_SERVER,
        .user = options->user,
        .host = options->host,
        .port = (unsigned)options->port,
        .zone = session->context.user_zone,
    };
    Filter *filter = &options->filter;
    bool has_times = cli_parse_time("--since", options->since, filter->zone, &filter->since) &&
                     cli_parse_time("--until", options->until, filter->zone, &filter->until);
    return has_times ? g_steal_pointer(&session) : NULL;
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

static void print_problems(const Context *context, const Capture *capture, const ViewOptions *options)
{
    g_autoptr(GString) out = g_string_new(NULL);
    view_problems(context, capture, options, out);
    fputs(out->str, stderr);
}

/* Silence with exit code 0 must mean that the input is sound. */
static void report_if_unchecked(const Context *context, Capture *capture, bool is_filtered_out, bool is_lint)
{
    Diagnostics *diag = capture_problem_collector(context->pool, &capture->problems);
    if (is_filtered_out && is_lint)
        diag_error(diag, "nothing matches the filter, so nothing was checked");
    else if (is_filtered_out)
        diag_warn(diag, "nothing matches the filter");
    else if (is_lint && !capture_is_damaged(context->pool, capture) && !capture_was_checked(context->pool, capture))
        diag_error(diag, "no item or exchange was checked: there is no ActiveSync document here, only %s",
                   capture->exchanges.count ? "requests without their bodies" : "what `eascal dump` shows");
}

int input_show(InputOptions *options, const char *argument, View view, ViewOptions view_options, FindingCount *count)
{
    g_autoptr(Session) session = input_start(options);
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
    capture->profile = options->profile;
    capture_pick_hop(context->pool, capture, &options->filter);

    bool is_lint = view == view_findings || view == view_findings_json;
    if (capture->calendar.size && is_lint && (options->redact || options->uid))
        return cli_usage_error("--redact and --uid work on ActiveSync, and this is iCalendar");
    Filter filter = options->redact ? capture_redact(context, capture, &options->filter) : options->filter;
    if (capture->calendar.size && is_lint)
        capture_lint_calendar(context, capture, options->version);
    else
        capture_lint(context, capture, options->version, filter.sender);
    bool unreadable = is_empty(capture);
    capture_filter(context->pool, capture, &filter);
    report_if_unchecked(context, capture, is_empty(capture) && !unreadable, is_lint);

    g_autoptr(GString) out = g_string_new(NULL);
    view_options.color = !options->output && cli_wants_color();
    view_options.one_side = filter.sender != SENDER_UNKNOWN;
    view(context, capture, &view_options, out);
    if (view == view_xml && !out->len && !is_empty(capture) && !capture_is_damaged(context->pool, capture))
        return cli_error("%s is %s, which has no XML form", view_options.source,
                         capture->layers.items[capture->layers.count - 1]);
    bool written = (unreadable && options->output) || cli_write(options->output, bytes_of_string(out));
    print_problems(context, capture, &view_options);
    *count = view_count_findings(context->pool, capture);
    return written && !capture_is_damaged(context->pool, capture) ? 0 : EXIT_BAD_INPUT;
}

bool input_replay(Session *session, const InputOptions *options, Capture *capture, HeldCalendar *held)
{
    const Context *context = &session->context;
    capture->profile = options->profile;
    capture_pick_hop(context->pool, capture, &options->filter);
    capture_filter(context->pool, capture, &options->filter);
    print_problems(context, capture, &(ViewOptions){.source = session->source});
    session->diag.errors += capture_is_damaged(context->pool, capture);
    if (is_empty(capture))
        return diag_error(diag_focus(context->diag, (Position){0}, NULL), "nothing matches the filter");
    return held_replay(context, capture, options->version, held);
}
