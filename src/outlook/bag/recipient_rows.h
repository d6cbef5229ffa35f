/* Recipients packed into one value: PidLidAppointmentUnsendableRecipients and PidLidForwardNotificationRecipients
 * (MS-OXOCAL 2.2.1.25). Outlook writes each row as a count of properties, four reserved bytes and tagged values, not as
 * the RecipientRow that the specification refers to. */
#ifndef OUTLOOK_BAG_RECIPIENT_ROWS_H
#define OUTLOOK_BAG_RECIPIENT_ROWS_H

#include "outlook/bag/bag.h"

/* Appends the rows. False if the value is damaged, or has another form. */
bool recipient_rows_decode(Pool *pool, Bytes bytes, BagList *rows);
Bytes recipient_rows_encode(Pool *pool, const BagList *rows);

#endif
