#include "bench/calendar.h"

#include <glib.h>
#include <time.h>

enum { HOUR = 3600, DAY = 24 * HOUR, NEW_YEAR_2026 = 1767225600, FOLD = 74 };

typedef struct {
    int number;
    time_t start; /* on the wall clock */
    const char *zone;
} Sample;

G_GNUC_PRINTF(2, 3) static void write_line(FILE *file, const char *format, ...)
{
    char line[256];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    for (int at = 0; at < length; at += FOLD)
        fprintf(file, "%s%.*s\r\n", at ? " " : "", FOLD, line + at);
}

static void write_time(FILE *file, const char *name, const Sample *sample, int later)
{
    char text[sizeof "20260101T000000"];
    time_t time = sample->start + later;
    strftime(text, sizeof text, "%Y%m%dT%H%M%S", gmtime_r(&time, &(struct tm){0}));
    if (sample->zone)
        write_line(file, "%s;TZID=%s:%s", name, sample->zone, text);
    else
        write_line(file, "%s;VALUE=DATE:%.8s", name, text);
}

static void open_event(FILE *file, const Sample *sample, int later)
{
    write_line(file, "BEGIN:VEVENT");
    write_line(file, "UID:everyday-%d@example.org", sample->number);
    write_line(file, "DTSTAMP:20260101T000000Z");
    write_time(file, "DTSTART", sample, later);
    write_time(file, "DTEND", sample, later + (sample->zone ? HOUR : DAY));
}

static void close_event(FILE *file, const Sample *sample)
{
#define NOTES "Agenda and notes. "
    write_line(file, "SUMMARY:Event %d", sample->number);
    write_line(file, "LOCATION:Room %d", sample->number % 40);
    write_line(file, "DESCRIPTION:" NOTES NOTES NOTES NOTES NOTES NOTES NOTES NOTES NOTES NOTES NOTES);
    if (sample->number % 3 == 0) {
        write_line(file, "ORGANIZER;CN=Host:mailto:host@example.org");
        for (int guest = 0; guest < 3; guest++)
            write_line(file, "ATTENDEE;CN=Guest %d;PARTSTAT=ACCEPTED:mailto:guest%d@example.org", guest, guest);
    }
    fputs("BEGIN:VALARM\r\nACTION:DISPLAY\r\nDESCRIPTION:Reminder\r\nTRIGGER:-PT15M\r\nEND:VALARM\r\nEND:VEVENT\r\n",
          file);
}

void bench_write_calendar(FILE *file, int first, int events)
{
    static const char *const zones[] = {"Europe/Berlin", "America/New_York", "America/Los_Angeles", "Australia/Sydney",
                                        "Asia/Kolkata"};
    g_autoptr(GRand) random = g_rand_new_with_seed(first + 1);
    fputs("BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:-//eascal//bench//EN\r\n", file);
    for (int number = first; number < first + events; number++) {
        Sample sample = {number, NEW_YEAR_2026 + (time_t)g_rand_int_range(random, 0, 700) * DAY, NULL};
        sample.start += g_rand_int_range(random, 8, 18) * HOUR;
        if (number % 10 != 9)
            sample.zone = zones[g_rand_int_range(random, 0, G_N_ELEMENTS(zones))];

        open_event(file, &sample, 0);
        if (number % 10 == 7 || number % 10 == 8) {
            write_line(file, "RRULE:FREQ=WEEKLY;COUNT=20");
            write_time(file, "EXDATE", &sample, 14 * DAY);
            close_event(file, &sample);
            open_event(file, &sample, 28 * DAY + 2 * HOUR);
            write_time(file, "RECURRENCE-ID", &sample, 28 * DAY);
        }
        close_event(file, &sample);
    }
    fputs("END:VCALENDAR\r\n", file);
}
