#include "harness/replay/replay_private.h"

#include "base/text.h"
#include "harness/steps/steps.h"

#include <string.h>

enum { MEETING_RECEIVED = 2 }; /* a bit of MeetingStatus */

static char *address_key(const Replay *replay, const char *address)
{
    return pool_adopt(replay->pool, g_ascii_strdown(address, -1), g_free);
}

static void note_own_address(Replay *replay, const char *address)
{
    if (!text_is_empty(address) && replay->user_address)
        g_hash_table_insert(replay->addresses, address_key(replay, address), (char *)replay->user_address);
}

static void note_calendar(Replay *replay, const char *id)
{
    if (id)
        g_hash_table_add(replay->calendars, (char *)id);
}

static const char *collection_id_of(const WbxmlNode *node)
{
    while (node && node->tag != TAG_SYNC_COLLECTION)
        node = node->parent;
    return wbxml_child_text(node, TAG_SYNC_COLLECTION_ID);
}

static bool is_of_namespace(const WbxmlNode *node, Tag other)
{
    return text_equal(tag_namespace(node->tag), tag_namespace(other));
}

static void survey_node(Replay *replay, const WbxmlNode *node)
{
    const WbxmlNode *parent = node->parent;
    Tag above = parent ? parent->tag : TAG_NONE;
    int64_t number;
    if (node->tag == TAG_FOLDER_TYPE && wbxml_number(node, &number) &&
        (number == FOLDER_TYPE_DEFAULT_CALENDAR || number == FOLDER_TYPE_USER_CALENDAR))
        note_calendar(replay, wbxml_child_text(parent, TAG_FOLDER_SERVER_ID));
    if ((node->tag == TAG_SYNC_CLASS && text_equal(wbxml_text(node), EAS_CALENDAR_CLASS)) ||
        ((above == TAG_SYNC_APPLICATION_DATA || above == TAG_SYNC_SUPPORTED) && is_of_namespace(node, TAG_CAL_UID)))
        note_calendar(replay, collection_id_of(node));
    if (above == TAG_SYNC_SUPPORTED && is_of_namespace(node, TAG_CAL_UID))
        replay->supported = parent;
    if (node->tag == TAG_SETTINGS_SMTP_ADDRESS || node->tag == TAG_SETTINGS_PRIMARY_SMTP_ADDRESS ||
        (node->tag == TAG_CAL_ORGANIZER_EMAIL && wbxml_number(wbxml_child(parent, TAG_CAL_MEETING_STATUS), &number) &&
         !(number & MEETING_RECEIVED)))
        note_own_address(replay, wbxml_text(node));
    wbxml_each (child, node)
        survey_node(replay, child);
}

void replay_survey(Replay *replay, const ReplayCapture *capture)
{
    note_own_address(replay, capture->login);
    list_each (exchange, &capture->exchanges) {
        if (exchange->request)
            survey_node(replay, exchange->request);
        if (exchange->answer)
            survey_node(replay, exchange->answer);
    }
}

static const char *stand_in(Replay *replay, const char *address)
{
    char *key = address_key(replay, address);
    if (!g_hash_table_contains(replay->addresses, key))
        g_hash_table_insert(
            replay->addresses, key,
            pool_printf(replay->pool, "guest%u@" MADE_UP_DOMAIN, g_hash_table_size(replay->addresses) + 1));
    return g_hash_table_lookup(replay->addresses, key);
}

/* Names go too, since a server may look one up in its directory. */
static void disguise_person(Replay *replay, WbxmlNode *parent, Tag address_tag, Tag name_tag)
{
    WbxmlNode *address = wbxml_child(parent, address_tag), *name = wbxml_child(parent, name_tag);
    const char *made_up = stand_in(replay, address ? wbxml_text(address) : "");
    if (address && address->value.size)
        address->value = bytes_of_text(made_up);
    if (name && name->value.size)
        name->value = bytes_copy(replay->pool, (Bytes){(const uint8_t *)made_up, strcspn(made_up, "@")});
}

static void disguise_below(Replay *replay, WbxmlNode *parent, const char *uid)
{
    for (WbxmlNode *node = parent->first, *next; node; node = next) {
        next = node->next;
        if (!is_of_namespace(node, TAG_CAL_UID) && !is_of_namespace(node, TAG_BASE_BODY))
            wbxml_detach(node);
        else if (node->tag == TAG_CAL_UID || node->tag == TAG_CAL_CLIENT_UID)
            node->value = bytes_of_text(uid);
        else
            disguise_below(replay, node, uid);
    }
    if (parent->tag == TAG_CAL_ATTENDEE)
        disguise_person(replay, parent, TAG_CAL_EMAIL, TAG_CAL_NAME);
    else if (wbxml_child(parent, TAG_CAL_ORGANIZER_EMAIL) || wbxml_child(parent, TAG_CAL_ORGANIZER_NAME))
        disguise_person(replay, parent, TAG_CAL_ORGANIZER_EMAIL, TAG_CAL_ORGANIZER_NAME);
}

WbxmlNode *replay_disguise(Replay *replay, const WbxmlNode *data, const char *uid)
{
    WbxmlNode *copy = phone_overlay(replay->pool, NULL, data);
    disguise_below(replay, copy, uid);
    return copy;
}
