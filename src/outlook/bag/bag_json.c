#include "outlook/bag/bag_json.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

static json_t *value_to_json(Pool *pool, ValueKind kind, const Value *value)
{
    switch (kind) {
    case VALUE_INTEGER:
        return json_integer(value->number);
    case VALUE_BOOLEAN:
        return json_boolean(value->number);
    case VALUE_REAL:
        return json_real(isfinite(value->real) ? value->real : 0);
    case VALUE_TIME:
        return json_string_nocheck(instant_iso(value->time).text);
    case VALUE_TEXT:
        return json_string_nocheck(value->text);
    case VALUE_BYTES:
        return json_string_nocheck(bytes_to_hex(pool, value->bytes));
    case VALUE_OBJECT:
        return bag_to_json(value->object);
    }
    return NULL;
}

json_t *property_to_json(Pool *pool, const Property *property)
{
    ValueKind kind = property_type(property->info->type)->kind;
    if (!(property->info->type & PTYP_MULTIPLE))
        return value_to_json(pool, kind, &property->value);
    json_t *array = json_array();
    list_each (value, &property->value.values)
        json_array_append_new(array, value_to_json(pool, kind, value));
    return array;
}

static json_t *properties_to_json(const Bag *bag)
{
    json_t *object = json_object();
    list_each (property, &bag->properties)
        json_object_set_new_nocheck(object, property->info->name, property_to_json(bag->pool, property));
    return object;
}

static json_t *rows_to_json(const BagList *rows)
{
    json_t *array = json_array();
    list_each (row, rows)
        json_array_append_new(array, properties_to_json(*row));
    return array;
}

json_t *bag_to_json(const Bag *bag)
{
    return json_pack("{so so so}", "properties", properties_to_json(bag), "recipients", rows_to_json(&bag->recipients),
                     "attachments", rows_to_json(&bag->attachments));
}

/* Jansson keeps no positions but does keep the order of keys, so they are looked up in the text one after another. */
typedef struct {
    Pool *pool;
    Diagnostics *diag;
    Bytes unseen;
    size_t line; /* of the first unseen byte; 0 where there is no text */
} Reader;

static Bag *read_object(Reader *reader, json_t *json);

static Position find_key(Reader *reader, const char *key)
{
    size_t size = strlen(key);
    const uint8_t *start = reader->unseen.data, *end = start ? start + reader->unseen.size : NULL, *at = start;
    while (at && (at = memchr(at, '"', (size_t)(end - at))) && (size_t)(end - ++at) > size)
        if (at[size] == '"' && strncmp((const char *)at, key, size) == 0) {
            for (const uint8_t *byte = start; byte < at; byte++)
                reader->line += *byte == '\n';
            reader->unseen = (Bytes){at + size + 1, (size_t)(end - at) - size - 1};
            return AT_LINE(reader->line);
        }
    reader->unseen = (Bytes){0}; /* the key has escapes; searching on would take quadratic time */
    return reader->line ? AT_LINE(reader->line) : reader->diag->position;
}

static bool read_integer(const PropertyType *type, json_t *json, Value *value)
{
    /* Some programs write every number as 1.0. */
    double real = json_real_value(json);
    bool is_whole = json_is_real(json) && fabs(real) <= UINT32_MAX && real == (double)(json_int_t)real;
    json_int_t number = is_whole ? (json_int_t)real : json_integer_value(json);
    value->number = bag_value_sign_extend((uint64_t)number, type->size);
    bool fits_unsigned = type->size < sizeof number && number >= 0 && number >> (8 * type->size) == 0;
    return (is_whole || json_is_integer(json)) && (value->number == number || fits_unsigned);
}

/* NULL, or else what the value should have been. */
static const char *read_scalar(Pool *pool, const PropertyType *type, json_t *json, Value *value)
{
    const char *text = json_string_value(json);
    switch (type->kind) {
    case VALUE_INTEGER:
        return read_integer(type, json, value) ? NULL : pool_printf(pool, "an integer of %zu bits", 8 * type->size);
    case VALUE_BOOLEAN:
        value->number = json_is_true(json) || json_integer_value(json);
        return json_is_boolean(json) || json_is_integer(json) ? NULL : "true or false";
    case VALUE_REAL:
        value->real = json_number_value(json);
        return json_is_number(json) ? NULL : "a number";
    case VALUE_TIME:
        return text && instant_parse(text, &value->time) ? NULL : "a time such as \"2027-01-04T09:00:00Z\"";
    case VALUE_TEXT:
        value->text = pool_strdup(pool, text);
        return text ? NULL : "a string";
    case VALUE_BYTES:
        if (!text || !bytes_from_hex(pool, bytes_of_text(text), &value->bytes))
            return "a string of pairs of hexadecimal digits";
        return !type->size || value->bytes.size == type->size ? NULL : "16 bytes";
    case VALUE_OBJECT:
        break;
    }
    return "an object";
}

