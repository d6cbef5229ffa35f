/* The doctor's checks of the CalDAV server. */
#include "base/text.h"
#include "proxy/cache/cache.h"
#include "proxy/doctor/doctor_private.h"
#include "proxy/services.h"

static const char *joined(Pool *pool, const TextList *texts)
{
    const char *all = "";
    list_each (text, texts)
        all = pool_printf(pool, "%s%s%s", all, *all ? ", " : "", *text);
    return all;
}

static bool check_login(Examination *exam)
{
    const char *url = exam->settings->caldav, *user = exam->dav.user;
    Diagnostics diag = {0};
    DavAccount account;
    DavResult result = dav_discover(exam->pool, &diag, &exam->dav, url, &account);
    if (result == DAV_BAD_CREDENTIALS)
        doctor_say(exam, FINDING_PROBLEM,
                   "The CalDAV server %s refuses the password of %s (HTTP 401). Check the name and the password; with "
                   "two-factor login, make an app password.",
                   url, user);
    else if (result == DAV_REFUSED)
        doctor_say(exam, FINDING_PROBLEM,
                   "The CalDAV server does not let %s in: %s. Give the user access to calendars there.", user,
                   diag.last_error);
    else if (result != DAV_OK)
        doctor_say(exam, FINDING_PROBLEM, "No CalDAV account was found at %s: %s. %s", url, diag.last_error,
                   doctor_advise(exam->pool, diag.last_error, "caldav"));
    if (result != DAV_OK)
        return false;

    doctor_say(exam, FINDING_OK, "%s logs in as the principal %s, with calendars in %s.", user, account.principal,
               joined(exam->pool, &account.homes));
    bool has_address = account.addresses.count > 0;
    services_complete_account(exam->pool, exam->settings, user, &account);
    if (has_address)
        doctor_say(exam, FINDING_OK, "The user's addresses are %s.", joined(exam->pool, &account.addresses));
    else
        doctor_say(exam, exam->settings->mail_domain || strchr(user, '@') ? FINDING_NOTE : FINDING_WARNING,
                   "The server knows no address of the user, so %s is assumed. If that is wrong, set one there, or "
                   "give --mail-domain.",
                   account.addresses.items[0]);
    exam->account = account;
    return true;
}

static void check_calendar(Examination *exam, const DavCalendar *calendar, const char *default_reason)
{
    g_autoptr(Pool) pool = pool_new();
    Diagnostics diag = {0};
    DavChanges listing;
    const char *what = pool_printf(pool, "Calendar \"%s\" %s", calendar->name, calendar->url);
    if (dav_list(pool, &diag, &exam->dav, calendar->url, NULL, &listing) != DAV_OK) {
        doctor_say(exam, default_reason ? FINDING_PROBLEM : FINDING_WARNING,
                   "%s cannot be listed: %s. Look in the server's log, or leave it out with --hide-calendar.", what,
                   diag.errors ? diag.last_error : "it is not found");
        return;
    }
    doctor_say(exam, FINDING_OK, "%s: %s%s, %zu items%s%s.", what, calendar->is_shared ? "shared, " : "",
               calendar->read_only ? "read-only" : "read and write", listing.resources.count,
               default_reason ? "; the default, because " : "", default_reason ? default_reason : "");
}

static void check_calendars(Examination *exam)
{
    Diagnostics diag = {0};
    DavCalendarList all, shown = {0};
    if (dav_calendars(exam->pool, &diag, &exam->dav, &exam->account, &all) != DAV_OK) {
        doctor_say(exam, FINDING_PROBLEM, "The calendars cannot be listed: %s. %s", diag.last_error,
                   doctor_advise(exam->pool, diag.last_error, "caldav"));
        return;
    }
    list_each (calendar, &all) {
        if (cache_is_hidden(exam->settings, calendar->name, calendar->url))
            doctor_say(exam, FINDING_NOTE, "Calendar \"%s\" %s is hidden by --hide-calendar.", calendar->name,
                       calendar->url);
        else
            list_push(exam->pool, &shown, *calendar);
    }
    const char *reason;
    const DavCalendar *chosen = cache_choose_default(&shown, NULL, &reason);
    list_each (calendar, &shown)
        check_calendar(exam, calendar, calendar == chosen ? reason : NULL);
    if (!chosen)
        doctor_say(exam, FINDING_WARNING,
                   "There is no default calendar, because %s. The proxy will try to make one when a phone is set up.",
                   reason);
}

static void check_scheduling(Examination *exam)
{
    const ProxySettings *settings = exam->settings;
    const char *ours = settings->smtp ? "the relay" : settings->mail_server ? "the mail server" : NULL;
    if (exam->account.schedules)
        doctor_say(exam, FINDING_OK,
                   "The CalDAV server sends invitations and replies. Guests whom it cannot reach are %s%s.",
                   ours ? "mailed through " : "not told, as there is no --smtp", ours ? ours : "");
    else if (ours)
        doctor_say(exam, FINDING_OK, "The CalDAV server sends no invitations for this user, so they go through %s.",
                   ours);
    else
        doctor_say(exam, FINDING_WARNING,
                   "Nobody sends invitations and replies: the CalDAV server does not for this user. Name a relay with "
                   "--smtp.");
}

void doctor_check_caldav(Examination *exam)
{
    if (!check_login(exam))
        return;
    check_calendars(exam);
    check_scheduling(exam);
}
