/* Appointments to a device's items. */
#include "api/handles/handles_private.h"

#include "api/handles/item_state.h"
#include "easproto/sync.h"

struct EascalItems {
    Eascal *eascal;
    Pool *pool;
    PhoneView view;
    ItemState common; /* what the states of all the items share */
    LIST(Bytes) packed;
};

enum { BODY_TYPE_TEXT = 1, BODY_TYPE_HTML = 2, CONFLICT_CLIENT_WINS = 0 };

static bool is_element(Eascal *eascal, const EascalNode *node, Tag tag)
{
    return !node || node_inner(node)->tag == tag ||
           library_refuse(eascal, "%s was given in place of %s", eascal_node_name(node), tag_name(tag));
}

bool eascal_set_sync_options(Eascal *eascal, const EascalNode *options, const EascalNode *supported)
{
    if (!eascal || !is_element(eascal, options, TAG_SYNC_OPTIONS) || !is_element(eascal, supported, TAG_SYNC_SUPPORTED))
        return false;
    g_autoptr(Pool) pool = pool_new();
    SyncOptions asked = {0};
    if (!sync_options_read(pool, library_context(eascal, pool).diag, node_inner(options), &asked))
        return false;

    EasProfile profile = {.supported = supported ? wbxml_add_copy(pool, NULL, node_inner(supported)) : NULL};
    unsigned types = 0;
    list_each (body, &asked.bodies) {
        /* The limit for HTML holds for both kinds. */
        if (body->type != BODY_TYPE_HTML && (body->type != BODY_TYPE_TEXT || types & BODY_TYPE_HTML))
            continue;
        types |= (unsigned)body->type;
        profile.truncates = body->truncation_size.present;
        profile.truncation_size = (size_t)MAX(body->truncation_size.value, 0);
        profile.all_or_none = eas_number_or(body->all_or_none, 0) != 0;
    }
    profile.body_type = types == BODY_TYPE_HTML                    ? EAS_BODY_HTML
                        : types & BODY_TYPE_HTML || !asked.present ? EAS_BODY_NATIVE
                                                                   : EAS_BODY_TEXT;
    bool client_wins = asked.conflict.present && asked.conflict.value == CONFLICT_CLIENT_WINS;
    pool_free(eascal->sync.pool);
    eascal->sync.pool = g_steal_pointer(&pool);
    eascal->sync.profile = profile;
    eascal->sync.policy = client_wins ? CONFLICT_PHONE_WINS : CONFLICT_SERVER_WINS;
    return true;
}

PhoneView items_view(const Eascal *eascal, const Context *context, const char *reference)
{
    PhoneView view = library_view(eascal, context);
    EasVersion version = view.profile.version;
    view.profile = eascal->sync.profile;
    view.profile.version = version;
    view.profile.item_reference = reference;
    bridge_set_device(&view, eascal->device);
    return view;
}

static bool make_items(const Context *context, const Appointment *source, EascalItems *items)
{
    PhoneItemList pieces = {0};
    if (!bridge_append_pieces(context, source, 0, &items->view, &pieces))
        return false;
    list_each (piece, &pieces) {
        piece->data = bridge_write_item(context, piece, &items->view);
        list_push(items->pool, &items->packed, bridge_pack_item(items->pool, piece));
    }
    items->common = (ItemState){.version = items->view.profile.version,
                                .horizon = items->view.exact.end,
                                .uid = pool_strdup(items->pool, source->uid),
                                .reference = items->view.profile.item_reference,
                                .base = bytes_copy(items->pool, item_state_base(context, source))};
    return true;
}

EascalItems *eascal_appointment_fit(EascalAppointment *appointment, const char *reference)
{
    if (!appointment)
        return NULL;
    Eascal *eascal = handle_eascal(appointment);
    g_autoptr(Pool) pool = pool_new();
    g_autoptr(Pool) scratch = pool_new();
    Context context = calendar_context(appointment->calendar, scratch);
    EascalItems *items = pool_object(pool, EascalItems);
    *items = (EascalItems){library_hold(eascal, pool), pool,
                           .view = items_view(eascal, &context, pool_strdup(pool, reference))};
    /* It is only for reading commands, and may be freed before the items are. */
    items->view.profile.supported = NULL;
    bool usable = appointment->is_removed || make_items(&context, &appointment->value, items);
    if (library_result(eascal, usable, 0) == EASCAL_FAILED)
        return NULL;
    pool = NULL;
    return items;
}

void eascal_items_free(EascalItems *items)
{
    if (items)
        pool_free(items->pool);
}

size_t eascal_items_count(const EascalItems *items)
{
    return items ? items->packed.count : 0;
}

bool eascal_items_write(const EascalItems *items, size_t index, EascalNode *command, EascalBuffer *state)
{
    if (state)
        *state = (EascalBuffer){0};
    if (!items || !command || !library_has_index(items->eascal, "items", index, items->packed.count))
        return false;
    g_autoptr(Pool) pool = pool_new();
    ItemState sent = items->common;
    sent.index = index;
    sent.sent = items->packed.items[index];
    if (!node_append_copy(command, bridge_packed_data(pool, sent.sent)))
        return false;
    if (state)
        library_output(EASCAL_OK, item_state_pack(&sent), state);
    return true;
}

EascalSend eascal_items_compare(const EascalItems *items, size_t index, const void *state, size_t state_size)
{
    if (!items)
        return EASCAL_SEND_NOTHING;
    if (index >= items->packed.count)
        return state_size ? EASCAL_SEND_DELETE : EASCAL_SEND_NOTHING;
    if (!state_size)
        return EASCAL_SEND_ADD;

    g_autoptr(Pool) pool = pool_new();
    Context context = library_context(items->eascal, pool);
    Bytes packed;
    ItemState old = {0};
    if (!library_bytes(items->eascal, state, state_size, &packed) || !item_state_unpack(&context, packed, &old))
        return EASCAL_SEND_CHANGE;
    const WbxmlNode *before = bridge_packed_data(pool, old.sent);
    const WbxmlNode *after = bridge_packed_data(pool, items->packed.items[index]);
    if (!old.is_diverged && old.version == items->common.version && bridge_items_equal(before, after))
        return EASCAL_SEND_NOTHING;
    return bridge_needs_replacing(&items->view, old.held ? old.held : before, after) ? EASCAL_SEND_REPLACE
                                                                                     : EASCAL_SEND_CHANGE;
}

static EascalRecord *attachment_in(EascalRecord *event, const char *key)
{
    g_autoptr(Pool) pool = pool_new();
    const AttachmentList *attachments = &((const Event *)record_read(event))->attachments;
    for (size_t i = 0; i < attachments->count; i++)
        if (strcmp(eas_attachment_key(pool, &attachments->items[i]), key) == 0)
            return eascal_record_at(event, "attachments", i);
    return NULL;
}

EascalRecord *eascal_appointment_find_attachment(EascalAppointment *appointment, const char *reference)
{
    const Appointment *value = handle_read(appointment);
    if (!value || !library_given(handle_eascal(appointment), reference, "reference"))
        return NULL;
    const char *colon = strrchr(reference, ':');
    const char *key = colon ? colon + 1 : reference;
    EascalRecord *found = attachment_in(eascal_appointment_event(appointment), key);
    list_each (override, &value->overrides)
        if (!found)
            found = attachment_in(handle_exception(appointment, override->instance), key);
    return found;
}
