/* `eascal convert` beside libwbxml and libical. */
#include "bench/calendar.h"
#include "bench/measure.h"

#include <err.h>
#include <string.h>

#define BASELINE(name) BUILD_DIR "/tests/bench/baseline_" name

static const char eascal[] = BUILD_DIR "/eascal";

enum { MAX_GROWTH = 12, SMALL_FILE_MILLISECONDS = 10, MAX_MEGABYTES = 200 * 1024 * 1024 / MEGABYTE };

typedef struct {
    const char *name;
    const char *input, *format;
    const char *kept_as;     /* where the output is another row's input */
    const char *baseline[8]; /* without one, that of the row before */
    double speed_up;         /* the goal, from GOAL_EVENTS on */
    bool limits_memory;      /* to three times the input and 30 MB */
} Conversion;

/* Each input is the calendar or an earlier output. libwbxml is spared its string table, which would slow it further. */
static const Conversion conversions[] = {
    {"iCalendar to WBXML", "calendar.ics", "wbxml", "sync.wbxml", {BASELINE("parse"), "calendar.ics"}, 2.5, true},
    {"WBXML to iCalendar", "sync.wbxml", "ics", NULL, {NULL}, 2.5, true},
    {"WBXML to XML",
     "sync.wbxml",
     "xml",
     "sync.xml",
     {"wbxml2xml", "-l", "ACTIVESYNC", "-o", "out", "sync.wbxml"},
     20,
     false},
    {"XML to WBXML", "libwbxml.xml", "wbxml", NULL, {"xml2wbxml", "-n", "-o", "out", "libwbxml.xml"}, 10, false},
};

/* xml2wbxml knows only its own names, and wbxml2xml takes too long to be asked for them. eascal reads both. */
static void respell_for_libwbxml(void)
{
    static const char *const names[][2] = {
        {"OrganizerName", "Organizer_Name"},
        {"OrganizerEmail", "Organizer_Email"},
        {"Email", "Attendee_Email"},
        {"Name", "Attendee_Name"},
        {"AttendeeStatus", "Attendee_Status"},
        {"AttendeeType", "Attendee_Type"},
        {"Deleted", "Exception_Deleted"},
        {"ExceptionStartTime", "Exception_StartTime"},
        {"Interval", "Recurrence_Interval"},
        {"Occurrences", "Recurrence_Occurrences"},
        {"DayOfWeek", "Recurrence_DayOfWeek"},
        {"Type", "Recurrence_Type"},
        {"Timezone", "TimeZone"},
        {"DtStamp", "DTStamp"},
    };
    FILE *in = open_file("sync.xml", "r");
    FILE *out = open_file("libwbxml.xml", "w");
    bool in_body = false;
    for (char line[1024]; fgets(line, sizeof line, in);) {
        const char *name = line + strspn(line, " <");
        size_t length = strcspn(name, " >");
        const char *end = strstr(name, "</");
        in_body = g_str_has_prefix(name, "Body ") || (in_body && !g_str_has_prefix(name, "/Body>"));
        size_t i = 0;
        while (i < G_N_ELEMENTS(names) && (strlen(names[i][0]) != length || strncmp(name, names[i][0], length) != 0))
            i++;
        if (i < G_N_ELEMENTS(names) && end && !in_body)
            fprintf(out, "%.*s%s%.*s</%s>\n", (int)(name - line), line, names[i][1], (int)(end - name - length),
                    name + length, names[i][1]);
        else
            fputs(line, out);
        if (g_str_has_prefix(line, "<?xml"))
            fputs("<!DOCTYPE ActiveSync PUBLIC \"-//MICROSOFT//DTD ActiveSync//EN\" \"ActiveSync.dtd\">\n", out);
    }
    fclose(in);
    close_file(out);
}

static Cost convert(const Bench *bench, const char *input, const char *format)
{
    return measure(bench, eascal, "convert", input, "--to", format, "--tz", "Europe/Berlin", "-o", "out");
}

static void report_conversion(Bench *bench, const Conversion *conversion, int events, Cost ours, Cost baseline)
{
    double speed_up = baseline.cpu / ours.cpu;
    double allowance = 3 * file_megabytes(conversion->input) + 30;
    bool met = speed_up >= conversion->speed_up && (!conversion->limits_memory || ours.megabytes <= allowance);
    bool decided = events >= GOAL_EVENTS && (met || !baseline.stopped);
    g_autofree char *memory =
        conversion->limits_memory ? g_strdup_printf(", %.0f MB allowed", allowance) : g_strdup("");
    report(bench, conversion->name, events, cost_text(ours).text, cost_text(baseline).text,
           decided ? standing_of(met) : NO_GOAL, "%s%.1f times faster%s", baseline.stopped ? "over " : "", speed_up,
           memory);
}

