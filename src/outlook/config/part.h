/* What the codecs of the parts share. A part is held as its JSON. JSON from outside is checked by writing it as a
 * stream and reading that back, so each rule is stated once, on the way in. */
#ifndef OUTLOOK_CONFIG_PART_H
#define OUTLOOK_CONFIG_PART_H

#include "outlook/config/config.h"

#include <jansson.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(json_t, json_decref)

/* A pass over one part, in either direction. */
typedef struct {
    const Context *context;
    ConfigReading how;
    bool from_json; /* positions in the stream mean nothing to the user */
    GString *path;  /* such as categories.category[2].color */
    bool failed;
} Walk;

/* Appends a key to the walk's path, and returns the mark that walk_leave() takes. */
size_t walk_enter(Walk *walk, const char *key);
size_t walk_enter_item(Walk *walk, size_t index);
void walk_leave(Walk *walk, size_t mark);
void walk_at(Walk *walk, Position position);

typedef enum {
    FAULT_ADVICE,    /* a SHOULD */
    FAULT_TOLERABLE, /* a MUST that does not keep the stream from being read */
    FAULT_FATAL,
} ConfigFault;

/* Reports a fault of the member `key` at the walk's path; NULL for the value at that path itself. */
void walk_report(Walk *walk, ConfigFault fault, const char *key, const char *format, ...) G_GNUC_PRINTF(4, 5);

/* The XML parts are stated as tables: see schema.h. The binary ones have a function for each direction. A reader
 * returns a new reference, also where the walk has failed. */
json_t *view_read(Walk *walk, ConfigStream stream);
ConfigStream view_write(Walk *walk, json_t *root);
json_t *folder_flags_read(Walk *walk, ConfigStream stream);
ConfigStream folder_flags_write(Walk *walk, json_t *flags);

/* A key shared by names that differ only in case, Unicode form or surrounding space. The caller frees it. */
char *categories_key(const char *name);
/* CSS names by the keys of the categories that have a colour. */
GHashTable *categories_colors(json_t *list);

/* The JSON of a part. NULL if it is not there. */
json_t *config_part(const Config *config, ConfigPart part);
/* Replaces a part, taking over the reference to `value`. */
void config_set_part(Config *config, ConfigPart part, json_t *value);

#endif
