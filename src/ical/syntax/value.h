/* The value types of RFC 5545 3.3, but for times (ical/map/date_time.h) and rules (model/rule.h). Results may be the
 * argument itself. */
#ifndef ICAL_SYNTAX_VALUE_H
#define ICAL_SYNTAX_VALUE_H

#include "base/enum_table.h"
#include "ical/syntax/line.h"
#include "model/event.h"

/* The value without white space at either end. */
const char *value_trim(Pool *pool, const char *value);
/* The parts between the commas that are not escaped, as written. */
TextList value_split(Pool *pool, const char *value);
const char *value_join(Pool *pool, const TextList *parts);

const char *value_parse_text(Pool *pool, const char *value);
const char *value_format_text(Pool *pool, const char *text);
bool line_is_encoded(Pool *pool, const Line *line);
/* The text of a line, whatever its ENCODING and CHARSET. */
const char *line_text(Pool *pool, const Line *line);
void line_set_text(Pool *pool, Line *line, const char *text);

const char *value_format_uri(Pool *pool, const char *uri);
/* The address of a Person for a CAL-ADDRESS. NULL stands for Outlook's "invalid:nomail", in both directions. */
const char *value_parse_address(Pool *pool, const char *value);
const char *address_format(Pool *pool, const char *address);
bool value_is_mail_address(const char *address);

bool value_parse_integer(const char *value, int32_t *number);

typedef struct {
    Length length;
    bool negative;
} Duration;

bool value_parse_duration(const char *value, Duration *duration);
const char *value_format_duration(Pool *pool, Length length);
/* Reads a duration whose days are 24 hours. Such durations are written in minutes, as Outlook does. */
bool seconds_parse(const char *value, int64_t *seconds);
const char *value_format_seconds(Pool *pool, int64_t seconds);

/* Reads a UTC offset as seconds east. Besides +0100 it takes +1, +100 and +01:00. */
bool value_parse_offset(const char *value, int *offset);
const char *value_format_offset(Pool *pool, int offset);

extern const EnumRow flag_keywords[];
extern const EnumRow weekday_keywords[];

#endif
