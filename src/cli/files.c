/* Reading input, and writing output whole or not at all. */
#include "cli/cli.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bounds.h"

enum { FIRST_BUFFER = 64 * 1024, MAX_GROWTH = 64 * 1024 * 1024 };

int cli_read_descriptor(Pool *pool, int descriptor, Bytes *content)
{
    struct stat status;
    size_t expected = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) ? (size_t)status.st_size : 0;
    g_autofree uint8_t *data = NULL;
    size_t size = 0;
    for (size_t capacity = 0; MAX(size, expected) <= LIMIT_INPUT_BYTES;) {
        if (size == capacity) {
            capacity = MAX(expected + 1, size + CLAMP(size, FIRST_BUFFER, MAX_GROWTH));
            uint8_t *grown = g_try_realloc(data, capacity);
            if (!grown)
                return ENOMEM;
            data = grown;
        }
        ssize_t got = read(descriptor, data + size, capacity - size);
        if (got < 0 && errno != EINTR)
            return errno;
        if (got == 0) {
            data[size] = '\0';
            *content = (Bytes){pool_adopt(pool, g_steal_pointer(&data), g_free), size};
            return 0;
        }
        size += (size_t)MAX(got, 0);
    }
    return EFBIG;
}

/* Outlook's data files are mostly over the limit, which is not what their owners need to hear. */
static const char *refusal_of(int descriptor)
{
    uint8_t start[16];
    ssize_t size = pread(descriptor, start, sizeof start, 0);
    return size > 0 ? format_refusal((Bytes){start, (size_t)size}) : NULL;
}

bool cli_read_file(Pool *pool, Diagnostics *diag, const char *path, Bytes *content)
{
    bool is_stdin = g_str_equal(path, "-");
    int descriptor = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    int error = descriptor < 0 ? errno : cli_read_descriptor(pool, descriptor, content);
    const char *refusal = error == EFBIG ? refusal_of(descriptor) : NULL;
    if (!is_stdin && descriptor >= 0)
        close(descriptor);
    diag_focus(diag, (Position){0}, NULL);
    if (refusal)
        return diag_error(diag, "the input is %s", refusal);
    if (error == EFBIG)
        return diag_error(diag, "it is larger than the limit of 1 GiB");
    if (error == ENOMEM)
        return diag_error(diag, "there is not enough memory to read it (the limit for input is 1 GiB)");
    return !error || diag_error(diag, "cannot read it: %s", g_strerror(error));
}

bool session_read(Session *session, const char *path, Bytes *content)
{
    bool is_stdin = g_str_equal(path, "-");
    if (!is_stdin && g_file_test(path, G_FILE_TEST_IS_DIR))
        return folder_read(session, path, content);
    session->source = is_stdin ? "stdin" : pool_strdup(session->context.pool, path);
    return cli_read_file(session->context.pool, &session->diag, path, content);
}

bool cli_write_descriptor(int descriptor, Bytes content)
{
    for (size_t done = 0; done < content.size;) {
        ssize_t written = write(descriptor, content.data + done, content.size - done);
        if (written < 0 && errno != EINTR)
            return false;
        done += (size_t)MAX(written, 0);
    }
    return true;
}

static bool write_and_close(int descriptor, Bytes content)
{
    bool written = descriptor >= 0 && cli_write_descriptor(descriptor, content);
    int error = errno;
    if (descriptor >= 0 && close(descriptor) != 0)
        return false;
    errno = error;
    return written;
}

static bool replace_file(const char *path, Bytes content)
{
    struct stat status;
    bool exists = stat(path, &status) == 0;
    /* A device or a pipe cannot be replaced. */
    if (exists && !S_ISREG(status.st_mode))
        return write_and_close(open(path, O_WRONLY | O_CLOEXEC), content);

    g_autofree char *target = exists ? realpath(path, NULL) : g_strdup(path);
    if (!target)
        return false;
    g_autofree char *draft = g_strconcat(target, ".XXXXXX", NULL);
    int descriptor = g_mkstemp_full(draft, O_WRONLY | O_CLOEXEC, exists ? 0600 : 0666);
    if (descriptor < 0)
        return false;
    if (write_and_close(descriptor, content) && (!exists || chmod(draft, status.st_mode & 0777) == 0) &&
        rename(draft, target) == 0)
        return true;
    int error = errno;
    unlink(draft);
    errno = error;
    return false;
}

bool cli_write(const char *path, Bytes content)
{
    cli_progress_end();
    bool is_stdout = !path || g_str_equal(path, "-");
    if (is_stdout ? cli_write_descriptor(STDOUT_FILENO, content) : replace_file(path, content))
        return true;
    cli_error("cannot write %s: %s", is_stdout ? "to stdout" : path, g_strerror(errno));
    return false;
}
