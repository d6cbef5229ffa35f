#include "cli/inputs.h"

#include <fcntl.h>
#include <unistd.h>

#include "api/bundle.h"
#include "base/bounds.h"
#include "outlook/outlook.h"

static bool has_ending(const char *name, const char *const *endings)
{
    const char *dot = strrchr(name, '.');
    g_autofree char *ending = g_ascii_strdown(dot ? dot + 1 : "", -1);
    return g_strv_contains(endings, ending);
}

#define ENDINGS(...) ((const char *const[]){__VA_ARGS__, NULL})

bool input_path_is_hidden(const char *path)
{
    g_auto(GStrv) names = g_strsplit(path, "/", 0);
    for (char **name = names; *name; name++)
        if ((**name == '.' && (*name)[strspn(*name, ".")]) || g_str_equal(*name, "__MACOSX"))
            return true;
    return false;
}

bool inputs_want(const Inputs *inputs, const char *name, Bytes start)
{
    if (has_ending(name, ENDINGS("ics", "ical", "vcs", "eml", "mbox", "msg", "oft", "tnef")))
        return true;
    if (has_ending(name, ENDINGS("pst", "ost", "olm", "zip", "tgz", "gz"))) {
        Session *session = inputs->session;
        session->diag.file = name;
        diag_warn(&session->diag, "left out, as archives and Outlook's data files in a folder or an archive are not "
                                  "opened");
        session->diag.file = NULL;
        return false;
    }
    /* CalDAV resources, mailboxes and the mails of a maildir often have no ending. */
    EascalFormat format = format_detect(start);
    return format_is_tnef(start) || format == EASCAL_FORMAT_EML || bytes_start_with(start, "BEGIN:VCALENDAR");
}

bool inputs_add(Inputs *inputs, const char *name, Bytes content)
{
    list_push(inputs->pool, &inputs->files, (struct InputFile){pool_strdup(inputs->pool, name), content});
    inputs->size += content.size;
    return inputs->size <= LIMIT_INPUT_BYTES ||
           diag_error(&inputs->session->diag, "the files are larger than the limit of 1 GiB");
}

/* One that cannot be read is wanted, so that reading it says why. */
static bool wants_file(const Inputs *inputs, const char *path)
{
    uint8_t start[INPUT_SAMPLE_SIZE];
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t size = descriptor < 0 ? -1 : read(descriptor, start, sizeof start);
    if (descriptor >= 0)
        close(descriptor);
    return inputs_want(inputs, path, (Bytes){start, (size_t)MAX(size, 0)});
}

static bool add_file(Inputs *inputs, const char *path)
{
    Diagnostics *diag = &inputs->session->diag;
    Bytes content;
    diag->file = path;
    bool read = cli_read_file(inputs->pool, diag, path, &content);
    diag->file = NULL;
    return read && inputs_add(inputs, path, content);
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

bool inputs_add_folder(Inputs *inputs, const char *path)
{
    g_autoptr(GError) error = NULL;
    GDir *directory = g_dir_open(path, 0, &error);
    if (!directory)
        return diag_error(&inputs->session->diag, "cannot read it: %s", error->message);
    TextList paths = {0};
    for (const char *name; (name = g_dir_read_name(directory));)
        if (!input_path_is_hidden(name))
            list_push(inputs->pool, &paths, pool_adopt(inputs->pool, g_build_filename(path, name, NULL), g_free));
    g_dir_close(directory);
    list_sort(&paths, compare_names);
    bool read = true;
    for (size_t i = 0; read && i < paths.count; i++) {
        const char *inner = paths.items[i];
        /* A link to a folder could lead in a circle. */
        if (g_file_test(inner, G_FILE_TEST_IS_REGULAR))
            read = !wants_file(inputs, inner) || add_file(inputs, inner);
        else if (g_file_test(inner, G_FILE_TEST_IS_DIR) && !g_file_test(inner, G_FILE_TEST_IS_SYMLINK))
            read = inputs_add_folder(inputs, inner);
    }
    return read;
}

static Bytes keep(Session *session, GString *bundle)
{
    return bytes_of_string(pool_adopt_string(session->context.pool, bundle));
}

Bytes inputs_bundle(const Inputs *inputs)
{
    GString *bundle = g_string_sized_new(inputs->size);
    list_each (file, &inputs->files)
        bundle_add(bundle, file->name, file->content);
    return keep(inputs->session, bundle);
}

bool folder_read(Session *session, const char *path, Bytes *content)
{
    g_autoptr(Pool) pool = pool_new();
    Inputs inputs = {session, .pool = pool};
    session->source = pool_strdup(session->context.pool, path);
    diag_focus(&session->diag, (Position){0}, NULL);
    if (!inputs_add_folder(&inputs, path))
        return false;
    if (!inputs.files.count)
        return diag_error(&session->diag, "it is a folder without .msg or .oft files, iCalendar or mail");
    list_each (file, &inputs.files) {
        if (!has_ending(file->name, ENDINGS("msg", "oft"))) {
            *content = inputs_bundle(&inputs);
            return true;
        }
    }
    /* Outlook's files alone stay its objects, which keep every property on their way to JSON. */
    GString *bundle = g_string_new(NULL);
    list_each (file, &inputs.files)
        outlook_bundle_add(bundle, strrchr(file->name, '/') + 1, file->content);
    *content = keep(session, bundle);
    return true;
}
