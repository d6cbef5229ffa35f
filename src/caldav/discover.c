/* From one URL to the user's principal and calendar homes (RFC 6764 6, RFC 5397, RFC 4791 6.2.1, RFC 6638 2). */
#include <string.h>

#include "base/text.h"
#include "caldav/call.h"
#include "caldav/href.h"

static const char who_am_i[] = PROPFIND("<D:current-user-principal/><C:calendar-home-set/>");
static const char about_principal[] =
    PROPFIND("<C:calendar-home-set/><D:displayname/><C:calendar-user-address-set/>"
             "<C:schedule-outbox-URL/><C:schedule-inbox-URL/>"
             "<C:schedule-default-calendar-URL/><S:calendar-proxy-read-for/><S:calendar-proxy-write-for/>");
static const char about_delegator[] = PROPFIND("<C:calendar-home-set/><D:displayname/>");

/* DAViCal can make everyone in a company a delegate of everyone else. */
enum { MAX_DELEGATORS = 50 };

typedef struct {
    Call *call;
    const char *principal;
    bool anonymous;
} Identity;

static const char *collection_in(Call *call, const xmlNode *href)
{
    const char *text = dav_text(call->pool, href);
    return text ? href_collection(call->pool, call->response.url, text) : NULL;
}

static void read_identity(const DavResponse *response, void *data)
{
    Identity *identity = data;
    const xmlNode *principal = dav_property(response, "D:current-user-principal");
    identity->anonymous = dav_child(principal, "D:unauthenticated");
    identity->principal = collection_in(identity->call, dav_child(principal, "D:href"));
    /* On a server without RFC 5397 the URL must be the principal itself. */
    if (!principal && dav_child(dav_property(response, "C:calendar-home-set"), "D:href"))
        identity->principal = collection_in(identity->call, dav_child(response->node, "D:href"));
}

static DavResult ask_for_principal(Call *call, const char *url, const char **principal)
{
    Identity identity = {.call = call};
    DavResult result = call_query(call, "PROPFIND", url, 0, who_am_i, read_identity, &identity);
    const char *elsewhere = url_resolve(call->pool, url, http_header(&call->response, "Location"));
    if (call->response.status == HTTP_SEE_OTHER && elsewhere)
        result = call_query(call, "PROPFIND", elsewhere, 0, who_am_i, read_identity, &identity);
    if (result == DAV_OK && identity.anonymous) {
        call->problem = "the server does not know the user";
        return DAV_BAD_CREDENTIALS;
    }
    *principal = identity.principal;
    return result == DAV_OK && !identity.principal ? call_reject_answer(call, "the server names no principal") : result;
}

/* A bare origin may well be a web site, with a login of its own. */
static DavResult find_principal(Call *call, const char *url, const char **principal)
{
    const char *well_known = url_resolve(call->pool, url, "/.well-known/caldav");
    bool bare = text_equal(url_path(call->pool, url), "/");
    DavResult result = ask_for_principal(call, bare ? well_known : url, principal);
    if (result == DAV_OK || result == DAV_BAD_CREDENTIALS || call->response.timed_out)
        return result;

    Call other = {.pool = call->pool, .session = call->session};
    DavResult second = ask_for_principal(&other, bare ? url : well_known, principal);
    /* Of two failures, that of the URL which was given says more, unless the first was an outage. */
    if (second == DAV_OK || second == DAV_BAD_CREDENTIALS || (bare && result != DAV_RETRY)) {
        *call = other;
        return second;
    }
    return result;
}

typedef struct {
    Call *call;
    DavAccount *account;
    TextList delegators; /* their principals */
} Profile;

static void read_profile(const DavResponse *response, void *data)
{
    Profile *profile = data;
    Call *call = profile->call;
    DavAccount *account = profile->account;
    dav_each (href, dav_property(response, "S:calendar-proxy-write-for"), "D:href")
        list_push(call->pool, &profile->delegators, collection_in(call, href));
    dav_each (href, dav_property(response, "S:calendar-proxy-read-for"), "D:href")
        list_push(call->pool, &profile->delegators, collection_in(call, href));
    account->default_calendar =
        collection_in(call, dav_child(dav_property(response, "C:schedule-default-calendar-URL"), "D:href"));
    dav_each (href, dav_property(response, "C:calendar-home-set"), "D:href") {
        const char *home = collection_in(call, href);
        if (home)
            list_push(call->pool, &account->homes, home);
    }
    dav_each (href, dav_property(response, "C:calendar-user-address-set"), "D:href") {
        const char *address = href_mail_address(dav_text(call->pool, href));
        if (address)
            list_push(call->pool, &account->addresses, address);
    }
    account->name = dav_text(call->pool, dav_property(response, "D:displayname"));
    account->outbox = collection_in(call, dav_child(dav_property(response, "C:schedule-outbox-URL"), "D:href"));
    account->inbox = collection_in(call, dav_child(dav_property(response, "C:schedule-inbox-URL"), "D:href"));
}

