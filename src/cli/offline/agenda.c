#include "cli/offline/commands.h"

#include "base/text.h"
#include "cli/offline/sources.h"

typedef struct {
    char *from, *version, *zone, *start, *end, *device_type, *device;
    char **configs, **users;
    gboolean tsv, conflicts, free_busy, ics, verbose;
} Options;

static void options_clear(Options *options)
{
    char *values[] = {options->from, options->version,     options->zone,  options->start,
                      options->end,  options->device_type, options->device};
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++)
        g_free(values[i]);
    g_strfreev(options->configs);
    g_strfreev(options->users);
}
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC(Options, options_clear)

typedef struct {
    GString *out;
    const Zone *zone;
    bool has_day;
    Date day; /* of the last row */
} Listing;

static const struct {
    const char *name;
    const char *fbtype; /* RFC 5545 3.2.9 */
} busy_kinds[] = {
    [EASCAL_OFF_HOURS] = {"off hours", "BUSY-UNAVAILABLE"},
    [EASCAL_WORKING_ELSEWHERE] = {"working elsewhere", "FREE"},
    [EASCAL_TENTATIVE] = {"tentative", "BUSY-TENTATIVE"},
    [EASCAL_BUSY] = {"busy", "BUSY"},
    [EASCAL_OUT_OF_OFFICE] = {"out of office", "BUSY-UNAVAILABLE"},
};

static const char *subject_of(const EascalOccurrence *occurrence)
{
    return *occurrence->subject ? occurrence->subject : "(no subject)";
}

static void append_table_row(const EascalOccurrence *occurrence, void *data)
{
    static const char *const weekdays[] = {"Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat"};
    Listing *listing = data;
    GString *out = listing->out;
    LocalTime start = zone_to_local(listing->zone, (Instant){occurrence->start});
    LocalTime end = zone_to_local(listing->zone, (Instant){occurrence->end});
    Date day = local_date(start);
    if (listing->has_day && listing->day.days == day.days)
        g_string_append_printf(out, "%14s", "");
    else
        g_string_append_printf(out, "%s %s", weekdays[date_weekday(day)],
                               civil_iso(civil_of_date(day), FORM_DATE).text);
    listing->has_day = true;
    listing->day = day;

    Civil from = civil_of_local(start);
    Civil to = civil_of_local(end);
    if (occurrence->all_day)
        g_string_append(out, "  all day      ");
    else
        g_string_append_printf(out, "  %02d:%02d-%02d:%02d  ", from.hour, from.minute, to.hour, to.minute);
    text_append_printable(out, bytes_of_text(subject_of(occurrence)));
    if (*occurrence->location)
        text_append_printable(g_string_append(out, " @ "), bytes_of_text(occurrence->location));
    Date last = {local_date(end).days - (occurrence->all_day || local_clock(end) == 0)};
    if (last.days > day.days)
        g_string_append_printf(out, " (until %s)", civil_iso(civil_of_date(last), FORM_DATE).text);
    g_string_append(out, occurrence->cancelled ? " (cancelled)\n" : "\n");
}

static void append_tsv_times(const Listing *listing, int64_t start, int64_t end, bool all_day)
{
    const Instant times[] = {{start}, {end}};
    for (size_t i = 0; i < G_N_ELEMENTS(times); i++) {
        TimeText time = all_day ? civil_iso(civil_of_local(zone_to_local(listing->zone, times[i])), FORM_DATE)
                                : instant_iso(times[i]);
        g_string_append_printf(listing->out, "%s\t", time.text);
    }
}

static void append_tsv_texts(const Listing *listing, const char *const *texts, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        g_autoptr(GString) text = g_string_new(texts[i]);
        g_string_replace(text, "\\", "\\\\", 0);
        text_append_printable(listing->out, bytes_of_string(text));
        g_string_append_c(listing->out, i + 1 < count ? '\t' : '\n');
    }
}

