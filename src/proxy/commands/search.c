/* Search in the user's calendars, and in the address list, which is the CalDAV server's other users. */
#include <string.h>

#include "base/html.h"
#include "base/text.h"
#include "easproto/status.h"
#include "proxy/cache/cache.h"
#include "proxy/commands/commands.h"
#include "proxy/commands/range.h"
#include "proxy/device/collection_sync.h"

enum { MAX_RESULTS = 100, MAX_WORDS = 32 };

typedef struct {
    CachedCalendar *calendar;
    int64_t resource;
    uint32_t place;
    Instant start;
} Hit;

typedef struct {
    DeviceSession *session;
    SyncOptions options;
    Range range;
    TextList words; /* folded; an item has them all */
    TextList classes, folders;
    Span starts;

    CachedCalendar *calendar; /* that is being searched */
    RenderOptions render;
    LIST(Hit) hits;
    DavPersonList people; /* for a search of the address list */
} Search;

/* Without case, and with each character in one form. */
static char *fold(Pool *pool, Bytes text)
{
    g_autofree char *folded = g_utf8_casefold(text_repair(pool, text, NULL), -1);
    return pool_adopt(pool, g_utf8_normalize(folded, -1, G_NORMALIZE_ALL_COMPOSE), g_free);
}

/* Words are separated by spaces; a phrase is in quotes. */
static void read_words(Search *search, Bytes text)
{
    Pool *pool = search->session->pool;
    for (char *rest = fold(pool, text); *(rest += strspn(rest, " \t\r\n")) && search->words.count <= MAX_WORDS;) {
        bool is_phrase = *rest == '"';
        rest += is_phrase;
        size_t size = strcspn(rest, is_phrase ? "\"" : " \t\r\n");
        if (size > 0)
            list_push(pool, &search->words, pool_memdup(pool, rest, size));
        rest += size + (rest[size] != '\0');
    }
}

/* The store's status for a query that cannot be run, or 0. Dates, which are meant for mail, apply to an
 * item's start. */
static int read_terms(Search *search, const WbxmlNode *parent)
{
    Pool *pool = search->session->pool;
    int status = 0;
    for (const WbxmlNode *term = parent->first; term && !status; term = term->next) {
        const char *value = wbxml_child_text(term, TAG_SEARCH_VALUE);
        Instant *bound = term->tag == TAG_SEARCH_GREATER_THAN ? &search->starts.start : &search->starts.end;
        if (term->tag == TAG_SEARCH_AND)
            status = read_terms(search, term);
        else if (term->tag == TAG_SYNC_CLASS)
            list_push(pool, &search->classes, wbxml_text(term));
        else if (term->tag == TAG_SYNC_COLLECTION_ID)
            list_push(pool, &search->folders, wbxml_text(term));
        else if (term->tag == TAG_SEARCH_FREE_TEXT)
            read_words(search, term->value);
        else if (term->tag == TAG_SEARCH_GREATER_THAN || term->tag == TAG_SEARCH_LESS_THAN)
            status = value && instant_parse(value, bound) ? 0 : SEARCH_STATUS_INVALID;
        else
            status = SEARCH_STATUS_TOO_COMPLEX;
    }
    return !status && search->words.count > MAX_WORDS ? SEARCH_STATUS_TOO_COMPLEX : status;
}

static int read_request(Search *search, const WbxmlNode *store, bool *is_mailbox)
{
    const DeviceSession *session = search->session;
    const char *name = wbxml_child_text(store, TAG_SEARCH_NAME);
    const WbxmlNode *query = wbxml_child(store, TAG_SEARCH_QUERY), *options = wbxml_child(store, TAG_SEARCH_OPTIONS);
    const char *range = wbxml_child_text(options, TAG_SEARCH_RANGE);
    if (!name || !query || (range && !range_parse(range, &search->range)) ||
        !sync_options_read(session->pool, session->diag, options, &search->options))
        return SEARCH_STATUS_INVALID;
    search->range.last = MIN(search->range.last, search->range.first + MAX_RESULTS - 1);

    *is_mailbox = g_ascii_strcasecmp(name, "Mailbox") == 0;
    if (!*is_mailbox)
        return g_ascii_strcasecmp(name, "GAL") == 0 ? 0 : SEARCH_STATUS_INVALID;
    int status = query->first ? read_terms(search, query) : SEARCH_STATUS_INVALID;
    list_each (folder, &search->folders)
        if (!status && !device_session_calendar(session, *folder) && !id_is_mail_folder(*folder))
            status = SEARCH_STATUS_FOLDERS_CHANGED;
    return status;
}