static void find_delegated_homes(const Profile *own)
{
    Pool *pool = own->call->pool;
    for (size_t i = 0; i < MIN(own->delegators.count, MAX_DELEGATORS); i++) {
        const char *principal = own->delegators.items[i];
        Call call = {.pool = pool, .session = own->call->session};
        DavAccount other = {0};
        if (!principal || text_equal(principal, own->account->principal) ||
            call_query(&call, "PROPFIND", principal, 0, about_delegator, read_profile,
                       &(Profile){.call = &call, .account = &other}) != DAV_OK)
            continue;
        list_each (home, &other.homes) {
            list_push(pool, &own->account->delegated_homes, *home);
            list_push(pool, &own->account->delegators, other.name ? other.name : href_last_segment(pool, principal));
        }
    }
}

/* Xandikos announces calendar-auto-schedule without doing it, but then has no outbox. */
static DavResult ask_whether_it_schedules(Call *call, DavAccount *account)
{
    if (!account->outbox)
        return DAV_OK;
    DavResult result = call_send(call, (HttpRequest){.method = "OPTIONS", .url = account->homes.items[0]});
    list_each (line, &call->response.headers)
        if (g_ascii_strncasecmp(*line, "DAV:", 4) == 0 && strstr(*line, "calendar-auto-schedule"))
            account->schedules = true;
    return result == DAV_RETRY ? DAV_RETRY : DAV_OK;
}

DavResult dav_discover(Pool *pool, Diagnostics *diag, const DavSession *session, const char *url, DavAccount *account)
{
    Call call = {.pool = pool, .session = session};
    *account = (DavAccount){0};
    Profile profile = {.call = &call, .account = account};
    DavResult result = find_principal(&call, url, &account->principal);
    if (result == DAV_OK)
        result = call_query(&call, "PROPFIND", account->principal, 0, about_principal, read_profile, &profile);
    if (result == DAV_OK && !account->homes.count)
        result = call_reject_answer(&call, "the user has no calendar home");
    if (result == DAV_OK)
        result = ask_whether_it_schedules(&call, account);
    if (result == DAV_OK)
        find_delegated_homes(&profile);
    /* Any other refusal means that this is no CalDAV server, or not at the moment. */
    if (result != DAV_OK && result != DAV_BAD_CREDENTIALS && call.response.status != HTTP_FORBIDDEN)
        result = DAV_RETRY;
    return call_finish(&call, diag, result);
}

DavResult dav_check_login(Pool *pool, Diagnostics *diag, const DavSession *session, const DavAccount *account)
{
    Call call = {.pool = pool, .session = session};
    const char *principal = NULL;
    DavResult result = ask_for_principal(&call, account->principal, &principal);
    if (result == DAV_OK && strcmp(principal, account->principal) != 0)
        return DAV_NOT_FOUND;
    return call_finish(&call, diag, result);
}

static TextList copy_list(Pool *pool, const TextList *list)
{
    TextList copy = {0};
    list_each (text, list)
        list_push(pool, &copy, pool_strdup(pool, *text));
    return copy;
}

DavAccount dav_account_copy(Pool *pool, const DavAccount *account)
{
    return (DavAccount){
        .principal = pool_strdup(pool, account->principal),
        .homes = copy_list(pool, &account->homes),
        .name = pool_strdup(pool, account->name),
        .addresses = copy_list(pool, &account->addresses),
        .schedules = account->schedules,
        .outbox = pool_strdup(pool, account->outbox),
        .inbox = pool_strdup(pool, account->inbox),
        .default_calendar = pool_strdup(pool, account->default_calendar),
        .delegated_homes = copy_list(pool, &account->delegated_homes),
        .delegators = copy_list(pool, &account->delegators),
    };
}
