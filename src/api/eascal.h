/* libeascal converts calendars between ActiveSync, Outlook's appointment object and iCalendar.
 *
 *     #include <eascal.h>
 *     #include <stdio.h>
 *
 *     int main(void)
 *     {
 *         const char ics[] = "BEGIN:VCALENDAR\nBEGIN:VEVENT\nUID:1\nSUMMARY:Lunch\n"
 *                            "DTSTART:20270104T120000Z\nEND:VEVENT\nEND:VCALENDAR\n";
 *         Eascal *eascal = eascal_new();
 *         EascalBuffer xml;
 *         EascalResult result =
 *             eascal_convert(eascal, ics, sizeof ics - 1, EASCAL_FORMAT_DETECT, EASCAL_FORMAT_XML, &xml);
 *         puts(result == EASCAL_FAILED ? eascal_last_error(eascal) : xml.data);
 *         eascal_buffer_free(&xml);
 *         eascal_free(eascal);
 *         return result != EASCAL_OK;
 *     }
 *
 * Build with `pkg-config --cflags --libs eascal`. This header has the settings and the functions from bytes to bytes.
 * It includes those that work on handles:
 *
 *     eascal/calendar.h   calendars, appointments, rules and exceptions
 *     eascal/record.h     the fields of events, attendees, alarms and attachments
 *     eascal/bridge.h     a device's items and commands, for an ActiveSync server
 *     eascal/wbxml.h      ActiveSync documents as trees
 *     eascal/blob.h       the Timezone and recurrence blobs
 *
 * The library prints nothing, has no global state, and reads no files but the system's time zones. An Eascal is for one
 * thread at a time; threads can each have their own. Like GLib, which it uses, it aborts when memory runs out.
 * Text is UTF-8. Times are seconds since 1970-01-01T00:00:00Z. Structs that the library fills may grow at their end. */
#ifndef EASCAL_H
#define EASCAL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EASCAL_API __attribute__((visibility("default")))
/* Marks a function whose result must be checked, or freed. */
#define EASCAL_CHECK __attribute__((warn_unused_result))

/* Such as "0.1.0". */
EASCAL_API const char *eascal_version(void);

/* Settings */

typedef struct Eascal Eascal;

/* Makes default settings, which the caller frees. It does not fail. */
EASCAL_API Eascal *eascal_new(void);
/* Frees settings, and calls their handlers no more. Calendars, documents and items that were made with them stay
 * usable. NULL is ignored. */
EASCAL_API void eascal_free(Eascal *eascal);

/* The user's zone, by its IANA or Windows name: for floating times and all-day events, and first choice when a zone is
 * known only by its rules. By default the system's. False if there is no such zone. */
EASCAL_API bool eascal_set_zone(Eascal *eascal, const char *name);
/* "12.1", "14.0", "14.1", "16.0" or "16.1". By default output is 14.1 and that of input is inferred. */
EASCAL_API bool eascal_set_activesync_version(Eascal *eascal, const char *version);
/* The client that ActiveSync items are for and come from, by its DeviceType or User-Agent, such as "Android". Items
 * take the shape that it shows rightly, and what it is known to lose is not taken for an edit. NULL restores the
 * standard profile. So does a type that no profile is known for, and then the result is false. */
EASCAL_API bool eascal_set_device_type(Eascal *eascal, const char *type);
/* The span over which converted occurrences must be exact. Its end is the horizon up to which an endless rule is listed
 * if the target has no pattern for it; by default ten years from today. It filters nothing. */
EASCAL_API void eascal_set_span(Eascal *eascal, int64_t start, int64_t end);
/* The user's mail address, which tells their own meetings from invitations. It is copied. */
EASCAL_API void eascal_set_user(Eascal *eascal, const char *address);
/* A further address of the same user, or the first if none is set. eascal_set_user() forgets them. */
EASCAL_API void eascal_add_user_address(Eascal *eascal, const char *address);
/* Fixes the present, for output that can be repeated. By default each call reads the clock. */
EASCAL_API void eascal_set_now(Eascal *eascal, int64_t now);
/* Writes Hebrew, Hijri and lunar recurrences in iCalendar as X-MICROSOFT-RRULE, for Exchange, not with RSCALE. */
EASCAL_API void eascal_set_microsoft_rules(Eascal *eascal, bool microsoft_rules);
/* Makes any warning or error fail the call. */
EASCAL_API void eascal_set_strict(Eascal *eascal, bool strict);

