/* Tables that map properties to the members of a record, such as an Event. One row reads, writes and changes its
 * property, since to write a record is to change an empty one. */
#ifndef ICAL_MAP_PROPERTY_PROPERTY_H
#define ICAL_MAP_PROPERTY_PROPERTY_H

#include "ical/map/property/list_match.h"
#include "ical/map/scope.h"
#include "ical/syntax/value.h"

typedef struct PropertyRow PropertyRow;

/* `member` is the one that the row names. LINE_IGNORED means that the line is not valid. */
typedef LineUse PropertyRead(const Scope *scope, const PropertyRow *property, const Line *line, void *member);
/* Makes the lines, which were read as the member `before`, read as `after`. */
typedef void PropertyUpdate(const Scope *scope, const PropertyRow *property, Component *component, const void *before,
                            const void *after);

/* How the values of one type are held. */
typedef struct {
    PropertyRead *read;
    PropertyUpdate *update; /* NULL where other code writes the lines */
    bool repeats;           /* every line is read, not just the first that is valid */
} PropertyKind;

struct PropertyRow {
    const char *name;
    const PropertyKind *kind; /* NULL for what other code sees to */
    size_t offset;
    const EnumRow *keywords;
    /* It says what another row says. It is kept up to date where it is present, but not added. */
    bool is_twin;
};

#define TWIN .is_twin = true

/* Lines are written in the order of the rows. They are read in it too, so a later row takes precedence. */
typedef struct {
    const PropertyRow *rows;
    size_t count;
    size_t extras; /* the offset of an ExtraList for the lines without a row */
    /* Lines that are no loss to another format, and so are no extras. May be NULL. */
    bool (*is_bookkeeping)(const Line *line);
} PropertyTable;

enum { MAX_PROPERTY_ROWS = 96 };

/* The table's row for a line. NULL if it has none. */
const PropertyRow *property_of(const PropertyTable *table, const Line *line);
void properties_read(const Scope *scope, const PropertyTable *table, Component *component, void *record);
void properties_update(const Scope *scope, const PropertyTable *table, Component *component, const void *before,
                       const void *after);
/* Adds lines that were read elsewhere, and sees to the zones that they name. */
void property_adopt_lines(const Scope *scope, Component *component, Bytes text);

/* The first line of a property, new if need be; NULL for a twin that is absent. Other lines that were read go. */
Line *property_line(const Scope *scope, const PropertyRow *property, Component *component);
/* Gives the line of property_line() a value. NULL removes the property. */
void property_put(const Scope *scope, const PropertyRow *property, Component *component, const char *value);

/* A list with a line for each item. */
typedef struct {
    ListComparison comparisons[4];
    /* Makes the line of `before` say `after`. For a new item `before` is NULL, and the line blank. */
    void (*update)(const Scope *scope, Line *line, const void *before, const void *after);
} ListKind;

void property_update_list(const Scope *scope, const ListKind *kind, const char *name, Component *component,
                          ListItems before, ListItems after);

/* ical/map/property/simple_kinds.c */
extern const PropertyKind text_kind, uri_kind, keyword_kind, integer_kind, instant_kind;
extern const PropertyKind text_list_kind, text_lines_kind;
/* For what other code reads from the first line, so that a second gets its warning. */
extern const PropertyKind single_kind;
PropertyRead property_read_keyword;
PropertyUpdate property_update_text, property_update_keyword, property_update_integer;
/* ical/map/property/people.c */
extern const PropertyKind person_kind, attendees_kind;
extern const EnumRow response_keywords[];
/* ical/map/property/alarm.c, ical/map/property/attachment.c */
extern const PropertyKind alarms_kind, attachments_kind;
/* A VALARM with ACTION:NONE, by which Apple's programs note that the default alarm is turned off. */
bool line_is_placeholder_alarm(const Line *line);

#endif
