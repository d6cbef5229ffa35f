/* Tables that map the parameters of a line to the members of a record, such as an Attendee. */
#ifndef ICAL_MAP_PROPERTY_PARAMETER_H
#define ICAL_MAP_PROPERTY_PARAMETER_H

#include "ical/syntax/value.h"

/* Tables of these end with a NULL name. */
typedef struct {
    const char *name;
    enum { PARAMETER_TEXT, PARAMETER_ADDRESS, PARAMETER_KEYWORD, PARAMETER_INSTANT } type;
    size_t offset;
    const EnumRow *keywords;
    int otherwise; /* what a keyword that is not in the table stands for */
} ParameterRow;

void parameters_read(Pool *pool, const ParameterRow *rows, const Line *line, void *record);
/* Sets the parameters whose members differ. */
void parameters_update(Pool *pool, const ParameterRow *rows, Line *line, const void *before, const void *after);

#endif
