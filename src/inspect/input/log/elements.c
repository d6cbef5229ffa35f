/* Documents that are logged with a tag or a value on each line, under Z-Push's names. */
#include "base/bounds.h"
#include "easproto/command.h"
#include "inspect/input/log/log_private.h"
#include "inspect/secret.h"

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

static Tag lookup(char *name)
{
    const char *page = "AirSync";
    char *colon = strchr(name, ':');
    if (colon) {
        *colon = '\0';
        page = name;
        name = colon + 1;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(namespaces); i++)
        page = strcmp(page, namespaces[i][0]) == 0 ? namespaces[i][1] : page;
    Tag tag = tag_lookup(page, name);
    for (size_t i = 0; !tag && i < G_N_ELEMENTS(names); i++)
        if (strcmp(name, names[i][0]) == 0)
            tag = tag_lookup(page, names[i][1]);
    return tag;
}

/* Horde logs "[232 bytes of content]" for a long value, and Z-Push "<<< written 9 of 9 bytes of plain data >>>". */
static bool stands_for_value(const char *text)
{
    return (*text == '[' && g_str_has_suffix(text, " bytes of content]")) ||
           (g_str_has_prefix(text, "<<< written ") && g_str_has_suffix(text, ">>>"));
}

static void end_value(Pool *pool, LoggedSide *side)
{
    if (side->lines.count && side->open && !side->open->first) {
        list_push(pool, &side->lines, NULL);
        const char *value = pool_adopt(pool, g_strjoinv("\n", (char **)side->lines.items), g_free);
        side->open->value = bytes_of_text(stands_for_value(value) ? HIDDEN : value);
    }
    side->lines = (TextList){0};
}

void log_end_elements(Pool *pool, LoggedSide *side)
{
    end_value(pool, side);
    if (side->open && capture_node_is_inside(side->open, side->root))
        diag_error(diag_at(capture_problem_collector(pool, &side->message->body.problems), side->open->position),
                   "the log does not close this element (in %s)", wbxml_path(pool, side->open));
}

/* Where the start of a document was cut off, reading goes on with its next item. */
static bool can_start_with(LogReader *reader, Tag tag)
{
    bool is_command = eas_command_of_root(tag) != EAS_NO_COMMAND;
    if (!is_command && !reader->has_warned_of_cut)
        diag_warn(diag_at(reader->context->diag, AT_LINE(reader->line_number)),
                  "the start of this document is not in the log; only its whole items are read");
    reader->has_warned_of_cut |= !is_command;
    return is_command || tag == TAG_SYNC_APPLICATION_DATA;
}

static void open_element(LogReader *reader, LoggedRequest *request, LoggedSide *side, char *name, bool empty)
{
    Pool *pool = reader->context->pool;
    const char *logged = pool_strdup(pool, name);
    Tag tag = side->skipping || side->depth == LIMIT_NESTING ? TAG_NONE : lookup(name);
    bool is_root = tag && eas_command_of_root(tag) != EAS_NO_COMMAND;
    if (!side->open && !can_start_with(reader, tag))
        return;
    /* Without a summary, only a second document shows that the next request has begun. */
    if (is_root && (side->root || (side == request->sides && request->sides[1].root)))
        log_finish_request(reader, request);
    if (!tag) {
        if (!side->skipping)
            diag_warn(diag_at(side->root ? capture_problem_collector(pool, &side->message->body.problems)
                                         : reader->context->diag,
                              AT_LINE(reader->line_number)),
                      "<%s> is not known or is nested too deeply; skipped", logged);
        side->skipping += !empty;
        return;
    }
    side->lines = (TextList){0};
    WbxmlNode *node = wbxml_add(pool, is_root ? NULL : side->open, tag);
    node->position = AT_LINE(reader->line_number);
    if (is_root) {
        log_message(reader, request, side);
        side->root = node;
        side->depth = 0;
    }
    side->open = empty ? node->parent : node;
    side->depth += !empty;
}

static void close_element(const LogReader *reader, LoggedSide *side)
{
    Pool *pool = reader->context->pool;
    WbxmlNode *node = side->open;
    if (side->skipping) {
        side->skipping--;
    } else if (node) {
        end_value(pool, side);
        side->open = node->parent;
        side->depth--;
        if (node->parent || node == side->root)
            return;
        secret_mask_tree(node);
        list_push(pool, &reader->capture->documents,
                  (Body){.kind = BODY_TREE, .root = node, .label = pool_printf(pool, "line %u", node->position.value)});
    }
}

bool log_read_element(LogReader *reader, LoggedRequest *request, LoggedSide *side, char *text)
{
    static const char name_characters[] = G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS ":_-";
    bool closes = g_str_has_prefix(text, "</");
    char *name = text + (*text == '<') + closes;
    char *end = name + strspn(name, name_characters);
    bool empty = strcmp(end, "/>") == 0 || strcmp(end, " />") == 0;
    if (*text != '<' || end == name || (!empty && strcmp(end, ">") != 0)) {
        bool is_value = side->open && !side->skipping;
        if (is_value)
            list_push(reader->context->pool, &side->lines, text);
        return is_value;
    }
    *end = '\0';
    if (closes)
        close_element(reader, side);
    else
        open_element(reader, request, side, name, empty);
    return false;
}