/* Results and diagnostics */

typedef enum {
    EASCAL_OK,
    EASCAL_PARTIAL, /* some events were bad; they were reported and left out, and the result has the rest */
    EASCAL_FAILED,  /* there is no result */
} EascalResult;

/* The strings hold users' text as it came, so escape them before showing them. They last only for the call. */
typedef struct {
    bool is_error; /* otherwise a warning: something was guessed, or the target has no place for it */
    const char *message;
    const char *event; /* its subject, or else its UID; NULL if the message is about no event */
    int64_t line;      /* in text input, from 1; otherwise 0 */
    int64_t offset;    /* in binary input, from 0; otherwise -1 */
    bool in_base;      /* the position is in the calendar being changed, not in the changes */
} EascalDiagnostic;

EASCAL_API void eascal_on_diagnostic(Eascal *eascal, void (*handler)(const EascalDiagnostic *diagnostic, void *data),
                                     void *data);
/* `done` goes from 0 to 1. The handler is called for each event. */
EASCAL_API void eascal_on_progress(Eascal *eascal, void (*handler)(double done, void *data), void *data);
/* The last error of the last call, or "". Calls on handles may leave an earlier error in place when they succeed. */
EASCAL_API const char *eascal_last_error(const Eascal *eascal);
/* Reports a warning or an error as if the library had found it, for code that extends it. False if that should fail the
 * call under way: for an error, and in strict mode. */
EASCAL_API bool eascal_report(Eascal *eascal, bool is_error, const char *message);

/* Bytes that the caller owns. A NUL follows them. A call that fails leaves it empty, and safe to free. */
typedef struct {
    char *data;
    size_t size;
} EascalBuffer;

/* Frees the bytes and leaves the buffer empty. NULL is ignored. */
EASCAL_API void eascal_buffer_free(EascalBuffer *buffer);

/* Conversion */

typedef enum {
    EASCAL_FORMAT_DETECT, /* for input: tell by the content */
    EASCAL_FORMAT_ICS,    /* iCalendar */
    EASCAL_FORMAT_WBXML,  /* ActiveSync; output is one Sync response with an Add for each item */
    EASCAL_FORMAT_XML,    /* the same as XML text */
    EASCAL_FORMAT_JSON,   /* Outlook's appointment objects */
    EASCAL_FORMAT_MSG,    /* one such object as an Outlook file */
    EASCAL_FORMAT_EML,    /* iCalendar in a mail (iMIP) */
    EASCAL_FORMAT_OFT,    /* an Outlook template, which is read as MSG is */
} EascalFormat;

/* "ics" and so on, which is also the usual ending of a file's name. NULL for any other value. */
EASCAL_API const char *eascal_format_name(EascalFormat format);
/* EASCAL_FORMAT_DETECT if there is none of that name. */
EASCAL_API EascalFormat eascal_format_named(const char *name);

/* Between WBXML and XML, any ActiveSync document is copied unchanged, and so is every property from MSG to JSON. */
EASCAL_API EascalResult eascal_convert(Eascal *eascal, const void *input, size_t size, EascalFormat from,
                                       EascalFormat to, EascalBuffer *output);

/* An MSG or OFT file holds one item, so eascal_convert() fails where there are more. With a handler it passes each file
 * to that instead, and leaves `output` empty. `name` is a suggestion made of the date and the subject, which is safe as
 * a file's name but may repeat. Both arguments last only for the call. */
EASCAL_API void eascal_on_file(Eascal *eascal,
                               void (*handler)(const char *name, const void *content, size_t size, void *data),
                               void *data);

/* Applies the Add, Change and Delete commands of an ActiveSync document, WBXML or XML, to the iCalendar file `base`.
 * ServerIds are those that eascal_convert() gives `base` with the same settings. Lines that no edit concerns keep their
 * bytes. */
EASCAL_API EascalResult eascal_merge(Eascal *eascal, const void *base, size_t base_size, const void *commands,
                                     size_t commands_size, EascalBuffer *output);

