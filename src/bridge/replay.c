/* Makes the change between two versions of a resource to a third: for a write that has had to wait, and for undo. */
#include "bridge/bridge_private.h"
#include "model/meeting.h"

static size_t index_in(const IcalFile *file, const Appointment *appointment)
{
    return (size_t)(appointment - ical_file_calendar(file)->appointments.items);
}

/* Guests who were told of a meeting's end take it back only under a higher sequence number. */
static Appointment revived(const Context *context, const Appointment *appointment)
{
    enum { PAST_A_CANCELLATION = 2 };
    Appointment copy = appointment_copy(context->pool, appointment);
    Context as_user = meeting_context(context, appointment);
    if (!as_user.user_address || meeting_part(appointment, as_user.user_address) != PART_ORGANIZER)
        return copy;
    for (size_t i = 0; i <= copy.overrides.count; i++) {
        Event *event = i ? &copy.overrides.items[i - 1].event : &copy.master;
        event->sequence =
            (OptionalInt){true, MIN(event->sequence.value, INT32_MAX - PAST_A_CANCELLATION) + PAST_A_CANCELLATION};
        event->stamp = context->now;
    }
    return copy;
}

static bool restore(const Context *context, Bytes wanted, BridgeResult *result)
{
    IcalFile *file = resource_open(context, wanted);
    if (!file)
        return false;
    list_each (appointment, &ical_file_calendar(file)->appointments) {
        Appointment again = revived(context, appointment);
        ical_file_replace(file, index_in(file, appointment), &again);
    }
    *result = (BridgeResult){.outcome = BRIDGE_CHANGED, .ical = resource_write(context->pool, file)};
    return true;
}

typedef struct {
    const Context *context;
    ConflictPolicy policy;
    const IcalFile *base, *wanted, *current;
    /* The file that the result is written into. If nobody else has written, that is `wanted`, whose lines are then kept
     * to the letter. */
    IcalFile *output;
    BridgeResult *result;
} Replay;

static void replay_appointment(const Replay *replay, const Appointment *base)
{
    const Appointment *wanted = resource_find(replay->wanted, base->uid);
    const Appointment *current = resource_find(replay->current, base->uid);
    const Appointment *written = resource_find(replay->output, base->uid);
    if (!current) {
        replay->result->lost_conflict |= wanted != NULL;
        return;
    }
    Merged merged = {.deleted = true};
    if (wanted)
        merged = merge_three_way(replay->context, base, wanted, current, replay->policy);
    replay->result->lost_conflict |= merged.lost_conflict;
    if (bridge_finish(replay->context, current, &merged))
        replay->result->outcome = BRIDGE_CHANGED;
    if (written)
        ical_file_replace(replay->output, index_in(replay->output, written), wanted ? &merged.appointment : NULL);
}

bool bridge_replay(const Context *context, Bytes base, Bytes wanted, Bytes current, ConflictPolicy policy,
                   BridgeResult *result)
{
    *result = (BridgeResult){.outcome = BRIDGE_UNCHANGED, .ical = current};
    if (!wanted.data) {
        *result = (BridgeResult){.outcome = current.data ? BRIDGE_DELETED : BRIDGE_UNCHANGED};
        return true;
    }
    if (!current.data && !base.data)
        return restore(context, wanted, result);
    if (!current.data || !base.data) {
        result->lost_conflict = true;
        return true;
    }

    bool is_untouched = bytes_equal(base, current);
    IcalFile *wanted_file = resource_open(context, wanted), *current_file = resource_open(context, current);
    Replay replay = {context,     policy,       is_untouched ? current_file : resource_open(context, base),
                     wanted_file, current_file, is_untouched ? wanted_file : current_file,
                     result};
    if (!replay.base || !replay.wanted || !replay.current)
        return false;
    list_each (appointment, &ical_file_calendar(replay.base)->appointments)
        replay_appointment(&replay, appointment);
    list_each (appointment, &ical_file_calendar(replay.wanted)->appointments) {
        if (resource_find(replay.base, appointment->uid) || resource_find(replay.current, appointment->uid))
            continue;
        result->outcome = BRIDGE_CHANGED;
        if (!is_untouched)
            ical_file_add(replay.output, appointment);
    }
    if (result->outcome == BRIDGE_CHANGED)
        result->ical = resource_write(context->pool, replay.output);
    return true;
}
