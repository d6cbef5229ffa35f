/* What identifies a MAPI property: its canonical name, property set, id and type. */
#ifndef OUTLOOK_BAG_PROPERTY_H
#define OUTLOOK_BAG_PROPERTY_H

#include "base/bytes.h"

/* MS-OXCDATA 2.11.1. */
enum {
    PTYP_INTEGER16 = 0x02,
    PTYP_INTEGER32 = 0x03,
    PTYP_FLOATING64 = 0x05,
    PTYP_BOOLEAN = 0x0B,
    PTYP_OBJECT = 0x0D,
    PTYP_INTEGER64 = 0x14,
    PTYP_STRING8 = 0x1E, /* only in files: a bag holds it as PTYP_STRING */
    PTYP_STRING = 0x1F,
    PTYP_TIME = 0x40,
    PTYP_BINARY = 0x102,
    PTYP_MULTIPLE = 0x1000,
    PTYP_INTEGERS = PTYP_MULTIPLE | PTYP_INTEGER32,
    PTYP_STRINGS = PTYP_MULTIPLE | PTYP_STRING,
    PTYP_BINARIES = PTYP_MULTIPLE | PTYP_BINARY,
};

typedef enum { VALUE_INTEGER, VALUE_BOOLEAN, VALUE_REAL, VALUE_TIME, VALUE_TEXT, VALUE_BYTES, VALUE_OBJECT } ValueKind;

typedef struct {
    const char *name;
    uint16_t code;
    ValueKind kind;
    size_t size; /* 0 if it varies */
} PropertyType;

/* The type of a property's value, or of each of its values. NULL if it is not known. */
const PropertyType *property_type(uint16_t code);

enum { GUID_SIZE = 16 };

/* What becomes of a property on its way to the model. */
typedef enum {
    USE_MAPPED,      /* the model holds it, or all that it is computed from */
    USE_CONTENT,     /* kept as an Extra */
    USE_BOOKKEEPING, /* kept as an Extra whose loss is not reported */
} PropertyUse;

typedef struct {
    const char *name;   /* canonical, or else made of the other members: see property_by_name() */
    const uint8_t *set; /* the GUID of a named property, as it is stored; NULL for a tagged one */
    const char *string; /* what a named property is called in its set, if it is not numbered */
    uint32_t id;        /* 0 without `set`: only the name is known, which is not enough for a .msg file */
    uint16_t type;
    PropertyUse use;
} PropertyInfo;

typedef enum {
#define X(name, set, id, type, use) name,
#include "outlook/bag/properties.def"
#undef X
    PROPERTY_COUNT
} PropertyId;

extern const PropertyInfo known_properties[PROPERTY_COUNT];
extern const uint8_t set_mapi[GUID_SIZE], set_public_strings[GUID_SIZE];

/* The known property with the set, string, id and type of `wanted`, or else a copy of it with a name. */
const PropertyInfo *property_identify(Pool *pool, const PropertyInfo *wanted);
/* Finds a property by its canonical name in any letter case, or as "0x0E08/Integer32", "{GUID}/0x8540/Binary" or
 * "{GUID}/'Name'/String". NULL if the name is none of those. */
const PropertyInfo *property_by_name(Pool *pool, const char *name);

#endif
