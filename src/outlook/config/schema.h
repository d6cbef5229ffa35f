/* An XML stream as a table that drives both directions. In JSON an element is an object whose keys are the names of its
 * attributes and children; those that the table lacks are kept under "unknownAttributes" and "unknownElements". */
#ifndef OUTLOOK_CONFIG_SCHEMA_H
#define OUTLOOK_CONFIG_SCHEMA_H

#include "outlook/config/part.h"

#include <libxml/tree.h>

typedef struct SchemaMember SchemaMember;

/* A list of members ends with one that has no name. */
struct SchemaMember {
    const char *name;
    enum { MEMBER_ELEMENT, MEMBER_ELEMENTS, MEMBER_ATTRIBUTE } form;
    enum { CONTENT_TEXT, CONTENT_INTEGER, CONTENT_WORDS } content; /* unless it has `members` */
    const SchemaMember *members;
    bool optional;
    const char *fallback; /* is written where JSON lacks the member; XML without it is then still read */
    bool often_missing;   /* Exchange itself leaves it out, so only validation minds */
    int64_t least, most;  /* of an integer */
    const char *pattern;  /* a regular expression for the text, or for each word */
    const char *expected; /* `pattern` in words, for messages */
    /* Checks what the table cannot say, once the value has been read. May be NULL. */
    void (*check)(Walk *walk, json_t *value);
};

typedef struct {
    SchemaMember root;
    const char *name_space; /* NULL: none is written */
    /* Where JSON has a handier form than the XML's own: each changes the value in place. May be NULL. */
    void (*after_reading)(Walk *walk, json_t *root);
    void (*before_writing)(Walk *walk, json_t *root);
} Schema;

extern const Schema dictionary_schema, working_hours_schema, categories_schema;

G_DEFINE_AUTOPTR_CLEANUP_FUNC(xmlDoc, xmlFreeDoc)

/* Parses the XML of a configuration stream into a tree that the caller frees. NULL after an error. */
xmlDoc *schema_parse(const Context *context, Bytes text);
json_t *schema_read(Walk *walk, const Schema *schema, xmlNode *root);
Bytes schema_write(Walk *walk, const Schema *schema, json_t *value);

#endif
