/* The log of Z-Push or grommunio-sync at level WBXML. A line is
 *
 *   21/12/2026 10:38:14 [11548] [WBXML] [alice] I  <Synchronize>
 *
 * and those of one request share a process id. Each document is logged as elements, and later whole in base64 unless
 * it is large. The base64 is preferred, because the elements leave bodies out. */
#include "base/bounds.h"
#include "base/text.h"
#include "inspect/input/input.h"
#include "inspect/secret.h"

enum { MAX_PROBE_BYTES = 1 << 20, MAX_STAMP_LENGTH = 64 };

static const char *const namespaces[][2] = {
    {"POOMCAL", "Calendar"},        {"POOMMAIL", "Email"},  {"POOMMAIL2", "Email2"}, {"POOMCONTACTS", "Contacts"},
    {"POOMCONTACTS2", "Contacts2"}, {"POOMTASKS", "Tasks"}, {"GAL", "Gal"},
};

/* Tried only where the logged name is not Microsoft's. */
static const char *const names[][2] = {
    {"Synchronize", "Sync"},
    {"Replies", "Responses"},
    {"Modify", "Change"},
    {"Remove", "Delete"},
    {"ClientEntryId", "ClientId"},
    {"ServerEntryId", "ServerId"},
    {"ServerEntryId", "Id"},
    {"Folder", "Collection"},
    {"Folders", "Collections"},
    {"FolderType", "Class"},
    {"FolderId", "CollectionId"},
    {"Perform", "Commands"},
    {"Data", "ApplicationData"},
    {"Moves", "MoveItems"},
    {"LifeTime", "HeartbeatInterval"},
    {"Attendee_Status", "AttendeeStatus"},
    {"Attendee_Type", "AttendeeType"},
    {"Reply-To", "ReplyTo"},
    {"FlagStatus", "Status"},
    {"MIME", "Mime"},
    {"SmtpAddress", "SMTPAddress"},
    {"DeviceEncryptionEnabled", "RequireStorageCardEncryption"},
};

/* One direction of a request. */
typedef struct {
    Message *message;
    WbxmlNode *root, *open;
    size_t depth;
    size_t skipping; /* the depth inside an element that is not known */
    TextList lines;  /* of the open element's value */
} Side;

typedef struct {
    Side sides[2]; /* in, out */
    Side *last;    /* which a line without a stamp continues */
    const char *user, *version;
    size_t first_line;
} Process;

typedef struct {
    const Context *context;
    Capture *capture;
    GHashTable *processes; /* by id */
    LIST(Process *) all;
    Process *last;
    size_t line;
} LogReader;

bool input_is_zpush_log(Bytes text)
{
    return bytes_contain((Bytes){text.data, MIN(text.size, MAX_PROBE_BYTES)}, "] [WBXML] ") ||
           bytes_contain((Bytes){text.data, MIN(text.size, MAX_PROBE_BYTES)}, "' devType='");
}

static Tag lookup(char *name)
{
    const char *namespace = "AirSync";
    char *colon = strchr(name, ':');
    if (colon) {
        *colon = '\0';
        namespace = name;
        name = colon + 1;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(namespaces); i++)
        if (strcmp(namespace, namespaces[i][0]) == 0)
    namespace = namespaces[i][1];
    Tag tag = tag_lookup(namespace, name);
    for (size_t i = 0; !tag && i < G_N_ELEMENTS(names); i++)
        if (strcmp(name, names[i][0]) == 0)
            tag = tag_lookup(namespace, names[i][1]);
    return tag;
}

static Message *message_of(LogReader *reader, Process *process, Side *side)
{
    if (!side->message) {
        side->message = pool_object(reader->context->pool, Message);
        side->message->sender = side == process->sides ? SENDER_CLIENT : SENDER_SERVER;
    }
    return side->message;
}

static void end_value(Pool *pool, Side *side)
{
    if (side->lines.count && side->open && !side->open->first) {
        list_push(pool, &side->lines, NULL);
        side->open->value = bytes_of_text(pool_adopt(pool, g_strjoinv("\n", (char **)side->lines.items), g_free));
    }
    side->lines = (TextList){0};
}

