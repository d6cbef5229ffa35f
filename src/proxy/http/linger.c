#include "proxy/http/linger.h"

#include <fcntl.h>
#include <glib.h>
#include <poll.h>
#include <unistd.h>

enum { LINGER_MILLISECONDS = 3000 };

typedef struct {
    struct pollfd input;
    int64_t until; /* counted from the start, so that a queue of these is soon worked off */
} Lingering;

static int milliseconds_left(const Lingering *lingering)
{
    return (int)(lingering->until - g_get_monotonic_time() / 1000);
}

static void drain(void *data)
{
    g_autofree Lingering *lingering = data;
    char buffer[64 * 1024];
    for (int left; (left = milliseconds_left(lingering)) > 0;)
        if (poll(&lingering->input, 1, left) <= 0 || read(lingering->input.fd, buffer, sizeof(buffer)) <= 0)
            break;
    close(lingering->input.fd);
}

void linger_close(Workers *workers, int socket)
{
    int copy = fcntl(socket, F_DUPFD_CLOEXEC, 0);
    if (copy < 0)
        return;
    Lingering *lingering = g_new(Lingering, 1);
    *lingering = (Lingering){{.fd = copy, .events = POLLIN}, g_get_monotonic_time() / 1000 + LINGER_MILLISECONDS};
    workers_run(workers, ":linger", drain, lingering);
}
