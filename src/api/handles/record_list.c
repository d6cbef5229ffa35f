/* The fields of a record that are lists, and the shorthands for attendees and reminders. */
#include "api/handles/handles_private.h"

enum { LIST_TYPES = FIELD_TYPES(TEXTS) | FIELD_TYPES(RECORDS) };

static size_t item_size(const RecordMember *list)
{
    return list->items ? list->items->size : sizeof(const char *);
}

static void grow(Pool *pool, const RecordMember *member, UntypedList *list)
{
    list->items = pool_grow(pool, list->items, list->count, item_size(member), &list->capacity);
}

void record_unshare_lists(Pool *pool, Event *event)
{
    for (size_t i = 0; i < schema_event.member_count; i++) {
        const RecordMember *member = &schema_event.members[i];
        if (member->storage != STORED_LIST)
            continue;
        UntypedList list = untyped_list((char *)event + member->offset);
        if (list.count)
            grow(pool, member, &list);
        else
            list = (UntypedList){0};
        memcpy((char *)event + member->offset, &list, sizeof list);
    }
}

void record_forget_items(EascalRecord *record, const RecordMember *list)
{
    list_each (item, &record->items)
        if (!list || (*item)->list == list)
            (*item)->place = RECORD_REMOVED;
}

static bool has_index(const EascalRecord *record, const char *name, const void *list, size_t index)
{
    return library_has_index(record->calendar->eascal, name, index, untyped_list(list).count);
}

size_t eascal_record_count(const EascalRecord *record, const char *list)
{
    void *value;
    return record_member(record, list, LIST_TYPES, &value) ? untyped_list(value).count : 0;
}

const char *eascal_record_text_at(const EascalRecord *record, const char *list, size_t index)
{
    void *value;
    if (!record_member(record, list, FIELD_TYPES(TEXTS), &value) || !has_index(record, list, value, index))
        return NULL;
    const char *text = ((TextList *)value)->items[index];
    return text ? text : "";
}

EascalRecord *eascal_record_at(EascalRecord *record, const char *list, size_t index)
{
    void *value;
    const RecordMember *member = record_member(record, list, FIELD_TYPES(RECORDS), &value);
    if (!member || !has_index(record, list, value, index))
        return NULL;
    list_each (known, &record->items)
        if ((*known)->place == RECORD_ITEM && (*known)->list == member && (*known)->index == index)
            return *known;

    EascalRecord *item = pool_object(record->calendar->pool, EascalRecord);
    *item = (EascalRecord){member->items,    record->calendar, record->appointment, RECORD_ITEM,
                           .parent = record, .list = member,   .index = index};
    return *list_push(record->calendar->pool, &record->items, item);
}

/* Appends an item of all zeroes, and returns it. */
static void *append(EascalRecord *record, const RecordMember *member)
{
    void *value = record_edit_member(record, member);
    UntypedList list = untyped_list(value);
    if (list.count >= list.capacity)
        grow(record->calendar->pool, member, &list);
    char *item = list.items + list.count++ * item_size(member);
    memcpy(value, &list, sizeof list);
    return memset(item, 0, item_size(member));
}

bool eascal_record_add_text(EascalRecord *record, const char *list, const char *text)
{
    const RecordMember *member = record_writable_member(record, list, FIELD_TYPES(TEXTS));
    const char *copy = member ? record_take_text(record, list, text) : NULL;
    if (!copy)
        return false;
    if (!*copy)
        return library_refuse(record->calendar->eascal, "\"%s\" cannot hold an empty text", list);
    *(const char **)append(record, member) = copy;
    return true;
}

EascalRecord *eascal_record_add(EascalRecord *record, const char *list)
{
    const RecordMember *member = record_writable_member(record, list, FIELD_TYPES(RECORDS));
    if (!member)
        return NULL;
    append(record, member);
    return eascal_record_at(record, list, eascal_record_count(record, list) - 1);
}

bool eascal_record_remove(EascalRecord *record, const char *list, size_t index)
{
    const RecordMember *member = record_writable_member(record, list, LIST_TYPES);
    if (!member || !library_has_index(record->calendar->eascal, list, index, eascal_record_count(record, list)))
        return false;
    void *value = record_edit_member(record, member);
    UntypedList items = untyped_list(value);
    pool_close_gap(items.items, &items.count, item_size(member), index);
    memcpy(value, &items, sizeof items);

    list_each (known, &record->items) {
        if ((*known)->list == member && (*known)->index == index)
            (*known)->place = RECORD_REMOVED;
        else if ((*known)->list == member && (*known)->index > index)
            (*known)->index--;
    }
    return true;
}

EascalRecord *eascal_event_find_attendee(EascalRecord *event, const char *address)
{
    void *value;
    if (!record_member(event, "attendees", FIELD_TYPES(RECORDS), &value))
        return NULL;
    const Attendee *attendee = event_attendee(record_read(event), address);
    return attendee ? eascal_record_at(event, "attendees", (size_t)(attendee - ((AttendeeList *)value)->items)) : NULL;
}

EascalRecord *eascal_event_add_attendee(EascalRecord *event, const char *address)
{
    const RecordMember *member = record_writable_member(event, "attendees", FIELD_TYPES(RECORDS));
    const char *copy = member ? record_take_text(event, "address", address) : NULL;
    if (!copy)
        return NULL;
    if (!*copy || event_attendee(record_read(event), copy)) {
        library_refuse(event->calendar->eascal, "an attendee needs an address of their own, which \"%s\" is not", copy);
        return NULL;
    }
    EascalRecord *added = eascal_record_add(event, "attendees");
    *(Attendee *)record_edit(added) =
        (Attendee){.person.address = copy, .role = ROLE_REQUIRED, .response = RESPONSE_NEEDS_ACTION, .rsvp = FLAG_YES};
    return added;
}

EascalRecord *eascal_event_add_reminder(EascalRecord *event, int minutes)
{
    EascalRecord *added = eascal_record_add(event, "alarms");
    if (added)
        *(Alarm *)record_edit(added) = alarm_of_reminder(minutes);
    return added;
}
