/* Everything is replaced but what is known to be a time, a number or a keyword of the protocol. WBXML is changed in
 * place, so that its offsets and its damage stay as they were. */
#include "easproto/query.h"
#include "inspect/explain/value.h"
#include "inspect/pseudonym.h"
#include "inspect/secret.h"
#include "outlook/blob/global_id.h"
#include "outlook/blob/recurrence.h"
#include "wbxml/wbxml.h"

#include <string.h>

typedef struct {
    Pool *pool;
    Pseudonyms *pseudonyms;
    GHashTable *meetings; /* the number of each of Outlook's ids, by its hex */
} Redactor;

/* By name, because many of these are on several code pages. */
static const char kept_elements[] =
    " AllDayEvent AllOrNone AppointmentReplyTime AttendeeStatus AttendeeType BodyTruncated BodyType BusyStatus "
    "CalendarType Class Conflict ContentClass ContentType ConversationMode Count DateReceived DayOfMonth DayOfWeek "
    "Deleted DeletesAsMoves DisallowNewTimeProposal DtStamp Enabled EndTime Estimate EstimatedDataSize "
    "ExceptionStartTime FilterType FirstDayOfWeek GetChanges HeartbeatInterval Importance InstanceId InstanceType "
    "InternetCPID Interval IsInline IsLeapMonth Limit MIMESupport MIMETruncation MaxFolders MaxItems MeetingStatus "
    "MeetingMessageType MessageClass Method Model MonthOfYear NativeBodyType OS OSLanguage Occurrences OofState Part "
    "ProposedEndTime ProposedStartTime Range Read RecipientCount RecurrenceId Reminder ResponseRequested ResponseType "
    "Sensitivity StartTime Status Store SyncKey Timezone Total Truncated Truncation TruncationSize Type Until "
    "UserAgent "
    "UserResponse Wait WeekOfMonth WindowSize ";

/* An id such as "5:12" says nothing, but others are the names of files and folders. */
static bool is_numeric_id(const char *name, Bytes value)
{
    bool is_id = g_str_has_suffix(name, "Id") && strcmp(name, "GovernmentId") != 0 && strcmp(name, "CustomerId") != 0;
    for (size_t i = 0; is_id && i < value.size; i++)
        is_id = g_ascii_isdigit(value.data[i]) || value.data[i] == ':';
    return is_id;
}

static bool is_kept(Tag tag, Bytes value)
{
    const char *name = tag_name(tag);
    if (!name || secret_is_password_tag(tag))
        return name != NULL;
    if (bytes_equal(value, bytes_of_text(HIDDEN)))
        return true;
    /* A value that lost its end has swallowed the elements after it. */
    if (memchr(value.data, WBXML_STR_I, value.size))
        return false;
    return tag_page(tag) == PAGE_PROVISION || tag == TAG_SEARCH_NAME ||
           secret_name_is_listed(kept_elements, name, strlen(name)) ||
           is_numeric_id(tag == TAG_PING_FOLDER ? "Id" : name, value);
}

/* Outlook's own id names the meeting in each attendee's mailbox. From its time of creation on, it becomes a number. */
static void redact_outlook_id(const Redactor *redactor, uint8_t *bytes, size_t size)
{
    enum { CREATION_TIME = 20, DATA_SIZE = 36, DATA = 40 };
    char *key = bytes_to_hex(redactor->pool, (Bytes){bytes + CREATION_TIME, size - CREATION_TIME});
    if (!g_hash_table_contains(redactor->meetings, key))
        g_hash_table_insert(redactor->meetings, key, GSIZE_TO_POINTER(g_hash_table_size(redactor->meetings) + 1));
    size_t number = GPOINTER_TO_SIZE(g_hash_table_lookup(redactor->meetings, key));
    memset(bytes + CREATION_TIME, 0, DATA_SIZE - CREATION_TIME);
    for (size_t at = size; at > DATA; number >>= 8)
        bytes[--at] = (uint8_t)number;
}

/* An id that wraps another program's UID can name a host or a person. */
static void redact_global_id(const Redactor *redactor, uint8_t *bytes, size_t size)
{
    enum { BEFORE_DATA = 40, BEFORE_WRAPPED_UID = 52 };
    if (size <= BEFORE_DATA)
        return;
    if (size > BEFORE_WRAPPED_UID && bytes_start_with((Bytes){bytes + BEFORE_DATA, size - BEFORE_DATA}, "vCal-Uid"))
        pseudonyms_apply(redactor->pseudonyms, bytes + BEFORE_WRAPPED_UID, size - BEFORE_WRAPPED_UID);
    else
        redact_outlook_id(redactor, bytes, size);
}

