#include "ical/map/property/parameter.h"

#include "base/text.h"

static void read_parameter(Pool *pool, const ParameterRow *row, const char *text, void *member)
{
    switch (row->type) {
    case PARAMETER_TEXT:
        *(const char **)member = text;
        break;
    case PARAMETER_ADDRESS:
        *(const char **)member = value_parse_address(pool, text);
        break;
    case PARAMETER_KEYWORD:
        if (!enum_from_name(row->keywords, value_trim(pool, text), member))
            *(int *)member = row->otherwise;
        break;
    case PARAMETER_INSTANT:
        instant_parse(text, member);
        break;
    }
}

void parameters_read(Pool *pool, const ParameterRow *rows, const Line *line, void *record)
{
    for (; rows->name; rows++) {
        const char *text = line_parameter(pool, line, rows->name);
        if (!text_is_empty(text))
            read_parameter(pool, rows, text, (char *)record + rows->offset);
    }
}

/* NULL if it is not stated. */
static const char *format_parameter(Pool *pool, const ParameterRow *row, const void *record)
{
    const void *member = (const char *)record + row->offset;
    if (row->type == PARAMETER_KEYWORD)
        return enum_to_name(row->keywords, *(const int *)member);
    if (row->type == PARAMETER_INSTANT) {
        const Instant *instant = member;
        return instant->utc ? pool_strdup(pool, instant_compact(*instant).text) : NULL;
    }
    const char *text = *(const char *const *)member;
    if (text_is_empty(text))
        return NULL;
    return row->type == PARAMETER_ADDRESS ? address_format(pool, text) : text;
}

void parameters_update(Pool *pool, const ParameterRow *rows, Line *line, const void *before, const void *after)
{
    for (; rows->name; rows++) {
        const char *text = format_parameter(pool, rows, after);
        if (!text_equal(format_parameter(pool, rows, before), text))
            line_set_parameter(pool, line, rows->name, text);
    }
}
