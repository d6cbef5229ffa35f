/* The binary values that people copy out of a log or a property viewer. */
#ifndef INSPECT_EXPLAIN_VALUE_H
#define INSPECT_EXPLAIN_VALUE_H

#include "eas/lint/facts.h"
#include "inspect/explain/outline.h"

typedef enum {
    VALUE_NONE,
    VALUE_GLOBAL_ID,
    VALUE_RECURRENCE,
    VALUE_ZONE_DEFINITION,
    VALUE_TIMEZONE,
    VALUE_ZONE_STRUCT,
    VALUE_PACKED_QUERY,
    VALUE_PLAIN_QUERY, /* with its question mark */
} ValueType;

ValueType value_type(Bytes bytes);
/* The name of a type of value, such as "Timezone blob". */
const char *value_name(ValueType type);
/* Builds rows for a value's fields and what they mean. Damage goes to the context's diagnostics. */
OutlineRow *value_outline(const Context *context, Bytes bytes);
/* The text of a packed or a plain query. */
const char *value_query_text(Pool *pool, Bytes bytes);

/* Gives a row the meaning and the notes of a time zone, or of a GlobalObjectId. */
void value_explain_zone(Pool *pool, OutlineRow *row, const ZoneFacts *zone);
void value_explain_global_id(Pool *pool, OutlineRow *row, Bytes bytes);

#endif
