/* What reading a document needs besides eas.h. Private to eas/. */
#ifndef EAS_ITEM_READ_H
#define EAS_ITEM_READ_H

#include "eas/schedule/schedule.h"

/* Reads an item as eas_read_item() does, sharing `blobs` with the other items of its document. */
bool item_read(const Context *context, const WbxmlNode *item, const EasProfile *profile, BlobCache *blobs,
               Appointment *appointment);
/* The calendar item that a mail's MeetingRequest describes, or NULL if `mail` is none. */
WbxmlNode *item_of_invitation(Pool *pool, const WbxmlNode *mail);

#endif