static void finish_body(const LogReader *reader, Side *side)
{
    Pool *pool = reader->context->pool;
    if (!side->root || side->message->body.bytes.size)
        return;
    end_value(pool, side);
    Body *body = &side->message->body;
    body->kind = BODY_TREE;
    body->root = side->root;
    secret_mask_tree(body->root);
    if (side->open)
        diag_error(diag_at(capture_problem_collector(pool, &body->problems), side->open->position),
                   "the log does not close this element (in %s)", wbxml_path(pool, side->open));
}

/* The value of name='value' in the line that sums a request up, or "". */
static const char *summary_field(Pool *pool, const char *summary, const char *name)
{
    const char *start = strstr(summary, pool_printf(pool, "%s='", name));
    if (!start)
        return "";
    start += strlen(name) + 2;
    return pool_memdup(pool, start, strcspn(start, "'"));
}

static const char *escaped(Pool *pool, const char *text)
{
    return pool_adopt(pool, g_uri_escape_string(text ? text : "", NULL, false), g_free);
}

static void finish_request(LogReader *reader, Process *process, const char *summary)
{
    Pool *pool = reader->context->pool;
    Message *request = message_of(reader, process, &process->sides[0]);
    const char *method = summary_field(pool, summary, "method");
    const char *user = summary_field(pool, summary, "getUser");
    request->place = process->first_line ?: reader->line;
    request->method = *method ? method : "POST";
    request->target = pool_printf(
        pool, "/Microsoft-Server-ActiveSync?Cmd=%s&User=%s&DeviceId=%s&DeviceType=%s",
        escaped(pool, summary_field(pool, summary, "cmd")), escaped(pool, *user ? user : process->user),
        escaped(pool, summary_field(pool, summary, "devId")), escaped(pool, summary_field(pool, summary, "devType")));
    if (process->version)
        list_push(pool, &request->headers, (Header){"MS-ASProtocolVersion", process->version});
    uint64_t status;
    if (g_ascii_string_to_unsigned(summary_field(pool, summary, "httpcode"), 10, 100, 999, &status, NULL))
        message_of(reader, process, &process->sides[1])->status = (int)status;
    finish_body(reader, &process->sides[0]);
    finish_body(reader, &process->sides[1]);
    input_add_exchange(reader->context, reader->capture, request, process->sides[1].message);
    *process = (Process){0};
}

static void open_element(LogReader *reader, Process *process, Side *side, char *name, bool empty)
{
    Pool *pool = reader->context->pool;
    /* Without a summary, only a second document shows that the next request has begun. */
    if (side->root && !side->open && !side->skipping)
        finish_request(reader, process, "");
    Body *body = &message_of(reader, process, side)->body;
    process->first_line = process->first_line ?: reader->line;
    const char *logged = pool_strdup(pool, name);
    Tag tag = side->skipping || side->depth == LIMIT_NESTING ? TAG_NONE : lookup(name);
    if (!tag) {
        if (!side->skipping)
            diag_warn(diag_at(capture_problem_collector(pool, &body->problems), AT_LINE(reader->line)),
                      "<%s> is not known or is nested too deeply; skipped", logged);
        side->skipping += !empty;
        return;
    }
    side->lines = (TextList){0};
    WbxmlNode *node = wbxml_add(pool, side->open, tag);
    node->position = AT_LINE(reader->line);
    side->root = side->root ? side->root : node;
    side->open = empty ? side->open : node;
    side->depth += !empty;
}

static void close_element(Pool *pool, Side *side)
{
    if (side->skipping) {
        side->skipping--;
    } else if (side->open) {
        end_value(pool, side);
        side->open = side->open->parent;
        side->depth--;
    }
}

