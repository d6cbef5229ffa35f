#include "proxy/http/parking.h"

#include "base/lock.h"

#include <errno.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

enum { EVENTS_AT_ONCE = 256 };

struct Parking {
    void (*leave)(void *owner, ParkingEnd why);
    int sockets; /* an epoll of all that wait */
    int wakeup;  /* rung when the earliest deadline changes */
    GThread *thread;
    GMutex lock;
    GSequence *by_deadline;
    bool closed;
};

static int compare_deadlines(const void *a, const void *b, void *data G_GNUC_UNUSED)
{
    int64_t first = ((const Parked *)a)->deadline, second = ((const Parked *)b)->deadline;
    return (first > second) - (first < second);
}

static void release(Parked *parked, ParkingEnd why)
{
    g_clear_pointer(&parked->place, g_sequence_remove);
    epoll_ctl(parked->parking->sockets, EPOLL_CTL_DEL, parked->socket, NULL);
    parked->parking->leave(parked->owner, why);
}

/* Returns the milliseconds to the next deadline, or -1. The events are read under the lock, so none is stale. */
static int release_due(Parking *parking)
{
    struct epoll_event events[EVENTS_AT_ONCE];
    int count = epoll_wait(parking->sockets, events, EVENTS_AT_ONCE, 0);
    for (int i = 0; i < count; i++)
        release(events[i].data.ptr, PARKING_HUNG_UP);
    while (!g_sequence_is_empty(parking->by_deadline)) {
        Parked *first = g_sequence_get(g_sequence_get_begin_iter(parking->by_deadline));
        int64_t left = first->deadline - g_get_monotonic_time();
        if (left > 0 && !parking->closed)
            return (int)MIN(left / 1000 + 1, G_MAXINT);
        release(first, PARKING_DEADLINE);
    }
    return -1;
}

static void *watch(void *data)
{
    Parking *parking = data;
    for (;;) {
        g_mutex_lock(&parking->lock);
        int timeout = release_due(parking);
        bool closed = parking->closed;
        g_mutex_unlock(&parking->lock);
        if (closed)
            return NULL;
        poll((struct pollfd[]){{parking->sockets, POLLIN, 0}, {parking->wakeup, POLLIN, 0}}, 2, timeout);
        eventfd_read(parking->wakeup, &(eventfd_t){0});
    }
}

Parking *parking_new(Diagnostics *diag, void (*leave)(void *owner, ParkingEnd why))
{
    int sockets = epoll_create1(EPOLL_CLOEXEC);
    int wakeup = sockets < 0 ? -1 : eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (wakeup < 0) {
        diag_error(diag, "cannot watch connections: %s", g_strerror(errno));
        close(sockets);
        return NULL;
    }
    Parking *parking = g_new(Parking, 1);
    *parking = (Parking){.leave = leave, .sockets = sockets, .wakeup = wakeup, .by_deadline = g_sequence_new(NULL)};
    g_mutex_init(&parking->lock);
    parking->thread = g_thread_new("parking", watch, parking);
    return parking;
}

void parking_close(Parking *parking)
{
    lock_for_block(&parking->lock);
    parking->closed = true;
    eventfd_write(parking->wakeup, 1);
}

void parking_free(Parking *parking)
{
    parking_close(parking);
    g_thread_join(parking->thread);
    close(parking->sockets);
    close(parking->wakeup);
    g_sequence_free(parking->by_deadline);
    g_mutex_clear(&parking->lock);
    g_free(parking);
}

void parking_add(Parked *parked, double seconds)
{
    Parking *parking = parked->parking;
    lock_for_block(&parking->lock);
    if (parking->closed || parked->woken) {
        parked->woken = false;
        parking->leave(parked->owner, parking->closed ? PARKING_DEADLINE : PARKING_WOKEN);
        return;
    }
    parked->deadline = g_get_monotonic_time() + (int64_t)(seconds * G_USEC_PER_SEC);
    parked->place = g_sequence_insert_sorted(parking->by_deadline, parked, compare_deadlines, NULL);
    /* Should this fail, a phone that hangs up is still let go at its deadline. */
    epoll_ctl(parking->sockets, EPOLL_CTL_ADD, parked->socket, &(struct epoll_event){EPOLLRDHUP, {.ptr = parked}});
    if (g_sequence_iter_is_begin(parked->place))
        eventfd_write(parking->wakeup, 1);
}

void parking_wake(Parked *parked)
{
    lock_for_block(&parked->parking->lock);
    if (parked->place)
        release(parked, PARKING_WOKEN);
    else
        parked->woken = true;
}