/* Occurrences */

/* The strings are never NULL, and last only for the call. */
typedef struct {
    int64_t start, end; /* midnights in the user's zone if all_day */
    bool all_day;
    bool cancelled;
    const char *uid;
    const char *subject;
    const char *location;
} EascalOccurrence;

/* Calls `handler` for each occurrence that overlaps the span from `start` to `end`, in order of their starts. */
EASCAL_API EascalResult eascal_occurrences(Eascal *eascal, const void *input, size_t size, EascalFormat from,
                                           int64_t start, int64_t end,
                                           void (*handler)(const EascalOccurrence *occurrence, void *data), void *data);

typedef enum {
    EASCAL_OFF_HOURS, /* free, but outside the working hours of the settings, or else of the calendar */
    EASCAL_WORKING_ELSEWHERE,
    EASCAL_TENTATIVE,
    EASCAL_BUSY,
    EASCAL_OUT_OF_OFFICE,
} EascalBusy;

typedef struct {
    int64_t start, end;
    EascalBusy busy;
} EascalPeriod;

/* Calls `handler` for each period within the span that is not free, in order. Where events overlap, the last of those
 * kinds holds. What is cancelled, or declined by the user, is free. */
EASCAL_API EascalResult eascal_free_busy(Eascal *eascal, const void *input, size_t size, EascalFormat from,
                                         int64_t start, int64_t end,
                                         void (*handler)(const EascalPeriod *period, void *data), void *data);

typedef struct {
    int64_t start, end; /* of the overlap */
    const EascalOccurrence *first, *second;
} EascalConflict;

/* Calls `handler` for each pair of occurrences in the span that take the same time, in order. */
EASCAL_API EascalResult eascal_conflicts(Eascal *eascal, const void *input, size_t size, EascalFormat from,
                                         int64_t start, int64_t end,
                                         void (*handler)(const EascalConflict *conflict, void *data), void *data);

/* Meetings. The user is the one of eascal_set_user(). Lists of addresses end with NULL, and may themselves be NULL. */

/* It lasts only for the call to the handler. */
typedef struct {
    const char *kind; /* "request", "cancel", "reply", "counter" or "forward-notice" */
    const char *const *recipients;
    const char *data; /* a NUL follows it */
    size_t size;
} EascalMessage;

/* Where messages go. The library sends nothing itself. */
typedef struct {
    EascalFormat format; /* ICS, which is the default, EML, JSON or MSG */
    void (*handler)(const EascalMessage *message, void *data);
    void *data;
} EascalPost;

typedef enum {
    EASCAL_MEETING_REQUEST,
    EASCAL_MEETING_UPDATE,
    EASCAL_MEETING_CANCEL,
    EASCAL_MEETING_REPLY,
    EASCAL_MEETING_COUNTER,
    EASCAL_MEETING_FORWARD,
    EASCAL_MEETING_FORWARD_NOTICE, /* tells the organizer of a forward; only as JSON or MSG */
    /* The organizer gives a single meeting, or one instance, a new time, and sends the update. */
    EASCAL_MEETING_MOVE,            /* to new_start and new_end */
    EASCAL_MEETING_ACCEPT_PROPOSAL, /* to a proposed time; of several, that of the first recipient */
} EascalMeetingAction;

typedef enum {
    EASCAL_RESPONSE_NONE, /* a counter proposal is then tentative */
    EASCAL_RESPONSE_ACCEPTED,
    EASCAL_RESPONSE_TENTATIVE,
    EASCAL_RESPONSE_DECLINED,
    EASCAL_RESPONSE_DELEGATED, /* to the first of the recipients */
} EascalResponse;

/* Members that are not needed stay zero. Times are in ISO 8601; without an offset, on the meeting's own clock. */
typedef struct {
    EascalMeetingAction action;
    const char *uid;               /* needed if the calendar has several meetings */
    const char *instance;          /* its original start, or its date */
    const char *const *recipients; /* whom to forward to; for the organizer's messages, only these attendees */
    const char *comment;
    const char *sent_by; /* a delegate who acts for the user */
    EascalResponse response;
    const char *new_start, *new_end; /* to propose or to move to; by default the length stays */
    /* For an update: a calendar with the meeting as it was last sent, so that only what differs is told. */
    const void *before;
    size_t before_size;
} EascalMeeting;

