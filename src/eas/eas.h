/* The ActiveSync calendar class (MS-ASCAL), versions 12.1 to 16.1, to and from the model. */
#ifndef EAS_EAS_H
#define EAS_EAS_H

#include "easproto/version.h"
#include "model/fit.h"
#include "model/stream.h"
#include "wbxml/tree.h"

/* In which zone a client repeats a series. Some look for a real one, and follow its whole history. */
typedef enum {
    EAS_ZONE_BY_RULE,             /* the yearly rule of the Timezone */
    EAS_ZONE_BY_NAME,             /* the zone with the IANA name in StandardName */
    EAS_ZONE_BY_NAME_IF_DAYLIGHT, /* that, if the Timezone has daylight time */
} EasZoneLookup;

/* How items must be put for a family of clients to show them rightly. All zeroes follows the specification. */
typedef struct {
    FitDaySets day_sets;
    EasZoneLookup zones;
    bool ignores_calendar_type;
    bool blanks_exceptions; /* an empty Subject or Location does not clear the series' in an exception; a space does */
    bool monday_weeks;      /* it ignores FirstDayOfWeek, and counts weeks from Monday */
    int first_year;         /* it drops items that start earlier */
    bool dates_in_utc;      /* all-day times are T000000Z in every version */
    bool until_in_utc;      /* the Until of an all-day series is T000000Z */
    bool deletes_cancelled; /* it would show a cancelled exception as an ordinary one */
    bool as_first_release;  /* declined meetings and links are written as they were under the proxy's schema 1 */
} EasShape;

/* What the other side speaks and asks for. All zeroes but for the version is a peer that follows the specification. */
typedef struct {
    EasVersion version; /* EAS_UNKNOWN on input: inferred from each item */
    enum { EAS_BODY_NATIVE, EAS_BODY_TEXT, EAS_BODY_HTML } body_type;
    bool truncates;
    size_t truncation_size;
    bool all_or_none;
    bool as_request;            /* be the client: write no more than it may, and take commands from a server */
    const WbxmlNode *supported; /* the Supported element of the first Sync; NULL if there was none */
    const char *item_reference; /* an attachment's FileReference is this, a colon and eas_attachment_key() */
    bool is_file;               /* there is no server to fetch attachments from */

    EasShape shape;
    bool keeps_omitted;    /* it leaves out what it does not handle without saying so in Supported */
    bool keeps_exceptions; /* in 16.x a Change of a series leaves the exceptions as they were, times and all */
} EasProfile;

/* Whether a client that is sent this rule under an IANA name goes by the name. */
static inline bool eas_goes_by_zone_name(const EasShape *shape, const ClockRule *rule)
{
    return shape->zones == EAS_ZONE_BY_NAME ||
           (shape->zones == EAS_ZONE_BY_NAME_IF_DAYLIGHT && rule->daylight != rule->standard);
}

FitTarget eas_fit_target(const EasProfile *profile);

/* The ApplicationData for a piece. */
WbxmlNode *eas_write_item(const Context *context, const Piece *piece, const EasProfile *profile);
/* Reads the children of ApplicationData, or of the Properties in an ItemOperations or Search answer. An item without
 * UID and ClientUid gets a UID made from its content. */
bool eas_read_item(const Context *context, const WbxmlNode *item, const EasProfile *profile, Appointment *appointment);
/* Gives the sink every calendar item of a WBXML or XML document. */
bool eas_read(const Context *context, Bytes document, bool is_xml, const EasProfile *profile,
              const AppointmentSink *sink);

/* Takes the place of eas_read_item(), for a caller that knows more about the items. */
typedef struct {
    bool (*read)(const Context *context, const WbxmlNode *item, const void *data, Appointment *appointment);
    const void *data;
} EasItemReader;

/* Gives the sink every calendar item of a document, as `reader` reads it. */
bool eas_read_with(const Context *context, Bytes document, bool is_xml, EasItemReader reader,
                   const AppointmentSink *sink);

/* The whole item that the phone holds after `command`: a Sync Change, a Delete with an InstanceId, or a Commands
 * element with such commands for different instances. `given` is the ApplicationData that it held before. This is where
 * ghosting, partial changes and InstanceId are applied. What the phone only spells differently stays as given. With
 * EAS_UNKNOWN, a Change is partial if it has no StartTime or has elements of 16.x. NULL, with an error, if the command
 * makes no sense. The result may share values with both trees. */
WbxmlNode *eas_apply_command(const Context *context, const WbxmlNode *given, const WbxmlNode *command,
                             const EasProfile *profile);

/* A UID as items have it. One that is too long for them is cut, and ends in a hash of the whole. */
const char *eas_item_uid(Pool *pool, const char *uid);

/* Names an attachment among those of its appointment, by its name and content. */
const char *eas_attachment_key(Pool *pool, const Attachment *attachment);

#endif