/* A UID in hex or a GlobalObjId in base64 stays one. */
static bool redact_written_id(const Redactor *redactor, Tag tag, uint8_t *text, size_t size)
{
    Bytes id;
    bool is_hex = tag == TAG_CAL_UID && bytes_from_hex(redactor->pool, (Bytes){text, size}, &id);
    bool is_base64 = tag == TAG_EMAIL_GLOBAL_OBJ_ID && bytes_from_base64(redactor->pool, (Bytes){text, size}, &id);
    if (!(is_hex || is_base64) || !global_id_detect(id))
        return false;
    uint8_t *changed = pool_memdup(redactor->pool, id.data, id.size);
    redact_global_id(redactor, changed, id.size);
    const char *written = (is_hex ? bytes_to_hex : bytes_to_base64)(redactor->pool, (Bytes){changed, id.size});
    if (strlen(written) != size)
        return false;
    memcpy(text, written, size);
    return true;
}

/* Writes what stands for `value` to `out`, which has its size. */
static void redact_value(const Redactor *redactor, Tag tag, Bytes value, uint8_t *out)
{
    memcpy(out, value.data, value.size);
    if (!is_kept(tag, value) && !redact_written_id(redactor, tag, out, value.size))
        pseudonyms_apply(redactor->pseudonyms, out, value.size);
}

static void redact_tree(const Redactor *redactor, WbxmlNode *node)
{
    if (node && node->value.size) {
        uint8_t *out = pool_array(redactor->pool, uint8_t, node->value.size + 1);
        redact_value(redactor, node->tag, node->value, out);
        node->value.data = out;
    }
    wbxml_each (child, node)
        redact_tree(redactor, child);
}

/* For strings that nothing refers to. The public id, such as "-//MICROSOFT//DTD ActiveSync//EN", stays. */
static void redact_string_table(const Redactor *redactor, uint8_t *table, size_t size)
{
    for (size_t at = 0, length; at < size; at += length + 1) {
        length = strnlen((const char *)table + at, size - at);
        if (!bytes_start_with((Bytes){table + at, length}, "-//"))
            pseudonyms_apply(redactor->pseudonyms, table + at, length);
    }
}

static Bytes redact_wbxml(const Redactor *redactor, Bytes wbxml)
{
    uint8_t *out = pool_memdup(redactor->pool, wbxml.data, wbxml.size);
    WbxmlScanner scanner = {.input = wbxml};
    WbxmlToken token;
    Tag open = TAG_NONE;
    for (bool more = true; more;) {
        more = wbxml_scan(&scanner, &token);
        if (token.kind == WBXML_TOKEN_HEADER && token.size && scanner.string_table.size) {
            redact_string_table(redactor, out + (scanner.string_table.data - wbxml.data), scanner.string_table.size);
        } else if (token.kind == WBXML_TOKEN_OPEN || token.kind == WBXML_TOKEN_END) {
            open = token.tag;
        } else if (token.kind == WBXML_TOKEN_ENTITY) {
            secret_mask_entity(out, &token);
        } else if (token.value.size) {
            redact_value(redactor, open, token.value, out + (token.value.data - wbxml.data));
        }
    }
    size_t end = token.offset + token.size;
    pseudonyms_apply(redactor->pseudonyms, out + end, wbxml.size - end);
    return (Bytes){out, wbxml.size};
}

static const char *redact_query(const Redactor *redactor, const char *text)
{
    EasQuery query;
    if (!eas_query_parse(redactor->pool, &(Diagnostics){0}, text, &query))
        return pseudonyms_of(redactor->pseudonyms, text);
    const char **names[] = {&query.user, &query.device_id, &query.attachment_name};
    const char **ids[] = {&query.collection_id, &query.item_id, &query.long_id};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        *names[i] = pseudonyms_of(redactor->pseudonyms, *names[i]);
    for (size_t i = 0; i < G_N_ELEMENTS(ids); i++)
        if (!is_numeric_id("Id", bytes_of_text(*ids[i])))
            *ids[i] = pseudonyms_of(redactor->pseudonyms, *ids[i]);
    return eas_query_build(redactor->pool, &query);
}

static void blank_text(uint8_t *blob, Bytes original, const RecurText *text)
{
    for (size_t i = 0; i < text->narrow.size; i++)
        (blob + (text->narrow.data - original.data))[i] = 'x';
    for (size_t i = 0; i < text->wide.size; i++)
        (blob + (text->wide.data - original.data))[i] = i % 2 ? 0 : 'x';
}

static Bytes redact_lone_value(const Redactor *redactor, Bytes value)
{
    uint8_t *out = pool_memdup(redactor->pool, value.data, value.size);
    ValueType type = value_type(value);
    if (type == VALUE_PLAIN_QUERY || type == VALUE_PACKED_QUERY) {
        const char *query = redact_query(redactor, value_query_text(redactor->pool, value));
        Bytes packed;
        bool is_packed = bytes_from_base64(redactor->pool, bytes_of_text(query), &packed) &&
                         value_type(packed) == VALUE_PACKED_QUERY;
        return is_packed ? packed : bytes_of_text(pool_printf(redactor->pool, "?%s", query));
    }
    if (type == VALUE_GLOBAL_ID)
        redact_global_id(redactor, out, value.size);
    if (type == VALUE_RECURRENCE) {
        RecurBlob blob;
        recur_decode(redactor->pool, &(Diagnostics){0}, value, &blob);
        list_each (exception, &blob.exceptions) {
            blank_text(out, value, &exception->subject);
            blank_text(out, value, &exception->location);
        }
        memset(out + value.size - blob.trailing.size, 0, blob.trailing.size);
    }
    return (Bytes){out, value.size};
}

