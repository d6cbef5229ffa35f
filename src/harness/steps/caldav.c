#include "harness/steps/steps.h"

#include "base/text.h"
#include "harness/elements.h"

#include <string.h>

bool step_connect_caldav(Harness *harness)
{
    const char *url = harness->options->caldav;
    const EasClientOptions *client = &harness->options->client;
    Pool *pool = harness->context.pool;
    if (!url)
        return true;
    if (!url_origin(pool, url) || (!url_is_private(url) && !client->allows_plain_http))
        return diag_error(harness->context.diag,
                          "--caldav takes an https URL without credentials, or http on loopback");
    if (!client->password)
        return diag_error(harness->context.diag, "--caldav needs EASCAL_PASSWORD; the token is only for ActiveSync");
    HttpOptions http = {.ca_file = client->ca_file, .timeout = client->timeout, .origins = client->trusted};
    list_unshare(pool, &http.origins);
    list_push(pool, &http.origins, url);
    harness->dav = (DavSession){.http = http_client_new(&http), .user = client->user, .password = client->password};
    Diagnostics diag = {0};
    return dav_discover(pool, &diag, &harness->dav, url, &harness->dav_account) == DAV_OK ||
           diag_error(harness->context.diag, "--caldav: %s", diag.last_error);
}

static bool caldav_failed(CaseRun *run, DavResult result)
{
    const char *error = run->context.diag->last_error;
    return case_run_fail(run, "CalDAV: %s",
                         result == DAV_NOT_FOUND      ? "not found"
                         : result == DAV_PRECONDITION ? "a precondition failed"
                                                      : error);
}

/* A server may give phones its default calendar under another name. */
static const DavCalendar *calendar_of_folder(const DavCalendarList *calendars, const PhoneFolder *folder)
{
    const DavCalendar *named = NULL, *usual = calendars->count == 1 ? calendars->items : NULL;
    size_t namesakes = 0;
    list_each (calendar, calendars) {
        if (!calendar->is_shared && text_equal(calendar->name, folder->about.name)) {
            named = calendar;
            namesakes++;
        }
        if (calendar->is_default)
            usual = calendar;
    }
    return namesakes == 1 ? named : folder->about.type == FOLDER_TYPE_DEFAULT_CALENDAR ? usual : NULL;
}

static bool find_calendar(CaseRun *run)
{
    Harness *harness = run->harness;
    if (!harness->options->caldav)
        return case_run_skip(run, "needs --caldav");
    if (!account_has_test_calendar(harness))
        return case_run_skip(run, NEEDS_TEST_CALENDAR);
    if (harness->dav_calendar)
        return true;
    const PhoneFolder *folder = account_folder(&harness->devices[DEVICE_WITNESS], CALENDAR_MAIN);
    if (!folder)
        return case_run_device_failed(run, DEVICE_WITNESS);
    DavCalendarList calendars = {0};
    DavResult result =
        dav_calendars(run->context.pool, run->context.diag, &harness->dav, &harness->dav_account, &calendars);
    if (result != DAV_OK)
        return caldav_failed(run, result);
    const DavCalendar *calendar = calendar_of_folder(&calendars, folder);
    if (!calendar)
        return case_run_skip(run, "CalDAV does not show the calendar that the cases work in");
    harness->dav_calendar = pool_strdup(harness->context.pool, calendar->url);
    return true;
}

static const char *unfold(Pool *pool, Bytes file)
{
    g_autoptr(GRegex) fold = g_regex_new("\\r?\\n[ \\t]|\\r", G_REGEX_RAW, 0, NULL);
    return pool_adopt(
        pool, g_regex_replace_literal(fold, (const char *)bytes_copy(pool, file).data, -1, 0, "", 0, NULL), g_free);
}

static bool fetch_all(CaseRun *run, DavChanges *all)
{
    const Harness *harness = run->harness;
    Pool *pool = run->context.pool;
    DavResult result = dav_changes(pool, run->context.diag, &harness->dav, harness->dav_calendar, NULL, all);
    if (result == DAV_OK)
        result = dav_fetch(pool, run->context.diag, &harness->dav, harness->dav_calendar, &all->resources);
    return result == DAV_OK || caldav_failed(run, result);
}

/* Where the current item is or would be, and its text, unfolded and with \n for line ends; NULL if it is not there. */
static bool read_stored(CaseRun *run, DavTarget *target, const char **text)
{
    Harness *harness = run->harness;
    Pool *pool = run->context.pool;
    DavChanges all;
    *text = NULL;
    if (!find_calendar(run) || !fetch_all(run, &all))
        return false;
    *target = (DavTarget){.calendar = harness->dav_calendar, .name = dav_name_for_uid(pool, run->item->mark)};
    list_each (resource, &all.resources) {
        const char *lines = unfold(pool, resource->data);
        if (strstr(lines, run->item->mark) || strstr(lines, run->item->uid)) {
            target->name = resource->name;
            target->etag = resource->etag ? resource->etag : DAV_ANY_ETAG;
            *text = lines;
        }
    }
    return true;
}

