/* What the files of the view descriptor share. */
#ifndef OUTLOOK_CONFIG_VIEW_H
#define OUTLOOK_CONFIG_VIEW_H

#include "outlook/config/binary.h"

/* The layouts of a view are given a pointer to the first member of this. */
typedef struct {
    Binary binary;
    int depth; /* of restrictions */
    /* The members of JSON whose text is in PidTagViewDescriptorStrings, in its order. */
    LIST(struct StringPlace {
        json_t *object;
        const char *key;
    })
    strings;
} ViewBinary;

void view_note_string(Binary *binary, json_t *object, const char *key);
void restriction_layout(Binary *binary, json_t *restriction);
void property_value_layout(Binary *binary, json_t *property);

#endif
