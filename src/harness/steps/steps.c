#include "harness/steps/steps.h"

#include "base/text.h"
#include "harness/elements.h"

static const char *const device_names[] = {
    [DEVICE_PHONE] = "phone", [DEVICE_TABLET] = "tablet", [DEVICE_GUEST] = "guest"};
static const char *const calendar_names[] = {
    [CALENDAR_MAIN] = "main", [CALENDAR_OTHER] = "other", [CALENDAR_DEFAULT] = "default"};

/* The words have been validated. */
static int index_of(const char *const *names, size_t count, const char *name)
{
    while (--count > 0 && !text_equal(names[count], name))
        continue;
    return (int)count;
}

static bool step_as(CaseRun *run, const Statement *step)
{
    DeviceRole actor = run->actor;
    bool had_actor = run->has_actor;
    run->actor = (DeviceRole)index_of(device_names, G_N_ELEMENTS(device_names), statement_word(step, 0));
    run->has_actor = true;
    run->is_slow_to_arrive |= run->actor == DEVICE_GUEST;
    bool held = steps_run(run, &step->block);
    run->actor = actor;
    run->has_actor = had_actor;
    return held;
}

static bool step_in(CaseRun *run, const Statement *step)
{
    CalendarRole calendar = run->calendar;
    run->calendar = (CalendarRole)index_of(calendar_names, G_N_ELEMENTS(calendar_names), statement_word(step, 0));
    bool held = steps_run(run, &step->block);
    run->calendar = calendar;
    return held;
}

static bool step_item(CaseRun *run, const Statement *step)
{
    case_run_select_item(run, statement_word(step, 0));
    return true;
}

static bool step_harm(CaseRun *run, const Statement *step)
{
    static const char *const names[] = {[HARM_DATA_LOST] = "data-lost",
                                        [HARM_WRONG_DAY] = "wrong-day",
                                        [HARM_SYNC_STOPS] = "sync-stops",
                                        [HARM_DETAIL] = "detail"};
    run->harm = (Harm)index_of(names, G_N_ELEMENTS(names), statement_word(step, 0));
    run->has_harm = true;
    return true;
}

static bool step_needs(CaseRun *run, const Statement *step)
{
    const Harness *harness = run->harness;
    const struct {
        const char *name;
        bool met;
        const char *reason;
    } needs[] = {
        {"own-calendar", account_has_test_calendar(harness), NEEDS_TEST_CALENDAR},
        {"new-calendars", harness->calendars[CALENDAR_MAIN], "needs to make calendars"},
        {"second-user", harness->options->second_user, "needs --second-user"},
        {"caldav", harness->options->caldav, "needs --caldav"},
        {"slow", harness->options->runs_slow_cases, "takes a minute; needs --slow"},
    };
    list_each (word, &step->words)
        for (size_t i = 0; i < G_N_ELEMENTS(needs); i++)
            if (text_equal(word->text, needs[i].name) && !needs[i].met)
                return case_run_skip(run, "%s", needs[i].reason);
    return true;
}

/* What a step's block holds. */
typedef enum { NO_BLOCK, STEPS, ITEM, COLLECTION, REQUEST, ANSWER, LINES } BlockKind;

enum { CHECKS = 1, WRITES = 2 };

typedef struct {
    const char *name;
    bool (*run)(CaseRun *run, const Statement *step);
    BlockKind block;
    unsigned traits;
    const char *words; /* a regular expression for them, each after a space, with "" for a quoted one */
} StepRow;

#define WORD " [^ ]+"
#define STATUSES "( status( [0-9]+)+)?"
#define INSTANCE "( instance" WORD ")?"
#define SEND_WORDS "( packed| anonymous| multipart| (query|body)" WORD ")* [A-Za-z]+"

static const StepRow rows[] = {
    {"needs", step_needs, NO_BLOCK, 0, "( own-calendar| new-calendars| second-user| caldav| slow)+"},
    {"harm", step_harm, NO_BLOCK, 0, " (data-lost|wrong-day|sync-stops|detail)"},
    {"as", step_as, STEPS, 0, " (phone|tablet|guest)"},
    {"in", step_in, STEPS, 0, " (main|other|default)"},
    {"item", step_item, NO_BLOCK, 0, WORD},
    {"add", step_add, ITEM, CHECKS | WRITES, " optional|" STATUSES},
    {"change", step_change, ITEM, CHECKS | WRITES, INSTANCE STATUSES},
    {"delete", step_delete, NO_BLOCK, CHECKS | WRITES, INSTANCE STATUSES},
    {"pull", step_pull, NO_BLOCK, 0, ""},
    {"restart", step_restart, COLLECTION, 0, ""},
    {"expect", step_expect, ITEM, CHECKS, "( absent| maybe)?"},
    {"occurrences", step_occurrences, NO_BLOCK, CHECKS, "(" WORD ")+"},
    {"send", step_send, REQUEST, WRITES, SEND_WORDS},
    {"sync", step_sync, COLLECTION, WRITES, ""},
    {"again", step_again, NO_BLOCK, 0, ""},
    {"start", step_start, REQUEST, 0, SEND_WORDS},
    {"unanswered", step_unanswered, NO_BLOCK, CHECKS, ""},
    {"finish", step_finish, NO_BLOCK, CHECKS, "( [0-9]{1,4})?"},
    {"answer", step_answer, ANSWER, CHECKS, "( empty)?"},
    {"collection", step_collection, COLLECTION, CHECKS, ""},
    {"status", step_status, NO_BLOCK, CHECKS, "(?=.)( [0-9]+)*( http( [0-9]+)+)?"},
    {"header", step_header, NO_BLOCK, CHECKS, "(" WORD ")+"},
    {"part", step_part, NO_BLOCK, CHECKS, " [0-9]{1,4}(" WORD ")*"},
    {"put", step_put, LINES, WRITES, ""},
    {"remove", step_remove, NO_BLOCK, WRITES, ""},
    {"stored", step_stored, NO_BLOCK, CHECKS, " absent| (has|lacks)(" WORD ")+| unchanged( but(" WORD ")+)?"},
    {"mail", step_mail, NO_BLOCK, 0, " (request|cancel|accept|tentative|decline)"},
};

