/* Finds a record's struct and its fields, and gets and sets those that hold one value. */
#include "api/handles/handles_private.h"

#include "base/text.h"

#include <inttypes.h>

enum { ANY_TYPE = INT_MAX, LOWEST_PRIORITY = 9 };
enum { TEXT_TYPES = FIELD_TYPES(TEXT) | FIELD_TYPES(WORD) | FIELD_TYPES(TIME) };
enum { NUMBER_TYPES = FIELD_TYPES(NUMBER) | FIELD_TYPES(FLAG) | FIELD_TYPES(TIME) };

static void *locate(const EascalRecord *record)
{
    if (record->place == RECORD_PROPERTIES)
        return &record->calendar->info;
    if (record->place == RECORD_REMOVED || record->appointment->is_removed)
        return NULL;
    if (record->place == RECORD_ITEM) {
        char *parent = locate(record->parent);
        return parent ? untyped_list(parent + record->list->offset).items + record->index * record->schema->size : NULL;
    }
    Appointment *appointment = &record->appointment->value;
    if (record->place == RECORD_SERIES)
        return appointment->overrides_only ? NULL : &appointment->master;
    Override *override = appointment_override(appointment, record->instance);
    return override ? &override->event : NULL;
}

void *record_read(const EascalRecord *record)
{
    void *object = record ? locate(record) : NULL;
    if (record && !object)
        library_refuse(record->calendar->eascal, "this record, %s, has been removed", record->schema->name);
    return object;
}

void *record_edit(EascalRecord *record)
{
    if (!record_read(record))
        return NULL;
    if (record->appointment)
        handle_edit(record->appointment);
    return locate(record);
}

void *record_edit_member(EascalRecord *record, const RecordMember *member)
{
    return (char *)record_edit(record) + member->offset;
}

const RecordMember *record_member(const EascalRecord *record, const char *name, unsigned types, void **value)
{
    static const char *const type_names[] = {"a text", "a word", "a number",        "a flag",
                                             "a time", "bytes",  "a list of texts", "a list of records"};
    char *object = record_read(record);
    if (!object)
        return NULL;
    const RecordSchema *schema = record->schema;
    const RecordMember *member = schema->members, *end = member + schema->member_count;
    while (member < end && g_strcmp0(member->field.name, name) != 0)
        member++;
    if (member == end) {
        library_refuse(record->calendar->eascal, "%s has no field \"%s\"", schema->name, name ? name : "");
        return NULL;
    }
    if (!(types & 1U << member->field.type)) {
        library_refuse(record->calendar->eascal, "\"%s\" is %s, which this function is not for", name,
                       type_names[member->field.type]);
        return NULL;
    }
    *value = object + member->offset;
    return member;
}

const RecordMember *record_writable_member(const EascalRecord *record, const char *name, unsigned types)
{
    void *value;
    const RecordMember *member = record_member(record, name, types, &value);
    if (!member)
        return NULL;
    Eascal *eascal = record->calendar->eascal;
    if (record->place == RECORD_PROPERTIES && record->calendar->ical)
        library_refuse(eascal, "the properties of a calendar that was read from iCalendar cannot be changed");
    else if (member->field.read_only)
        library_refuse(
            eascal, "\"%s\" is read-only%s", name,
            record->schema == &schema_event && member->storage != STORED_LIST ? "; use eascal_event_set_times()" : "");
    else
        return member;
    return NULL;
}

const EascalField *eascal_record_field(const EascalRecord *record, size_t index)
{
    return record && index < record->schema->member_count ? &record->schema->members[index].field : NULL;
}

bool eascal_record_has(const EascalRecord *record, const char *field)
{
    void *value;
    const RecordMember *member = record_member(record, field, ANY_TYPE, &value);
    if (!member)
        return false;
    switch (member->storage) {
    case STORED_TEXT:
        return !text_is_empty(*(const char **)value);
    case STORED_ENUM:
        return *(int *)value >= member->first_word;
    case STORED_FLAG:
        return *(Flag *)value != FLAG_UNSET;
    case STORED_OPTIONAL_INT:
        return ((OptionalInt *)value)->set;
    case STORED_INSTANT:
        return ((Instant *)value)->utc != 0;
    case STORED_BYTES:
        return ((Bytes *)value)->size > 0;
    case STORED_LIST:
        return untyped_list(value).count > 0;
    default:
        return true;
    }
}

bool eascal_record_clear(EascalRecord *record, const char *field)
{
    const RecordMember *member = record_writable_member(record, field, ANY_TYPE);
    if (!member)
        return false;
    if (member->storage == STORED_START || member->storage == STORED_END)
        return library_refuse(record->calendar->eascal, "an event cannot be without its \"%s\"", field);
    memset(record_edit_member(record, member), 0, member->size);
    record_forget_items(record, member);
    return true;
}

/* ---- Numbers ---- */

int64_t eascal_record_number(const EascalRecord *record, const char *field)
{
    void *value;
    const RecordMember *member = record_member(record, field, NUMBER_TYPES, &value);
    if (!member)
        return 0;
    switch (member->storage) {
    case STORED_FLAG:
        return *(Flag *)value == FLAG_YES;
    case STORED_BOOL:
        return *(bool *)value;
    case STORED_OPTIONAL_INT:
        return ((OptionalInt *)value)->set ? ((OptionalInt *)value)->value : 0;
    case STORED_INSTANT:
        return ((Instant *)value)->utc;
    case STORED_START:
        return timing_start(value).utc;
    case STORED_END:
        return timing_end(value).utc;
    default:
        return *(int64_t *)value;
    }
}