/* Messages have the input's words in quotes or in angle brackets, except those that libxml2 wrote. */
static const char *redact_message(const Redactor *redactor, const char *message)
{
    static const char parser_says[] = "not well formed: ";
    char *copy = pool_strdup(redactor->pool, message);
    char *words = copy ? strstr(copy, parser_says) : NULL;
    if (words) {
        const char *path = g_strrstr(words, " (in ") ?: "";
        memmove(words + strlen(parser_says) - strlen(": "), path, strlen(path) + 1);
    }
    char *start = copy ? strpbrk(copy, "<\"") : NULL;
    char *end = start ? MAX(strrchr(copy, '"') ?: start, strrchr(copy, '>') ?: start) : NULL;
    if (start)
        pseudonyms_apply(redactor->pseudonyms, (uint8_t *)start, end > start ? (size_t)(end - start) : strlen(start));
    return copy;
}

static void redact_problems(const Redactor *redactor, ProblemList *problems)
{
    list_each (problem, problems) {
        problem->event = pseudonyms_of(redactor->pseudonyms, problem->event);
        problem->message = redact_message(redactor, problem->message);
    }
}

static void redact_body(const Redactor *redactor, Body *body)
{
    body->label = redact_message(redactor, body->label);
    redact_problems(redactor, &body->problems);
    if (body->kind == BODY_WBXML) {
        body->bytes = redact_wbxml(redactor, body->bytes);
        wbxml_read(redactor->pool, &(Diagnostics){0}, body->bytes, &body->root);
    } else if (body->kind == BODY_TREE) {
        redact_tree(redactor, body->root);
    } else if (body->kind == BODY_VALUE) {
        body->bytes = redact_lone_value(redactor, body->bytes);
    } else if (body->kind != BODY_EMPTY) {
        body->kind = BODY_WITHHELD;
    }
}

static const char *redact_target(const Redactor *redactor, const char *target)
{
    const char *query = strchr(target, '?');
    if (strcasestr(target, EAS_PATH))
        return query ? pool_printf(redactor->pool, EAS_PATH "?%s", redact_query(redactor, query + 1)) : EAS_PATH;
    return strcasestr(target, "/autodiscover") ? "/autodiscover" : pseudonyms_of(redactor->pseudonyms, target);
}

static void redact_head(const Redactor *redactor, Message *message)
{
    if (message->target)
        message->target = redact_target(redactor, message->target);
    list_each (header, &message->headers)
        if (secret_name_is_listed(" Host Location X-MS-Location X-MS-ASError ", header->name, strlen(header->name)))
            header->value = pseudonyms_of(redactor->pseudonyms, header->value);
}

/* Replaces a name. Where a filter has the same, *translated becomes the replacement. */
static void redact_name(const Redactor *redactor, const char **name, const char *wanted, const char **translated)
{
    bool is_wanted = wanted && *name && g_ascii_strcasecmp(wanted, *name) == 0;
    *name = pseudonyms_of(redactor->pseudonyms, *name);
    *translated = is_wanted ? *name : *translated;
}

static void redact_exchange(const Redactor *redactor, CapturedExchange *exchange, const Filter *filter,
                            Filter *translated)
{
    /* The URL loses its host, and the filter still needs it. */
    Endpoint named = capture_named_server(redactor->pool, exchange);
    exchange->server = exchange->server.host ? exchange->server : named;
    redact_name(redactor, &named.host, filter->host, &translated->host);
    if (exchange->request)
        redact_head(redactor, exchange->request);
    if (exchange->response)
        redact_head(redactor, exchange->response);
    redact_name(redactor, &exchange->user, filter->user, &translated->user);
    redact_name(redactor, &exchange->device_id, filter->device, &translated->device);
    redact_name(redactor, &exchange->client.host, filter->host, &translated->host);
    redact_name(redactor, &exchange->server.host, filter->host, &translated->host);
    exchange->file = pseudonyms_of(redactor->pseudonyms, exchange->file);
}

Filter capture_redact(const Context *context, Capture *capture, const Filter *filter)
{
    g_autoptr(GHashTable) meetings = g_hash_table_new(g_str_hash, g_str_equal);
    Redactor redactor = {context->pool, pseudonyms_new(context->pool), meetings};
    BodyList bodies = capture_bodies(context->pool, capture);
    list_each (body, &bodies)
        redact_body(&redactor, *body);
    redact_problems(&redactor, &capture->problems);
    Filter translated = *filter;
    list_each (exchange, &capture->exchanges)
        redact_exchange(&redactor, exchange, filter, &translated);
    if (filter->uid) {
        WbxmlNode uid = {.tag = TAG_CAL_UID, .value = bytes_of_text(filter->uid)};
        redact_tree(&redactor, &uid);
        translated.uid = wbxml_text(&uid);
    }
    return translated;
}