static void read_element_line(LogReader *reader, Process *process, Side *side, char *text)
{
    static const char name_characters[] = G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS ":_-";
    bool closes = g_str_has_prefix(text, "</");
    char *name = text + (*text == '<') + closes;
    char *end = name + strspn(name, name_characters);
    bool empty = strcmp(end, "/>") == 0;
    if (*text != '<' || end == name || (!empty && strcmp(end, ">") != 0)) {
        if (side->open && !side->skipping) {
            list_push(reader->context->pool, &side->lines, text);
            process->last = side;
        }
    } else if (closes) {
        close_element(reader->context->pool, side);
    } else {
        *end = '\0';
        open_element(reader, process, side, name, empty);
    }
}

static void read_base64_line(LogReader *reader, Process *process, Side *side, const char *text)
{
    Bytes bytes;
    if (!bytes_from_base64(reader->context->pool, bytes_of_text(text), &bytes) || !input_is_wbxml(bytes))
        return;
    if (side->message && side->message->body.bytes.size)
        finish_request(reader, process, "");
    /* A logger that cut the line short has left the elements whole. */
    if (side->root && !side->open && bytes.data[bytes.size - 1] != 0x01)
        return;
    message_of(reader, process, side)->body = (Body){.bytes = bytes};
}

/* Takes "[text] " off the front of *line; NULL if that is not there. */
static char *take_bracket(char **line)
{
    char *end = **line == '[' ? strchr(*line, ']') : NULL;
    if (!end)
        return NULL;
    char *inside = *line + 1;
    *end = '\0';
    *line = end + 1 + strspn(end + 1, " ");
    return g_strstrip(inside);
}

static Process *process_of(LogReader *reader, char *id)
{
    Process *process = g_hash_table_lookup(reader->processes, id);
    if (!process) {
        process = pool_object(reader->context->pool, Process);
        g_hash_table_insert(reader->processes, id, process);
        list_push(reader->context->pool, &reader->all, process);
    }
    return process;
}

/* The "[pid] [" that follows a line's date, or NULL. */
static char *find_process_id(char *line)
{
    char *bracket = memchr(line, '[', strnlen(line, MAX_STAMP_LENGTH));
    return bracket && g_str_has_prefix(bracket + 1 + strspn(bracket + 1, " 0123456789"), "] [") ? bracket : NULL;
}

static void read_line(LogReader *reader, char *line)
{
    char *text = find_process_id(line);
    if (!text) {
        if (reader->last && reader->last->last)
            list_push(reader->context->pool, &reader->last->last->lines, line);
        return;
    }
    Process *process = reader->last = process_of(reader, take_bracket(&text));
    bool is_wbxml_level = text_equal(take_bracket(&text), "WBXML");
    const char *user = take_bracket(&text);
    take_bracket(&text); /* the device, if the log is set to name it */
    g_strchomp(text);
    process->last = NULL;

    const char *version = strstr(text, "ASVersion: ");
    if (is_wbxml_level && (g_str_has_prefix(text, "I ") || g_str_has_prefix(text, "O ")))
        read_element_line(reader, process, &process->sides[*text == 'O'], text + 1 + strspn(text + 1, " "));
    else if (g_str_has_prefix(text, "WBXML-IN :") || g_str_has_prefix(text, "WBXML-OUT:"))
        read_base64_line(reader, process, &process->sides[text[6] == 'O'], strchr(text, ':') + 1);
    else if (g_str_has_prefix(text, "cmd='") && strstr(text, " httpcode='"))
        finish_request(reader, process, text);
    else if (version)
        process->version = strchr(version, ' ') + 1;
    process->user = user;
}

void input_read_zpush_log(const Context *context, Bytes text, Capture *capture)
{
    g_autoptr(GHashTable) processes = g_hash_table_new(g_str_hash, g_str_equal);
    LogReader reader = {.context = context, .capture = capture, .processes = processes};
    while (text.size) {
        reader.line++;
        read_line(&reader, text_repair(context->pool, input_take_line(&text), NULL));
    }
    list_each (process, &reader.all)
        if ((*process)->sides[0].message || (*process)->sides[1].message)
            finish_request(&reader, *process, "");
    input_sort_exchanges(capture);
}
