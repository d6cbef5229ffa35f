#include "cli/offline/sources.h"

typedef struct {
    Inputs inputs;
    const SourceOptions *options;
} Reading;

/* Replaces a capture by the calendar in it. Whatever else is in no known format stays, for the library to refuse. */
static bool resolve_capture(const Reading *reading, Bytes *file)
{
    return reading->options->from != EASCAL_FORMAT_DETECT || !format_may_be_capture(*file) ||
           capture_to_calendar(reading->inputs.session, reading->options, file) != CAPTURE_FAILED;
}

/* Fiddler's captures are zip files, and logs are often compressed. */
static bool add_archive(Reading *reading, Bytes file)
{
    Inputs *inputs = &reading->inputs;
    Session *session = inputs->session;
    size_t known = inputs->files.count;
    if (!archive_add_files(inputs, session->source, file))
        return false;
    if (inputs->files.count > known)
        return true;
    CaptureOutcome outcome = capture_to_calendar(session, reading->options, &file);
    if (outcome == CAPTURE_NONE)
        return diag_error(&session->diag, "it is an archive without .msg or .oft files, iCalendar or mail");
    return outcome == CAPTURE_READ && inputs_add(inputs, session->source, file);
}

static bool add_path(Reading *reading, const char *path)
{
    Inputs *inputs = &reading->inputs;
    Session *session = inputs->session;
    if (!g_str_equal(path, "-") && g_file_test(path, G_FILE_TEST_IS_DIR)) {
        size_t known = inputs->files.count;
        session->source = pool_strdup(session->context.pool, path);
        if (!inputs_add_folder(inputs, path))
            return false;
        if (inputs->files.count == known)
            diag_warn(&session->diag, "it is a folder without .msg or .oft files, iCalendar or mail");
        return true;
    }
    Bytes file;
    if (!session_read(session, path, &file))
        return false;
    if (archive_has_signature(file))
        return add_archive(reading, file);
    return resolve_capture(reading, &file) && inputs_add(inputs, session->source, file);
}

bool sources_read(Session *session, char *const *paths, int count, const SourceOptions *options, Bytes *input)
{
    g_autoptr(Pool) pool = pool_new();
    Reading reading = {{session, .pool = pool}, options};
    bool read = true;
    if (count == 1) {
        if (!session_read(session, *paths, input))
            return false;
        if (!archive_has_signature(*input))
            return resolve_capture(&reading, input);
        read = add_archive(&reading, *input);
    } else {
        for (int i = 0; read && i < count; i++)
            read = add_path(&reading, paths[i]);
        session->source = "eascal";
    }
    if (read)
        *input = inputs_bundle(&reading.inputs);
    return read;
}
