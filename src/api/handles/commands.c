/* A device's commands to appointments. */
#include "api/handles/handles_private.h"

#include "api/handles/item_state.h"
#include "base/text.h"

void eascal_commands_prepare(EascalNode *commands)
{
    if (!commands)
        return;
    const EascalDocument *document = node_document(commands);
    PhoneView view = {0};
    bridge_set_device(&view, document->eascal->device);
    bridge_end_splits(document->pool, &view, node_inner(commands));
}

/* Records what a device holds after its own command. `copy` is the appointment as the device has made it, without what
 * others have changed meanwhile. It becomes the base, so that the device's next edit does not conflict with this one,
 * unless it is cut into items otherwise than the device has them. `item_count` is how many there were. */
static void record_upload(const Context *context, const PhoneView *view, const Appointment *copy, const Upload *upload,
                          size_t item_count, ItemState *state)
{
    g_autoptr(Pool) scratch = pool_new();
    Context quiet = context_in(context, scratch);
    quiet.diag = &(Diagnostics){0};
    state->held = upload->data;
    state->is_diverged = true;
    PhoneItemList items = {0};
    if (!copy || !bridge_append_pieces(&quiet, copy, 0, view, &items) || state->index >= items.count)
        return;
    PhoneItem *item = &items.items[state->index];
    item->data = bridge_write_item(&quiet, item, view);
    state->is_diverged = upload->is_ambiguous || !bridge_looks_same(&quiet, view, upload->data, item->data);
    if (!state->is_diverged || !state->sent.size || items.count == item_count) {
        state->base = item_state_base(context, copy);
        state->sent = bridge_pack_item(context->pool, item);
    }
}

EascalAppointment *eascal_calendar_apply_add(EascalCalendar *calendar, const EascalNode *add, EascalBuffer *state)
{
    if (state)
        *state = (EascalBuffer){0};
    if (!calendar || !library_given(calendar->eascal, add, "add"))
        return NULL;
    Context context = calendar_context(calendar, calendar->pool);
    PhoneView view = items_view(calendar->eascal, &context, NULL);
    const WbxmlNode *data = wbxml_child(node_inner(add), TAG_SYNC_APPLICATION_DATA);
    Upload upload = {0};
    Appointment added = {0};
    bool usable = node_inner(add)->tag == TAG_SYNC_ADD && data
                      ? bridge_read_new(&context, data, &view, &upload, &added)
                      : diag_error(context.diag, "this is not an Add with an ApplicationData");
    if (library_result(calendar->eascal, usable, 0) == EASCAL_FAILED)
        return NULL;
    EascalAppointment *appointment = calendar_append(calendar, added.uid, &added);
    if (appointment && state) {
        g_autoptr(Pool) scratch = pool_new();
        context.pool = scratch;
        ItemState held = {.version = view.profile.version, .horizon = view.exact.end, .uid = appointment->value.uid};
        record_upload(&context, &view, &appointment->value, &upload, 1, &held);
        library_output(EASCAL_OK, item_state_pack(&held), state);
    }
    return appointment;
}

/* A Change or a Delete on its way. */
typedef struct {
    const Context *context;
    EascalAppointment *appointment;
    ItemState state;
    PhoneView view;
    PhoneItem item;
    Upload upload;
    Merged device_copy, result;
    bool has_changed;
} Application;

/* An appointment that has not changed since is its own base, with all that iCalendar has no place for. */
static bool read_base(const Application *job, AppointmentList *sources)
{
    const Context *context = job->context;
    const Appointment *current = &job->appointment->value;
    if (bytes_equal(item_state_base(context, current), job->state.base)) {
        list_push(context->pool, sources, *current);
        return true;
    }
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    Calendar calendar = {0};
    AppointmentSink sink = calendar_collector(&calendar);
    if (!ical_read(&quiet, job->state.base, &sink) || calendar.appointments.count != 1)
        return diag_error(context->diag, "the item's state has no appointment; send the item again");
    *sources = calendar.appointments;
    return true;
}

/* A command means what it does in the version that the device speaks now, so after a change of version the item is
 * made again. */
