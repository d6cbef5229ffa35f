/* The restriction of a view (MS-OXOCFG 2.2.4.1.2 and 2.2.4.1.3). */
#include "outlook/config/view.h"

#include "base/bounds.h"

static const Named comparisons[] = {{0, "<"}, {1, "<="}, {2, ">"}, {3, ">="}, {4, "=="}, {5, "!="}, {0}};
static const Named mask_tests[] = {{0, "zero"}, {1, "nonzero"}, {0}};
static const Named tables[] = {{0x0E12000D, "recipients"}, {0x0E13000D, "attachments"}, {0}};
static const Named fuzzy_levels[] = {
    {0x1, "substring"}, {0x2, "prefix"}, {0x10000, "ignoreCase"}, {0x20000, "ignoreNonSpace"}, {0x40000, "loose"}, {0},
};

static void choice(Binary *binary, json_t *restriction, const char *key, const Named *names)
{
    uint32_t value = binary_number(binary, restriction, key, sizeof value, names);
    if (!binary->out && json_is_integer(json_object_get(restriction, key)))
        walk_report(binary->walk, FAULT_TOLERABLE, key, "is %u, which has no meaning", value);
}

static void constant(Binary *binary, json_t *restriction)
{
    binary_tag(binary, restriction, "property");
    binary_reserved(binary, restriction, "reserved", 4);
    if (binary_raw(binary, "constant", 4, 1) != 1 && !binary->walk->failed)
        walk_report(binary->walk, FAULT_FATAL, "constant", "must be one value");
    binary_object(binary, restriction, "constant", property_value_layout);
}

static void and_or_layout(Binary *binary, json_t *restriction)
{
    uint32_t count = binary_count(binary, restriction, "conditions");
    binary_reserved(binary, restriction, "reserved", 8);
    binary_items(binary, restriction, "conditions", count, restriction_layout);
}

static void not_layout(Binary *binary, json_t *restriction)
{
    binary_reserved(binary, restriction, "reserved", 12);
    binary_object(binary, restriction, "condition", restriction_layout);
}

static void content_layout(Binary *binary, json_t *restriction)
{
    binary_flags(binary, restriction, "match", fuzzy_levels);
    constant(binary, restriction);
}

static void property_layout(Binary *binary, json_t *restriction)
{
    choice(binary, restriction, "operator", comparisons);
    constant(binary, restriction);
}

static void compare_layout(Binary *binary, json_t *restriction)
{
    choice(binary, restriction, "operator", comparisons);
    uint16_t type = (uint16_t)binary_tag(binary, restriction, "property");
    if ((uint16_t)binary_tag(binary, restriction, "other") != type && !binary->out && !binary->walk->failed)
        walk_report(binary->walk, FAULT_TOLERABLE, "other", "must have the type of the first property");
}

static void bit_mask_layout(Binary *binary, json_t *restriction)
{
    choice(binary, restriction, "operator", mask_tests);
    binary_tag(binary, restriction, "property");
    binary_tag(binary, restriction, "mask");
}

static void size_layout(Binary *binary, json_t *restriction)
{
    choice(binary, restriction, "operator", comparisons);
    binary_tag(binary, restriction, "property");
    binary_number(binary, restriction, "size", 4, NULL);
}

static void exist_layout(Binary *binary, json_t *restriction)
{
    binary_reserved(binary, restriction, "reserved1", 4);
    binary_tag(binary, restriction, "property");
    binary_reserved(binary, restriction, "reserved2", 4);
}

static void sub_object_layout(Binary *binary, json_t *restriction)
{
    choice(binary, restriction, "table", tables);
    binary_reserved(binary, restriction, "reserved", 8);
    binary_object(binary, restriction, "condition", restriction_layout);
}

static void comment_layout(Binary *binary, json_t *restriction)
{
    uint32_t count = binary_count(binary, restriction, "values");
    binary_reserved(binary, restriction, "reserved", 8);
    if (binary_count(binary, restriction, "values") != count && !binary->walk->failed)
        walk_report(binary->walk, FAULT_FATAL, "values", "has two counts that differ");
    binary_items(binary, restriction, "values", count, property_value_layout);
    binary_object(binary, restriction, "condition", restriction_layout);
}

#define RESTRICTION_TYPES(X)                  \
    X(0, "and", and_or_layout)                \
    X(1, "or", and_or_layout)                 \
    X(2, "not", not_layout)                   \
    X(3, "content", content_layout)           \
    X(4, "property", property_layout)         \
    X(5, "compareProperties", compare_layout) \
    X(6, "bitMask", bit_mask_layout)          \
    X(7, "size", size_layout)                 \
    X(8, "exist", exist_layout)               \
    X(9, "subObject", sub_object_layout)      \
    X(10, "comment", comment_layout)

#define AS_NAME(type, name, layout) {type, name},
#define AS_LAYOUT(type, name, layout) [type] = (layout),
static const Named type_names[] = {RESTRICTION_TYPES(AS_NAME){0}};
static const BinaryLayout type_layouts[] = {RESTRICTION_TYPES(AS_LAYOUT)};

void restriction_layout(Binary *binary, json_t *restriction)
{
    ViewBinary *view = (ViewBinary *)binary;
    uint32_t type = binary_number(binary, restriction, "type", sizeof type, type_names);
    view->depth++;
    if (view->depth > LIMIT_NESTING)
        walk_report(binary->walk, FAULT_FATAL, NULL, "is nested more than %d deep", LIMIT_NESTING);
    else if (type >= G_N_ELEMENTS(type_layouts))
        walk_report(binary->walk, FAULT_FATAL, "type", "is %u, which is no kind of restriction", type);
    else
        type_layouts[type](binary, restriction);
    view->depth--;
}