static void append_tsv_row(const EascalOccurrence *occurrence, void *listing)
{
    const char *texts[] = {occurrence->subject, occurrence->location, occurrence->cancelled ? "cancelled" : "",
                           occurrence->uid};
    append_tsv_times(listing, occurrence->start, occurrence->end, occurrence->all_day);
    append_tsv_texts(listing, texts, G_N_ELEMENTS(texts));
}

static void append_conflict_row(const EascalConflict *conflict, void *listing)
{
    g_autofree char *both =
        g_strdup_printf("%s overlaps %s", subject_of(conflict->first), subject_of(conflict->second));
    append_table_row(&(EascalOccurrence){conflict->start, conflict->end, .subject = both, .location = ""}, listing);
}

static void append_conflict_tsv(const EascalConflict *conflict, void *listing)
{
    const char *texts[] = {conflict->first->subject, conflict->second->subject, conflict->first->uid,
                           conflict->second->uid};
    append_tsv_times(listing, conflict->start, conflict->end, false);
    append_tsv_texts(listing, texts, G_N_ELEMENTS(texts));
}

static void append_period_row(const EascalPeriod *period, void *listing)
{
    append_table_row(
        &(EascalOccurrence){period->start, period->end, .subject = busy_kinds[period->busy].name, .location = ""},
        listing);
}

static void append_period_tsv(const EascalPeriod *period, void *listing)
{
    append_tsv_times(listing, period->start, period->end, false);
    append_tsv_texts(listing, &busy_kinds[period->busy].name, 1);
}

static void append_period_line(const EascalPeriod *period, void *data)
{
    g_string_append_printf(((Listing *)data)->out, "FREEBUSY;FBTYPE=%s:%s/%s\r\n", busy_kinds[period->busy].fbtype,
                           instant_compact((Instant){period->start}).text,
                           instant_compact((Instant){period->end}).text);
}

/* RFC 5545 3.6.4. No line has users' text in it, or needs folding. */
static EascalResult list_as_vfreebusy(Session *session, Bytes input, EascalFormat from, Span span, Listing *listing)
{
    g_autofree char *uid = g_uuid_string_random();
    g_string_append_printf(listing->out,
                           "BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:-//eascal//eascal %s//EN\r\n"
                           "BEGIN:VFREEBUSY\r\nUID:%s\r\nDTSTAMP:%s\r\nDTSTART:%s\r\nDTEND:%s\r\n",
                           eascal_version(), uid, instant_compact(session->context.now).text,
                           instant_compact(span.start).text, instant_compact(span.end).text);
    EascalResult result = eascal_free_busy(session->library, input.data, input.size, from, span.start.utc, span.end.utc,
                                           append_period_line, listing);
    g_string_append(listing->out, "END:VFREEBUSY\r\nEND:VCALENDAR\r\n");
    return result;
}

static EascalResult list(Session *session, const Options *options, Bytes input, EascalFormat from, Span span,
                         Listing *listing)
{
    if (options->ics)
        return list_as_vfreebusy(session, input, from, span, listing);
    if (options->tsv)
        g_string_append(listing->out, options->conflicts   ? "start\tend\tfirst\tsecond\tfirst_uid\tsecond_uid\n"
                                      : options->free_busy ? "start\tend\tstatus\n"
                                                           : "start\tend\tsubject\tlocation\tstatus\tuid\n");
    if (options->conflicts)
        return eascal_conflicts(session->library, input.data, input.size, from, span.start.utc, span.end.utc,
                                options->tsv ? append_conflict_tsv : append_conflict_row, listing);
    if (options->free_busy)
        return eascal_free_busy(session->library, input.data, input.size, from, span.start.utc, span.end.utc,
                                options->tsv ? append_period_tsv : append_period_row, listing);
    return eascal_occurrences(session->library, input.data, input.size, from, span.start.utc, span.end.utc,
                              options->tsv ? append_tsv_row : append_table_row, listing);
}

