/* The calendars in a zip, tar or gzip file. Nothing is unpacked to the disk. */
#include "cli/offline/sources.h"

#include <archive.h>
#include <archive_entry.h>

#include "base/bounds.h"

typedef struct archive Archive;
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Archive, archive_read_free)

bool archive_has_signature(Bytes file)
{
    enum { TAR_MAGIC_AT = 257 };
    return bytes_start_with(file, "PK\x03\x04") || bytes_start_with(file, "PK\x05\x06") ||
           bytes_start_with(file, "\x1F\x8B") ||
           (file.size > TAR_MAGIC_AT && memchr(file.data, '\0', TAR_MAGIC_AT) &&
            bytes_start_with((Bytes){file.data + TAR_MAGIC_AT, file.size - TAR_MAGIC_AT}, "ustar"));
}

static bool report_damage(const Inputs *inputs, Archive *archive)
{
    const char *reason = archive_error_string(archive);
    return diag_error(&inputs->session->diag, "the archive cannot be read: %s", reason ? reason : "it is damaged");
}

/* Appends the current entry's next bytes until `content` has `size` or the entry ends. False after an error. */
static bool read_up_to(const Inputs *inputs, Archive *archive, GString *content, size_t size)
{
    char buffer[64 * 1024];
    while (content->len < size) {
        la_ssize_t got = archive_read_data(archive, buffer, MIN(sizeof buffer, size - content->len));
        if (got <= 0)
            return got == 0 || report_damage(inputs, archive);
        g_string_append_len(content, buffer, got);
    }
    return true;
}

static bool add_entry(Inputs *inputs, const char *path, Archive *archive, struct archive_entry *entry)
{
    Diagnostics *diag = &inputs->session->diag;
    const char *own_name = archive_entry_pathname(entry);
    if (archive_entry_filetype(entry) != AE_IFREG || (own_name && input_path_is_hidden(own_name)))
        return true;
    if (archive_entry_is_encrypted(entry))
        return diag_error(diag, "the archive is protected by a password; unpack it first");
    /* A gzip file without tar holds one file, which is known by its content. */
    bool is_bare = archive_format(archive) == ARCHIVE_FORMAT_RAW;
    const char *name = is_bare ? path : pool_printf(inputs->pool, "%s/%s", path, own_name ? own_name : "?");
    g_autoptr(GString) content = g_string_new(NULL);
    if (!read_up_to(inputs, archive, content, INPUT_SAMPLE_SIZE))
        return false;
    if (!inputs_want(inputs, is_bare ? "" : name, bytes_of_string(content)))
        return true;
    /* The stated size refuses most at once, but it may be a lie. */
    size_t room = LIMIT_INPUT_BYTES - inputs->size;
    bool fits = archive_entry_size(entry) <= (la_int64_t)room;
    if (fits && !read_up_to(inputs, archive, content, room + 1))
        return false;
    if (!fits || content->len > room)
        return diag_error(diag, "unpacked, it is larger than the limit of 1 GiB");
    return inputs_add(inputs, name, bytes_of_string(pool_adopt_string(inputs->pool, g_steal_pointer(&content))));
}

bool archive_add_files(Inputs *inputs, const char *path, Bytes file)
{
    g_autoptr(Archive) archive = archive_read_new();
    if (bytes_start_with(file, "PK")) {
        archive_read_support_format_zip(archive);
    } else {
        archive_read_support_filter_gzip(archive);
        archive_read_support_format_tar(archive);
        archive_read_support_format_raw(archive);
    }
    if (archive_read_open_memory(archive, file.data, file.size) != ARCHIVE_OK)
        return report_damage(inputs, archive);
    struct archive_entry *entry;
    for (int status; (status = archive_read_next_header(archive, &entry)) != ARCHIVE_EOF;) {
        /* A warning is about a name that is in no known character set. */
        if (status != ARCHIVE_OK && status != ARCHIVE_WARN)
            return report_damage(inputs, archive);
        if (!add_entry(inputs, path, archive, entry))
            return false;
        /* To pass over the rest of a bare file would unpack it all. */
        if (archive_format(archive) == ARCHIVE_FORMAT_RAW)
            break;
    }
    return true;
}