/* Makes the messages for a meeting in `calendar`, which may be in any format. If no user is set, it is the organizer
 * or, for an attendee's message, the only attendee. `changed`, unless NULL, gets the calendar with the new sequence
 * number, response or cancellation recorded. */
EASCAL_API EascalResult eascal_meeting_send(Eascal *eascal, const void *calendar, size_t size,
                                            const EascalMeeting *meeting, const EascalPost *post,
                                            EascalBuffer *changed);

/* What an attendee has said of a meeting, or of one instance. The strings are never NULL, and last for the call. */
typedef struct {
    const char *uid;
    const char *subject;
    const char *attendee;
    EascalResponse response;
    const char *instance; /* its original start, as EascalMeeting takes it; "" for the whole meeting */
    const char *comment;
    const char *new_start, *new_end; /* a proposed time, on the meeting's own clock; "" if there is none */
} EascalReply;

/* eascal_meeting_apply() calls the handler for each answer that it has recorded. The calendar keeps no comment. */
EASCAL_API void eascal_on_reply(Eascal *eascal, void (*handler)(const EascalReply *reply, void *data), void *data);

typedef struct {
    const char *sender;         /* who the message is known to be from; by default whom its envelope names */
    const char *const *trusted; /* who may act for the organizer or for any attendee */
    bool admit_uninvited;       /* a reply from someone who is not on the list adds them as optional */
    bool confirmed;             /* the user has seen it, so it is applied even if automatic processing is off */
    EascalPost answers;         /* for the replies of a resource */
} EascalApply;

/* Takes a scheduling message into the calendar `base`, which keeps its format; in iCalendar, lines that the message
 * does not concern keep their bytes. A message that is out of date gives a warning and changes nothing. One that its
 * sender has no right to send fails. `how` may be NULL. */
EASCAL_API EascalResult eascal_meeting_apply(Eascal *eascal, const void *base, size_t base_size, const void *message,
                                             size_t message_size, const EascalApply *how, EascalBuffer *output);

/* Outlook's settings (MS-OXOCFG). Once loaded, they take effect in the calls above. */

typedef struct {
    /* Settings in JSON, one configuration stream (raw, in hex or in a .msg file), or iCalendar with working hours. */
    const void *data;
    size_t size;
    /* For a view: PidTagViewDescriptorStrings, and their character set if it is not to be detected. May be NULL. */
    const void *strings;
    size_t strings_size;
    const char *charset;
} EascalConfigInput;

typedef enum {
    EASCAL_CONFIG_JSON, /* all that is loaded */
    EASCAL_CONFIG_DICTIONARY,
    EASCAL_CONFIG_WORKING_HOURS,
    EASCAL_CONFIG_CATEGORIES,
    EASCAL_CONFIG_VIEW,
    EASCAL_CONFIG_FOLDER_FLAGS,
    EASCAL_CONFIG_VIEW_STRINGS,
    EASCAL_CONFIG_ICS, /* the working hours, as X-MS-WKHR properties and a VAVAILABILITY */
} EascalConfigForm;

/* Each part of the input takes the place of the same part loaded earlier. */
EASCAL_API EascalResult eascal_config_load(Eascal *eascal, const EascalConfigInput *input);
/* Loads nothing, and also fails on the faults that loading only warns of. */
EASCAL_API EascalResult eascal_config_validate(Eascal *eascal, const EascalConfigInput *input);
EASCAL_API bool eascal_config_has(const Eascal *eascal, EascalConfigForm form);
EASCAL_API EascalResult eascal_config_write(Eascal *eascal, EascalConfigForm form, EascalBuffer *output);

/* Handles */

typedef struct EascalCalendar EascalCalendar;
typedef struct EascalAppointment EascalAppointment;
typedef struct EascalRecord EascalRecord;
typedef struct EascalDocument EascalDocument;
typedef struct EascalNode EascalNode;

#ifdef __cplusplus
}
#endif

#include "eascal/blob.h"
#include "eascal/bridge.h"
#include "eascal/calendar.h"
#include "eascal/record.h"
#include "eascal/wbxml.h"

#endif
