/* The calendar half of an ActiveSync server: appointments to a device's items, and its commands back.
 *
 * One appointment can make several items, since ActiveSync has few patterns. The caller gives each its own ServerId,
 * and stores with it the UID, the item's index and its state: opaque bytes that say what the device holds. A state has
 * a version, and later releases read it. It has the whole appointment in it, so guard it as you do the calendar.
 *
 * All calls follow eascal_set_activesync_version(), eascal_set_device_type(), eascal_set_user() and
 * eascal_set_sync_options(). They fail as eascal/calendar.h describes. */
#include "../eascal.h"

#ifndef EASCAL_BRIDGE_H
#define EASCAL_BRIDGE_H

#ifdef __cplusplus
extern "C" {
#endif

/* Takes what a device has asked for, from the Options and the Supported element of its Collection: the type and size
 * of bodies, who wins a conflict, and which elements it leaves out without meaning to delete them. Both are copied.
 * NULL restores the defaults: whole bodies, and the server wins. Fails, changing nothing, for other elements and for
 * invalid Options. */
EASCAL_API EASCAL_CHECK bool eascal_set_sync_options(Eascal *eascal, const EascalNode *options,
                                                     const EascalNode *supported);

/* To the device */

typedef struct EascalItems EascalItems;

/* Fits an appointment: makes the fewest items that have exactly its occurrences, and warns of what they cannot hold.
 * The caller frees the result, which later changes to the calendar do not affect. The FileReference of each attachment
 * starts with `reference` and a colon, unless that is NULL. An appointment that was removed has no items. */
EASCAL_API EASCAL_CHECK EascalItems *eascal_appointment_fit(EascalAppointment *appointment, const char *reference);
/* Frees items. NULL is ignored. */
EASCAL_API void eascal_items_free(EascalItems *items);
/* How many items there are: none for an appointment without occurrences. */
EASCAL_API size_t eascal_items_count(const EascalItems *items);
/* Appends the ApplicationData of the item at `index` to `command`, which is the caller's Add or Change. *state, unless
 * NULL, gets what the caller stores once the device has the item, and frees. Fails past the end. */
EASCAL_API EASCAL_CHECK bool eascal_items_write(const EascalItems *items, size_t index, EascalNode *command,
                                                EascalBuffer *state);

typedef enum {
    EASCAL_SEND_NOTHING, /* the device has the item, and the stored state stays good */
    EASCAL_SEND_ADD,
    EASCAL_SEND_CHANGE,
    EASCAL_SEND_DELETE,
    EASCAL_SEND_REPLACE, /* a Delete and an Add, since this device would keep what a Change leaves out */
} EascalSend;

/* What to send a device that holds `state` so that it has the item at `index`. A state of size 0 is no item, and so is
 * an index past the end. A damaged state is reported and gives a Change. NULL `items` give nothing to send. */
EASCAL_API EASCAL_CHECK EascalSend eascal_items_compare(const EascalItems *items, size_t index, const void *state,
                                                        size_t state_size);
/* The attachment that a FileReference names, for ItemOperations. NULL, without an error, if there is none. */
EASCAL_API EascalRecord *eascal_appointment_find_attachment(EascalAppointment *appointment, const char *reference);

/* From the device */

/* Call this on a device's Commands element before applying its children. Android splits a series with a Change and an
 * Add that overlap by a day, and this mends the Change. NULL is ignored. */
EASCAL_API void eascal_commands_prepare(EascalNode *commands);
/* Appends to a calendar the appointment in a device's Add, and returns it. *state, unless NULL, gets the state of its
 * item 0, which the caller frees. Fails if the item is invalid, or if the calendar has its UID already. */
EASCAL_API EASCAL_CHECK EascalAppointment *eascal_calendar_apply_add(EascalCalendar *calendar, const EascalNode *add,
                                                                     EascalBuffer *state);

/* What a command has done, as bits. */
enum {
    EASCAL_APPLIED_CHANGED = 1,  /* the calendar has changed, and needs saving */
    EASCAL_APPLIED_REMOVED = 2,  /* the appointment is removed, by this command or earlier */
    EASCAL_APPLIED_CONFLICT = 4, /* part of the edit gave way to a change on the server: answer with Status 7 */
};

/* Applies a device's Change or Delete of the item that it holds as `state` to the appointment as it is now. Only what
 * the user edited changes, along with the time stamps. *next_state gets the state to store instead, which the caller
 * frees; it is empty if the device has deleted the item. *applied, unless NULL, gets EASCAL_APPLIED_ bits. After a
 * change, the appointment's records of attendees, alarms and attachments count as removed; get them again.
 *
 * Fails if the command is invalid, or if the state is damaged or of another appointment. */
EASCAL_API EASCAL_CHECK bool eascal_appointment_apply(EascalAppointment *appointment, const EascalNode *command,
                                                      const void *state, size_t state_size, EascalBuffer *next_state,
                                                      unsigned *applied);

#ifdef __cplusplus
}
#endif

#endif
