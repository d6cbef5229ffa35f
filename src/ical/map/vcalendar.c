#include "ical/map/vcalendar.h"

#include "ical/syntax/value.h"

typedef enum { OF_NOTHING, OF_WEEKDAYS, OF_POSITIONS, OF_NUMBERS } Selection;

typedef struct {
    const char *code;
    const char *frequency;
    Selection selection;
    const char *part; /* that lists the selection */
} Kind;

static const Kind kinds[] = {
    {"D", "DAILY", OF_NOTHING, NULL},         {"W", "WEEKLY", OF_WEEKDAYS, "BYDAY"},
    {"MP", "MONTHLY", OF_POSITIONS, "BYDAY"}, {"MD", "MONTHLY", OF_NUMBERS, "BYMONTHDAY"},
    {"YM", "YEARLY", OF_NUMBERS, "BYMONTH"},  {"YD", "YEARLY", OF_NUMBERS, "BYYEARDAY"},
};

enum { MAX_WORDS = 400, DEFAULT_COUNT = 2 };

typedef struct {
    Pool *pool;
    const Kind *kind;
    TextList selected;
    TextList positions; /* of the weekdays that follow */
    bool after_weekday;
    const char *until;
    int32_t count; /* 0 for ever; -1 if not stated */
} Translation;

/* "W2" */
static const Kind *kind_of(const char *word, int32_t *interval)
{
    for (const Kind *kind = kinds; kind < kinds + G_N_ELEMENTS(kinds); kind++)
        if (g_str_has_prefix(word, kind->code) && value_parse_integer(word + strlen(kind->code), interval))
            return kind;
    return NULL;
}

/* "2" or "2+"; from the end "2-", or "LD" for the last day. NULL for any other word. */
static const char *number_of(Pool *pool, const char *word)
{
    int digits = (int)strspn(word, G_CSET_DIGITS);
    const char *sign = word + digits;
    if (strcmp(word, "LD") == 0)
        return "-1";
    if (digits < 1 || digits > 3 || (*sign && strcmp(sign, "+") != 0 && strcmp(sign, "-") != 0))
        return NULL;
    return pool_printf(pool, "%s%.*s", *sign == '-' ? "-" : "", digits, word);
}

static void select_weekday(Translation *translation, const char *weekday)
{
    Pool *pool = translation->pool;
    if (!translation->positions.count)
        list_push(pool, &translation->selected, weekday);
    list_each (position, &translation->positions)
        list_push(pool, &translation->selected, pool_printf(pool, "%s%s", *position, weekday));
    translation->after_weekday = true;
}

static bool take_word(Translation *translation, const char *word)
{
    Selection selection = translation->kind->selection;
    const char *number = number_of(translation->pool, word);
    int weekday;
    Civil civil;
    if (*word == '#')
        return value_parse_integer(word + 1, &translation->count) && translation->count >= 0;
    if (civil_parse(word, strlen(word), &civil) != FORM_INVALID) {
        translation->until = word;
    } else if (number && selection == OF_NUMBERS) {
        list_push(translation->pool, &translation->selected, number);
    } else if (number && selection == OF_POSITIONS) {
        if (translation->after_weekday)
            translation->positions.count = 0;
        translation->after_weekday = false;
        list_push(translation->pool, &translation->positions, number);
    } else if (enum_from_name(weekday_keywords, word, &weekday) &&
               (selection == OF_WEEKDAYS || selection == OF_POSITIONS)) {
        select_weekday(translation, word);
    } else {
        return false;
    }
    return true;
}

/* What a rule leaves out is that of its start. An RRULE does the same, but for these two. */
static void complete(Translation *translation, Date start)
{
    Pool *pool = translation->pool;
    Civil civil = civil_of_date(start);
    if (translation->kind->selection == OF_POSITIONS && !translation->after_weekday) {
        if (!translation->positions.count)
            list_push(pool, &translation->positions, pool_printf(pool, "%d", (civil.day + 6) / 7));
        select_weekday(translation, enum_to_name(weekday_keywords, (int)date_weekday(start)));
    }
    if (strcmp(translation->kind->code, "YD") == 0 && !translation->selected.count)
        list_push(pool, &translation->selected,
                  pool_printf(pool, "%d", start.days - date_of(civil.year, 1, 1).days + 1));
    if (translation->count < 0)
        translation->count = translation->until ? 0 : DEFAULT_COUNT;
}

const char *vcalendar_rule(Pool *pool, const char *text, Date start)
{
    if (strchr(text, '='))
        return text;
    g_autofree char *upper = g_ascii_strup(text, -1);
    g_auto(GStrv) words = g_strsplit(upper, " ", MAX_WORDS);
    int32_t interval;
    Translation translation = {pool, words[0] ? kind_of(words[0], &interval) : NULL, .count = -1};
    if (!translation.kind)
        return text;
    for (char **word = words + 1; *word; word++)
        if (**word && !take_word(&translation, *word))
            return text;
    complete(&translation, start);

    g_autoptr(GString) rule = g_string_new(NULL);
    g_string_printf(rule, "FREQ=%s;INTERVAL=%d", translation.kind->frequency, interval);
    if (translation.selected.count)
        g_string_append_printf(rule, ";%s=%s", translation.kind->part, value_join(pool, &translation.selected));
    if (translation.count)
        g_string_append_printf(rule, ";COUNT=%d", translation.count);
    if (translation.until)
        g_string_append_printf(rule, ";UNTIL=%s", translation.until);
    return pool_strdup(pool, rule->str);
}
