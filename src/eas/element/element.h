/* The elements that say what an event is, as opposed to when: one table, which drives reading, writing and changing an
 * item and its exceptions. Private to eas/. */
#ifndef EAS_ELEMENT_ELEMENT_H
#define EAS_ELEMENT_ELEMENT_H

#include "eas/eas.h"
#include "eas/element/value.h"

typedef struct Element Element;

/* One element being converted for one peer. */
typedef struct {
    const Context *context;
    const EasProfile *profile;
    const Element *element;
} ElementMapping;

typedef struct {
    /* Replaces what `event` says; an empty element clears it. */
    void (*read)(const ElementMapping *mapping, const WbxmlNode *node, Event *event);
    /* An element without a parent, or NULL if there is nothing to say. */
    WbxmlNode *(*write)(const ElementMapping *mapping, const Event *event);
    /* What a phone holds after sending `sent` in place of `held`, which may be NULL. It may be either of them. Without
     * this function it is `sent`. */
    const WbxmlNode *(*revise)(const ElementMapping *mapping, const WbxmlNode *held, const WbxmlNode *sent);
} ElementType;

enum {
    IN_EXCEPTION = 1 << 0,
    CLEARABLE = 1 << 1,     /* an empty element says that there is no such thing */
    SERVER_ONLY = 1 << 2,   /* no client may send it */
    SERVER_IN_16 = 1 << 3,  /* no client of 16.x may send it */
    STICKY = 1 << 4,        /* a whole item without it keeps it */
    OFTEN_UNKNOWN = 1 << 5, /* is sticky unless Supported lists it, as many phones do not handle it */

};

struct Element {
    Tag tag;
    Field field;
    const ElementType *type;
    unsigned traits;
    const char *usual; /* the value that it has if absent */
};

/* In the order of writing, up to a row with TAG_NONE. */
extern const Element eas_elements[];

/* The table's row for a tag. NULL if it has none. */
const Element *element_of(Tag tag);
bool element_in_version(const Element *element, EasVersion version);
/* Whether a tag is one of an item's elements outside the table: its ids, its schedule and its exceptions. */
bool element_is_structural(Tag tag);
/* Warns of an element that is neither in the table nor structural. */
void element_report_unknown(const Context *context, const WbxmlNode *node);
/* The element that says "none". */
WbxmlNode *element_cleared(Pool *pool, Tag tag);

extern const ElementType attachments_type, attendees_type, body_type, location_type, meeting_status_type,
    organizer_email_type, organizer_name_type, response_type;

/* Once an event's elements are read: leaves out what goes without saying, and names an organizer that was implied. */
void element_normalize_meeting(const Context *context, Event *event);
/* Whether an attachment is listed in an item. Links are not, as there is nothing to fetch. */
bool element_lists_attachment(const Attachment *attachment);

enum { MAX_CATEGORIES = 300 };

#endif
