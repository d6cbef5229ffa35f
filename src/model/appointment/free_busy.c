#include "model/free_busy.h"

#include "base/bounds.h"
#include "base/text.h"
#include "model/meeting.h"

/* What time can be taken by, the weakest first. */
static const BusyPeriod ranks[] = {
    {.status = BUSY_FREE, .off_hours = true},
    {.status = BUSY_ELSEWHERE},
    {.status = BUSY_TENTATIVE},
    {.status = BUSY_BUSY},
    {.status = BUSY_OUT_OF_OFFICE},
};

enum { RANK_COUNT = G_N_ELEMENTS(ranks) };

typedef LIST(Booking) BookingList;

/* Where something of one rank starts or ends. */
typedef struct {
    Instant at;
    int rank;
    int step;
} Edge;

typedef LIST(Edge) EdgeList;

BusyStatus event_shown_as(const Context *context, const Event *event)
{
    const char *user = meeting_user_address(context, event);
    const Attendee *own = text_is_empty(user) ? NULL : event_attendee(event, user);
    Response response = own && own->response ? own->response : event->response;
    if (event->status == STATUS_CANCELLED || response == RESPONSE_DECLINED || response == RESPONSE_DELEGATED)
        return BUSY_FREE;
    BusyStatus status = event->busy ? event->busy : BUSY_BUSY;
    bool unsure = event->status == STATUS_TENTATIVE || response == RESPONSE_TENTATIVE ||
                  (response == RESPONSE_NEEDS_ACTION && !address_equal(event->organizer.address, user));
    return status == BUSY_BUSY && unsure ? BUSY_TENTATIVE : status;
}

static Span intersection(Span a, Span b)
{
    return (Span){{MAX(a.start.utc, b.start.utc)}, {MIN(a.end.utc, b.end.utc)}};
}

static bool is_empty(Span span)
{
    return span.end.utc <= span.start.utc;
}

static int compare_bookings(const void *a, const void *b)
{
    int64_t first = ((const Booking *)a)->span.start.utc, second = ((const Booking *)b)->span.start.utc;
    return (first > second) - (first < second);
}

static int compare_edges(const void *a, const void *b)
{
    int64_t first = ((const Edge *)a)->at.utc, second = ((const Edge *)b)->at.utc;
    return (first > second) - (first < second);
}

/* The occurrences that take time within `span`, by their start. */
static BookingList list_bookings(const Context *context, const AppointmentList *calendar, Span span)
{
    BookingList bookings = {0};
    g_autoptr(Pool) scratch = pool_new();
    Context inner = context_in(context, scratch);
    list_each (appointment, calendar) {
        OccurrenceList occurrences = {0};
        appointment_focus(context, appointment);
        if (!expand(&inner, appointment, span, &occurrences))
            occurrences.count = 0;
        list_each (occurrence, &occurrences) {
            Span time = {timing_start(&occurrence->timing), timing_end(&occurrence->timing)};
            if (!is_empty(intersection(time, span)) && event_shown_as(context, occurrence->event) != BUSY_FREE)
                list_push(context->pool, &bookings, (Booking){appointment, occurrence->event, time});
        }
        pool_clear(scratch);
    }
    diag_focus(context->diag, (Position){0}, NULL);
    list_sort(&bookings, compare_bookings);
    return bookings;
}

static void add_edges(Pool *pool, EdgeList *edges, Span span, int rank, int step)
{
    if (is_empty(span))
        return;
    list_push(pool, edges, (Edge){span.start, rank, step});
    list_push(pool, edges, (Edge){span.end, rank, -step});
}

