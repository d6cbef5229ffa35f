/* An ExceptionInfo repeats some properties of the exception's embedded message (MS-OXOCAL 2.2.1.44.2). */
#ifndef OUTLOOK_MAP_EXCEPTION_H
#define OUTLOOK_MAP_EXCEPTION_H

#include "outlook/bag/bag.h"
#include "outlook/blob/recurrence.h"

/* A bag with the properties of `message`, which may be NULL, and the values of `exception` that it lacks. */
Bag *exception_to_bag(Pool *pool, const RecurException *exception, const Bag *message, int64_t code_page);
RecurException exception_of_bag(const Bag *message, RecurTimes times);

#endif