/* A name that is not in our table still has a value worth keeping, whose type the JSON suggests. */
static const PropertyInfo *unknown_property(Pool *pool, const char *name, json_t *json)
{
    json_t *sample = json_is_array(json) ? json_array_get(json, 0) : json;
    PropertyInfo *info = pool_object(pool, PropertyInfo);
    *info = (PropertyInfo){.name = pool_strdup(pool, name), .type = PTYP_STRING, .use = USE_CONTENT};
    if (json_is_number(sample))
        info->type = json_is_integer(sample) ? PTYP_INTEGER64 : PTYP_FLOATING64;
    else if (json_is_boolean(sample))
        info->type = PTYP_BOOLEAN;
    if (json_is_array(json))
        info->type |= PTYP_MULTIPLE;
    return info;
}

static bool read_property(Reader *reader, const char *name, json_t *json, Property *property)
{
    Pool *pool = reader->pool;
    const PropertyInfo *info = property_by_name(pool, name);
    property->info = info = info ? info : unknown_property(pool, name, json);
    property->value = (Value){.values = {0}};
    const PropertyType *type = property_type(info->type);
    if (type->kind == VALUE_OBJECT && json_is_object(json))
        return (property->value.object = read_object(reader, json)) != NULL;
    if (!(info->type & PTYP_MULTIPLE)) {
        const char *wanted = read_scalar(pool, type, json, &property->value);
        return !wanted || diag_error(reader->diag, "%s must be %s", name, wanted);
    }
    if (!json_is_array(json))
        return diag_error(reader->diag, "%s must be an array", name);
    for (size_t i = 0; i < json_array_size(json); i++) {
        Value *value = list_push(pool, &property->value.values, (Value){0});
        const char *wanted = read_scalar(pool, type, json_array_get(json, i), value);
        if (wanted)
            return diag_error(reader->diag, "each value of %s must be %s", name, wanted);
    }
    return true;
}

bool property_from_json(Pool *pool, Diagnostics *diag, const char *name, json_t *json, Property *property)
{
    return read_property(&(Reader){.pool = pool, .diag = diag}, name, json, property);
}

static bool read_properties(Reader *reader, json_t *json, Bag *bag)
{
    if (!json_is_object(json))
        return diag_error(reader->diag, "expected an object of properties, keyed by names such as PidTagSubject");
    if (json_object_size(json) > MAX_PROPERTIES)
        return diag_error(reader->diag, "an object is over the limit of %d properties", MAX_PROPERTIES);
    const char *name;
    json_t *value;
    json_object_foreach (json, name, value) {
        Property property = {.position = find_key(reader, name)};
        diag_at(reader->diag, property.position);
        if (json_is_null(value))
            continue;
        if (!read_property(reader, name, value, &property))
            return false;
        list_push(reader->pool, &bag->properties, property);
    }
    return true;
}

static bool read_rows(Reader *reader, const char *key, json_t *json, BagList *rows)
{
    if (!json_is_array(json) && !json_is_null(json))
        return diag_error(reader->diag, "\"%s\" must be an array", key);
    for (size_t i = 0; i < json_array_size(json); i++) {
        json_t *row = json_array_get(json, i), *wrapped = json_object_get(row, "properties");
        Bag *bag = bag_new_in(reader->pool, rows);
        bag->position = reader->diag->position;
        if (!read_properties(reader, wrapped && json_object_size(row) == 1 ? wrapped : row, bag))
            return false;
    }
    return true;
}

static Bag *read_object(Reader *reader, json_t *json)
{
    Bag *bag = bag_new(reader->pool);
    bag->position = reader->diag->position;
    if (!json_object_get(json, "properties")) {
        diag_error(reader->diag, "expected an object with \"properties\"");
        return NULL;
    }
    const char *key;
    json_t *value;
    json_object_foreach (json, key, value) {
        diag_at(reader->diag, find_key(reader, key));
        bool read = true;
        if (text_equal(key, "properties"))
            read = read_properties(reader, value, bag);
        else if (text_equal(key, "recipients"))
            read = read_rows(reader, key, value, &bag->recipients);
        else if (text_equal(key, "attachments"))
            read = read_rows(reader, key, value, &bag->attachments);
        else
            diag_warn(reader->diag, "\"%s\" is not part of an Outlook object; ignored", key);
        if (!read)
            return NULL;
    }
    return bag;
}

Bag *bag_from_json(Pool *pool, Diagnostics *diag, json_t *json, Bytes source, size_t line)
{
    const char *subject = json_string_value(json_object_get(json_object_get(json, "properties"), "PidTagSubject"));
    diag_focus(diag, AT_LINE(line), subject);
    return read_object(&(Reader){pool, diag, source, line}, json);
}
