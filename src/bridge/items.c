/* From appointments to a phone's items, and those items in the form in which they are stored.
 *
 * A packed item is the format's version, a byte of flags, the piece's numbers and traces, and then its WBXML. */
#include "base/text.h"
#include "bridge/bridge_private.h"
#include "model/meeting.h"
#include "wbxml/wbxml.h"

enum { PACKED_VERSION = 1 };
enum { IS_NATIVE = 1, IS_OPEN_ENDED = 2, HAS_RANGE = 4, IS_WHOLE_RANGE = 8 };

void bridge_set_device(PhoneView *view, const DeviceProfile *device)
{
    view->device = device;
    view->profile.shape = device->shape;
    view->profile.keeps_exceptions = device->echo.keeps_exceptions;
}

static FitTarget fit_target_of(const PhoneView *view)
{
    FitTarget limits = eas_fit_target(&view->profile);
    limits.drops_past = view->drops_past;
    return limits;
}

/* Puts `to` wherever an appointment's timed events have a zone of the same name. */
static void swap_zone(Appointment *appointment, const Zone *to)
{
    for (size_t i = 0; i <= appointment->overrides.count; i++) {
        Timing *timing = i ? &appointment->overrides.items[i - 1].event.timing : &appointment->master.timing;
        if (!timing->all_day && text_equal(timing->zone->name, to->name))
            timing->zone = to;
    }
}

/* Fit makes up with exceptions for what a zone does beside its yearly rule. A device that looks the zone up needs
 * none, and would show them twice. So the series is fitted as if the zone had always had today's rule. */
static bool fit_in_named_zone(const Context *context, const Appointment *source, const ClockRule *rule,
                              const PhoneView *view, PieceList *pieces)
{
    FitTarget limits = fit_target_of(view);
    const Zone *zone = source->master.timing.zone;
    Appointment simplified = appointment_copy(context->pool, source);
    swap_zone(&simplified, zone_of_rule(context->pool, zone->name, rule));
    if (!fit(context, &simplified, &limits, view->exact, pieces))
        return false;
    list_each (piece, pieces) {
        swap_zone(&piece->appointment, zone);
        piece->source = source;
        piece->range = piece->range ? appointment_override(source, piece->range->instance) : NULL;
    }
    return true;
}

/* Whether a zone has clock changes that no real zone has today. */
static bool is_unknown_zone(const Context *context, const Zone *zone, const ClockRule *rule)
{
    return !zone->is_iana && rule->daylight != rule->standard &&
           !zone_db_match(context->zones, &(Zone){.rule = *rule}, (Span){context->now, context->now}, NULL);
}

static bool fit_for_device(const Context *context, const Appointment *source, const PhoneView *view, PieceList *pieces)
{
    FitTarget limits = fit_target_of(view);
    const Timing *timing = &source->master.timing;
    if (view->profile.shape.zones != EAS_ZONE_BY_RULE && !timing->all_day && appointment_recurs(source)) {
        ClockRule rule = zone_rule_at(timing->zone, context->now);
        if (timing->zone->is_iana && eas_goes_by_zone_name(&view->profile.shape, &rule))
            return fit_in_named_zone(context, source, &rule, view, pieces);
        limits.fixed_offsets = timing->zone->is_iana || is_unknown_zone(context, timing->zone, &rule);
    }
    return fit(context, source, &limits, view->exact, pieces);
}

bool bridge_append_pieces(const Context *context, const Appointment *source, size_t index, const PhoneView *view,
                          PhoneItemList *items)
{
    PieceList pieces;
    appointment_focus(context, source);
    if (!fit_for_device(context, source, view, &pieces))
        return false;
    list_each (piece, &pieces)
        list_push(context->pool, items, (PhoneItem){source, index, *piece, NULL});
    return true;
}

bool bridge_pieces(const Context *context, Bytes ical, const PhoneView *view, PhoneItemList *items)
{
    *items = (PhoneItemList){0};
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    size_t errors = context->diag->errors;
    if (!ical_read(context, ical, &sink) || context->diag->errors > errors)
        return false;
    for (size_t i = 0; i < calendar.appointments.count; i++)
        if (!bridge_append_pieces(context, &calendar.appointments.items[i], i, view, items))
            return false;
    return true;
}

WbxmlNode *bridge_write_item(const Context *context, const PhoneItem *item, const PhoneView *view)
{
    Context as_user = meeting_context(context, &item->piece.appointment);
    return eas_write_item(&as_user, &item->piece, &view->profile);
}

bool bridge_items(const Context *context, Bytes ical, const PhoneView *view, PhoneItemList *items)
{
    if (!bridge_pieces(context, ical, view, items))
        return false;
    list_each (item, items)
        item->data = bridge_write_item(context, item, view);
    return true;
}

