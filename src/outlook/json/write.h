/* The JSON writer, for objects that do not come from the model. */
#ifndef OUTLOOK_JSON_WRITE_H
#define OUTLOOK_JSON_WRITE_H

#include "outlook/bag/bag.h"
#include "outlook/outlook.h"

void outlook_json_writer_copy(OutlookJsonWriter *writer, const Bag *object);

#endif
