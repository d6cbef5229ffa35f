/* An Outlook object, one of its recipients or one of its attachments: typed properties, whatever the file format. */
#ifndef OUTLOOK_BAG_BAG_H
#define OUTLOOK_BAG_BAG_H

#include "base/civil.h"
#include "base/diag.h"
#include "outlook/bag/property.h"

typedef struct Bag Bag;

/* The property's type says which member holds. */
typedef union Value {
    int64_t number; /* a Boolean too */
    double real;
    Instant time;
    const char *text; /* UTF-8 */
    Bytes bytes;
    const Bag *object;
    LIST(union Value) values;
} Value;

typedef struct {
    const PropertyInfo *info;
    Value value;
    Position position;
} Property;

/* Properties are found by searching, so the readers take no more than this in one bag. */
enum { MAX_PROPERTIES = 4096 };

typedef LIST(Bag *) BagList;

struct Bag {
    Pool *pool;
    LIST(Property) properties;
    BagList recipients;
    BagList attachments;
    Position position;
};

Bag *bag_new(Pool *pool);
/* Appends a new, empty bag to `list`. */
Bag *bag_new_in(Pool *pool, BagList *list);

/* The property with this id. NULL if it is absent. */
Property *bag_find(const Bag *bag, PropertyId id);
/* The value of a property. An absent one gives zeroes. */
Value bag_get(const Bag *bag, PropertyId id);
/* The text of a property. NULL if it is absent or empty. */
const char *bag_text(const Bag *bag, PropertyId id);
/* Makes the next diagnostics point at the property, or at the bag if it has none. */
Diagnostics *bag_focus(Diagnostics *diag, const Bag *bag, PropertyId id);

/* Sets a property, replacing any earlier value. */
void bag_set(Bag *bag, PropertyId id, Value value);
void bag_set_number(Bag *bag, PropertyId id, int64_t number);
void bag_set_time(Bag *bag, PropertyId id, Instant time);
void bag_set_bytes(Bag *bag, PropertyId id, Bytes bytes);
/* Sets a text property. NULL is "". */
void bag_set_text(Bag *bag, PropertyId id, const char *text);

/* The signed integer of `size` bytes that has the low bits of `bits`. */
int64_t bag_value_sign_extend(uint64_t bits, size_t size);
/* Decodes one value, not an object, from the form that Outlook stores: little-endian, and text as UTF-16 without a
 * terminator. Decoded bytes point into the input. */
Value bag_value_decode(Pool *pool, const PropertyType *type, Bytes bytes);
Bytes bag_value_encode(Pool *pool, const PropertyType *type, const Value *value);

#endif
