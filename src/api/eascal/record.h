/* The fields of events, attendees, alarms, attachments and calendars. Each of those is a record, whose fields have
 * names such as "subject" and "organizer.address". docs/library.md lists them, and so does eascal_record_field().
 *
 * Records and the text that they return belong to their calendar, and last until it is freed. Setters copy what they
 * are given. A function fails, as eascal/calendar.h describes, if the record has no such field, if the field has
 * another type, or if the record was removed. */
#include "../eascal.h"

#ifndef EASCAL_RECORD_H
#define EASCAL_RECORD_H

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    EASCAL_FIELD_TEXT,    /* UTF-8, with \n for line ends */
    EASCAL_FIELD_WORD,    /* text that is one of the field's `words` */
    EASCAL_FIELD_NUMBER,  /* of 32 bits */
    EASCAL_FIELD_FLAG,    /* the number 0 or 1 */
    EASCAL_FIELD_TIME,    /* as a number, seconds since 1970; as text, ISO 8601 */
    EASCAL_FIELD_BYTES,   /* such as the content of an attachment */
    EASCAL_FIELD_TEXTS,   /* a list of texts */
    EASCAL_FIELD_RECORDS, /* a list of records */
} EascalFieldType;

typedef struct {
    const char *name;
    EascalFieldType type;
    bool read_only;
    const char *const *words; /* of an EASCAL_FIELD_WORD, ending with NULL; otherwise NULL */
} EascalField;

/* Describes the field at `index` of a record. NULL, without an error, past the last. Later releases may insert fields,
 * so keep names and not indexes. */
EASCAL_API const EascalField *eascal_record_field(const EascalRecord *record, size_t index);
/* Whether a record states a field. An empty text or list is not stated. */
EASCAL_API bool eascal_record_has(const EascalRecord *record, const char *field);
/* Makes a field not stated. Fails for the times of an event, which it always has. */
EASCAL_API EASCAL_CHECK bool eascal_record_clear(EascalRecord *record, const char *field);

/* Single values */

/* The value of a text, word or time; "" if it is not stated. An event's "start" and "end" are on the clock of its
 * "zone" and "end_zone", or dates if it is "all_day". Other times are in UTC. */
EASCAL_API const char *eascal_record_text(const EascalRecord *record, const char *field);
/* Sets a text, word or time; NULL or "" clears it. Fails for invalid UTF-8 and for a word that the field lacks. A new
 * "start" moves an event and keeps its length. */
EASCAL_API EASCAL_CHECK bool eascal_record_set_text(EascalRecord *record, const char *field, const char *text);
/* The value of a number, flag or time; 0 if it is not stated. */
EASCAL_API int64_t eascal_record_number(const EascalRecord *record, const char *field);
/* Sets a number, flag or time. Fails if the value is out of the field's range. */
EASCAL_API EASCAL_CHECK bool eascal_record_set_number(EascalRecord *record, const char *field, int64_t number);
/* The value of a field of bytes, and in *size how many there are. */
EASCAL_API const void *eascal_record_bytes(const EascalRecord *record, const char *field, size_t *size);
/* Sets a field of bytes. Fails for more than 1 GiB. */
EASCAL_API EASCAL_CHECK bool eascal_record_set_bytes(EascalRecord *record, const char *field, const void *bytes,
                                                     size_t size);

/* Lists */

/* How many texts or records a list has. */
EASCAL_API size_t eascal_record_count(const EascalRecord *record, const char *list);
/* The text at `index` of a list. Fails past the end. */
EASCAL_API const char *eascal_record_text_at(const EascalRecord *record, const char *list, size_t index);
/* The record at `index` of a list. It stays the same record when others are added or removed. Fails past the end. */
EASCAL_API EascalRecord *eascal_record_at(EascalRecord *record, const char *list, size_t index);
/* Appends a text to a list. Fails if it is empty or invalid UTF-8. */
EASCAL_API EASCAL_CHECK bool eascal_record_add_text(EascalRecord *record, const char *list, const char *text);
/* Appends a record that states nothing to a list, and returns it. */
EASCAL_API EASCAL_CHECK EascalRecord *eascal_record_add(EascalRecord *record, const char *list);
/* Removes the text or record at `index` of a list. Fails past the end. */
EASCAL_API EASCAL_CHECK bool eascal_record_remove(EascalRecord *record, const char *list, size_t index);

/* Events. These fail for any other record. */

/* Sets when an event takes place, in ISO 8601. Two dates make it all-day, and `end` is then the day after its last.
 * Times without an offset are on the clock of `zone`, an IANA or Windows name. With a NULL `zone` they are floating,
 * and times with an offset are kept in UTC. Fails if it would end before it starts.
 *
 * Where a series gets another time of day, its exceptions still name the same dates, and keep their own times. */
EASCAL_API EASCAL_CHECK bool eascal_event_set_times(EascalRecord *event, const char *start, const char *end,
                                                    const char *zone);
/* The attendee with an address, in any letter case. NULL, without an error, if there is none. */
EASCAL_API EascalRecord *eascal_event_find_attendee(EascalRecord *event, const char *address);
/* Invites a required attendee, and returns them. Fails if the address is empty or on the list already. */
EASCAL_API EASCAL_CHECK EascalRecord *eascal_event_add_attendee(EascalRecord *event, const char *address);
/* Adds an alarm that is displayed so many minutes before the start, and returns it. */
EASCAL_API EASCAL_CHECK EascalRecord *eascal_event_add_reminder(EascalRecord *event, int minutes);

#ifdef __cplusplus
}
#endif

#endif