static bool invites_only_users(CaseRun *run, const char *line)
{
    g_autofree char *lower = g_ascii_strdown(line, -1);
    const char *scheme = g_strrstr(lower, "mailto:");
    if (!g_str_has_prefix(lower, "attendee") && !g_str_has_prefix(lower, "organizer"))
        return true;
    return step_may_invite(run, scheme ? scheme + strlen("mailto:") : "an attendee without mailto:");
}

bool step_put(CaseRun *run, const Statement *step)
{
    DavTarget target;
    const char *text;
    if (!read_stored(run, &target, &text))
        return false;
    g_autoptr(GString) file = g_string_new("BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:-//eascal//check//EN\r\n");
    list_each (line, &step->block) {
        if (!invites_only_users(run, statement_word(line, 0)))
            return false;
        g_string_append_printf(file, "%s\r\n", statement_word(line, 0));
    }
    g_string_append(file, "END:VCALENDAR\r\n");
    run->item->resource = target.name;
    run->item->made = run->is_slow_to_arrive = true;
    Diagnostics *diag = run->context.diag;
    DavResult result = dav_put(run->context.pool, diag, &run->harness->dav, &target, bytes_of_string(file));
    if (result == DAV_REFUSED)
        return case_run_skip(run, "the CalDAV server refuses the event: %s", diag->last_error);
    return result == DAV_OK ? read_stored(run, &target, &run->item->stored) : caldav_failed(run, result);
}

bool step_remove(CaseRun *run, const Statement *step G_GNUC_UNUSED)
{
    DavTarget target;
    const char *text;
    if (!read_stored(run, &target, &text))
        return false;
    run->is_slow_to_arrive = true;
    DavResult result =
        text ? dav_delete(run->context.pool, run->context.diag, &run->harness->dav, &target) : DAV_NOT_FOUND;
    return result == DAV_OK || caldav_failed(run, result);
}

void step_remove_resources(CaseRun *run)
{
    list_each (item, &run->items) {
        DavTarget target = {.calendar = run->harness->dav_calendar, .name = (*item)->resource, .etag = DAV_ANY_ETAG};
        if (target.name)
            dav_delete(run->context.pool, run->context.diag, &run->harness->dav, &target);
    }
}

bool step_sweep_calendar(Harness *harness)
{
    g_autoptr(Pool) pool = pool_new();
    CaseRun run = {.harness = harness, .context = context_in(&harness->context, pool)};
    Diagnostics *diag = run.context.diag = &(Diagnostics){0};
    DavChanges all;
    if (!find_calendar(&run) || !fetch_all(&run, &all))
        return false;
    list_each (resource, &all.resources) {
        DavTarget target = {.calendar = harness->dav_calendar, .name = resource->name, .etag = DAV_ANY_ETAG};
        if (strstr(unfold(pool, resource->data), harness->mark))
            dav_delete(pool, diag, &harness->dav, &target);
    }
    return !diag->errors;
}

/* Any write may change these, and any server may write a zone in its own way. */
static bool may_change(const Statement *step, const char *line)
{
    static const char *const volatile_names[] = {"DTSTAMP", "LAST-MODIFIED", "SEQUENCE", "PRODID"};
    g_autofree char *name = g_strndup(line, strcspn(line, ";:"));
    for (size_t i = 0; i < G_N_ELEMENTS(volatile_names); i++)
        if (g_ascii_strcasecmp(name, volatile_names[i]) == 0)
            return true;
    for (size_t i = 2; i < step->words.count; i++)
        if (g_ascii_strcasecmp(name, statement_word(step, i)) == 0)
            return true;
    return false;
}

static bool blame_store(CaseRun *run)
{
    return case_run_blame(run, HARM_DATA_LOST,
                          run->item->resource ? "an edit by phone changes more of the stored event than was edited"
                                              : "an event from a phone is not stored as it was sent");
}

static bool nothing_is_lost(CaseRun *run, const Statement *step, const char *now)
{
    if (!run->item->stored)
        return case_run_fail(run, "the case has put nothing to compare with");
    g_auto(GStrv) before = g_strsplit(run->item->stored, "\n", -1);
    g_auto(GStrv) after = g_strsplit(now ? now : "", "\n", -1);
    g_autoptr(GString) lost = g_string_new(NULL);
    bool in_zone = false;
    for (char **line = before; *line; line++) {
        in_zone |= text_equal(*line, "BEGIN:VTIMEZONE");
        if (!in_zone && **line && !may_change(step, *line) && !g_strv_contains((const char *const *)after, *line))
            g_string_append_printf(lost, "%s%s", lost->len ? " | " : "without ", *line);
        in_zone &= !text_equal(*line, "END:VTIMEZONE");
    }
    return !lost->len ||
           case_run_mismatch(run, "the edit destroyed lines on the server", statement_text(run->context.pool, step),
                             lost->str) ||
           blame_store(run);
}

bool step_stored(CaseRun *run, const Statement *step)
{
    DavTarget target;
    const char *text;
    if (!read_stored(run, &target, &text))
        return false;
    if (statement_has_keyword(step, 0, "unchanged"))
        return nothing_is_lost(run, step, text);
    const char *event = text ? strstr(text, "BEGIN:VEVENT") : NULL;
    return elements_match_text(run, step, 0, event) ||
           case_run_mismatch(run, "the event on the server is not as expected", statement_text(run->context.pool, step),
                             event ? event : "absent") ||
           blame_store(run);
}