static const StepRow *row_of(const Statement *step)
{
    for (size_t i = 0; i < G_N_ELEMENTS(rows); i++)
        if (text_equal(step->name, rows[i].name))
            return &rows[i];
    return NULL;
}

static bool words_fit(const Statement *step, const StepRow *row)
{
    g_autoptr(GString) words = g_string_new(NULL);
    list_each (word, &step->words)
        g_string_append_printf(words, " %s", word->quoted ? "\"\"" : word->text);
    g_autofree char *pattern = g_strdup_printf("^(%s)$", row->words);
    return g_regex_match_simple(pattern, words->str, 0, 0);
}

static bool validate_request(Diagnostics *diag, const Statement *step)
{
    const char *name = statement_word(step, step->words.count - 1);
    EasCommand command = step_command(step);
    if (command == EAS_NO_COMMAND && !text_equal(name, "OPTIONS"))
        return diag_error(diag, "ActiveSync has no command %s", name);
    if (eas_command_status_tag(command) == TAG_COMPOSE_STATUS)
        return diag_error(diag, "a case may not send %s; the mail step sends invitations", name);
    if (step->has_block && eas_command_root(command) == TAG_NONE)
        return diag_error(diag, "%s has no body", name);
    return elements_validate(diag, eas_command_root(command), &step->block);
}

static bool validate_lines(Diagnostics *diag, const Statement *step)
{
    list_each (line, &step->block)
        if (!text_equal(line->name, "|"))
            return diag_error(diag_at(diag, AT_LINE(line->line)), "each line of iCalendar starts with |");
    return true;
}

/* *root is that of the last request, which an answer shares. */
static bool validate_block(Diagnostics *diag, const Block *steps, bool *checks, Tag *root);

static bool validate_step(Diagnostics *diag, const Statement *step, bool *checks, Tag *root)
{
    const StepRow *row = row_of(step);
    if (!row)
        return diag_error(diag, "there is no step %s", step->name);
    if (!words_fit(step, row))
        return diag_error(diag, "%s does not take these words; see docs/harness-cases.md", step->name);
    *checks |= row->traits & CHECKS;
    switch (row->block) {
    case STEPS:
        return validate_block(diag, &step->block, checks, root);
    case ITEM:
        return elements_validate(diag, TAG_SYNC_APPLICATION_DATA, &step->block);
    case COLLECTION:
        *root = TAG_SYNC_SYNC;
        return elements_validate(diag, TAG_SYNC_COLLECTION, &step->block);
    case REQUEST:
        *root = eas_command_root(step_command(step));
        return validate_request(diag, step);
    case ANSWER:
        return *root ? elements_validate(diag, *root, &step->block) : diag_error(diag, "no request comes before this");
    case LINES:
        return validate_lines(diag, step);
    default:
        return !step->has_block || diag_error(diag, "%s takes no block", step->name);
    }
}

static bool validate_block(Diagnostics *diag, const Block *steps, bool *checks, Tag *root)
{
    list_each (step, steps)
        if (!validate_step(diag_at(diag, AT_LINE(step->line)), step, checks, root))
            return false;
    return true;
}

bool steps_validate(Diagnostics *diag, const Block *steps, bool *checks)
{
    return validate_block(diag, steps, checks, &(Tag){TAG_NONE});
}

void step_pace(const CaseRun *run)
{
    if (run->harness->options->paced)
        g_usleep((gulong)(G_USEC_PER_SEC - g_get_real_time() % G_USEC_PER_SEC));
}

bool steps_run(CaseRun *run, const Block *steps)
{
    list_each (step, steps) {
        if (account_interrupted(run->harness))
            return false;
        const StepRow *row = row_of(step);
        run->step = step;
        if (row->traits & WRITES)
            step_pace(run);
        /* Each add is of a new item, and its block may name the item's mark. */
        if (row->run == step_add)
            case_run_make_item(run);
        Statement substituted;
        if (!case_run_substitute(run, step, row->block != STEPS, &substituted) || !row->run(run, &substituted))
            return false;
    }
    return true;
}

static void describe_block(Pool *pool, const Block *steps, const Statement *failed, int indent, TextList *lines)
{
    enum { MAX_STEP_SHOWN = 300, INDENT = 4 };
    list_each (step, steps) {
        BlockKind kind = row_of(step) ? row_of(step)->block : NO_BLOCK;
        bool has_lines = kind == STEPS || kind == LINES;
        const char *text =
            text_equal(step->name, "|")
                ? pool_printf(pool, "| %s", statement_word(step, 0))
                : statement_text(pool, has_lines ? &(Statement){.name = step->name, .words = step->words} : step);
        int size = (int)text_cut(text, MAX_STEP_SHOWN);
        list_push(pool, lines,
                  pool_printf(pool, "%c %*s%.*s%s", step == failed ? '>' : ' ', indent, "", size, text,
                              text[size] ? "..." : ""));
        if (has_lines)
            describe_block(pool, &step->block, failed, indent + INDENT, lines);
    }
}

TextList steps_describe(Pool *pool, const Block *steps, const Statement *failed)
{
    TextList lines = {0};
    describe_block(pool, steps, failed, 0, &lines);
    return lines;
}
