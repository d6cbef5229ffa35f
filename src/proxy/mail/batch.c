/* GetItemEstimate, ItemOperations and MoveItems: lists of operations, each of which concerns one side. The mail server
 * goes first. If a side is down, only its operations fail. */
#include "base/text.h"
#include "easproto/status.h"
#include "proxy/device/ids.h"
#include "proxy/device/item.h"
#include "proxy/mail/gateway_private.h"

typedef struct {
    EasCommand command;
    Tag operations, responses; /* the element below the root that holds them, if any */
    Sides (*side_of)(const Gateway *gateway, const WbxmlNode *operation);
    /* Adds the response for an operation whose side is down, or that has SIDE_BOTH. */
    void (*add_failure)(Pool *pool, const WbxmlNode *operation, Sides side, WbxmlNode *responses);
} Batch;

static Sides side_of_child(const Gateway *gateway, const WbxmlNode *parent, Tag tag)
{
    return joined_folders_side(&gateway->state.folders, wbxml_child_text(parent, tag));
}

static void echo(Pool *pool, const WbxmlNode *operation, Tag tag, WbxmlNode *response)
{
    if (wbxml_child(operation, tag))
        wbxml_add_copy(pool, response, wbxml_child(operation, tag));
}

static Sides side_of_estimate(const Gateway *gateway, const WbxmlNode *operation)
{
    return side_of_child(gateway, operation, TAG_ESTIMATE_COLLECTION_ID);
}

static void fail_estimate(Pool *pool, const WbxmlNode *operation, Sides side G_GNUC_UNUSED, WbxmlNode *responses)
{
    WbxmlNode *response = wbxml_add(pool, responses, TAG_ESTIMATE_RESPONSE);
    wbxml_add_number(pool, response, TAG_ESTIMATE_STATUS, EAS_STATUS_RETRY_LATER);
    echo(pool, operation, TAG_ESTIMATE_COLLECTION_ID, wbxml_add(pool, response, TAG_ESTIMATE_COLLECTION));
}

static Sides side_of_item(const Gateway *gateway, const WbxmlNode *operation)
{
    const char *reference = wbxml_child_text(operation, TAG_BASE_FILE_REFERENCE);
    ItemId id;
    if (id_parse_file_reference(gateway->pool, reference ? reference : wbxml_child_text(operation, TAG_SEARCH_LONG_ID),
                                &id))
        return joined_folders_side(&gateway->state.folders, id.folder);
    return side_of_child(gateway, operation, TAG_SYNC_COLLECTION_ID);
}

static void fail_item(Pool *pool, const WbxmlNode *operation, Sides side G_GNUC_UNUSED, WbxmlNode *responses)
{
    static const Tag ids[] = {TAG_SYNC_COLLECTION_ID, TAG_SYNC_SERVER_ID, TAG_SEARCH_LONG_ID, TAG_BASE_FILE_REFERENCE,
                              TAG_ITEM_CONVERSATION_ID};
    WbxmlNode *response = wbxml_add(pool, responses, operation->tag);
    wbxml_add_number(pool, response, TAG_ITEM_STATUS, ITEM_STATUS_SERVER_ERROR);
    for (size_t i = 0; i < G_N_ELEMENTS(ids); i++)
        echo(pool, operation, ids[i], response);
}

static Sides side_of_move(const Gateway *gateway, const WbxmlNode *operation)
{
    return side_of_child(gateway, operation, TAG_MOVE_SRC_FLD_ID) |
           side_of_child(gateway, operation, TAG_MOVE_DST_FLD_ID);
}

static void fail_move(Pool *pool, const WbxmlNode *operation, Sides side, WbxmlNode *responses)
{
    WbxmlNode *response = wbxml_add(pool, responses, TAG_MOVE_RESPONSE);
    echo(pool, operation, TAG_MOVE_SRC_MSG_ID, response);
    wbxml_add_number(pool, response, TAG_MOVE_STATUS,
                     side == SIDE_BOTH ? MOVE_STATUS_BAD_DESTINATION : MOVE_STATUS_LOCKED);
}

static const Batch *batch_of(const Gateway *gateway)
{
    static const Batch batches[] = {
        {EAS_GET_ITEM_ESTIMATE, TAG_ESTIMATE_COLLECTIONS, TAG_NONE, side_of_estimate, fail_estimate},
        {EAS_ITEM_OPERATIONS, TAG_NONE, TAG_ITEM_RESPONSE, side_of_item, fail_item},
        {EAS_MOVE_ITEMS, TAG_NONE, TAG_NONE, side_of_move, fail_move},
    };
    const Batch *batch = batches;
    while (batch->command != gateway->phone->command)
        batch++;
    return batch;
}

