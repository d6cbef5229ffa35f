/* A folder as output, with a file for each item or UID. */
#include "cli/cli.h"

#include <errno.h>

#include "api/split.h"
#include "outlook/outlook.h"

struct Folder {
    Pool *pool;
    const char *path;
    const char *ending;
    GHashTable *name_counts;
    MsgFileList files;
};

static bool is_outlook_format(EascalFormat format)
{
    return format == EASCAL_FORMAT_MSG || format == EASCAL_FORMAT_OFT;
}

static bool has_outlook_ending(const char *path)
{
    const char *ending = strrchr(path, '.');
    return ending && is_outlook_format(eascal_format_named(ending + 1));
}

/* Names must differ in more than letter case, since the folder may end up on Windows. */
static void collect(const char *name, const void *content, size_t size, void *data)
{
    Folder *folder = data;
    char *key = g_utf8_casefold(name, -1);
    unsigned count = GPOINTER_TO_UINT(g_hash_table_lookup(folder->name_counts, key)) + 1;
    g_hash_table_insert(folder->name_counts, key, GUINT_TO_POINTER(count));
    /* No suggested name has a tilde. */
    name = count == 1 ? pool_printf(folder->pool, "%s.%s", name, folder->ending)
                      : pool_printf(folder->pool, "%s~%u.%s", name, count, folder->ending);
    list_push(folder->pool, &folder->files, (MsgFile){name, bytes_copy(folder->pool, (Bytes){content, size})});
}

static Folder *folder_of(Pool *pool, const char *path, EascalFormat format)
{
    Folder *folder = pool_object(pool, Folder);
    GHashTable *name_counts = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    *folder = (Folder){pool, path, eascal_format_name(format),
                       .name_counts = pool_adopt(pool, name_counts, (GDestroyNotify)g_hash_table_unref)};
    return folder;
}

Folder *folder_new(Session *session, const char *path, EascalFormat format)
{
    if (!is_outlook_format(format) || !path || g_str_equal(path, "-") ||
        (!g_file_test(path, G_FILE_TEST_IS_DIR) && (has_outlook_ending(path) || g_file_test(path, G_FILE_TEST_EXISTS))))
        return NULL;
    Folder *folder = folder_of(session->context.pool, path, format);
    eascal_on_file(session->library, collect, folder);
    return folder;
}

static bool write_files(const Folder *folder)
{
    if (g_mkdir_with_parents(folder->path, 0777) != 0) {
        cli_error("cannot make the folder %s: %s", folder->path, g_strerror(errno));
        return false;
    }
    list_each (file, &folder->files) {
        g_autofree char *path = g_build_filename(folder->path, file->name, NULL);
        if (!cli_write(path, file->content))
            return false;
    }
    return true;
}

bool folder_write(const Folder *folder)
{
    if (folder->files.count == 1 && !g_str_has_suffix(folder->path, "/") &&
        !g_file_test(folder->path, G_FILE_TEST_IS_DIR))
        return cli_write(folder->path, folder->files.items->content);
    return write_files(folder);
}

/* Any file system and any URL can hold such a name, and no program takes it for an option or hides it. */
static bool is_plain_name(const char *name)
{
    enum { MAX_NAME_LENGTH = 200 };
    size_t size = strspn(name, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS "@._+-");
    return !name[size] && size <= MAX_NAME_LENGTH && g_ascii_isalnum(*name);
}

static void collect_resource(const char *uid, const void *content, size_t size, void *folder)
{
    g_autofree char *digest = is_plain_name(uid) ? NULL : g_compute_checksum_for_string(G_CHECKSUM_SHA256, uid, -1);
    collect(digest ? digest : uid, content, size, folder);
}

bool folder_write_by_uid(Session *session, const char *path, Bytes ical)
{
    Folder *folder = folder_of(session->context.pool, path, EASCAL_FORMAT_ICS);
    /* The text is our own, and whatever there is to say about it has been said. */
    Context context = session->context;
    context.diag = &(Diagnostics){0};
    context.user_address = NULL;
    if (!split_by_uid(&context, ical, (FileSink){collect_resource, folder}))
        return !cli_error("cannot write %s: %s", path, context.diag->last_error);
    return write_files(folder);
}