/* `costs` has those for a tenth of the events, and gets the new ones. */
static void bench_size(Bench *bench, int events, Cost *costs)
{
    FILE *calendar = open_file("calendar.ics", "w");
    bench_write_calendar(calendar, 0, events);
    close_file(calendar);

    Cost baseline = {0};
    double growth = 0;
    for (size_t i = 0; i < G_N_ELEMENTS(conversions); i++) {
        const Conversion *conversion = &conversions[i];
        if (g_str_equal(conversion->input, "libwbxml.xml"))
            respell_for_libwbxml();
        Cost ours = convert(bench, conversion->input, conversion->format);
        if (conversion->kept_as && rename("out", conversion->kept_as) != 0)
            err(1, "%s", conversion->kept_as);
        if (conversion->baseline[0])
            baseline = measure_program(bench, conversion->baseline);
        report_conversion(bench, conversion, events, ours, baseline);
        if (events > FEWEST_EVENTS)
            growth = MAX(growth, ours.cpu / costs[i].cpu);
        costs[i] = ours;
    }
    if (events > FEWEST_EVENTS)
        report(bench, "Ten times the events", events, "", "", standing_of(growth <= MAX_GROWTH),
               "at most %.1f times as long", growth);
}

static void bench_small_file(Bench *bench)
{
    Cost ours = convert(bench, SOURCE_DIR "/fixtures/samples/phone-sync.wbxml", "ics");
    Cost baseline = measure(bench, BASELINE("start"));
    report(bench, "One small file", 2, cost_text(ours).text, cost_text(baseline).text,
           standing_of(ours.wall * 1000 <= SMALL_FILE_MILLISECONDS), "%.1f ms from start to exit", ours.wall * 1000);
}

static void report_memory(Bench *bench, const char *work, int events, const char *input, Cost cost)
{
    report(bench, work, events, cost_text(cost).text, "", standing_of(cost.megabytes <= MAX_MEGABYTES),
           "%.0f MB of input", file_megabytes(input));
}

/* Turns the Adds of sync.xml into Changes of the subject. A Change finds its event by the UID. */
static void write_changes(void)
{
    g_autofree char *text = NULL;
    if (!g_file_get_contents("sync.xml", &text, NULL, NULL))
        errx(1, "cannot read sync.xml");
    g_autoptr(GString) changes = g_string_new(NULL);
    g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
    for (char **line = lines; *line; line++) {
        g_autoptr(GString) changed = g_string_new(*line);
        g_string_replace(changed, "Add>", "Change>", 1);
        g_string_replace(changed, "</Subject>", ", renamed</Subject>", 1);
        g_string_append_printf(changes, "%s\n", changed->str);
    }
    if (!g_file_set_contents("changes.xml", changes->str, -1, NULL))
        errx(1, "cannot write changes.xml");
}

static void convert_calendar(const Bench *bench, int events, const char *format, const char *output)
{
    FILE *calendar = open_file("calendar.ics", "w");
    bench_write_calendar(calendar, 0, events);
    close_file(calendar);
    convert(bench, "calendar.ics", format);
    if (rename("out", output) != 0)
        err(1, "%s", output);
}

static void bench_large_inputs(Bench *bench)
{
    enum { CHANGES = 20000, DUMPED_EVENTS = 28000 };
    convert_calendar(bench, DUMPED_EVENTS, "wbxml", "sync.wbxml");
    report_memory(bench, "dump --html", DUMPED_EVENTS, "sync.wbxml",
                  measure(bench, eascal, "dump", "sync.wbxml", "--html", "-o", "out"));
    convert_calendar(bench, CHANGES, "xml", "sync.xml");
    write_changes();
    convert(bench, "changes.xml", "wbxml");
    if (rename("out", "changes.wbxml") != 0)
        err(1, "changes.wbxml");
    report_memory(bench, "convert --base", CHANGES, "changes.wbxml",
                  measure(bench, eascal, "convert", "changes.wbxml", "--base", "calendar.ics", "--to", "ics", "--tz",
                          "Europe/Berlin", "-o", "out"));
}

void bench_offline(Bench *bench)
{
    Cost costs[G_N_ELEMENTS(conversions)];
    bench_small_file(bench);
    for (int events = FEWEST_EVENTS; events <= bench->most_events; events *= 10)
        bench_size(bench, events, costs);
    bench_large_inputs(bench);
}