static WbxmlNode *list_in(WbxmlNode *root, Tag tag)
{
    return tag == TAG_NONE ? root : wbxml_child(root, tag);
}

/* NULL if the side has no operation. */
static WbxmlNode *request_for(const Gateway *gateway, Sides side)
{
    const Batch *batch = batch_of(gateway);
    WbxmlNode *root = wbxml_add(gateway->pool, NULL, eas_command_root(batch->command));
    WbxmlNode *list = batch->operations ? wbxml_add(gateway->pool, root, batch->operations) : root;
    wbxml_each (operation, list_in(gateway->request->body, batch->operations))
        if (batch->side_of(gateway, operation) == side)
            wbxml_add_copy(gateway->pool, list, operation);
    return list->first ? root : NULL;
}

/* Gives the Part elements below `node` their numbers among `parts`, to which it adds what they stand for. */
static void move_parts(Pool *pool, WbxmlNode *node, const EasParts *given, EasParts *parts)
{
    int64_t number;
    if (node->tag == TAG_ITEM_PART && wbxml_number(node, &number) && number > 0 && (size_t)number < given->count) {
        node->value = bytes_of_text(pool_printf(pool, "%zu", parts->count));
        list_push(pool, parts, given->items[number]);
    }
    wbxml_each (child, node)
        move_parts(pool, child, given, parts);
}

/* False if the side has no further response. */
static bool take_response(const Gateway *gateway, const SideAnswer *side, WbxmlNode *responses, EasParts *parts)
{
    WbxmlNode *response = wbxml_first(list_in(side->root, batch_of(gateway)->responses));
    if (side->outcome != ANSWER_GIVEN || side->status > EAS_STATUS_OK || !response)
        return false;
    wbxml_detach(response);
    move_parts(gateway->pool, response, &side->parts, parts);
    wbxml_append(responses, response);
    return true;
}

static void join(Gateway *gateway, const SideAnswer *mail)
{
    Pool *pool = gateway->pool;
    const Batch *batch = batch_of(gateway);
    WbxmlNode *ours = request_for(gateway, SIDE_CALENDAR);
    SideAnswer calendar = ours ? gateway_run_calendar(gateway, ours) : (SideAnswer){0};
    if (mail->outcome != ANSWER_GIVEN && calendar.outcome != ANSWER_GIVEN) {
        gateway_relay(gateway, &calendar);
        return;
    }
    WbxmlNode *answer = batch->responses ? eas_status_answer(pool, batch->command, EAS_STATUS_OK)
                                         : wbxml_add(pool, NULL, eas_command_root(batch->command));
    WbxmlNode *responses = batch->responses ? wbxml_add(pool, answer, batch->responses) : answer;
    EasParts parts = {0};
    list_push(pool, &parts, (Bytes){0});
    wbxml_each (operation, list_in(gateway->request->body, batch->operations)) {
        Sides side = batch->side_of(gateway, operation);
        if (side == SIDE_BOTH || !take_response(gateway, side == SIDE_MAIL ? mail : &calendar, responses, &parts))
            batch->add_failure(pool, operation, side, responses);
    }
    if (!mail->parts.count && !calendar.parts.count) {
        request_answer(gateway->request, answer);
        return;
    }
    g_autoptr(GString) body = g_string_new(NULL);
    parts.items[0] = item_pack(pool, answer);
    eas_multipart_write(body, &parts);
    request_answer_bytes(gateway->request, EAS_MULTIPART_TYPE, bytes_of_string(body));
}

static void take_mail(Gateway *gateway)
{
    SideAnswer mail = gateway_take_answer(gateway);
    if (mail.outcome == ANSWER_REFUSED || (mail.outcome == ANSWER_DOWN && !gateway->state.is_admitted))
        gateway_relay(gateway, &mail);
    else
        join(gateway, &mail);
}

static void answer_without_mail(Gateway *gateway)
{
    join(gateway, &(SideAnswer){0});
}

void gateway_batch(Gateway *gateway)
{
    const Batch *batch = batch_of(gateway);
    bool has_side[SIDE_BOTH + 1] = {0};
    wbxml_each (operation, list_in(gateway->request->body, batch->operations))
        has_side[batch->side_of(gateway, operation)] = true;
    if (!has_side[SIDE_CALENDAR] && !has_side[SIDE_BOTH])
        gateway_pass(gateway);
    else if (has_side[SIDE_MAIL])
        gateway_ask_part(gateway, gateway_compose(gateway, batch->command, request_for(gateway, SIDE_MAIL)), take_mail);
    else if (has_side[SIDE_BOTH])
        gateway_admit(gateway, answer_without_mail);
    else
        gateway_leave_to_calendar(gateway);
}