static bool restore_item(Application *job)
{
    const Context *context = job->context;
    ItemState *state = &job->state;
    AppointmentList sources = {0};
    if (!read_base(job, &sources))
        return false;
    if (state->version == job->view.profile.version)
        return bridge_unpack_item(context, state->sent, &sources, &job->view, &job->item);

    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    PhoneItemList items = {0};
    if (!bridge_append_pieces(&quiet, sources.items, 0, &job->view, &items) || state->index >= items.count)
        return diag_error(context->diag, "the item was sent in another version of ActiveSync; send it again");
    job->item = items.items[state->index];
    job->item.data = bridge_write_item(&quiet, &job->item, &job->view);
    state->version = job->view.profile.version;
    state->sent = bridge_pack_item(context->pool, &job->item);
    state->held = NULL;
    return true;
}

static bool merge_command(Application *job, const WbxmlNode *command, Bytes packed)
{
    const Context *context = job->context;
    const Eascal *eascal = handle_eascal(job->appointment);
    const Appointment *current = &job->appointment->value;
    if (command->tag != TAG_SYNC_CHANGE && command->tag != TAG_SYNC_DELETE)
        return diag_error(context->diag, "this is not a Change or a Delete");
    if (!item_state_unpack(context, packed, &job->state))
        return false;
    if (!text_equal(job->state.uid, current->uid))
        return diag_error(context->diag, "the state is of another appointment, \"%.100s\"", job->state.uid);
    job->view = items_view(eascal, context, job->state.reference);
    job->view.exact.end = job->state.horizon;
    if (!restore_item(job))
        return false;

    diag_at(appointment_focus(context, current), command->position);
    const WbxmlNode *held = job->state.held ? job->state.held : job->item.data;
    if (!bridge_command(context, held, command, &job->view, &job->upload) ||
        !bridge_merge(context, &job->item, held, job->upload.data, &job->view, current, eascal->sync.policy,
                      &job->result))
        return false;
    Context quiet = *context;
    quiet.diag = &(Diagnostics){0};
    if (!bridge_merge(&quiet, &job->item, held, job->upload.data, &job->view, job->item.source, eascal->sync.policy,
                      &job->device_copy))
        return diag_error(context->diag, "%s", quiet.diag->last_error);
    bridge_finish(&quiet, job->item.source, &job->device_copy);
    job->has_changed = bridge_finish(context, current, &job->result);
    return true;
}

/* Returns EASCAL_APPLIED_ bits. */
static unsigned commit(const Application *job)
{
    EascalAppointment *appointment = job->appointment;
    if (appointment->is_removed)
        return EASCAL_APPLIED_REMOVED | (job->upload.data ? EASCAL_APPLIED_CONFLICT : 0);
    unsigned applied = job->result.lost_conflict ? EASCAL_APPLIED_CONFLICT : 0;
    if (job->result.deleted && eascal_appointment_remove(appointment))
        return applied | EASCAL_APPLIED_CHANGED | EASCAL_APPLIED_REMOVED;
    if (!job->has_changed)
        return applied;
    handle_replace(appointment, &job->result.appointment);
    return applied | EASCAL_APPLIED_CHANGED;
}

bool eascal_appointment_apply(EascalAppointment *appointment, const EascalNode *command, const void *state,
                              size_t state_size, EascalBuffer *next_state, unsigned *applied)
{
    Eascal *eascal = handle_eascal(appointment);
    Bytes packed;
    if (applied)
        *applied = 0;
    if (!library_buffer(eascal, next_state, "next_state") || !library_given(eascal, command, "command") ||
        !library_bytes(eascal, state, state_size, &packed))
        return false;

    /* The result points into the command and the state, so those are copied to a pool that the calendar may keep. */
    g_autoptr(Pool) pool = pool_new();
    Context context = calendar_context(appointment->calendar, pool);
    Application job = {.context = &context, .appointment = appointment};
    bool usable = merge_command(&job, wbxml_add_copy(pool, NULL, node_inner(command)), bytes_copy(pool, packed));
    if (library_result(eascal, usable, 1) == EASCAL_FAILED)
        return false;

    if (job.upload.data) {
        record_upload(&context, &job.view, job.device_copy.deleted ? NULL : &job.device_copy.appointment, &job.upload,
                      job.item.piece.siblings + 1, &job.state);
        library_output(EASCAL_OK, item_state_pack(&job.state), next_state);
    }
    unsigned outcome = commit(&job);
    if (outcome & EASCAL_APPLIED_CHANGED)
        pool_adopt(appointment->calendar->pool, g_steal_pointer(&pool), (GDestroyNotify)pool_free);
    if (applied)
        *applied = outcome;
    return true;
}
