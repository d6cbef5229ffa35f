/* Messages on their way to the caller. All are written before the first is handed over, so a call that fails gives
 * none. */
#ifndef API_MESSAGE_OUTPUT_H
#define API_MESSAGE_OUTPUT_H

#include "api/library.h"
#include "model/meeting.h"

typedef LIST(EascalMessage) OutputMessages;

bool message_output_write(const Eascal *eascal, const Context *context, const MessageList *messages,
                          EascalFormat format, OutputMessages *outbox);
void message_output_hand_over(const OutputMessages *outbox, EascalResult result, const EascalPost *post);

#endif