/* All of `span` is off hours, less each working day. One that ends before it starts runs into the next day. */
static void add_off_hours(const Context *context, EdgeList *edges, const WorkingHours *hours, Span span)
{
    const Zone *zone = hours->zone ? hours->zone : context->user_zone;
    int end = hours->end > hours->start ? hours->end : hours->end + DAY;
    add_edges(context->pool, edges, span, 0, 1);
    Date last = local_date(zone_to_local(zone, span.end));
    for (Date date = {local_date(zone_to_local(zone, span.start)).days - 1}; date.days <= last.days; date.days++) {
        Span shift = {zone_to_utc(zone, date_at(date, hours->start)), zone_to_utc(zone, date_at(date, end))};
        if (hours->weekdays & 1U << date_weekday(date))
            add_edges(context->pool, edges, intersection(shift, span), 0, -1);
    }
}

static int rank_of(BusyStatus status)
{
    int rank = RANK_COUNT - 1;
    while (rank > 0 && ranks[rank].status != status)
        rank--;
    return rank;
}

BusyList free_busy(const Context *context, const AppointmentList *calendar, const WorkingHours *hours, Span span)
{
    EdgeList edges = {0};
    BookingList bookings = list_bookings(context, calendar, span);
    list_each (booking, &bookings)
        add_edges(context->pool, &edges, intersection(booking->span, span),
                  rank_of(event_shown_as(context, booking->event)), 1);
    if (hours && hours->weekdays)
        add_off_hours(context, &edges, hours, span);
    list_sort(&edges, compare_edges);

    BusyList periods = {0};
    int open[RANK_COUNT] = {0}, current = -1;
    for (size_t i = 0; i < edges.count; i++) {
        const Edge *edge = &edges.items[i];
        open[edge->rank] += edge->step;
        if (i + 1 < edges.count && edge[1].at.utc == edge->at.utc)
            continue;
        int top = RANK_COUNT - 1;
        while (top >= 0 && open[top] <= 0)
            top--;
        if (top == current)
            continue;
        if (current >= 0)
            periods.items[periods.count - 1].span.end = edge->at;
        if (top >= 0)
            list_push(context->pool, &periods, ranks[top])->span.start = edge->at;
        current = top;
    }
    return periods;
}

char *free_busy_digits(Pool *pool, const BusyList *periods, Span span, int slot)
{
    static const char digit_of[] = {
        [BUSY_FREE] = '0', [BUSY_ELSEWHERE] = '0',     [BUSY_TENTATIVE] = '1',
        [BUSY_BUSY] = '2', [BUSY_OUT_OF_OFFICE] = '3',
    };
    size_t count = is_empty(span) ? 0 : (size_t)((span.end.utc - span.start.utc + slot - 1) / slot);
    char *digits = pool_adopt(pool, g_strnfill(count, '0'), g_free);
    list_each (period, periods) {
        Span taken = intersection(period->span, span);
        if (is_empty(taken))
            continue;
        int64_t last = (taken.end.utc - 1 - span.start.utc) / slot;
        for (int64_t i = (taken.start.utc - span.start.utc) / slot; i <= last; i++)
            if (digits[i] < digit_of[period->status])
                digits[i] = digit_of[period->status];
    }
    return digits;
}

bool free_busy_conflicts(const Context *context, const AppointmentList *calendar, Span span, ConflictList *conflicts)
{
    BookingList bookings = list_bookings(context, calendar, span), running = {0};
    list_each (booking, &bookings) {
        if (event_shown_as(context, booking->event) == BUSY_ELSEWHERE)
            continue;
        size_t kept = 0;
        list_each (earlier, &running) {
            if (earlier->span.end.utc <= booking->span.start.utc)
                continue;
            if (conflicts->count == LIMIT_OCCURRENCES)
                return diag_error(context->diag, "there are more than %d conflicts; ask for a shorter span",
                                  LIMIT_OCCURRENCES);
            list_push(context->pool, conflicts,
                      (Conflict){*earlier, *booking, intersection(earlier->span, booking->span)});
            running.items[kept++] = *earlier;
        }
        running.count = kept;
        list_push(context->pool, &running, *booking);
    }
    return true;
}
