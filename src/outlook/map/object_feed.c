#include "outlook/map/object.h"

#include "base/text.h"
#include "outlook/map/parts.h"

struct ObjectFeed {
    const Context *context;
    const AppointmentSink *sink;
    ZoneCache *cache;
    CalendarInfo info;
    bool announced;
    /* The last appointment is held back until it is known that no instance of it follows. Unless the sink keeps them,
     * it has one of these pools and the next object has the other. */
    Pool *held_pool, *next_pool;
    bool holding;
    Appointment held;
    double held_done;
};

static void free_pools(void *data)
{
    ObjectFeed *feed = data;
    pool_free(feed->held_pool);
    pool_free(feed->next_pool);
}

ObjectFeed *object_feed_new(const Context *context, const CalendarInfo *info, const AppointmentSink *sink)
{
    ObjectFeed *feed = pool_object(context->pool, ObjectFeed);
    *feed = (ObjectFeed){context, sink, zone_cache_new(context->pool), .info = *info};
    feed->held_pool = sink->keep ? context->pool : pool_new();
    feed->next_pool = sink->keep ? context->pool : pool_new();
    return sink->keep ? feed : pool_adopt(context->pool, feed, free_pools);
}

Pool *object_feed_pool(ObjectFeed *feed)
{
    diag_focus(feed->context->diag, (Position){0}, NULL);
    if (!feed->sink->keep)
        pool_clear(feed->next_pool);
    return feed->next_pool;
}

static void announce(ObjectFeed *feed)
{
    if (!feed->announced && feed->sink->calendar)
        feed->sink->calendar(&feed->info, feed->sink->data);
    feed->announced = true;
}

static void release(ObjectFeed *feed)
{
    Context context = context_in(feed->context, feed->held_pool);
    if (!feed->holding)
        return;
    appointment_sort(&feed->held);
    appointment_focus(&context, &feed->held);
    feed->sink->appointment(&context, &feed->held, feed->held_done, feed->sink->data);
    feed->holding = false;
}

static bool join(ObjectFeed *feed, const Appointment *lone)
{
    Appointment *held = &feed->held;
    if (!feed->holding || !lone->overrides_only || !(held->overrides_only || held->rules.count) ||
        !text_equal(held->uid, lone->uid))
        return false;
    /* An original start at midnight is read as a date exactly if the instance is all-day, which its series need not be.
     */
    const Timing *series = &held->master.timing, *original = &lone->master.timing;
    if (series->all_day != original->all_day && (local_clock(series->start) || local_clock(original->start)))
        return false;
    Override override = *lone->overrides.items;
    if (!series->all_day && !original->all_day)
        override.instance = appointment_instance_at(held, timing_start(original));
    list_push(feed->held_pool, &held->overrides, override);
    if (!feed->sink->keep) {
        pool_adopt(feed->held_pool, feed->next_pool, (GDestroyNotify)pool_free);
        feed->next_pool = pool_new();
    }
    return true;
}

bool object_feed_add(ObjectFeed *feed, const Bag *bag, double done)
{
    Context context = context_in(feed->context, feed->next_pool);
    Appointment appointment;
    Method method;
    diag_focus(context.diag, bag->position, bag_text(bag, PidTagSubject));
    if (!message_method(context.diag, bag, &method) || !object_read(&context, feed->cache, bag, method, &appointment))
        return false;
    if (!feed->announced && method) {
        feed->info.method = method;
        feed->info.request = request_read(bag);
        feed->info.envelope = people_read_envelope(feed->context->pool, bag);
    } else if (feed->announced && method != feed->info.method && (method || message_has_class(feed->info.method))) {
        diag_warn(bag_focus(context.diag, bag, PidTagMessageClass),
                  "it is another kind of message than the first object, whose kind the result has");
    }
    announce(feed);
    if (join(feed, &appointment))
        return true;
    release(feed);
    feed->next_pool = feed->held_pool;
    feed->held_pool = context.pool;
    feed->held = appointment;
    feed->held_done = done;
    feed->holding = true;
    return true;
}

void object_feed_finish(ObjectFeed *feed)
{
    announce(feed);
    release(feed);
    diag_focus(feed->context->diag, (Position){0}, NULL);
}
