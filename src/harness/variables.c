/* The values of $name in a step. */
#include "harness/case_run.h"

#include "base/text.h"

#include <string.h>

enum { MAX_REPEAT_BYTES = 1024 * 1024 };

static const char *folder_id(CaseRun *run)
{
    const PhoneFolder *folder = case_run_folder(run, run->actor);
    return folder ? folder->about.server_id : NULL;
}

static const char *other_folder_id(CaseRun *run)
{
    CalendarRole current = run->calendar;
    run->calendar = CALENDAR_OTHER;
    const char *id = folder_id(run);
    run->calendar = current;
    return id;
}

static const char *sync_key(CaseRun *run)
{
    const PhoneFolder *folder = case_run_folder(run, run->actor);
    return folder ? folder->sync_key : NULL;
}

static const char *folder_key(CaseRun *run)
{
    const Phone *phone = case_run_phone(run, run->actor);
    return phone ? phone->folder_key : NULL;
}

static const char *server_id(CaseRun *run)
{
    const PhoneEntry *entry = case_run_entry(run);
    return entry ? entry->server_id : NULL;
}

static const char *item_mark(CaseRun *run)
{
    return run->item->mark;
}

static const char *item_uid(CaseRun *run)
{
    return run->item->uid;
}

static const char *device_id(CaseRun *run)
{
    return account_device_id(&run->harness->devices[run->actor]);
}

static const char *login(CaseRun *run)
{
    const HarnessOptions *options = run->harness->options;
    const char *user = run->actor == DEVICE_GUEST ? options->second_user : options->client.user;
    return user ? pool_adopt(run->context.pool, g_uri_escape_string(user, NULL, false), g_free) : "";
}

static const char *address_of(CaseRun *run, DeviceRole device)
{
    if (!case_run_phone(run, device))
        return NULL;
    const char *address = account_address(&run->harness->devices[device]);
    if (!address)
        case_run_skip(run, "needs a mail address, which neither Settings nor the login gives");
    return address;
}

static const char *user_address(CaseRun *run)
{
    return address_of(run, DEVICE_PHONE);
}

static const char *guest_address(CaseRun *run)
{
    return address_of(run, DEVICE_GUEST);
}

static const struct {
    const char *name;
    const char *(*value)(CaseRun *run);
} variables[] = {
    {"folder", folder_id},    {"other", other_folder_id}, {"key", sync_key}, {"folder_key", folder_key},
    {"id", server_id},        {"mark", item_mark},        {"uid", item_uid}, {"user", user_address},
    {"guest", guest_address}, {"device", device_id},      {"login", login},
};

/* now, now+90m, now-3d; today is the last midnight in UTC. */
static const char *relative_time(CaseRun *run, const char *name)
{
    static const char units[] = "mhd";
    static const int seconds[] = {MINUTE, HOUR, DAY};
    if (!g_regex_match_simple("^(now|today)([+-][0-9]{1,5}[mhd])*$", name, G_REGEX_DOLLAR_ENDONLY, 0))
        return NULL;
    int64_t time = run->context.now.utc;
    time -= floor_mod(time, g_str_has_prefix(name, "today") ? DAY : MINUTE);
    for (char *term = strpbrk(name, "+-"); term && *term; term++) {
        int64_t count = g_ascii_strtoll(term, &term, 10);
        time += count * seconds[strchr(units, *term) - units];
    }
    time = CLAMP(time, INSTANT_MIN.utc, INSTANT_MAX.utc);
    return pool_strdup(run->context.pool, instant_compact((Instant){time}).text);
}

/* 3*ab is ababab. */
static const char *repeated_text(CaseRun *run, const char *name)
{
    char *star;
    guint64 count = g_ascii_strtoull(name, &star, 10);
    if (star == name || *star != '*' || count > MAX_REPEAT_BYTES / strlen(star))
        return NULL;
    char *text = pool_array(run->context.pool, char, count *strlen(star) + 1), *end = text;
    while (count-- > 0)
        end = g_stpcpy(end, star + 1);
    return text;
}

static const char *look_up(const char *name, void *data)
{
    CaseRun *run = data;
    if (run->result.verdict != VERDICT_PASSED)
        return NULL;
    if (text_equal(name, "$"))
        return "$";
    const char *value = g_hash_table_lookup(run->saved, name);
    for (size_t i = 0; i < G_N_ELEMENTS(variables) && !value; i++)
        if (text_equal(name, variables[i].name))
            return pool_strdup(run->context.pool, variables[i].value(run));
    if (!value && !(value = relative_time(run, name)) && !(value = repeated_text(run, name)))
        case_run_fail(run, "the case uses $%s, which has no value", name);
    return value;
}

bool case_run_substitute(CaseRun *run, const Statement *step, bool deep, Statement *substituted)
{
    *substituted = statement_substitute(run->context.pool, step, deep, look_up, run);
    return run->result.verdict == VERDICT_PASSED;
}
