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
    GMimePart *text; /* the first plain one, or NULL */
    Bytes tnef;      /* the first winmail.dat, which is also among the files */
    AttachmentList files;
    bool is_encrypted;
} MailParts;

/* Sorts the parts of a mail or, if it has no calendar, of the mails attached to it. False if they nest too deeply. */
bool mail_parts_find(Pool *pool, GMimeMessage *message, MailParts *parts);

/* The content of a part without its transfer encoding, and converted from its charset if that is known. */
Bytes mail_part_text(Pool *pool, GMimePart *part);
Attachment mail_part_as_file(Pool *pool, GMimePart *part);
/* Copies a header's text to the pool as valid UTF-8. NULL stays NULL. */
const char *mail_header_text(Pool *pool, const char *text);

#endif
