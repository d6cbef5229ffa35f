/* ResolveRecipients (MS-ASCMD 2.2.1.15): who a name or an address is, and when they are free. */
#include "base/text.h"
#include "easproto/status.h"
#include "ical/vfreebusy.h"
#include "proxy/commands/commands.h"
#include "proxy/meetings/meeting_user.h"
#include "proxy/meetings/relay.h"

enum {
    MAX_NAMES = 100,
    MAX_SUGGESTIONS = 100,
    SLOT = 30 * MINUTE,
    DEFAULT_SPAN = WEEK,
    MAX_SPAN = 42 * DAY,
    FROM_ADDRESS_LIST = 1, /* a Recipient's Type */
};

typedef struct {
    Request *request;
    bool wants_availability;
    Span span;
    int64_t max_suggestions;
    BusyList own; /* the user's own time, read at most once */
    bool has_own;
} Resolver;

static bool read_options(Resolver *resolver, const WbxmlNode *options)
{
    const WbxmlNode *availability = wbxml_child(options, TAG_RESOLVE_AVAILABILITY);
    const char *start = wbxml_child_text(availability, TAG_RESOLVE_START_TIME);
    const char *end = wbxml_child_text(availability, TAG_RESOLVE_END_TIME);
    Span *span = &resolver->span;
    wbxml_number(wbxml_child(options, TAG_RESOLVE_MAX_AMBIGUOUS_RECIPIENTS), &resolver->max_suggestions);
    resolver->wants_availability = availability;
    if (!availability)
        return true;
    if (!start || !instant_parse(start, &span->start))
        return false;
    span->end.utc = MIN(span->start.utc + DEFAULT_SPAN, INSTANT_MAX.utc);
    return (!end || instant_parse(end, &span->end)) && span->end.utc - span->start.utc >= SLOT &&
           span->end.utc - span->start.utc <= MAX_SPAN;
}

static void add_own_time(const Context *context, const Appointment *appointment, void *data)
{
    Resolver *resolver = data;
    Context as_user = meeting_context(context, appointment);
    AppointmentList one = {(Appointment *)appointment, 1, 1};
    BusyList periods = free_busy(&as_user, &one, NULL, resolver->span);
    list_each (period, &periods)
        list_push(resolver->request->context.pool, &resolver->own, *period);
}

static DavResult find_busy_time(Resolver *resolver, const char *address, BusyList *periods)
{
    Request *request = resolver->request;
    const Context *context = &request->context;
    if (meeting_user_has_address(request, address)) {
        DavResult result = resolver->has_own ? DAV_OK : appointments_each(request, add_own_time, resolver);
        resolver->has_own = result == DAV_OK;
        *periods = resolver->own;
        return result;
    }
    if (!request->account.schedules)
        return DAV_REFUSED;
    Bytes reply;
    DavResult result = dav_free_busy(context->pool, context->diag, &request->dav, &request->account,
                                     ical_vfreebusy_request(context, address, resolver->span), &reply);
    return result == DAV_OK && !ical_vfreebusy_read(context, reply, periods) ? DAV_REFUSED : result;
}

static void add_availability(Resolver *resolver, WbxmlNode *recipient, const char *address)
{
    Pool *pool = resolver->request->context.pool;
    BusyList periods = {0};
    DavResult result = find_busy_time(resolver, address, &periods);
    WbxmlNode *availability = wbxml_add(pool, recipient, TAG_RESOLVE_AVAILABILITY);
    int failure = result == DAV_RETRY ? EAS_STATUS_AVAILABILITY_RETRY : EAS_STATUS_AVAILABILITY_FAILED;
    wbxml_add_number(pool, availability, TAG_RESOLVE_STATUS, result == DAV_OK ? EAS_STATUS_OK : failure);
    if (result == DAV_OK)
        wbxml_add_text(pool, availability, TAG_RESOLVE_MERGED_FREE_BUSY,
                       free_busy_digits(pool, &periods, resolver->span, SLOT));
}

/* An address stands for itself, since anyone can be invited by mail. */
static DavResult find_people(Request *request, const char *text, DavPersonList *people)
{
    const Context *context = &request->context;
    const DavAccount *account = &request->account;
    *people = (DavPersonList){0};
    if (text_is_empty(text))
        return DAV_OK;
    if (meeting_user_has_address(request, text) || g_ascii_strcasecmp(text, request->user) == 0 ||
        text_equal(text, account->name))
        list_push(context->pool, people,
                  (DavPerson){account->name, meeting_user_has_address(request, text) ? text : context->user_address});
    else if (relay_takes_address(text))
        list_push(context->pool, people, (DavPerson){NULL, text});
    else
        return dav_find_people(context->pool, context->diag, &request->dav, account, text, people);
    return DAV_OK;
}

