/* The parts of a mail, sorted by what they are to a calendar. */
#ifndef ICAL_MAIL_MAIL_PARTS_H
#define ICAL_MAIL_MAIL_PARTS_H

#include "ical/mail/mime.h"
#include "model/event.h"

typedef LIST(GMimePart *) PartList;

/* It points into the message. */
typedef struct {
    PartList calendars; /* first the text/calendar parts that are shown in the mail, then attached files */
    size_t shown_count;
    GMimePart *html; /* the first HTML body, or NULL */
    AttachmentList files;
    const char *obstacle; /* why there may be no calendar to see */
} MailParts;

/* A mail without a calendar stands for the mails that are attached to it. False if parts nest too deeply. */
bool mail_parts_find(Pool *pool, GMimeMessage *message, MailParts *parts);

/* Without its transfer encoding, and out of its charset where it has one that is known. */
Bytes part_text(Pool *pool, GMimePart *part);
Attachment part_as_file(Pool *pool, GMimePart *part);
/* Valid UTF-8 in the pool. NULL stays NULL. */
const char *header_text(Pool *pool, const char *text);

#endif