static bool parse_options(Options *options, int *argc, char ***argv)
{
    const GOptionEntry entries[] = {
        {"start", 0, 0, G_OPTION_ARG_STRING, &options->start, "List from here (default: the first occurrence)", "DATE"},
        {"end", 0, 0, G_OPTION_ARG_STRING, &options->end, "Up to but without this (default: ten years from today)",
         "DATE"},
        {"tz", 0, 0, G_OPTION_ARG_STRING, &options->zone, "Show times in this zone (default: the system's)", "ZONE"},
        {"tsv", 0, 0, G_OPTION_ARG_NONE, &options->tsv, "Tab-separated values, with times in UTC", NULL},
        {"conflicts", 0, 0, G_OPTION_ARG_NONE, &options->conflicts, "List the occurrences that overlap", NULL},
        {"free-busy", 0, 0, G_OPTION_ARG_NONE, &options->free_busy, "List the time that is not free", NULL},
        {"ics", 0, 0, G_OPTION_ARG_NONE, &options->ics, "With --free-busy: as a VFREEBUSY", NULL},
        {"user", 0, 0, G_OPTION_ARG_STRING_ARRAY, &options->users,
         "Whose calendar it is: what they declined is free; repeatable", "ADDRESS"},
        CONFIG_OPTION(&options->configs),
        {"from", 'f', 0, G_OPTION_ARG_STRING, &options->from, "The input's format (default: detected)", "FORMAT"},
        {"eas", 0, 0, G_OPTION_ARG_STRING, &options->version, "The input's ActiveSync version (default: inferred)",
         "VERSION"},
        DEVICE_TYPE_OPTION(&options->device_type),
        DEVICE_OPTION(&options->device),
        VERBOSE_OPTION(&options->verbose),
        G_OPTION_ENTRY_NULL,
    };
    return cli_parse(
        &(Syntax){"IN...", "Lists the occurrences in calendars of any kind that convert takes.", entries, 1, G_MAXINT},
        argc, argv);
}

int agenda_command(int argc, char **argv)
{
    g_auto(Options) options = {0};
    EascalFormat from = EASCAL_FORMAT_DETECT;
    EasVersion version;
    if (!parse_options(&options, &argc, &argv) || !cli_parse_format("--from", options.from, &from) ||
        !cli_parse_version(options.version, &version))
        return EXIT_USAGE;
    if (options.conflicts && options.free_busy)
        return cli_usage_error("give either --conflicts or --free-busy");
    if (options.ics && (!options.free_busy || options.tsv))
        return cli_usage_error("--ics goes with --free-busy, and not with --tsv");
    g_autoptr(Session) session = session_new(options.zone);
    if (!session)
        return EXIT_USAGE;
    const Zone *zone = session->context.user_zone;
    Span span = fit_default_span(session->context.now);
    if (!cli_parse_span(options.start, options.end, zone, &span))
        return EXIT_USAGE;
    if (!options.end && span.start.utc > session->context.now.utc)
        span.end = fit_default_span(span.start).end;
    eascal_set_activesync_version(session->library, options.version);
    for (char **user = options.users; user && *user; user++)
        eascal_add_user_address(session->library, *user);
    eascal_set_device_type(session->library, options.device_type);
    if (!options.verbose)
        session_hold_diagnostics(session);

    g_autoptr(GString) out = g_string_new(NULL);
    Bytes input;
    SourceOptions sources = {from, options.version, options.zone, options.device_type, options.device};
    bool listed = session_load_configs(session, options.configs) &&
                  sources_read(session, argv + 1, argc - 1, &sources, &input) &&
                  list(session, &options, input, from, span, &(Listing){.out = out, .zone = zone}) != EASCAL_FAILED;
    session_print_diagnostics(session);
    return listed && cli_write(NULL, bytes_of_string(out)) ? 0 : EXIT_BAD_INPUT;
}