static bool is_in_range(const EascalRecord *record, const RecordMember *member, int64_t number)
{
    int64_t least = INT32_MIN, most = INT32_MAX;
    bool is_event = record->schema == &schema_event;
    if (member->field.type == EASCAL_FIELD_TIME) {
        least = INSTANT_MIN.utc;
        most = INSTANT_MAX.utc;
    } else if (member->field.type == EASCAL_FIELD_FLAG) {
        least = 0;
        most = 1;
    } else if (is_event && member->offset == offsetof(Event, priority)) {
        least = 0;
        most = LOWEST_PRIORITY;
    } else if (is_event && member->offset == offsetof(Event, sequence)) {
        least = 0;
    }
    return (number >= least && number <= most) ||
           library_refuse(record->calendar->eascal,
                          "\"%s\" goes from %" PRId64 " to %" PRId64 ", and cannot be %" PRId64, member->field.name,
                          least, most, number);
}

bool eascal_record_set_number(EascalRecord *record, const char *field, int64_t number)
{
    const RecordMember *member = record_writable_member(record, field, NUMBER_TYPES);
    if (!member || !is_in_range(record, member, number))
        return false;
    if (member->storage == STORED_START || member->storage == STORED_END)
        return times_set(record, member->storage, FORM_UTC, civil_of_instant((Instant){number}));
    void *value = record_edit_member(record, member);
    switch (member->storage) {
    case STORED_FLAG:
        *(Flag *)value = number ? FLAG_YES : FLAG_NO;
        break;
    case STORED_BOOL:
        *(bool *)value = number;
        break;
    case STORED_OPTIONAL_INT:
        *(OptionalInt *)value = (OptionalInt){true, (int32_t)number};
        break;
    case STORED_INSTANT:
        *(Instant *)value = (Instant){number};
        break;
    default:
        *(int64_t *)value = number;
    }
    return true;
}

/* ---- Text ---- */

const char *eascal_record_text(const EascalRecord *record, const char *field)
{
    void *value;
    const RecordMember *member = record_member(record, field, TEXT_TYPES, &value);
    if (!member)
        return NULL;
    if (!eascal_record_has(record, field))
        return "";
    switch (member->storage) {
    case STORED_TEXT:
        return *(const char **)value;
    case STORED_ENUM: {
        unsigned index = (unsigned)(*(int *)value - member->first_word);
        return index < g_strv_length((char **)member->field.words) ? member->field.words[index] : "";
    }
    case STORED_INSTANT:
        return calendar_keep_text(record->calendar, instant_iso(*(Instant *)value).text);
    default:
        return times_text(record->calendar, value, member->storage);
    }
}

const char *record_take_text(const EascalRecord *record, const char *field, const char *text)
{
    Pool *pool = record->calendar->pool;
    if (!text)
        return "";
    if (g_utf8_validate(text, -1, NULL))
        return text_with_newlines(pool, pool_strdup(pool, text));
    library_refuse(record->calendar->eascal, "the text for \"%s\" is not valid UTF-8", field);
    return NULL;
}

static bool set_word(EascalRecord *record, const RecordMember *member, const char *word)
{
    const char *const *words = member->field.words;
    for (int i = 0; words[i]; i++) {
        if (g_ascii_strcasecmp(words[i], word) == 0) {
            *(int *)record_edit_member(record, member) = member->first_word + i;
            return true;
        }
    }
    g_autofree char *choices = g_strjoinv(", ", (char **)words);
    return library_refuse(record->calendar->eascal, "\"%s\" cannot be \"%.40s\"; it is one of %s", member->field.name,
                          word, choices);
}

static bool set_time(EascalRecord *record, const RecordMember *member, const char *text)
{
    Civil civil;
    TimeForm form = times_parse(record->calendar->eascal, text, &civil);
    if (form == FORM_INVALID)
        return false;
    if (member->storage != STORED_INSTANT)
        return times_set(record, member->storage, form, civil);
    return eascal_record_set_number(record, member->field.name, instant_of(civil).utc);
}

bool eascal_record_set_text(EascalRecord *record, const char *field, const char *text)
{
    const RecordMember *member = record_writable_member(record, field, TEXT_TYPES);
    if (!member)
        return false;
    if (text_is_empty(text))
        return eascal_record_clear(record, field);
    if (member->field.type == EASCAL_FIELD_WORD)
        return set_word(record, member, text);
    if (member->field.type == EASCAL_FIELD_TIME)
        return set_time(record, member, text);
    const char *copy = record_take_text(record, field, text);
    if (copy)
        *(const char **)record_edit_member(record, member) = copy;
    return copy;
}

/* ---- Bytes ---- */

const void *eascal_record_bytes(const EascalRecord *record, const char *field, size_t *size)
{
    void *value;
    const Bytes *bytes = record_member(record, field, FIELD_TYPES(BYTES), &value) ? value : NULL;
    if (size)
        *size = bytes ? bytes->size : 0;
    return !bytes ? NULL : bytes->size ? (const void *)bytes->data : "";
}

bool eascal_record_set_bytes(EascalRecord *record, const char *field, const void *bytes, size_t size)
{
    const RecordMember *member = record_writable_member(record, field, FIELD_TYPES(BYTES));
    Bytes input;
    if (!member || !library_bytes(record->calendar->eascal, bytes, size, &input))
        return false;
    *(Bytes *)record_edit_member(record, member) = bytes_copy(record->calendar->pool, input);
    return true;
}
