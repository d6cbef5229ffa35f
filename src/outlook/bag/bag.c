#include "outlook/bag/bag.h"

#include "base/text.h"
#include "outlook/blob/clock.h"

Bag *bag_new(Pool *pool)
{
    Bag *bag = pool_object(pool, Bag);
    bag->pool = pool;
    return bag;
}

Bag *bag_new_in(Pool *pool, BagList *list)
{
    return *list_push(pool, list, bag_new(pool));
}

Property *bag_find(const Bag *bag, PropertyId id)
{
    list_each (property, &bag->properties)
        if (property->info == &known_properties[id])
            return property;
    return NULL;
}

Value bag_get(const Bag *bag, PropertyId id)
{
    const Property *property = bag_find(bag, id);
    return property ? property->value : (Value){.values = {0}};
}

const char *bag_text(const Bag *bag, PropertyId id)
{
    const char *text = bag_get(bag, id).text;
    return text_is_empty(text) ? NULL : text;
}

Diagnostics *bag_focus(Diagnostics *diag, const Bag *bag, PropertyId id)
{
    const Property *property = bag_find(bag, id);
    return diag_at(diag, property && property->position.unit ? property->position : bag->position);
}

void bag_set(Bag *bag, PropertyId id, Value value)
{
    Property *property = bag_find(bag, id);
    if (property)
        property->value = value;
    else
        list_push(bag->pool, &bag->properties, (Property){.info = &known_properties[id], .value = value});
}

void bag_set_number(Bag *bag, PropertyId id, int64_t number)
{
    bag_set(bag, id, (Value){.number = number});
}

void bag_set_time(Bag *bag, PropertyId id, Instant time)
{
    bag_set(bag, id, (Value){.time = time});
}

void bag_set_bytes(Bag *bag, PropertyId id, Bytes bytes)
{
    bag_set(bag, id, (Value){.bytes = bytes});
}

void bag_set_text(Bag *bag, PropertyId id, const char *text)
{
    bag_set(bag, id, (Value){.text = text ? text : ""});
}

int64_t bag_value_sign_extend(uint64_t bits, size_t size)
{
    return size == 2 ? (int16_t)bits : size == 4 ? (int32_t)bits : (int64_t)bits;
}

typedef union {
    uint64_t bits;
    double real;
} Floating64;

typedef union {
    uint32_t bits;
    float real;
} Floating32;

Value bag_value_decode(Pool *pool, const PropertyType *type, Bytes bytes)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < MIN(bytes.size, MIN(type->size, sizeof bits)); i++)
        bits |= (uint64_t)bytes.data[i] << (8 * i);
    switch (type->kind) {
    case VALUE_INTEGER:
        return (Value){.number = bag_value_sign_extend(bits, type->size)};
    case VALUE_BOOLEAN:
        return (Value){.number = (uint8_t)bits != 0};
    case VALUE_REAL:
        return (Value){.real =
                           type->size == sizeof(float) ? (Floating32){(uint32_t)bits}.real : (Floating64){bits}.real};
    case VALUE_TIME:
        return (Value){.time = instant_of_filetime(bits)};
    case VALUE_TEXT:
        return (Value){.text = text_from_utf16le(pool, bytes)};
    default:
        return (Value){.bytes = bytes};
    }
}

static uint64_t bits_of(const PropertyType *type, const Value *value)
{
    if (type->kind == VALUE_REAL)
        return type->size == sizeof(float) ? (Floating32){.real = (float)value->real}.bits
                                           : (Floating64){.real = value->real}.bits;
    return type->kind == VALUE_TIME ? filetime_of_instant(value->time) : (uint64_t)value->number;
}

Bytes bag_value_encode(Pool *pool, const PropertyType *type, const Value *value)
{
    if (type->kind == VALUE_TEXT)
        return text_to_utf16le(pool, value->text);
    if (type->kind == VALUE_BYTES)
        return value->bytes;
    uint64_t bits = GUINT64_TO_LE(bits_of(type, value));
    return (Bytes){pool_memdup(pool, &bits, sizeof bits), type->size};
}