static void append_line(GString *out, const char *text)
{
    if (text)
        g_string_append_c(g_string_append(out, text), '\n');
}

static void append_event(Pool *pool, GString *out, const Event *event)
{
    append_line(out, event->subject);
    append_line(out, event->location);
    append_line(out, event->body || !event->html_body ? event->body : html_to_text(pool, event->html_body));
    append_line(out, event->organizer.name);
    append_line(out, event->organizer.address);
    list_each (category, &event->categories)
        append_line(out, *category);
    list_each (attendee, &event->attendees) {
        append_line(out, attendee->person.name);
        append_line(out, attendee->person.address);
    }
}

static bool has_words(const Search *search, Pool *pool, const Appointment *appointment)
{
    g_autoptr(GString) text = g_string_new(NULL);
    append_event(pool, text, &appointment->master);
    list_each (override, &appointment->overrides)
        append_event(pool, text, &override->event);
    const char *folded = fold(pool, bytes_of_string(text));
    list_each (word, &search->words)
        if (!strstr(folded, *word))
            return false;
    return true;
}

static void search_resource(Pool *scratch, const Revision *revision, void *data)
{
    Search *search = data;
    RenderOptions render = render_options_in(&search->render, scratch);
    PhoneItemList items;
    if (!render_pieces(&render, revision->content, &items))
        return;
    g_autoptr(Pool) text_pool = pool_new();
    for (uint32_t place = 0; place < items.count; place++, pool_clear(text_pool)) {
        const Appointment *appointment = &items.items[place].piece.appointment;
        Instant start = timing_start(&appointment->master.timing);
        if (start.utc > search->starts.start.utc && start.utc < search->starts.end.utc &&
            has_words(search, text_pool, appointment))
            list_push(search->session->pool, &search->hits, (Hit){search->calendar, revision->resource, place, start});
    }
}

/* An empty list allows anything. */
static bool allows(const TextList *list, const char *text)
{
    list_each (allowed, list)
        if (text_equal(*allowed, text))
            return true;
    return list->count == 0;
}

static int latest_first(const void *a, const void *b)
{
    const Hit *first = a, *second = b;
    return (first->start.utc < second->start.utc) - (first->start.utc > second->start.utc);
}

/* A calendar that fails is left out, unless all do. */
static DavResult find_hits(Search *search)
{
    DeviceSession *session = search->session;
    CachedCalendarList calendars = session->calendars;
    size_t searched = 0, failed = 0;
    list_each (calendar, &calendars) {
        search->calendar = calendar;
        search->render = render_options_new(session, calendar, &search->options, NULL);
        if (!allows(&search->classes, EAS_CALENDAR_CLASS) || !allows(&search->folders, search->render.folder))
            continue;
        DavResult result = cache_refresh_or_remove(session, calendar);
        if (result == DAV_BAD_CREDENTIALS)
            return result;
        if (result == DAV_OK)
            cache_each(session, calendar, search_resource, search);
        searched += result == DAV_OK;
        failed += result == DAV_RETRY;
    }
    list_sort(&search->hits, latest_first);
    return failed > 0 && searched == 0 ? DAV_RETRY : DAV_OK;
}

static bool is_same_resource(const Hit *a, const Hit *b)
{
    return a->calendar == b->calendar && a->resource == b->resource;
}

