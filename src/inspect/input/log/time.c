/* The time in a line of a log. */
#include "inspect/input/input.h"

#define CLOCK "(?<hour>\\d\\d?):(?<minute>\\d\\d):(?<second>\\d\\d)(?:[.,]\\d+)?"
#define OFFSET "(?<sign>[+-])(?<hours>\\d\\d):?(?<minutes>\\d\\d)"

/* Those that state more come first, as a product's own time may follow that of syslog. */
static const char *const patterns[] = {
    ("(?<year>\\d{4})-(?<month>\\d\\d)-(?<day>\\d\\d)[T ]" CLOCK "(?<zone>Z|" OFFSET ")?"),
    ("\\b(?<first>\\d\\d?)/(?<next>\\d\\d?)/(?<year>\\d{4}) " CLOCK "(?: (?<half>[AP])M)?"),
    ("(?<name>[A-Z][a-z]{2}) +(?<day>\\d\\d?) (?:(?<year>\\d{4}) )?" CLOCK "(?<zone> GMT" OFFSET ")?"),
    ("\\b(?<month>\\d\\d)-(?<day>\\d\\d) " CLOCK),
};

static const GRegex *pattern_at(size_t index)
{
    static GRegex *compiled[G_N_ELEMENTS(patterns)];
    if (g_once_init_enter(&compiled[index]))
        g_once_init_leave(&compiled[index], g_regex_new(patterns[index], G_REGEX_RAW, 0, NULL));
    return compiled[index];
}

/* 0 for a group that has not matched. */
static int number_in(const GMatchInfo *match, const char *name)
{
    Bytes digits = input_group(match, name);
    int number = 0;
    for (size_t i = 0; i < digits.size; i++)
        number = number * 10 + digits.data[i] - '0';
    return number;
}

static int month_in(const GMatchInfo *match, bool month_first)
{
    Bytes name = input_group(match, "name");
    for (int month = 1; name.size && month <= 12; month++)
        if (memcmp(name.data, month_name(month), name.size) == 0)
            return month;
    return number_in(match, "month") ?: number_in(match, month_first ? "first" : "next");
}

/* False if it is no time. */
static bool read_match(const Context *context, const GMatchInfo *match, bool month_first, Message *message)
{
    Civil civil = {number_in(match, "year"),
                   month_in(match, month_first),
                   number_in(match, "day") ?: number_in(match, month_first ? "next" : "first"),
                   number_in(match, "hour"),
                   number_in(match, "minute"),
                   number_in(match, "second")};
    if (civil.month < 1 || civil.month > 12 || civil.day < 1 || civil.day > 31)
        return false;
    Bytes half = input_group(match, "half");
    civil.hour = half.size ? civil.hour % 12 + (*half.data == 'P' ? 12 : 0) : civil.hour;
    /* Without a year it is the last such day, allowing for a clock that is ahead. */
    if (!civil.year) {
        Instant latest = {context->now.utc + 4 * (int64_t)WEEK};
        civil.year = civil_of_instant(latest).year;
        civil.year -= instant_of(civil).utc > latest.utc;
    }
    int offset = number_in(match, "hours") * HOUR + number_in(match, "minutes") * MINUTE;
    int64_t time = instant_of(civil).utc + (bytes_start_with(input_group(match, "sign"), "-") ? offset : -offset);
    message->time = (Instant){CLAMP(time, 0, INSTANT_MAX.utc)};
    message->is_wall_time = !input_group(match, "zone").size;
    return true;
}

void input_read_time(const Context *context, Bytes line, bool month_first, Message *message)
{
    enum { MAX_STAMP_SIZE = 160 };
    for (size_t i = 0; i < G_N_ELEMENTS(patterns); i++) {
        g_autoptr(GMatchInfo) match = NULL;
        if (input_match(pattern_at(i), (Bytes){line.data, MIN(line.size, MAX_STAMP_SIZE)}, &match) &&
            read_match(context, match, month_first, message))
            return;
    }
}
