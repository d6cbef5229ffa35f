/* The calendar in a mail, whether that is iCalendar or winmail.dat. */
#ifndef API_MAIL_INPUT_H
#define API_MAIL_INPUT_H

#include "model/stream.h"

/* Whether it is an ordinary mail, in which there is plainly no calendar. */
bool mail_input_is_ordinary(Bytes mail);
/* Reads a mail's iCalendar parts or, where it has none, its winmail.dat. */
bool mail_input_read(const Context *context, Bytes mail, const AppointmentSink *sink);
/* Reads a winmail.dat that was saved from its mail. */
bool mail_input_read_tnef(const Context *context, Bytes file, const AppointmentSink *sink);

#endif