/* Fills in the Results of all hits from `first` to `last` that are in the resource of the first. */
static void add_items(const Search *search, const Hit *first, const Hit *last, WbxmlNode **results)
{
    const DeviceSession *session = search->session;
    g_autoptr(Pool) scratch = pool_new();
    RenderOptions whole = render_options_new(session, first->calendar, &search->options, NULL);
    RenderOptions render = render_options_in(&whole, scratch);
    Revision revision;
    PhoneItemList items = {0};
    if (store_find_resource(scratch, session->store, first->calendar->id, first->resource, &revision))
        render_pieces(&render, revision.content, &items);
    for (const Hit *hit = first; hit <= last; hit++) {
        if (!is_same_resource(hit, first))
            continue;
        WbxmlNode *result = results[hit - first] = wbxml_add(session->pool, NULL, TAG_SEARCH_RESULT);
        if (hit->place >= items.count)
            continue;
        wbxml_add_text(session->pool, result, TAG_SYNC_CLASS, EAS_CALENDAR_CLASS);
        wbxml_add_text(session->pool, result, TAG_SEARCH_LONG_ID,
                       item_id_text(session->pool, (ItemId){render.folder, hit->resource, hit->place}));
        wbxml_add_text(session->pool, result, TAG_SYNC_COLLECTION_ID, render.folder);
        wbxml_add_copy(session->pool, result, render_data(&render, hit->resource, &items.items[hit->place]).data)->tag =
            TAG_SEARCH_PROPERTIES;
    }
}

static void add_hits(const Search *search, WbxmlNode *store)
{
    const Hit *first = search->hits.items + search->range.first, *last = search->hits.items + search->range.last;
    WbxmlNode *results[MAX_RESULTS] = {0};
    for (const Hit *hit = first; hit <= last; hit++) {
        WbxmlNode **result = &results[hit - first];
        if (!*result)
            add_items(search, hit, last, result);
        if ((*result)->first)
            wbxml_append(store, *result);
    }
}

static void add_people(const Search *search, WbxmlNode *store)
{
    Pool *pool = search->session->pool;
    for (size_t i = search->range.first; i <= search->range.last; i++) {
        const DavPerson *person = &search->people.items[i];
        WbxmlNode *properties = wbxml_add(pool, wbxml_add(pool, store, TAG_SEARCH_RESULT), TAG_SEARCH_PROPERTIES);
        wbxml_add_text(pool, properties, TAG_GAL_DISPLAY_NAME, person->name ? person->name : person->address);
        wbxml_add_text(pool, properties, TAG_GAL_EMAIL_ADDRESS, person->address);
    }
}

static DavResult find_people(Search *search, const WbxmlNode *query)
{
    const DeviceSession *session = search->session;
    char *text = g_strstrip(text_repair(session->pool, query->value, NULL));
    return *text ? dav_find_people(session->pool, session->diag, session->dav, &session->request->account, text,
                                   &search->people)
                 : DAV_OK;
}

static WbxmlNode *write_answer(Search *search, int status)
{
    Pool *pool = search->session->pool;
    size_t total = search->hits.count + search->people.count;
    bool has_results = !status && range_limit(&search->range, total);
    if (!status && !has_results && total > 0)
        status = SEARCH_STATUS_PAST_THE_END;

    WbxmlNode *answer = eas_status_answer(pool, EAS_SEARCH, EAS_STATUS_OK);
    WbxmlNode *store = wbxml_add(pool, wbxml_add(pool, answer, TAG_SEARCH_RESPONSE), TAG_SEARCH_STORE);
    wbxml_add_number(pool, store, TAG_SEARCH_STATUS, status ? status : EAS_STATUS_OK);
    if (status)
        return answer;
    if (has_results)
        (search->people.count ? add_people : add_hits)(search, store);
    /* Android 4 needs both, even where nothing was found. */
    wbxml_add_text(pool, store, TAG_SEARCH_RANGE, range_text(pool, has_results ? search->range : (Range){0}));
    wbxml_add_number(pool, store, TAG_SEARCH_TOTAL, (int64_t)total);
    return answer;
}

void command_search(Request *request)
{
    g_autoptr(DeviceSession) session = device_session_begin(request);
    if (!session)
        return;
    Search search = {.session = session, .range = {0, MAX_RESULTS - 1}, .starts = {INSTANT_MIN, INSTANT_MAX}};
    bool is_mailbox = false;
    const WbxmlNode *store = wbxml_child(request->body, TAG_SEARCH_STORE);
    int status = read_request(&search, store, &is_mailbox);
    DavResult result = status       ? DAV_OK
                       : is_mailbox ? find_hits(&search)
                                    : find_people(&search, wbxml_child(store, TAG_SEARCH_QUERY));
    device_session_finish(session, result, write_answer(&search, status));
}
