/* Bags and their properties as JSON values. docs/outlook.md describes the form. */
#ifndef OUTLOOK_BAG_BAG_JSON_H
#define OUTLOOK_BAG_BAG_JSON_H

#include "outlook/bag/bag.h"

#include <jansson.h>

/* The value of a property as a new JSON reference. */
json_t *property_to_json(Pool *pool, const Property *property);
json_t *bag_to_json(const Bag *bag);

/* Reads a property, copying what it keeps. Fails with an error that names the property. */
bool property_from_json(Pool *pool, Diagnostics *diag, const char *name, json_t *json, Property *property);
/* Reads a bag; NULL after an error. `source`, the text of `json` from `line` on, gives each property its position. */
Bag *bag_from_json(Pool *pool, Diagnostics *diag, json_t *json, Bytes source, size_t line);

#endif