/* The instance by which the others of a piece are found. */
static LocalTime first_instance(const Appointment *shown)
{
    return shown->overrides_only ? shown->overrides.items[0].instance : shown->master.timing.start;
}

static void write_time(GString *out, int64_t seconds)
{
    bytes_write_u64(out, (uint64_t)seconds);
}

static int64_t read_time(ByteReader *reader)
{
    return (int64_t)bytes_read_u64(reader);
}

Bytes bridge_pack_item(Pool *pool, const PhoneItem *item)
{
    const Piece *piece = &item->piece;
    g_autoptr(GString) out = g_string_sized_new(1024);
    bytes_write_u8(out, PACKED_VERSION);
    bytes_write_u8(out, (uint8_t)((piece->native ? IS_NATIVE : 0) | (piece->open_ended ? IS_OPEN_ENDED : 0) |
                                  (piece->range ? HAS_RANGE : 0) | (piece->whole_range ? IS_WHOLE_RANGE : 0)));
    bytes_write_u32(out, (uint32_t)item->source_index);
    bytes_write_u32(out, (uint32_t)piece->index);
    bytes_write_u32(out, (uint32_t)piece->siblings);
    write_time(out, first_instance(&piece->appointment).wall);
    write_time(out, piece->shift);
    if (piece->range)
        write_time(out, piece->range->instance.wall);
    bytes_write_u32(out, (uint32_t)piece->traces.count);
    list_each (trace, &piece->traces) {
        write_time(out, trace->piece.wall);
        write_time(out, trace->source.wall);
    }
    wbxml_write(out, item->data);
    return bytes_copy(pool, bytes_of_string(out));
}

typedef struct {
    PhoneItem item; /* without its source, and without what its data says */
    LocalTime first_instance, range;
    bool has_range;
} Unpacked;

static bool unpack(Pool *pool, Bytes packed, Unpacked *unpacked)
{
    ByteReader reader = {.bytes = packed};
    Piece *piece = &unpacked->item.piece;
    if (bytes_read_u8(&reader) != PACKED_VERSION)
        return false;
    unsigned flags = bytes_read_u8(&reader);
    piece->native = flags & IS_NATIVE;
    piece->open_ended = flags & IS_OPEN_ENDED;
    piece->whole_range = flags & IS_WHOLE_RANGE;
    unpacked->has_range = flags & HAS_RANGE;
    unpacked->item.source_index = bytes_read_u32(&reader);
    piece->index = bytes_read_u32(&reader);
    piece->siblings = bytes_read_u32(&reader);
    unpacked->first_instance.wall = read_time(&reader);
    piece->shift = read_time(&reader);
    if (unpacked->has_range)
        unpacked->range.wall = read_time(&reader);
    for (uint32_t left = bytes_read_u32(&reader); left > 0 && !reader.overrun; left--) {
        Trace trace = {.piece = {read_time(&reader)}};
        trace.source.wall = read_time(&reader);
        list_push(pool, &piece->traces, trace);
    }
    return !reader.overrun &&
           wbxml_read(pool, &(Diagnostics){0}, bytes_read(&reader, packed.size - reader.at), &unpacked->item.data);
}

WbxmlNode *bridge_packed_data(Pool *pool, Bytes packed)
{
    Unpacked unpacked = {0};
    return unpack(pool, packed, &unpacked) ? unpacked.item.data : NULL;
}

bool bridge_unpack_item(const Context *context, Bytes packed, const AppointmentList *sources, const PhoneView *view,
                        PhoneItem *item)
{
    Context quiet = context_with_diag(context, &(Diagnostics){0});
    Unpacked unpacked = {0};
    Piece *piece = &unpacked.item.piece;
    Appointment *shown = &piece->appointment;
    if (!unpack(context->pool, packed, &unpacked) || unpacked.item.source_index >= sources->count ||
        !eas_read_item(&quiet, unpacked.item.data, &view->profile, shown))
        return diag_error(context->diag, "the stored item is damaged, or was made from another event");

    piece->source = unpacked.item.source = &sources->items[unpacked.item.source_index];
    piece->range = unpacked.has_range ? appointment_override(piece->source, unpacked.range) : NULL;
    piece->whole_range &= piece->range != NULL;
    piece->recurs = shown->rules.count > 0;
    if (piece->recurs) {
        const Rule *rule = shown->rules.items;
        piece->pattern = (Pattern){.count = rule->count, .has_until = rule->has_until, .until = rule->until};
    }
    /* The item has only a yearly rule in place of its source's zone, so its clock may read otherwise. */
    int64_t skew = first_instance(shown).wall - unpacked.first_instance.wall;
    piece->shift += skew;
    list_each (trace, &piece->traces)
        trace->piece.wall += skew;
    *item = unpacked.item;
    return true;
}
