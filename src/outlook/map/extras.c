/* An Extra of ours is a JSON object with one property. */
#include "outlook/map/parts.h"

#include "outlook/bag/bag_json.h"

#include <stdlib.h>

/* Outlook sets many properties to zero, false or nothing on every item. */
static bool is_blank(const Property *property)
{
    const Value *value = &property->value;
    if (property->info->type & PTYP_MULTIPLE)
        return value->values.count == 0;
    ValueKind kind = property_type(property->info->type)->kind;
    return kind == VALUE_TEXT ? !*value->text : kind == VALUE_BYTES ? !value->bytes.size : !value->number;
}

void extras_keep(Pool *pool, const Property *property, const char *name, Event *event)
{
    json_auto_t *json = json_pack("{so}", property->info->name, property_to_json(pool, property));
    char *text = json_dumps(json, JSON_COMPACT);
    if (text)
        list_push(pool, &event->extras, (Extra){EXTRA_OUTLOOK, name, bytes_of_text(pool_adopt(pool, text, free))});
}

void extras_read(Pool *pool, const Bag *bag, Event *event)
{
    list_each (property, &bag->properties) {
        bool matters = property->info->use == USE_CONTENT && !is_blank(property);
        if (property->info->use != USE_MAPPED)
            extras_keep(pool, property, matters ? property->info->name : NULL, event);
    }
}

Bag *extras_unpack(Pool *pool, const Event *event)
{
    Bag *bag = bag_new(pool);
    list_each (extra, &event->extras) {
        if (extra->format != EXTRA_OUTLOOK)
            continue;
        json_auto_t *json = json_loadb((const char *)extra->data.data, extra->data.size, 0, NULL);
        void *member = json_object_iter(json);
        Property property = {0};
        if (member && property_from_json(pool, &(Diagnostics){0}, json_object_iter_key(member),
                                         json_object_iter_value(member), &property))
            list_push(pool, &bag->properties, property);
    }
    return bag;
}

void extras_write(Bag *bag, const Bag *extras)
{
    list_each (property, &extras->properties)
        if (property->info->use != USE_MAPPED)
            list_push(bag->pool, &bag->properties, *property);
}
