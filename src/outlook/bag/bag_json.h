/* Bags and their properties as JSON values. docs/outlook.md describes the form. */
#ifndef OUTLOOK_BAG_BAG_JSON_H
#define OUTLOOK_BAG_BAG_JSON_H

#include "outlook/bag/bag.h"

#include <jansson.h>

/* These return a new reference. */
json_t *property_to_json(Pool *pool, const Property *property);
json_t *bag_to_json(const Bag *bag);

/* Both fail with an error that names the property, and copy what they keep. */
bool property_from_json(Pool *pool, Diagnostics *diag, const char *name, json_t *json, Property *property);
/* `source` is the text that `json` was parsed from, which starts on `line`: it gives each property its position. */
Bag *bag_from_json(Pool *pool, Diagnostics *diag, json_t *json, Bytes source, size_t line);

#endif
