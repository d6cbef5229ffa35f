/* Warnings about what an item cannot carry. Private to eas/. */
#ifndef EAS_ITEM_LOSS_H
#define EAS_ITEM_LOSS_H

#include "eas/eas.h"

enum { MAX_UID_LENGTH = 300 };

void eas_report_losses(const Context *context, const Appointment *appointment, const EasProfile *profile);

#endif
