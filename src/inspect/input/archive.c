/* Zip and tar archives, and Fiddler's .saz, which is a zip. */
#include "inspect/input/input.h"

#include <archive.h>
#include <archive_entry.h>

bool input_is_archive(Bytes bytes)
{
    enum { TAR_MAGIC_OFFSET = 257 };
    Bytes magic = bytes_after(bytes, TAR_MAGIC_OFFSET);
    return bytes_start_with(bytes, "PK\x03\x04") || (bytes_start_with(magic, "ustar") && !input_is_text(bytes));
}

/* macOS adds a file of attributes for each file. */
static bool is_wanted(struct archive_entry *entry, const char *name)
{
    const char *slash = strrchr(name, '/');
    return archive_entry_filetype(entry) == AE_IFREG && !g_str_has_prefix(slash ? slash + 1 : name, "._");
}

/* Reads the current file, and returns what went wrong or NULL. */
static const char *read_entry(struct archive *archive, size_t room, GString *content)
{
    char block[1 << 14];
    la_ssize_t size;
    while ((size = archive_read_data(archive, block, sizeof block)) > 0) {
        if (content->len + (size_t)size >= room)
            return "it unpacks to more than the limit of 1 GiB";
        g_string_append_len(content, block, size);
    }
    return size < 0 ? archive_error_string(archive) ?: "it is damaged" : NULL;
}

ArchivedFiles input_unpack(Pool *pool, Diagnostics *diag, Bytes archive, size_t room)
{
    struct archive *reader = archive_read_new();
    archive_read_support_format_zip(reader);
    archive_read_support_format_tar(reader);
    ArchivedFiles files = {0};
    const char *fault = NULL;
    struct archive_entry *entry;
    int result = archive_read_open_memory(reader, archive.data, archive.size);
    while (result >= ARCHIVE_WARN && !fault && (result = archive_read_next_header(reader, &entry)) != ARCHIVE_EOF) {
        const char *name = result >= ARCHIVE_WARN ? archive_entry_pathname(entry) ?: "?" : NULL;
        if (!name || !is_wanted(entry, name))
            continue;
        GString *content = pool_adopt_string(pool, g_string_new(NULL));
        fault = read_entry(reader, room, content);
        room -= content->len;
        if (content->len)
            list_push(pool, &files, (ArchivedFile){pool_strdup(pool, name), bytes_of_string(content)});
    }
    if (fault || result < ARCHIVE_WARN)
        diag_error(diag, "the archive cannot be read to its end: %s",
                   fault ?: archive_error_string(reader) ?: "it is damaged");
    archive_read_free(reader);
    return files;
}

/* A session is raw/N_c.txt from the client, raw/N_s.txt from the server and raw/N_m.xml with its times. */
static Bytes session_file(GHashTable *by_name, const char *request_name, const char *ending)
{
    g_autofree char *name =
        g_strdup_printf("%.*s%s", (int)(strlen(request_name) - strlen("c.txt")), request_name, ending);
    const ArchivedFile *file = g_hash_table_lookup(by_name, name);
    return file ? file->content : (Bytes){0};
}

static Message *read_message(const Context *context, Bytes bytes, Sender sender)
{
    CapturedMessages messages = {0};
    input_read_http(context->pool, &(Diagnostics){0}, bytes, &messages);
    return messages.count && messages.items[0]->sender == sender ? messages.items[0] : NULL;
}

bool input_read_saz(const Context *context, const ArchivedFiles *files, Capture *capture)
{
    g_autoptr(GHashTable) by_name = g_hash_table_new(g_str_hash, g_str_equal);
    list_each (file, files)
        g_hash_table_insert(by_name, (char *)file->name, file);
    GRegex *begin = input_compile(context->pool, "ClientBeginRequest=\"(?<time>[^\"]*)");
    bool is_saz = false;
    list_each (file, files) {
        if (!g_pattern_match_simple("raw?*_c.txt", file->name))
            continue;
        is_saz = true;
        Message *request = read_message(context, file->content, SENDER_CLIENT);
        if (!request) {
            diag_warn(context->diag, "skipped \"%s\", which is no HTTP/1 request", file->name);
            continue;
        }
        request->place = g_ascii_strtoull(file->name + strlen("raw/"), NULL, 10);
        g_autoptr(GMatchInfo) match = NULL;
        if (input_match(begin, session_file(by_name, file->name, "m.xml"), &match))
            input_read_time(context, input_group(match, "time"), false, request);
        input_add_exchange(context, capture, request,
                           read_message(context, session_file(by_name, file->name, "s.txt"), SENDER_SERVER));
    }
    input_sort_exchanges(capture);
    return is_saz;
}
