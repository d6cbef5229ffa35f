/* Search in the user's calendars. There is no address list, so a search of that finds nothing. */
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
    if (!render_items(&render, revision->resource, revision->content, &items))
        return;
    for (uint32_t place = 0; place < items.count; place++) {
        const Appointment *appointment = &items.items[place].piece.appointment;
        Instant start = timing_start(&appointment->master.timing);
        if (start.utc > search->starts.start.utc && start.utc < search->starts.end.utc &&
            has_words(search, scratch, appointment))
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

static DavResult find_hits(Search *search)
{
    DeviceSession *session = search->session;
    CachedCalendarList calendars = session->calendars;
    list_each (calendar, &calendars) {
        search->calendar = calendar;
        search->render = render_options_new(session, calendar, &search->options, NULL);
        if (!allows(&search->classes, EAS_CALENDAR_CLASS) || !allows(&search->folders, search->render.folder))
            continue;
        DavResult result = cache_refresh_or_remove(session, calendar);
        if (result != DAV_OK && result != DAV_NOT_FOUND)
            return result;
        cache_each(session, calendar, search_resource, search);
    }
    list_sort(&search->hits, latest_first);
    return DAV_OK;
}

static void add_result(Search *search, const Hit *hit, WbxmlNode *store)
{
    Pool *pool = search->session->pool;
    CollectionSync sync = {.session = search->session, .calendar = hit->calendar};
    sync.render = render_options_new(search->session, hit->calendar, &search->options, NULL);
    ItemId id = {sync.render.folder, hit->resource, hit->place};
    PhoneItem item;
    if (!collection_sync_item(&sync, id, &item))
        return;
    WbxmlNode *result = wbxml_add(pool, store, TAG_SEARCH_RESULT);
    wbxml_add_text(pool, result, TAG_SYNC_CLASS, EAS_CALENDAR_CLASS);
    wbxml_add_text(pool, result, TAG_SEARCH_LONG_ID, item_id_text(pool, id));
    wbxml_add_text(pool, result, TAG_SYNC_COLLECTION_ID, id.folder);
    item.data->tag = TAG_SEARCH_PROPERTIES;
    wbxml_append(result, item.data);
}

static WbxmlNode *write_answer(Search *search, int status)
{
    Pool *pool = search->session->pool;
    bool has_results = !status && range_limit(&search->range, search->hits.count);
    if (!status && !has_results && search->hits.count > 0)
        status = SEARCH_STATUS_PAST_THE_END;

    WbxmlNode *answer = eas_status_answer(pool, EAS_SEARCH, EAS_STATUS_OK);
    WbxmlNode *store = wbxml_add(pool, wbxml_add(pool, answer, TAG_SEARCH_RESPONSE), TAG_SEARCH_STORE);
    wbxml_add_number(pool, store, TAG_SEARCH_STATUS, status ? status : EAS_STATUS_OK);
    if (status)
        return answer;
    for (size_t i = search->range.first; has_results && i <= search->range.last; i++)
        add_result(search, &search->hits.items[i], store);
    /* Android 4 needs both, even where nothing was found. */
    wbxml_add_text(pool, store, TAG_SEARCH_RANGE, range_text(pool, has_results ? search->range : (Range){0}));
    wbxml_add_number(pool, store, TAG_SEARCH_TOTAL, (int64_t)search->hits.count);
    return answer;
}

void command_search(Request *request)
{
    g_autoptr(DeviceSession) session = device_session_begin(request);
    if (!session)
        return;
    Search search = {.session = session, .range = {0, MAX_RESULTS - 1}, .starts = {INSTANT_MIN, INSTANT_MAX}};
    bool is_mailbox = false;
    int status = read_request(&search, wbxml_child(request->body, TAG_SEARCH_STORE), &is_mailbox);
    DavResult result = !status && is_mailbox ? find_hits(&search) : DAV_OK;
    device_session_finish(session, result, write_answer(&search, status));
}