static DavResult resolve(Resolver *resolver, const WbxmlNode *to, WbxmlNode *response)
{
    Pool *pool = resolver->request->context.pool;
    DavPersonList people;
    DavResult result = find_people(resolver->request, g_strstrip(text_repair(pool, to->value, NULL)), &people);
    size_t shown =
        people.count == 1 ? 1 : MIN(people.count, (size_t)CLAMP(resolver->max_suggestions, 0, MAX_SUGGESTIONS));
    int ambiguous = shown < people.count ? RESOLVE_STATUS_AMBIGUOUS_AND_CUT : RESOLVE_STATUS_AMBIGUOUS;
    wbxml_add_copy(pool, response, to);
    wbxml_add_number(pool, response, TAG_RESOLVE_STATUS,
                     !people.count       ? RESOLVE_STATUS_UNKNOWN
                     : people.count == 1 ? EAS_STATUS_OK
                                         : ambiguous);
    if (people.count)
        wbxml_add_number(pool, response, TAG_RESOLVE_RECIPIENT_COUNT, (int64_t)people.count);
    for (size_t i = 0; i < shown; i++) {
        const DavPerson *person = &people.items[i];
        WbxmlNode *recipient = wbxml_add(pool, response, TAG_RESOLVE_RECIPIENT);
        wbxml_add_number(pool, recipient, TAG_RESOLVE_TYPE, FROM_ADDRESS_LIST);
        wbxml_add_text(pool, recipient, TAG_RESOLVE_DISPLAY_NAME, person->name ? person->name : person->address);
        wbxml_add_text(pool, recipient, TAG_RESOLVE_EMAIL_ADDRESS, person->address);
        if (resolver->wants_availability && people.count == 1)
            add_availability(resolver, recipient, person->address);
    }
    return result;
}

void command_resolve_recipients(Request *request)
{
    Pool *pool = request->context.pool;
    Resolver resolver = {.request = request, .max_suggestions = MAX_SUGGESTIONS};
    size_t count = 0;
    wbxml_each (to, request->body)
        count += to->tag == TAG_RESOLVE_TO;
    bool valid =
        count && count <= MAX_NAMES && read_options(&resolver, wbxml_child(request->body, TAG_RESOLVE_OPTIONS));
    WbxmlNode *answer = wbxml_add(pool, NULL, TAG_RESOLVE_RESOLVE_RECIPIENTS);
    wbxml_add_number(pool, answer, TAG_RESOLVE_STATUS, valid ? EAS_STATUS_OK : RESOLVE_STATUS_PROTOCOL_ERROR);
    wbxml_each (to, valid ? request->body : NULL) {
        DavResult result =
            to->tag == TAG_RESOLVE_TO ? resolve(&resolver, to, wbxml_add(pool, answer, TAG_RESOLVE_RESPONSE)) : DAV_OK;
        if (result != DAV_OK) {
            request_fail_upstream(request, result);
            return;
        }
    }
    request_answer(request, answer);
}

static void correct_recipient(Resolver *resolver, WbxmlNode *recipient)
{
    const char *address = wbxml_child_text(recipient, TAG_RESOLVE_EMAIL_ADDRESS);
    WbxmlNode *scratch = wbxml_add(resolver->request->context.pool, NULL, TAG_RESOLVE_RECIPIENT);
    if (address)
        add_availability(resolver, scratch, address);
    if (!wbxml_child(scratch->first, TAG_RESOLVE_MERGED_FREE_BUSY))
        return;
    wbxml_detach(wbxml_child(recipient, TAG_RESOLVE_AVAILABILITY));
    wbxml_add_copy(resolver->request->context.pool, recipient, scratch->first);
    /* The schema has these after it. */
    static const Tag later[] = {TAG_RESOLVE_CERTIFICATES, TAG_RESOLVE_PICTURE};
    for (size_t i = 0; i < G_N_ELEMENTS(later); i++) {
        WbxmlNode *element = wbxml_child(recipient, later[i]);
        wbxml_detach(element);
        if (element)
            wbxml_append(recipient, element);
    }
}

void command_correct_availability(Request *request, WbxmlNode *answer)
{
    Resolver resolver = {.request = request};
    if (!read_options(&resolver, wbxml_child(request->body, TAG_RESOLVE_OPTIONS)))
        return;
    wbxml_each (response, answer)
        if (text_equal(wbxml_child_text(response, TAG_RESOLVE_STATUS), "1"))
            wbxml_each (recipient, response)
                correct_recipient(&resolver, recipient);
}
