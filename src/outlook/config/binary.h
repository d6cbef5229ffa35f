/* Walks a binary stream and its JSON side by side in either direction, so that one function states a layout. Each call
 * handles one field as the member `key` of `object`. After the first error they all do nothing. */
#ifndef OUTLOOK_CONFIG_BINARY_H
#define OUTLOOK_CONFIG_BINARY_H

#include "outlook/config/part.h"

typedef struct {
    Walk *walk;
    GString *out; /* NULL when reading */
    ByteReader reader;
} Binary;

/* A list of these ends with one that has no name. Values without a name are numbers in JSON. */
typedef struct {
    uint32_t value;
    const char *name;
} Named;

/* A field that JSON does not show as it is: `value` is written, or else what is read is returned. `width` is
 * in bytes. */
uint64_t binary_raw(Binary *binary, const char *field, size_t width, uint64_t value);
Bytes binary_raw_bytes(Binary *binary, const char *field, size_t size, Bytes value);

/* Walks a number of `width` bytes and returns it. `names` may be NULL. */
uint32_t binary_number(Binary *binary, json_t *object, const char *key, size_t width, const Named *names);
uint32_t binary_flags(Binary *binary, json_t *object, const char *key, const Named *names);
/* Walks a property tag, which JSON shows as "0x0037001E", and returns it. */
uint32_t binary_tag(Binary *binary, json_t *object, const char *key);
void binary_guid(Binary *binary, json_t *object, const char *key);
/* Walks reserved bytes, which JSON shows in hex unless they are all zeroes. */
void binary_reserved(Binary *binary, json_t *object, const char *key, size_t size);
/* The bytes of a member in hex, for a writer; none if it is absent. */
Bytes binary_hex_member(Binary *binary, json_t *object, const char *key);
void binary_set_hex(Binary *binary, json_t *object, const char *key, Bytes bytes);

typedef void (*BinaryLayout)(Binary *binary, json_t *object);

/* Walks a member that is an object, by `layout`. */
void binary_object(Binary *binary, json_t *parent, const char *key, BinaryLayout layout);
/* The 32-bit length of the list `key`, and then, maybe after other fields, its items. */
uint32_t binary_count(Binary *binary, json_t *parent, const char *key);
void binary_items(Binary *binary, json_t *parent, const char *key, size_t count, BinaryLayout layout);

#endif
