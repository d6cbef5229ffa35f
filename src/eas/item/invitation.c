/* A mail's MeetingRequest (MS-ASEMAIL) has a calendar item's elements, on another code page. */
#include "eas/element/value.h"
#include "eas/item/read.h"

#include <string.h>

static const struct {
    Tag mail, calendar;
} twins[] = {
    {TAG_EMAIL_TIME_ZONE, TAG_CAL_TIMEZONE},
    {TAG_EMAIL_DT_STAMP, TAG_CAL_DT_STAMP},
    {TAG_EMAIL_START_TIME, TAG_CAL_START_TIME},
    {TAG_EMAIL_END_TIME, TAG_CAL_END_TIME},
    {TAG_EMAIL_ALL_DAY_EVENT, TAG_CAL_ALL_DAY_EVENT},
    {TAG_EMAIL_RECURRENCE_ID, TAG_BASE_INSTANCE_ID},
    {TAG_CAL_UID, TAG_CAL_UID},
    {TAG_EMAIL_SUBJECT, TAG_CAL_SUBJECT},
    {TAG_BASE_BODY, TAG_BASE_BODY},
    {TAG_EMAIL_LOCATION, TAG_CAL_LOCATION},
    {TAG_BASE_LOCATION, TAG_BASE_LOCATION},
    {TAG_EMAIL_ORGANIZER, TAG_CAL_ORGANIZER_EMAIL},
    {TAG_EMAIL_SENSITIVITY, TAG_CAL_SENSITIVITY},
    {TAG_EMAIL_BUSY_STATUS, TAG_CAL_BUSY_STATUS},
    {TAG_EMAIL_RESPONSE_REQUESTED, TAG_CAL_RESPONSE_REQUESTED},
    {TAG_EMAIL_DISALLOW_NEW_TIME_PROPOSAL, TAG_CAL_DISALLOW_NEW_TIME_PROPOSAL},
    {TAG_EMAIL_TYPE, TAG_CAL_TYPE},
    {TAG_EMAIL_INTERVAL, TAG_CAL_INTERVAL},
    {TAG_EMAIL_OCCURRENCES, TAG_CAL_OCCURRENCES},
    {TAG_EMAIL_UNTIL, TAG_CAL_UNTIL},
    {TAG_EMAIL_DAY_OF_WEEK, TAG_CAL_DAY_OF_WEEK},
    {TAG_EMAIL_DAY_OF_MONTH, TAG_CAL_DAY_OF_MONTH},
    {TAG_EMAIL_WEEK_OF_MONTH, TAG_CAL_WEEK_OF_MONTH},
    {TAG_EMAIL_MONTH_OF_YEAR, TAG_CAL_MONTH_OF_YEAR},
    {TAG_EMAIL2_CALENDAR_TYPE, TAG_CAL_CALENDAR_TYPE},
    {TAG_EMAIL2_FIRST_DAY_OF_WEEK, TAG_CAL_FIRST_DAY_OF_WEEK},
};

static void copy_twins(Pool *pool, WbxmlNode *to, const WbxmlNode *from)
{
    for (size_t i = 0; i < G_N_ELEMENTS(twins); i++) {
        const WbxmlNode *node = wbxml_child(from, twins[i].mail);
        if (node)
            wbxml_add_copy(pool, to, node)->tag = twins[i].calendar;
    }
}

/* MS-OXCICAL 2.2.1.20.26. */
static const char *uid_of(Pool *pool, const char *global_id)
{
    static const char marker[] = "vCal-Uid\1\0\0";
    enum { DATE_AT = 16, DATE_SIZE = 4, DATA_AT = 40 };
    Bytes id;
    if (!global_id || !bytes_from_base64(pool, bytes_of_text(global_id), &id) || id.size < DATA_AT)
        return NULL;
    if (id.size >= DATA_AT + sizeof marker && memcmp(id.data + DATA_AT, marker, sizeof marker) == 0)
        return pool_memdup(pool, id.data + DATA_AT + sizeof marker, id.size - DATA_AT - sizeof marker);
    char *hex = bytes_to_hex(pool, id);
    memset(hex + 2 * DATE_AT, '0', 2 * DATE_SIZE);
    return hex;
}

WbxmlNode *item_of_invitation(Pool *pool, const WbxmlNode *mail)
{
    enum { MEETING_RECEIVED = 3 };
    const WbxmlNode *request = wbxml_child(mail, TAG_EMAIL_MEETING_REQUEST);
    if (!request)
        request = mail;
    if (!wbxml_child(request, TAG_EMAIL_START_TIME))
        return NULL;

    WbxmlNode *item = wbxml_add(pool, NULL, TAG_SYNC_APPLICATION_DATA);
    item->position = mail->position;
    copy_twins(pool, item, request);
    if (request != mail)
        copy_twins(pool, item, mail);
    value_add_text(pool, item, TAG_CAL_UID, uid_of(pool, wbxml_child_text(request, TAG_EMAIL_GLOBAL_OBJ_ID)));
    wbxml_add_number(pool, item, TAG_CAL_MEETING_STATUS, MEETING_RECEIVED);
    int64_t seconds;
    if (wbxml_number(wbxml_child(request, TAG_EMAIL_REMINDER), &seconds))
        wbxml_add_number(pool, item, TAG_CAL_REMINDER, seconds / MINUTE);
    copy_twins(pool, wbxml_add(pool, item, TAG_CAL_RECURRENCE), wbxml_find(request, TAG_EMAIL_RECURRENCE));
    return item;
}
