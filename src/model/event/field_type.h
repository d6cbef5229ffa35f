/* Shared by the files behind field.h. */
#ifndef MODEL_EVENT_FIELD_TYPE_H
#define MODEL_EVENT_FIELD_TYPE_H

#include "model/field.h"

typedef enum {
    TYPE_TIMING,
    TYPE_TEXT,
    TYPE_SECRET,
    TYPE_TEXTS,
    TYPE_PLACE,
    TYPE_SENSITIVITY,
    TYPE_BUSY,
    TYPE_STATUS,
    TYPE_RESPONSE,
    TYPE_FLAG,
    TYPE_NUMBER,
    TYPE_INSTANT,
    TYPE_SPAN,
    TYPE_PERSON,
    TYPE_ALARMS,
    TYPE_ATTACHMENTS,
    TYPE_ATTENDEES,
    TYPE_EXTRAS,
} FieldType;

FieldType field_type(Field field);

#endif
